//! Positional forms of the typed interface, for callers that have not moved to it.

use crate::metrics::LEARNED_METRICS;
use crate::model::NodeModel;
use crate::moment::ProbeTime;
use crate::table::Table;
use std::sync::LazyLock;

pub struct MetricName {
    pub name: &'static str,
}

/// The learned metrics, in the order of [`crate::MetricValues::iter`].
pub static METRICS: LazyLock<[MetricName; LEARNED_METRICS.len()]> = LazyLock::new(|| {
    LEARNED_METRICS.each_ref().map(|learned| MetricName {
        name: learned.metric.name(),
    })
});

impl NodeModel {
    /// [`NodeModel::predict`] as an array.
    pub fn expect(&self, row: &[f64]) -> [f64; LEARNED_METRICS.len()] {
        self.expect_at(row, None)
    }

    /// [`NodeModel::predict_at_speed`] as an array.
    pub fn expect_at(
        &self,
        row: &[f64],
        probe: Option<&ProbeTime>,
    ) -> [f64; LEARNED_METRICS.len()] {
        let predicted = self.predict_at_speed(row, probe);
        LEARNED_METRICS
            .each_ref()
            .map(|learned| predicted[learned.metric])
    }

    /// [`NodeModel::unfamiliar_input`] as a tuple.
    pub fn unknown_input(&self, row: &[f64]) -> Option<(&str, &'static str, f64, f64)> {
        let input = self.unfamiliar_input(row)?;
        Some((
            input.topic,
            input.quantity.name(),
            input.value,
            input.nearest_trained,
        ))
    }
}

impl Table {
    /// [`Table::prediction_error`] as RMSE and RRSE, for an index into [`METRICS`].
    pub fn errors(&self, metric: usize, predicted: impl Fn(usize) -> f64) -> (f64, f64) {
        let error = self.prediction_error(LEARNED_METRICS[metric].metric, predicted);
        (error.rmse, error.rrse)
    }
}
