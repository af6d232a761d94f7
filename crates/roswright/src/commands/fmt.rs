//! `roswright fmt`: formats `.rw` files.

use crate::{Outcome, output};
use anyhow::{Result, ensure};
use roswright_lang::rules::SYNTAX;
use roswright_model::source::{Sources, Span};
use roswright_view::printable;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// .rw files, or folders of them
    #[arg(default_value = ".", value_name = "MODEL")]
    paths: Vec<PathBuf>,
    /// Write nothing, and exit with 1 if a file would change
    #[arg(long)]
    check: bool,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    // All paths are resolved first, so that a wrong one leaves every file as it is.
    let mut files = Vec::new();
    for path in &arguments.paths {
        files.extend(rw_files_under(path)?);
    }

    let mut has_faults = false;
    for file in &files {
        has_faults |= format_file(file, &arguments)? == Outcome::Faults;
    }
    Ok(Outcome::faults_if(has_faults))
}

fn rw_files_under(path: &Path) -> Result<Vec<PathBuf>> {
    let mut files = roswright_import::models_under(path)?;
    files.retain(|file| {
        file.extension()
            .unwrap_or_default()
            .eq_ignore_ascii_case("rw")
    });

    ensure!(
        !files.is_empty(),
        "{} is no `.rw` file, and holds none",
        path.display()
    );
    Ok(files)
}

/// A syntax error is a fault. With `--check`, so is a file that would change.
fn format_file(path: &Path, arguments: &Arguments) -> Result<Outcome> {
    let text = roswright_files::read_text(path)?;
    let formatted = match roswright_syntax::format(&text) {
        Ok(formatted) => formatted,
        Err(error) => {
            let mut sources = Sources::default();
            let span = Span::new(sources.add_text(path, text), error.range);
            output::diagnostics_to_stderr(&[SYNTAX.at(span, error.message)], &sources);
            return Ok(Outcome::Faults);
        }
    };

    if formatted == text {
        return Ok(Outcome::Fine);
    }
    if arguments.check {
        output::print(&printable(&format!(
            "{} is not formatted\n",
            path.display()
        )))?;
        return Ok(Outcome::Faults);
    }

    roswright_files::rewrite(path, &formatted)?;
    output::progress(format!("formatted {}", path.display()));
    Ok(Outcome::Fine)
}
