//! `roswright diff`: compares the systems of two sources.

use super::TextOrJson;
use crate::sources::{Search, add_live_system, only_system};
use crate::{Outcome, output};
use anyhow::Result;
use roswright_import::Loaded;
use roswright_view::diff;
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

impl Arguments {
    fn load<'a>(&self, sources: impl IntoIterator<Item = &'a PathBuf>) -> Result<&'static Loaded> {
        let mut words: Vec<PathBuf> = sources.into_iter().cloned().collect();
        words.extend_from_slice(&self.launch_arguments);
        Ok(self.search.load_valid(&words)?)
    }

    fn load_before(&self) -> Result<&'static Loaded> {
        // With `--live` there is no later source, so the second word belongs to the earlier one.
        let second_word = self.after.iter().filter(|_| self.live);
        self.load(std::iter::once(&self.before).chain(second_word))
    }

    fn load_after(&self) -> Result<&'static Loaded> {
        if !self.live {
            return self.load(&self.after);
        }

        let loaded = self.search.load(&[])?;
        add_live_system(loaded)?;
        Ok(loaded)
    }
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let before = arguments.load_before()?;
    let after = arguments.load_after()?;
    let diff = diff::between(only_system(before)?, only_system(after)?);
    let has_changes = !diff.changes.is_empty();

    match arguments.format {
        TextOrJson::Json => output::print_json(&diff)?,
        TextOrJson::Text if !has_changes => output::progress("no changes"),
        TextOrJson::Text => output::write(|out| {
            for change in &diff.changes {
                writeln!(out, "{change}")?;
            }
            Ok(())
        })?,
    }
    Ok(Outcome::faults_if(arguments.exit_code && has_changes))
}
