//! The state that an action leads to.

use super::fluent::{DEFAULT_VALUE, Fluent};
use super::{Bindings, State};
use roswright_model::task::{Domain, Effect, Type};
use rustc_hash::FxHashMap;

/// An action with the names of its arguments.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// The index in [`Domain::actions`].
    pub action: usize,
    pub arguments: Vec<String>,
}

impl Step {
    /// Such as `move(hall, storage)`.
    pub fn text(&self, domain: &Domain) -> String {
        let name = &domain.actions[self.action].name;
        format!("{name}({})", self.arguments.join(", "))
    }
}

impl<'d> State<'d> {
    /// The state after a step, or why the step cannot be taken.
    pub fn after(&self, step: &Step) -> Result<State<'d>, String> {
        let action = &self.domain.actions[step.action];
        let step_text = || step.text(self.domain);

        let expected_count = action.parameters.len();
        if step.arguments.len() != expected_count {
            return Err(format!(
                "`{}` needs {expected_count} arguments",
                step_text()
            ));
        }
        let arguments: Vec<usize> = step
            .arguments
            .iter()
            .zip(&action.parameters)
            .map(|(name, parameter)| self.find_object(name, parameter.kind))
            .collect::<Result<_, _>>()?;

        if let Some(condition) = self.unmet(&action.preconditions, &arguments) {
            return Err(format!(
                "`{}` needs `{condition}`, which does not hold",
                step_text()
            ));
        }
        self.apply_effects(step.action, &arguments)
            .ok_or_else(|| format!("`{}` would give a property two values", step_text()))
    }

    /// The step that takes an action on these objects.
    pub(crate) fn step(&self, action: usize, arguments: &[usize]) -> Step {
        let names = arguments
            .iter()
            .map(|&object| self.object_name(object).to_string());

        Step {
            action,
            arguments: names.collect(),
        }
    }

    /// The state after an action, whether or not its preconditions hold.
    ///
    /// Where two effects meet, true wins over false. Returns `None` if they give a number or an object two values.
    pub(crate) fn apply_effects(&self, action: usize, arguments: &[usize]) -> Option<State<'d>> {
        // Every effect reads the state before the action, so nothing is set until all are evaluated.
        let mut changes = FxHashMap::default();
        let mut bindings = arguments.to_vec();

        for effect in &self.domain.actions[action].effects {
            let mut record = |bindings: &mut Bindings| self.record(effect, bindings, &mut changes);
            if !self.all_tuples(arguments.len(), &effect.for_all, &mut bindings, &mut record) {
                return None;
            }
        }

        let mut next = self.clone();
        for (fluent, value) in changes {
            next.set(fluent, value);
        }
        Some(next)
    }

    /// Adds what an effect assigns to `changes`. Returns false if that conflicts with an earlier change.
    fn record(
        &self,
        effect: &Effect,
        bindings: &mut Bindings,
        changes: &mut FxHashMap<Fluent, f64>,
    ) -> bool {
        let Some((fluent, value)) = self.assignment(effect, bindings) else {
            return true;
        };

        let is_bool = self.property_of(&fluent).result == Type::Bool;
        let recorded = changes.entry(fluent).or_insert(value);
        if is_bool {
            *recorded = recorded.max(value);
        }
        is_bool || *recorded == value
    }

    /// The fluent that an effect sets and its new value, if the effect applies.
    fn assignment(&self, effect: &Effect, bindings: &mut Bindings) -> Option<(Fluent, f64)> {
        if !self.all_hold(&effect.conditions, bindings) {
            return None;
        }
        let fluent = self.fluent(effect.property, &effect.arguments, bindings)?;

        match self.value(&effect.value, bindings) {
            Some(value) => Some((fluent, value)),
            // An undefined object becomes `none`. An undefined number leaves the fluent as it is.
            None if self.property_of(&fluent).result.class().is_some() => {
                Some((fluent, DEFAULT_VALUE))
            }
            None => None,
        }
    }
}
