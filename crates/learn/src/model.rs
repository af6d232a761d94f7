//! What has been learned, as its file holds it, and the predictions that follow from it.

use crate::columns::Columns;
use crate::features::{self, WINDOW_BYTES, WINDOW_RATE, WINDOW_SIZE};
use crate::host_speed::{SpeedModel, load_factor};
use crate::kernel::Standardizer;
use crate::metrics::MetricValues;
use crate::moment::ProbeTime;
use crate::novelty::{Mahalanobis, OneClassSvm};
use crate::regress::{Method, Regressor};
use crate::stored::stored_as_array;
use roswright_files::{MAX_TEXT_FILE_BYTES, ReadError};
use roswright_observe::metric::Metric;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

const MODEL_VERSION: u32 = 1;
const WINDOW_COUNTS: RangeInclusive<usize> = 1..=8;
const WINDOW_LENGTHS_S: RangeInclusive<f64> = 0.01..=1e4;

/// The number of training rows that fill in the traffic which a query leaves open.
const NEIGHBOURS: usize = 8;
/// Traffic is unfamiliar beyond this factor of what training saw.
const FAMILIAR_FACTOR: f64 = 1.3;
/// So many messages in a second, or bytes in a message, are allowed on top of that.
const FAMILIAR_SLACK: f64 = 1.0;

/// The file that `learn` writes.
#[derive(Serialize, Deserialize)]
pub struct Model {
    version: u32,
    /// The host on which it was learned. Its CPU loads hold for that kind of CPU only.
    pub host: String,
    pub nodes: BTreeMap<String, NodeModel>,
}

/// What is normal for one node.
#[derive(Serialize, Deserialize)]
pub struct NodeModel {
    /// The number of samples that it was learned from.
    pub samples: usize,
    pub columns: Columns,
    /// By the name of the metric. One that was too rarely known is absent.
    pub evaluations: BTreeMap<String, Evaluation>,
    pub(crate) regressors: BTreeMap<String, Regressor>,
    #[serde(rename = "pace")]
    pub(crate) speed: Option<SpeedModel>,
    /// For each column of the inputs, what training saw.
    #[serde(rename = "ranges")]
    pub(crate) input_ranges: Vec<TrainedRange>,
    /// An even sample of the rows of the training.
    pub(crate) examples: Vec<Vec<f64>>,
    /// The distance of the resources from their predictions.
    pub(crate) resources: Mahalanobis,
    /// The distance of the timing from its prediction.
    pub(crate) timing: Mahalanobis,
    /// The distance of the resources from their means, for [`crate::Technique::Threshold`].
    pub(crate) threshold: Mahalanobis,
    pub(crate) svm: OneClassSvm,
    /// For each metric that can leak, its greatest steady growth in training at each time scale.
    pub(crate) healthy_growth: Vec<Vec<f64>>,
}

/// How well one metric is predicted, on blocks of time that were left out of the training.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Evaluation {
    /// The method that was chosen.
    pub method: Method,
    pub mean: f64,
    /// Whether it varies so little that only its mean was tried.
    pub is_constant: bool,
    /// The root relative squared error of each method that was tried.
    pub rrse: BTreeMap<Method, f64>,
    /// The root mean squared error of the chosen method.
    pub rmse: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct TrainedRange {
    pub min: f64,
    pub max: f64,
}

stored_as_array!(TrainedRange { min, max });

/// The steady traffic of a topic, as far as it is given.
#[derive(Clone, Debug, Default)]
pub struct Traffic {
    /// In messages per second.
    pub rate: Option<f64>,
    /// In bytes.
    pub size: Option<f64>,
}

/// An input whose traffic is unlike any in training, so that predictions are guesses.
#[derive(Debug, PartialEq)]
pub struct UnfamiliarInput<'a> {
    pub topic: &'a str,
    pub quantity: TrafficQuantity,
    pub value: f64,
    /// The end of the trained range that `value` has passed.
    pub nearest_trained: f64,
}

/// What can be unfamiliar about the traffic of a topic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TrafficQuantity {
    Rate,
    Size,
    Throughput,
}

impl TrafficQuantity {
    /// Like the name of a metric, it ends in its unit.
    pub fn name(self) -> &'static str {
        match self {
            TrafficQuantity::Rate => Metric::Rate.name(),
            TrafficQuantity::Size => Metric::MessageSize.name(),
            TrafficQuantity::Throughput => "data_bytes_per_second",
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum WriteError {
    #[error("the model would be over 64 MiB; learn fewer nodes at once")]
    TooLarge,
    #[error("cannot write {}", path.display())]
    Io { path: PathBuf, source: io::Error },
    #[error(transparent)]
    Json(#[from] serde_json::Error),
}

impl Model {
    pub fn new(host: String, nodes: BTreeMap<String, NodeModel>) -> Model {
        Model {
            version: MODEL_VERSION,
            host,
            nodes,
        }
    }

    pub fn read(path: &Path) -> Result<Model, ReadError> {
        let model: Model =
            roswright_files::read_versioned(path, "a model of `learn`", MODEL_VERSION)?;
        if !model.is_consistent() {
            return Err(ReadError::new(path, "its parts do not fit each other"));
        }
        Ok(model)
    }

    /// Writes a file that must not exist yet.
    pub fn write(&self, path: &Path) -> Result<(), WriteError> {
        // A larger file could not be read back.
        let text = serde_json::to_string(self)?;
        if text.len() as u64 > MAX_TEXT_FILE_BYTES {
            return Err(WriteError::TooLarge);
        }

        File::create_new(path)
            .and_then(|mut file| file.write_all(text.as_bytes()))
            .map_err(|source| WriteError::Io {
                path: path.into(),
                source,
            })
    }

    /// The spans over which traffic is summed, which all nodes share.
    pub fn windows_s(&self) -> &[f64] {
        self.nodes
            .values()
            .next()
            .map_or(&[], |node| &node.columns.windows_s)
    }

    /// Checks what indexing relies on, since the file may have been edited.
    fn is_consistent(&self) -> bool {
        let windows_s = self.windows_s();
        WINDOW_COUNTS.contains(&windows_s.len())
            && windows_s
                .iter()
                .all(|length| WINDOW_LENGTHS_S.contains(length))
            && self
                .nodes
                .values()
                .all(|node| node.columns.windows_s == windows_s && node.fits_its_columns())
    }
}

/// A column whose value a query gives.
struct GivenColumn {
    index: usize,
    value: f64,
}

impl NodeModel {
    fn fits_its_columns(&self) -> bool {
        let width = self.columns.names().len();
        self.input_ranges.len() == self.columns.input_width()
            && !self.examples.is_empty()
            && self.examples.iter().all(|row| row.len() == width)
    }

    /// The metrics that the node should have with this row, on a host of the usual speed.
    pub fn predict(&self, row: &[f64]) -> MetricValues {
        MetricValues::from_fn(|learned| match self.regressors.get(learned.metric.name()) {
            Some(regressor) => regressor.predict(self.columns.predictors(learned, row)),
            None => f64::NAN,
        })
    }

    /// [`NodeModel::predict`] at the speed that `probe` has measured.
    pub fn predict_at_speed(&self, row: &[f64], probe: Option<&ProbeTime>) -> MetricValues {
        let mut predicted = self.predict(row);
        predicted.set(
            Metric::Cpu,
            predicted[Metric::Cpu] * load_factor(self.speed.as_ref(), probe),
        );
        predicted
    }

    /// The mean of each metric in training.
    pub(crate) fn means(&self) -> MetricValues {
        MetricValues::from_fn(|learned| {
            let evaluation = self.evaluations.get(learned.metric.name());
            evaluation.map_or(f64::NAN, |evaluation| evaluation.mean)
        })
    }

    /// The messages that all inputs together get in a second.
    pub fn input_rate(&self, row: &[f64]) -> f64 {
        self.columns
            .input_offsets()
            .map(|(_, offset)| row[offset + WINDOW_RATE])
            .sum()
    }

    /// The first input in `row` whose traffic is far outside what training saw.
    pub fn unfamiliar_input(&self, row: &[f64]) -> Option<UnfamiliarInput<'_>> {
        self.columns.input_offsets().find_map(|(topic, offset)| {
            unfamiliar_traffic(topic, &row[offset..], &self.input_ranges[offset..])
        })
    }

    /// The row of a steady traffic. What is not `given` comes from the most similar training rows.
    pub fn row_for_traffic(&self, given: &BTreeMap<String, Traffic>) -> Vec<f64> {
        let given_topics: Vec<(usize, &Traffic)> = self
            .columns
            .topic_offsets()
            .filter_map(|(topic, offset)| Some((offset, given.get(topic)?)))
            .collect();

        let mut given_columns = Vec::new();
        for &(offset, traffic) in &given_topics {
            for (feature, value) in [(WINDOW_RATE, traffic.rate), (WINDOW_SIZE, traffic.size)] {
                if let Some(value) = value {
                    given_columns.push(GivenColumn {
                        index: offset + feature,
                        value,
                    });
                }
            }
        }

        let mut row = mean_row(&self.nearest_examples(&given_columns));
        for (offset, traffic) in given_topics {
            let rate_hz = traffic.rate.unwrap_or(row[offset + WINDOW_RATE]);
            let size = traffic.size.unwrap_or(row[offset + WINDOW_SIZE]);
            let steady = features::of_steady_traffic(&self.columns.windows_s, rate_hz, size);
            row[offset..offset + steady.len()].copy_from_slice(&steady);
        }
        row
    }

    /// The examples that are nearest in the `given` columns, or all of them if none is given.
    fn nearest_examples(&self, given: &[GivenColumn]) -> Vec<&[f64]> {
        let examples: Vec<&[f64]> = self.examples.iter().map(Vec::as_slice).collect();
        if given.is_empty() {
            return examples;
        }

        // Rates and sizes have different units, so distances are in standard deviations.
        let standardizer = Standardizer::fit(&examples);
        let mut query = examples[0].to_vec();
        for column in given {
            query[column.index] = column.value;
        }
        let query = standardizer.apply(&query);

        let squared_distance = |example: &[f64]| -> f64 {
            let example = standardizer.apply(example);
            given
                .iter()
                .map(|column| (example[column.index] - query[column.index]).powi(2))
                .sum()
        };
        let mut ranked: Vec<(f64, &[f64])> = examples
            .into_iter()
            .map(|example| (squared_distance(example), example))
            .collect();
        ranked.sort_by(|(a, _), (b, _)| a.total_cmp(b));

        ranked
            .into_iter()
            .take(NEIGHBOURS)
            .map(|(_, example)| example)
            .collect()
    }
}

/// Checks the `features` of one topic against their trained `ranges`.
fn unfamiliar_traffic<'a>(
    topic: &'a str,
    features: &[f64],
    ranges: &[TrainedRange],
) -> Option<UnfamiliarInput<'a>> {
    // Only the rate can be too low: smaller messages are no surprise.
    let min_rate = ranges[WINDOW_RATE].min;
    if features[WINDOW_RATE] < min_rate / FAMILIAR_FACTOR - FAMILIAR_SLACK {
        return Some(UnfamiliarInput {
            topic,
            quantity: TrafficQuantity::Rate,
            value: features[WINDOW_RATE],
            nearest_trained: min_rate,
        });
    }

    let above_range = |quantity: TrafficQuantity, feature: usize, slack: f64| {
        let value = features[feature];
        let max = ranges[feature].max;
        (value > max * FAMILIAR_FACTOR + slack).then_some(UnfamiliarInput {
            topic,
            quantity,
            value,
            nearest_trained: max,
        })
    };
    let slack_bytes = features[WINDOW_SIZE] * FAMILIAR_SLACK;
    above_range(TrafficQuantity::Rate, WINDOW_RATE, FAMILIAR_SLACK)
        .or_else(|| above_range(TrafficQuantity::Size, WINDOW_SIZE, FAMILIAR_SLACK))
        .or_else(|| above_range(TrafficQuantity::Throughput, WINDOW_BYTES, slack_bytes))
}

/// The mean of each column of at least one row.
fn mean_row(rows: &[&[f64]]) -> Vec<f64> {
    let column_mean =
        |column: usize| rows.iter().map(|row| row[column]).sum::<f64>() / rows.len() as f64;
    (0..rows[0].len()).map(column_mean).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{INPUT, NODE, healthy_model};

    fn row_with(rate: Option<f64>, size: Option<f64>) -> Vec<f64> {
        healthy_model().nodes[NODE]
            .row_for_traffic(&[(INPUT.into(), Traffic { rate, size })].into())
    }

    #[test]
    fn size_that_is_not_given_comes_from_training() {
        let row = row_with(Some(20.0), None);

        assert_eq!(row[WINDOW_SIZE], 100.0);
        assert_eq!(healthy_model().nodes[NODE].input_rate(&row), 20.0);
    }

    #[test]
    fn traffic_far_outside_the_training_is_unfamiliar() {
        let passed_end = |rate, size| {
            let input =
                healthy_model().nodes[NODE].unfamiliar_input(&row_with(Some(rate), Some(size)))?;
            Some((input.quantity, input.nearest_trained))
        };

        assert_eq!(passed_end(50.0, 100.0), None);
        assert_eq!(passed_end(20.0, 1.0), None);
        assert_eq!(passed_end(54.0, 100.0), Some((TrafficQuantity::Rate, 40.0)));
        assert_eq!(passed_end(5.0, 100.0), Some((TrafficQuantity::Rate, 10.0)));
        assert_eq!(
            passed_end(20.0, 140.0),
            Some((TrafficQuantity::Size, 100.0))
        );
        assert_eq!(
            passed_end(50.0, 125.0),
            Some((TrafficQuantity::Throughput, 4000.0))
        );
    }

    #[test]
    fn model_whose_examples_do_not_fit_is_inconsistent() {
        let text = serde_json::to_string(healthy_model()).unwrap();
        let mut model: Model = serde_json::from_str(&text).unwrap();
        assert!(model.is_consistent());

        model.nodes.get_mut(NODE).unwrap().examples[0].pop();
        assert!(!model.is_consistent());
    }
}
