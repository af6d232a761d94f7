//! Novelty detection: scores of how unusual a sample is, and the limit above which that is an alarm.

mod mahalanobis;
mod svm;

pub use mahalanobis::Mahalanobis;
pub use svm::OneClassSvm;

use crate::residuals::SMOOTHING_SAMPLES;
use roswright_stats::{mean, percentile};

/// The share of the healthy scores to which the tail is fitted.
const TAIL_SHARE: f64 = 0.1;

/// The score that a healthy node is expected to exceed `alarms_per_sample` times in a sample.
///
/// Training is too short to show one alarm an hour, so this extrapolates by peaks over a threshold:
/// the excess of the highest scores is taken to be exponentially distributed.
fn alarm_limit(healthy_scores: &[f64], alarms_per_sample: f64) -> f64 {
    let threshold = percentile(healthy_scores, 1.0 - TAIL_SHARE);
    let excesses: Vec<f64> = healthy_scores
        .iter()
        .filter(|&&score| score >= threshold)
        .map(|score| score - threshold)
        .collect();

    // Smoothed scores overlap, so only one in `SMOOTHING_SAMPLES` is a new chance of an alarm.
    let peaks_per_sample = TAIL_SHARE / SMOOTHING_SAMPLES as f64;

    // Solves `peaks_per_sample * exp(-(limit - threshold) / mean excess) = alarms_per_sample`.
    threshold + mean(&excesses) * (peaks_per_sample / alarms_per_sample).ln().max(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limit_extrapolates_beyond_the_training() {
        // The 90th percentile is 90, and the mean excess over it is 5.
        let scores: Vec<f64> = (0..=100).map(f64::from).collect();

        assert_eq!(alarm_limit(&scores, 0.5), 90.0);
        assert!((alarm_limit(&scores, 0.02 / 4.0_f64.exp()) - 110.0).abs() < 1e-9);
    }
}
