//! Grounding: lists each action with each combination of objects that it might be taken on.

use crate::{State, Watch};
use roswright_model::task::{Action, Domain, Term};
use std::ops::Range;

const MAX_GROUND_ACTIONS: usize = 2_000_000;

/// An action with an object for each of its parameters.
pub struct GroundAction {
    /// The index in `Domain::actions`.
    pub action: usize,
    pub arguments: Vec<usize>,
}

/// Objects for the first few parameters of an action.
#[derive(Default)]
struct Candidate {
    arguments: Vec<usize>,
    /// The number of static preconditions that these objects violate.
    violations: usize,
}

/// The ground actions that violate at most `tolerance` static preconditions, which are those that no action affects.
///
/// With a tolerance of 0, these include all that can ever run. Returns `None` if there are too many, or time runs out.
pub fn ground_actions(state: &State, tolerance: usize, watch: &Watch) -> Option<Vec<GroundAction>> {
    let mut ground_actions = Vec::new();

    for (index, action) in state.domain.actions.iter().enumerate() {
        let max_count = MAX_GROUND_ACTIONS.saturating_sub(ground_actions.len());
        let candidates = ground(state, action, tolerance, max_count, watch)?;

        ground_actions.extend(candidates.into_iter().map(|candidate| GroundAction {
            action: index,
            arguments: candidate.arguments,
        }));
    }
    Some(ground_actions)
}

/// Binds one parameter at a time, and tests each precondition as soon as its parameters are bound.
/// That prunes most combinations before they are formed.
fn ground(
    state: &State,
    action: &Action,
    tolerance: usize,
    max_count: usize,
    watch: &Watch,
) -> Option<Vec<Candidate>> {
    let mut candidates = vec![Candidate::default()];
    let mut untested: Vec<&Term> = action
        .preconditions
        .iter()
        .filter(|condition| is_static(condition, state.domain))
        .collect();

    for (position, parameter) in action.parameters.iter().enumerate() {
        let unbound = position + 1..action.parameters.len();
        let testable: Vec<&Term> = untested
            .extract_if(.., |condition| !uses_variables(condition, &unbound))
            .collect();

        let mut extended = Vec::new();
        for candidate in candidates {
            let mut bindings = candidate.arguments;
            bindings.push(0);

            for &object in state.objects_of(parameter.kind.class()?) {
                bindings[position] = object;
                let violated = testable
                    .iter()
                    .filter(|condition| !state.holds(condition, &mut bindings));
                let violations = candidate.violations + violated.take(tolerance + 1).count();

                if violations <= tolerance {
                    extended.push(Candidate {
                        // A quantifier may have added its variable after the parameters.
                        arguments: bindings[..=position].to_vec(),
                        violations,
                    });
                }
            }

            if extended.len() > max_count || watch.should_stop() {
                return None;
            }
        }
        candidates = extended;
    }
    Some(candidates)
}

/// Whether no action changes any property that a condition reads.
fn is_static(condition: &Term, domain: &Domain) -> bool {
    !condition.any(&|term| match term {
        Term::Property { property, .. } => domain.properties[*property].is_changed,
        _ => false,
    })
}

fn uses_variables(condition: &Term, variables: &Range<usize>) -> bool {
    condition.any(&|term| matches!(term, Term::Variable(variable) if variables.contains(variable)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{start, unlimited, ward};
    use std::time::Duration;

    fn moves(tolerance: usize) -> Vec<String> {
        let domain = ward();
        let state = start(&domain);

        ground_actions(&state, tolerance, &unlimited())
            .unwrap()
            .iter()
            .map(|ground| state.step(ground.action, &ground.arguments).text(&domain))
            .filter(|text| text.starts_with("move"))
            .collect()
    }

    #[test]
    fn static_preconditions_prune_the_arguments() {
        assert_eq!(moves(0), ["move(dock, hall)", "move(hall, office)"]);
    }

    #[test]
    fn a_tolerance_admits_those_that_violate_one() {
        // `adjacent` is the only static precondition, so each pair of the four places passes.
        assert_eq!(moves(1).len(), 16);
    }

    #[test]
    fn grounding_stops_when_time_is_up() {
        let domain = ward();

        assert!(ground_actions(&start(&domain), 0, &Watch::timeout(Duration::ZERO)).is_none());
    }
}
