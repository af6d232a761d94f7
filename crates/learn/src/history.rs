//! The recent messages of a topic, and the features and timings that follow from them.

use crate::features::MAX_AGE_S;
use roswright_stats::percentile_in_place;
use std::collections::VecDeque;
use std::collections::vec_deque::Iter;

/// An older stamp is that of a message which was kept for late joiners.
const MAX_TRANSIT_NS: i64 = 1_000_000_000;
/// The reaction time of a sample is taken from this many of the last messages on each output.
const MAX_TIMED_OUTPUTS: usize = 20;

#[derive(Default)]
pub struct TopicHistory {
    /// In ascending order of both their times, which allows a binary search.
    messages: VecDeque<Message>,
    /// The `cumulative_bytes` of the last message that was forgotten.
    forgotten_bytes: u64,
    /// It outlasts `messages`.
    last: Option<LastMessage>,
}

struct Message {
    received_ns: i64,
    /// An output can reach the monitor before the input that caused it, so reactions go by this.
    sent_ns: i64,
    /// The size of all messages up to and including this one.
    cumulative_bytes: u64,
}

#[derive(Clone, Copy)]
struct LastMessage {
    received_ns: i64,
    size: u32,
}

impl TopicHistory {
    /// `stamp_ns` is the publisher's time stamp, if that is on the same clock as `received_ns`.
    pub fn add(&mut self, received_ns: i64, stamp_ns: Option<i64>, size: u32) {
        // Messages of several publishers can be slightly out of order, so neither time may go back.
        let received_ns = self
            .last
            .map_or(received_ns, |last| last.received_ns.max(received_ns));
        let plausible = received_ns.saturating_sub(MAX_TRANSIT_NS)..=received_ns;
        let sent_ns = stamp_ns
            .filter(|stamp| plausible.contains(stamp))
            .unwrap_or(received_ns);
        let previous_sent_ns = self.messages.back().map_or(0, |previous| previous.sent_ns);

        self.messages.push_back(Message {
            received_ns,
            sent_ns: sent_ns.max(previous_sent_ns),
            cumulative_bytes: self.bytes_before(self.messages.len()) + u64::from(size),
        });
        self.last = Some(LastMessage { received_ns, size });
    }

    /// Drops the messages that were received up to `time_ns`.
    pub fn forget_until(&mut self, time_ns: i64) {
        let count = self.first_after(time_ns);
        self.forgotten_bytes = self.bytes_before(count);
        self.messages.drain(..count);
    }

    /// The features at `now_ns` over each of the spans that end then, as [`crate::features`] has them.
    pub fn features(&self, now_ns: i64, spans_ns: &[i64]) -> Vec<f64> {
        let total_bytes = self.bytes_before(self.messages.len());
        let mut features = Vec::with_capacity(3 * spans_ns.len() + 2);

        for &span_ns in spans_ns {
            let first = self.first_after(now_ns - span_ns);
            let count = (self.messages.len() - first) as f64;
            let bytes = (total_bytes - self.bytes_before(first)) as f64;
            features.extend([
                per_second(count, span_ns),
                bytes / count.max(1.0),
                per_second(bytes, span_ns),
            ]);
        }

        features.extend(match self.last {
            Some(last) => {
                let age_s = (now_ns - last.received_ns) as f64 / 1e9;
                [f64::from(last.size), age_s.clamp(0.0, MAX_AGE_S)]
            }
            None => [0.0, MAX_AGE_S],
        });
        features
    }

    /// The index of the first message that was received after `time_ns`.
    fn first_after(&self, time_ns: i64) -> usize {
        self.messages
            .partition_point(|message| message.received_ns <= time_ns)
    }

    fn received_after(&self, time_ns: i64) -> Iter<'_, Message> {
        self.messages.range(self.first_after(time_ns)..)
    }

    /// The time from the last message that was sent before `time_ns`, to then.
    fn age_at(&self, time_ns: i64) -> Option<i64> {
        let count = self
            .messages
            .partition_point(|message| message.sent_ns < time_ns);
        Some(time_ns - self.messages[count.checked_sub(1)?].sent_ns)
    }

    /// The size of all messages before the one at `index`.
    fn bytes_before(&self, index: usize) -> u64 {
        match index.checked_sub(1) {
            Some(previous) => self.messages[previous].cumulative_bytes,
            None => self.forgotten_bytes,
        }
    }
}

/// The median time from the latest input to each output after `since_ns`, or NaN without any.
pub fn reaction_ms(inputs: &[&TopicHistory], outputs: &[&TopicHistory], since_ns: i64) -> f64 {
    let mut reactions_ms: Vec<f64> = outputs
        .iter()
        .flat_map(|output| {
            output
                .received_after(since_ns)
                .rev()
                .take(MAX_TIMED_OUTPUTS)
        })
        .filter_map(|message| {
            inputs
                .iter()
                .filter_map(|input| input.age_at(message.sent_ns))
                .min()
        })
        .map(|reaction_ns| reaction_ns as f64 / 1e6)
        .collect();
    percentile_in_place(&mut reactions_ms, 0.5)
}

/// The rate of all `topics` together, from `since_ns` to `now_ns`.
pub fn total_rate_hz(topics: &[&TopicHistory], since_ns: i64, now_ns: i64) -> f64 {
    let count: usize = topics
        .iter()
        .map(|topic| topic.received_after(since_ns).len())
        .sum();
    per_second(count as f64, now_ns - since_ns)
}

pub fn per_second(amount: f64, span_ns: i64) -> f64 {
    amount * 1e9 / span_ns as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    const MS: i64 = 1_000_000;

    /// Messages of 100 bytes without stamps.
    fn received_at(times_ms: &[i64]) -> TopicHistory {
        let mut history = TopicHistory::default();
        for time_ms in times_ms {
            history.add(time_ms * MS, None, 100);
        }
        history
    }

    #[test]
    fn each_span_counts_its_own_messages() {
        let mut history = received_at(&[500, 1000]);
        history.add(1750 * MS, None, 400);

        assert_eq!(
            history.features(2000 * MS, &[1000 * MS, 2000 * MS]),
            [1.0, 400.0, 400.0, 1.5, 200.0, 300.0, 400.0, 0.25]
        );
    }

    #[test]
    fn last_message_is_known_after_it_is_forgotten() {
        let mut history = received_at(&[1000]);
        history.forget_until(5000 * MS);

        assert_eq!(
            history.features(8000 * MS, &[1000 * MS]),
            [0.0, 0.0, 0.0, 100.0, 7.0]
        );
    }

    #[test]
    fn reaction_runs_from_the_latest_of_all_inputs() {
        let slow = received_at(&[100]);
        let fast = received_at(&[190, 290, 390]);
        let output = received_at(&[50, 195, 297, 399]);

        assert_eq!(reaction_ms(&[&slow, &fast], &[&output], 0), 7.0);
        assert!(reaction_ms(&[], &[&output], 0).is_nan());
    }

    #[test]
    fn stamps_order_an_output_that_overtook_its_input() {
        let mut input = TopicHistory::default();
        let mut output = TopicHistory::default();
        input.add(120 * MS, Some(100 * MS), 1);
        output.add(110 * MS, Some(103 * MS), 1);

        assert_eq!(reaction_ms(&[&input], &[&output], 0), 3.0);
    }
}
