//! The metrics of a node that are learned, and what learning needs to know of each.

use roswright_observe::metric::Metric;
use std::ops::Index;

/// Which alarm a metric can raise.
#[derive(Clone, Copy, PartialEq)]
pub enum Group {
    Resources,
    Timing,
    /// It is predicted, but depends too much on other nodes to raise an alarm.
    Network,
}

pub struct LearnedMetric {
    pub metric: Metric,
    pub group: Group,
    /// Added to both sides of a ratio, so that a change between tiny values counts for little.
    pub floor: f64,
    /// The least standard deviation of its residual, for a metric that never varied in training.
    pub min_spread: f64,
}

pub const CPU: LearnedMetric = LearnedMetric {
    metric: Metric::Cpu,
    group: Group::Resources,
    floor: 2.0,
    min_spread: 0.04,
};

/// Stored models refer to metrics by their index here, so the order is part of their format.
#[rustfmt::skip]
pub const LEARNED_METRICS: [LearnedMetric; 10] = [
    CPU,
    LearnedMetric { metric: Metric::Rss,             group: Group::Resources, floor: 1e7,  min_spread: 0.04 },
    LearnedMetric { metric: Metric::Threads,         group: Group::Resources, floor: 5.0,  min_spread: 0.04 },
    LearnedMetric { metric: Metric::OpenFds,         group: Group::Resources, floor: 10.0, min_spread: 0.04 },
    LearnedMetric { metric: Metric::IoRead,          group: Group::Resources, floor: 1e6,  min_spread: 0.1 },
    LearnedMetric { metric: Metric::IoWritten,       group: Group::Resources, floor: 1e5,  min_spread: 0.1 },
    LearnedMetric { metric: Metric::NetworkSent,     group: Group::Network,   floor: 1e4,  min_spread: 0.1 },
    LearnedMetric { metric: Metric::NetworkReceived, group: Group::Network,   floor: 1e4,  min_spread: 0.1 },
    LearnedMetric { metric: Metric::Reaction,        group: Group::Timing,    floor: 5.0,  min_spread: 0.1 },
    LearnedMetric { metric: Metric::OutputRate,      group: Group::Timing,    floor: 5.0,  min_spread: 0.04 },
];

/// A number for each learned metric, indexed by [`Metric`]. NaN stands for one that is not known.
#[derive(Clone, Copy, Debug)]
pub struct MetricValues([f64; LEARNED_METRICS.len()]);

impl MetricValues {
    pub(crate) fn from_fn(value_of: impl FnMut(&LearnedMetric) -> f64) -> Self {
        MetricValues(LEARNED_METRICS.each_ref().map(value_of))
    }

    /// Does nothing for a metric that is not learned.
    pub(crate) fn set(&mut self, metric: Metric, value: f64) {
        if let Some(index) = index_of(metric) {
            self.0[index] = value;
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Metric, f64)> {
        LEARNED_METRICS
            .iter()
            .map(|learned| learned.metric)
            .zip(self.0)
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.0.into_iter()
    }
}

impl Index<Metric> for MetricValues {
    type Output = f64;

    fn index(&self, metric: Metric) -> &f64 {
        index_of(metric).map_or(&f64::NAN, |index| &self.0[index])
    }
}

fn index_of(metric: Metric) -> Option<usize> {
    LEARNED_METRICS
        .iter()
        .position(|learned| learned.metric == metric)
}

/// For the places that need a number even where a metric is not known.
pub fn finite_or_zero(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_and_order_are_those_of_stored_models() {
        assert_eq!(
            LEARNED_METRICS.map(|learned| learned.metric.name()),
            [
                "cpu_percent",
                "rss_bytes",
                "threads",
                "open_fds",
                "io_read_bytes_per_second",
                "io_written_bytes_per_second",
                "network_sent_bytes_per_second",
                "network_received_bytes_per_second",
                "reaction_ms",
                "output_rate_hz",
            ]
        );
    }

    #[test]
    fn metric_that_is_not_learned_is_unknown() {
        let values = MetricValues::from_fn(|learned| learned.floor);

        assert_eq!(values[Metric::OpenFds], 10.0);
        assert!(values[Metric::Rate].is_nan());
    }
}
