//! `verify`: predicts delivery on each topic that crosses a link, and judges it.

use crate::sources::{Sources, only_system};
use crate::{Outcome, output, quantities};
use anyhow::{Context, Result, ensure};
use roswright_check::Analysis;
use roswright_model::graph::{Graph, Library};
use roswright_model::names::matches_pattern;
use roswright_model::output_file::OutputFile;
use roswright_model::units::Dimension;
use roswright_model::words::count;
use roswright_reports::delivery::{self, ReportJson};
use roswright_verify::channel::{
    ChannelResult, Parameter, Sweep, Verifier, find_channels, prism_files,
};
use roswright_view::document;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    /// Only these topics. `*` stands for any text
    #[arg(long = "topic", value_name = "NAME")]
    topics: Vec<String>,
    /// Also vary loss, depth, size or rate, as in loss=0%..30%
    #[arg(long = "sweep", value_name = "NAME=FROM..TO", value_parser = parse_sweep)]
    sweeps: Vec<Sweep>,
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

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let loaded = arguments.sources.load_valid()?;
    let graph = only_system(loaded)?;

    let mut channels = find_channels(&Analysis::new(graph, &loaded.model.library))?;
    let patterns = &arguments.topics;
    if !patterns.is_empty() {
        channels.retain(|channel| {
            patterns
                .iter()
                .any(|pattern| matches_pattern(pattern, channel.topic))
        });
    }

    let mut verifier = Verifier::default()
        .with_sweeps(&arguments.sweeps)
        .with_advice(arguments.suggest);
    let mut progress = output::Progress::new("channel", channels.len());
    let mut results = Vec::new();
    for channel in &channels {
        results.push(verifier.verify(channel));
        progress.advance();
    }
    print_results(graph, &results, arguments.format)?;

    let failing = results
        .iter()
        .filter(|result| result.judgement.overall.is_failure())
        .count();
    if channels.is_empty() {
        output::progress("no topic crosses a link; nodes need `on: HOST`, and hosts a `link`");
    } else {
        let total = count(channels.len(), "channel");
        output::progress(format!("{failing} of {total} failing"));
    }
    Ok(Outcome::faults_if(failing > 0))
}

fn print_results(graph: &Graph, results: &[ChannelResult], format: Format) -> Result<()> {
    match format {
        Format::Text => output::print(&document::text(&delivery::sections(graph, results))),
        Format::Json => output::print_json(&ReportJson::new(graph, results)),
        Format::Html => {
            let title = format!("Delivery in {}", graph.name);
            output::print(&document::html(
                &title,
                &delivery::sections(graph, results),
            )?)
        }
    }
}

/// For `export`: the PRISM files of a system.
pub fn to_prism(graph: &Graph, library: &Library) -> Result<Vec<OutputFile>> {
    let channels = find_channels(&Analysis::new(graph, library))?;
    ensure!(
        !channels.is_empty(),
        "no topic crosses a link, so there is no model to write"
    );
    Ok(prism_files(graph, &channels))
}

fn parse_sweep(text: &str) -> Result<Sweep> {
    const EXPECTED_FORM: &str = "expected NAME=FROM..TO";
    let (name, range) = text.split_once('=').context(EXPECTED_FORM)?;
    let (from, to) = range.split_once("..").context(EXPECTED_FORM)?;

    let parameter = Parameter::ALL
        .into_iter()
        .find(|parameter| parameter.name() == name.trim())
        .context("expected `loss`, `depth`, `size` or `rate`")?;

    let from = parse_sweep_value(parameter, from)?;
    let to = parse_sweep_value(parameter, to)?;
    Ok(Sweep::new(parameter, from, to))
}

fn parse_sweep_value(parameter: Parameter, text: &str) -> Result<f64> {
    let quantity = |dimension| quantities::quantity(text, dimension);

    let (value, allowed) = match parameter {
        Parameter::Loss => return quantities::probability(text),
        // Text that is no number gets the same message as a number out of range.
        Parameter::Depth => (text.trim().parse().unwrap_or(0.0), 1.0..=1e5),
        Parameter::Size => (quantity(Dimension::Size)?, 1.0..=1e8),
        Parameter::Rate => (quantity(Dimension::Frequency)?, 1e-3..=1e5),
    };

    ensure!(
        allowed.contains(&value),
        "expected from {} to {}",
        allowed.start(),
        allowed.end()
    );
    Ok(value)
}
