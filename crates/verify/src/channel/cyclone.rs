//! The reliability protocol of Cyclone DDS 0.10: `q_transmit.c`, `ddsi_acknack.c` and `handle_AckNack`.

use super::reader::Fragments;
use super::setup::Setup;
use super::world::{Heartbeat, HeartbeatKind, Timer, Vendor, World};

/// `Internal/HeartbeatInterval`.
pub const HEARTBEAT_PERIOD: f64 = 0.1;
/// `Internal/NackDelay`.
const NACK_DELAY: f64 = 0.1;
/// `General/MaxRexmitMessageSize`.
const MAX_RETRANSMISSION_BYTES: f64 = 1456.0;
/// A write requests an ACK if it comes at least this many heartbeat periods after the last one.
const ACK_REQUEST_PERIODS: f64 = 0.8;

pub struct Cyclone {
    writer: WriterState,
    reader: ReaderState,
}

impl Cyclone {
    pub fn new(setup: &Setup) -> Cyclone {
        let heartbeat_period = setup.heartbeat_period.unwrap_or(HEARTBEAT_PERIOD);

        // The last write and the last NACK start out long enough ago to hold nothing back.
        Cyclone {
            writer: WriterState {
                heartbeat_period,
                last_write_at: -heartbeat_period,
                ..WriterState::default()
            },
            reader: ReaderState {
                nack_delay: NACK_DELAY.min(heartbeat_period),
                last_nack_at: -1.0,
                ..ReaderState::default()
            },
        }
    }
}

impl Vendor for Cyclone {
    fn on_write(&mut self, world: &mut World, sample: u32) {
        self.writer.write(world, sample);
    }

    fn on_heartbeat(&mut self, world: &mut World, heartbeat: Heartbeat) {
        self.reader.on_heartbeat(world, heartbeat.kind);
    }

    fn on_acknack(&mut self, world: &mut World, missing: Vec<Fragments>) {
        self.writer.retransmit(world, &missing);
    }

    fn on_timer(&mut self, world: &mut World, timer: Timer) {
        match timer {
            Timer::Heartbeat => self.writer.on_timer(world),
            Timer::AckNack => self.reader.on_timer(world),
            // Cyclone retransmits at once.
            Timer::Retransmission => {}
        }
    }
}

#[derive(Default)]
struct WriterState {
    heartbeat_period: f64,
    has_timer: bool,
    last_write_at: f64,
    last_heartbeat_at: f64,
}

impl WriterState {
    fn write(&mut self, world: &mut World, sample: u32) {
        let total = world.fragments_per_sample;
        let per_datagram = world.format.fragments_per_datagram();
        for first in (0..total).step_by(per_datagram as usize) {
            let range = first..(first + per_datagram).min(total);
            world.add_data(Fragments { sample, range }, world.format.max_datagram);
        }

        if world.setup.is_reliable {
            let follows_pause =
                world.now >= self.last_write_at + ACK_REQUEST_PERIODS * self.heartbeat_period;
            let kind = if follows_pause {
                HeartbeatKind::RequestsAck
            } else {
                HeartbeatKind::Final
            };
            self.send_heartbeat(world, kind);
        }
        self.last_write_at = world.now;
    }

    /// Of a sample that is missing whole, only the first fragment is sent.
    /// The reader then asks for the others.
    fn retransmit(&mut self, world: &mut World, missing: &[Fragments]) {
        for Fragments { sample, range } in missing {
            if world.writer.contains(*sample) {
                world.add_data(
                    Fragments::single(*sample, range.start),
                    max_retransmission(world),
                );
            }
        }

        if !missing.is_empty() {
            self.send_heartbeat(world, HeartbeatKind::Directed);
        }
    }

    fn on_timer(&mut self, world: &mut World) {
        self.has_timer = false;
        if !world.writer.has_unacknowledged() {
            return;
        }

        if world.now >= self.last_write_at + self.heartbeat_period {
            self.send_heartbeat(world, HeartbeatKind::RequestsAck);
        } else if world.now >= self.last_heartbeat_at + self.heartbeat_period {
            self.send_heartbeat(world, HeartbeatKind::Final);
        } else {
            self.ensure_timer(world);
        }
    }

    fn send_heartbeat(&mut self, world: &mut World, kind: HeartbeatKind) {
        let max_datagram = match kind {
            HeartbeatKind::Directed => max_retransmission(world),
            HeartbeatKind::Final | HeartbeatKind::RequestsAck => world.format.max_datagram,
        };
        world.add_heartbeat(kind, max_datagram);

        self.last_heartbeat_at = world.now;
        self.ensure_timer(world);
    }

    fn ensure_timer(&mut self, world: &mut World) {
        if !self.has_timer {
            self.has_timer = true;
            world.set_timer(Timer::Heartbeat, world.now + self.heartbeat_period);
        }
    }
}

fn max_retransmission(world: &World) -> f64 {
    MAX_RETRANSMISSION_BYTES.min(world.format.max_datagram)
}

#[derive(Default)]
struct ReaderState {
    nack_delay: f64,
    has_timer: bool,
    last_nack_at: f64,
    /// Just past the last fragment that the last NACK covered.
    last_nack_end: Position,
    /// The last NACK was sent only because `nack_delay` had passed.
    nacked_on_delay: bool,
    heartbeats: HeartbeatsSinceAckNack,
}

/// What has arrived since the reader last answered.
#[derive(Default)]
struct HeartbeatsSinceAckNack {
    any: bool,
    directed: bool,
    requested_ack: bool,
}

/// A position in the stream of all fragments.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
struct Position {
    sample: u32,
    fragment: u32,
}

impl ReaderState {
    fn on_heartbeat(&mut self, world: &mut World, kind: HeartbeatKind) {
        self.heartbeats.any = true;
        self.heartbeats.directed |= kind == HeartbeatKind::Directed;
        self.heartbeats.requested_ack |= kind != HeartbeatKind::Final;
        self.answer_if_due(world);
    }

    fn on_timer(&mut self, world: &mut World) {
        self.has_timer = false;
        if self.heartbeats.any {
            self.answer_if_due(world);
        }
    }

    /// Sends a NACK if one is allowed now, or else a plain ACK if the writer has requested one.
    fn answer_if_due(&mut self, world: &mut World) {
        let mut missing = world.reader.missing();

        // A NACK ends with the first sample that has partly arrived.
        let is_partial =
            |fragments: &&Fragments| fragments.range.len() < world.fragments_per_sample as usize;
        let partial_sample = missing
            .iter()
            .find(is_partial)
            .map(|fragments| fragments.sample);
        if let Some(partial_sample) = partial_sample {
            missing.retain(|fragments| fragments.sample <= partial_sample);
        }

        if let (Some(first), Some(last)) = (missing.first(), missing.last()) {
            let start = Position {
                sample: first.sample,
                fragment: first.range.start,
            };
            let end = match partial_sample {
                Some(sample) => Position {
                    sample,
                    fragment: last.range.end,
                },
                None => Position {
                    sample: world.reader.announced_end,
                    fragment: 0,
                },
            };
            if self.try_nack(world, start, end) {
                self.send_acknack(world, missing);
                return;
            }
        }

        if self.heartbeats.requested_ack {
            self.send_acknack(world, Vec::new());
        }
    }

    /// Records a NACK for `start..end` if one is allowed now. Otherwise, sets the timer for when it is.
    ///
    /// What was never requested may be requested at once. Anything else must wait for a
    /// retransmission's heartbeat, or for `nack_delay`.
    fn try_nack(&mut self, world: &mut World, start: Position, end: Position) -> bool {
        let delay_ends_at = self.last_nack_at + self.nack_delay;
        let is_delay_over = world.now >= delay_ends_at;
        let is_new = start >= self.last_nack_end;
        let is_prompted = self.heartbeats.directed && (!self.nacked_on_delay || is_delay_over);

        if is_new || is_prompted || is_delay_over {
            self.last_nack_at = world.now;
            self.last_nack_end = end;
            self.nacked_on_delay = !is_new && !is_prompted;
            return true;
        }

        if !self.has_timer {
            self.has_timer = true;
            world.set_timer(Timer::AckNack, delay_ends_at);
        }
        false
    }

    fn send_acknack(&mut self, world: &mut World, missing: Vec<Fragments>) {
        self.heartbeats = HeartbeatsSinceAckNack::default();
        world.send_acknack(missing);
    }
}
