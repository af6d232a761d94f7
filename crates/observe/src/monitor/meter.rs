//! The rate, loss and availability of one publisher. `docs/monitoring.md` defines them.

use super::tally::Tally;
use super::window::Window;
use crate::arrival::Arrival;
use std::time::Duration;

// Without a deadline, a publisher is unavailable after this many of its usual intervals, and no
// sooner than after this time.
const TOLERATED_INTERVALS: i64 = 3;
const MIN_TOLERATED_SILENCE: i64 = 100_000_000;

// These keep sums of values from the network from overflowing.
const MAX_DEADLINE: u128 = 1 << 60;
const MAX_SEQUENCE_JUMP: i64 = 1 << 40;

#[derive(Default)]
pub struct Meter {
    /// From the publisher's QoS.
    deadline: Option<i64>,
    last_arrival: Option<Arrival>,
    /// The mean interval of the last window that had one.
    usual_interval: Option<i64>,
    rate: Option<f64>,
    /// All time before this has gone into a rate.
    rate_counted_until: i64,
    /// All time before this has been judged as available or not.
    downtime_counted_until: i64,

    // Of the open window.
    tally: Tally,
    interval_count: i64,
    interval_sum: i64,
    downtime: i64,
}

/// One window of a publisher, or of all the publishers of a topic.
#[derive(Default)]
pub struct Reading {
    pub tally: Tally,
    /// `None` until the second message.
    pub rate: Option<f64>,
    /// `None` until the first message.
    pub availability: Option<f64>,
}

impl Reading {
    /// Adds another publisher of the same topic. The topic is as available as the best of them.
    pub fn merge(&mut self, other: &Reading) {
        self.tally.merge(&other.tally);

        if let Some(rate) = other.rate {
            *self.rate.get_or_insert(0.0) += rate;
        }
        if other.availability > self.availability {
            self.availability = other.availability;
        }
    }
}

impl Meter {
    pub fn new(deadline: Option<Duration>) -> Meter {
        Meter {
            deadline: deadline.map(|deadline| deadline.as_nanos().min(MAX_DEADLINE) as i64),
            ..Meter::default()
        }
    }

    pub fn add(&mut self, arrival: &Arrival) {
        self.count_downtime(arrival.received);
        self.tally.add(arrival);

        let Some(previous) = self.last_arrival.replace(*arrival) else {
            self.rate_counted_until = arrival.received;
            return;
        };

        let interval = (arrival.received - previous.received).max(0);
        self.interval_count += 1;
        self.interval_sum = self.interval_sum.saturating_add(interval);

        if let (Some(new), Some(old)) = (arrival.sequence, previous.sequence) {
            let skipped = (new - old - 1).clamp(0, MAX_SEQUENCE_JUMP);
            self.tally.lost = self.tally.lost.saturating_add(skipped as u64);
        }
    }

    /// Ends a window, and starts the next.
    pub fn finish_window(&mut self, window: Window) -> Reading {
        self.count_downtime(window.end);
        self.update_rate(window);

        let mut tally = std::mem::take(&mut self.tally);
        if window.had_overflow {
            tally.missed = std::mem::take(&mut tally.lost);
        }

        let downtime_share = std::mem::take(&mut self.downtime) as f64 / window.length as f64;
        Reading {
            tally,
            rate: self.rate,
            availability: self.last_arrival.map(|_| (1.0 - downtime_share).max(0.0)),
        }
    }

    /// Adds the time up to `now` in which the next message was overdue.
    fn count_downtime(&mut self, now: i64) {
        let Some(last) = &self.last_arrival else {
            return;
        };
        let Some(tolerated) = self.tolerated_silence() else {
            return;
        };

        let overdue_since = last.received.saturating_add(tolerated);
        let uncounted_since = overdue_since.max(self.downtime_counted_until);
        self.downtime += (now - uncounted_since).max(0);
        self.downtime_counted_until = self.downtime_counted_until.max(now);
    }

    fn tolerated_silence(&self) -> Option<i64> {
        self.deadline.or_else(|| {
            let silence = self.usual_interval?.saturating_mul(TOLERATED_INTERVALS);
            Some(silence.max(MIN_TOLERATED_SILENCE))
        })
    }

    /// The rate is measured from message to message, and not between the ends of the window, so that
    /// it is exact in a short window too. It keeps its value while no message is overdue.
    fn update_rate(&mut self, window: Window) {
        let count = std::mem::take(&mut self.interval_count);
        let sum = std::mem::take(&mut self.interval_sum);
        if count > 0 {
            self.usual_interval = Some(sum / count);
        }
        let Some(last) = &self.last_arrival else {
            return;
        };
        let Some(usual_interval) = self.usual_interval else {
            return;
        };

        // Silence lowers the rate only beyond two usual intervals, or a quarter of the window.
        let grace = usual_interval.saturating_mul(2).max(window.length / 4);
        let end = last.received.max(window.end.saturating_sub(grace));
        if end <= self.rate_counted_until {
            return;
        }

        // Earlier windows may have counted most of a lone interval as silence, and what is left of
        // it would give a spike.
        let mut span = end - self.rate_counted_until;
        if count == 1 {
            span = span.max(usual_interval);
        }

        self.rate = Some(count as f64 * 1e9 / span as f64);
        self.rate_counted_until = end;
    }
}
