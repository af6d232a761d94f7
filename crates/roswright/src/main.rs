//! The command line. Results go to standard output, and everything else to standard error.

mod baseline;
mod commands;
mod fixes;
mod live;
mod output;
mod planning;
mod quantities;
mod sources;

use clap::Parser;
use std::process::ExitCode;

/// Checks, verifies, generates, tests and watches ROS 2 systems, with no ROS installation.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 fine (warnings included), 1 an error, a broken requirement, a regression or no plan, 2 could not run."
)]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
}

/// How a command that could run ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Fine,
    Faults,
}

impl Outcome {
    fn faults_if(faulty: bool) -> Outcome {
        if faulty {
            Outcome::Faults
        } else {
            Outcome::Fine
        }
    }
}

fn main() -> ExitCode {
    match Arguments::parse().command.run() {
        Ok(Outcome::Fine) => ExitCode::SUCCESS,
        Ok(Outcome::Faults) => ExitCode::from(1),
        Err(error) if error.is::<sources::ModelHasErrors>() => {
            output::progress(format!("error: {error}"));
            ExitCode::from(1)
        }
        Err(error) => {
            output::progress(format!("error: {error:#}"));
            ExitCode::from(2)
        }
    }
}
