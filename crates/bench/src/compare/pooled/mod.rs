//! The three methods that Wienke (2018) compares.
//!
//! Each pools the windows of all phases, and reports any change as a regression.

mod association_rules;
mod cluster_regression;
mod columns;

use super::result::{Direction, Test, relative_change};
use super::sides::Runs;
use columns::{Column, ColumnScore, columns_by_process};
use roswright_stats::mean;

/// A way to score the metrics of one process.
pub struct PooledMethod {
    score_columns: fn(&[Column]) -> Vec<ColumnScore>,
    /// A higher score is a change.
    limit: f64,
}

pub const KOLMOGOROV_SMIRNOV: PooledMethod = PooledMethod {
    score_columns: distances,
    limit: 0.5,
};

/// With the limit that Shang et al. (2015) give.
pub const SHANG: PooledMethod = PooledMethod {
    score_columns: cluster_regression::scores,
    limit: 0.3,
};

/// With the limit that Foo et al. (2010) give.
pub const FOO: PooledMethod = PooledMethod {
    score_columns: association_rules::scores,
    limit: 0.1,
};

pub fn tests(runs: Runs, method: PooledMethod) -> Vec<Test> {
    let mut tests = Vec::new();

    for (process, columns) in columns_by_process(runs) {
        for ColumnScore { index, score } in (method.score_columns)(&columns) {
            let column = &columns[index];
            let means = column.values.map(|values| mean(values));
            let changed = score > method.limit;

            tests.push(Test {
                subject: process.into(),
                metric: column.metric.into(),
                scope: "all phases".into(),
                baseline: means.baseline,
                candidate: means.candidate,
                change: relative_change(means.baseline, means.candidate),
                direction: Direction::of(means.candidate - means.baseline),
                score,
                changed,
                regression: changed,
            });
        }
    }
    tests
}

fn distances(columns: &[Column]) -> Vec<ColumnScore> {
    let score = |(index, column): (usize, &Column)| ColumnScore {
        index,
        score: column.distance(),
    };
    columns.iter().enumerate().map(score).collect()
}
