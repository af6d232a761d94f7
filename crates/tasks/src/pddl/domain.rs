//! Writes the domain file: classes, properties and actions.

use super::formulas::FormulaWriter;
use super::names::{NEVER, ROOT_CLASS};
use super::{Translation, section};
use crate::state::fluent::is_numeric;
use roswright_model::task::{Action, Parameter, Property};

impl Translation<'_> {
    /// The text of the domain file.
    pub fn domain(&self) -> String {
        let domain = self.state.domain;

        let mut predicates = Vec::new();
        let mut functions = Vec::new();
        for (property, name) in domain.properties.iter().zip(&self.names.properties) {
            let declaration = self.property_declaration(property, name);
            if is_numeric(property.result) {
                functions.push(declaration);
            } else {
                predicates.push(declaration);
            }
        }
        predicates.push(format!("({NEVER})"));

        let requirements = if functions.is_empty() {
            ":adl"
        } else {
            ":adl :numeric-fluents"
        };
        let mut text = format!("(define (domain tasks)\n  (:requirements {requirements})\n");
        text += &section("types", self.class_declarations());
        text += &section(
            "constants",
            self.object_declarations(0..domain.constants.len()),
        );
        text += &section("predicates", predicates);
        text += &section("functions", functions);

        for (action, name) in domain.actions.iter().zip(&self.names.actions) {
            text.extend(self.action_definition(action, name));
        }
        text + ")\n"
    }

    /// `CLASS - PARENT` for each class.
    fn class_declarations(&self) -> impl Iterator<Item = String> {
        let names = &self.names.classes;

        self.state
            .domain
            .classes
            .iter()
            .zip(names)
            .map(|(class, name)| {
                let parent = class.parent.map_or(ROOT_CLASS, |parent| &names[parent]);
                format!("{name} - {parent}")
            })
    }

    fn property_declaration(&self, property: &Property, name: &str) -> String {
        let mut words = vec![name.to_string()];
        words.extend(self.parameter_declarations(&property.parameters));

        // The value may be compared with objects of any related class, so it is declared with their common root.
        if let Some(class) = property.result.class()
            && let Some(root) = self.state.domain.ancestors(class).last()
        {
            words.push(format!("?value - {}", self.names.classes[root]));
        }
        format!("({})", words.join(" "))
    }

    /// `?VARIABLE - CLASS` for each parameter.
    fn parameter_declarations(&self, parameters: &[Parameter]) -> Vec<String> {
        variable_names(parameters)
            .zip(parameters)
            .map(|(name, parameter)| format!("{name} - {}", self.names.class_of(parameter.kind)))
            .collect()
    }

    /// Returns `None` for an action without effects, which no plan needs.
    fn action_definition(&self, action: &Action, name: &str) -> Option<String> {
        let variables = variable_names(&action.parameters).collect();
        let mut writer = FormulaWriter::new(self.state.domain, &self.names, variables);

        let precondition = writer.conjunction(&action.preconditions);
        writer.assume(&action.preconditions);
        let effects: Vec<String> = action
            .effects
            .iter()
            .flat_map(|effect| writer.effect(effect))
            .collect();
        if effects.is_empty() {
            return None;
        }

        let parameters = self.parameter_declarations(&action.parameters).join(" ");
        let mut text = format!("  (:action {name}\n");
        text += &format!("    :parameters ({parameters})\n");
        text += &format!("    :precondition {precondition}\n");
        text += &format!("    :effect (and\n      {}))\n", effects.join("\n      "));
        Some(text)
    }
}

/// `?from_0`, `?to_1` and so on. The position keeps apart names that differ only in case.
fn variable_names(parameters: &[Parameter]) -> impl Iterator<Item = String> {
    parameters.iter().enumerate().map(|(position, parameter)| {
        let name = parameter.name.to_lowercase();
        let name = name.trim_start_matches(|letter: char| !letter.is_ascii_alphabetic());
        format!("?{name}_{position}")
    })
}
