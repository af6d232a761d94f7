//! One module for each subcommand.

mod check;
mod diff;
mod explain;
mod export;
mod generate;
mod graph;
mod import;
mod init;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Find faults, each with its cause and its fix
    Check(check::Arguments),
    /// List or draw the nodes and topics
    Graph(graph::Arguments),
    /// Show what changed between two sources
    Diff(diff::Arguments),
    /// Write the sources as a model
    Import(import::Arguments),
    /// Write the sources in another language
    Export(export::Arguments),
    /// Write ROS 2 packages for a model
    Generate(generate::Arguments),
    /// Start a project with a small model
    Init(init::Arguments),
    /// Explain a rule, or list them all
    Explain(explain::Arguments),
}

impl Command {
    pub fn run(self) -> anyhow::Result<crate::Outcome> {
        match self {
            Command::Check(arguments) => check::run(arguments),
            Command::Graph(arguments) => graph::run(arguments),
            Command::Diff(arguments) => diff::run(arguments),
            Command::Import(arguments) => import::run(arguments),
            Command::Export(arguments) => export::run(arguments),
            Command::Generate(arguments) => generate::run(arguments),
            Command::Init(arguments) => init::run(arguments),
            Command::Explain(arguments) => explain::run(arguments),
        }
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum TextOrJson {
    Text,
    Json,
}
