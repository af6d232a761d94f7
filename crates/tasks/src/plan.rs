//! Turns one goal into a valid plan, or into the reason that there is none.

use crate::ground::{GroundAction, ground_actions};
use crate::pddl::Translation;
use crate::planner::Planner;
use crate::relax::{RelaxedState, find_obstacle};
use crate::relevance::relevant_objects;
use crate::search::{SearchOutcome, search};
use crate::{GoalInstance, State, Step, Watch};
use roswright_model::task::{Operator, Term};
use roswright_model::words::count;
use std::slice;
use std::time::Duration;

/// A quarter of the time limit, and at most this, is kept from the planner for a proof that there is no plan.
const MAX_PROOF_RESERVE: Duration = Duration::from_secs(10);

/// Why a goal has no plan.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum NoPlan {
    /// It is proved that `condition`, a part of the goal, can never hold.
    #[error("impossible: `{condition}` can never hold; {reason}")]
    Impossible { condition: String, reason: String },
    #[error("out of time; a plan may still exist")]
    OutOfTime,
    /// The planner has found none, or has failed, and that proves nothing.
    #[error("no plan was found, and one may still exist: {0}")]
    Unknown(String),
}

/// Replays a plan. Returns the state that it leads to, if each step can be taken and the goal then holds.
pub fn validate<'d>(
    start: &State<'d>,
    steps: &[Step],
    goal: &GoalInstance,
) -> Result<State<'d>, String> {
    let mut state = start.clone();
    for step in steps {
        state = state.after(step)?;
    }

    match state.unmet(&goal.conditions, &[]) {
        Some(condition) => Err(format!("`{condition}` does not hold at its end")),
        None => Ok(state),
    }
}

/// Finds steps that lead from `state` to the goal. There are none if the goal holds already.
pub fn plan(
    state: &State,
    goal: &GoalInstance,
    planner: &dyn Planner,
    watch: &Watch,
) -> Result<Vec<Step>, NoPlan> {
    if state.all_hold(&goal.conditions, &mut Vec::new()) {
        return Ok(Vec::new());
    }

    let time_left = watch.time_left();
    let proof_reserve = (time_left / 4).min(MAX_PROOF_RESERVE);
    let planner_watch = Watch::new(&watch.cancel, time_left - proof_reserve);
    let actions = ground_actions(state, 0, &Watch::new(&watch.cancel, time_left / 4));
    let problem = Problem {
        state,
        goal,
        planner,
    };

    // Leaving objects out is a guess, so the whole problem is tried if that fails.
    if planner.may_be_replaced()
        && let Some(actions) = &actions
        && let Some(steps) = problem.solve_with_relevant_objects(actions, &planner_watch)
    {
        return Ok(steps);
    }
    let failure = match problem.solve(&Translation::new(state), &planner_watch) {
        Ok(steps) => return Ok(steps),
        Err(failure) => failure,
    };

    match actions {
        Some(actions) => problem.decide_without_planner(&actions, failure, watch),
        None => Err(failure),
    }
}

struct Problem<'a> {
    state: &'a State<'a>,
    goal: &'a GoalInstance,
    planner: &'a dyn Planner,
}

impl Problem<'_> {
    /// Returns `None` if there is no object to leave out, or the smaller problem gives no plan.
    fn solve_with_relevant_objects(
        &self,
        actions: &[GroundAction],
        watch: &Watch,
    ) -> Option<Vec<Step>> {
        let is_relevant = relevant_objects(self.state, &self.goal.conditions, actions);
        if !is_relevant.contains(&false) {
            return None;
        }

        let mut translation = Translation::new(self.state);
        translation.kept = is_relevant;
        self.solve(&translation, watch).ok()
    }

    /// Asks the planner, and checks its answer.
    fn solve(&self, translation: &Translation, watch: &Watch) -> Result<Vec<Step>, NoPlan> {
        let domain = translation.domain();
        let problem = translation.problem(self.goal);

        let lines = match self.planner.solve(&domain, &problem, watch) {
            Ok(Some(lines)) => lines,
            _ if watch.should_stop() => return Err(NoPlan::OutOfTime),
            Ok(None) => return Err(NoPlan::Unknown("the planner gave up".into())),
            Err(cause) => return Err(NoPlan::Unknown(cause)),
        };

        let invalid = |cause| NoPlan::Unknown(format!("the planner's plan is not valid: {cause}"));
        let steps: Vec<Step> = lines
            .iter()
            .map(|line| translation.step(line))
            .collect::<Result<_, _>>()
            .map_err(invalid)?;
        validate(self.state, &steps, self.goal).map_err(invalid)?;
        Ok(steps)
    }

    /// Once the planner has failed, tries to prove that there is no plan: first by relaxation, and then by search.
    /// The search may find a plan instead. If neither decides, `planner_failure` stands.
    fn decide_without_planner(
        &self,
        actions: &[GroundAction],
        planner_failure: NoPlan,
        watch: &Watch,
    ) -> Result<Vec<Step>, NoPlan> {
        let conditions = &self.goal.conditions;

        let Some(relaxed) = RelaxedState::new(self.state, actions, watch) else {
            return Err(planner_failure);
        };
        let unreachable = conditions
            .iter()
            .find(|condition| !relaxed.may_hold(condition, &[]));
        if let Some(condition) = unreachable {
            return Err(self.explain_unreachable(condition, &relaxed, actions, watch));
        }

        match search(self.state, conditions, actions, watch) {
            SearchOutcome::Found(steps) if self.planner.may_be_replaced() => Ok(steps),
            SearchOutcome::Exhausted { state_count } => Err(NoPlan::Impossible {
                condition: self.impossible_part(actions, watch),
                reason: format!(
                    "it fails in each of the {} that can be reached",
                    count(state_count, "state")
                ),
            }),
            SearchOutcome::GaveUp if watch.should_stop() => Err(NoPlan::OutOfTime),
            SearchOutcome::Found(_) | SearchOutcome::GaveUp => Err(planner_failure),
        }
    }

    fn explain_unreachable(
        &self,
        condition: &Term,
        relaxed: &RelaxedState,
        actions: &[GroundAction],
        watch: &Watch,
    ) -> NoPlan {
        // The obstacle is often a static precondition, and `actions` lacks those that violate one.
        let near_misses = ground_actions(self.state, 1, watch);
        let candidates = near_misses.as_deref().unwrap_or(actions);
        let obstacle = find_obstacle(relaxed, condition, candidates, watch);

        NoPlan::Impossible {
            condition: self.state.term_text(condition, &[]),
            reason: obstacle.unwrap_or("no action that can ever run brings it about".into()),
        }
    }

    /// For a goal that is known to be impossible: a condition that is so by itself, or else all of them, as text.
    fn impossible_part(&self, actions: &[GroundAction], watch: &Watch) -> String {
        let conditions = &self.goal.conditions;
        let is_impossible_alone = |condition: &&Term| {
            let outcome = search(self.state, slice::from_ref(condition), actions, watch);
            matches!(outcome, SearchOutcome::Exhausted { .. })
        };

        if conditions.len() > 1
            && let Some(condition) = conditions.iter().find(is_impossible_alone)
        {
            return self.state.term_text(condition, &[]);
        }

        conditions
            .iter()
            .cloned()
            .reduce(|left, right| Term::binary(Operator::And, left, right))
            .map(|conjunction| self.state.term_text(&conjunction, &[]))
            .unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{goal, start, unlimited, ward};

    /// A planner that always gives the same answer.
    struct Scripted {
        answer: Option<&'static [&'static str]>,
        may_be_replaced: bool,
    }

    const GIVES_UP: Scripted = Scripted {
        answer: None,
        may_be_replaced: true,
    };

    impl Planner for Scripted {
        fn solve(&self, _: &str, _: &str, _: &Watch) -> Result<Option<Vec<String>>, String> {
            let lines = |lines: &[&str]| lines.iter().map(ToString::to_string).collect();
            Ok(self.answer.map(lines))
        }

        fn may_be_replaced(&self) -> bool {
            self.may_be_replaced
        }
    }

    fn named_planner(answer: Option<&'static [&'static str]>) -> Scripted {
        Scripted {
            answer,
            may_be_replaced: false,
        }
    }

    /// The steps, or the reason that there are none, as text.
    fn outcome(task: &str, planner: &dyn Planner) -> String {
        let domain = ward();
        let state = start(&domain);

        match plan(&state, &goal(task, &state), planner, &unlimited()) {
            Ok(steps) => Vec::from_iter(steps.iter().map(|step| step.text(&domain))).join(" "),
            Err(cause) => cause.to_string(),
        }
    }

    #[test]
    fn a_goal_that_holds_needs_no_planner() {
        assert_eq!(outcome("IsAt(dock)", &named_planner(None)), "");
    }

    #[test]
    fn the_search_stands_in_for_the_embedded_planner() {
        assert_eq!(
            outcome("Holds(linen)", &GIVES_UP),
            "move(dock, hall) move(hall, office) pick(linen)"
        );
    }

    #[test]
    fn the_failure_of_a_named_planner_is_reported() {
        assert_eq!(
            outcome("IsAt(hall)", &named_planner(None)),
            "no plan was found, and one may still exist: the planner gave up"
        );
    }

    #[test]
    fn a_plan_that_skips_a_step_is_refused() {
        let message = outcome("IsAt(office)", &named_planner(Some(&["move hall office"])));

        assert!(message.ends_with("needs `Courier.location() == hall`, which does not hold"));
    }

    #[test]
    fn a_plan_that_stops_short_is_refused() {
        let message = outcome("IsAt(office)", &named_planner(Some(&["MOVE DOCK HALL"])));

        assert!(message.ends_with("`Courier.location() == office` does not hold at its end"));
    }

    #[test]
    fn relaxation_names_the_precondition_that_never_holds() {
        assert_eq!(
            outcome("IsAt(vault)", &GIVES_UP),
            "impossible: `Courier.location() == vault` can never hold; \
             `move(office, vault)` needs `Building.adjacent(office, vault)`, which never holds"
        );
    }

    #[test]
    fn search_proves_what_relaxation_cannot() {
        // The corridor is one-way. The states are: dock, hall with or without the tray, and office with any items.
        assert_eq!(
            outcome("HoldsAt(linen, dock)", &GIVES_UP),
            "impossible: `Courier.holds(linen) && Courier.location() == dock` can never hold; \
             it fails in each of the 7 states that can be reached"
        );
    }
}
