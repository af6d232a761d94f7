//! The reliability protocol of Fast DDS 2.14: `StatefulWriter`, `WriterProxy` and the
//! flow controller's thread.

use super::reader::Fragments;
use super::setup::Setup;
use super::world::{Heartbeat, HeartbeatKind, Timer, Vendor, World};

/// `WriterTimes::heartbeatPeriod`.
pub const HEARTBEAT_PERIOD: f64 = 3.0;
/// `WriterTimes::nackResponseDelay`.
const NACK_RESPONSE_DELAY: f64 = 0.005;
/// `ReaderTimes::heartbeatResponseDelay`.
const HEARTBEAT_RESPONSE_DELAY: f64 = 0.005;
/// `net.core.wmem_default`. A heartbeat is due each time that so many bytes have been sent.
const SEND_BUFFER_BYTES: f64 = 212_992.0;

#[derive(Default)]
pub struct FastDds {
    heartbeat_period: f64,
    has_heartbeat_timer: bool,
    has_acknack_timer: bool,
    /// What is to be sent when the retransmission timer fires.
    requested: Vec<Fragments>,
    bytes_since_heartbeat: f64,
    /// All bytes that were ever retransmitted.
    retransmitted_bytes: f64,
    /// The oldest sample that the reader could still need when the writer last heard from it.
    oldest_needed: u32,
}

impl FastDds {
    pub fn new(setup: &Setup) -> FastDds {
        FastDds {
            heartbeat_period: setup.heartbeat_period.unwrap_or(HEARTBEAT_PERIOD),
            ..FastDds::default()
        }
    }

    /// Sends fragments, each with a piggyback heartbeat if one is due, and returns their size.
    /// `carried_bytes` count towards that heartbeat, as if they were sent with the first fragment.
    fn send(&mut self, world: &mut World, fragments: Fragments, mut carried_bytes: f64) -> f64 {
        let mut total_bytes = 0.0;
        for fragment in fragments.range {
            let bytes = world.add_data(
                Fragments::single(fragments.sample, fragment),
                world.format.max_datagram,
            );
            total_bytes += bytes;
            self.bytes_since_heartbeat += carried_bytes + bytes;
            carried_bytes = 0.0;

            if world.setup.is_reliable && self.is_piggyback_due(world) {
                self.send_heartbeat(world);
            }
        }

        if world.setup.is_reliable && !self.has_heartbeat_timer {
            self.start_heartbeat_timer(world);
        }
        total_bytes
    }

    fn is_piggyback_due(&self, world: &World) -> bool {
        let history = &world.writer;
        let is_history_full = history.end - history.first >= world.setup.writer_depth;
        let has_dropped_needed_sample = self.oldest_needed < history.first;

        is_history_full
            || has_dropped_needed_sample
            || self.bytes_since_heartbeat > SEND_BUFFER_BYTES
    }

    fn send_heartbeat(&mut self, world: &mut World) {
        world.add_heartbeat(HeartbeatKind::RequestsAck, world.format.max_datagram);
        self.bytes_since_heartbeat = 0.0;
    }

    fn start_heartbeat_timer(&mut self, world: &mut World) {
        self.has_heartbeat_timer = true;
        world.set_timer(Timer::Heartbeat, world.now + self.heartbeat_period);
    }

    /// Retransmissions share datagrams, which IP then has to fragment.
    fn retransmit(&mut self, world: &mut World) {
        let mut requested = std::mem::take(&mut self.requested);
        requested.retain(|fragments| world.writer.contains(fragments.sample));
        requested.sort_unstable_by_key(|fragments| (fragments.sample, fragments.range.start));
        requested.dedup();

        // The thread that retransmits never resets its count of bytes, so heartbeats come with
        // retransmissions ever more often.
        for fragments in requested {
            self.retransmitted_bytes += self.send(world, fragments, self.retransmitted_bytes);
        }
    }
}

impl Vendor for FastDds {
    fn on_write(&mut self, world: &mut World, sample: u32) {
        let range = 0..world.fragments_per_sample;
        self.send(world, Fragments { sample, range }, 0.0);
    }

    fn on_heartbeat(&mut self, world: &mut World, _: Heartbeat) {
        if !self.has_acknack_timer {
            self.has_acknack_timer = true;
            world.set_timer(Timer::AckNack, world.now + HEARTBEAT_RESPONSE_DELAY);
        }
    }

    fn on_acknack(&mut self, world: &mut World, missing: Vec<Fragments>) {
        self.oldest_needed = world.writer.first.max(world.writer.acknowledged);

        let was_idle = self.requested.is_empty();
        let available = missing
            .into_iter()
            .filter(|fragments| world.writer.contains(fragments.sample));
        self.requested.extend(available);
        if was_idle && !self.requested.is_empty() {
            world.set_timer(Timer::Retransmission, world.now + NACK_RESPONSE_DELAY);
        }
    }

    fn on_timer(&mut self, world: &mut World, timer: Timer) {
        match timer {
            Timer::AckNack => {
                self.has_acknack_timer = false;
                world.send_acknack(world.reader.missing());
            }
            Timer::Retransmission => self.retransmit(world),
            Timer::Heartbeat => {
                self.has_heartbeat_timer = false;
                if world.writer.has_unacknowledged() {
                    self.send_heartbeat(world);
                    self.start_heartbeat_timer(world);
                }
            }
        }
    }
}
