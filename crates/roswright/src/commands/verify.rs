use crate::sources::{Sources, only_system};
use crate::{Outcome, output, quantities};
use anyhow::{Error, Result};
use roswright_check::Analysis;
use roswright_model::graph::{Graph, Library};
use roswright_model::names::matches_pattern;
use roswright_model::units::Dimension;
use roswright_model::words::count;
use roswright_reports::delivery;
use roswright_verify::channel::{self, Channel, Parameter, Prediction, Setup, Verdict};
use roswright_view::document;
use serde_json::json;
use std::collections::HashMap;

const SWEEP_POINTS: u32 = 11;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    /// Only these topics. `*` stands for any text
    #[arg(long = "topic", value_name = "NAME")]
    topics: Vec<String>,
    /// Also vary loss, depth, size or rate, as in loss=0%..30%
    #[arg(long = "sweep", value_name = "NAME=FROM..TO", value_parser = sweep)]
    sweeps: Vec<(Parameter, Vec<f64>)>,
    /// Find the smallest change with which each channel meets its requirements
    #[arg(long)]
    suggest: bool,
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    /// One page, with a plot for each sweep
    Html,
}

/// Loss goes in equal steps, and the others by equal factors.
fn sweep(text: &str) -> Result<(Parameter, Vec<f64>), String> {
    let (name, (from, to)) = text
        .split_once('=')
        .and_then(|(name, range)| Some((name, range.split_once("..")?)))
        .ok_or("expected NAME=FROM..TO")?;
    let parameters = [
        ("loss", Parameter::Loss),
        ("depth", Parameter::Depth),
        ("size", Parameter::Size),
        ("rate", Parameter::Rate),
    ];
    let (_, parameter) = parameters
        .into_iter()
        .find(|own| own.0 == name.trim())
        .ok_or("expected `loss`, `depth`, `size` or `rate`")?;
    let within = |value: f64, least: f64, most: f64| {
        if (least..=most).contains(&value) {
            Ok(value)
        } else {
            Err(format!("expected from {least} to {most}"))
        }
    };
    let [from, to] = [from, to].map(|text| match parameter {
        Parameter::Loss => quantities::probability(text),
        Parameter::Depth => within(text.trim().parse().unwrap_or(0.0), 1.0, 1e5),
        Parameter::Size => within(quantities::quantity(text, Dimension::Size)?, 1.0, 1e8),
        Parameter::Rate => within(quantities::quantity(text, Dimension::Frequency)?, 1e-3, 1e5),
    });
    let (from, to) = (from?, to?);
    let point = |share: f64| match parameter {
        Parameter::Loss => roswright_model::units::significant(from + share * (to - from), 6),
        Parameter::Rate => roswright_model::units::significant(from * (to / from).powf(share), 4),
        _ => (from * (to / from).powf(share)).round(),
    };
    let mut points: Vec<f64> = (0..SWEEP_POINTS)
        .map(|step| point(f64::from(step) / f64::from(SWEEP_POINTS - 1)))
        .collect();
    points.dedup();
    Ok((parameter, points))
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let loaded = arguments.sources.load_valid()?;
    let graph = only_system(loaded)?;
    let mut channels =
        channel::channels(&Analysis::new(graph, &loaded.model.library)).map_err(Error::msg)?;
    channels.retain(|own| {
        arguments.topics.is_empty()
            || arguments
                .topics
                .iter()
                .any(|pattern| matches_pattern(pattern, own.topic))
    });
    // The channels of a fleet are often alike.
    let (mut predictions, mut suggestions) = (HashMap::new(), HashMap::new());
    let mut predict = |channel: &Channel, setup: Setup| match channel.matches {
        true => predictions
            .entry(format!("{setup:?}"))
            .or_insert_with(|| channel::predict(&setup))
            .clone(),
        false => Prediction {
            delivery: Some(Default::default()),
            ..Prediction::default()
        },
    };
    let mut outcomes = Vec::new();
    let mut progress = output::Progress::new("channel", channels.len());
    for channel in &channels {
        let mut swept = |(parameter, values): &(Parameter, Vec<f64>)| {
            (
                *parameter,
                values
                    .iter()
                    .map(|&value| {
                        (
                            value,
                            predict(channel, channel.setup.with(*parameter, value)),
                        )
                    })
                    .collect(),
            )
        };
        let sweeps = arguments.sweeps.iter().map(&mut swept).collect();
        let mut outcome = delivery::Outcome {
            graph,
            channel,
            prediction: predict(channel, channel.setup),
            suggestion: None,
            sweeps,
        };
        if arguments.suggest
            && channel.matches
            && ![Verdict::Unconstrained, Verdict::Met, Verdict::Unknown]
                .contains(&outcome.verdicts().0)
        {
            let key = format!("{} {:?}", channel.topic, channel.setup);
            outcome.suggestion = Some(
                suggestions
                    .entry(key)
                    .or_insert_with(|| channel::suggest(channel))
                    .clone(),
            );
        }
        outcomes.push(outcome);
        progress.advance();
    }
    let sections = || {
        outcomes
            .iter()
            .flat_map(delivery::Outcome::sections)
            .collect::<Vec<_>>()
    };
    match arguments.format {
        Format::Text => output::print(&document::text(&sections()))?,
        Format::Json => output::print_json(
            &json!({"channels": outcomes.iter().map(delivery::Outcome::json).collect::<Vec<_>>()}),
        )?,
        Format::Html => output::print(&document::html(
            &format!("Delivery in {}", graph.name),
            &sections(),
        )?)?,
    }
    let failing = outcomes
        .iter()
        .filter(|own| own.verdicts().0 >= Verdict::Violated)
        .count();
    output::progress(match channels.len() {
        0 => "no topic crosses a link; nodes need `on: HOST`, and hosts a `link`".into(),
        all => format!("{failing} of {} failing", count(all, "channel")),
    });
    Ok(Outcome::faults_if(failing > 0))
}

/// For each channel, the model of its first attempt.
pub fn to_prism(graph: &Graph, library: &Library) -> Result<Vec<(String, String)>> {
    let channels = channel::channels(&Analysis::new(graph, library)).map_err(Error::msg)?;
    anyhow::ensure!(
        !channels.is_empty(),
        "no topic crosses a link, so there is no model to write"
    );
    let files = |(index, own): (usize, &Channel)| {
        let mut model = channel::first_attempt(&own.setup);
        let [from, to] = [own.publisher, own.subscription].map(|end| &graph.nodes[end.node]);
        model.comment = format!(
            "The first attempt at a message on `{}`, from {from} to {to}.",
            own.topic
        );
        let name: String = own
            .topic
            .chars()
            .take(100)
            .map(|letter| {
                if letter.is_ascii_alphanumeric() {
                    letter
                } else {
                    '_'
                }
            })
            .collect();
        model.to_prism(&format!("{index}{name}"))
    };
    Ok(channels.iter().enumerate().flat_map(files).collect())
}
