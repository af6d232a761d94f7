//! Fast DDS 2.14: `StatefulWriter`, `WriterProxy` and the flow controller's thread.

use super::Setup;
use super::history::Piece;
use super::simulate::{Event, Heartbeat, Vendor, World};

/// `WriterTimes::heartbeatPeriod` and `nackResponseDelay`, and `ReaderTimes::heartbeatResponseDelay`.
pub const HEARTBEAT_PERIOD: f64 = 3.0;
const NACK_RESPONSE_DELAY: f64 = 0.005;
const HEARTBEAT_RESPONSE_DELAY: f64 = 0.005;
/// `net.core.wmem_default`. A heartbeat is due each time that so many bytes have been sent.
const SEND_BUFFER: f64 = 212_992.0;

#[derive(Default)]
pub struct FastDds {
    period: f64,
    has_timer: bool,
    will_answer: bool,
    requested: Vec<Piece>,
    sent_since_heartbeat: f64,
    /// The thread for repairs never resets its count of bytes, so heartbeats come with them ever more often.
    repaired_bytes: f64,
    /// The oldest sample that the writer held when it last heard from the reader.
    settled: u32,
}

impl FastDds {
    pub fn new(setup: &Setup) -> FastDds {
        FastDds {
            period: setup.heartbeat.unwrap_or(HEARTBEAT_PERIOD),
            ..FastDds::default()
        }
    }

    fn heartbeat(&mut self, world: &mut World) {
        world.add_heartbeat(true, false, world.format.largest);
        self.sent_since_heartbeat = 0.0;
    }

    fn send(&mut self, world: &mut World, (sample, pieces): Piece, is_repair: bool) {
        let mut counted = if is_repair { self.repaired_bytes } else { 0.0 };
        for piece in pieces {
            let bytes = world.add_data((sample, piece..piece + 1), world.format.largest);
            self.repaired_bytes += if is_repair { bytes } else { 0.0 };
            self.sent_since_heartbeat += std::mem::take(&mut counted) + bytes;
            let is_full = world.end - world.first >= world.setup.depth;
            if world.setup.is_reliable
                && (is_full
                    || self.settled < world.first
                    || self.sent_since_heartbeat > SEND_BUFFER)
            {
                self.heartbeat(world);
            }
        }
        if world.setup.is_reliable && !std::mem::replace(&mut self.has_timer, true) {
            world.at(world.now + self.period, Event::HeartbeatTimer);
        }
    }
}

impl Vendor for FastDds {
    fn written(&mut self, world: &mut World, sample: u32) {
        self.send(world, (sample, 0..world.pieces), false);
    }

    fn heard(&mut self, world: &mut World, _: Heartbeat) {
        if !std::mem::replace(&mut self.will_answer, true) {
            world.at(world.now + HEARTBEAT_RESPONSE_DELAY, Event::ReaderTimer);
        }
    }

    fn asked(&mut self, world: &mut World, missing: Vec<Piece>) {
        self.settled = world.first.max(world.acknowledged);
        let was_idle = self.requested.is_empty();
        self.requested.extend(
            missing
                .into_iter()
                .filter(|(sample, _)| world.holds(*sample)),
        );
        if was_idle && !self.requested.is_empty() {
            world.at(world.now + NACK_RESPONSE_DELAY, Event::RepairTimer);
        }
    }

    fn timer(&mut self, world: &mut World, timer: Event) {
        match timer {
            Event::ReaderTimer => {
                self.will_answer = false;
                world.answer(world.reader.missing());
            }
            // Repairs share datagrams, which IP then fragments.
            Event::RepairTimer => {
                let mut requested = std::mem::take(&mut self.requested);
                requested.retain(|(sample, _)| world.holds(*sample));
                requested.sort_unstable_by_key(|(sample, pieces)| (*sample, pieces.start));
                requested.dedup();
                requested
                    .into_iter()
                    .for_each(|piece| self.send(world, piece, true));
            }
            _ => {
                self.has_timer = world.acknowledged < world.end;
                if self.has_timer {
                    self.heartbeat(world);
                    world.at(world.now + self.period, Event::HeartbeatTimer);
                }
            }
        }
    }
}
