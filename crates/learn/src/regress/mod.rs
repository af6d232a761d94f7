//! From features to one metric.

mod ridge;
mod trees;

pub use ridge::{Scale, kernel, spread_out};

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    Mean,
    Trees,
    RidgeSelected,
    RidgeAgglomerated,
}

impl Method {
    pub const ALL: [Method; 4] = [
        Method::Mean,
        Method::Trees,
        Method::RidgeSelected,
        Method::RidgeAgglomerated,
    ];

    pub fn word(self) -> &'static str {
        ["mean", "trees", "ridge-selected", "ridge-agglomerated"][self as usize]
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Regressor {
    pub method: Method,
    mean: f64,
    trees: Vec<trees::Tree>,
    ridge: Option<ridge::Ridge>,
}

impl Regressor {
    pub fn fit(method: Method, rows: &[&[f64]], targets: &[f64]) -> Regressor {
        let mean = crate::statistics::mean(targets);
        let centred: Vec<f64> = targets.iter().map(|target| target - mean).collect();
        let (trees, ridge) = match method {
            _ if rows[0].is_empty() => Default::default(),
            Method::Mean => Default::default(),
            Method::Trees => (trees::boost(rows, &centred, trees::COUNT).0, None),
            _ => (
                Vec::new(),
                ridge::Ridge::fit(rows, &centred, method == Method::RidgeSelected),
            ),
        };
        Regressor {
            method,
            mean,
            trees,
            ridge,
        }
    }

    /// No metric is negative.
    pub fn predict(&self, row: &[f64]) -> f64 {
        (self.mean
            + self.trees.iter().map(|tree| tree.predict(row)).sum::<f64>()
            + self.ridge.as_ref().map_or(0.0, |ridge| ridge.predict(row)))
        .max(0.0)
    }
}
