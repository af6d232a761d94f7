//! Measures of how unusual a sample is, and the limit above which that is an alarm.

use crate::features::{Group, METRICS, REACTION};
use crate::regress::{Scale, kernel, spread_out};
use crate::statistics::{mean, quantile};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

/// An alarm looks at the mean of so many samples.
pub const SMOOTHED: usize = 5;
/// The share of the healthy scores whose excess gives the shape of the tail.
const TAIL: f64 = 0.1;
/// However calm the training was.
const LEAST_DISTANCE: f64 = 3.5;
const MOST_VECTORS: usize = 300;
/// The share of its training samples that the SVM may leave outside.
const NU: f64 = 0.05;

pub type Residuals = [f64; METRICS.len()];

#[derive(Clone, Copy)]
pub struct Compared {
    pub seen: Residuals,
    pub expected: Residuals,
    /// Stolen time makes loads and timing noisy, so their residuals are divided by this.
    pub doubt: f64,
}

/// 0 where either is not known.
fn residual(metric: usize, seen: f64, expected: f64) -> f64 {
    let floor = METRICS[metric].floor;
    Some(((seen + floor) / (expected + floor)).ln())
        .filter(|own| own.is_finite())
        .unwrap_or(0.0)
}

impl Compared {
    fn residuals(&self) -> Residuals {
        std::array::from_fn(|metric| {
            let doubt = if METRICS[metric].group == Group::Timing {
                self.doubt
            } else {
                1.0
            };
            residual(metric, self.seen[metric], self.expected[metric]) / doubt
        })
    }
}

pub fn smoothed<const N: usize>(last: &[[f64; N]]) -> [f64; N] {
    std::array::from_fn(|index| last.iter().map(|own| own[index]).sum::<f64>() / SMOOTHED as f64)
}

pub fn smoothed_residuals(last: &[Compared]) -> Residuals {
    let each: Vec<Residuals> = last.iter().map(Compared::residuals).collect();
    let mut means = smoothed(&each);
    // CPU time is summed first, so that a rare peak counts in full, and in whichever sample it falls.
    let [seen, expected] = smoothed(&Vec::from_iter(
        last.iter().map(|own| [own.seen[0], own.expected[0]]),
    ));
    means[0] =
        residual(0, seen, expected) / mean(&Vec::from_iter(last.iter().map(|own| own.doubt)));
    // Being early is no fault, and one stall of the host is none of the node.
    let worst = each.iter().map(|own| own[REACTION]).fold(0.0, f64::max);
    means[REACTION] = (means[REACTION] - worst / SMOOTHED as f64).max(0.0);
    means
}

/// Training is too short to show one alarm an hour, so an exponential tail is fitted to its highest scores.
pub fn limit(healthy: &[f64], alarms_per_sample: f64) -> f64 {
    let start = quantile(healthy, 1.0 - TAIL);
    let excess: Vec<f64> = healthy
        .iter()
        .filter(|&&score| score >= start)
        .map(|score| score - start)
        .collect();
    start + mean(&excess) * (TAIL / SMOOTHED as f64 / alarms_per_sample).ln().max(0.0)
}

/// The Mahalanobis distance of some residuals.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Distance {
    metrics: Vec<usize>,
    /// The inverse of their second moments.
    precision: Vec<Vec<f64>>,
    pub spreads: Vec<f64>,
    pub limit: f64,
}

impl Distance {
    pub fn fit(group: Group, healthy: &[Residuals], alarms_per_sample: f64) -> Distance {
        let metrics: Vec<usize> = (0..METRICS.len())
            .filter(|&index| METRICS[index].group == group)
            .collect();
        let moment = |row: usize, column: usize| {
            let least = if row == column {
                METRICS[metrics[row]].spread.powi(2)
            } else {
                0.0
            };
            least
                + healthy
                    .iter()
                    .map(|own| own[metrics[row]] * own[metrics[column]])
                    .sum::<f64>()
                    / healthy.len() as f64
        };
        let moments = DMatrix::from_fn(metrics.len(), metrics.len(), moment);
        let precision = moments
            .clone()
            .cholesky()
            .map(|own| {
                own.inverse()
                    .row_iter()
                    .map(|row| row.iter().copied().collect())
                    .collect()
            })
            .unwrap_or_default();
        let own = Distance {
            metrics,
            precision,
            spreads: moments.diagonal().iter().map(|own| own.sqrt()).collect(),
            limit: 0.0,
        };
        Distance {
            limit: limit(
                &healthy
                    .iter()
                    .map(|residuals| own.of(residuals).0)
                    .collect::<Vec<_>>(),
                alarms_per_sample,
            )
            .max(LEAST_DISTANCE),
            ..own
        }
    }

    /// With the metric that is furthest off.
    pub fn of(&self, residuals: &Residuals) -> (f64, usize) {
        let own: Vec<(usize, f64)> = self
            .metrics
            .iter()
            .filter_map(|&metric| Some((metric, *residuals.get(metric)?)))
            .collect();
        let square: f64 = self
            .precision
            .iter()
            .zip(&own)
            .map(|(row, one)| {
                one.1
                    * row
                        .iter()
                        .zip(&own)
                        .map(|(weight, other)| weight * other.1)
                        .sum::<f64>()
            })
            .sum();
        let worst = own
            .iter()
            .zip(&self.spreads)
            .max_by(|a, b| (a.0.1 / a.1).abs().total_cmp(&(b.0.1 / b.1).abs()));
        (square.max(0.0).sqrt(), worst.map_or(0, |own| own.0.0))
    }
}

/// A one-class SVM (Schölkopf et al., 2001), solved by pairs of steps.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Svm {
    scale: Scale,
    vectors: Vec<(Vec<f64>, f64)>,
    pub limit: f64,
}

impl Svm {
    /// The last third of the rows sets the limit.
    pub fn fit(rows: &[&[f64]], alarms_per_sample: f64) -> Svm {
        let (early, late) = rows.split_at(rows.len() * 2 / 3);
        let scale = Scale::of(rows);
        let points: Vec<Vec<f64>> = spread_out(early, MOST_VECTORS)
            .iter()
            .map(|row| scale.apply(row))
            .collect();
        let similar: Vec<Vec<f64>> = points
            .iter()
            .map(|one| {
                points
                    .iter()
                    .map(|other| kernel(one, other, 1.0 / one.len() as f64))
                    .collect()
            })
            .collect();
        let (count, most) = (points.len(), 1.0 / (NU * points.len() as f64));
        let (mut weights, mut slopes) = (
            vec![1.0 / count as f64; count],
            similar.iter().map(|row| mean(row)).collect::<Vec<_>>(),
        );
        for _ in 0..20 * count {
            let by_slope = |a: &usize, b: &usize| slopes[*a].total_cmp(&slopes[*b]);
            let Some((up, down)) = (0..count)
                .filter(|&own| weights[own] < most)
                .min_by(by_slope)
                .zip(
                    (0..count)
                        .filter(|&own| weights[own] > 0.0)
                        .max_by(by_slope),
                )
            else {
                break;
            };
            let step = ((slopes[down] - slopes[up]) / (2.0 - 2.0 * similar[up][down]).max(1e-9))
                .min(most - weights[up])
                .min(weights[down])
                .max(0.0);
            weights[up] += step;
            weights[down] -= step;
            slopes
                .iter_mut()
                .zip(&similar)
                .for_each(|(slope, row)| *slope += step * (row[up] - row[down]));
        }
        let own = Svm {
            scale,
            vectors: points
                .into_iter()
                .zip(weights)
                .filter(|own| own.1 > 1e-9)
                .collect(),
            limit: 0.0,
        };
        let scores: Vec<[f64; 1]> = late.iter().map(|row| [own.of(row)]).collect();
        Svm {
            limit: limit(
                &scores
                    .windows(SMOOTHED)
                    .map(|last| smoothed(last)[0])
                    .collect::<Vec<_>>(),
                alarms_per_sample,
            )
            .max(1e-3),
            ..own
        }
    }

    pub fn of(&self, row: &[f64]) -> f64 {
        let point = self.scale.apply(row);
        -self
            .vectors
            .iter()
            .map(|(own, weight)| weight * kernel(own, &point, 1.0 / point.len() as f64))
            .sum::<f64>()
            .max(1e-100)
            .ln()
    }
}
