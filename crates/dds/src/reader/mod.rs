//! What one of our readers knows of one remote writer: the WriterProxy of §8.4.10.4.
//!
//! It joins fragments, delivers samples in order, and works out what to ask for again. It does no
//! I/O.

mod reassembly;
#[cfg(test)]
mod tests;

use crate::ids::Vendor;
use crate::wire::{
    AckNack, Body, Data, Gap, Heartbeat, MAX_SET_SIZE, NackFrag, SampleInfo, SequenceNumber,
};
use reassembly::Reassembly;
use std::collections::BTreeMap;

const MAX_SAMPLE_BYTES: usize = 256 << 20;

// Limits on the samples that wait for fragments, or for earlier samples.
const MAX_PENDING_BYTES: usize = 64 << 20;
const MAX_PENDING_RELIABLE: usize = 4096;
const MAX_PENDING_BEST_EFFORT: usize = 8;

/// How far past the next expected sample one ACKNACK can reach.
const ACKNACK_WINDOW: SequenceNumber = MAX_SET_SIZE as SequenceNumber;
const MAX_NACK_FRAGS_PER_MESSAGE: usize = 16;

/// A complete sample.
pub struct ReceivedSample {
    pub sequence: SequenceNumber,
    pub info: SampleInfo,
    pub payload: Vec<u8>,
}

/// A sequence number that we know something of, and have not passed yet.
enum Pending {
    Sample(Reassembly),
    /// A GAP has said that it will never come.
    Irrelevant,
}

impl Pending {
    fn size(&self) -> usize {
        match self {
            Pending::Sample(sample) => sample.payload.len(),
            Pending::Irrelevant => 0,
        }
    }

    fn lacks_fragments(&self) -> bool {
        matches!(self, Pending::Sample(sample) if !sample.is_complete())
    }
}

pub struct WriterProxy {
    is_reliable: bool,
    /// Every sample before this one has been delivered, or never will be.
    next_expected: SequenceNumber,
    /// The writer's newest sample, once a heartbeat has named it.
    last_available: Option<SequenceNumber>,
    pending: BTreeMap<SequenceNumber, Pending>,
    pending_bytes: usize,
}

impl WriterProxy {
    pub fn new(is_reliable: bool) -> WriterProxy {
        WriterProxy {
            is_reliable,
            next_expected: 1,
            last_available: None,
            pending: BTreeMap::new(),
            pending_bytes: 0,
        }
    }

    pub fn is_reliable(&self) -> bool {
        self.is_reliable
    }

    /// Whether a sample is known to be outstanding. Unlike [`Self::is_caught_up`], this needs no
    /// heartbeat, which a writer without samples may never send.
    pub fn has_missing_samples(&self) -> bool {
        !self.pending.is_empty()
            || self
                .last_available
                .is_some_and(|last| self.next_expected <= last)
    }

    /// Whether there is nothing left to ask for.
    pub fn is_caught_up(&self) -> bool {
        !self.is_reliable
            || self
                .last_available
                .is_some_and(|last| self.next_expected > last)
    }

    /// Handles a submessage of the writer, and passes the samples that are then ready to `deliver`.
    /// Returns whether the writer should get an ACKNACK.
    pub fn receive(&mut self, body: &Body, deliver: &mut dyn FnMut(ReceivedSample)) -> bool {
        let mut needs_acknack = false;
        match body {
            Body::Data(data) if data.sequence >= self.next_expected => {
                self.receive_data(data, deliver);
            }
            Body::Heartbeat(heartbeat) if self.is_reliable => {
                self.receive_heartbeat(heartbeat, deliver);
                needs_acknack = heartbeat.wants_response || !self.is_caught_up();
            }
            Body::Gap(gap) if self.is_reliable => self.receive_gap(gap, deliver),
            _ => {}
        }
        needs_acknack
    }

    fn receive_data(&mut self, data: &Data, deliver: &mut dyn FnMut(ReceivedSample)) {
        let is_complete = self.store(data).is_some_and(Reassembly::is_complete);

        // A best-effort reader does not wait for earlier samples.
        if is_complete && !self.is_reliable {
            self.skip_to(data.sequence);
        }
        self.deliver_ready(deliver);
    }

    fn receive_heartbeat(
        &mut self,
        heartbeat: &Heartbeat,
        deliver: &mut dyn FnMut(ReceivedSample),
    ) {
        self.last_available = self.last_available.max(Some(heartbeat.last));
        self.skip_to(heartbeat.first);
        self.deliver_ready(deliver);
    }

    fn receive_gap(&mut self, gap: &Gap, deliver: &mut dyn FnMut(ReceivedSample)) {
        if gap.start <= self.next_expected {
            self.skip_to(gap.end);
        }
        self.deliver_ready(deliver);

        // The range can be huge, so only what the next ACKNACK could ask for is marked.
        let window = self.next_expected..self.next_expected + ACKNACK_WINDOW;
        let range = gap.start.max(window.start)..gap.end.min(window.end);
        let others = gap.others.iter().filter(|other| window.contains(other));
        for sequence in range.chain(others.copied()) {
            if let Some(replaced) = self.pending.insert(sequence, Pending::Irrelevant) {
                self.pending_bytes -= replaced.size();
            }
        }
        self.deliver_ready(deliver);
    }

    /// Adds `data` to its sample. Returns `None` if it is invalid, or there is no room for it.
    fn store(&mut self, data: &Data) -> Option<&Reassembly> {
        let (sample_size, fragment_size) = match data.fragments {
            Some(fragments) => (
                fragments.sample_size as usize,
                usize::from(fragments.fragment_size),
            ),
            None => (data.payload.len(), data.payload.len().max(1)),
        };
        if sample_size > MAX_SAMPLE_BYTES || fragment_size == 0 {
            return None;
        }

        let is_new = !self.pending.contains_key(&data.sequence);
        if is_new && !self.make_room(data.sequence, sample_size) {
            return None;
        }

        let pending = self.pending.entry(data.sequence).or_insert_with(|| {
            self.pending_bytes += sample_size;
            Pending::Sample(Reassembly::new(data.info, sample_size, fragment_size))
        });
        let Pending::Sample(sample) = pending else {
            return None;
        };

        // All fragments of a sample must agree on its layout.
        if sample.payload.len() != sample_size || sample.fragment_size != fragment_size {
            return None;
        }
        sample.insert(data)?;
        Some(sample)
    }

    /// Evicts pending samples until a new one is within the limits, or is the only one. Returns
    /// `false` if the new one should be dropped instead.
    fn make_room(&mut self, sequence: SequenceNumber, size: usize) -> bool {
        let max_pending = if self.is_reliable {
            MAX_PENDING_RELIABLE
        } else {
            MAX_PENDING_BEST_EFFORT
        };

        while self.pending_bytes + size > MAX_PENDING_BYTES || self.pending.len() >= max_pending {
            // A reliable writer resends the newest, and a best-effort one never completes the oldest.
            let victim = if self.is_reliable {
                self.pending.last_entry()
            } else {
                self.pending.first_entry()
            };
            let Some(victim) = victim else {
                break;
            };
            if self.is_reliable && *victim.key() < sequence {
                return false;
            }
            self.pending_bytes -= victim.remove().size();
        }
        true
    }

    /// Stops waiting for the samples before `sequence`.
    fn skip_to(&mut self, sequence: SequenceNumber) {
        self.next_expected = self.next_expected.max(sequence);
    }

    /// Delivers the complete samples that wait for no earlier one, and drops skipped incomplete ones.
    fn deliver_ready(&mut self, deliver: &mut dyn FnMut(ReceivedSample)) {
        while let Some(entry) = self.pending.first_entry() {
            let sequence = *entry.key();
            let must_wait = sequence > self.next_expected
                || (sequence == self.next_expected && entry.get().lacks_fragments());
            if must_wait {
                break;
            }

            let pending = entry.remove();
            self.pending_bytes -= pending.size();
            self.skip_to(sequence + 1);

            if let Pending::Sample(sample) = pending
                && sample.is_complete()
            {
                deliver(ReceivedSample {
                    sequence,
                    info: sample.info,
                    payload: sample.payload,
                });
            }
        }
    }

    /// An ACKNACK for what has come and what has not, and a NACK_FRAG for each partial sample.
    pub fn acknowledgements(&self, vendor: Vendor) -> Vec<Body<'static>> {
        let available_end = self.last_available.unwrap_or(0) + 1;
        let end = available_end.clamp(self.next_expected, self.next_expected + ACKNACK_WINDOW);
        let wanted = self.next_expected..end;

        // Fast DDS sends its first heartbeat at once only for a base of 0, which is malformed to
        // Cyclone.
        let is_initial = self.last_available.is_none() && self.next_expected == 1;
        let base = if is_initial && vendor == Vendor::FastDds {
            0
        } else {
            self.next_expected
        };
        let missing = wanted
            .clone()
            .filter(|sequence| !self.pending.contains_key(sequence));
        let mut bodies = vec![Body::AckNack(AckNack {
            base,
            missing: missing.collect(),
            wants_response: !self.is_caught_up(),
        })];

        let nack_frags = self
            .pending
            .range(wanted)
            .filter_map(|(&sequence, pending)| match pending {
                Pending::Sample(sample) if !sample.is_complete() => Some(NackFrag {
                    sequence,
                    missing: sample.missing_fragments().take(MAX_SET_SIZE).collect(),
                }),
                _ => None,
            })
            .take(MAX_NACK_FRAGS_PER_MESSAGE);
        bodies.extend(nack_frags.map(Body::NackFrag));
        bodies
    }
}
