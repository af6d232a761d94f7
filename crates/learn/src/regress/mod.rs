//! Regressors, each of which predicts one metric from a row of features.

mod ridge;
mod trees;

use ridge::{Reduction, Ridge};
use serde::{Deserialize, Serialize};
use trees::Tree;

const TREE_COUNT: usize = 100;

/// A method of regression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// The mean of the training, whatever the features.
    Mean,
    /// Gradient-boosted regression trees.
    Trees,
    /// Kernel ridge regression on the most useful features.
    RidgeSelected,
    /// Kernel ridge regression on the means of clusters of correlated features.
    RidgeAgglomerated,
}

impl Method {
    pub const ALL: [Method; 4] = [
        Method::Mean,
        Method::Trees,
        Method::RidgeSelected,
        Method::RidgeAgglomerated,
    ];

    /// Its name on the command line and in a model's file.
    pub fn name(self) -> &'static str {
        match self {
            Method::Mean => "mean",
            Method::Trees => "trees",
            Method::RidgeSelected => "ridge-selected",
            Method::RidgeAgglomerated => "ridge-agglomerated",
        }
    }

    pub fn from_name(name: &str) -> Option<Method> {
        Method::ALL.into_iter().find(|method| method.name() == name)
    }
}

/// The mean of a metric, plus what the trees or the ridge regression add to it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Regressor {
    method: Method,
    mean: f64,
    trees: Vec<Tree>,
    ridge: Option<Ridge>,
}

impl Regressor {
    /// `rows` must not be empty, and has one row for each of the `targets`.
    pub fn fit(method: Method, rows: &[&[f64]], targets: &[f64]) -> Regressor {
        let mean = roswright_stats::mean(targets);
        let mut regressor = Regressor {
            method,
            mean,
            trees: Vec::new(),
            ridge: None,
        };

        // A node without topics has no features, and only its mean can be known.
        if rows[0].is_empty() {
            return regressor;
        }

        let centered: Vec<f64> = targets.iter().map(|target| target - mean).collect();
        match method {
            Method::Mean => {}
            Method::Trees => regressor.trees = trees::boost(rows, &centered, TREE_COUNT).trees,
            Method::RidgeSelected => {
                regressor.ridge = Ridge::fit(rows, &centered, Reduction::Select);
            }
            Method::RidgeAgglomerated => {
                regressor.ridge = Ridge::fit(rows, &centered, Reduction::Agglomerate);
            }
        }
        regressor
    }

    /// The prediction is at least 0, as every metric is.
    pub fn predict(&self, row: &[f64]) -> f64 {
        let from_trees: f64 = self.trees.iter().map(|tree| tree.predict(row)).sum();
        let from_ridge = self.ridge.as_ref().map_or(0.0, |ridge| ridge.predict(row));
        (self.mean + from_trees + from_ridge).max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Fits `10 + 2x` for `x` from 0 to 19, beside a constant feature.
    fn fit_line(method: Method) -> Regressor {
        let rows: Vec<[f64; 2]> = (0..100).map(|step| [1.0, f64::from(step % 20)]).collect();
        let targets: Vec<f64> = rows.iter().map(|row| 10.0 + 2.0 * row[1]).collect();
        let rows: Vec<&[f64]> = rows.iter().map(|row| row.as_slice()).collect();
        Regressor::fit(method, &rows, &targets)
    }

    #[test]
    fn mean_ignores_the_features() {
        assert_eq!(fit_line(Method::Mean).predict(&[1.0, 3.0]), 29.0);
    }

    #[test]
    fn other_methods_follow_a_line() {
        for method in [
            Method::Trees,
            Method::RidgeSelected,
            Method::RidgeAgglomerated,
        ] {
            let predicted = fit_line(method).predict(&[1.0, 3.0]);
            assert!((predicted - 16.0).abs() < 0.5, "{method:?}: {predicted}");
        }
    }

    #[test]
    fn without_features_every_method_gives_the_mean() {
        for method in Method::ALL {
            assert_eq!(
                Regressor::fit(method, &[&[], &[]], &[1.0, 3.0]).predict(&[]),
                2.0
            );
        }
    }

    #[test]
    fn names_are_those_of_stored_models() {
        for method in Method::ALL {
            assert_eq!(serde_json::to_value(method).unwrap(), method.name());
        }
    }
}
