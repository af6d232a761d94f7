//! `roswright explain`: prints the documentation of the rules.

use crate::{Outcome, output};
use anyhow::Result;
use roswright_model::diagnostic::Rule;
use roswright_pipeline::{rule_named, rules};

#[derive(clap::Args)]
pub struct Arguments {
    /// Its name, such as qos-incompatible
    rule: Option<String>,
    /// Print the whole rule reference, as Markdown
    #[arg(long, conflicts_with = "rule")]
    all: bool,
}

const INTRODUCTION: &str = "\
# Rules

`roswright explain --all` writes this page, and `roswright explain RULE` prints one entry.

A rule stays silent where a fact is unknown, and ignores ROS's own topics and services. `allow: RULE` in
any declaration keeps the rule silent about that declaration, and `--allow RULE` does so for one run.
`--deny RULE` makes it an error, and `--deny warnings` makes every warning one.
";

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let text = match arguments.rule {
        Some(name) => entry(rule_named(&name)?),
        None if arguments.all => reference(),
        None => rules().map(list_line).collect(),
    };
    output::print(&text)?;
    Ok(Outcome::Fine)
}

/// The text of `docs/rules.md`.
fn reference() -> String {
    let header = "| Rule | Severity | Fires when |\n|---|---|---|";
    let rows: String = rules().map(table_row).collect();
    let entries: Vec<String> = rules().map(entry).collect();
    format!("{INTRODUCTION}\n{header}\n{rows}\n{}", entries.join("\n"))
}

fn entry(rule: &Rule) -> String {
    let severity = rule.severity.word();
    format!(
        "## {}\n\n{} ({severity}).\n\n{}\n",
        rule.name, rule.summary, rule.explanation
    )
}

fn table_row(rule: &Rule) -> String {
    let name = rule.name;
    let severity = rule.severity.word();
    format!("| [`{name}`](#{name}) | {severity} | {} |\n", rule.summary)
}

fn list_line(rule: &Rule) -> String {
    let severity = rule.severity.word();
    format!("{:<26} {severity:<8} {}\n", rule.name, rule.summary)
}
