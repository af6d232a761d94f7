//! `roswright import`: writes the sources as `.rw` files.

use crate::sources::{Sources, only_system};
use crate::{Outcome, output};
use anyhow::Result;
use roswright_import::Loaded;
use roswright_model::graph::Graph;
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
    let graph = named_system(loaded)?;

    let files = roswright_lang::print_model(&graph, &loaded.model.library);
    output::write_files(&arguments.output, &files)?;
    Ok(Outcome::Fine)
}

/// Takes the only system out of `loaded`, and names the nodes of bags, because a model needs names.
pub fn named_system(loaded: &mut Loaded) -> Result<Graph> {
    only_system(loaded)?;
    let mut graph = loaded.model.systems.remove(0);

    let notes = roswright_import::name_recorded_nodes(&mut graph);
    output::diagnostics_to_stderr(&notes, &loaded.sources);
    Ok(graph)
}
