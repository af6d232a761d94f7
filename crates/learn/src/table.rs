//! The samples of each node, as a table to train or to evaluate on.

use crate::columns::{Columns, FeatureSet};
use crate::metrics::MetricValues;
use crate::moment::{Moment, NodeSample, ProbeTime};
use roswright_observe::metric::Metric;
use roswright_stats::{mean, standard_deviation};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// The samples of one node, in order. Each vector has one element for each sample.
#[derive(Default)]
pub struct Table {
    pub columns: Columns,
    /// The features.
    pub rows: Vec<Vec<f64>>,
    pub metrics: Vec<MetricValues>,
    pub probes: Vec<Option<ProbeTime>>,
    pub(crate) times: Vec<SampleTime>,
}

pub(crate) struct SampleTime {
    /// The index of the sample's recording.
    recording: usize,
    pub elapsed_s: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PredictionError {
    /// The root mean squared error.
    pub rmse: f64,
    /// The root relative squared error: 0 is perfect, and 1 is no better than the mean.
    pub rrse: f64,
}

/// The table of each node in `recordings`.
///
/// `fixed_columns` gives the columns of a node that has a model already. Any other node gets
/// columns for each topic that it ever has.
pub fn build_tables(
    recordings: &[Vec<Moment>],
    windows_s: &[f64],
    features: FeatureSet,
    fixed_columns: impl Fn(&str) -> Option<Columns>,
) -> BTreeMap<String, Table> {
    let mut tables = BTreeMap::new();
    for (node, topics) in topics_by_node(recordings) {
        let columns = fixed_columns(node).unwrap_or_else(|| topics.columns(windows_s, features));
        tables.insert(
            node.to_string(),
            Table {
                columns,
                ..Table::default()
            },
        );
    }

    for (recording, moments) in recordings.iter().enumerate() {
        for moment in moments {
            for sample in &moment.nodes {
                if let Some(table) = tables.get_mut(&sample.name) {
                    table.push(recording, moment, sample);
                }
            }
        }
    }
    tables
}

/// All the topics that a node has at any time.
#[derive(Default)]
struct SeenTopics<'a> {
    inputs: BTreeSet<&'a String>,
    outputs: BTreeSet<&'a String>,
}

impl SeenTopics<'_> {
    /// A topic that is both an input and an output only counts as an input.
    fn columns(&self, windows_s: &[f64], features: FeatureSet) -> Columns {
        Columns {
            windows_s: windows_s.into(),
            features,
            inputs: self.inputs.iter().copied().cloned().collect(),
            outputs: self
                .outputs
                .difference(&self.inputs)
                .copied()
                .cloned()
                .collect(),
        }
    }
}

fn topics_by_node(recordings: &[Vec<Moment>]) -> BTreeMap<&str, SeenTopics<'_>> {
    let mut by_node: BTreeMap<&str, SeenTopics> = BTreeMap::new();
    for sample in recordings.iter().flatten().flat_map(|moment| &moment.nodes) {
        let seen = by_node.entry(&sample.name).or_default();
        seen.inputs.extend(&sample.topics.inputs);
        seen.outputs.extend(&sample.topics.outputs);
    }
    by_node
}

impl Table {
    fn push(&mut self, recording: usize, moment: &Moment, sample: &NodeSample) {
        // The first sample of a recording stands in for its own predecessor.
        let continues_recording = self
            .times
            .last()
            .is_some_and(|time| time.recording == recording);
        let previous = match self.metrics.last() {
            Some(previous) if continues_recording => previous,
            _ => &sample.metrics,
        };

        self.rows.push(self.columns.row(moment, previous));
        self.metrics.push(sample.metrics);
        self.probes.push(sample.probe.clone());
        self.times.push(SampleTime {
            recording,
            elapsed_s: moment.elapsed_s,
        });
    }

    /// The indices of the rows in which `metric` is known.
    pub(crate) fn rows_with(&self, metric: Metric) -> Vec<usize> {
        (0..self.rows.len())
            .filter(|&row| self.metrics[row][metric].is_finite())
            .collect()
    }

    pub(crate) fn values(&self, metric: Metric, rows: impl IntoIterator<Item = usize>) -> Vec<f64> {
        rows.into_iter()
            .map(|row| self.metrics[row][metric])
            .collect()
    }

    /// The rows of each recording.
    pub(crate) fn recordings(&self) -> impl Iterator<Item = Range<usize>> {
        let mut end = 0;
        self.times
            .chunk_by(|a, b| a.recording == b.recording)
            .map(move |times| {
                let start = end;
                end += times.len();
                start..end
            })
    }

    /// The mean time from one sample to the next.
    pub(crate) fn sample_period_s(&self) -> f64 {
        let duration_s = |rows: Range<usize>| {
            self.times[rows.end - 1].elapsed_s - self.times[rows.start].elapsed_s
        };
        self.recordings().map(duration_s).sum::<f64>() / self.rows.len() as f64
    }

    /// How far `predicted`, a function of the row's index, is from `metric` where that is known.
    pub fn prediction_error(
        &self,
        metric: Metric,
        predicted: impl Fn(usize) -> f64,
    ) -> PredictionError {
        let rows = self.rows_with(metric);
        let squared_errors: Vec<f64> = rows
            .iter()
            .map(|&row| (predicted(row) - self.metrics[row][metric]).powi(2))
            .collect();

        // The standard deviation is the RMSE of always predicting the mean.
        let rmse = mean(&squared_errors).sqrt();
        let rrse = rmse / standard_deviation(&self.values(metric, rows));
        PredictionError { rmse, rrse }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{NODE, WINDOWS_S, moment};

    /// The table of recordings with these CPU loads.
    fn table(recordings: &[&[f64]], features: FeatureSet) -> Table {
        let moments = |loads: &&[f64]| {
            (0..)
                .zip(*loads)
                .map(|(second, &cpu)| moment(second, 10.0, cpu))
                .collect()
        };
        let recordings: Vec<Vec<Moment>> = recordings.iter().map(moments).collect();
        build_tables(&recordings, &WINDOWS_S, features, |_| None)
            .remove(NODE)
            .unwrap()
    }

    #[test]
    fn previous_metrics_do_not_cross_recordings() {
        let table = table(&[&[1.0, 2.0], &[3.0, 4.0, 5.0]], FeatureSet::Combined);
        let column = table
            .columns
            .names()
            .iter()
            .position(|name| name == "previous cpu_percent")
            .unwrap();

        assert_eq!(
            Vec::from_iter(table.rows.iter().map(|row| row[column])),
            [1.0, 1.0, 3.0, 3.0, 4.0]
        );
        assert_eq!(Vec::from_iter(table.recordings()), [0..2, 2..5]);
    }

    #[test]
    fn predicting_the_mean_has_an_rrse_of_one() {
        let table = table(&[&[2.0, f64::NAN, 8.0]], FeatureSet::Open);

        assert_eq!(
            table.prediction_error(Metric::Cpu, |_| 5.0),
            PredictionError {
                rmse: 3.0,
                rrse: 1.0
            }
        );
    }
}
