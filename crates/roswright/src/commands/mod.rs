//! One module for each subcommand.

mod agent;
mod bench;
mod check;
mod compare;
mod dataset;
mod detect;
mod diff;
mod doctor;
mod dry_run;
mod editor;
mod execute;
mod explain;
mod export;
mod fmt;
mod generate;
mod graph;
mod import;
mod init;
mod learn;
mod monitor;
mod plan;
mod predict;
mod replay;
mod verify;
mod verify_stream;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Find faults, each with its cause and its fix
    Check(check::Arguments),
    /// List or draw the nodes and topics
    Graph(graph::Arguments),
    /// Show the command lines and the parameters that a launch file would give
    DryRun(dry_run::Arguments),
    /// Show what changed between two sources
    Diff(diff::Arguments),
    /// Write the sources as a model
    Import(import::Arguments),
    /// Write the sources in another language
    Export(export::Arguments),
    /// Write ROS 2 packages for a model
    Generate(generate::Arguments),
    /// Predict delivery and delay over lossy links, and judge the requirements
    Verify(verify::Arguments),
    /// Model-check a stream of blocks with bounded retransmission
    VerifyStream(verify_stream::Arguments),
    /// Plan a task in a scene
    Plan(plan::Arguments),
    /// Run tasks on a robot, or in a scene
    Execute(execute::Arguments),
    #[command(hide = true)]
    SolvePddl(plan::Files),
    /// Put a load on nodes, and measure them
    Bench(bench::Arguments),
    /// Find what has changed between runs of `bench`
    Compare(compare::Arguments),
    #[command(hide = true)]
    Guard(bench::GuardArguments),
    /// Measure the topics, nodes and hosts of a running system
    Monitor(monitor::Arguments),
    /// Learn from healthy runs what each node consumes
    Learn(learn::Arguments),
    /// Find where the nodes of a recording part from what was learned
    Detect(detect::Arguments),
    /// Give a node's expected resources at some traffic
    Predict(predict::Arguments),
    /// Schedule faults, and exchange recordings with other tools
    #[command(subcommand)]
    Dataset(dataset::Command),
    /// Publish this host's resources, for a monitor on another
    Agent(agent::Arguments),
    /// Play a bag, with its QoS
    Replay(replay::Arguments),
    /// Check this host for what spoils ROS 2 or a measurement
    Doctor(doctor::Arguments),
    /// Start a project with a small model
    Init(init::Arguments),
    /// Give models their one layout
    Fmt(fmt::Arguments),
    /// Be the language server of an editor
    Lsp(editor::Server),
    /// Print a shell's completions
    Completions(editor::Completions),
    /// Explain a rule, or list them all
    Explain(explain::Arguments),
}

impl Command {
    pub fn run(self) -> anyhow::Result<crate::Outcome> {
        match self {
            Command::Check(arguments) => check::run(arguments),
            Command::Graph(arguments) => graph::run(arguments),
            Command::DryRun(arguments) => dry_run::run(arguments),
            Command::Diff(arguments) => diff::run(arguments),
            Command::Import(arguments) => import::run(arguments),
            Command::Export(arguments) => export::run(arguments),
            Command::Generate(arguments) => generate::run(arguments),
            Command::Verify(arguments) => verify::run(arguments),
            Command::VerifyStream(arguments) => verify_stream::run(arguments),
            Command::Plan(arguments) => plan::run(arguments),
            Command::Execute(arguments) => execute::run(arguments),
            Command::SolvePddl(files) => plan::solve(files),
            Command::Bench(arguments) => bench::run(arguments),
            Command::Compare(arguments) => compare::run(arguments),
            Command::Guard(command) => bench::guard(command),
            Command::Monitor(arguments) => monitor::run(arguments),
            Command::Learn(arguments) => learn::run(arguments),
            Command::Detect(arguments) => detect::run(arguments),
            Command::Predict(arguments) => predict::run(arguments),
            Command::Dataset(command) => dataset::run(command),
            Command::Agent(arguments) => agent::run(arguments),
            Command::Replay(arguments) => replay::run(arguments),
            Command::Doctor(arguments) => doctor::run(arguments),
            Command::Init(arguments) => init::run(arguments),
            Command::Fmt(arguments) => fmt::run(arguments),
            Command::Lsp(server) => editor::serve(server),
            Command::Completions(shell) => editor::complete(shell),
            Command::Explain(arguments) => explain::run(arguments),
        }
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum TextOrJson {
    Text,
    Json,
}
