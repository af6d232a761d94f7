//! The pending events of a simulation, in order of time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub struct EventQueue<E> {
    heap: BinaryHeap<Reverse<Entry>>,
    /// The events stay out of the heap, so that it has little to move.
    slots: Vec<Option<E>>,
    free_slots: Vec<usize>,
    scheduled_count: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    /// The bits of floats that are not negative have the same order as the floats.
    time_bits: u64,
    /// Keeps events of the same time in the order in which they were scheduled.
    sequence: u64,
    slot: usize,
}

impl<E> EventQueue<E> {
    pub fn new() -> Self {
        EventQueue {
            heap: BinaryHeap::new(),
            slots: Vec::new(),
            free_slots: Vec::new(),
            scheduled_count: 0,
        }
    }

    pub fn schedule(&mut self, time: f64, event: E) {
        let slot = self.free_slots.pop().unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() - 1
        });
        self.slots[slot] = Some(event);

        self.scheduled_count += 1;
        self.heap.push(Reverse(Entry {
            time_bits: time.to_bits(),
            sequence: self.scheduled_count,
            slot,
        }));
    }

    /// Removes the earliest event and returns it with its time, unless that is after `limit`.
    pub fn pop_until(&mut self, limit: f64) -> Option<(f64, E)> {
        let &Reverse(entry) = self.heap.peek()?;
        let time = f64::from_bits(entry.time_bits);
        if time > limit {
            return None;
        }

        self.heap.pop();
        self.free_slots.push(entry.slot);
        Some((time, self.slots[entry.slot].take()?))
    }

    /// How many events have ever been scheduled.
    pub fn scheduled_count(&self) -> u64 {
        self.scheduled_count
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn events_come_by_time_and_then_in_the_order_of_scheduling() {
        let mut queue = EventQueue::new();
        queue.schedule(2.0, "late");
        queue.schedule(0.5, "first");
        queue.schedule(0.5, "second");

        assert_eq!(queue.pop_until(1.0), Some((0.5, "first")));
        assert_eq!(queue.pop_until(1.0), Some((0.5, "second")));
        assert_eq!(queue.pop_until(1.0), None);
        assert_eq!(queue.pop_until(2.0), Some((2.0, "late")));
    }
}
