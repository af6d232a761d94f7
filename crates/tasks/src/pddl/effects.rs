//! Writes the effects of an action.

use super::formulas::{FormulaWriter, Hoisted, not};
use roswright_model::task::{Effect, Operator, Term, Type};

/// The property that an effect assigns to.
struct Target {
    term: Term,
    /// Its name and arguments in PDDL, without parentheses.
    applied: String,
    /// The variables and conditions under which the effect happens.
    scope: Hoisted,
}

impl FormulaWriter<'_> {
    /// The PDDL effects that together make one assignment.
    pub fn effect(&mut self, effect: &Effect) -> Vec<String> {
        let outer_variables = self.variables.clone();
        let target = self.target(effect);

        let changes = match self.domain.properties[effect.property].result {
            Type::Bool => self.assign_bool(target, &effect.value),
            Type::Int | Type::Float => vec![self.assign_number(target, &effect.value)],
            kind => self.assign_object(target, kind.class().unwrap_or_default(), &effect.value),
        };

        self.variables = outer_variables;
        changes
    }

    fn target(&mut self, effect: &Effect) -> Target {
        let mut scope = Hoisted::default();
        for &class in &effect.for_all {
            self.bind(self.variables.len(), class, &mut scope);
        }
        for condition in &effect.conditions {
            scope.conditions.push(self.condition(condition));
        }

        Target {
            term: Term::Property {
                property: effect.property,
                arguments: effect.arguments.clone(),
                is_old: false,
            },
            applied: self.applied(effect.property, &effect.arguments, &mut scope),
            scope,
        }
    }

    fn assign_bool(&mut self, target: Target, value: &Term) -> Vec<String> {
        let add = format!("({})", target.applied);
        let delete = not(&add);

        if let Term::Bool(holds) = value {
            return vec![target.scope.wrap_effect(if *holds { add } else { delete })];
        }

        // A computed value needs one conditional effect for each outcome.
        let condition = self.condition(value);
        let mut when_false = target.scope.clone();
        when_false.conditions.push(not(&condition));
        let mut when_true = target.scope;
        when_true.conditions.push(condition);

        vec![when_false.wrap_effect(delete), when_true.wrap_effect(add)]
    }

    fn assign_number(&mut self, mut target: Target, value: &Term) -> String {
        // Planners' heuristics cope better with `increase` and `decrease` than with `assign`.
        let (verb, amount) = match value {
            Term::Binary(Operator::Add, sides) if sides[0] == target.term => {
                ("increase", &sides[1])
            }
            Term::Binary(Operator::Subtract, sides) if sides[0] == target.term => {
                ("decrease", &sides[1])
            }
            _ => ("assign", value),
        };

        let amount = self.value(amount, &mut target.scope);
        let change = format!("({verb} ({}) {amount})", target.applied);
        target.scope.wrap_effect(change)
    }

    /// Deletes the fact with the old value, and adds one with the new value. For `none` there is no fact.
    fn assign_object(&mut self, mut target: Target, class: usize, value: &Term) -> Vec<String> {
        let mut changes = Vec::from_iter(self.delete_old_value(&target, class, value));

        if *value != Term::None {
            let new = self.value(value, &mut target.scope);
            let add = format!("({} {new})", target.applied);
            changes.push(target.scope.wrap_effect(add));
        }
        changes
    }

    /// Returns `None` if the precondition says that there is no old value.
    fn delete_old_value(&mut self, target: &Target, class: usize, new: &Term) -> Option<String> {
        let mut scope = target.scope.clone();

        let old = match self.known_value(&target.term) {
            Some(Term::None) => return None,
            Some(known) => known,
            // The old value could be any object, so the facts for all are deleted.
            None => {
                let variable = self.variables.len();
                self.bind(variable, class, &mut scope);
                Term::Variable(variable)
            }
        };

        // Not every planner keeps a fact that an action both deletes and adds.
        if *new != Term::None {
            scope.conditions.push(not(&self.same_object(new, &old)));
        }

        let old = self.value(&old, &mut scope);
        let delete = not(&format!("({} {old})", target.applied));
        Some(scope.wrap_effect(delete))
    }
}
