use crate::{Outcome, output};
use anyhow::{Result, anyhow};
use roswright_model::diagnostic::Rule;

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

fn entry(rule: &Rule) -> String {
    format!(
        "## {}\n\n{} ({}).\n\n{}\n",
        rule.name,
        rule.summary,
        rule.severity.word(),
        rule.explanation
    )
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let text = match arguments.rule {
        Some(name) => entry(roswright_pipeline::rule_named(&name).map_err(|cause| anyhow!(cause))?),
        None if arguments.all => {
            let row = |rule: &Rule| {
                format!(
                    "| [`{0}`](#{0}) | {1} | {2} |\n",
                    rule.name,
                    rule.severity.word(),
                    rule.summary
                )
            };
            let (rows, entries): (String, Vec<String>) = roswright_pipeline::rules()
                .map(|rule| (row(rule), entry(rule)))
                .unzip();
            format!(
                "{INTRODUCTION}\n| Rule | Severity | Fires when |\n|---|---|---|\n{rows}\n{}",
                entries.join("\n")
            )
        }
        None => roswright_pipeline::rules()
            .map(|rule| {
                format!(
                    "{:<26} {:<8} {}\n",
                    rule.name,
                    rule.severity.word(),
                    rule.summary
                )
            })
            .collect(),
    };
    output::print(&text)?;
    Ok(Outcome::Fine)
}
