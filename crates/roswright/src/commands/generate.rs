use crate::sources::{Sources, show_and_stop_on_errors};
use crate::{Outcome, output};
use anyhow::{Context, Result, bail};
use roswright_generate::workspace::{self, Action, Change};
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
    let loaded = &*arguments.sources.load_unchecked()?;
    let mut found =
        roswright_pipeline::check(&Input::loaded(loaded), &Levels::allowing(&arguments.allow));
    found.retain(|diagnostic| diagnostic.severity != Severity::Note);
    show_and_stop_on_errors(&found, loaded)?;
    let mut plan = roswright_generate::plan(&loaded.model.library, &loaded.model.systems);
    let allowances =
        roswright_check::Allowances::new(&loaded.model.library.allowances, &arguments.allow);
    plan.diagnostics.retain(|diagnostic| {
        diagnostic.severity == Severity::Error || !allowances.cover_diagnostic(diagnostic)
    });
    show_and_stop_on_errors(&plan.diagnostics, loaded)?;
    if plan.files.is_empty() {
        bail!("the sources declare no node, interface or system to generate");
    }

    let changes = workspace::compare(&plan, &arguments.output).context("nothing was written")?;
    if !arguments.check {
        changes.apply().context("nothing was written")?;
    }
    output::write(|out| {
        changes
            .files
            .iter()
            .try_for_each(|change| writeln!(out, "{}", describe(change, &plan, arguments.check)))
    })?;
    changes
        .advice
        .iter()
        .for_each(|advice| output::progress(format!("warning: {advice}")));
    let (files, folder) = (
        count(changes.files.len(), "file"),
        arguments.output.display(),
    );
    output::progress(match (changes.files.is_empty(), arguments.check) {
        (true, _) => format!("{folder} is up to date"),
        (false, true) => format!("{folder} is out of date in {files}; generate again"),
        (false, false) => format!("changed {files} in {folder}"),
    });
    Ok(Outcome::faults_if(
        arguments.check && !changes.files.is_empty(),
    ))
}

fn describe(change: &Change, plan: &roswright_generate::Plan, is_check: bool) -> String {
    let [planned, done] = match change.action {
        Action::Create(_) => ["missing", "created"],
        Action::Update(_) => ["differs", "updated"],
        Action::Remove => ["stale", "removed"],
    };
    let remark = match &change.backup {
        Some(_) if is_check => " (edited by hand)".into(),
        Some(backup) => format!(" (it was edited by hand; that version is now {backup})"),
        None if plan
            .files
            .get(&change.path)
            .is_some_and(|file| file.hooks.is_some()) =>
        {
            " (yours to edit)".into()
        }
        None => String::new(),
    };
    format!(
        "{:<8}{}{remark}",
        if is_check { planned } else { done },
        change.path
    )
}
