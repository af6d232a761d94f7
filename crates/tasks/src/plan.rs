//! One goal to a valid plan, or to the reason that there is none.

use crate::ground::{self, Searched};
use crate::pddl::Translation;
use crate::planner::Planner;
use crate::relax::Relaxed;
use crate::{GoalInstance, State, Step, Watch, relevance};
use roswright_model::task::{Operator, Term};
use roswright_model::words::count;
use std::time::{Duration, Instant};

#[derive(Clone, Debug, PartialEq)]
pub enum NoPlan {
    Impossible {
        condition: String,
        reason: String,
    },
    OutOfTime,
    /// The planner has found none, or has failed, and that proves nothing.
    Unknown(String),
}

impl std::fmt::Display for NoPlan {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            NoPlan::Impossible { condition, reason } => {
                write!(f, "impossible: `{condition}` can never hold; {reason}")
            }
            NoPlan::OutOfTime => f.write_str("out of time; a plan may still exist"),
            NoPlan::Unknown(cause) => {
                write!(f, "no plan was found, and one may still exist: {cause}")
            }
        }
    }
}

/// The state that the steps lead to, if each can be taken and the goal then holds.
pub fn validate<'d>(
    start: &State<'d>,
    steps: &[Step],
    goal: &GoalInstance,
) -> Result<State<'d>, String> {
    let end = steps
        .iter()
        .try_fold(start.clone(), |state, step| state.after(step))?;
    end.unmet(&goal.conditions, &[])
        .map_or(Ok(end), |condition| {
            Err(format!("`{condition}` does not hold at its end"))
        })
}

/// The plan is empty if the goal holds already. A planner that fails leaves a quarter of the time for a proof.
pub fn plan(
    state: &State,
    goal: &GoalInstance,
    planner: &dyn Planner,
    watch: &Watch,
) -> Result<Vec<Step>, NoPlan> {
    if state.unmet(&goal.conditions, &[]).is_none() {
        return Ok(Vec::new());
    }
    let left = watch.deadline.saturating_duration_since(Instant::now());
    let own = Watch::new(
        &watch.cancel,
        left - (left / 4).min(Duration::from_secs(10)),
    );
    let instances = ground::instances(state, 0, &Watch::new(&watch.cancel, left / 4));
    let relevant = instances
        .as_ref()
        .filter(|_| planner.may_be_replaced())
        .map(|all| relevance::objects(state, &goal.conditions, all));
    // Leaving objects out is a guess, so the whole problem is tried after it.
    let reduced = relevant
        .filter(|kept| kept.contains(&false))
        .and_then(|kept| ask(state, goal, planner, Some(kept), &own).ok());
    let failure = match reduced.map_or_else(|| ask(state, goal, planner, None, &own), Ok) {
        Ok(steps) => return Ok(steps),
        Err(failure) => failure,
    };
    let instances = instances.ok_or(failure.clone())?;
    let relaxed = Relaxed::new(state, &instances, watch).ok_or(failure.clone())?;
    if let Some(never) = goal
        .conditions
        .iter()
        .find(|condition| !relaxed.may_hold(condition, &[]))
    {
        let reason = relaxed
            .obstacle(
                never,
                &ground::instances(state, 1, watch).unwrap_or(instances),
                watch,
            )
            .unwrap_or("no action that can ever run brings it about".into());
        return Err(NoPlan::Impossible {
            condition: state.text(never, &[]),
            reason,
        });
    }
    match ground::search(state, &goal.conditions, &instances, watch) {
        Searched::Found(steps) if planner.may_be_replaced() => Ok(steps),
        Searched::Exhausted(states) => {
            let alone = |condition| {
                matches!(
                    ground::search(state, std::slice::from_ref(condition), &instances, watch),
                    Searched::Exhausted(_)
                )
            };
            let never = goal
                .conditions
                .iter()
                .find(|&condition| goal.conditions.len() > 1 && alone(condition))
                .map_or(&goal.conditions[..], std::slice::from_ref);
            let condition = never
                .iter()
                .cloned()
                .reduce(|all, own| Term::binary(Operator::And, all, own));
            Err(NoPlan::Impossible {
                condition: condition
                    .map(|own| state.text(&own, &[]))
                    .unwrap_or_default(),
                reason: format!(
                    "it fails in each of the {} that can be reached",
                    count(states, "state")
                ),
            })
        }
        Searched::GaveUp if watch.should_stop() => Err(NoPlan::OutOfTime),
        _ => Err(failure),
    }
}

fn ask(
    state: &State,
    goal: &GoalInstance,
    planner: &dyn Planner,
    kept: Option<Vec<bool>>,
    watch: &Watch,
) -> Result<Vec<Step>, NoPlan> {
    let mut translation = Translation::new(state);
    kept.into_iter().for_each(|kept| translation.kept = kept);
    let lines = match planner.solve(&translation.domain(), &translation.problem(goal), watch) {
        Ok(Some(lines)) => lines,
        _ if watch.should_stop() => return Err(NoPlan::OutOfTime),
        other => {
            return Err(NoPlan::Unknown(
                other.err().unwrap_or("the planner gave up".into()),
            ));
        }
    };
    let steps = lines
        .iter()
        .map(|line| translation.step(line))
        .collect::<Result<Vec<Step>, String>>();
    steps
        .and_then(|steps| validate(state, &steps, goal).map(|_| steps))
        .map_err(|cause| NoPlan::Unknown(format!("the planner's plan is not valid: {cause}")))
}
