//! A one-class support vector machine (Schölkopf et al., 2001) on traffic and resources together.

use super::alarm_limit;
use crate::kernel::{Standardizer, SupportVector, kernel_sum, rbf_kernel, subsample};
use crate::metrics::{MetricValues, finite_or_zero};
use crate::residuals::{SMOOTHING_SAMPLES, smooth};
use roswright_observe::metric::Metric;
use roswright_stats::mean;
use serde::{Deserialize, Serialize};

/// The metrics that follow the features of the traffic in each point.
const METRICS: [Metric; 4] = [Metric::Cpu, Metric::Rss, Metric::Threads, Metric::OpenFds];

const MAX_POINTS: usize = 300;
/// The paper's ν: the share of the training points that may lie outside the boundary.
const NU: f64 = 0.05;
const STEPS_PER_POINT: usize = 20;
/// A point with a smaller weight is no support vector.
const MIN_WEIGHT: f64 = 1e-9;
/// Scores are divided by the limit, so it must not be 0.
const MIN_LIMIT: f64 = 1e-3;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct OneClassSvm {
    #[serde(rename = "scale")]
    standardizer: Standardizer,
    vectors: Vec<SupportVector>,
    /// A greater smoothed score is an alarm.
    pub limit: f64,
}

impl OneClassSvm {
    /// Trains on the first two thirds of the samples, and sets the limit by the rest.
    pub fn fit(rows: &[Vec<f64>], metrics: &[MetricValues], alarms_per_sample: f64) -> OneClassSvm {
        let samples: Vec<Vec<f64>> = rows
            .iter()
            .zip(metrics)
            .map(|(row, metrics)| join(row, metrics))
            .collect();
        let samples: Vec<&[f64]> = samples.iter().map(Vec::as_slice).collect();
        let (training, validation) = samples.split_at(samples.len() * 2 / 3);

        let standardizer = Standardizer::fit(&samples);
        let points: Vec<Vec<f64>> = subsample(training, MAX_POINTS)
            .iter()
            .map(|sample| standardizer.apply(sample))
            .collect();
        let weights = solve_dual(&kernel_matrix(&points));
        let vectors = points
            .into_iter()
            .zip(weights)
            .map(|(point, weight)| SupportVector { point, weight })
            .filter(|vector| vector.weight > MIN_WEIGHT)
            .collect();
        let mut svm = OneClassSvm {
            standardizer,
            vectors,
            limit: 0.0,
        };

        let scores: Vec<f64> = validation
            .iter()
            .map(|sample| svm.score_joined(sample))
            .collect();
        let smoothed: Vec<f64> = scores
            .windows(SMOOTHING_SAMPLES)
            .map(|recent| smooth(recent.iter().copied()))
            .collect();
        svm.limit = alarm_limit(&smoothed, alarms_per_sample).max(MIN_LIMIT);
        svm
    }

    /// How unlike the training a sample is: the negative logarithm of its similarity.
    pub fn score(&self, row: &[f64], metrics: &MetricValues) -> f64 {
        self.score_joined(&join(row, metrics))
    }

    fn score_joined(&self, sample: &[f64]) -> f64 {
        let point = self.standardizer.apply(sample);
        let similarity = kernel_sum(&self.vectors, &point, gamma(&point));

        // Far from all vectors, the similarity underflows to 0.
        -similarity.max(1e-100).ln()
    }
}

fn join(row: &[f64], metrics: &MetricValues) -> Vec<f64> {
    [row, &METRICS.map(|metric| finite_or_zero(metrics[metric]))].concat()
}

/// The usual width of the kernel for standardized features: the inverse of their number.
fn gamma(point: &[f64]) -> f64 {
    1.0 / point.len() as f64
}

fn kernel_matrix(points: &[Vec<f64>]) -> Vec<Vec<f64>> {
    points
        .iter()
        .map(|a| points.iter().map(|b| rbf_kernel(a, b, gamma(a))).collect())
        .collect()
}

/// Finds the weights `α` that minimize `½ αᵀ K α`, where they sum to 1 and each is in `0..=1/(νn)`.
///
/// This is sequential minimal optimization: each step moves weight from one point to another.
fn solve_dual(kernel: &[Vec<f64>]) -> Vec<f64> {
    let count = kernel.len();
    let max_weight = 1.0 / (NU * count as f64);
    let mut weights = vec![1.0 / count as f64; count];
    // The gradient is `K α`.
    let mut gradient: Vec<f64> = kernel.iter().map(|row| mean(row)).collect();

    for _ in 0..STEPS_PER_POINT * count {
        // The pair along which the objective falls most steeply.
        let by_gradient = |a: &usize, b: &usize| gradient[*a].total_cmp(&gradient[*b]);
        let gaining = (0..count)
            .filter(|&index| weights[index] < max_weight)
            .min_by(by_gradient);
        let losing = (0..count)
            .filter(|&index| weights[index] > 0.0)
            .max_by(by_gradient);
        let (Some(gaining), Some(losing)) = (gaining, losing) else {
            break;
        };

        // A Newton step along that pair, cut short at the bounds of the two weights.
        let curvature = (2.0 - 2.0 * kernel[gaining][losing]).max(1e-9);
        let step = ((gradient[losing] - gradient[gaining]) / curvature)
            .min(max_weight - weights[gaining])
            .min(weights[losing])
            .max(0.0);

        weights[gaining] += step;
        weights[losing] -= step;
        for (slope, row) in gradient.iter_mut().zip(kernel) {
            *slope += step * (row[gaining] - row[losing]);
        }
    }
    weights
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn isolated_point_weighs_as_much_as_a_pair_of_equal_ones() {
        let weights = solve_dual(&[
            vec![1.0, 1.0, 0.0],
            vec![1.0, 1.0, 0.0],
            vec![0.0, 0.0, 1.0],
        ]);

        assert!((weights[0] + weights[1] - 0.5).abs() < 1e-9);
        assert!((weights[2] - 0.5).abs() < 1e-9);
    }
}
