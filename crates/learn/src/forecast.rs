//! Asks a model what its nodes consume at some traffic, or how well it predicts a recording.

use crate::columns::FeatureSet;
use crate::metrics::{LEARNED_METRICS, MetricValues};
use crate::model::{Model, NodeModel, Traffic, UnfamiliarInput};
use crate::moment::Moment;
use crate::table::{PredictionError, Table, build_tables};
use roswright_model::words::one_of;
use roswright_observe::metric::Metric;
use std::collections::BTreeMap;

/// The CPU time that one percent of load takes each second.
const MS_PER_CPU_PERCENT: f64 = 10.0;

/// What one node is predicted to consume.
pub struct Forecast<'m> {
    pub node: &'m str,
    pub metrics: MetricValues,
    /// The CPU time for each message that it receives, if it receives any.
    pub cost_ms: Option<f64>,
    /// If there is one, the forecast is only a guess.
    pub unfamiliar_input: Option<UnfamiliarInput<'m>>,
}

/// How well one node was predicted.
pub struct Accuracy<'m> {
    pub node: &'m str,
    /// For each metric that was both predicted and measured.
    pub errors: Vec<(Metric, PredictionError)>,
}

#[derive(Debug, thiserror::Error)]
pub enum SelectionError {
    #[error("the model has no such node; use {known}")]
    UnknownNode { known: String },
    #[error("no node of the model has the topic `{0}`")]
    UnknownTopic(String),
}

/// The nodes of a model that a question is about.
pub struct Selection<'m> {
    model: &'m Model,
    nodes: BTreeMap<&'m str, &'m NodeModel>,
}

impl<'m> Selection<'m> {
    /// Selects one node, whose leading `/` is optional, or else all.
    pub fn new(model: &'m Model, node: Option<&str>) -> Result<Self, SelectionError> {
        let mut nodes: BTreeMap<&str, &NodeModel> = model
            .nodes
            .iter()
            .map(|(name, node)| (name.as_str(), node))
            .collect();
        if let Some(wanted) = node {
            nodes.retain(|name, _| name.trim_start_matches('/') == wanted.trim_start_matches('/'));
        }

        if nodes.is_empty() {
            return Err(SelectionError::UnknownNode {
                known: one_of(model.nodes.keys()),
            });
        }
        Ok(Selection { model, nodes })
    }

    /// Predicts the nodes that have a topic in `traffic`, or all if that is empty.
    pub fn forecast(
        &self,
        traffic: &BTreeMap<String, Traffic>,
    ) -> Result<Vec<Forecast<'m>>, SelectionError> {
        for topic in traffic.keys() {
            if !self.nodes.values().any(|node| has_topic(node, topic)) {
                return Err(SelectionError::UnknownTopic(topic.clone()));
            }
        }

        let mut forecasts = Vec::new();
        for (name, node) in &self.nodes {
            if traffic.is_empty() || traffic.keys().any(|topic| has_topic(node, topic)) {
                forecasts.push(Forecast::new(name, node, traffic));
            }
        }
        Ok(forecasts)
    }

    /// Compares the predictions with what was measured, for the nodes that are in `recordings`.
    pub fn accuracy(&self, recordings: &[Vec<Moment>]) -> Vec<Accuracy<'m>> {
        let columns_of = |name: &str| Some(self.model.nodes.get(name)?.columns.clone());
        let tables = build_tables(
            recordings,
            self.model.windows_s(),
            FeatureSet::Open,
            columns_of,
        );

        let mut accuracies = Vec::new();
        for (&name, node) in &self.nodes {
            if let Some(table) = tables.get(name) {
                accuracies.push(Accuracy {
                    node: name,
                    errors: prediction_errors(node, table),
                });
            }
        }
        accuracies
    }
}

impl<'m> Forecast<'m> {
    pub(crate) fn new(
        name: &'m str,
        node: &'m NodeModel,
        traffic: &BTreeMap<String, Traffic>,
    ) -> Self {
        let row = node.row_for_traffic(traffic);
        let metrics = node.predict(&row);
        let input_rate = node.input_rate(&row);

        Forecast {
            node: name,
            metrics,
            cost_ms: (input_rate > 0.0)
                .then(|| MS_PER_CPU_PERCENT * metrics[Metric::Cpu] / input_rate),
            unfamiliar_input: node.unfamiliar_input(&row),
        }
    }
}

fn has_topic(node: &NodeModel, topic: &String) -> bool {
    node.columns.inputs.contains(topic) || node.columns.outputs.contains(topic)
}

fn prediction_errors(node: &NodeModel, table: &Table) -> Vec<(Metric, PredictionError)> {
    let predicted: Vec<MetricValues> = table
        .rows
        .iter()
        .zip(&table.probes)
        .map(|(row, probe)| node.predict_at_speed(row, probe.as_ref()))
        .collect();

    let mut errors = Vec::new();
    for metric in LEARNED_METRICS.iter().map(|learned| learned.metric) {
        let error = table.prediction_error(metric, |row| predicted[row][metric]);
        if error.rmse.is_finite() {
            errors.push((metric, error));
        }
    }
    errors
}
