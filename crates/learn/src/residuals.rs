//! Residuals: how far a node's metrics are from what was expected, over its last few samples.

use crate::metrics::{Group, LearnedMetric, MetricValues, finite_or_zero};
use roswright_observe::metric::Metric;

/// An alarm looks at the mean of this many samples.
pub const SMOOTHING_SAMPLES: usize = 5;

/// One sample of a node, beside its prediction.
#[derive(Clone, Copy)]
pub struct Observation {
    pub observed: MetricValues,
    pub expected: MetricValues,
    /// CPU steal makes load and timing noisy, so their residuals are divided by this.
    pub noise_factor: f64,
}

impl Observation {
    fn residual(&self, learned: &LearnedMetric) -> f64 {
        let residual = log_ratio(
            learned,
            self.observed[learned.metric],
            self.expected[learned.metric],
        );
        if learned.group == Group::Timing {
            residual / self.noise_factor
        } else {
            residual
        }
    }
}

/// The mean of the last [`SMOOTHING_SAMPLES`] values. Those that have not come yet count as 0.
pub fn smooth(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().sum::<f64>() / SMOOTHING_SAMPLES as f64
}

/// The residual of each metric over the `recent` samples. It is 0 for a metric that is not known.
pub fn smoothed_residuals(recent: &[Observation]) -> MetricValues {
    MetricValues::from_fn(|learned| match learned.metric {
        Metric::Cpu => cpu_residual(learned, recent),
        Metric::Reaction => reaction_residual(learned, recent),
        _ => smooth(recent.iter().map(|sample| sample.residual(learned))),
    })
}

/// CPU time is summed before the logarithm, so that a peak counts in full, in whichever sample.
fn cpu_residual(cpu: &LearnedMetric, recent: &[Observation]) -> f64 {
    let observed = smooth(recent.iter().map(|sample| sample.observed[Metric::Cpu]));
    let expected = smooth(recent.iter().map(|sample| sample.expected[Metric::Cpu]));
    let noise_factor =
        recent.iter().map(|sample| sample.noise_factor).sum::<f64>() / recent.len() as f64;

    log_ratio(cpu, observed, expected) / noise_factor
}

/// The slowest reaction is left out, since it may be a stall of the host. Being early is no fault.
fn reaction_residual(reaction: &LearnedMetric, recent: &[Observation]) -> f64 {
    let residuals = || recent.iter().map(|sample| sample.residual(reaction));
    let worst = residuals().fold(0.0, f64::max);

    (smooth(residuals()) - worst / SMOOTHING_SAMPLES as f64).max(0.0)
}

/// A residual is the logarithm of a ratio, so that its spread is alike at small and large values.
fn log_ratio(learned: &LearnedMetric, observed: f64, expected: f64) -> f64 {
    finite_or_zero(((observed + learned.floor) / (expected + learned.floor)).ln())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The smoothed residual of a metric that should be 10.
    fn residual(metric: Metric, observed: [f64; 5], noise_factor: f64) -> f64 {
        let recent = observed.map(|value| Observation {
            observed: MetricValues::from_fn(|_| value),
            expected: MetricValues::from_fn(|_| 10.0),
            noise_factor,
        });
        smoothed_residuals(&recent)[metric]
    }

    #[test]
    fn cpu_time_may_fall_in_any_sample() {
        assert_eq!(residual(Metric::Cpu, [0.0, 0.0, 50.0, 0.0, 0.0], 1.0), 0.0);
    }

    #[test]
    fn steal_excuses_cpu_but_not_descriptors() {
        assert_eq!(residual(Metric::Cpu, [22.0; 5], 2.0), 2.0_f64.ln() / 2.0);
        assert!((residual(Metric::OpenFds, [30.0; 5], 2.0) - 2.0_f64.ln()).abs() < 1e-12);
    }

    #[test]
    fn only_repeated_lateness_counts() {
        assert_eq!(residual(Metric::Reaction, [1.0; 5], 1.0), 0.0);
        assert_eq!(
            residual(Metric::Reaction, [10.0, 10.0, 500.0, 10.0, 10.0], 1.0),
            0.0
        );
        assert_eq!(
            residual(Metric::Reaction, [10.0, 10.0, 25.0, 25.0, 10.0], 1.0),
            2.0_f64.ln() / 5.0
        );
    }

    #[test]
    fn unknown_metric_has_no_residual() {
        assert_eq!(residual(Metric::Rss, [f64::NAN; 5], 1.0), 0.0);
    }
}
