//! The table and the plots of a sweep.

use super::wording::{share_text, time_text};
use roswright_model::units::round_to_significant;
use roswright_verify::channel::{Channel, Estimate, Parameter, Prediction, SweepResult};
use roswright_view::document::Section;
use roswright_view::plot::{Line, Plot};

const PERCENT: f64 = 100.0;
const MS_PER_SECOND: f64 = 1e3;

pub fn sweep_section(channel: &Channel, sweep: &SweepResult) -> Section {
    Section {
        title: format!("{} against {}", channel.topic, sweep.parameter.name()),
        table: table(sweep),
        plots: vec![delivery_plot(channel, sweep), delay_plot(channel, sweep)],
        ..Section::default()
    }
}

fn table(sweep: &SweepResult) -> Vec<Vec<String>> {
    let header = [
        axis_label(sweep.parameter),
        "delivery",
        "mean delay",
        "p99 delay",
        "verdict",
    ];

    let mut rows = vec![header.map(String::from).to_vec()];
    for point in &sweep.points {
        rows.push(vec![
            round_to_significant(axis_value(sweep.parameter, point.value), 4).to_string(),
            share_text(point.prediction.delivery),
            time_text(point.prediction.delay_mean),
            time_text(point.prediction.delay_p99),
            point.verdict.name().into(),
        ]);
    }
    rows
}

fn delivery_plot(channel: &Channel, sweep: &SweepResult) -> Plot {
    let delivered = points(sweep, |prediction| {
        PERCENT * value_or_gap(prediction.delivery)
    });
    let first_attempt = points(sweep, |prediction| PERCENT * prediction.first_attempt);

    Plot {
        title: "Delivery".into(),
        x_label: axis_label(sweep.parameter).into(),
        y_label: "%".into(),
        lines: vec![
            Line::new("delivered", delivered),
            Line::new("first attempt", first_attempt),
        ],
        level: required_bound(channel, "loss_rate").map(|loss| PERCENT * (1.0 - loss)),
    }
}

fn delay_plot(channel: &Channel, sweep: &SweepResult) -> Plot {
    let mean = points(sweep, |prediction| {
        MS_PER_SECOND * value_or_gap(prediction.delay_mean)
    });
    let p99 = points(sweep, |prediction| {
        MS_PER_SECOND * value_or_gap(prediction.delay_p99)
    });

    Plot {
        title: "Delay".into(),
        x_label: axis_label(sweep.parameter).into(),
        y_label: "ms".into(),
        lines: vec![Line::new("mean", mean), Line::new("99th percentile", p99)],
        level: required_bound(channel, "delay").map(|delay| MS_PER_SECOND * delay),
    }
}

fn points(sweep: &SweepResult, y: impl Fn(&Prediction) -> f64) -> Vec<(f64, f64)> {
    sweep
        .points
        .iter()
        .map(|point| {
            (
                axis_value(sweep.parameter, point.value),
                y(&point.prediction),
            )
        })
        .collect()
}

/// A plotted line breaks at NaN.
fn value_or_gap(estimate: Option<Estimate>) -> f64 {
    estimate.map_or(f64::NAN, |estimate| estimate.value)
}

/// The first bound that the channel's requirements put on a metric.
fn required_bound(channel: &Channel, metric: &str) -> Option<f64> {
    channel
        .clauses
        .iter()
        .flat_map(|clause| clause.comparisons())
        .find(|comparison| comparison.metric.name == metric)
        .map(|comparison| comparison.bound)
}

fn axis_label(parameter: Parameter) -> &'static str {
    match parameter {
        Parameter::Loss => "loss (%)",
        Parameter::Depth => "depth",
        Parameter::Size => "size (B)",
        Parameter::Rate => "rate (Hz)",
    }
}

fn axis_value(parameter: Parameter, value: f64) -> f64 {
    if parameter == Parameter::Loss {
        PERCENT * value
    } else {
        value
    }
}
