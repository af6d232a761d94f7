//! The layout of the rows of features from which a node's metrics are predicted.

use crate::features;
use crate::metrics::{Group, LEARNED_METRICS, LearnedMetric, MetricValues, finite_or_zero};
use crate::moment::Moment;
use serde::{Deserialize, Serialize};

/// What a prediction may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FeatureSet {
    /// Only the traffic, as an open loop.
    #[default]
    Open,
    /// Also the metrics of the sample before.
    Combined,
}

/// The columns of a node's rows: the features of each input, then those of each output, and then,
/// with [`Features::Combined`], the metrics of the sample before.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Columns {
    /// The spans over which traffic is summed.
    pub windows_s: Vec<f64>,
    pub features: FeatureSet,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
}

impl Columns {
    fn topics(&self) -> impl Iterator<Item = &String> {
        self.inputs.iter().chain(&self.outputs)
    }

    /// Each input and then each output, with the index of its first column.
    pub(crate) fn topic_offsets(&self) -> impl Iterator<Item = (&String, usize)> {
        self.topics()
            .zip((0..).step_by(features::count(&self.windows_s)))
    }

    pub(crate) fn input_offsets(&self) -> impl Iterator<Item = (&String, usize)> {
        self.topic_offsets().take(self.inputs.len())
    }

    /// The number of columns that belong to inputs.
    pub(crate) fn input_width(&self) -> usize {
        self.inputs.len() * features::count(&self.windows_s)
    }

    pub fn names(&self) -> Vec<String> {
        let feature_names = features::names(&self.windows_s);
        let mut names = Vec::new();

        for topic in self.topics() {
            names.extend(
                feature_names
                    .iter()
                    .map(|feature| format!("{topic} {feature}")),
            );
        }
        if self.features == FeatureSet::Combined {
            names.extend(
                LEARNED_METRICS
                    .iter()
                    .map(|learned| format!("previous {}", learned.metric.name())),
            );
        }
        names
    }

    /// The row of a moment. `previous` has the node's metrics in the sample before.
    pub(crate) fn row(&self, moment: &Moment, previous: &MetricValues) -> Vec<f64> {
        let mut row = Vec::new();

        for topic in self.topics() {
            match moment.topics.get(topic) {
                Some(features) => row.extend(features),
                // A topic without a publisher is a silent one.
                None => row.extend(features::of_steady_traffic(&self.windows_s, 0.0, 0.0)),
            }
        }
        if self.features == FeatureSet::Combined {
            row.extend(previous.values().map(finite_or_zero));
        }
        row
    }

    /// The part of `row` from which a metric may be predicted.
    pub(crate) fn predictors<'r>(&self, learned: &LearnedMetric, row: &'r [f64]) -> &'r [f64] {
        // Timing is measured on the outputs, so their features would give it away.
        if learned.group == Group::Timing {
            &row[..self.input_width()]
        } else {
            row
        }
    }
}
