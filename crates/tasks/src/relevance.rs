//! Finds the objects that may matter to a goal. A planner is much faster without the others.
//!
//! It works backwards from the goal: an action is relevant if it writes what the goal or a relevant action reads.

use crate::State;
use crate::ground::GroundAction;
use crate::state::fluent::Fluent;
use roswright_model::task::{Action, Effect, Term};
use rustc_hash::FxHashSet;

/// If the relevant actions still grow after this many passes, every object is kept.
const MAX_PASSES: usize = 50;

/// For each object, whether the goal or a relevant action names it or reads a fluent that has it.
pub fn relevant_objects(state: &State, goal: &[Term], actions: &[GroundAction]) -> Vec<bool> {
    let object_count = state.objects().len();
    let Some(mut reads) = Reads::of_goal(state, goal, actions) else {
        return vec![true; object_count];
    };

    for (fluent, value) in state.stored_values() {
        if reads.includes(fluent) {
            reads.objects.extend(fluent.arguments());
            reads.objects.extend(state.object_value(fluent, value));
        }
    }

    // Enumeration values are constants of the PDDL domain, so they cannot be left out.
    let constant_count = state.domain.constants.len();
    (0..object_count)
        .map(|object| object < constant_count || reads.objects.contains(&object))
        .collect()
}

/// What the goal and the relevant actions read.
#[derive(Default)]
struct Reads {
    fluents: FxHashSet<Fluent>,
    /// The properties that are read at all.
    properties: FxHashSet<usize>,
    /// The properties that are read with arguments that depend on the state, so that any of their fluents may be.
    whole_properties: FxHashSet<usize>,
    objects: FxHashSet<usize>,
}

impl Reads {
    /// Adds relevant actions until a pass finds no more. Returns `None` if that takes too many passes.
    fn of_goal(state: &State, goal: &[Term], actions: &[GroundAction]) -> Option<Reads> {
        let mut reads = Reads::default();
        for condition in goal {
            reads.add_term(condition, &[]);
        }

        let mut irrelevant = Vec::from_iter(actions);
        for _ in 0..MAX_PASSES {
            let count_before = irrelevant.len();
            irrelevant.retain(|ground| {
                let action = &state.domain.actions[ground.action];
                !reads.add_if_relevant(action, &ground.arguments)
            });

            if irrelevant.len() == count_before {
                return Some(reads);
            }
        }
        None
    }

    fn includes(&self, fluent: &Fluent) -> bool {
        self.whole_properties.contains(&fluent.property()) || self.fluents.contains(fluent)
    }

    /// Whether an effect may write something that is read.
    fn is_affected_by(&self, effect: &Effect, arguments: &[usize]) -> bool {
        if self.whole_properties.contains(&effect.property) {
            return true;
        }
        match fixed_fluent(effect.property, &effect.arguments, arguments) {
            Some(fluent) => self.fluents.contains(&fluent),
            None => self.properties.contains(&effect.property),
        }
    }

    /// Returns whether the action is relevant, and if so adds what it reads.
    fn add_if_relevant(&mut self, action: &Action, arguments: &[usize]) -> bool {
        let mut effects = action.effects.iter();
        if !effects.any(|effect| self.is_affected_by(effect, arguments)) {
            return false;
        }

        for condition in &action.preconditions {
            self.add_term(condition, arguments);
        }
        for effect in &action.effects {
            for term in effect.conditions.iter().chain(&effect.arguments) {
                self.add_term(term, arguments);
            }
            self.add_term(&effect.value, arguments);
        }
        self.objects.extend(arguments);
        true
    }

    fn add_term(&mut self, term: &Term, action_arguments: &[usize]) {
        match term {
            Term::Object(object) => {
                self.objects.insert(*object);
            }
            Term::Property {
                property,
                arguments,
                ..
            } => {
                self.properties.insert(*property);
                match fixed_fluent(*property, arguments, action_arguments) {
                    Some(fluent) => self.fluents.insert(fluent),
                    None => self.whole_properties.insert(*property),
                };
            }
            _ => {}
        }

        for part in term.parts() {
            self.add_term(part, action_arguments);
        }
    }
}

/// The fluent that a property with these arguments names, if that is the same in every state.
fn fixed_fluent(property: usize, arguments: &[Term], action_arguments: &[usize]) -> Option<Fluent> {
    let objects = arguments.iter().map(|argument| match argument {
        Term::Object(object) => Some(*object),
        // The variable of a quantifier is beyond the action's arguments.
        Term::Variable(variable) => action_arguments.get(*variable).copied(),
        _ => None,
    });
    Fluent::try_new(property, objects)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{goal, start, unlimited, ward};
    use crate::ground::ground_actions;

    fn left_out(task: &str) -> Vec<String> {
        let domain = ward();
        let state = start(&domain);
        let actions = ground_actions(&state, 0, &unlimited()).unwrap();
        let is_relevant = relevant_objects(&state, &goal(task, &state).conditions, &actions);

        (0..is_relevant.len())
            .filter(|&object| !is_relevant[object])
            .map(|object| state.object_name(object).to_string())
            .collect()
    }

    #[test]
    fn a_journey_needs_neither_the_items_nor_an_unreachable_place() {
        assert_eq!(left_out("IsAt(office)"), ["vault", "linen", "tray"]);
    }

    #[test]
    fn only_the_item_of_the_goal_is_kept() {
        assert_eq!(left_out("Holds(linen)"), ["vault", "tray"]);
    }
}
