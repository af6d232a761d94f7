//! The windows of all phases and runs, pooled into one table for each process.

use crate::compare::sides::{Runs, Sides};
use crate::run::{MIN_WINDOW_S, Run, segments_of};
use roswright_stats::kolmogorov_smirnov_distance;
use std::collections::BTreeMap;

/// One metric of a process. On each side, all columns of a process have the same length, above 0.
pub struct Column<'a> {
    pub metric: &'a str,
    /// The value in each window.
    pub values: Sides<Vec<f64>>,
}

impl Column<'_> {
    /// The values of the baseline, and then those of the candidate.
    pub fn all_values(&self) -> Vec<f64> {
        [self.values.baseline.as_slice(), &self.values.candidate].concat()
    }

    /// The Kolmogorov-Smirnov distance between the two sides.
    pub fn distance(&self) -> f64 {
        kolmogorov_smirnov_distance(&self.values.baseline, &self.values.candidate)
    }
}

/// The score of the column at `index`. A higher one speaks more of a change.
pub struct ColumnScore {
    pub index: usize,
    pub score: f64,
}

/// The values in each window, by the name of the metric.
type Metrics<'a> = BTreeMap<&'a str, Vec<f64>>;

/// The columns of each process that both sides have.
pub fn columns_by_process(runs: Runs<'_>) -> BTreeMap<&str, Vec<Column<'_>>> {
    let mut candidate = pool(runs.candidate);
    let mut columns = BTreeMap::new();

    for (process, in_baseline) in pool(runs.baseline) {
        let mut in_candidate = candidate.remove(process).unwrap_or_default();
        let paired = in_baseline.into_iter().filter_map(|(metric, baseline)| {
            let candidate = in_candidate.remove(metric)?;
            Some(Column {
                metric,
                values: Sides {
                    baseline,
                    candidate,
                },
            })
        });
        columns.insert(process, paired.collect());
    }
    columns
}

/// The metrics of each process on one side.
fn pool<'a>(runs: &[&'a Run]) -> BTreeMap<&'a str, Metrics<'a>> {
    let mut processes: BTreeMap<&str, Metrics> = BTreeMap::new();

    for segment in segments_of(runs) {
        for (process, metrics) in &segment.processes {
            for (metric, series) in metrics {
                let windows = series.iter().zip(&segment.windows_s);
                let values = windows
                    .filter(|&(_, &length)| length >= MIN_WINDOW_S)
                    .map(|(&value, _)| value);
                processes
                    .entry(process)
                    .or_default()
                    .entry(metric)
                    .or_default()
                    .extend(values);
            }
        }
    }

    // A metric that some segment lacks would not line up with the others, row by row.
    for metrics in processes.values_mut() {
        let row_count = metrics.values().map(Vec::len).max().unwrap_or(0);
        metrics.retain(|_, values| values.len() == row_count && row_count > 0);
    }
    processes
}
