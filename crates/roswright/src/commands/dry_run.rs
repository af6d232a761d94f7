//! `roswright dry-run`: shows what a launch file would start.

use super::TextOrJson;
use crate::sources::{Sources, only_system};
use crate::{Outcome, output};
use anyhow::{Result, bail};
use roswright_import::Loaded;
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::graph::{Graph, Node};
use roswright_model::words::nearest;
use roswright_pipeline::{Input, Levels};
use roswright_reports::dry_run::DryRun;
use std::path::PathBuf;

/// Beside the rules of launch itself, these say that a command would not be started as it is shown.
const RULES_ON_STARTING: [&str; 4] = [
    "executable-missing",
    "file-not-installed",
    "parameter-file-invalid",
    "urdf-invalid",
];

#[derive(clap::Args)]
#[command(
    mut_arg("paths", |paths| paths.required(true).help(
        "A launch file (also as PACKAGE FILE) with its arguments as NAME:=VALUE, or a workspace. \
         Models and NoDL files beside it describe its nodes"
    )),
    mut_arg("live", |live| live.hide(true).conflicts_with("paths"))
)]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    format: TextOrJson,
    /// Print only the command lines, as a shell script
    #[arg(long, conflicts_with_all = ["parameters", "node", "defaults", "format"])]
    commands: bool,
    /// Print only the parameters, as one parameter file
    #[arg(long, conflicts_with_all = ["format", "output"])]
    parameters: bool,
    /// Give only the parameters of this node, by its full name or its name alone. May be repeated
    #[arg(long, value_name = "NAME")]
    node: Vec<String>,
    /// Also give the defaults of the parameters that nothing sets
    #[arg(long)]
    defaults: bool,
    /// Write a parameter file for each node into this folder. No file in it is overwritten
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let loaded = &*arguments.sources.load_unchecked()?;
    let faults = faults_of_starting(loaded);
    output::diagnostics_to_stderr(&faults, &loaded.sources);

    let graph = only_system(loaded)?;
    if graph.launch_file.is_none() && graph.processes.is_empty() {
        bail!("there is no launch file among the sources");
    }

    let dry_run = DryRun {
        graph,
        sources: &loaded.sources,
        nodes: pick_nodes(graph, &arguments.node)?,
        shows_defaults: arguments.defaults,
    };
    if let Some(folder) = &arguments.output {
        output::write_files(folder, &dry_run.parameter_files())?;
    }

    match arguments.format {
        TextOrJson::Json => output::print_json(&dry_run.json())?,
        TextOrJson::Text => output::print(&text_of(&dry_run, &arguments))?,
    }
    Ok(Outcome::faults_if(roswright_pipeline::has_errors(&faults)))
}

fn text_of(dry_run: &DryRun, arguments: &Arguments) -> String {
    let mut parts = Vec::new();
    if !arguments.parameters && arguments.node.is_empty() {
        parts.push(dry_run.commands());
    }
    if !arguments.commands && arguments.output.is_none() {
        parts.push(dry_run.parameters());
    }

    parts.retain(|part| !part.is_empty());
    parts.join("\n")
}

/// What keeps launch from starting, and what is left out. The rest is for `check` to say.
fn faults_of_starting(loaded: &Loaded) -> Vec<Diagnostic> {
    let of_reading = roswright_pipeline::load_diagnostics(loaded);
    let mut faults = roswright_pipeline::check(&Input::loaded(loaded), &Levels::default());

    faults.retain(|fault| {
        let rule = fault.rule.name;
        let is_of_launch = rule.starts_with("launch-") && rule != "launch-process";
        let stops_start = RULES_ON_STARTING.contains(&rule)
            || of_reading.iter().any(|read| read.rule.name == rule);
        is_of_launch || (stops_start && fault.severity == Severity::Error)
    });
    faults
}

fn pick_nodes<'g>(graph: &'g Graph, wanted: &[String]) -> Result<Vec<&'g Node>> {
    let is_called = |node: &Node, wanted: &str| {
        let name = node.name.as_ref();
        name.is_some_and(|name| {
            name.base == wanted
                || name.full.trim_start_matches('/') == wanted.trim_start_matches('/')
        })
    };

    for name in wanted {
        if graph.nodes.iter().any(|node| is_called(node, name)) {
            continue;
        }

        let names = graph.nodes.iter().flat_map(|node| &node.name);
        match nearest(
            name,
            names.flat_map(|name| [name.full.as_str(), name.base.as_str()]),
        ) {
            Some(near) => bail!("there is no node `{name}`; did you mean `{near}`?"),
            None => bail!("there is no node `{name}`; `--commands` lists the nodes"),
        }
    }

    let is_picked =
        |node: &&Node| wanted.is_empty() || wanted.iter().any(|name| is_called(node, name));
    Ok(graph
        .nodes
        .iter()
        .filter(|node| !node.is_recorded())
        .filter(is_picked)
        .collect())
}
