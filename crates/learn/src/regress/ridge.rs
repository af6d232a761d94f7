//! Kernel ridge regression, after the features have been reduced to a few dimensions.

use super::trees;
use crate::kernel::{Standardizer, SupportVector, column, kernel_sum, rbf_kernel, subsample};
use nalgebra::{DMatrix, DVector};
use roswright_stats::cluster_by_correlation;
use serde::{Deserialize, Serialize};

/// The cost of a fit grows with the cube of its rows.
const MAX_ROWS: usize = 300;
/// The number of dimensions that the features are reduced to.
const DIMENSIONS: usize = 5;
const MAX_AGGLOMERATED_FEATURES: usize = 200;
/// The number of trees that are grown to rank the features.
const RANKING_TREES: usize = 20;
/// A feature is only selected if it has more than this share of the gain of all.
const MIN_GAIN_SHARE: f64 = 0.01;

/// The hyperparameters that are tried.
const GRID: [Hyperparameters; 4] = [
    Hyperparameters {
        gamma: 0.01,
        penalty: 0.003,
    },
    Hyperparameters {
        gamma: 0.01,
        penalty: 0.1,
    },
    Hyperparameters {
        gamma: 0.2,
        penalty: 0.03,
    },
    Hyperparameters {
        gamma: 0.2,
        penalty: 1.0,
    },
];

/// How the features are reduced to [`DIMENSIONS`].
#[derive(Clone, Copy)]
pub enum Reduction {
    /// Keep those that help boosted trees most.
    Select,
    /// Average those that correlate.
    Agglomerate,
}

#[derive(Clone, Copy)]
struct Hyperparameters {
    /// Of the RBF kernel. A greater one gives a less smooth fit.
    gamma: f64,
    /// The strength of the regularization.
    penalty: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ridge {
    #[serde(rename = "scale")]
    standardizer: Standardizer,
    /// For each dimension, the features whose mean it is.
    groups: Vec<Vec<usize>>,
    #[serde(rename = "width")]
    gamma: f64,
    #[serde(rename = "points")]
    vectors: Vec<SupportVector>,
}

impl Ridge {
    /// Returns `None` if the linear system cannot be solved.
    pub fn fit(rows: &[&[f64]], targets: &[f64], reduction: Reduction) -> Option<Ridge> {
        let gains = trees::boost(rows, targets, RANKING_TREES).feature_gains;
        let kept_rows = subsample(rows, MAX_ROWS);
        let kept_targets = subsample(targets, MAX_ROWS);

        let standardizer = Standardizer::fit(rows);
        let groups = group_features(&kept_rows, &gains, reduction);
        let points: Vec<Vec<f64>> = kept_rows
            .iter()
            .map(|row| project(&standardizer.apply(row), &groups))
            .collect();

        let hyperparameters = best_hyperparameters(&points, &kept_targets)?;
        Some(Ridge {
            standardizer,
            groups,
            gamma: hyperparameters.gamma,
            vectors: solve(&points, &kept_targets, hyperparameters)?,
        })
    }

    pub fn predict(&self, row: &[f64]) -> f64 {
        let point = project(&self.standardizer.apply(row), &self.groups);
        kernel_sum(&self.vectors, &point, self.gamma)
    }
}

/// Chooses the features of each dimension. `gains` says how useful each feature is.
fn group_features(rows: &[&[f64]], gains: &[f64], reduction: Reduction) -> Vec<Vec<usize>> {
    let mut features: Vec<usize> = (0..gains.len()).collect();
    features.sort_by(|&a, &b| gains[b].total_cmp(&gains[a]));

    match reduction {
        Reduction::Select => {
            let min_gain = MIN_GAIN_SHARE * gains.iter().sum::<f64>();
            features.retain(|&feature| gains[feature] > min_gain);
            features.truncate(DIMENSIONS);
        }
        Reduction::Agglomerate => {
            features.retain(|&feature| rows.iter().any(|row| row[feature] != rows[0][feature]));
            features.truncate(MAX_AGGLOMERATED_FEATURES);
        }
    }

    // Selected features are so few that each stays a cluster of its own.
    let columns: Vec<Vec<f64>> = features
        .iter()
        .map(|&feature| column(rows, feature))
        .collect();
    cluster_by_correlation(&columns, DIMENSIONS)
        .into_iter()
        .map(|cluster| cluster.into_iter().map(|index| features[index]).collect())
        .collect()
}

/// The mean of each group of features.
fn project(standardized: &[f64], groups: &[Vec<usize>]) -> Vec<f64> {
    let group_mean = |group: &Vec<usize>| {
        let values = group
            .iter()
            .filter_map(|&feature| standardized.get(feature));
        values.sum::<f64>() / group.len() as f64
    };
    groups.iter().map(group_mean).collect()
}

/// The entry of [`GRID`] that best predicts the last quarter of the points from the others.
fn best_hyperparameters(points: &[Vec<f64>], targets: &[f64]) -> Option<Hyperparameters> {
    let split = points.len() * 3 / 4;
    let validation_error = |candidate: Hyperparameters| -> Option<f64> {
        let vectors = solve(&points[..split], &targets[..split], candidate)?;
        let squared_errors = points[split..]
            .iter()
            .zip(&targets[split..])
            .map(|(point, target)| (kernel_sum(&vectors, point, candidate.gamma) - target).powi(2));
        Some(squared_errors.sum())
    };

    GRID.into_iter()
        .filter_map(|candidate| Some((candidate, validation_error(candidate)?)))
        .min_by(|(_, a), (_, b)| a.total_cmp(b))
        .map(|(best, _)| best)
}

/// Solves `(K + penalty * I) * weights = targets`, where `K` is the kernel matrix of the points.
fn solve(
    points: &[Vec<f64>],
    targets: &[f64],
    Hyperparameters { gamma, penalty }: Hyperparameters,
) -> Option<Vec<SupportVector>> {
    let matrix = DMatrix::from_fn(points.len(), points.len(), |row, column| {
        // The Cholesky decomposition reads only the lower triangle.
        if row < column {
            return 0.0;
        }
        let ridge = if row == column { penalty } else { 0.0 };
        rbf_kernel(&points[row], &points[column], gamma) + ridge
    });
    let weights = matrix
        .cholesky()?
        .solve(&DVector::from_column_slice(targets));

    let vectors = points
        .iter()
        .zip(&weights)
        .map(|(point, &weight)| SupportVector {
            point: point.clone(),
            weight,
        });
    Some(vectors.collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROWS: [&[f64]; 3] = [&[1.0, 5.0, 0.0], &[2.0, 5.0, 1.0], &[3.0, 5.0, 0.0]];

    #[test]
    fn selection_drops_features_of_little_gain() {
        assert_eq!(
            group_features(&ROWS, &[0.5, 0.0, 100.0], Reduction::Select),
            [[2]]
        );
    }

    #[test]
    fn agglomeration_drops_only_constant_features() {
        let groups = group_features(&ROWS, &[0.5, 0.0, 100.0], Reduction::Agglomerate);
        assert_eq!(groups, [[2], [0]]);
    }

    #[test]
    fn penalty_shrinks_the_weights() {
        let hyperparameters = Hyperparameters {
            gamma: 1.0,
            penalty: 3.0,
        };
        let vectors = solve(&[vec![0.0]], &[8.0], hyperparameters).unwrap();

        assert_eq!(vectors[0].weight, 8.0 / (1.0 + 3.0));
    }
}
