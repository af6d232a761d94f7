//! The receiving end of one remote writer: fragments, order, and requests for what is missing.

use crate::ids::Vendor;
use crate::wire::{Body, Envelope, Fragment, Sequence};
use std::collections::BTreeMap;

const LARGEST_SAMPLE: usize = 256 << 20;
/// As many as one request can name.
const WINDOW: Sequence = 256;
const MOST_WAITING_BYTES: usize = 64 << 20;

pub struct Whole {
    pub sequence: Sequence,
    pub envelope: Envelope,
    pub bytes: Vec<u8>,
}

struct Part {
    envelope: Envelope,
    bytes: Vec<u8>,
    fragment_size: usize,
    have: Vec<bool>,
    missing: usize,
}

pub struct Stream {
    is_reliable: bool,
    /// All before it has been delivered, or never will be.
    next: Sequence,
    /// The writer's newest, once it has said.
    last: Option<Sequence>,
    /// `None` for one that the writer has withdrawn.
    waiting: BTreeMap<Sequence, Option<Part>>,
    waiting_bytes: usize,
}

impl Stream {
    pub fn new(is_reliable: bool) -> Stream {
        Stream {
            is_reliable,
            next: 1,
            last: None,
            waiting: BTreeMap::new(),
            waiting_bytes: 0,
        }
    }

    pub fn is_reliable(&self) -> bool {
        self.is_reliable
    }

    /// A writer with nothing to say may never send a heartbeat.
    pub fn lacks_something(&self) -> bool {
        !self.waiting.is_empty() || self.last.is_some_and(|last| self.next <= last)
    }

    pub fn is_caught_up(&self) -> bool {
        !self.is_reliable || self.last.is_some_and(|last| self.next > last)
    }

    /// Returns whether the writer should get an answer.
    pub fn take(&mut self, body: &Body, deliver: &mut dyn FnMut(Whole)) -> bool {
        match *body {
            Body::Data {
                sequence,
                envelope,
                fragment,
                bytes,
            } if sequence >= self.next => {
                let is_whole = self.add(sequence, envelope, fragment, bytes) == Some(true);
                self.release(
                    if is_whole && !self.is_reliable {
                        sequence
                    } else {
                        0
                    },
                    deliver,
                );
            }
            Body::Heartbeat {
                first,
                last,
                wants_answer,
            } if self.is_reliable => {
                self.last = self.last.max(Some(last));
                self.release(first, deliver);
                return wants_answer || !self.is_caught_up();
            }
            Body::Gap {
                first,
                end,
                ref others,
            } if self.is_reliable => {
                self.release(if first <= self.next { end } else { 0 }, deliver);
                let window = self.next..self.next + WINDOW;
                for gone in (first.max(window.start)..end.min(window.end))
                    .chain(others.iter().copied().filter(|own| window.contains(own)))
                {
                    let earlier = self.waiting.insert(gone, None).flatten();
                    self.waiting_bytes -= earlier.map_or(0, |part| part.bytes.len());
                }
                self.release(0, deliver);
            }
            _ => {}
        }
        false
    }

    /// Returns whether the sample is now whole.
    fn add(
        &mut self,
        sequence: Sequence,
        envelope: Envelope,
        fragment: Option<Fragment>,
        bytes: &[u8],
    ) -> Option<bool> {
        let (whole, size) = fragment.map_or((bytes.len(), bytes.len().max(1)), |own| {
            (own.whole as usize, own.size.into())
        });
        if whole > LARGEST_SAMPLE || size == 0 {
            return None;
        }
        while !self.waiting.contains_key(&sequence)
            && (self.waiting_bytes + whole > MOST_WAITING_BYTES
                || self.waiting.len() >= if self.is_reliable { 4096 } else { 8 })
        {
            // A reliable writer sends the newest again, and a best-effort one never completes the oldest.
            let evicted = match self.waiting.last_key_value() {
                None => break,
                Some((&newest, _)) if self.is_reliable && newest < sequence => return None,
                _ if self.is_reliable => self.waiting.pop_last(),
                _ => self.waiting.pop_first(),
            };
            self.waiting_bytes -= evicted
                .and_then(|(_, part)| part)
                .map_or(0, |part| part.bytes.len());
        }
        let part = self.waiting.entry(sequence).or_insert_with(|| {
            self.waiting_bytes += whole;
            let count = whole.div_ceil(size).max(1);
            Some(Part {
                envelope,
                bytes: vec![0; whole],
                fragment_size: size,
                have: vec![false; count],
                missing: count,
            })
        });
        let part = part
            .as_mut()
            .filter(|part| part.bytes.len() == whole && part.fragment_size == size)?;
        // Cyclone sends the time, and the rest of the envelope, with the first fragment only.
        let (first, count) = fragment.map_or(Some((0, 1)), |own| {
            Some((own.first.checked_sub(1)? as usize, usize::from(own.count)))
        })?;
        if first == 0 {
            part.envelope = Envelope {
                sent: envelope.sent.or(part.envelope.sent),
                related: envelope.related.or(part.envelope.related),
                ..envelope
            };
        }
        let range = first * size..((first + count) * size).min(whole);
        part.bytes
            .get_mut(range.clone())?
            .copy_from_slice(bytes.get(..range.len())?);
        for have in part.have.iter_mut().skip(first).take(count) {
            part.missing -= usize::from(!std::mem::replace(have, true));
        }
        Some(part.missing == 0)
    }

    /// Gives up on all before `first`, and delivers what is then in order.
    fn release(&mut self, first: Sequence, deliver: &mut dyn FnMut(Whole)) {
        self.next = self.next.max(first);
        while let Some(entry) = self.waiting.first_entry() {
            let is_done = entry.get().as_ref().is_none_or(|part| part.missing == 0);
            if *entry.key() > self.next || (*entry.key() == self.next && !is_done) {
                break;
            }
            let (sequence, part) = entry.remove_entry();
            self.next = self.next.max(sequence + 1);
            if let Some(Part {
                envelope, bytes, ..
            }) = part
                .inspect(|part| self.waiting_bytes -= part.bytes.len())
                .filter(|_| is_done)
            {
                deliver(Whole {
                    sequence,
                    envelope,
                    bytes,
                });
            }
        }
    }

    pub fn answer(&self, vendor: Vendor) -> Vec<Body<'static>> {
        let wanted = self.next
            ..(self.last.unwrap_or(0) + 1)
                .min(self.next + WINDOW)
                .max(self.next);
        let begun = self
            .waiting
            .range(wanted.clone())
            .filter_map(|(&sequence, part)| {
                Some((sequence, part.as_ref().filter(|part| part.missing > 0)?))
            });
        let fragments = begun.take(16).map(|(sequence, part)| {
            let missing = part
                .have
                .iter()
                .zip(1..)
                .filter(|(have, _)| !**have)
                .map(|(_, number)| number);
            Body::NackFrag {
                sequence,
                missing: missing.take(WINDOW as usize).collect(),
            }
        });
        let missing = wanted
            .filter(|sequence| !self.waiting.contains_key(sequence))
            .collect();
        // Fast DDS sends a first heartbeat at once only if asked from 0, which Cyclone takes for malformed.
        let next = if vendor == Vendor::FastDds && self.last.is_none() && self.next == 1 {
            0
        } else {
            self.next
        };
        std::iter::once(Body::AckNack {
            next,
            missing,
            wants_answer: !self.is_caught_up(),
        })
        .chain(fragments)
        .collect()
    }
}
