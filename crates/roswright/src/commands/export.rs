//! `roswright export`: writes the sources as AADL, PRISM or PDDL.

use super::import::named_system;
use crate::sources::{Sources, only_system};
use crate::{Outcome, output};
use anyhow::Result;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    /// The language to write
    #[arg(long, value_enum)]
    to: Language,
    /// The folder for the files. No file in it is overwritten
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// For PDDL: a task or a goal with its arguments
    #[arg(long)]
    task: Option<String>,
    #[command(flatten)]
    planning: crate::planning::Planning,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Language {
    /// AADL v2, with parameters in ASN.1
    Aadl,
    /// PRISM, with one model for each channel that crosses a link
    Prism,
    /// PDDL, with the domain, and for --task a problem and a plan for each goal
    Pddl,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let loaded = arguments.sources.load_valid()?;

    let files = match arguments.to {
        Language::Aadl => {
            let graph = named_system(loaded)?;
            roswright_aadl::export(&graph, &loaded.model.library)
        }
        Language::Pddl => {
            let domain = &loaded.model.library.domain;
            super::plan::to_pddl(domain, arguments.task.as_deref(), &arguments.planning)?
        }
        Language::Prism => super::verify::to_prism(only_system(loaded)?, &loaded.model.library)?,
    };

    output::write_files(&arguments.output, &files)?;
    Ok(Outcome::Fine)
}
