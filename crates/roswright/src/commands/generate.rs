//! `roswright generate`: writes ROS 2 packages for a model.

use crate::sources::{Sources, show_and_stop_on_errors};
use crate::{Outcome, output};
use anyhow::{Context, Result, bail};
use roswright_check::Allowances;
use roswright_generate::workspace::{self, Action, Change, Changes};
use roswright_generate::{File, Plan};
use roswright_model::diagnostic::Severity;
use roswright_model::words::count;
use roswright_pipeline::{Input, Levels};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    /// The folder for the packages, such as the `src` of a colcon workspace
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Write nothing, and exit with 1 if the folder is out of date
    #[arg(long)]
    check: bool,
    /// Generate although this rule finds an error
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = roswright_pipeline::allowable)]
    allow: Vec<String>,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let plan = check_and_plan(&arguments)?;
    if plan.files.is_empty() {
        bail!("the sources declare no node, interface or system to generate");
    }

    let changes = workspace::compare(&plan, &arguments.output).context("nothing was written")?;
    if !arguments.check {
        changes.apply().context("nothing was written")?;
    }
    print_changes(&changes, &plan, &arguments)?;

    let is_out_of_date = arguments.check && !changes.files.is_empty();
    Ok(Outcome::faults_if(is_out_of_date))
}

/// Loads and checks the model, and plans its files. Prints the diagnostics, and fails on an error.
fn check_and_plan(arguments: &Arguments) -> Result<Plan> {
    let loaded = &*arguments.sources.load_unchecked()?;
    let model = &loaded.model;

    let levels = Levels::allowing(&arguments.allow);
    let mut diagnostics = roswright_pipeline::check(&Input::loaded(loaded), &levels);
    diagnostics.retain(|diagnostic| diagnostic.severity != Severity::Note);
    show_and_stop_on_errors(&diagnostics, loaded)?;

    // The generator's errors cannot be allowed, because they leave the plan incomplete.
    let mut plan = roswright_generate::plan(&model.library, &model.systems);
    let allowances = Allowances::new(&model.library.allowances, &arguments.allow);
    plan.diagnostics.retain(|diagnostic| {
        diagnostic.severity == Severity::Error || !allowances.cover_diagnostic(diagnostic)
    });
    show_and_stop_on_errors(&plan.diagnostics, loaded)?;

    Ok(plan)
}

/// Prints a line for each file to stdout, and the advice and a summary to stderr.
fn print_changes(changes: &Changes, plan: &Plan, arguments: &Arguments) -> Result<()> {
    output::write(|out| {
        for change in &changes.files {
            let line = if arguments.check {
                describe_needed(change, plan)
            } else {
                describe_applied(change, plan)
            };
            writeln!(out, "{line}")?;
        }
        Ok(())
    })?;

    for advice in &changes.advice {
        output::progress(format!("warning: {advice}"));
    }

    let folder = arguments.output.display();
    let files = count(changes.files.len(), "file");
    let summary = if changes.files.is_empty() {
        format!("{folder} is up to date")
    } else if arguments.check {
        format!("{folder} is out of date in {files}; generate again")
    } else {
        format!("changed {files} in {folder}")
    };
    output::progress(summary);
    Ok(())
}

/// The line for a change that `--check` found.
fn describe_needed(change: &Change, plan: &Plan) -> String {
    let status = match change.action {
        Action::Create(_) => "missing",
        Action::Update(_) => "differs",
        Action::Remove => "stale",
    };
    let remark = match change.backup {
        Some(_) => " (edited by hand)",
        None => owner_remark(change, plan),
    };
    format!("{status:<8}{}{remark}", change.path)
}

/// The line for a change that was made.
fn describe_applied(change: &Change, plan: &Plan) -> String {
    let status = match change.action {
        Action::Create(_) => "created",
        Action::Update(_) => "updated",
        Action::Remove => "removed",
    };
    let remark = match &change.backup {
        Some(backup) => format!(" (it was edited by hand; that version is now {backup})"),
        None => owner_remark(change, plan).into(),
    };
    format!("{status:<8}{}{remark}", change.path)
}

fn owner_remark(change: &Change, plan: &Plan) -> &'static str {
    let file = plan.files.get(&change.path);
    if file.is_some_and(File::belongs_to_user) {
        " (yours to edit)"
    } else {
        ""
    }
}
