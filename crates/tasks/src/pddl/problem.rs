//! Writes the problem file: objects, the initial state and the goal.

use super::formulas::FormulaWriter;
use super::{Translation, section};
use crate::GoalInstance;
use crate::state::Bindings;
use crate::state::fluent::{Fluent, is_numeric};

/// A numeric property with many parameters could otherwise fill the memory.
const MAX_FACTS: usize = 10_000_000;

impl Translation<'_> {
    /// The text of the problem file, with the state as its start.
    pub fn problem(&self, goal: &GoalInstance) -> String {
        let domain = self.state.domain;

        let mut facts = self.true_predicates();
        for (index, property) in domain.properties.iter().enumerate() {
            if is_numeric(property.result) {
                self.add_function_values(index, &mut facts);
            }
        }

        // The objects before these are the domain's constants.
        let objects = domain.constants.len()..self.state.objects().len();
        let mut writer = FormulaWriter::new(domain, &self.names, Vec::new());

        let mut text = String::from("(define (problem goal)\n  (:domain tasks)\n");
        text += &section("objects", self.object_declarations(objects));
        text += &format!("  (:init\n    {})\n", facts.join("\n    "));
        text += &format!("  (:goal {}))\n", writer.conjunction(&goal.conditions));
        text
    }

    /// The facts of Boolean and object-valued properties. PDDL takes all others for false.
    fn true_predicates(&self) -> Vec<String> {
        let mut facts = Vec::new();

        for (fluent, value) in self.state.stored_values() {
            if is_numeric(self.state.property_of(fluent).result) {
                continue;
            }

            let objects = fluent
                .arguments()
                .chain(self.state.object_value(fluent, value));
            if self.are_kept(objects.clone()) {
                let predicate = &self.names.properties[fluent.property()];
                facts.push(self.names.ground(predicate, objects));
            }
        }
        facts
    }

    /// Gives a numeric property a value for all arguments. In PDDL, one that is not given is undefined and not 0.
    fn add_function_values(&self, property: usize, facts: &mut Vec<String>) {
        let function = &self.names.properties[property];
        let classes: Vec<usize> = self.state.domain.properties[property]
            .parameters
            .iter()
            .filter_map(|parameter| parameter.kind.class())
            .collect();

        let mut add_value = |objects: &mut Bindings| {
            let fluent = Fluent::new(property, objects.iter().copied());
            if self.are_kept(fluent.arguments()) {
                let applied = self.names.ground(function, fluent.arguments());
                facts.push(format!("(= {applied} {})", self.state.get(&fluent)));
            }
            facts.len() <= MAX_FACTS
        };
        self.state
            .all_tuples(0, &classes, &mut Vec::new(), &mut add_value);
    }

    fn are_kept(&self, mut objects: impl Iterator<Item = usize>) -> bool {
        objects.all(|object| self.kept[object])
    }
}
