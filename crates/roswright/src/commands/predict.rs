//! `predict`: what learned nodes consume at some traffic.

use super::TextOrJson;
use crate::{Outcome, output, quantities};
use anyhow::{Context, Result};
use roswright_import::Loaded;
use roswright_learn::forecast::{Accuracy, Forecast, Selection};
use roswright_learn::{Model, Traffic, costs};
use roswright_model::names;
use roswright_model::units::Dimension;
use roswright_reports::forecast as report;
use roswright_view::document;
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A model of `learn`
    #[arg(value_name = "FILE")]
    model: PathBuf,
    /// Only this node
    #[arg(long, value_name = "NAME")]
    node: Option<String>,
    /// Such as /scan=30Hz. What is not given is as in the most similar training
    #[arg(long = "rate", value_name = "TOPIC=RATE", value_parser = parse_rate)]
    rates: Vec<TopicValue>,
    /// Such as /scan=6kB
    #[arg(long = "size", value_name = "TOPIC=SIZE", value_parser = parse_size)]
    sizes: Vec<TopicValue>,
    /// Give the errors of the predictions on this recording
    #[arg(long, value_name = "RECORDING", conflicts_with_all = ["rates", "sizes"])]
    against: Option<PathBuf>,
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    format: TextOrJson,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let model = Model::read(&arguments.model)?;
    let selection = Selection::new(&model, arguments.node.as_deref())?;

    if let Some(path) = arguments.against {
        let recordings = super::learn::read_recordings(&[path], model.windows_s())?;
        print_accuracies(&selection.accuracy(&recordings.moments), arguments.format)?;
    } else {
        let forecasts = selection.forecast(&arguments.traffic())?;
        print_forecasts(&forecasts, arguments.format)?;
    }
    Ok(Outcome::Fine)
}

fn print_forecasts(forecasts: &[Forecast], format: TextOrJson) -> Result<()> {
    match format {
        TextOrJson::Text => {
            let sections: Vec<_> = forecasts.iter().map(report::forecast_section).collect();
            output::print(&document::text(&sections))
        }
        TextOrJson::Json => output::print_json(&report::forecasts_json(forecasts)),
    }
}

fn print_accuracies(accuracies: &[Accuracy], format: TextOrJson) -> Result<()> {
    match format {
        TextOrJson::Text => {
            let sections: Vec<_> = accuracies.iter().map(report::accuracy_section).collect();
            output::print(&document::text(&sections))
        }
        TextOrJson::Json => output::print_json(&report::accuracies_json(accuracies)),
    }
}

/// For `check`: applies learned costs to every system, and warns of those that are guesses.
pub fn apply_costs(model: &Model, loaded: &mut Loaded) {
    for graph in &mut loaded.model.systems {
        for guess in costs::apply_costs(model, graph, &loaded.model.library) {
            output::progress(format!("warning: {guess}"));
        }
    }
}

impl Arguments {
    /// The given rates and sizes, by topic.
    fn traffic(&self) -> BTreeMap<String, Traffic> {
        let mut traffic: BTreeMap<String, Traffic> = BTreeMap::new();
        for rate in &self.rates {
            traffic.entry(rate.topic.clone()).or_default().rate = Some(rate.value);
        }
        for size in &self.sizes {
            traffic.entry(size.topic.clone()).or_default().size = Some(size.value);
        }
        traffic
    }
}

/// An argument such as `/scan=30Hz`.
#[derive(Clone)]
struct TopicValue {
    topic: String,
    value: f64,
}

fn parse_rate(text: &str) -> Result<TopicValue> {
    parse_topic_value(text, Dimension::Frequency)
}

fn parse_size(text: &str) -> Result<TopicValue> {
    parse_topic_value(text, Dimension::Size)
}

fn parse_topic_value(text: &str, dimension: Dimension) -> Result<TopicValue> {
    let (topic, value) = text
        .split_once('=')
        .context("expected a topic, `=` and a value")?;

    Ok(TopicValue {
        topic: names::join("/", topic.trim_start_matches('/')),
        value: quantities::quantity(value, dimension)?,
    })
}
