//! `roswright learn`: learns from healthy recordings what each node consumes.

use super::TextOrJson;
use crate::{Outcome, output, quantities};
use anyhow::{Context, Result, bail, ensure};
use roswright_bench::run::Run;
use roswright_learn::{
    Evaluation, FeatureSet, Method, Model, Moment, NodeModel, Settings, Table, build_tables, learn,
    read_moments,
};
use roswright_model::units::format_metric;
use roswright_view::document::{self, Section};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Duration;

const MAX_WINDOWS: usize = 8;
const MAX_WINDOW_S: u64 = 600;

#[derive(clap::Args)]
pub struct Arguments {
    /// Recordings of `monitor --record`, or runs of `bench`, in which all is healthy
    #[arg(required = true, value_name = "RECORDING")]
    recordings: Vec<PathBuf>,
    /// The file for the model. It must be new
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// How to predict [default: the best for each metric]
    #[arg(long, value_parser = Method::ALL.map(Method::name))]
    method: Option<String>,
    /// Also predict from the sample before. Such a model follows a fault, and so misses it
    #[arg(long)]
    combined: bool,
    #[command(flatten)]
    windows: Windows,
    /// For each node, in an hour
    #[arg(long, value_name = "N", default_value = "0.5", value_parser = parse_alarm_rate)]
    false_alarms: f64,
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    format: TextOrJson,
}

#[derive(clap::Args)]
pub struct Windows {
    /// The times over which traffic is summed, with commas
    #[arg(long, value_name = "TIME", value_delimiter = ',', value_parser = quantities::duration, default_value = "2.5s,6s")]
    windows: Vec<Duration>,
}

impl Windows {
    pub fn seconds(&self) -> Result<Vec<f64>> {
        ensure!(
            self.windows.len() <= MAX_WINDOWS
                && self
                    .windows
                    .iter()
                    .all(|window| window.as_secs() <= MAX_WINDOW_S),
            "there are at most 8 windows, of up to 10 min"
        );
        Ok(self.windows.iter().map(Duration::as_secs_f64).collect())
    }
}

fn parse_alarm_rate(text: &str) -> Result<f64> {
    let rate = text.parse().ok().filter(|rate| (1e-6..=1e3).contains(rate));
    rate.context("expected from 0.000001 to 1000")
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    ensure!(
        !arguments.output.exists(),
        "{} exists, and is not overwritten",
        arguments.output.display()
    );
    let windows_s = arguments.windows.seconds()?;

    let Recordings { moments, hosts } = read_recordings(&arguments.recordings, &windows_s)?;
    let host = Vec::from_iter(hosts.iter().cloned()).join(", ");
    if hosts.len() > 1 {
        output::progress(format!(
            "warning: the recordings are of several hosts, whose speeds may differ: {host}"
        ));
    }

    let features = if arguments.combined {
        FeatureSet::Combined
    } else {
        FeatureSet::Open
    };
    let settings = Settings {
        method: arguments.method.as_deref().and_then(Method::from_name),
        false_alarms_per_hour: arguments.false_alarms,
    };
    let nodes = learn_nodes(
        build_tables(&moments, &windows_s, features, |_| None),
        &settings,
    );
    ensure!(
        !nodes.is_empty(),
        "there is too little data: no node has been measured for about a minute"
    );

    let model = Model::new(host, nodes);
    model.write(&arguments.output)?;

    match arguments.format {
        TextOrJson::Text => {
            let sections: Vec<Section> = model
                .nodes
                .iter()
                .map(|(name, node)| section(name, node))
                .collect();
            output::print(&document::text(&sections))?;
        }
        TextOrJson::Json => output::print_json(&serde_json::to_value(Summary::of(&model))?)?,
    }
    Ok(Outcome::Fine)
}

/// Learns the nodes in parallel, and notes each that has too few samples.
fn learn_nodes(
    tables: BTreeMap<String, Table>,
    settings: &Settings,
) -> BTreeMap<String, NodeModel> {
    let (names, tables): (Vec<String>, Vec<Table>) = tables.into_iter().unzip();
    let progress = Mutex::new(output::Progress::new("node", tables.len()));

    let outcomes = roswright_verify::parallel_map(&tables, |table| {
        let outcome = learn(table, settings);
        if outcome.is_ok()
            && let Ok(mut progress) = progress.lock()
        {
            progress.advance();
        }
        outcome
    });

    let mut nodes = BTreeMap::new();
    for (name, outcome) in names.into_iter().zip(outcomes) {
        match outcome {
            Ok(node) => {
                nodes.insert(name, node);
            }
            Err(cause) => output::progress(format!("note: `{name}` is left out: {cause}")),
        }
    }
    nodes
}

/// The result, as `--format json` writes it.
#[derive(Serialize)]
struct Summary<'a> {
    host: &'a str,
    nodes: Vec<NodeSummary<'a>>,
}

#[derive(Serialize)]
struct NodeSummary<'a> {
    name: &'a str,
    samples: usize,
    metrics: &'a BTreeMap<String, Evaluation>,
}

impl<'a> Summary<'a> {
    fn of(model: &'a Model) -> Self {
        let nodes = model.nodes.iter().map(|(name, node)| NodeSummary {
            name,
            samples: node.samples,
            metrics: &node.evaluations,
        });
        Summary {
            host: &model.host,
            nodes: nodes.collect(),
        }
    }
}

/// A table of how well each metric of a node is predicted.
fn section(name: &str, node: &NodeModel) -> Section {
    let mut header = ["metric", "mean", "error", "method"]
        .map(String::from)
        .to_vec();
    header.extend(Method::ALL.map(|method| format!("RRSE {}", method.name())));

    let mut table = vec![header];
    table.extend(
        node.evaluations
            .iter()
            .map(|(metric, evaluation)| evaluation_row(metric, evaluation)),
    );

    Section {
        title: format!("{name}, from {} samples", node.samples),
        table,
        ..Section::default()
    }
}

fn evaluation_row(metric: &str, evaluation: &Evaluation) -> Vec<String> {
    let chosen = if evaluation.is_constant {
        "constant"
    } else {
        evaluation.method.name()
    };
    let mut row = vec![
        metric.into(),
        format_metric(metric, evaluation.mean),
        format_metric(metric, evaluation.rmse),
        chosen.into(),
    ];

    row.extend(
        Method::ALL.map(|method| match evaluation.rrse.get(&method) {
            Some(rrse) => format!("{rrse:.2}"),
            None => "-".into(),
        }),
    );
    row
}

#[derive(Default)]
pub struct Recordings {
    /// One list for each recording.
    pub moments: Vec<Vec<Moment>>,
    /// The hosts that made them.
    pub hosts: BTreeSet<String>,
}

/// Reads each recording in `paths`, which may also name runs of `bench`.
pub fn read_recordings(paths: &[PathBuf], windows_s: &[f64]) -> Result<Recordings> {
    let mut recordings = Recordings::default();

    for path in paths {
        let is_run = Run::exists_in(path);
        for recording in recordings_in(path)? {
            let mut moments = Vec::new();
            let host = read_moments(&recording, windows_s, |mut moment| {
                // A run also measures the shells that start its nodes, which never come again.
                if is_run {
                    moment.nodes.retain(|sample| sample.name.starts_with('/'));
                }
                moments.push(moment);
            })?;

            recordings.moments.push(moments);
            recordings.hosts.insert(host);
        }
    }
    Ok(recordings)
}

/// `path` itself, or for a run of `bench` the recording of each case.
fn recordings_in(path: &Path) -> Result<Vec<PathBuf>> {
    if !Run::exists_in(path) {
        return Ok(vec![path.into()]);
    }

    let run = Run::read(path)?;
    run.ensure_valid()?;
    Ok(run.recordings())
}

/// `path` itself, or for a run of `bench` the recording of its only case.
pub fn only_recording_in(path: &Path) -> Result<PathBuf> {
    match recordings_in(path)?.as_slice() {
        [only] => Ok(only.clone()),
        _ => bail!(
            "{} has several cases; name one in its folder `recordings`",
            path.display()
        ),
    }
}
