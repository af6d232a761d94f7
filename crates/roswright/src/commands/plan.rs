use super::TextOrJson;
use crate::live::Stop;
use crate::planning::Planning;
use crate::sources::Search;
use crate::{Outcome, output};
use anyhow::{Context, Error, Result, bail, ensure};
use roswright_tasks::pddl::Translation;
use roswright_tasks::planner::{Ferroplan, Planner};
use roswright_tasks::{
    Domain, GoalInstance, NoPlan, Observation, Request, State, Step, Watch, plan, validate,
};
use serde_json::{Value, json};
use std::path::PathBuf;
use std::time::Duration;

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

/// A goal, the state from which it was planned, and the outcome.
type Planned<'d> = (GoalInstance, State<'d>, Result<Vec<Step>, NoPlan>);

/// Up to the first goal that has no plan.
fn plan_task<'d>(domain: &'d Domain, task: &str, planning: &Planning) -> Result<Vec<Planned<'d>>> {
    let (request, planner, stop) = (
        Request::parse(task, domain).map_err(Error::msg)?,
        planning.planner()?,
        Stop::on_signals()?,
    );
    let (mut state, mut all) = (
        Some(State::new(domain, &planning.scene(domain)?.start).map_err(Error::msg)?),
        Vec::new(),
    );
    while let Some(start) = state.take().filter(|_| all.len() < request.goal_count()) {
        let goal = request.goal(all.len(), &start).map_err(Error::msg)?;
        let outcome = plan(
            &start,
            &goal,
            &planner,
            &Watch::new(&stop.0, planning.time_limit),
        );
        ensure!(!stop.is_set(), "interrupted");
        match &outcome {
            Err(NoPlan::Unknown(cause)) if cause.starts_with("cannot run") => bail!("{cause}"),
            outcome => {
                state = outcome
                    .as_ref()
                    .ok()
                    .and_then(|steps| validate(&start, steps, &goal).ok())
            }
        }
        all.push((goal, start, outcome));
    }
    Ok(all)
}

fn status(outcome: &Result<Vec<Step>, NoPlan>) -> &'static str {
    match outcome {
        Ok(steps) if steps.is_empty() => "already_satisfied",
        Ok(_) => "planned",
        Err(NoPlan::Impossible { .. }) => "impossible",
        Err(NoPlan::OutOfTime) => "out_of_time",
        Err(NoPlan::Unknown(_)) => "unknown",
    }
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let domain = &arguments
        .search
        .load_valid(&arguments.model)?
        .model
        .library
        .domain;
    let planned = plan_task(domain, &arguments.task, &arguments.planning)?;
    let (mut text, mut goals, mut steps) = (String::new(), Vec::new(), Vec::new());
    for (goal, _, outcome) in &planned {
        let (message, own) = (
            outcome.as_ref().err().map(NoPlan::to_string),
            outcome.as_deref().unwrap_or_default(),
        );
        text += &format!(
            "{}: {}\n",
            goal.text,
            message.clone().unwrap_or_else(|| if own.is_empty() {
                "already satisfied".into()
            } else {
                roswright_model::words::count(own.len(), "step")
            })
        );
        text.extend(own.iter().map(|step| format!("  {}\n", step.text(domain))));
        let condition = if let Err(NoPlan::Impossible { condition, .. }) = outcome {
            Some(condition)
        } else {
            None
        };
        goals.push(
            json!({"goal": goal.text, "status": status(outcome), "condition": condition, "message": message}),
        );
        let action = |step: &Step| &domain.actions[step.action];
        steps.extend(own.iter().map(|step| json!({"goal": goal.text, "actor": domain.actors[action(step).actor].name, "action": action(step).name, "arguments": step.arguments})));
    }
    let failure = planned
        .last()
        .map(|own| &own.2)
        .filter(|outcome| outcome.is_err());
    let whole = failure.map_or(
        if steps.is_empty() {
            "already_satisfied"
        } else {
            "planned"
        },
        status,
    );
    match arguments.format {
        TextOrJson::Text => output::print(&roswright_view::printable(&text))?,
        TextOrJson::Json => output::print_json(
            &json!({"status": whole, "goals": goals, "steps": if failure.is_some() { json!([]) } else { Value::from(steps) }}),
        )?,
    }
    Ok(Outcome::faults_if(failure.is_some()))
}

/// The domain, and with a task a problem for each goal. Each starts where the plan before it ends.
pub fn to_pddl(
    domain: &Domain,
    task: Option<&str>,
    planning: &Planning,
) -> Result<Vec<(String, String)>> {
    ensure!(
        !domain.actions.is_empty(),
        "the model has no `robot` or `world` with an action"
    );
    let empty = State::new(domain, &Observation::default()).map_err(Error::msg)?;
    let mut files = vec![("domain.pddl".into(), Translation::new(&empty).domain())];
    if task.is_none() {
        output::progress("note: `--task` adds a problem for each of its goals");
    }
    for (number, (goal, start, outcome)) in (1..).zip(
        task.map(|task| plan_task(domain, task, planning))
            .transpose()?
            .unwrap_or_default(),
    ) {
        let translation = Translation::new(&start);
        files.push((format!("problem-{number}.pddl"), translation.problem(&goal)));
        match outcome {
            Ok(steps) => files.push((format!("plan-{number}.txt"), translation.plan(&steps))),
            Err(cause) => {
                output::progress(format!("note: the problems end at {}: {cause}", goal.text))
            }
        }
    }
    Ok(files)
}

#[derive(clap::Args)]
pub struct Files {
    domain: PathBuf,
    problem: PathBuf,
}

/// The embedded planner's process. Its parent keeps the limits, and it ends with its parent.
pub fn solve(files: Files) -> Result<Outcome> {
    nix::sys::prctl::set_pdeathsig(nix::sys::signal::Signal::SIGKILL)
        .context("cannot watch the parent")?;
    let (domain, problem) = (
        roswright_files::read_text(&files.domain)?,
        roswright_files::read_text(&files.problem)?,
    );
    let steps = Ferroplan
        .solve(
            &domain,
            &problem,
            &Watch::new(&Default::default(), Duration::from_secs(86_400)),
        )
        .map_err(Error::msg)?;
    output::print(
        &steps
            .iter()
            .flatten()
            .map(|step| format!("({step})\n"))
            .collect::<String>(),
    )
    .map(|()| Outcome::Fine)
}
