//! Lowers the declarations for task planning to a [`Domain`].
//!
//! A `domain` has classes and enumerations. A `robot` or a `world` is an actor, which has
//! properties and actions. A `goal` is a condition on properties, a `task` is a sequence of goals,
//! and a `scene` is a state to start from.

mod actors;
mod classes;
mod effects;
mod goals;
mod ros_model;
mod scenes;
mod scope;
mod terms;
#[cfg(test)]
mod tests;

pub use ros_model::generate_ros_model;

use crate::declarations::{NameTable, report_duplicates};
use crate::members::{Decl, Members, name_of};
use crate::report::{Report, collect_all};
use roswright_model::task::{Domain, MAX_PARAMETERS, Parameter, Property};
use roswright_syntax::ast::{Member, Setting};
use rustc_hash::FxHashMap;
use scope::Object;

const ACTOR_KEYWORDS: &[&str] = &["robot", "world"];

pub fn lower<'a>(members: &'a [Member<'a>], report: &mut Report) -> Domain {
    let class_declarations = || {
        members
            .all("domain")
            .flat_map(|domain| domain.all_named(&["class", "enum"]))
    };
    let classes = NameTable::new(class_declarations(), report);
    let actors = NameTable::new(members.all_named(ACTOR_KEYWORDS), report);

    // The name before a dot can be an enumeration or an actor, so these share a scope.
    report_duplicates(
        class_declarations().chain(members.all_named(ACTOR_KEYWORDS)),
        report,
    );

    let mut lowering = DomainLowering {
        domain: Domain::default(),
        classes: &classes,
        actors: &actors,
        properties: FxHashMap::default(),
        enum_values: FxHashMap::default(),
        report,
    };
    lowering.lower_classes();
    lowering.lower_attributes();
    lowering.lower_actors();
    lowering.lower_actions();
    lowering.lower_goals_and_tasks(members);
    lowering.lower_scenes(members);

    let mut domain = lowering.domain;
    domain.package = package_of_actors(&domain, members);
    domain
}

/// The package of the first actor's file, or else the first package of the model.
fn package_of_actors(domain: &Domain, members: &[Member]) -> Option<String> {
    let file = domain.actors.first()?.span.file;
    let package = members
        .all("package")
        .find(|package| package.head.file == file)
        .or_else(|| members.all("package").next())?;
    Some(name_of(package).into())
}

/// The state of lowering the domain.
struct DomainLowering<'a, 'r> {
    /// The result so far.
    domain: Domain,
    /// In the order of `domain.classes`.
    classes: &'r NameTable<'a>,
    /// In the order of `domain.actors`.
    actors: &'r NameTable<'a>,
    /// Indices into `domain.properties`.
    properties: FxHashMap<PropertyKey<'a>, usize>,
    /// The values of all enumerations, which share one scope.
    enum_values: FxHashMap<&'a str, Object>,
    report: &'r mut Report,
}

#[derive(PartialEq, Eq, Hash)]
struct PropertyKey<'a> {
    /// The name of the actor, or of the class for an attribute.
    owner: &'a str,
    name: &'a str,
}

/// The types that the parameters of a declaration may have.
#[derive(Clone, Copy, PartialEq)]
enum ParameterTypes {
    Any,
    /// A planner enumerates the arguments of an action, and a state lists those of a property. So
    /// each must have a finite number of values.
    Objects,
}

impl<'a> DomainLowering<'a, '_> {
    fn add_property(&mut self, key: PropertyKey<'a>, property: Property) {
        if let Some(&first) = self.properties.get(&key) {
            let first = self.domain.properties[first].span;
            self.report.add_duplicate(key.name, property.span, first);
            return;
        }
        self.properties.insert(key, self.domain.properties.len());
        self.domain.properties.push(property);
    }

    fn find_property(&self, owner: &str, name: &str) -> Option<usize> {
        self.properties.get(&PropertyKey { owner, name }).copied()
    }

    /// Lowers the `(name: Type)` of a property, an action, a goal or a task.
    fn parameters(&mut self, declaration: Decl, allowed: ParameterTypes) -> Option<Vec<Parameter>> {
        let written = declaration.parameters.as_deref().unwrap_or_default();
        if written.len() > MAX_PARAMETERS {
            let message = format!("there are at most {MAX_PARAMETERS} parameters");
            return self.report.invalid(declaration.head, message);
        }

        collect_all(written.iter().enumerate().map(|(index, parameter)| {
            let name = &parameter.key;
            if let Some(first) = written[..index]
                .iter()
                .find(|other| other.key.text == name.text)
            {
                self.report
                    .add_duplicate(&name.text, name.span, first.key.span);
            }
            self.parameter(parameter, declaration.keyword, allowed)
        }))
    }

    fn parameter(
        &mut self,
        parameter: &Setting,
        keyword: &str,
        allowed: ParameterTypes,
    ) -> Option<Parameter> {
        let kind = self.resolve_type(&parameter.value)?;
        if !is_name_and_type(parameter) {
            return self
                .report
                .invalid(parameter.span, "a parameter is written `name: Type`");
        }
        if allowed == ParameterTypes::Objects && kind.class().is_none() {
            let message =
                format!("a parameter of this `{keyword}` is of a class or an enumeration");
            return self.report.invalid(parameter.value.span, message);
        }
        Some(Parameter {
            name: parameter.key.text.to_string(),
            kind,
        })
    }
}

/// Whether `word` can name a parameter, an attribute or an object.
fn is_valid_name(word: &str) -> bool {
    !matches!(word, "true" | "false" | "none") && !word.contains(['/', '.'])
}

/// Whether `setting` is `name: Type`, with a valid name and nothing after the type.
fn is_name_and_type(setting: &Setting) -> bool {
    setting.tail.is_none() && !setting.key.quoted && is_valid_name(&setting.key.text)
}
