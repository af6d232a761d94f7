//! One run of a channel, event by event, from a fresh start of both nodes.

use super::history::{Piece, Reader};
use super::network::{Direction, Network};
use super::{Setup, cyclone::Cyclone, fast_dds::FastDds};
use roswright_check::budget::wire::{ACKNACK, Format, HEARTBEAT};
use roswright_model::system::Middleware;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A run that takes so many times the packets of its messages is a storm of repairs.
const STORM: u64 = 60;

#[derive(Clone, Copy)]
pub struct Heartbeat {
    pub first: u32,
    pub end: u32,
    pub wants_answer: bool,
    /// It follows a repair for this reader.
    pub is_directed: bool,
}

pub enum Event {
    Data(Vec<Piece>, Option<Heartbeat>),
    AckNack(u32, Vec<Piece>),
    HeartbeatTimer,
    ReaderTimer,
    RepairTimer,
}

/// What differs between the vendors.
pub trait Vendor {
    fn written(&mut self, world: &mut World, sample: u32);
    fn heard(&mut self, world: &mut World, heartbeat: Heartbeat);
    fn asked(&mut self, world: &mut World, missing: Vec<Piece>);
    fn timer(&mut self, world: &mut World, timer: Event);
}

pub struct World {
    pub setup: Setup,
    pub format: Format,
    pub now: f64,
    pub pieces: u32,
    pub network: Network,
    pub reader: Reader,
    /// The writer holds the samples from `first` up to `end`.
    pub first: u32,
    pub end: u32,
    pub acknowledged: u32,
    /// The time as bits, which keep its order, a count against ties, and a place in `events`.
    queue: BinaryHeap<Reverse<(u64, u64, usize)>>,
    events: Vec<Option<Event>>,
    free: Vec<usize>,
    count: u64,
    /// The datagram that is being filled.
    outgoing: (Vec<Piece>, Option<Heartbeat>, f64),
}

impl World {
    pub fn at(&mut self, time: f64, event: Event) {
        let place = self.free.pop().unwrap_or(self.events.len());
        if place == self.events.len() {
            self.events.push(Some(event))
        } else {
            self.events[place] = Some(event)
        }
        self.count += 1;
        self.queue
            .push(Reverse((time.to_bits(), self.count, place)));
    }

    /// Sends what is there first, if `bytes` more would make the datagram longer than `largest`.
    fn make_room(&mut self, bytes: f64, largest: f64) {
        if self.format.header() + self.outgoing.2 + bytes > largest {
            self.flush();
        }
        self.outgoing.2 += bytes;
    }

    /// Returns the bytes that it adds.
    pub fn add_data(&mut self, piece: Piece, largest: f64) -> f64 {
        let bytes = self.format.data(self.setup.size.into(), piece.1.clone());
        self.make_room(bytes, largest);
        self.outgoing.0.push(piece);
        bytes
    }

    pub fn add_heartbeat(&mut self, wants_answer: bool, is_directed: bool, largest: f64) {
        self.make_room(HEARTBEAT, largest);
        self.outgoing.1 = Some(Heartbeat {
            first: self.first,
            end: self.end,
            wants_answer,
            is_directed,
        });
    }

    pub fn flush(&mut self) {
        let (pieces, heartbeat, bytes) = std::mem::take(&mut self.outgoing);
        if let Some(time) = (bytes > 0.0)
            .then(|| {
                self.network
                    .send(Direction::Forth, self.now, self.format.header() + bytes)
            })
            .flatten()
        {
            self.at(time, Event::Data(pieces, heartbeat));
        }
    }

    pub fn answer(&mut self, missing: Vec<Piece>) {
        if let Some(time) =
            self.network
                .send(Direction::Back, self.now, self.format.header() + ACKNACK)
        {
            self.at(time, Event::AckNack(self.reader.next, missing));
        }
    }

    pub fn holds(&self, sample: u32) -> bool {
        (self.first..self.end).contains(&sample)
    }

    fn handle(&mut self, event: Event, vendor: &mut dyn Vendor) {
        match event {
            Event::Data(pieces, heartbeat) => {
                pieces
                    .iter()
                    .for_each(|piece| self.reader.take(piece, self.now));
                if let Some(heartbeat) = heartbeat {
                    self.reader.end = self.reader.end.max(heartbeat.end);
                    self.reader.release(heartbeat.first, self.now);
                    vendor.heard(self, heartbeat);
                }
            }
            Event::AckNack(next, missing) => {
                self.acknowledged = self.acknowledged.max(next);
                self.first = if self.setup.is_latched {
                    self.first
                } else {
                    self.first.max(next)
                };
                vendor.asked(self, missing);
            }
            timer => vendor.timer(self, timer),
        }
    }
}

pub struct Run {
    /// Each counted sample that was delivered, and when.
    pub delivered: Vec<(u32, f64)>,
    pub trouble: Option<&'static str>,
}

/// The publisher goes on after the `counted` samples, until their fate is known or twice as many have been sent.
pub fn run(setup: Setup, period: f64, counted: u32, seed: u64) -> Run {
    let (format, (queue, events, free, outgoing)) = (setup.format(), Default::default());
    let pieces = format.pieces(setup.size.into());
    let (network, reader) = (
        Network::new(setup, seed),
        Reader::new(setup, period, pieces),
    );
    let mut world = World {
        setup,
        format,
        now: 0.0,
        pieces,
        network,
        reader,
        first: 0,
        end: 0,
        acknowledged: 0,
        queue,
        events,
        free,
        count: 0,
        outgoing,
    };
    let vendor: &mut dyn Vendor = match setup.middleware {
        Middleware::FastDds => &mut FastDds::new(&setup),
        Middleware::CycloneDds => &mut Cyclone::new(&setup),
    };
    let most_steps =
        200_000 + STORM * u64::from(counted) * u64::from(pieces.max(setup.size / setup.mtu) + 1);
    let is_storm = |world: &World| world.network.packets.max(world.count) > most_steps;
    while world.reader.next < counted && world.end < 2 * counted && !is_storm(&world) {
        let next_write = f64::from(world.end) * period;
        let due = world
            .queue
            .peek()
            .map(|own| own.0)
            .filter(|own| f64::from_bits(own.0) <= next_write);
        world.now = due.map_or(next_write, |own| f64::from_bits(own.0));
        let expired = setup.lifespan.map_or(0, |lifespan| {
            ((world.now - lifespan) / period).ceil() as u32
        });
        world.first = world.first.max(expired.min(world.end));
        if let Some((_, _, place)) = due {
            world.queue.pop();
            world.free.push(place);
            world.events[place]
                .take()
                .into_iter()
                .for_each(|event| world.handle(event, vendor));
        } else {
            let sample = world.end;
            world.end += 1;
            world.first = world.first.max(world.end.saturating_sub(setup.depth));
            vendor.written(&mut world, sample);
        }
        world.flush();
    }
    let troubles = [
        (
            world.network.ran_out_of_memory,
            "broken datagrams fill the receiver's memory for IP fragments, and it then drops all fragments for up to 30 s",
        ),
        (world.network.overflowed, "the link's queue runs over"),
        (is_storm(&world), "repairs multiply the traffic without end"),
    ];
    world
        .reader
        .delivered
        .retain(|&(sample, _)| sample < counted);
    Run {
        delivered: world.reader.delivered,
        trouble: troubles.into_iter().find(|own| own.0).map(|own| own.1),
    }
}
