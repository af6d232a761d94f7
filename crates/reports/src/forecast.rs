//! The report of `predict`: what nodes will consume, or how well that was predicted for a recording.

use indexmap::IndexMap;
use roswright_learn::forecast::{Accuracy, Forecast};
use roswright_model::units::format_metric;
use roswright_view::document::Section;
use serde::Serialize;

/// The format of `predict --format json`.
#[derive(Serialize)]
pub struct ReportJson<Node> {
    nodes: Vec<Node>,
}

#[derive(Serialize)]
pub struct ForecastJson<'a> {
    name: &'a str,
    /// The traffic is unlike any in training.
    unknown_load: bool,
    #[serde(flatten)]
    values: IndexMap<&'static str, f64>,
}

#[derive(Serialize)]
pub struct AccuracyJson<'a> {
    name: &'a str,
    metrics: IndexMap<&'static str, ErrorJson>,
}

#[derive(Serialize)]
struct ErrorJson {
    rmse: f64,
    rrse: f64,
}

pub fn forecasts_json<'a>(forecasts: &[Forecast<'a>]) -> ReportJson<ForecastJson<'a>> {
    let nodes = forecasts.iter().map(|forecast| ForecastJson {
        name: forecast.node,
        unknown_load: forecast.unfamiliar_input.is_some(),
        values: known_values(forecast),
    });
    ReportJson {
        nodes: nodes.collect(),
    }
}

pub fn forecast_section(forecast: &Forecast) -> Section {
    let mut section = Section {
        title: forecast.node.into(),
        ..Section::default()
    };

    for (name, value) in known_values(forecast) {
        section
            .table
            .push(vec![name.into(), format_metric(name, value)]);
    }

    if let Some(input) = &forecast.unfamiliar_input {
        let quantity = input.quantity.name();
        section.lines.push(format!(
            "training had {quantity} of `{}` only to {}, so this is a guess",
            input.topic,
            format_metric(quantity, input.nearest_trained)
        ));
    }
    section
}

/// The predicted values by name, without those that training could not measure.
fn known_values(forecast: &Forecast) -> IndexMap<&'static str, f64> {
    let metrics = forecast.metrics.iter();
    let mut values: IndexMap<_, _> = metrics
        .map(|(metric, value)| (metric.name(), value))
        .collect();
    if let Some(cost_ms) = forecast.cost_ms {
        values.insert("cost_ms", cost_ms);
    }

    values.retain(|_, value| value.is_finite());
    values
}

pub fn accuracies_json<'a>(accuracies: &[Accuracy<'a>]) -> ReportJson<AccuracyJson<'a>> {
    let nodes = accuracies.iter().map(|accuracy| {
        let metrics = accuracy.errors.iter().map(|(metric, error)| {
            let json = ErrorJson {
                rmse: error.rmse,
                rrse: error.rrse,
            };
            (metric.name(), json)
        });
        AccuracyJson {
            name: accuracy.node,
            metrics: metrics.collect(),
        }
    });
    ReportJson {
        nodes: nodes.collect(),
    }
}

pub fn accuracy_section(accuracy: &Accuracy) -> Section {
    let mut table = vec![["metric", "error", "RRSE"].map(String::from).to_vec()];

    for (metric, error) in &accuracy.errors {
        let name = metric.name();
        // A metric that never varies has no relative error.
        let rrse = if error.rrse.is_finite() {
            format!("{:.2}", error.rrse)
        } else {
            "-".into()
        };
        table.push(vec![name.into(), format_metric(name, error.rmse), rrse]);
    }

    Section {
        title: accuracy.node.into(),
        table,
        ..Section::default()
    }
}
