//! One of our writers: its history, and what each matched reader has of it (§8.4.9).

#[cfg(test)]
mod tests;

use crate::ids::{EntityId, Guid, GuidPrefix};
use crate::network::Transport;
use crate::wire::{
    AckNack, Body, Data, Fragments, Gap, Heartbeat, MessageBuilder, NackFrag, SampleInfo,
    SequenceNumber, Submessage,
};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::net::SocketAddrV4;
use std::time::{Duration, Instant};

/// Nearly a whole datagram, as Fast DDS sends. Small fragments swamp a reader that has a default
/// socket buffer.
const FRAGMENT_SIZE: usize = 63_000;
/// Gives such a reader time to empty its buffer.
const FRAGMENT_PAUSE: Duration = Duration::from_micros(150);
const MAX_HISTORY_BYTES: usize = 256 << 20;

// A reader responds to each heartbeat, which a load test would count as work of its node. So a
// stream of small samples gets a heartbeat only after this time, or after this many samples.
const IDLE_HEARTBEAT_PERIOD: Duration = Duration::from_secs(1);
const MAX_SAMPLES_PER_HEARTBEAT: usize = 100;

/// A sample in the history.
struct CacheChange {
    sequence: SequenceNumber,
    info: SampleInfo,
    payload: Vec<u8>,
}

/// A remote reader, as discovery describes it.
pub struct RemoteReader {
    pub guid: Guid,
    pub locator: SocketAddrV4,
    pub is_reliable: bool,
    /// It is also sent the samples from before the match.
    pub is_transient_local: bool,
}

/// What the writer knows of one matched reader (§8.4.7.5).
struct ReaderProxy {
    locator: SocketAddrV4,
    is_reliable: bool,
    /// The reader needs nothing older.
    first_relevant: SequenceNumber,
    /// The reader has all samples before this one. `None` until its first ACKNACK.
    first_unacknowledged: Option<SequenceNumber>,
    /// Its participant has discovered this writer, and so accepts what is sent from now on.
    is_active: bool,
    last_heartbeat: Instant,
}

impl ReaderProxy {
    /// Whether the reader has yet to acknowledge a sample up to `last`.
    fn is_behind(&self, last: SequenceNumber) -> bool {
        self.is_reliable && self.first_unacknowledged.unwrap_or(self.first_relevant) <= last
    }
}

pub struct Writer {
    guid: Guid,
    depth: usize,
    history: VecDeque<CacheChange>,
    history_bytes: usize,
    last_sequence: SequenceNumber,
    /// Readers get frequent heartbeats until they have acknowledged this sample.
    last_urgent: SequenceNumber,
    readers: BTreeMap<Guid, ReaderProxy>,
    /// The `count` of the last control submessage.
    control_count: u32,
}

impl Writer {
    pub fn new(guid: Guid, depth: usize) -> Writer {
        Writer {
            guid,
            depth,
            history: VecDeque::new(),
            history_bytes: 0,
            last_sequence: 0,
            last_urgent: 0,
            readers: BTreeMap::new(),
            control_count: 0,
        }
    }

    /// Matches a reader, unless it is matched already.
    pub fn add_reader(&mut self, reader: RemoteReader) {
        let first_relevant = if reader.is_transient_local {
            1
        } else {
            self.last_sequence + 1
        };
        self.readers.entry(reader.guid).or_insert(ReaderProxy {
            locator: reader.locator,
            is_reliable: reader.is_reliable,
            first_relevant,
            first_unacknowledged: None,
            is_active: false,
            last_heartbeat: Instant::now(),
        });
    }

    pub fn remove_reader(&mut self, reader: Guid) {
        self.readers.remove(&reader);
    }

    pub fn remove_readers_of(&mut self, participant: GuidPrefix) {
        self.readers.retain(|guid, _| guid.prefix != participant);
    }

    /// Sends the history to the new readers of a participant that has discovered this writer.
    pub fn activate_readers_of(&mut self, participant: GuidPrefix, transport: &impl Transport) {
        let mut activated = Vec::new();
        for (&reader, proxy) in &mut self.readers {
            if reader.prefix == participant && !proxy.is_active {
                proxy.is_active = true;
                activated.push(reader);
            }
        }

        for reader in activated {
            let proxy = &self.readers[&reader];
            for change in &self.history {
                if change.sequence >= proxy.first_relevant {
                    self.send_change(change, reader, proxy.locator, None, transport);
                }
            }
            self.send_heartbeat(reader, transport);
        }
    }

    /// The readers that would accept a sample written now.
    pub fn active_readers(&self) -> impl Iterator<Item = Guid> {
        self.readers
            .iter()
            .filter(|(_, proxy)| proxy.is_active)
            .map(|(reader, _)| *reader)
    }

    pub fn is_acknowledged_by(&self, reader: Guid, sequence: SequenceNumber) -> bool {
        self.readers
            .get(&reader)
            .and_then(|proxy| proxy.first_unacknowledged)
            .is_some_and(|first| first > sequence)
    }

    /// Whether every reliable reader has acknowledged every sample.
    pub fn is_acknowledged_by_all(&self) -> bool {
        let mut proxies = self.readers.values();
        !proxies.any(|proxy| proxy.is_behind(self.last_sequence))
    }

    /// Sends a sample to all matched readers, and adds it to the history.
    pub fn write(
        &mut self,
        payload: Vec<u8>,
        info: SampleInfo,
        transport: &impl Transport,
    ) -> SequenceNumber {
        self.last_sequence += 1;
        let change = CacheChange {
            sequence: self.last_sequence,
            info,
            payload,
        };

        // One copy serves all the readers that share a participant and a port.
        let destinations: BTreeSet<_> = self
            .readers
            .iter()
            .map(|(reader, proxy)| (reader.prefix, proxy.locator))
            .collect();
        for (participant, locator) in destinations {
            let all_readers = Guid::new(participant, EntityId::UNKNOWN);
            self.send_change(&change, all_readers, locator, None, transport);
        }

        // A large sample is likely to lose a fragment, and the others hold up discovery or a call.
        let is_urgent =
            change.payload.len() > FRAGMENT_SIZE || info.key.is_some() || info.related.is_some();
        self.add_to_history(change);
        if is_urgent {
            self.request_acks();
            self.send_due_heartbeats(transport);
        }
        self.last_sequence
    }

    fn add_to_history(&mut self, change: CacheChange) {
        // A sample with a key replaces the older one of its instance. Only discovery data has keys,
        // and it must never be evicted, so it does not add up to the limit on bytes.
        if change.info.key.is_some() {
            self.history.retain(|old| old.info.key != change.info.key);
            self.history_bytes = 0;
        }
        self.history_bytes += change.payload.len();
        self.history.push_back(change);

        while self.is_history_overfull()
            && let Some(oldest) = self.history.pop_front()
        {
            self.history_bytes = self.history_bytes.saturating_sub(oldest.payload.len());
        }
    }

    fn is_history_overfull(&self) -> bool {
        self.history.len() > self.depth
            || (self.history_bytes > MAX_HISTORY_BYTES && self.history.len() > 1)
    }

    /// Makes heartbeats frequent until all that was written so far is acknowledged.
    pub fn request_acks(&mut self) {
        self.last_urgent = self.last_sequence;
    }

    pub fn send_due_heartbeats(&mut self, transport: &impl Transport) {
        let due: Vec<Guid> = self
            .readers
            .iter()
            .filter(|(_, proxy)| self.is_heartbeat_due(proxy))
            .map(|(reader, _)| *reader)
            .collect();
        for reader in due {
            self.send_heartbeat(reader, transport);
        }
    }

    fn is_heartbeat_due(&self, proxy: &ReaderProxy) -> bool {
        if !proxy.is_behind(self.last_sequence) {
            return false;
        }
        let Some(first_unacknowledged) = proxy.first_unacknowledged else {
            return true;
        };

        // A lost sample must be noticed well before it leaves the history.
        let max_backlog = MAX_SAMPLES_PER_HEARTBEAT.min(self.depth / 4) as SequenceNumber;
        first_unacknowledged <= self.last_urgent
            || first_unacknowledged + max_backlog <= self.last_sequence
            || proxy.last_heartbeat.elapsed() >= IDLE_HEARTBEAT_PERIOD
    }

    pub fn receive_acknack(&mut self, reader: Guid, acknack: &AckNack, transport: &impl Transport) {
        let Some(proxy) = self.readers.get_mut(&reader).filter(|it| it.is_reliable) else {
            return;
        };

        let is_initial = proxy.first_unacknowledged.is_none() || acknack.base <= 1;
        let base = acknack
            .base
            .clamp(proxy.first_relevant, self.last_sequence + 1);
        proxy.first_unacknowledged = proxy.first_unacknowledged.max(Some(base));

        if !acknack.missing.is_empty() {
            self.retransmit(reader, &acknack.missing, None, transport);
        } else if acknack.wants_response && is_initial && self.last_sequence == 0 {
            // No heartbeat is ever due while nothing is written, and the reader waits for one.
            self.send_heartbeat(reader, transport);
        }
    }

    pub fn receive_nack_frag(&mut self, reader: Guid, nack: &NackFrag, transport: &impl Transport) {
        self.retransmit(reader, &[nack.sequence], Some(&nack.missing), transport);
    }

    /// Sends samples again, and a GAP for those that the reader cannot have.
    fn retransmit(
        &mut self,
        reader: Guid,
        sequences: &[SequenceNumber],
        only_fragments: Option<&[i64]>,
        transport: &impl Transport,
    ) {
        let Some(proxy) = self.readers.get(&reader).filter(|it| it.is_reliable) else {
            return;
        };

        let mut unavailable = Vec::new();
        for &sequence in sequences.iter().filter(|&&it| it <= self.last_sequence) {
            match self.find_change(sequence) {
                Some(change) if sequence >= proxy.first_relevant => {
                    self.send_change(change, reader, proxy.locator, only_fragments, transport);
                }
                _ => unavailable.push(sequence),
            }
        }

        if let Some((&start, others)) = unavailable.split_first() {
            let gap = Gap {
                start,
                end: start + 1,
                others: others.into(),
            };
            self.send_control(reader, Body::Gap(gap), transport);
        }

        // The link loses samples, so it may lose these again.
        self.request_acks();
    }

    fn find_change(&self, sequence: SequenceNumber) -> Option<&CacheChange> {
        let index = self
            .history
            .binary_search_by_key(&sequence, |change| change.sequence)
            .ok()?;
        self.history.get(index)
    }

    /// Sends a sample whole, or as one datagram for each fragment.
    fn send_change(
        &self,
        change: &CacheChange,
        reader: Guid,
        locator: SocketAddrV4,
        only_fragments: Option<&[i64]>,
        transport: &impl Transport,
    ) {
        let send = |fragments, payload| {
            let data = Data {
                sequence: change.sequence,
                info: change.info,
                fragments,
                payload,
            };
            let mut message = MessageBuilder::addressed(&self.guid.prefix, &reader.prefix);
            message.push_data(reader.entity, self.guid.entity, &data);
            transport.send(&message.finish(), locator);
        };

        if change.payload.len() <= FRAGMENT_SIZE {
            send(None, &change.payload);
            return;
        }

        for (number, chunk) in (1..).zip(change.payload.chunks(FRAGMENT_SIZE)) {
            if only_fragments.is_some_and(|wanted| !wanted.contains(&i64::from(number))) {
                continue;
            }
            let fragments = Fragments {
                first: number,
                count: 1,
                fragment_size: FRAGMENT_SIZE as u16,
                sample_size: change.payload.len() as u32,
            };
            send(Some(fragments), chunk);
            std::thread::sleep(FRAGMENT_PAUSE);
        }
    }

    fn send_heartbeat(&mut self, reader: Guid, transport: &impl Transport) {
        let Some(proxy) = self.readers.get_mut(&reader).filter(|it| it.is_reliable) else {
            return;
        };
        proxy.last_heartbeat = Instant::now();

        // An empty history is announced with `first` one past `last`.
        let oldest = self
            .history
            .front()
            .map_or(self.last_sequence + 1, |change| change.sequence);
        let heartbeat = Heartbeat {
            first: oldest.max(proxy.first_relevant),
            last: self.last_sequence,
            wants_response: true,
        };
        self.send_control(reader, Body::Heartbeat(heartbeat), transport);
    }

    fn send_control(&mut self, reader: Guid, body: Body, transport: &impl Transport) {
        let Some(proxy) = self.readers.get(&reader) else {
            return;
        };
        self.control_count = self.control_count.wrapping_add(1);

        let submessage = Submessage {
            reader: reader.entity,
            writer: self.guid.entity,
            body,
        };
        let mut message = MessageBuilder::addressed(&self.guid.prefix, &reader.prefix);
        message.push(&submessage, self.control_count);
        transport.send(&message.finish(), proxy.locator);
    }
}
