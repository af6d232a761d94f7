//! Gradient-boosted regression trees, on features that are sorted into bins once.

use serde::{Deserialize, Serialize};

pub const COUNT: usize = 100;
const LEARNING_RATE: f64 = 0.1;
/// Three levels.
const SPLITS: usize = 7;
const BINS: usize = 128;
const SMALLEST_LEAF: f64 = 3.0;

/// A full tree, in which the children of `n` are `2n + 1` and `2n + 2`. Above its limit, a value goes to the right.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tree {
    splits: [Option<(usize, f64)>; SPLITS],
    leaves: [f64; SPLITS + 1],
}

impl Tree {
    pub fn predict(&self, row: &[f64]) -> f64 {
        let mut node = 0;
        while let Some(split) = self.splits.get(node) {
            node = 2 * node
                + 1
                + usize::from(split.is_some_and(|(feature, limit)| {
                    row.get(feature).is_some_and(|&value| value > limit)
                }));
        }
        self.leaves[node - SPLITS]
    }
}

/// The limits between the bins of one feature, and the bin of each row.
fn bins(rows: &[&[f64]], feature: usize) -> (Vec<f64>, Vec<u8>) {
    let mut values: Vec<f64> = rows.iter().map(|row| row[feature]).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    let limits: Vec<f64> = values
        .windows(2)
        .step_by(values.len().div_ceil(BINS))
        .map(|pair| pair[0].midpoint(pair[1]))
        .collect();
    let of_rows = rows
        .iter()
        .map(|row| limits.partition_point(|&limit| limit < row[feature]) as u8)
        .collect();
    (limits, of_rows)
}

/// The gain of the best split of these rows, and its last bin on the left.
fn best_split(
    members: &[usize],
    of_rows: &[u8],
    residuals: &[f64],
    (sum, count): (f64, f64),
) -> (f64, usize) {
    let mut histogram = [(0.0, 0.0); BINS + 1];
    for &row in members {
        let bin = &mut histogram[usize::from(of_rows[row])];
        *bin = (bin.0 + residuals[row], bin.1 + 1.0);
    }
    let (mut left, mut best) = ((0.0, 0.0), (0.0, 0));
    for (bin, own) in histogram.iter().enumerate().filter(|(_, own)| own.1 > 0.0) {
        left = (left.0 + own.0, left.1 + own.1);
        let gain = left.0 * left.0 / left.1 + (sum - left.0).powi(2) / (count - left.1)
            - sum * sum / count;
        if left.1.min(count - left.1) >= SMALLEST_LEAF && gain > best.0 {
            best = (gain, bin);
        }
    }
    best
}

/// The trees, and how much each feature has gained them.
pub fn boost(rows: &[&[f64]], targets: &[f64], count: usize) -> (Vec<Tree>, Vec<f64>) {
    let features: Vec<_> = (0..rows[0].len())
        .map(|feature| bins(rows, feature))
        .collect();
    let (mut residuals, mut gains) = (targets.to_vec(), vec![0.0; features.len()]);
    let grow = |_| {
        let (mut tree, mut nodes) = (Tree::default(), vec![Vec::from_iter(0..rows.len())]);
        for node in 0..=2 * SPLITS {
            let members = std::mem::take(&mut nodes[node]);
            let totals = (
                members.iter().map(|&row| residuals[row]).sum::<f64>(),
                members.len() as f64,
            );
            if node >= SPLITS {
                tree.leaves[node - SPLITS] = LEARNING_RATE * totals.0 / totals.1.max(1.0);
                members
                    .iter()
                    .for_each(|&row| residuals[row] -= tree.leaves[node - SPLITS]);
                continue;
            }
            let candidates = features
                .iter()
                .enumerate()
                .filter(|(_, own)| !own.0.is_empty())
                .map(|(feature, own)| (feature, best_split(&members, &own.1, &residuals, totals)));
            let best = candidates
                .filter(|own| own.1.0 > 0.0)
                .reduce(|one, other| if other.1.0 > one.1.0 { other } else { one });
            best.into_iter()
                .for_each(|(feature, (gain, _))| gains[feature] += gain);
            tree.splits[node] = best.map(|(feature, (_, bin))| (feature, features[feature].0[bin]));
            let (right, left) = members.into_iter().partition(|&row| {
                best.is_some_and(|(feature, (_, bin))| usize::from(features[feature].1[row]) > bin)
            });
            nodes.extend([left, right]);
        }
        tree
    };
    ((0..count).map(grow).collect(), gains)
}
