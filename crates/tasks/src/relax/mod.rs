//! The delete relaxation: the values that each fluent might ever take, as if no action undid another.
//!
//! It overestimates what can be reached, so a condition that cannot hold here never can. That is a cheap proof that a
//! goal is impossible, even where the states are too many to search.

mod interval;
mod obstacle;

pub use obstacle::find_obstacle;

use crate::ground::GroundAction;
use crate::state::Bindings;
use crate::state::fluent::{Fluent, decode_object, is_numeric};
use crate::{State, Watch};
use interval::{Interval, WideningInterval};
use roswright_model::task::{Effect, Operator, Term, Type};
use rustc_hash::{FxHashMap, FxHashSet};
use std::iter;

/// A Boolean or an object, encoded as in a state, but as an integer so that it can be in a set.
type Discrete = u32;

const NONE: Discrete = 0;
const TRUE: Discrete = 1;

/// All the values that can be reached from a state, taken together.
pub struct RelaxedState<'s> {
    start: &'s State<'s>,
    /// The Booleans and objects that actions may assign. The value at the start is possible too.
    assigned: FxHashMap<Fluent, FxHashSet<Discrete>>,
    /// The numbers that actions may assign, with the value at the start.
    intervals: FxHashMap<Fluent, WideningInterval>,
}

/// The fluents that a property with arguments might name.
struct PossibleFluents {
    fluents: Vec<Fluent>,
    /// An argument might be `none`, and the property then names no fluent.
    may_be_undefined: bool,
}

impl<'s> RelaxedState<'s> {
    /// Applies the actions until none adds a value. Returns `None` if it has to stop first.
    pub fn new(
        start: &'s State,
        actions: &[GroundAction],
        watch: &Watch,
    ) -> Option<RelaxedState<'s>> {
        let mut relaxed = RelaxedState {
            start,
            assigned: FxHashMap::default(),
            intervals: FxHashMap::default(),
        };
        let mut actions = Vec::from_iter(actions);

        loop {
            let mut has_grown = false;
            for action in &actions {
                has_grown |= relaxed.apply_action(action);
            }

            if !has_grown {
                return Some(relaxed);
            }
            if watch.should_stop() {
                return None;
            }
            // A chain of actions, such as moves along a corridor, then takes two passes whichever way it runs.
            actions.reverse();
        }
    }

    /// Whether a condition might ever hold, with these objects for its parameters.
    pub fn may_hold(&self, condition: &Term, arguments: &[usize]) -> bool {
        self.may_be(condition, true, &mut arguments.to_vec())
    }

    /// Adds the values that an action might assign, and returns whether any is new.
    fn apply_action(&mut self, ground: &GroundAction) -> bool {
        let start = self.start;
        let action = &start.domain.actions[ground.action];
        let mut bindings = ground.arguments.clone();
        if !self.all_may_hold(&action.preconditions, &mut bindings) {
            return false;
        }

        let mut has_grown = false;
        let first_variable = ground.arguments.len();
        for effect in &action.effects {
            let mut apply = |bindings: &mut Bindings| {
                has_grown |= self.apply_effect(effect, bindings);
                true
            };
            start.all_tuples(first_variable, &effect.for_all, &mut bindings, &mut apply);
        }
        has_grown
    }

    fn apply_effect(&mut self, effect: &Effect, bindings: &mut Bindings) -> bool {
        if !self.all_may_hold(&effect.conditions, bindings) {
            return false;
        }

        let targets = self.possible_fluents(effect.property, &effect.arguments, bindings);
        let mut has_grown = false;
        for fluent in targets.fluents {
            has_grown |= self.assign(fluent, &effect.value, bindings);
        }
        has_grown
    }

    /// Adds the possible values of a term to those of a fluent, and returns whether any is new.
    fn assign(&mut self, fluent: Fluent, value: &Term, bindings: &mut Bindings) -> bool {
        if let Some(interval) = self.interval(value, bindings) {
            let initial = WideningInterval::new(self.start.get(&fluent));
            let known = self.intervals.entry(fluent).or_insert(initial);
            return known.include(interval);
        }

        let values = if self.start.property_of(&fluent).result == Type::Bool {
            [false, true]
                .into_iter()
                .filter(|&outcome| self.may_be(value, outcome, bindings))
                .map(Discrete::from)
                .collect()
        } else {
            self.possible_objects(value, bindings)
        };

        let known = self.assigned.entry(fluent).or_default();
        let count_before = known.len();
        known.extend(values);
        known.len() > count_before
    }

    fn all_may_hold(&self, conditions: &[Term], bindings: &mut Bindings) -> bool {
        conditions
            .iter()
            .all(|condition| self.may_be(condition, true, bindings))
    }

    /// Whether a condition might ever have this outcome.
    fn may_be(&self, condition: &Term, outcome: bool, bindings: &mut Bindings) -> bool {
        match condition {
            Term::Not(inner) => self.may_be(inner, !outcome, bindings),
            Term::Binary(operator @ (Operator::And | Operator::Or), sides) => {
                // A true `&&` and a false `||` need both sides to agree.
                let needs_both = (*operator == Operator::And) == outcome;
                let side_may_be = |side| self.may_be(side, outcome, bindings);
                if needs_both {
                    sides.iter().all(side_may_be)
                } else {
                    sides.iter().any(side_may_be)
                }
            }
            Term::Binary(operator, sides) => self
                .may_compare(*operator, sides, outcome, bindings)
                .unwrap_or_else(|| {
                    // A comparison that is not analysed may go either way, unless it reads no property.
                    condition.any(&is_property) || self.start.holds(condition, bindings) == outcome
                }),
            Term::Quantifier {
                is_universal,
                variable,
                class,
                body,
                ..
            } => {
                // A true `forall` and a false `exists` need all objects to agree.
                let needs_all = *is_universal == outcome;
                let body_may_be = |bindings: &mut Bindings| self.may_be(body, outcome, bindings);
                if needs_all {
                    self.start
                        .all_objects(*variable, *class, bindings, body_may_be)
                } else {
                    self.start
                        .any_object(*variable, *class, bindings, body_may_be)
                }
            }
            Term::Property {
                property,
                arguments,
                ..
            } => {
                let possible = self.possible_fluents(*property, arguments, bindings);
                self.may_equal(&possible, TRUE, outcome)
            }
            constant => self.start.holds(constant, bindings) == outcome,
        }
    }

    /// Analyses a comparison of two numbers, or of a property with a constant. Returns `None` for any other.
    fn may_compare(
        &self,
        operator: Operator,
        [left, right]: &[Term; 2],
        outcome: bool,
        bindings: &mut Bindings,
    ) -> Option<bool> {
        if let Some(left) = self.interval(left, bindings)
            && let Some(right) = self.interval(right, bindings)
        {
            return Some(left.may_compare(operator, right, outcome));
        }

        let (read, constant) = if is_property(left) {
            (left, right)
        } else {
            (right, left)
        };
        let Term::Property {
            property,
            arguments,
            ..
        } = read
        else {
            return None;
        };
        if is_property(constant) || !constant.parts().is_empty() {
            return None;
        }

        let value = self.start.value(constant, bindings);
        let value = value.map_or(NONE, |value| value as Discrete);
        let possible = self.possible_fluents(*property, arguments, bindings);
        Some(self.may_equal(&possible, value, outcome))
    }

    /// Whether `fluent == value` might have this outcome for any of the fluents.
    fn may_equal(&self, possible: &PossibleFluents, value: Discrete, outcome: bool) -> bool {
        let mut fluents = possible.fluents.iter();

        if outcome {
            (possible.may_be_undefined && value == NONE)
                || fluents.any(|fluent| self.may_have(fluent, value))
        } else {
            possible.may_be_undefined
                || fluents.any(|fluent| self.possible_values(fluent).any(|other| other != value))
        }
    }

    fn may_have(&self, fluent: &Fluent, value: Discrete) -> bool {
        self.start.get(fluent) as Discrete == value
            || self
                .assigned
                .get(fluent)
                .is_some_and(|values| values.contains(&value))
    }

    fn possible_values(&self, fluent: &Fluent) -> impl Iterator<Item = Discrete> {
        let assigned = self.assigned.get(fluent).into_iter().flatten().copied();
        iter::once(self.start.get(fluent) as Discrete).chain(assigned)
    }

    fn possible_fluents(
        &self,
        property: usize,
        arguments: &[Term],
        bindings: &mut Bindings,
    ) -> PossibleFluents {
        let mut fluents = vec![Fluent::new(property, [])];
        let mut may_be_undefined = false;

        // The Cartesian product of the objects that each argument might be.
        for argument in arguments {
            let values = self.possible_objects(argument, bindings);
            may_be_undefined |= values.contains(&NONE);

            let objects = values
                .iter()
                .filter_map(|&value| decode_object(value.into()));
            fluents = fluents
                .iter()
                .flat_map(|fluent| objects.clone().map(|object| fluent.with_argument(object)))
                .collect();
        }

        PossibleFluents {
            fluents,
            may_be_undefined,
        }
    }

    /// The values that a term for an object might have.
    fn possible_objects(&self, term: &Term, bindings: &mut Bindings) -> FxHashSet<Discrete> {
        let Term::Property {
            property,
            arguments,
            ..
        } = term
        else {
            let value = self.start.value(term, bindings);
            return FxHashSet::from_iter(value.map(|value| value as Discrete));
        };

        let possible = self.possible_fluents(*property, arguments, bindings);
        let mut values: FxHashSet<Discrete> = possible
            .fluents
            .iter()
            .flat_map(|fluent| self.possible_values(fluent))
            .collect();
        if possible.may_be_undefined {
            values.insert(NONE);
        }
        values
    }

    /// The values that a term might have, or `None` if it is no number.
    fn interval(&self, term: &Term, bindings: &mut Bindings) -> Option<Interval> {
        match term {
            Term::Number(number) => Some(Interval::point(*number)),
            Term::Property {
                property,
                arguments,
                ..
            } if is_numeric(self.start.domain.properties[*property].result) => {
                let possible = self.possible_fluents(*property, arguments, bindings);
                if possible.may_be_undefined {
                    return Some(Interval::UNBOUNDED);
                }

                let fluents = possible.fluents.iter();
                let bounds = fluents.flat_map(|fluent| self.fluent_interval(fluent).bounds());
                Some(Interval::hull(bounds))
            }
            Term::Binary(operator, sides) if operator.is_arithmetic() => {
                let left = self.interval(&sides[0], bindings)?;
                let right = self.interval(&sides[1], bindings)?;
                Some(left.apply(*operator, right))
            }
            _ => None,
        }
    }

    fn fluent_interval(&self, fluent: &Fluent) -> Interval {
        match self.intervals.get(fluent) {
            Some(widened) => widened.interval,
            None => Interval::point(self.start.get(fluent)),
        }
    }
}

fn is_property(term: &Term) -> bool {
    matches!(term, Term::Property { .. })
}
