use super::import::write_named;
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
    match arguments.to {
        Language::Aadl => write_named(
            &arguments.sources,
            &arguments.output,
            roswright_aadl::export,
        ),
        Language::Pddl => {
            let domain = &arguments.sources.load_valid()?.model.library.domain;
            output::write_files(
                &arguments.output,
                &super::plan::to_pddl(domain, arguments.task.as_deref(), &arguments.planning)?,
            )
            .map(|()| Outcome::Fine)
        }
        Language::Prism => {
            let loaded = arguments.sources.load_valid()?;
            output::write_files(
                &arguments.output,
                &super::verify::to_prism(only_system(loaded)?, &loaded.model.library)?,
            )
            .map(|()| Outcome::Fine)
        }
    }
}
