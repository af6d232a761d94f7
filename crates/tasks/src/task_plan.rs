//! Plans all goals of a task in advance, as `roswright plan` and `roswright export --to pddl` do.

use crate::pddl::Translation;
use crate::planner::{CANNOT_RUN_PREFIX, Planner};
use crate::{GoalInstance, NoPlan, Request, State, Step, Watch, plan, validate};
use roswright_model::words::count;
use serde::Serialize;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// The goals of a task in order, up to and including the first that has no plan.
pub struct TaskPlan<'d> {
    pub goals: Vec<PlannedGoal<'d>>,
}

pub struct PlannedGoal<'d> {
    pub goal: GoalInstance,
    /// The state in which the plan of the goal before it ends.
    pub start: State<'d>,
    pub outcome: Result<Vec<Step>, NoPlan>,
}

/// Why planning could not be carried out. A goal without a plan is a result, and not one of these.
#[derive(Debug, thiserror::Error)]
pub enum TaskPlanError {
    #[error("{0}")]
    InvalidArgument(String),
    #[error("{0}")]
    PlannerUnavailable(String),
    #[error("interrupted")]
    Interrupted,
}

impl<'d> TaskPlan<'d> {
    /// Plans each goal within `time_limit`, from the state in which the one before it ends.
    pub fn new(
        mut state: State<'d>,
        request: &Request,
        planner: &dyn Planner,
        cancel: &Arc<AtomicBool>,
        time_limit: Duration,
    ) -> Result<TaskPlan<'d>, TaskPlanError> {
        let mut goals = Vec::new();

        for index in 0..request.goal_count() {
            let goal = request
                .goal(index, &state)
                .map_err(TaskPlanError::InvalidArgument)?;

            let watch = Watch::new(cancel, time_limit);
            let outcome = plan(&state, &goal, planner, &watch);
            if watch.is_cancelled() {
                return Err(TaskPlanError::Interrupted);
            }

            let end = match &outcome {
                Ok(steps) => validate(&state, steps, &goal).ok(),
                Err(NoPlan::Unknown(cause)) if cause.starts_with(CANNOT_RUN_PREFIX) => {
                    return Err(TaskPlanError::PlannerUnavailable(cause.clone()));
                }
                Err(_) => None,
            };
            goals.push(PlannedGoal {
                goal,
                start: state,
                outcome,
            });

            match end {
                Some(end) => state = end,
                None => break,
            }
        }
        Ok(TaskPlan { goals })
    }

    /// The goal that has no plan, if there is one, and the reason.
    pub fn failure(&self) -> Option<(&GoalInstance, &NoPlan)> {
        let last = self.goals.last()?;
        Some((&last.goal, last.outcome.as_ref().err()?))
    }

    /// The names and texts of a PDDL problem for each goal, and of a plan for each that has one.
    pub fn pddl_files(&self) -> Vec<(String, String)> {
        let mut files = Vec::new();

        for (number, planned) in (1..).zip(&self.goals) {
            let translation = Translation::new(&planned.start);
            let problem = translation.problem(&planned.goal);
            files.push((format!("problem-{number}.pddl"), problem));

            if let Ok(steps) = &planned.outcome {
                files.push((format!("plan-{number}.txt"), translation.plan(steps)));
            }
        }
        files
    }

    pub fn report(&self) -> PlanReport<'_> {
        let goals = self.goals.iter().map(PlannedGoal::report).collect();

        // The steps of the goals before a failure are no plan for the task.
        if let Some((_, cause)) = self.failure() {
            return PlanReport {
                status: Status::of_failure(cause),
                goals,
                steps: Vec::new(),
            };
        }

        let steps: Vec<StepReport> = self
            .goals
            .iter()
            .flat_map(PlannedGoal::step_reports)
            .collect();
        PlanReport {
            status: Status::of_plan(&steps),
            goals,
            steps,
        }
    }
}

/// A line for each goal, with its steps under it.
impl fmt::Display for TaskPlan<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for planned in &self.goals {
            let summary = match &planned.outcome {
                Ok(steps) if steps.is_empty() => "already satisfied".into(),
                Ok(steps) => count(steps.len(), "step"),
                Err(cause) => cause.to_string(),
            };
            writeln!(f, "{}: {summary}", planned.goal.text)?;

            for step in planned.steps() {
                writeln!(f, "  {}", step.text(planned.start.domain))?;
            }
        }
        Ok(())
    }
}

impl PlannedGoal<'_> {
    fn steps(&self) -> &[Step] {
        self.outcome.as_deref().unwrap_or_default()
    }

    fn report(&self) -> GoalReport<'_> {
        GoalReport {
            goal: &self.goal.text,
            status: match &self.outcome {
                Ok(steps) => Status::of_plan(steps),
                Err(cause) => Status::of_failure(cause),
            },
            condition: match &self.outcome {
                Err(NoPlan::Impossible { condition, .. }) => Some(condition),
                _ => None,
            },
            message: self.outcome.as_ref().err().map(NoPlan::to_string),
        }
    }

    fn step_reports(&self) -> impl Iterator<Item = StepReport<'_>> {
        let domain = self.start.domain;

        self.steps().iter().map(|step| {
            let action = &domain.actions[step.action];
            StepReport {
                goal: &self.goal.text,
                actor: &domain.actors[action.actor].name,
                action: &action.name,
                arguments: &step.arguments,
            }
        })
    }
}

/// The output of `roswright plan --format json`.
#[derive(Serialize)]
pub struct PlanReport<'a> {
    status: Status,
    goals: Vec<GoalReport<'a>>,
    steps: Vec<StepReport<'a>>,
}

#[derive(Serialize)]
struct GoalReport<'a> {
    goal: &'a str,
    status: Status,
    /// The condition that can never hold, if the goal is impossible.
    condition: Option<&'a str>,
    /// Why there is no plan.
    message: Option<String>,
}

#[derive(Serialize)]
struct StepReport<'a> {
    goal: &'a str,
    actor: &'a str,
    action: &'a str,
    arguments: &'a [String],
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
enum Status {
    AlreadySatisfied,
    Planned,
    Impossible,
    OutOfTime,
    Unknown,
}

impl Status {
    fn of_plan<T>(steps: &[T]) -> Status {
        if steps.is_empty() {
            Status::AlreadySatisfied
        } else {
            Status::Planned
        }
    }

    fn of_failure(cause: &NoPlan) -> Status {
        match cause {
            NoPlan::Impossible { .. } => Status::Impossible,
            NoPlan::OutOfTime => Status::OutOfTime,
            NoPlan::Unknown(_) => Status::Unknown,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Domain;
    use crate::fixtures::{start, ward};
    use crate::planner::{Ferroplan, Program};
    use serde_json::json;

    fn plan_task<'d>(
        domain: &'d Domain,
        task: &str,
        planner: &dyn Planner,
    ) -> Result<TaskPlan<'d>, TaskPlanError> {
        let request = Request::parse(task, domain).unwrap();
        TaskPlan::new(
            start(domain),
            &request,
            planner,
            &Arc::default(),
            Duration::MAX,
        )
    }

    #[test]
    fn each_goal_starts_where_the_last_one_ended() {
        let domain = ward();
        let plan = plan_task(&domain, "Fetch(tray, hall)", &Ferroplan).unwrap();

        assert_eq!(
            plan.to_string(),
            "Holds(tray): 2 steps\n  move(dock, hall)\n  pick(tray)\nIsAt(hall): already satisfied\n"
        );
    }

    #[test]
    fn a_task_that_fails_half_way_reports_no_steps() {
        let domain = ward();
        let plan = plan_task(&domain, "Fetch(tray, vault)", &Ferroplan).unwrap();
        let report = serde_json::to_value(plan.report()).unwrap();

        assert_eq!(report["status"], "impossible");
        assert_eq!(report["steps"], json!([]));
        assert_eq!(
            report["goals"][0],
            json!({"goal": "Holds(tray)", "status": "planned", "condition": null, "message": null})
        );
    }

    #[test]
    fn a_missing_planner_is_an_error_and_no_result() {
        let domain = ward();
        let planner = Program::parse("/no/such/planner", u64::MAX).unwrap();
        let outcome = plan_task(&domain, "IsAt(hall)", &planner);

        assert!(matches!(outcome, Err(TaskPlanError::PlannerUnavailable(_))));
    }
}
