//! `roswright detect`: finds where the nodes of a recording deviate from a learned model.

use super::TextOrJson;
use super::learn::only_recording_in;
use crate::{Outcome, output};
use anyhow::{Result, ensure};
use roswright_learn::{Alarm, AlarmReport, Detector, Model, Score, Technique, read_moments};
use roswright_model::words::count;
use serde::Serialize;
use std::collections::BTreeSet;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A model of `learn`
    #[arg(value_name = "FILE")]
    model: PathBuf,
    /// A recording of `monitor --record`, or a run of `bench` with one case
    recording: PathBuf,
    /// How to tell a fault
    #[arg(long, value_enum, default_value = "residual")]
    method: Method,
    /// In JSON, also give the scores of each sample
    #[arg(long)]
    scores: bool,
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    format: TextOrJson,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    /// The distance from what the traffic predicts, with leaks and timing
    Residual,
    /// A one-class SVM on traffic and resources
    Svm,
    /// The distance from the usual resources, whatever the traffic
    Threshold,
}

impl From<Method> for Technique {
    fn from(method: Method) -> Self {
        match method {
            Method::Residual => Technique::Residual,
            Method::Svm => Technique::Svm,
            Method::Threshold => Technique::Threshold,
        }
    }
}

/// The result, as `--format json` writes it.
#[derive(Serialize)]
struct Detection<'a> {
    /// The nodes that both the model and the recording have.
    nodes: Vec<String>,
    /// Only with `--scores`.
    scores: Option<Vec<Score>>,
    #[serde(flatten)]
    report: AlarmReport<'a>,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let model = Model::read(&arguments.model)?;
    let recording = only_recording_in(&arguments.recording)?;

    let mut detector = Detector::new(&model, arguments.method.into());
    let mut scores = arguments.scores.then(Vec::new);
    let mut recorded_nodes = BTreeSet::new();
    let host = read_moments(&recording, model.windows_s(), |moment| {
        detector.add_moment(&moment);
        if let Some(scores) = &mut scores {
            scores.extend(detector.scores().cloned());
        }
        recorded_nodes.extend(moment.nodes.into_iter().map(|sample| sample.name));
    })?;
    warn_if_other_host(&model, &host);

    let (nodes, unknown_nodes): (Vec<String>, Vec<String>) = recorded_nodes
        .into_iter()
        .partition(|name| model.nodes.contains_key(name));
    ensure!(
        !nodes.is_empty(),
        "{} measures none of the model's nodes for long enough",
        recording.display()
    );
    for name in unknown_nodes {
        output::progress(format!("note: `{name}` is not in the model"));
    }

    let alarms = detector.alarms();
    let report = AlarmReport::new(&alarms);
    let fault_count = report.alarms.len();
    match arguments.format {
        TextOrJson::Text => output::print(&text(&alarms, fault_count, nodes.len()))?,
        TextOrJson::Json => output::print_json(&serde_json::to_value(Detection {
            nodes,
            scores,
            report,
        })?)?,
    }
    Ok(Outcome::faults_if(fault_count > 0))
}

fn text(alarms: &[Alarm], fault_count: usize, node_count: usize) -> String {
    let mut text = String::new();
    for alarm in alarms {
        text += &format!(
            "{:.0} s to {:.0} s: {}\n",
            alarm.start_s,
            alarm.end_s,
            alarm.message()
        );
    }
    text += &format!(
        "{} in {}\n",
        count(fault_count, "alarm"),
        count(node_count, "node")
    );
    roswright_view::printable(&text)
}

/// Warns if `model` was not learned on `host`.
pub fn warn_if_other_host(model: &Model, host: &str) {
    if model.host != host {
        output::progress(format!(
            "warning: the model was learned on `{}`, and this is of `{host}`; \
             another processor gives false alarms",
            model.host
        ));
    }
}
