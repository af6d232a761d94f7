use super::TextOrJson;
use crate::sources::{Search, only_system};
use crate::{Outcome, output};
use anyhow::Result;
use roswright_view::diff::{self, Change};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// The earlier source
    before: PathBuf,
    /// The later source
    after: PathBuf,
    /// Arguments for both sources, where they are launch files
    #[arg(value_name = "NAME:=VALUE")]
    launch_arguments: Vec<PathBuf>,
    #[command(flatten)]
    search: Search,
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    format: TextOrJson,
    /// Exit with 1 if anything changed
    #[arg(long)]
    exit_code: bool,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let load = |source| arguments.search.load_valid(&[&[source], &arguments.launch_arguments[..]].concat());
    let (before, after) = (load(arguments.before)?, load(arguments.after)?);
    let changes = diff::changes(only_system(before)?, only_system(after)?);
    match arguments.format {
        TextOrJson::Json => output::print_json(
            &serde_json::json!({"changes": changes.iter().map(Change::json).collect::<Vec<_>>()}),
        )?,
        TextOrJson::Text if changes.is_empty() => output::progress("no changes"),
        TextOrJson::Text => {
            output::write(|out| changes.iter().try_for_each(|change| writeln!(out, "{change}")))?
        }
    }
    Ok(Outcome::faults_if(arguments.exit_code && !changes.is_empty()))
}
