use super::TextOrJson;
use crate::{Outcome, output, quantities};
use anyhow::{Context, Result, ensure};
use roswright_learn::{Features, MODEL_VERSION, Method, Model, Moment, Settings};
use roswright_model::units::amount;
use roswright_view::document::{self, Section};
use serde_json::json;
use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(clap::Args)]
pub struct Arguments {
    /// Recordings of `monitor --record`, or runs of `bench`, in which all is healthy
    #[arg(required = true, value_name = "RECORDING")]
    recordings: Vec<PathBuf>,
    /// The file for the model. It must be new
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// How to predict [default: the best for each metric]
    #[arg(long, value_parser = Method::ALL.map(Method::word))]
    method: Option<String>,
    /// Also predict from the sample before. Such a model follows a fault, and so misses it
    #[arg(long)]
    combined: bool,
    #[command(flatten)]
    windows: Windows,
    /// For each node, in an hour
    #[arg(long, value_name = "N", default_value = "0.5", value_parser = rate)]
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
            self.windows.len() <= 8 && self.windows.iter().all(|own| own.as_secs() <= 600),
            "there are at most 8 windows, of up to 10 min"
        );
        Ok(self.windows.iter().map(Duration::as_secs_f64).collect())
    }
}

fn rate(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|rate| (1e-6..=1e3).contains(rate))
        .ok_or("expected from 0.000001 to 1000".into())
}

/// It, or for a run of `bench` the recording of each case.
fn recordings_in(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.join(roswright_bench::run::RUN_FILE).exists() {
        return Ok(vec![path.into()]);
    }
    let run = roswright_bench::run::Run::read(path)?;
    ensure!(
        run.valid,
        "{} is invalid: {}",
        path.display(),
        run.problems.join("; ")
    );
    Ok(run
        .segments
        .iter()
        .map(|own| path.join("recordings").join(&own.case))
        .collect::<BTreeSet<_>>()
        .into_iter()
        .collect())
}

pub fn only_recording_in(path: &Path) -> Result<PathBuf> {
    let mut all = recordings_in(path)?;
    all.pop().filter(|_| all.is_empty()).with_context(|| {
        format!(
            "{} has several cases; name one in its folder `recordings`",
            path.display()
        )
    })
}

/// The moments of each recording, and the hosts that have made them.
pub fn read(paths: &[PathBuf], windows: &[f64]) -> Result<(Vec<Vec<Moment>>, BTreeSet<String>)> {
    let (mut runs, mut hosts) = (Vec::new(), BTreeSet::new());
    for given in paths {
        for path in recordings_in(given)? {
            let mut moments = Vec::new();
            hosts.insert(roswright_learn::moments(
                &path,
                windows,
                &mut |mut moment| {
                    // A run also measures the shells that start its nodes, which never come again.
                    moment
                        .nodes
                        .retain(|own| path == *given || own.name.starts_with('/'));
                    moments.push(moment)
                },
            )?);
            runs.push(moments);
        }
    }
    Ok((runs, hosts))
}

fn section((name, node): (&String, &roswright_learn::NodeModel)) -> Section {
    let head = ["metric", "mean", "error", "method"]
        .into_iter()
        .map(String::from)
        .chain(Method::ALL.map(|own| format!("RRSE {}", own.word())))
        .collect();
    let row = |(metric, own): (&String, &roswright_learn::Evaluation)| {
        let plain = [
            metric.clone(),
            amount(metric, own.mean),
            amount(metric, own.rmse),
            if own.is_constant {
                "constant"
            } else {
                own.method.word()
            }
            .into(),
        ];
        plain
            .into_iter()
            .chain(Method::ALL.map(|method| {
                own.rrse
                    .get(&method)
                    .map_or("-".into(), |rrse| format!("{rrse:.2}"))
            }))
            .collect()
    };
    Section {
        title: format!("{name}, from {} samples", node.samples),
        table: std::iter::once(head)
            .chain(node.evaluations.iter().map(row))
            .collect(),
        ..Section::default()
    }
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    ensure!(
        !arguments.output.exists(),
        "{} exists, and is not overwritten",
        arguments.output.display()
    );
    let windows = arguments.windows.seconds()?;
    let (runs, hosts) = read(&arguments.recordings, &windows)?;
    let host = Vec::from_iter(hosts.iter().cloned()).join(", ");
    if hosts.len() > 1 {
        output::progress(format!(
            "warning: the recordings are of several hosts, whose speeds may differ: {host}"
        ));
    }
    let features = if arguments.combined {
        Features::Combined
    } else {
        Features::Open
    };
    let tables = Vec::from_iter(roswright_learn::tables(&runs, &windows, features, |_| None));
    let method = Method::ALL
        .into_iter()
        .find(|own| Some(own.word()) == arguments.method.as_deref());
    let (settings, progress) = (
        Settings {
            method,
            false_alarms_per_hour: arguments.false_alarms,
        },
        std::sync::Mutex::new(output::Progress::new("node", tables.len())),
    );
    let learned = roswright_verify::in_parallel(&tables, |(_, table)| {
        roswright_learn::learn(table, &settings)
            .inspect(|_| progress.lock().iter_mut().for_each(|own| own.advance()))
    });
    let mut model = Model {
        version: MODEL_VERSION,
        host,
        nodes: Default::default(),
    };
    for ((name, _), outcome) in tables.iter().zip(learned) {
        match outcome {
            Ok(node) => drop(model.nodes.insert(name.clone(), node)),
            Err(cause) => output::progress(format!("note: `{name}` is left out: {cause}")),
        }
    }
    ensure!(
        !model.nodes.is_empty(),
        "there is too little data: no node has been measured for about a minute"
    );
    let text = serde_json::to_string(&model)?;
    ensure!(
        text.len() as u64 <= roswright_files::LARGEST_TEXT_FILE,
        "the model would be over 64 MiB; learn fewer nodes at once"
    );
    std::fs::File::create_new(&arguments.output)
        .and_then(|mut file| file.write_all(text.as_bytes()))
        .with_context(|| format!("cannot write {}", arguments.output.display()))?;
    match arguments.format {
        TextOrJson::Text => output::print(&document::text(
            &model.nodes.iter().map(section).collect::<Vec<_>>(),
        ))?,
        TextOrJson::Json => output::print_json(
            &json!({"host": model.host, "nodes": model.nodes.iter().map(|(name, own)| json!({"name": name, "samples": own.samples, "metrics": own.evaluations})).collect::<Vec<_>>()}),
        )?,
    }
    Ok(Outcome::Fine)
}
