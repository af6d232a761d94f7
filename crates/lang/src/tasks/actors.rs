//! `robot` and `world` declarations, with their properties and actions.

use super::effects::{Postcondition, derive_effects};
use super::scope::{Scope, Time};
use super::{DomainLowering, ParameterTypes, PropertyKey};
use crate::declarations::unique;
use crate::members::{Decl, Members, name_of, name_span};
use roswright_model::task::{Action, Actor, Property, Type};

impl DomainLowering<'_, '_> {
    /// Adds the actors and their properties.
    pub(super) fn lower_actors(&mut self) {
        for (actor, declaration) in self.actors.iter().enumerate() {
            self.domain.actors.push(Actor {
                name: name_of(declaration).into(),
                doc: declaration.doc.clone(),
                span: declaration.head,
                is_robot: declaration.keyword == "robot",
            });

            for member in declaration.all_named(&["property"]) {
                if let Some(property) = self.property(actor, member) {
                    let key = PropertyKey {
                        owner: name_of(declaration),
                        name: name_of(member),
                    };
                    self.add_property(key, property);
                }
            }
        }
    }

    fn property(&mut self, actor: usize, declaration: Decl) -> Option<Property> {
        // Both are lowered before either may fail, to report the errors of both.
        let parameters = self.parameters(declaration, ParameterTypes::Objects);
        let result = declaration
            .annotation
            .first()
            .and_then(|name| self.resolve_type(name));

        Some(Property {
            name: name_of(declaration).into(),
            doc: declaration.doc.clone(),
            span: name_span(declaration),
            actor: Some(actor),
            parameters: parameters?,
            result: result?,
            is_changed: false,
        })
    }

    /// Adds the actions. They may read the properties of any actor, so those must all be known.
    pub(super) fn lower_actions(&mut self) {
        let mut postconditions_by_action = Vec::new();
        for (actor, declaration) in self.actors.iter().enumerate() {
            for member in unique(declaration.all_named(&["action"]), self.report) {
                if let Some((action, postconditions)) = self.action(actor, member) {
                    self.domain.actions.push(action);
                    postconditions_by_action.push(postconditions);
                }
            }
        }

        for (action, postconditions) in postconditions_by_action.into_iter().enumerate() {
            let effects = derive_effects(postconditions, &self.domain, self.report);
            for effect in &effects {
                self.domain.properties[effect.property].is_changed = true;
            }
            self.domain.actions[action].effects = effects;
        }
    }

    /// Returns the action without its effects, and the postconditions that give those.
    fn action(&mut self, actor: usize, declaration: Decl) -> Option<(Action, Vec<Postcondition>)> {
        let parameters = self.parameters(declaration, ParameterTypes::Objects)?;
        let mut scope = Scope::with_parameters(&parameters);
        scope.actor = Some(actor);
        let preconditions = self.conditions(declaration.get_list("pre"), &mut scope);

        scope.time = Time::AfterAction;
        let mut postconditions = Vec::new();
        for expr in declaration.get_list("post") {
            if let Some(term) = self.term_of_type(expr, Type::Bool, &mut scope) {
                postconditions.push(Postcondition {
                    term,
                    span: expr.span,
                });
            }
        }

        let action = Action {
            name: name_of(declaration).into(),
            doc: declaration.doc.clone(),
            span: declaration.head,
            actor,
            parameters,
            preconditions,
            effects: Vec::new(),
            timeout: self.report.read_period(declaration.get("timeout")),
        };
        Some((action, postconditions))
    }
}
