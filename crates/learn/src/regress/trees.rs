//! Gradient-boosted regression trees with a squared loss.
//!
//! Each tree is fitted to what the trees before it have left unexplained. The values of each
//! feature are sorted into bins once, so that the search for a split is one pass over a histogram.

use crate::kernel::column;
use crate::stored::stored_as_array;
use serde::{Deserialize, Serialize};

const LEARNING_RATE: f64 = 0.1;
/// The inner nodes of a complete tree with three levels of splits.
const INNER_NODES: usize = 7;
const LEAVES: usize = INNER_NODES + 1;
const MAX_THRESHOLDS: usize = 128;
const MIN_LEAF_ROWS: f64 = 3.0;

/// A complete binary tree, in which the children of node `n` are `2n + 1` and `2n + 2`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tree {
    /// A node without a split sends every row to the left.
    splits: [Option<Split>; INNER_NODES],
    leaves: [f64; LEAVES],
}

/// Sends a row to the right if its `feature` is above `threshold`.
#[derive(Clone, Copy, Debug)]
struct Split {
    feature: usize,
    threshold: f64,
}

stored_as_array!(Split { feature, threshold });

impl Split {
    fn goes_right(self, row: &[f64]) -> bool {
        row.get(self.feature)
            .is_some_and(|&value| value > self.threshold)
    }
}

impl Tree {
    pub fn predict(&self, row: &[f64]) -> f64 {
        let mut node = 0;
        while let Some(split) = self.splits.get(node) {
            let goes_right = split.is_some_and(|split| split.goes_right(row));
            node = 2 * node + if goes_right { 2 } else { 1 };
        }
        self.leaves[node - INNER_NODES]
    }
}

/// Trees whose predictions add up.
pub struct Ensemble {
    pub trees: Vec<Tree>,
    /// For each feature, by how much the splits on it have reduced the squared error.
    pub feature_gains: Vec<f64>,
}

/// Fits `tree_count` trees to `targets`. `rows` must not be empty.
pub fn boost(rows: &[&[f64]], targets: &[f64], tree_count: usize) -> Ensemble {
    let feature_count = rows[0].len();
    let mut booster = Booster {
        features: (0..feature_count)
            .map(|feature| BinnedFeature::new(rows, feature))
            .collect(),
        residuals: targets.to_vec(),
        feature_gains: vec![0.0; feature_count],
    };

    Ensemble {
        trees: (0..tree_count).map(|_| booster.grow_tree()).collect(),
        feature_gains: booster.feature_gains,
    }
}

/// The values of one feature, sorted into bins.
struct BinnedFeature {
    /// The upper edge of each bin but the last. A constant feature has none.
    thresholds: Vec<f64>,
    bin_of_row: Vec<u8>,
}

impl BinnedFeature {
    fn new(rows: &[&[f64]], feature: usize) -> Self {
        let mut distinct = column(rows, feature);
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();

        let thresholds: Vec<f64> = distinct
            .windows(2)
            .step_by(distinct.len().div_ceil(MAX_THRESHOLDS))
            .map(|pair| pair[0].midpoint(pair[1]))
            .collect();
        let bin_of_row = rows
            .iter()
            .map(|row| thresholds.partition_point(|&threshold| threshold < row[feature]) as u8)
            .collect();

        BinnedFeature {
            thresholds,
            bin_of_row,
        }
    }
}

/// The sum and the number of some residuals.
#[derive(Clone, Copy, Default)]
struct Totals {
    sum: f64,
    count: f64,
}

/// The best way found so far to split the rows of a node.
#[derive(Clone, Copy)]
struct Candidate {
    feature: usize,
    last_left_bin: usize,
    gain: f64,
}

struct Booster {
    features: Vec<BinnedFeature>,
    /// For each row, what the trees so far have left of its target.
    residuals: Vec<f64>,
    feature_gains: Vec<f64>,
}

impl Booster {
    /// Fits a tree to the residuals, and subtracts its predictions from them.
    fn grow_tree(&mut self) -> Tree {
        let mut tree = Tree::default();

        // Nodes are split in breadth-first order, so that their children land at their own indices.
        let mut rows_of_node: Vec<Vec<usize>> = vec![(0..self.residuals.len()).collect()];
        for node in 0..INNER_NODES {
            let rows = std::mem::take(&mut rows_of_node[node]);
            let Some(best) = self.best_split(&rows) else {
                rows_of_node.extend([rows, Vec::new()]);
                continue;
            };

            let binned = &self.features[best.feature];
            self.feature_gains[best.feature] += best.gain;
            tree.splits[node] = Some(Split {
                feature: best.feature,
                threshold: binned.thresholds[best.last_left_bin],
            });

            let (left, right) = rows
                .into_iter()
                .partition(|&row| usize::from(binned.bin_of_row[row]) <= best.last_left_bin);
            rows_of_node.extend([left, right]);
        }

        for (leaf, rows) in tree.leaves.iter_mut().zip(&rows_of_node[INNER_NODES..]) {
            let totals = self.totals(rows);
            *leaf = LEARNING_RATE * totals.sum / totals.count.max(1.0);
            for &row in rows {
                self.residuals[row] -= *leaf;
            }
        }
        tree
    }

    fn totals(&self, rows: &[usize]) -> Totals {
        Totals {
            sum: rows.iter().map(|&row| self.residuals[row]).sum(),
            count: rows.len() as f64,
        }
    }

    /// The split of `rows` that reduces the squared error most, if any reduces it.
    fn best_split(&self, rows: &[usize]) -> Option<Candidate> {
        let all = self.totals(rows);
        let mut best = None;
        let mut best_gain = 0.0;

        for (feature, binned) in self.features.iter().enumerate() {
            if binned.thresholds.is_empty() {
                continue;
            }

            let mut left = Totals::default();
            for (bin, in_bin) in self.histogram(binned, rows).iter().enumerate() {
                if in_bin.count == 0.0 {
                    continue;
                }
                left.sum += in_bin.sum;
                left.count += in_bin.count;

                let gain = split_gain(left, all);
                if left.count.min(all.count - left.count) >= MIN_LEAF_ROWS && gain > best_gain {
                    best_gain = gain;
                    best = Some(Candidate {
                        feature,
                        last_left_bin: bin,
                        gain,
                    });
                }
            }
        }
        best
    }

    /// The totals of the residuals of `rows` in each bin of a feature.
    fn histogram(&self, binned: &BinnedFeature, rows: &[usize]) -> [Totals; MAX_THRESHOLDS + 1] {
        let bin_of_row = binned.bin_of_row.as_slice();
        let residuals = self.residuals.as_slice();

        let mut histogram = [Totals::default(); MAX_THRESHOLDS + 1];
        for &row in rows {
            let bin = &mut histogram[usize::from(bin_of_row[row])];
            bin.sum += residuals[row];
            bin.count += 1.0;
        }
        histogram
    }
}

/// By how much the squared error falls if `left` and the rest of `all` each get their own mean.
fn split_gain(left: Totals, all: Totals) -> f64 {
    // Predicting a group by its mean lowers its squared error by `sum² / count`.
    let of_left = left.sum * left.sum / left.count;
    let of_right = (all.sum - left.sum).powi(2) / (all.count - left.count);
    of_left + of_right - all.sum * all.sum / all.count
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Fits one tree to rows whose second feature counts from 0, and whose first is constant.
    fn fit_one_tree(targets: &[f64]) -> Ensemble {
        let rows: Vec<[f64; 2]> = (0..targets.len()).map(|row| [9.0, row as f64]).collect();
        let rows: Vec<&[f64]> = rows.iter().map(|row| row.as_slice()).collect();
        boost(&rows, targets, 1)
    }

    #[test]
    fn step_is_split_at_its_midpoint() {
        let ensemble = fit_one_tree(&[-10.0, -10.0, -10.0, 10.0, 10.0, 10.0]);
        let tree = &ensemble.trees[0];

        assert_eq!(tree.predict(&[9.0, 2.5]), -1.0);
        assert_eq!(tree.predict(&[9.0, 2.6]), 1.0);
        assert_eq!(ensemble.feature_gains, [0.0, 600.0]);
    }

    #[test]
    fn outlier_gets_no_leaf_of_its_own() {
        let ensemble = fit_one_tree(&[0.0, 0.0, 0.0, 0.0, 100.0]);

        assert!(ensemble.trees[0].splits.iter().all(Option::is_none));
    }
}
