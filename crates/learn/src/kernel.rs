//! What the kernel methods share: standardized features, the RBF kernel, and subsampling.

use crate::stored::stored_as_array;
use roswright_stats::{mean, standard_deviation};
use serde::{Deserialize, Serialize};

/// Maps each feature to a mean of 0 and a standard deviation of 1.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Standardizer(Vec<FeatureScale>);

#[derive(Clone, Debug)]
struct FeatureScale {
    mean: f64,
    /// The inverse of the standard deviation, or 0 for a constant feature.
    factor: f64,
}

stored_as_array!(FeatureScale { mean, factor });

impl FeatureScale {
    fn fit(values: &[f64]) -> Self {
        let deviation = standard_deviation(values);
        FeatureScale {
            mean: mean(values),
            factor: if deviation > 0.0 {
                deviation.recip()
            } else {
                0.0
            },
        }
    }
}

impl Standardizer {
    /// `rows` must not be empty.
    pub fn fit(rows: &[&[f64]]) -> Self {
        let scales = (0..rows[0].len()).map(|feature| FeatureScale::fit(&column(rows, feature)));
        Standardizer(scales.collect())
    }

    pub fn apply(&self, row: &[f64]) -> Vec<f64> {
        self.0
            .iter()
            .zip(row)
            .map(|(scale, value)| (value - scale.mean) * scale.factor)
            .collect()
    }
}

/// A training point that a kernel model keeps, with its coefficient.
#[derive(Clone, Debug)]
pub struct SupportVector {
    pub point: Vec<f64>,
    pub weight: f64,
}

stored_as_array!(SupportVector { point, weight });

/// The radial basis function kernel, `exp(-gamma * |a - b|²)`.
pub fn rbf_kernel(a: &[f64], b: &[f64], gamma: f64) -> f64 {
    let squared_distance: f64 = a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum();
    (-gamma * squared_distance).exp()
}

/// The value of a kernel model at `point`: the weighted sum of its similarity to each vector.
pub fn kernel_sum(vectors: &[SupportVector], point: &[f64], gamma: f64) -> f64 {
    vectors
        .iter()
        .map(|vector| vector.weight * rbf_kernel(&vector.point, point, gamma))
        .sum()
}

/// The values of one feature in all `rows`.
pub fn column(rows: &[&[f64]], feature: usize) -> Vec<f64> {
    rows.iter().map(|row| row[feature]).collect()
}

/// At most `max_count` of the items, evenly spaced and in order.
pub fn subsample<T: Clone>(items: &[T], max_count: usize) -> Vec<T> {
    let count = items.len().min(max_count);
    (0..count)
        .map(|index| items[index * items.len() / count].clone())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn standardizing_scales_varying_features_and_drops_constant_ones() {
        let standardizer = Standardizer::fit(&[&[1.0, 7.0], &[5.0, 7.0]]);

        assert_eq!(standardizer.apply(&[7.0, 100.0]), [2.0, 0.0]);
    }

    #[test]
    fn scales_are_stored_as_arrays() {
        let standardizer = Standardizer::fit(&[&[1.0], &[5.0]]);
        assert_eq!(serde_json::to_string(&standardizer).unwrap(), "[[3.0,0.5]]");

        let stored: Standardizer = serde_json::from_str("[[1.0,2.0]]").unwrap();
        assert_eq!(stored.apply(&[4.0]), [6.0]);
    }

    #[test]
    fn kernel_falls_with_the_squared_distance() {
        assert_eq!(rbf_kernel(&[1.0, 2.0], &[1.0, 2.0], 0.5), 1.0);
        assert_eq!(rbf_kernel(&[0.0, 0.0], &[3.0, 4.0], 0.04), (-1.0_f64).exp());
    }

    #[test]
    fn subsample_is_evenly_spaced() {
        assert_eq!(subsample(&[0, 1, 2, 3, 4, 5], 3), [0, 2, 4]);
        assert_eq!(subsample(&[0, 1], 3), [0, 1]);
    }
}
