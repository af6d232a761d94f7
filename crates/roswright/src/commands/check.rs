//! `roswright check`: runs every rule, and reports the findings.

use crate::sources::{Sources, only_system};
use crate::{Outcome, baseline, fixes, output};
use anyhow::Result;
use roswright_import::Loaded;
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_pipeline::{Input, Levels};
use roswright_view::check_report::CheckReport;
use roswright_view::{diagnostics, page};
use std::io;
use std::mem::ManuallyDrop;
use std::path::PathBuf;

/// One fix can uncover the next fault.
const MAX_FIX_ROUNDS: usize = 8;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Keep this rule silent
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = roswright_pipeline::allowable)]
    allow: Vec<String>,
    /// Make this rule an error, or with `warnings` every warning
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = roswright_pipeline::deniable)]
    deny: Vec<String>,
    /// Also print the load on each link and host, and the latency of each path
    #[arg(long)]
    budgets: bool,
    /// Correct the slips that can only mean one thing, in models and parameter files
    #[arg(long)]
    fix: bool,
    /// In a workspace, also print the notes, which are otherwise only counted
    #[arg(long)]
    notes: bool,
    /// Leave out the findings that this file accepts
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Accept all present errors and warnings, by writing them to this file
    #[arg(long, value_name = "FILE", conflicts_with = "baseline")]
    write_baseline: Option<PathBuf>,
    /// Take the costs of callbacks from this model of `learn`
    #[arg(long, value_name = "FILE")]
    costs: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    /// One page with the picture and the budgets
    Html,
    Sarif,
    /// Annotations for GitHub Actions
    Github,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let loaded = load_and_fix(&arguments)?;
    if let Some(path) = &arguments.costs {
        super::predict::apply_costs(&roswright_learn::Model::read(path)?, loaded);
    }

    // The process is about to end, so it need not spend time on freeing a large result.
    let levels = Levels::configured(&loaded.config, &arguments.allow, &arguments.deny)?;
    let input = ManuallyDrop::new(Input::loaded(loaded));
    let mut findings = ManuallyDrop::new(roswright_pipeline::check(&input, &levels));
    let accepted_by_baseline = apply_baseline(&arguments, loaded, &mut findings)?;

    let report = CheckReport {
        analyses: &input.analyses,
        diagnostics: &findings,
        sources: &loaded.sources,
        workspace_packages: loaded
            .workspace
            .as_ref()
            .map(|workspace| workspace.packages),
        accepted_by_baseline,
    };
    print(&report, &arguments, loaded)?;
    Ok(Outcome::faults_if(roswright_pipeline::has_errors(
        &findings,
    )))
}

fn load_and_fix(arguments: &Arguments) -> Result<&'static mut Loaded> {
    let mut loaded = arguments.sources.load_all()?;
    for _ in 0..MAX_FIX_ROUNDS {
        let has_changed = arguments.fix && fixes::apply(loaded, &arguments.allow)?;
        if !has_changed {
            break;
        }
        loaded = arguments.sources.load_all()?;
    }
    Ok(loaded)
}

/// Removes the findings that the baseline accepts, and returns how many those were.
fn apply_baseline(
    arguments: &Arguments,
    loaded: &Loaded,
    findings: &mut Vec<Diagnostic>,
) -> Result<usize> {
    if let Some(path) = &arguments.write_baseline {
        baseline::write(path, findings, &loaded.sources)?;
        return baseline::apply(path, findings, &loaded.sources);
    }

    match arguments
        .baseline
        .as_ref()
        .or(loaded.config.baseline.as_ref())
    {
        Some(path) => baseline::apply(path, findings, &loaded.sources),
        None => Ok(0),
    }
}

fn print(report: &CheckReport, arguments: &Arguments, loaded: &Loaded) -> Result<()> {
    let sources = report.sources;
    let listed = if loaded.workspace.is_some() && !arguments.notes {
        without_notes(report.diagnostics)
    } else {
        report.diagnostics
    };

    match arguments.format {
        Format::Text => print_text(report, listed, arguments),
        Format::Json => output::write(|out| report.write_json(out)),
        Format::Sarif => output::print_json(&diagnostics::sarif(
            listed,
            sources,
            roswright_pipeline::rules(),
        )),
        Format::Github => output::write(|out| {
            for diagnostic in listed {
                writeln!(out, "{}", diagnostics::github(diagnostic, sources))?;
            }
            Ok(())
        }),
        Format::Html => {
            // A page can do without a system, but cannot show several.
            if report.analyses.len() > 1 {
                only_system(loaded)?;
            }
            output::print(&page::html(
                report.analyses.first(),
                report.diagnostics,
                sources,
            )?)
        }
    }
}

/// The notes must be sorted last.
fn without_notes(findings: &[Diagnostic]) -> &[Diagnostic] {
    let first_note = findings.partition_point(|finding| finding.severity != Severity::Note);
    &findings[..first_note]
}

fn print_text(report: &CheckReport, listed: &[Diagnostic], arguments: &Arguments) -> Result<()> {
    let styling = output::styling(&io::stdout());
    output::write(|out| {
        for diagnostic in listed {
            writeln!(
                out,
                "{}",
                diagnostics::text(diagnostic, report.sources, styling)
            )?;
        }
        if arguments.budgets {
            report.write_budgets(out)?;
        }
        report.write_summary(out)
    })
}
