//! Cyclone DDS 0.10: `q_transmit.c`, `ddsi_acknack.c` and `handle_AckNack`.

use super::Setup;
use super::history::Piece;
use super::simulate::{Event, Heartbeat, Vendor, World};

/// `Internal/HeartbeatInterval` and `NackDelay`, and `General/MaxRexmitMessageSize`.
pub const HEARTBEAT_PERIOD: f64 = 0.1;
const NACK_DELAY: f64 = 0.1;
const LARGEST_REPAIR: f64 = 1456.0;

#[derive(Default)]
pub struct Cyclone {
    period: f64,
    nack_delay: f64,
    has_timer: bool,
    written_at: f64,
    heartbeat_at: f64,
    /// The reader's last request: its time, where it ended, and whether only its timer sent it.
    nack_at: f64,
    nack_end: (u32, u32),
    nacked_on_delay: bool,
    has_reader_timer: bool,
    has_news: bool,
    is_directed: bool,
    owes_answer: bool,
}

impl Cyclone {
    pub fn new(setup: &Setup) -> Cyclone {
        let period = setup.heartbeat.unwrap_or(HEARTBEAT_PERIOD);
        Cyclone {
            period,
            nack_delay: NACK_DELAY.min(period),
            written_at: -period,
            nack_at: -1.0,
            ..Cyclone::default()
        }
    }

    fn heartbeat(&mut self, world: &mut World, wants_answer: bool, is_directed: bool) {
        world.add_heartbeat(
            wants_answer,
            is_directed,
            if is_directed {
                LARGEST_REPAIR.min(world.format.largest)
            } else {
                world.format.largest
            },
        );
        self.heartbeat_at = world.now;
        if !std::mem::replace(&mut self.has_timer, true) {
            world.at(world.now + self.period, Event::HeartbeatTimer);
        }
    }

    /// It asks at once for what it has not asked for before, and else only after a repair or a delay.
    fn consider(&mut self, world: &mut World) {
        let mut missing = world.reader.missing();
        // A request ends with the first sample that lacks only pieces.
        let begun = missing
            .iter()
            .find(|(_, pieces)| pieces.len() < world.pieces as usize)
            .map_or(u32::MAX, |own| own.0);
        missing.retain(|(sample, _)| *sample <= begun);
        let delay_is_over = world.now >= self.nack_at + self.nack_delay;
        let is_new = missing
            .first()
            .is_some_and(|(sample, pieces)| (*sample, pieces.start) >= self.nack_end);
        let is_invited = self.is_directed && (!self.nacked_on_delay || delay_is_over);
        match missing.last() {
            Some((sample, pieces)) if is_new || is_invited || delay_is_over => {
                self.nack_end = if *sample == begun {
                    (*sample, pieces.end)
                } else {
                    (world.reader.end, 0)
                };
                (self.nack_at, self.nacked_on_delay) = (world.now, !is_new && !is_invited);
            }
            _ => {
                if !missing.is_empty() && !std::mem::replace(&mut self.has_reader_timer, true) {
                    world.at(self.nack_at + self.nack_delay, Event::ReaderTimer);
                }
                if !self.owes_answer {
                    return;
                }
                missing.clear();
            }
        }
        (self.has_news, self.is_directed, self.owes_answer) = (false, false, false);
        world.answer(missing);
    }
}

impl Vendor for Cyclone {
    fn written(&mut self, world: &mut World, sample: u32) {
        let step = world.format.pieces_in_datagram() as usize;
        for first in (0..world.pieces).step_by(step) {
            world.add_data(
                (sample, first..(first + step as u32).min(world.pieces)),
                world.format.largest,
            );
        }
        if world.setup.is_reliable {
            self.heartbeat(
                world,
                world.now >= self.written_at + 0.8 * self.period,
                false,
            );
        }
        self.written_at = world.now;
    }

    fn heard(&mut self, world: &mut World, heartbeat: Heartbeat) {
        self.has_news = true;
        self.is_directed |= heartbeat.is_directed;
        self.owes_answer |= heartbeat.wants_answer;
        self.consider(world);
    }

    /// Of a sample that is missing whole, only the first piece is sent, and the reader asks for the others.
    fn asked(&mut self, world: &mut World, missing: Vec<Piece>) {
        for (sample, pieces) in missing
            .iter()
            .filter(|(sample, _)| world.holds(*sample))
            .collect::<Vec<_>>()
        {
            world.add_data(
                (*sample, pieces.start..pieces.start + 1),
                LARGEST_REPAIR.min(world.format.largest),
            );
        }
        if !missing.is_empty() {
            self.heartbeat(world, true, true);
        }
    }

    fn timer(&mut self, world: &mut World, timer: Event) {
        if matches!(timer, Event::ReaderTimer) {
            self.has_reader_timer = false;
            if self.has_news {
                self.consider(world);
            }
            return;
        }
        self.has_timer = false;
        let wants_answer = world.now >= self.written_at + self.period;
        if world.acknowledged < world.end
            && (wants_answer || world.now >= self.heartbeat_at + self.period)
        {
            self.heartbeat(world, wants_answer, false);
        } else if world.acknowledged < world.end {
            self.has_timer = true;
            world.at(world.now + self.period, Event::HeartbeatTimer);
        }
    }
}
