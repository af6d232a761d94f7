use crate::sources::{Sources, only_system};
use crate::{Outcome, baseline, output};
use anyhow::Result;
use roswright_check::Analysis;
use roswright_import::Loaded;
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::words::count;
use roswright_pipeline::{Input, Levels};
use roswright_view::{budgets, coverage, diagnostics, page};
use std::io::Write;
use std::path::PathBuf;

/// One fix can uncover the next fault.
const MOST_FIXING_ROUNDS: usize = 8;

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
    let mut loaded = arguments.sources.load_all()?;
    for _ in 0..MOST_FIXING_ROUNDS {
        if !arguments.fix || !crate::fixes::apply(loaded, &arguments.allow)? {
            break;
        }
        loaded = arguments.sources.load_all()?;
    }
    if let Some(path) = &arguments.costs {
        super::predict::apply_costs(&roswright_learn::Model::read(path)?, loaded);
    }
    let loaded = &*loaded;
    let levels = Levels::configured(&loaded.config, &arguments.allow, &arguments.deny)?;
    let input = Input::loaded(loaded);
    let mut found = roswright_pipeline::check(&input, &levels);
    let analyses = &*input.analyses.leak();
    let sources = &loaded.sources;

    if let Some(path) = &arguments.write_baseline {
        baseline::write(path, &found, sources)?;
    }
    let configured = loaded.config.baseline.as_ref();
    let accepted = match arguments
        .write_baseline
        .as_ref()
        .or(arguments.baseline.as_ref())
        .or(configured)
    {
        Some(path) => baseline::apply(path, &mut found, sources)?,
        None => 0,
    };

    // They are sorted, with the notes last.
    let found = &*found.leak();
    let shows_notes = loaded.workspace.is_none() || arguments.notes;
    let shown =
        &found[..found.partition_point(|found| shows_notes || found.severity != Severity::Note)];

    match arguments.format {
        Format::Text => output::write(|out| {
            text(out, loaded, analyses, shown, arguments.budgets)?;
            summary(out, loaded, analyses, found, accepted)
        })?,
        Format::Json => output::write(|out| json(out, loaded, analyses, found))?,
        Format::Sarif => output::print_json(&diagnostics::sarif(
            shown,
            sources,
            &roswright_pipeline::rules().collect::<Vec<_>>(),
        ))?,
        Format::Github => output::write(|out| {
            shown
                .iter()
                .try_for_each(|one| writeln!(out, "{}", diagnostics::github(one, sources)))
        })?,
        Format::Html => {
            if analyses.len() > 1 {
                only_system(loaded)?;
            }
            output::print(&page::html(analyses.first(), found, sources)?)?
        }
    }
    Ok(Outcome::faults_if(roswright_pipeline::has_errors(found)))
}

fn text(
    out: &mut dyn Write,
    loaded: &Loaded,
    analyses: &[Analysis],
    found: &[Diagnostic],
    with_budgets: bool,
) -> std::io::Result<()> {
    let styled = output::is_styled(&std::io::stdout());
    for diagnostic in found {
        writeln!(
            out,
            "{}",
            diagnostics::text(diagnostic, &loaded.sources, styled)
        )?;
    }
    for analysis in analyses.iter().filter(|_| with_budgets) {
        writeln!(
            out,
            "Budgets of {}\n{}",
            analysis.graph.name,
            budgets::text(&budgets::rows(analysis))
        )?;
    }
    Ok(())
}

/// What was found, in what, and how much of that was understood.
fn summary(
    out: &mut dyn Write,
    loaded: &Loaded,
    analyses: &[Analysis],
    found: &[Diagnostic],
    accepted: usize,
) -> std::io::Result<()> {
    let graphs = || analyses.iter().map(|analysis| analysis.graph);
    let nodes = graphs()
        .flat_map(|graph| &graph.nodes)
        .filter(|node| !node.is_recorded())
        .count();
    let topics: usize = analyses
        .iter()
        .map(|analysis| analysis.channels.checked_topics().count())
        .sum();
    let scope = match (analyses.len(), nodes) {
        (0, _) if roswright_pipeline::has_errors(found) => String::new(),
        (0, _) if loaded.workspace.is_some() => " (no launch file and no node was found)".into(),
        (0, _) => " (the sources declare no `system`)".into(),
        (_, 0) => format!(" in {}", count(topics, "topic")),
        _ => format!(
            " in {} and {}",
            count(nodes, "node"),
            count(topics, "topic")
        ),
    };
    writeln!(out, "{}{scope}", diagnostics::summary(found))?;

    if accepted > 0 {
        writeln!(
            out,
            "accepted by the baseline: {}",
            count(accepted, "finding")
        )?;
    }
    if let Some(workspace) = &loaded.workspace {
        let launch_files = graphs().filter(|graph| graph.launch_file.is_some()).count();
        let programs = graphs().filter(|graph| graph.is_lone_program).count();
        let packages = count(workspace.packages, "package");
        writeln!(
            out,
            "checked: {packages}, {}, and {} that nothing launches",
            count(launch_files, "launch file"),
            count(programs, "program")
        )?;
    }
    let is_read = graphs().any(|graph| graph.launch_file.is_some() || graph.is_lone_program);
    if is_read && graphs().any(|graph| !graph.nodes.is_empty()) {
        writeln!(out, "{}", coverage::text(analyses))?;
    }
    Ok(())
}

/// One item to a line, so that a large report is never held as a whole.
fn json(
    out: &mut dyn Write,
    loaded: &Loaded,
    analyses: &[Analysis],
    found: &[Diagnostic],
) -> std::io::Result<()> {
    let rows = analyses.iter().flat_map(|analysis| {
        budgets::rows(analysis).into_iter().map(|row| {
            let mut value = row.json();
            value["system"] = analysis.graph.name.as_str().into();
            value
        })
    });
    write!(out, "{{\"diagnostics\": ")?;
    array(
        out,
        found
            .iter()
            .map(|diagnostic| diagnostics::json(diagnostic, &loaded.sources)),
    )?;
    write!(out, ",\n\"budgets\": ")?;
    array(out, rows)?;

    if loaded.workspace.is_some() {
        for (key, are_programs) in [("systems", false), ("programs", true)] {
            write!(out, ",\n\"{key}\": ")?;
            let listed = analyses
                .iter()
                .filter(|analysis| analysis.graph.is_lone_program == are_programs);
            array(out, listed.map(coverage::json))?;
        }
    }
    writeln!(out, "}}")
}

fn array(
    out: &mut dyn Write,
    items: impl Iterator<Item = serde_json::Value>,
) -> std::io::Result<()> {
    write!(out, "[")?;
    for (position, item) in items.enumerate() {
        write!(out, "{}\n  {item}", if position == 0 { "" } else { "," })?;
    }
    write!(out, "]")
}
