use super::import::write_named;
use crate::Outcome;
use crate::sources::Sources;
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
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Language {
    /// AADL v2, with parameters in ASN.1
    Aadl,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    match arguments.to {
        Language::Aadl => write_named(&arguments.sources, &arguments.output, roswright_aadl::export),
    }
}
