//! The sending end: a history, and what each remote reader has of it.

use crate::ids::{ANY, Guid};
use crate::network::Network;
use crate::wire::{Body, Envelope, Fragment, Out, Sequence, Submessage};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::net::SocketAddrV4;
use std::time::{Duration, Instant};

/// Nearly a whole datagram, as Fast DDS sends. Small fragments swamp a reader with a default socket buffer.
const FRAGMENT_BYTES: usize = 63_000;
/// Lets such a reader empty its buffer.
const FRAGMENT_PAUSE: Duration = Duration::from_micros(150);
const MOST_HISTORY_BYTES: usize = 256 << 20;
/// A reader answers each heartbeat, which a load test would count as its node's work. So a stream of small messages
/// gets one only after this time or so many messages, or a quarter of its depth.
const CALM_PERIOD: Duration = Duration::from_secs(1);
const CALM_MESSAGES: usize = 100;

struct Change {
    sequence: Sequence,
    envelope: Envelope,
    bytes: Vec<u8>,
}

pub struct Follower {
    pub address: SocketAddrV4,
    is_reliable: bool,
    /// It needs nothing older.
    first: Sequence,
    /// It has all before this, once it has said.
    pub next: Option<Sequence>,
    /// Its participant knows of the writer, so that what is sent now is taken.
    pub is_ready: bool,
    reminded: Instant,
}

pub struct Writer {
    guid: Guid,
    depth: usize,
    history: VecDeque<Change>,
    history_bytes: usize,
    pub last: Sequence,
    /// The last change whose loss is likely, or would hold up discovery or a call.
    urgent: Sequence,
    pub followers: BTreeMap<Guid, Follower>,
    count: u32,
}

impl Writer {
    pub fn new(guid: Guid, depth: usize) -> Writer {
        Writer {
            guid,
            depth,
            history: VecDeque::new(),
            history_bytes: 0,
            last: 0,
            urgent: 0,
            followers: BTreeMap::new(),
            count: 0,
        }
    }

    pub fn add_follower(
        &mut self,
        reader: Guid,
        address: SocketAddrV4,
        is_reliable: bool,
        wants_history: bool,
    ) {
        let first = if wants_history { 1 } else { self.last + 1 };
        self.followers.entry(reader).or_insert(Follower {
            address,
            is_reliable,
            first,
            next: None,
            is_ready: false,
            reminded: Instant::now(),
        });
    }

    pub fn make_ready(&mut self, reader: Guid, network: &Network) {
        let Some(follower) = self
            .followers
            .get_mut(&reader)
            .filter(|follower| !follower.is_ready)
        else {
            return;
        };
        follower.is_ready = true;
        let (first, address) = (follower.first, follower.address);
        self.history
            .iter()
            .filter(|change| change.sequence >= first)
            .for_each(|change| self.send(change, reader, address, None, network));
        self.heartbeat(reader, network);
    }

    /// One with a key replaces the older one with that key.
    pub fn write(&mut self, bytes: Vec<u8>, envelope: Envelope, network: &Network) -> Sequence {
        self.last += 1;
        let change = Change {
            sequence: self.last,
            envelope,
            bytes,
        };
        let places: BTreeSet<_> = self
            .followers
            .iter()
            .map(|(reader, follower)| (reader.prefix, follower.address))
            .collect();
        places.into_iter().for_each(|(prefix, address)| {
            self.send(
                &change,
                Guid {
                    prefix,
                    entity: ANY,
                },
                address,
                None,
                network,
            )
        });
        if envelope.key.is_some() {
            self.history.retain(|old| old.envelope.key != envelope.key);
            self.history_bytes = 0;
        }
        let is_large = change.bytes.len() > FRAGMENT_BYTES;
        self.history_bytes += change.bytes.len();
        self.history.push_back(change);
        while self.history.len() > self.depth
            || (self.history_bytes > MOST_HISTORY_BYTES && self.history.len() > 1)
        {
            self.history_bytes = self
                .history_bytes
                .saturating_sub(self.history.pop_front().map_or(0, |old| old.bytes.len()));
        }
        if is_large || envelope.key.is_some() || envelope.related.is_some() {
            self.hurry();
            self.remind(network);
        }
        self.last
    }

    fn send(
        &self,
        change: &Change,
        reader: Guid,
        address: SocketAddrV4,
        only: Option<&[Sequence]>,
        network: &Network,
    ) {
        let send = |fragment, bytes| {
            let body = Body::Data {
                sequence: change.sequence,
                envelope: change.envelope,
                fragment,
                bytes,
            };
            let mut message = Out::message(&self.guid.prefix, Some(&reader.prefix));
            network.send(
                &message
                    .submessage(
                        &Submessage {
                            reader: reader.entity,
                            writer: self.guid.entity,
                            body,
                        },
                        0,
                    )
                    .0,
                address,
            );
        };
        if change.bytes.len() <= FRAGMENT_BYTES {
            return send(None, &change.bytes);
        }
        for (bytes, first) in change
            .bytes
            .chunks(FRAGMENT_BYTES)
            .zip(1..)
            .filter(|&(_, number)| only.is_none_or(|only| only.contains(&number.into())))
        {
            send(
                Some(Fragment {
                    first,
                    count: 1,
                    size: FRAGMENT_BYTES as u16,
                    whole: change.bytes.len() as u32,
                }),
                bytes,
            );
            std::thread::sleep(FRAGMENT_PAUSE);
        }
    }

    fn control(&mut self, reader: Guid, body: Body, network: &Network) {
        self.count = self.count.wrapping_add(1);
        let mut message = Out::message(&self.guid.prefix, Some(&reader.prefix));
        message.submessage(
            &Submessage {
                reader: reader.entity,
                writer: self.guid.entity,
                body,
            },
            self.count,
        );
        self.followers
            .get(&reader)
            .into_iter()
            .for_each(|follower| network.send(&message.0, follower.address));
    }

    fn heartbeat(&mut self, reader: Guid, network: &Network) {
        let Some(follower) = self
            .followers
            .get_mut(&reader)
            .filter(|follower| follower.is_reliable)
        else {
            return;
        };
        follower.reminded = Instant::now();
        let first = self
            .history
            .front()
            .map_or(self.last + 1, |oldest| oldest.sequence)
            .max(follower.first);
        self.control(
            reader,
            Body::Heartbeat {
                first,
                last: self.last,
                wants_answer: true,
            },
            network,
        );
    }

    pub fn lagging(&self) -> impl Iterator<Item = Guid> {
        let lags = |follower: &Follower| {
            follower.is_reliable && follower.next.unwrap_or(follower.first) <= self.last
        };
        self.followers
            .iter()
            .filter(move |(_, follower)| lags(follower))
            .map(|(reader, _)| *reader)
    }

    pub fn hurry(&mut self) {
        self.urgent = self.last;
    }

    pub fn remind(&mut self, network: &Network) {
        let calm = CALM_MESSAGES.min(self.depth / 4) as Sequence;
        let is_due = |reader: &Guid| {
            let follower = &self.followers[reader];
            follower
                .next
                .is_none_or(|next| next <= self.urgent || next + calm <= self.last)
                || follower.reminded.elapsed() >= CALM_PERIOD
        };
        let due: Vec<Guid> = self.lagging().filter(is_due).collect();
        due.into_iter()
            .for_each(|reader| self.heartbeat(reader, network));
    }

    pub fn take(&mut self, reader: Guid, body: &Body, network: &Network) {
        let Some(follower) = self
            .followers
            .get_mut(&reader)
            .filter(|follower| follower.is_reliable)
        else {
            return;
        };
        let (wanted, only) = match body {
            Body::AckNack {
                next,
                missing,
                wants_answer,
            } => {
                let is_first = follower.next.is_none();
                follower.next = follower
                    .next
                    .max(Some((*next).clamp(follower.first, self.last + 1)));
                if missing.is_empty() && *wants_answer && (is_first || *next <= 1) && self.last == 0
                {
                    return self.heartbeat(reader, network);
                }
                (&missing[..], None)
            }
            Body::NackFrag { sequence, missing } => {
                (std::slice::from_ref(sequence), Some(&missing[..]))
            }
            _ => return,
        };
        let (first, address, mut gone) = (follower.first, follower.address, Vec::new());
        if !wanted.is_empty() {
            self.hurry();
        }
        for &sequence in wanted.iter().filter(|&&sequence| sequence <= self.last) {
            match self
                .history
                .binary_search_by_key(&sequence, |change| change.sequence)
            {
                Ok(index) if sequence >= first => {
                    self.send(&self.history[index], reader, address, only, network)
                }
                _ => gone.push(sequence),
            }
        }
        if let Some((&first, others)) = gone.split_first() {
            self.control(
                reader,
                Body::Gap {
                    first,
                    end: first + 1,
                    others: others.into(),
                },
                network,
            );
        }
    }
}
