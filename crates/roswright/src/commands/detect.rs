use super::TextOrJson;
use crate::{Outcome, output};
use anyhow::{Result, ensure};
use roswright_learn::{Alarm, Detector, Kind, Model, Technique};
use serde_json::{Value, json};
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

pub fn warn_of_host(model: &Model, host: &str) {
    if model.host != host {
        output::progress(format!(
            "warning: the model was learned on `{}`, and this is of `{host}`; another processor gives false alarms",
            model.host
        ));
    }
}

/// Sets `alarms` and `unknown_load`.
pub fn add_alarms(json: &mut Value, alarms: &[Alarm]) {
    let (unknown, faults): (Vec<&Alarm>, Vec<&Alarm>) =
        alarms.iter().partition(|own| own.kind == Kind::UnknownLoad);
    (json["alarms"], json["unknown_load"]) = (json!(faults), json!(unknown));
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let model = Model::read(&arguments.model)?;
    let recording = &super::learn::only_recording_in(&arguments.recording)?;
    let mut detector = Detector::new(
        &model,
        [Technique::Residual, Technique::Svm, Technique::Threshold][arguments.method as usize],
    );
    let (mut scores, mut seen) = (Vec::new(), BTreeSet::new());
    let host = roswright_learn::moments(recording, model.windows(), &mut |moment| {
        detector.add(&moment);
        scores.extend(detector.scores().filter(|_| arguments.scores).cloned());
        seen.extend(moment.nodes.into_iter().map(|own| own.name));
    })?;
    warn_of_host(&model, &host);
    let (known, others): (Vec<String>, Vec<String>) = seen
        .into_iter()
        .partition(|name| model.nodes.contains_key(name));
    ensure!(
        !known.is_empty(),
        "{} measures none of the model's nodes for long enough",
        recording.display()
    );
    others
        .iter()
        .for_each(|name| output::progress(format!("note: `{name}` is not in the model")));
    let (alarms, mut result) = (
        detector.alarms(),
        json!({"nodes": known, "scores": arguments.scores.then_some(scores)}),
    );
    let faults = alarms
        .iter()
        .filter(|own| own.kind != Kind::UnknownLoad)
        .count();
    add_alarms(&mut result, &alarms);
    let lines: String = alarms
        .iter()
        .map(|own| {
            format!(
                "{:.0} s to {:.0} s: {}\n",
                own.start_s,
                own.end_s,
                own.message()
            )
        })
        .collect();
    match arguments.format {
        TextOrJson::Text => output::print(&roswright_view::printable(&format!(
            "{lines}{} in {}\n",
            roswright_model::words::count(faults, "alarm"),
            roswright_model::words::count(known.len(), "node")
        )))?,
        TextOrJson::Json => output::print_json(&result)?,
    }
    Ok(Outcome::faults_if(faults > 0))
}
