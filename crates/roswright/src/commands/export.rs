//! `roswright export`: writes the sources as AADL, PRISM, PDDL or URDF.

use super::import::named_system;
use crate::sources::{Sources, ensure_valid, only_system};
use crate::{Outcome, output};
use anyhow::Result;
use roswright_import::Loaded;
use roswright_model::output_file::OutputFile;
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
    /// URDF, expanded from a xacro file or as a launch file gives it to its nodes
    Urdf,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    // `xacro` expands a file of macros or an SDF model too, although neither is a valid robot.
    let loaded = match arguments.to {
        Language::Urdf => arguments.sources.load_unchecked()?,
        _ => arguments.sources.load_valid()?,
    };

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
        Language::Urdf => to_urdf(loaded)?,
    };

    output::write_files(&arguments.output, &files)?;
    Ok(Outcome::Fine)
}

/// The named URDF and xacro files, or else the descriptions that launch gives to nodes.
fn to_urdf(loaded: &Loaded) -> Result<Vec<OutputFile>> {
    if loaded.robot_files == 0 {
        ensure_valid(loaded)?;
        return Ok(roswright_import::urdf_of_nodes(only_system(loaded)?)?);
    }

    let is_any_refused = loaded.robot_texts.len() < loaded.robot_files;
    if is_any_refused {
        ensure_valid(loaded)?;
    }
    Ok(roswright_import::urdf_of_files(loaded)?)
}
