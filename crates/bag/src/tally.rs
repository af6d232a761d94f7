//! Adds up what the storage files of one bag hold.

use crate::{Message, Summary, ZSTD_MAGIC, offered_qos};
use roswright_model::interface::full_message_name;
use roswright_model::names;
use roswright_model::qos::Qos;
use roswright_model::recording::RecordedTopic;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::mpsc::SyncSender;

/// The longest header of a zstd frame, which holds the size of its content.
pub const HEAD_BYTES: usize = 18;

#[derive(Clone, Copy)]
pub struct Count {
    pub messages: u64,
    bytes: u64,
    first: i64,
    last: i64,
}

impl Count {
    pub const NONE: Count = Count {
        messages: 0,
        bytes: 0,
        first: i64::MAX,
        last: i64::MIN,
    };

    /// `head` is the start of the message. One that is compressed counts with its size before that.
    #[inline]
    pub fn add(&mut self, nanoseconds: i64, length: u64, head: &[u8]) {
        let unpacked = || zstd::zstd_safe::get_frame_content_size(head).ok()?;
        let bytes = if head.starts_with(ZSTD_MAGIC) {
            unpacked().unwrap_or(length)
        } else {
            length
        };
        self.merge(Count {
            messages: 1,
            bytes,
            first: nanoseconds,
            last: nanoseconds,
        });
    }

    #[inline]
    pub fn merge(&mut self, other: Count) {
        self.messages += other.messages;
        self.bytes = self.bytes.saturating_add(other.bytes);
        self.first = self.first.min(other.first);
        self.last = self.last.max(other.last);
    }
}

pub struct Topic {
    pub name: std::sync::Arc<str>,
    pub count: Count,
    pub offered: Vec<Qos>,
    hashes: BTreeSet<String>,
}

#[derive(Default)]
pub struct Tally {
    pub topics: Vec<Topic>,
    /// By name and type.
    pub index: BTreeMap<(String, String), usize>,
    pub distro: Option<String>,
    pub notes: Vec<String>,
    pub listener: Option<SyncSender<Message>>,
    definitions: BTreeSet<(String, String)>,
}

pub fn key(name: &str, type_name: &str) -> (String, String) {
    (names::join("/", name), full_message_name(type_name))
}

impl Tally {
    pub fn with_listener(listener: SyncSender<Message>) -> Tally {
        Tally {
            listener: Some(listener),
            ..Tally::default()
        }
    }

    /// The index of a topic, which each file of a split bag announces again.
    pub fn topic(&mut self, name: &str, type_name: &str, offered: &str, hash: &str) -> usize {
        let index = *self
            .index
            .entry(key(name, type_name))
            .or_insert(self.topics.len());
        if index == self.topics.len() {
            self.topics.push(Topic {
                name: key(name, type_name).0.into(),
                count: Count::NONE,
                offered: Vec::new(),
                hashes: BTreeSet::new(),
            });
        }
        let topic = &mut self.topics[index];
        match offered_qos::parse(offered) {
            Ok(offered) if offered.len() > topic.offered.len() => topic.offered = offered,
            Ok(_) => {}
            Err(cause) => self
                .notes
                .push(format!("the QoS of `{name}` cannot be read: {cause}")),
        }
        topic
            .hashes
            .extend(hash.starts_with("RIHS01_").then(|| hash.to_string()));
        index
    }

    pub fn definition(&mut self, type_name: &str, encoding: &str, text: &str) {
        if encoding == "ros2msg" && !text.is_empty() {
            self.definitions
                .insert((full_message_name(type_name), text.into()));
        }
    }

    pub fn finish(mut self) -> Summary {
        let topic = |((name, type_name), index): ((String, String), usize)| {
            let Topic {
                count,
                offered,
                hashes,
                ..
            } = &self.topics[index];
            RecordedTopic {
                name,
                type_name,
                type_hashes: hashes.iter().cloned().collect(),
                offered: offered.clone(),
                messages: count.messages,
                bytes: count.bytes,
                duration: count.last.saturating_sub(count.first).max(0) as f64 / 1e9,
            }
        };
        let mut seen = BTreeSet::new();
        self.notes.retain(|note| seen.insert(note.clone()));
        Summary {
            topics: self.index.into_iter().map(topic).collect(),
            distro: self.distro.filter(|distro| !distro.is_empty()),
            definitions: self.definitions.into_iter().collect(),
            notes: self.notes,
        }
    }
}
