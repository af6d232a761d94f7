//! What a reader has of one writer's samples, and when it hands them on.

use super::Setup;
use std::collections::VecDeque;
use std::ops::Range;

/// As many samples, or pieces of one, as a request can name.
const WINDOW: usize = 256;

/// A sample, and some of the pieces into which DDS cuts it.
pub type Piece = (u32, Range<u32>);

#[derive(Default)]
struct Slot {
    /// Empty before its first piece, and for a sample of one piece.
    have: Vec<bool>,
    count: u32,
}

pub struct Reader {
    setup: Setup,
    period: f64,
    pieces: u32,
    /// All before it has been delivered, or never will be.
    pub next: u32,
    /// The writer has said that it has all before this.
    pub end: u32,
    slots: VecDeque<Slot>,
    /// Each sample that was delivered, and when.
    pub delivered: Vec<(u32, f64)>,
}

impl Reader {
    pub fn new(setup: Setup, period: f64, pieces: u32) -> Reader {
        Reader {
            setup,
            period,
            pieces,
            next: 0,
            end: 0,
            slots: VecDeque::new(),
            delivered: Vec::new(),
        }
    }

    pub fn take(&mut self, (sample, pieces): &Piece, now: f64) {
        let Some(index) = sample.checked_sub(self.next).map(|index| index as usize) else {
            return;
        };
        if self.slots.len() <= index {
            self.slots.resize_with(index + 1, Slot::default);
        }
        let slot = &mut self.slots[index];
        if pieces.len() == self.pieces as usize || slot.count == self.pieces {
            slot.count = self.pieces;
        } else {
            slot.have.resize(self.pieces as usize, false);
            slot.count += pieces
                .clone()
                .filter(|&piece| !std::mem::replace(&mut slot.have[piece as usize], true))
                .count() as u32;
        }
        let gives_up = !self.setup.is_reliable && slot.count == self.pieces;
        self.release(if gives_up { *sample } else { 0 }, now);
    }

    /// Gives up on all before `first`. Of what is then in order, the subscription's queue keeps the newest.
    pub fn release(&mut self, first: u32, now: f64) {
        let before = self.delivered.len();
        while let Some(slot) = self
            .slots
            .pop_front_if(|slot| self.next < first || slot.count == self.pieces)
        {
            let is_fresh = self
                .setup
                .lifespan
                .is_none_or(|lifespan| now - f64::from(self.next) * self.period <= lifespan);
            self.delivered
                .extend((slot.count == self.pieces && is_fresh).then_some((self.next, now)));
            self.next += 1;
        }
        self.next = self.next.max(first);
        self.delivered.drain(
            before
                ..self
                    .delivered
                    .len()
                    .saturating_sub(self.setup.reader_depth as usize)
                    .max(before),
        );
    }

    /// What to ask for. A sample of which nothing has come is asked for whole.
    pub fn missing(&self) -> Vec<Piece> {
        let mut missing: Vec<Piece> = Vec::new();
        for (index, sample) in (self.next..self.end).take(WINDOW).enumerate() {
            match self.slots.get(index).filter(|slot| slot.count > 0) {
                None => missing.push((sample, 0..self.pieces)),
                Some(slot) if slot.count == self.pieces => {}
                Some(slot) => {
                    let lacking = (0..)
                        .zip(&slot.have)
                        .skip_while(|(_, have)| **have)
                        .take(WINDOW)
                        .filter(|(_, have)| !**have);
                    missing.extend(lacking.map(|(piece, _)| (sample, piece..piece + 1)));
                }
            }
        }
        missing
    }
}
