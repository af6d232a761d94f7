use crate::sources::{Sources, only_system};
use crate::{Outcome, findings, output};
use anyhow::Result;
use roswright_check::Analysis;
use roswright_import::Loaded;
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::words::count;
use roswright_view::{budgets, diagnostics, page};
use std::io::Write;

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
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = findings::allowable)]
    allow: Vec<String>,
    /// Make this rule an error, or with `warnings` every warning
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = deniable)]
    deny: Vec<String>,
    /// Also print the load on each link and host, and the latency of each path
    #[arg(long)]
    budgets: bool,
    /// Correct the slips that can only mean one thing, in models and parameter files
    #[arg(long)]
    fix: bool,
    /// Take the costs of callbacks from this model of `learn`
    #[arg(long, value_name = "FILE")]
    costs: Option<std::path::PathBuf>,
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

fn deniable(name: &str) -> Result<String, String> {
    if name == "warnings" {
        Ok(name.into())
    } else {
        findings::rule_named(name).map(|rule| rule.name.into())
    }
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let mut loaded = arguments.sources.load()?;
    for _ in 0..MOST_FIXING_ROUNDS {
        if !arguments.fix || !crate::fixes::apply(loaded, &arguments.allow)? {
            break;
        }
        loaded = arguments.sources.load()?;
    }
    if let Some(path) = &arguments.costs {
        super::predict::apply_costs(&roswright_learn::Model::read(path)?, loaded);
    }
    let loaded = &*loaded;
    let analyses = findings::analyses(loaded).leak();
    let found = findings::all(loaded, analyses, &arguments.allow).leak();
    for diagnostic in found.iter_mut() {
        let denies = |name: &String| {
            name == diagnostic.rule.name
                || (name == "warnings" && diagnostic.severity == Severity::Warning)
        };
        if arguments.deny.iter().any(denies) {
            diagnostic.severity = Severity::Error;
        }
    }
    let sources = &loaded.sources;
    match arguments.format {
        Format::Text => output::write(|out| text(out, loaded, analyses, found, arguments.budgets))?,
        Format::Json => output::write(|out| json(out, loaded, analyses, found))?,
        Format::Sarif => output::print_json(&diagnostics::sarif(
            found,
            sources,
            &findings::rules().collect::<Vec<_>>(),
        ))?,
        Format::Github => output::write(|out| {
            found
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
    Ok(Outcome::faults_if(findings::has_errors(found)))
}

fn text(
    out: &mut dyn Write,
    loaded: &Loaded,
    analyses: &[Analysis],
    found: &[Diagnostic],
    with_budgets: bool,
) -> std::io::Result<()> {
    let styled = output::is_styled(&std::io::stdout());
    found.iter().try_for_each(|diagnostic| {
        writeln!(
            out,
            "{}",
            diagnostics::text(diagnostic, &loaded.sources, styled)
        )
    })?;
    for analysis in analyses.iter().filter(|_| with_budgets) {
        writeln!(
            out,
            "Budgets of {}\n{}",
            analysis.graph.name,
            budgets::text(&budgets::rows(analysis))
        )?;
    }
    let nodes = analyses
        .iter()
        .flat_map(|analysis| &analysis.graph.nodes)
        .filter(|node| !node.is_recorded())
        .count();
    let topics: usize = analyses
        .iter()
        .map(|analysis| analysis.channels.checked_topics().count())
        .sum();
    let scope = match (analyses.len(), nodes) {
        (0, _) if findings::has_errors(found) => String::new(),
        (0, _) => " (the sources declare no `system`)".into(),
        (_, 0) => format!(" in {}", count(topics, "topic")),
        _ => format!(
            " in {} and {}",
            count(nodes, "node"),
            count(topics, "topic")
        ),
    };
    writeln!(out, "{}{scope}", diagnostics::summary(found))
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
