//! The command line.
//!
//! Each subcommand is a thin module in [`commands`]: it parses its arguments, calls the libraries
//! and prints. Results go to standard output, and everything else to standard error.

mod baseline;
mod commands;
mod fixes;
mod live;
mod logging;
mod output;
mod planning;
mod quantities;
mod sources;

use clap::{ArgAction, Parser};
use std::process::ExitCode;

const EXIT_FAULTS: u8 = 1;
const EXIT_COULD_NOT_RUN: u8 = 2;

/// Checks, verifies, generates, tests and watches ROS 2 systems, with no ROS installation.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 fine (warnings included), 1 an error, a broken requirement, \
                  a regression or no plan, 2 could not run."
)]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,

    /// Log what is being done to standard error; twice for more
    #[arg(short, long, global = true, action = ArgAction::Count, display_order = 900)]
    verbose: u8,
}

/// How a command that could run ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Fine,
    /// It has found an error, a broken requirement, a regression or no plan.
    Faults,
}

impl Outcome {
    fn faults_if(has_faults: bool) -> Outcome {
        if has_faults {
            Outcome::Faults
        } else {
            Outcome::Fine
        }
    }
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    logging::init(arguments.verbose);

    match arguments.command.run() {
        Ok(Outcome::Fine) => ExitCode::SUCCESS,
        Ok(Outcome::Faults) => ExitCode::from(EXIT_FAULTS),
        Err(error) if error.is::<sources::ModelHasErrors>() => {
            output::progress(format!("error: {error}"));
            ExitCode::from(EXIT_FAULTS)
        }
        Err(error) => {
            output::progress(format!("error: {error:#}"));
            ExitCode::from(EXIT_COULD_NOT_RUN)
        }
    }
}
