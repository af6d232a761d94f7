use crate::sources::{Sources, only_system};
use crate::{Outcome, output};
use anyhow::Result;
use roswright_model::graph::{Graph, Library};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    /// The folder for the .rw files. No file in it is overwritten
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    write_named(
        &arguments.sources,
        &arguments.output,
        roswright_lang::print_model,
    )
}

/// Names the nodes of recordings, and writes the files that `print` makes of the one system.
pub fn write_named(
    sources: &Sources,
    folder: &Path,
    print: fn(&Graph, &Library) -> Vec<(String, String)>,
) -> Result<Outcome> {
    let loaded = sources.load_valid()?;
    only_system(loaded)?;
    let graph = &mut loaded.model.systems[0];
    output::diagnostics_aside(
        &roswright_import::name_recorded_nodes(graph),
        &loaded.sources,
    );
    let files = print(graph, &loaded.model.library);
    output::write_files(folder, &files).map(|()| Outcome::Fine)
}
