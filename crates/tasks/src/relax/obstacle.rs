//! Explains why a condition can never hold.

use super::RelaxedState;
use crate::Watch;
use crate::ground::GroundAction;
use roswright_model::task::Term;

/// An action that would make a condition true, if it were not for one precondition that never holds.
struct Obstacle<'a> {
    ground: &'a GroundAction,
    /// The index among the action's preconditions.
    precondition: usize,
}

/// Describes an action that would make `condition` true, and the one precondition that keeps it from ever running.
pub fn find_obstacle(
    relaxed: &RelaxedState,
    condition: &Term,
    actions: &[GroundAction],
    watch: &Watch,
) -> Option<String> {
    // Preconditions tend to go from the general to the particular, so the latest is the most telling.
    let Obstacle {
        ground,
        precondition,
    } = actions
        .iter()
        .take_while(|_| !watch.should_stop())
        .filter_map(|ground| obstacle_of(relaxed, ground, condition))
        .max_by_key(|obstacle| obstacle.precondition)?;

    let state = relaxed.start;
    let step = state.step(ground.action, &ground.arguments);
    let precondition = &state.domain.actions[ground.action].preconditions[precondition];
    Some(format!(
        "`{}` needs `{}`, which never holds",
        step.text(state.domain),
        state.term_text(precondition, &ground.arguments)
    ))
}

fn obstacle_of<'a>(
    relaxed: &RelaxedState,
    ground: &'a GroundAction,
    condition: &Term,
) -> Option<Obstacle<'a>> {
    let state = relaxed.start;
    let action = &state.domain.actions[ground.action];

    let mut effects = action.effects.iter();
    if !effects.any(|effect| reads_property(condition, effect.property)) {
        return None;
    }

    let mut impossible = (0..action.preconditions.len())
        .filter(|&index| !relaxed.may_hold(&action.preconditions[index], &ground.arguments));
    let precondition = impossible.next()?;
    if impossible.next().is_some() {
        return None;
    }

    let after = state.apply_effects(ground.action, &ground.arguments)?;
    after.holds(condition, &mut Vec::new()).then_some(Obstacle {
        ground,
        precondition,
    })
}

fn reads_property(condition: &Term, wanted: usize) -> bool {
    condition.any(&|term| matches!(term, Term::Property { property, .. } if *property == wanted))
}
