use super::TextOrJson;
use crate::sources::{Search, only_system, with_live};
use crate::{Outcome, output};
use anyhow::Result;
use roswright_view::diff::{self, Change};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// The earlier source
    before: PathBuf,
    /// The later source
    #[arg(required_unless_present = "live")]
    after: Option<PathBuf>,
    /// The later source is the system that runs in ROS_DOMAIN_ID
    #[arg(long)]
    live: bool,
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
    let load = |sources: &[PathBuf]| {
        arguments
            .search
            .load_valid(&[sources, &arguments.launch_arguments].concat())
    };
    let (before, after) = match arguments.live {
        true => (
            load(&Vec::from_iter(
                [arguments.before].into_iter().chain(arguments.after),
            ))?,
            with_live(arguments.search.load(&[])?)?,
        ),
        false => (
            load(&[arguments.before])?,
            load(arguments.after.as_slice())?,
        ),
    };
    let changes = diff::changes(only_system(before)?, only_system(after)?);
    match arguments.format {
        TextOrJson::Json => output::print_json(
            &serde_json::json!({"changes": changes.iter().map(Change::json).collect::<Vec<_>>()}),
        )?,
        TextOrJson::Text if changes.is_empty() => output::progress("no changes"),
        TextOrJson::Text => output::write(|out| {
            changes
                .iter()
                .try_for_each(|change| writeln!(out, "{change}"))
        })?,
    }
    Ok(Outcome::faults_if(
        arguments.exit_code && !changes.is_empty(),
    ))
}
