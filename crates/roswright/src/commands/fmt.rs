use crate::{Outcome, output};
use anyhow::{Result, ensure};
use roswright_model::source::{Sources, Span};
use std::path::PathBuf;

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
    let (mut files, mut sources, mut is_fine) = (Vec::new(), Sources::default(), true);
    for path in &arguments.paths {
        let found = roswright_import::models_under(path)?
            .into_iter()
            .filter(|own| {
                own.extension()
                    .is_some_and(|own| own.eq_ignore_ascii_case("rw"))
            })
            .collect::<Vec<_>>();
        ensure!(
            !found.is_empty(),
            "{} is no `.rw` file, and holds none",
            path.display()
        );
        files.extend(found);
    }
    for path in files {
        let text = roswright_files::read_text(&path)?;
        match roswright_syntax::format(&text) {
            Ok(formatted) if formatted == text => continue,
            Ok(_) if arguments.check => output::print(&roswright_view::printable(&format!(
                "{} is not formatted\n",
                path.display()
            )))?,
            Ok(formatted) => {
                roswright_files::rewrite(&path, &formatted)?;
                output::progress(format!("formatted {}", path.display()));
                continue;
            }
            Err(error) => output::diagnostics_aside(
                &[roswright_lang::rules::SYNTAX.at(
                    Span::new(sources.add_text(&path, text), error.range),
                    error.message,
                )],
                &sources,
            ),
        }
        is_fine = false;
    }
    Ok(Outcome::faults_if(!is_fine))
}
