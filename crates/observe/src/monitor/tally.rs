//! Counts of messages and their delays, which can be added up over publishers and over windows.

use crate::arrival::Arrival;
use crate::metric::Metric;
use crate::report::Row;
use hdrhistogram::Histogram;
use roswright_stats::RunningSummary;

/// A delay below this can only come from a difference of clocks.
const MIN_PLAUSIBLE_DELAY_MS: f64 = -1.0;

// Percentiles come from a histogram, so that a run of any length takes bounded memory.
const HISTOGRAM_SIGNIFICANT_DIGITS: u8 = 2;
const MAX_HISTOGRAM_MICROSECONDS: f64 = 1e10;
const PERCENTILES: [(Metric, f64); 3] = [
    (Metric::DelayP50, 0.5),
    (Metric::DelayP95, 0.95),
    (Metric::DelayP99, 0.99),
];

/// The distribution of delays.
#[derive(Clone, Default)]
pub struct Delays {
    milliseconds: Option<RunningSummary>,
    microseconds: Option<Histogram<u32>>,
}

impl Delays {
    pub fn add(&mut self, delay_ms: f64) {
        self.merge_summary(RunningSummary::of(delay_ms));

        if self.microseconds.is_none() {
            self.microseconds = Histogram::new(HISTOGRAM_SIGNIFICANT_DIGITS).ok();
        }
        if let Some(histogram) = &mut self.microseconds {
            // The histogram grows as needed, so this cannot fail.
            let microseconds = (delay_ms * 1e3).clamp(0.0, MAX_HISTOGRAM_MICROSECONDS);
            let _ = histogram.record(microseconds as u64);
        }
    }

    fn merge(&mut self, other: &Delays) {
        if let Some(summary) = other.milliseconds {
            self.merge_summary(summary);
        }
        match (&mut self.microseconds, &other.microseconds) {
            (Some(histogram), Some(other)) => {
                let _ = histogram.add(other);
            }
            (None, Some(other)) => self.microseconds = Some(other.clone()),
            (_, None) => {}
        }
    }

    fn merge_summary(&mut self, other: RunningSummary) {
        match &mut self.milliseconds {
            Some(summary) => summary.merge(&other),
            None => self.milliseconds = Some(other),
        }
    }

    pub fn min_ms(&self) -> Option<f64> {
        self.milliseconds.map(|summary| summary.min())
    }

    /// Whether a message has arrived before it was sent, so the sender's clock is ahead.
    pub fn shows_clock_skew(&self) -> bool {
        self.min_ms()
            .is_some_and(|min| min < MIN_PLAUSIBLE_DELAY_MS)
    }

    pub fn write_to(&self, row: &mut Row) {
        let trusted = self.milliseconds.filter(|_| !self.shows_clock_skew());
        let max = trusted.map(|summary| summary.max());
        row.set(Metric::Delay, trusted.map(|summary| summary.mean()))
            .set(Metric::DelayMax, max);

        for (metric, fraction) in PERCENTILES {
            // The histogram gives the top of a bucket, which can be above the largest delay.
            let percentile = self.microseconds.as_ref().zip(max).map(|(histogram, max)| {
                (histogram.value_at_quantile(fraction) as f64 / 1e3).min(max)
            });
            row.set(metric, percentile);
        }

        // A constant offset of the clocks does not change the deviation.
        let jitter = self
            .milliseconds
            .filter(|summary| summary.count() > 1)
            .map(|summary| summary.standard_deviation());
        row.set(Metric::Jitter, jitter);
    }
}

#[derive(Clone, Default)]
pub struct Tally {
    pub messages: u64,
    bytes: u64,
    /// The messages that had a sequence number.
    numbered: u64,
    /// The sequence numbers that were skipped.
    pub lost: u64,
    /// Those skipped in a window in which the monitor's sockets overflowed, so perhaps not lost.
    pub missed: u64,
    /// The messages that were checked against their type.
    checked: u64,
    malformed: u64,
    pub delays: Delays,
}

impl Tally {
    pub fn add(&mut self, arrival: &Arrival) {
        self.messages += 1;
        self.bytes += u64::from(arrival.size);
        self.numbered += u64::from(arrival.sequence.is_some());
        self.checked += u64::from(arrival.is_malformed.is_some());
        self.malformed += u64::from(arrival.is_malformed == Some(true));

        if let Some(sent) = arrival.sent {
            let delay = arrival.received.saturating_sub(sent);
            self.delays.add(delay as f64 / 1e6);
        }
    }

    pub fn merge(&mut self, other: &Tally) {
        self.messages += other.messages;
        self.bytes += other.bytes;
        self.numbered += other.numbered;
        self.lost += other.lost;
        self.missed += other.missed;
        self.checked += other.checked;
        self.malformed += other.malformed;
        self.delays.merge(&other.delays);
    }

    /// Sets the metrics of a topic or a publisher, given the rate at which its messages arrived.
    pub fn write_to(&self, row: &mut Row, arrival_rate: Option<f64>) {
        let rate_with = |unseen: u64| {
            let unseen_share = ratio(unseen, self.messages).unwrap_or(0.0);
            arrival_rate.map(|rate| rate * (1.0 + unseen_share))
        };

        // A subscriber would have received what only the monitor has missed.
        let rate = rate_with(self.missed);
        let sent_rate = rate_with(self.missed + self.lost).filter(|_| self.numbered > 0);

        let mean_size = ratio(self.bytes, self.messages);
        let data_rate = match (rate, mean_size) {
            (Some(rate), Some(size)) => Some(8.0 * rate * size),
            (Some(0.0), None) => Some(0.0),
            _ => None,
        };

        // Missed messages may hide a loss, so none can be ruled out then.
        let is_loss_known = self.missed == 0 || self.lost > 0;
        let loss = ratio(self.lost, self.lost + self.numbered).filter(|_| is_loss_known);

        row.set(Metric::Messages, self.messages as f64)
            .set(Metric::MissedByMonitor, self.missed as f64)
            .set(Metric::Rate, rate)
            .set(Metric::SentRate, sent_rate)
            .set(Metric::MessageSize, mean_size)
            .set(Metric::DataRate, data_rate)
            .set(Metric::Loss, loss)
            .set(Metric::ErrorRate, ratio(self.malformed, self.checked));
        self.delays.write_to(row);
    }
}

fn ratio(numerator: u64, denominator: u64) -> Option<f64> {
    (denominator > 0).then(|| numerator as f64 / denominator as f64)
}
