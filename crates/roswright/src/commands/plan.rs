//! `roswright plan`, the PDDL of `roswright export`, and the process of the embedded planner.

use super::TextOrJson;
use crate::planning::Planning;
use crate::sources::Search;
use crate::{Outcome, output};
use anyhow::{Context, Error, Result, ensure};
use roswright_files::read_text;
use roswright_model::output_file::OutputFile;
use roswright_process::launcher::end_with_parent;
use roswright_tasks::pddl::Translation;
use roswright_tasks::planner::{Ferroplan, Planner};
use roswright_tasks::{Domain, Observation, State, Watch};
use roswright_view::printable;
use std::path::PathBuf;
use std::time::Duration;

/// The parent of `solve-pddl` enforces the real limit.
const SOLVER_TIME_LIMIT: Duration = Duration::from_hours(24);

#[derive(clap::Args)]
pub struct Arguments {
    /// The files of the model, or a folder of them
    #[arg(required = true, value_name = "MODEL")]
    model: Vec<PathBuf>,
    #[command(flatten)]
    search: Search,
    /// A task or a goal with its arguments, such as 'GoTo(storage, room_1)'
    #[arg(long)]
    task: String,
    #[command(flatten)]
    planning: Planning,
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    format: TextOrJson,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let loaded = arguments.search.load_valid(&arguments.model)?;
    let domain = &loaded.model.library.domain;
    let plan = arguments.planning.plan_task(domain, &arguments.task)?;

    match arguments.format {
        TextOrJson::Text => output::print(&printable(&plan.to_string()))?,
        TextOrJson::Json => output::print_json(&serde_json::to_value(plan.report())?)?,
    }
    Ok(Outcome::faults_if(plan.failure().is_some()))
}

/// The PDDL files: the domain, and with a task a problem and a plan for each goal.
pub fn to_pddl(
    domain: &Domain,
    task: Option<&str>,
    planning: &Planning,
) -> Result<Vec<OutputFile>> {
    ensure!(
        !domain.actions.is_empty(),
        "the model has no `robot` or `world` with an action"
    );

    // The domain file is the same for every state.
    let empty = State::new(domain, &Observation::default()).map_err(Error::msg)?;
    let mut files = vec![OutputFile::new(
        "domain.pddl",
        Translation::new(&empty).domain(),
    )];

    let Some(task) = task else {
        output::progress("note: `--task` adds a problem for each of its goals");
        return Ok(files);
    };

    let plan = planning.plan_task(domain, task)?;
    for (name, text) in plan.pddl_files() {
        files.push(OutputFile { name, text });
    }
    if let Some((goal, cause)) = plan.failure() {
        output::progress(format!("note: the problems end at {}: {cause}", goal.text));
    }
    Ok(files)
}

#[derive(clap::Args)]
pub struct Files {
    domain: PathBuf,
    problem: PathBuf,
}

/// The hidden command `solve-pddl`, which runs the embedded planner and prints one step a line.
pub fn solve(files: Files) -> Result<Outcome> {
    end_with_parent().context("cannot watch the parent")?;

    let domain = read_text(&files.domain)?;
    let problem = read_text(&files.problem)?;
    let steps = Ferroplan
        .solve(&domain, &problem, &Watch::timeout(SOLVER_TIME_LIMIT))
        .map_err(Error::msg)?
        .unwrap_or_default();

    let text: String = steps.iter().map(|step| format!("({step})\n")).collect();
    output::print(&text)?;
    Ok(Outcome::Fine)
}
