use crate::sources::{Sources, only_system};
use crate::{Outcome, output};
use anyhow::Result;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    /// The folder for the .rw files. No file in it is overwritten
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let loaded = arguments.sources.load_valid()?;
    only_system(loaded)?;
    let graph = &mut loaded.model.systems[0];
    output::diagnostics_aside(&roswright_import::name_recorded_nodes(graph), &loaded.sources);
    let files = roswright_lang::print_model(graph, &loaded.model.library);
    for path in roswright_files::write_new(&arguments.output, &files)? {
        output::progress(format!("wrote {}", path.display()));
    }
    Ok(Outcome::Fine)
}
