//! The Mahalanobis distance of a group of residuals from zero.
//!
//! It measures each residual by its spread in health, and allows for those that move together.

use super::alarm_limit;
use crate::metrics::{Group, LEARNED_METRICS, MetricValues};
use nalgebra::DMatrix;
use roswright_observe::metric::Metric;
use serde::{Deserialize, Serialize};

/// The limit is at least this, however calm the training was.
const MIN_LIMIT: f64 = 3.5;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Mahalanobis {
    /// The metric of each dimension, as an index into [`LEARNED_METRICS`].
    #[serde(rename = "metrics")]
    metric_indices: Vec<usize>,
    /// The inverse of the covariance matrix.
    precision: Vec<Vec<f64>>,
    /// The standard deviation of each dimension.
    spreads: Vec<f64>,
    /// A greater distance is an alarm.
    pub limit: f64,
}

impl Mahalanobis {
    /// Fits the distance to the residuals of a healthy node, in the metrics of `group`.
    pub fn fit(group: Group, healthy: &[MetricValues], alarms_per_sample: f64) -> Mahalanobis {
        let metric_indices: Vec<usize> = (0..LEARNED_METRICS.len())
            .filter(|&index| LEARNED_METRICS[index].group == group)
            .collect();

        let covariance = covariance(&metric_indices, healthy);
        let mut fitted = Mahalanobis {
            metric_indices,
            spreads: covariance
                .diagonal()
                .iter()
                .map(|variance| variance.sqrt())
                .collect(),
            precision: invert(covariance).unwrap_or_default(),
            limit: 0.0,
        };

        let distances: Vec<f64> = healthy
            .iter()
            .map(|residuals| fitted.distance(residuals))
            .collect();
        fitted.limit = alarm_limit(&distances, alarms_per_sample).max(MIN_LIMIT);
        fitted
    }

    /// The metric of each dimension. An index that an edited file has made invalid is skipped.
    fn metrics(&self) -> impl Iterator<Item = Metric> {
        self.metric_indices
            .iter()
            .filter_map(|&index| Some(LEARNED_METRICS.get(index)?.metric))
    }

    /// `sqrt(rᵀ P r)`, for the residuals `r` and the precision matrix `P`.
    pub fn distance(&self, residuals: &MetricValues) -> f64 {
        let vector: Vec<f64> = self.metrics().map(|metric| residuals[metric]).collect();
        let dot = |row: &[f64]| row.iter().zip(&vector).map(|(a, b)| a * b).sum::<f64>();

        let squared: f64 = self
            .precision
            .iter()
            .zip(&vector)
            .map(|(row, residual)| residual * dot(row))
            .sum();
        squared.max(0.0).sqrt()
    }

    /// The metric whose residual is the most standard deviations from zero.
    pub fn worst_metric(&self, residuals: &MetricValues) -> Metric {
        self.metrics()
            .zip(&self.spreads)
            .map(|(metric, spread)| (metric, (residuals[metric] / spread).abs()))
            .max_by(|(_, a), (_, b)| a.total_cmp(b))
            .map_or(Metric::Cpu, |(metric, _)| metric)
    }

    /// About the greatest residual that `metric` can have by itself without an alarm.
    pub fn tolerance(&self, metric: Metric) -> f64 {
        let dimension = self
            .metrics()
            .zip(&self.spreads)
            .find(|(candidate, _)| *candidate == metric);
        self.limit * dimension.map_or(0.0, |(_, &spread)| spread)
    }
}

/// The covariance about zero, since a residual's bias is an error too.
fn covariance(metric_indices: &[usize], residuals: &[MetricValues]) -> DMatrix<f64> {
    DMatrix::from_fn(metric_indices.len(), metric_indices.len(), |row, column| {
        let first = &LEARNED_METRICS[metric_indices[row]];
        let second = &LEARNED_METRICS[metric_indices[column]];
        let products = residuals
            .iter()
            .map(|sample| sample[first.metric] * sample[second.metric]);

        // Without this, the least change of a metric that never varied would be infinitely far.
        let min_variance = if row == column {
            first.min_spread.powi(2)
        } else {
            0.0
        };
        min_variance + products.sum::<f64>() / residuals.len() as f64
    })
}

/// The rows of the inverse of a positive definite matrix.
fn invert(matrix: DMatrix<f64>) -> Option<Vec<Vec<f64>>> {
    let inverse = matrix.cholesky()?.inverse();
    Some(
        inverse
            .row_iter()
            .map(|row| row.iter().copied().collect())
            .collect(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn residuals(cpu: f64, rss: f64) -> MetricValues {
        MetricValues::from_fn(|learned| match learned.metric {
            Metric::Cpu => cpu,
            Metric::Rss => rss,
            _ => 0.0,
        })
    }

    #[test]
    fn after_a_calm_training_the_least_spreads_apply() {
        let fitted = Mahalanobis::fit(Group::Resources, &[residuals(0.0, 0.0); 10], 1e-4);

        // Three and four times the least spread of 0.04.
        let sample = residuals(0.12, -0.16);
        assert!((fitted.distance(&sample) - 5.0).abs() < 1e-9);
        assert_eq!(fitted.worst_metric(&sample), Metric::Rss);
        assert_eq!(fitted.limit, MIN_LIMIT);
    }

    #[test]
    fn breaking_a_correlation_is_further_than_following_it() {
        let fitted = Mahalanobis::fit(
            Group::Resources,
            &[residuals(0.5, 0.5), residuals(-0.5, -0.5)],
            1e-4,
        );

        assert!(fitted.distance(&residuals(0.5, 0.5)) < 1.0);
        assert!(fitted.distance(&residuals(0.5, -0.5)) > 10.0);
    }
}
