//! Kernel ridge regression, on a few selected features or on the means of groups of similar ones.

use crate::statistics::{clusters, deviation, mean};
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

/// The cost of a fit grows with the cube of its rows.
const MOST_ROWS: usize = 300;
const DIMENSIONS: usize = 5;
const MOST_GROUPED: usize = 200;
/// The widths of the kernel and the penalties that are tried.
const GRID: [(f64, f64); 4] = [(0.01, 0.003), (0.01, 0.1), (0.2, 0.03), (0.2, 1.0)];

/// The mean of each feature, and the factor that gives it a deviation of 1.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Scale(Vec<(f64, f64)>);

impl Scale {
    pub fn of(rows: &[&[f64]]) -> Scale {
        let columns = (0..rows[0].len())
            .map(|feature| rows.iter().map(|row| row[feature]).collect::<Vec<_>>());
        Scale(
            columns
                .map(|own| {
                    (
                        mean(&own),
                        Some(deviation(&own))
                            .filter(|&spread| spread > 0.0)
                            .map_or(0.0, f64::recip),
                    )
                })
                .collect(),
        )
    }

    pub fn apply(&self, row: &[f64]) -> Vec<f64> {
        self.0
            .iter()
            .zip(row)
            .map(|((mean, factor), value)| (value - mean) * factor)
            .collect()
    }
}

pub fn kernel(one: &[f64], other: &[f64], width: f64) -> f64 {
    (-width
        * one
            .iter()
            .zip(other)
            .map(|(a, b)| (a - b) * (a - b))
            .sum::<f64>())
    .exp()
}

/// At most so many of the items, evenly.
pub fn spread_out<T: Clone>(items: &[T], most: usize) -> Vec<T> {
    let count = items.len().min(most);
    (0..count)
        .map(|index| items[index * items.len() / count].clone())
        .collect()
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ridge {
    scale: Scale,
    groups: Vec<Vec<usize>>,
    width: f64,
    /// Each with its weight.
    points: Vec<(Vec<f64>, f64)>,
}

fn solve(known: &[(Vec<f64>, f64)], (width, penalty): (f64, f64)) -> Option<Vec<(Vec<f64>, f64)>> {
    let similarity = |row: usize, column: usize| {
        if row < column {
            0.0
        } else {
            kernel(&known[row].0, &known[column].0, width)
                + if row == column { penalty } else { 0.0 }
        }
    };
    let weights = DMatrix::from_fn(known.len(), known.len(), similarity)
        .cholesky()?
        .solve(&DVector::from_iterator(
            known.len(),
            known.iter().map(|own| own.1),
        ));
    Some(
        known
            .iter()
            .zip(&weights)
            .map(|(own, &weight)| (own.0.clone(), weight))
            .collect(),
    )
}

fn value(points: &[(Vec<f64>, f64)], width: f64, point: &[f64]) -> f64 {
    points
        .iter()
        .map(|(own, weight)| weight * kernel(own, point, width))
        .sum()
}

impl Ridge {
    fn project(&self, row: &[f64]) -> Vec<f64> {
        let scaled = self.scale.apply(row);
        self.groups
            .iter()
            .map(|group| {
                group
                    .iter()
                    .filter_map(|&feature| scaled.get(feature))
                    .sum::<f64>()
                    / group.len() as f64
            })
            .collect()
    }

    /// The last quarter of the rows picks the settings.
    pub fn fit(rows: &[&[f64]], targets: &[f64], selects: bool) -> Option<Ridge> {
        let (gains, few) = (
            super::trees::boost(rows, targets, 20).1,
            spread_out(rows, MOST_ROWS),
        );
        let mut ranked: Vec<usize> = (0..gains.len())
            .filter(|&feature| {
                if selects {
                    gains[feature] > 0.01 * gains.iter().sum::<f64>()
                } else {
                    few.iter().any(|row| row[feature] != few[0][feature])
                }
            })
            .collect();
        ranked.sort_by(|&a, &b| gains[b].total_cmp(&gains[a]));
        ranked.truncate(if selects { DIMENSIONS } else { MOST_GROUPED });
        let groups = clusters(
            &ranked
                .iter()
                .map(|&feature| few.iter().map(|row| row[feature]).collect())
                .collect::<Vec<_>>(),
            DIMENSIONS,
        );
        let ridge = Ridge {
            scale: Scale::of(rows),
            groups: groups
                .into_iter()
                .map(|group| group.into_iter().map(|own| ranked[own]).collect())
                .collect(),
            width: 0.0,
            points: Vec::new(),
        };
        let known: Vec<_> = few
            .iter()
            .map(|row| ridge.project(row))
            .zip(spread_out(targets, MOST_ROWS))
            .collect();
        let (early, late) = known.split_at(known.len() * 3 / 4);
        let error = |settings: (f64, f64)| {
            solve(early, settings).map(|points| {
                (
                    settings,
                    late.iter()
                        .map(|own| (value(&points, settings.0, &own.0) - own.1).powi(2))
                        .sum::<f64>(),
                )
            })
        };
        let (settings, _) = GRID
            .into_iter()
            .filter_map(error)
            .min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(Ridge {
            width: settings.0,
            points: solve(&known, settings)?,
            ..ridge
        })
    }

    pub fn predict(&self, row: &[f64]) -> f64 {
        value(&self.points, self.width, &self.project(row))
    }
}
