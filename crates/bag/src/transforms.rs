//! Collects the pairs of frames in the messages of `/tf` and `/tf_static`.

use crate::compression::decompress_at_most;
use roswright_model::frames::RecordedTransform;
use rustc_hash::FxHashMap;

/// The most transforms that are kept from one bag. An object detector can add a frame for every object.
pub const MAX_TRANSFORMS: usize = 10_000;
pub const MAX_PARENTS: usize = 64;
const MAX_FRAME_NAME_BYTES: usize = 1024;
const MAX_MESSAGE_BYTES: u64 = 16 << 20;

/// A parent that returns within this many nanoseconds was interrupted, and not replaced.
const MAX_INTERRUPTION: i64 = 2_000_000_000;

const ENCAPSULATION_BYTES: usize = 4;
const STAMP_BYTES: usize = 8;
/// A translation and a quaternion, of 8-byte numbers.
const POSE_BYTES: usize = 7 * 8;

/// The transforms of all topics of one bag.
#[derive(Default)]
pub struct Transforms {
    /// By the index of the topic, and then by the name of the child.
    children: FxHashMap<usize, FxHashMap<Box<[u8]>, Child>>,
    count: usize,
    pub unreadable_messages: u64,
    pub is_past_limit: bool,
}

#[derive(Default)]
struct Child {
    parents: Vec<Parent>,
    /// The index of the parent in its last message.
    current: usize,
}

struct Parent {
    name: Box<[u8]>,
    first_time: i64,
    last_time: i64,
    interruptions: u64,
}

impl Transforms {
    /// Adds one serialised `tf2_msgs/msg/TFMessage`.
    pub fn add_message(&mut self, topic: usize, received: i64, payload: &[u8]) {
        let decompressed = decompress_at_most(payload, MAX_MESSAGE_BYTES);
        let bytes = decompressed.as_deref().unwrap_or(payload);

        // A damaged message gives no frames at all, since what looks like a name in it may be none.
        match frames_in(bytes) {
            Some(pairs) => {
                for [parent, child] in pairs {
                    self.add(topic, received, parent, child);
                }
            }
            None => self.unreadable_messages += 1,
        }
    }

    fn add(&mut self, topic: usize, received: i64, parent: &[u8], child: &[u8]) {
        // tf2 ignores such a transform.
        if parent.is_empty() || child.is_empty() {
            return;
        }

        let children = self.children.entry(topic).or_default();
        let mut parent_count = 0;
        if let Some(known) = children.get_mut(child) {
            if known.update(parent, received) {
                return;
            }
            parent_count = known.parents.len();
        }

        if self.count >= MAX_TRANSFORMS || parent_count >= MAX_PARENTS {
            self.is_past_limit = true;
            return;
        }

        self.count += 1;
        let child = children.entry(child.into()).or_default();
        child.current = child.parents.len();
        child.parents.push(Parent {
            name: parent.into(),
            first_time: received,
            last_time: received,
            interruptions: 0,
        });
    }

    /// Sorted by topic, child and parent.
    pub fn finish(&self, name_of_topic: impl Fn(usize) -> String) -> Vec<RecordedTransform> {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();

        let mut transforms = Vec::new();
        for (&topic, children) in &self.children {
            for (name, child) in children {
                transforms.extend(child.parents.iter().map(|parent| RecordedTransform {
                    topic: name_of_topic(topic),
                    parent: text(&parent.name),
                    child: text(name),
                    first_time: parent.first_time,
                    last_time: parent.last_time,
                    interruptions: parent.interruptions,
                }));
            }
        }

        transforms
            .sort_by(|a, b| (&a.topic, &a.child, &a.parent).cmp(&(&b.topic, &b.child, &b.parent)));
        transforms
    }
}

impl Child {
    /// Counts a message from a parent. Returns false if that one is new.
    fn update(&mut self, name: &[u8], received: i64) -> bool {
        let Some(index) = self.parents.iter().position(|known| *known.name == *name) else {
            return false;
        };

        let parent = &mut self.parents[index];
        let pause = received.saturating_sub(parent.last_time);
        if index != self.current && pause <= MAX_INTERRUPTION {
            parent.interruptions += 1;
        }

        parent.first_time = parent.first_time.min(received);
        parent.last_time = parent.last_time.max(received);
        self.current = index;
        true
    }
}

/// The parent and the child of each transform in a message. `None` if it is not well-formed.
fn frames_in(message: &[u8]) -> Option<Vec<[&[u8]; 2]>> {
    let (encapsulation, body) = message.split_first_chunk::<ENCAPSULATION_BYTES>()?;
    let (is_little_endian, pose_alignment) = match encapsulation {
        [0, kind @ (0 | 1), ..] => (*kind == 1, 8),
        // XCDR2 aligns nothing to more than 4 bytes.
        [0, kind @ (6 | 7), ..] => (*kind == 7, 4),
        _ => return None,
    };
    let mut reader = Reader {
        body,
        offset: 0,
        is_little_endian,
    };

    // XCDR2 puts the size in bytes before a sequence of structures.
    if pose_alignment == 4 {
        reader.length()?;
    }

    let mut pairs = Vec::new();
    for _ in 0..reader.length()? {
        reader.take(STAMP_BYTES, 4)?;
        let parent = reader.frame_name()?;
        let child = reader.frame_name()?;
        reader.take(POSE_BYTES, pose_alignment)?;
        pairs.push([parent, child]);
    }
    Some(pairs)
}

/// Reads CDR.
struct Reader<'a> {
    body: &'a [u8],
    offset: usize,
    is_little_endian: bool,
}

impl<'a> Reader<'a> {
    fn take(&mut self, length: usize, alignment: usize) -> Option<&'a [u8]> {
        let start = self.offset.next_multiple_of(alignment);
        self.offset = start + length;
        self.body.get(start..self.offset)
    }

    fn length(&mut self) -> Option<usize> {
        let bytes = *self.take(4, 4)?.first_chunk()?;
        let length = if self.is_little_endian {
            u32::from_le_bytes(bytes)
        } else {
            u32::from_be_bytes(bytes)
        };
        Some(length as usize)
    }

    /// Without its closing zero, and without the leading slash that tf2 drops.
    fn frame_name(&mut self) -> Option<&'a [u8]> {
        let length = self
            .length()
            .filter(|&length| length <= MAX_FRAME_NAME_BYTES)?;
        let name = match self.take(length, 1)? {
            [] => &[],
            terminated => terminated.strip_suffix(&[0])?,
        };
        Some(name.strip_prefix(b"/").unwrap_or(name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: i64 = 1_000_000_000;

    fn message(parent: &str, child: &str) -> Vec<u8> {
        let mut body = vec![1, 0, 0, 0];
        body.extend([0; STAMP_BYTES]);
        for name in [parent, child] {
            body.resize(body.len().next_multiple_of(4), 0);
            body.extend((name.len() as u32 + 1).to_le_bytes());
            body.extend(name.bytes().chain([0]));
        }
        body.resize(body.len().next_multiple_of(8) + POSE_BYTES, 0);
        [vec![0, 1, 0, 0], body].concat()
    }

    /// The interruptions of each parent, where the messages have this many nanoseconds between them.
    fn interruptions(parents: &[&str], period: i64) -> Vec<u64> {
        let mut transforms = Transforms::default();
        for (index, parent) in parents.iter().enumerate() {
            transforms.add_message(0, index as i64 * period, &message(parent, "cup"));
        }
        let found = transforms.finish(|_| "/tf".into());
        found.iter().map(|pair| pair.interruptions).collect()
    }

    #[test]
    fn only_a_quick_return_is_an_interruption() {
        let parents = ["hand", "/table", "hand", "table", "table", "hand"];
        assert_eq!(interruptions(&parents, SECOND / 10), [2, 1]);
        assert_eq!(interruptions(&parents, 10 * SECOND), [0, 0]);
    }

    #[test]
    fn a_message_that_is_cut_off_gives_no_frames() {
        let whole = message("odom", "base_link");
        assert!(frames_in(&whole).is_some());
        assert!((0..whole.len()).all(|length| frames_in(&whole[..length]).is_none()));
    }

    #[test]
    fn the_number_of_transforms_is_bounded() {
        let mut transforms = Transforms::default();
        for index in 0..=MAX_TRANSFORMS {
            transforms.add_message(0, 0, &message("map", &format!("object_{index}")));
        }

        assert!(transforms.is_past_limit);
        assert_eq!(transforms.finish(|_| "/tf".into()).len(), MAX_TRANSFORMS);
    }
}
