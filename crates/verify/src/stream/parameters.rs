//! The parameters of a stream, and its discrete time.

use std::time::Duration;

#[derive(Clone, Copy, Debug)]
pub struct Stream {
    pub blocks: i32,
    /// How often a block is sent again.
    pub retries: i32,
    /// The probability that a block is lost.
    pub loss: f64,
    /// The probability that an acknowledgement is lost.
    pub ack_loss: f64,
    pub is_reliable: bool,
    /// Whether the stream is kept for a subscriber that joins late.
    pub is_durable: bool,
    pub joiner: Joiner,
    /// The entries of the data space's table of publishers, and of its table of subscribers.
    pub table_size: i32,
    /// Further participants, which compete for the tables.
    pub others: i32,
    pub timing: Timing,
    pub fault: Option<Fault>,
}

/// When the subscriber registers, compared with the publisher.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Joiner {
    Early,
    Late,
    Either,
}

/// A deliberate mistake in the protocol, to show what the checker finds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// The publisher waits for an acknowledgement for ever.
    NoTimeout,
    /// The subscriber ignores a publisher that gives up.
    NoSync,
}

#[derive(Clone, Copy, Debug)]
pub struct TimeRange {
    pub min: Duration,
    pub max: Duration,
}

/// The times of a stream. None may be under a microsecond.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// The time through the channel, one way.
    pub delay: TimeRange,
    /// The time that the data space takes to register a participant.
    pub matching: TimeRange,
    /// How long the publisher waits for an acknowledgement.
    pub timeout: Duration,
    /// The bound on time for the figures that have one.
    pub within: Option<Duration>,
}

impl Timing {
    /// The length of one step of the model's time, in milliseconds.
    pub fn step_ms(&self) -> f64 {
        self.step_micros() as f64 / 1e3
    }

    /// A time in whole steps.
    pub(super) fn steps(&self, time: Duration) -> i32 {
        (time.as_micros() / self.step_micros()) as i32
    }

    /// The longest step that divides all of the protocol's times, which gives the fewest states.
    fn step_micros(&self) -> u128 {
        let times = [
            self.delay.min,
            self.delay.max,
            self.matching.min,
            self.matching.max,
            self.timeout,
        ];
        times
            .iter()
            .map(Duration::as_micros)
            .fold(0, greatest_common_divisor)
    }
}

fn greatest_common_divisor(a: u128, b: u128) -> u128 {
    if b == 0 {
        a
    } else {
        greatest_common_divisor(b, a % b)
    }
}
