//! Messages as data, and services and actions as subprograms.

use super::Exporter;
use super::writing::{Names, Properties, classifier, documented, is_name};
use crate::translate::BASE_TYPES;
use roswright_model::interface::{
    Arity, Definition, Element, Field, FieldType, InterfaceKind, split_type,
};

impl Exporter<'_> {
    /// The classifier, with a space before it. A type that has none goes into `properties`.
    pub(super) fn carried(&mut self, type_name: &str, properties: &mut Properties) -> String {
        if let Some((base, _)) = BASE_TYPES.iter().find(|(_, plain)| *plain == type_name) {
            return format!(" Base_Types::{base}");
        }
        let parts = split_type(type_name).filter(|(package, _, base)| {
            is_name(package) && is_name(base) && base.starts_with(char::is_uppercase)
        });
        if let Some((package, kind, base)) =
            parts.filter(|_| !self.classifiers.contains_key(type_name))
        {
            let is_free = !package.contains(char::is_uppercase)
                && self.packages.get(package).is_none_or(|own| own.is_foreign);
            if is_free && self.package(package, true).names.fresh(base) == base {
                let category = if kind == InterfaceKind::Message {
                    "data %"
                } else {
                    "subprogram %"
                };
                let mut marks = Properties::default();
                marks.flag("Is_Action", kind == InterfaceKind::Action);
                self.package(package, true).items.push(classifier(
                    category,
                    base,
                    &[("properties", &marks.0)],
                ));
                self.classifiers
                    .insert(type_name.into(), format!("{package}::{base}"));
            }
        }
        let known = self.classifiers.get(type_name);
        properties.text("ROS_Type", known.is_none().then_some(type_name));
        known.map(|name| format!(" {name}")).unwrap_or_default()
    }

    pub(super) fn interfaces(&mut self) {
        let declared: Vec<&Definition> = self.library.interfaces.declared_in_model().collect();
        let mut homes = Vec::new();
        for definition in &declared {
            let Some((interfaces, kind, base)) = split_type(&definition.name) else {
                continue;
            };
            let owner = self
                .library
                .packages
                .iter()
                .find(|package| package.interfaces == interfaces);
            let home = self.home(owner.map(|package| &*package.name));
            let name = self.package(&home, false).names.fresh(base);
            self.classifiers
                .insert(definition.name.clone(), format!("{home}::{name}"));
            homes.push((definition, kind, base, home, name));
        }
        for (definition, kind, base, home, name) in homes {
            let (mut names, mut members, mut properties) =
                (Names::default(), Vec::new(), Properties::default());
            let kinds: &[&str] = if kind == InterfaceKind::Message {
                &["data"]
            } else {
                &["in parameter", "out parameter", "out event data port"]
            };
            for (fields, kind) in definition.parts.iter().zip(kinds) {
                members.extend(
                    fields
                        .iter()
                        .map(|field| self.field(field, kind, &mut names)),
                );
            }
            properties
                .text("Identifier", Some(base))
                .flag("Is_Action", kind == InterfaceKind::Action);
            let items = match kind {
                InterfaceKind::Message => vec![
                    classifier("data %", &name, &[("properties", &properties.0)]),
                    classifier(
                        "data implementation %",
                        &format!("{name}.impl"),
                        &[("subcomponents", &members)],
                    ),
                ],
                _ => vec![classifier(
                    "subprogram %",
                    &name,
                    &[("features", &members), ("properties", &properties.0)],
                )],
            };
            self.package(&home, false)
                .items
                .push(documented(&definition.doc, items.join("\n\n")));
        }
    }

    fn field(&mut self, field: &Field, kind: &str, names: &mut Names) -> String {
        let (name, mut properties) = names.identified(&field.name);
        let type_name = match &field.field_type {
            FieldType {
                element: Element::Message(name),
                arity: Arity::One,
            } => name.clone(),
            other => other.to_string(),
        };
        let carried = self.carried(&type_name, &mut properties);
        properties
            .text(
                "Default_Value",
                field.value.as_ref().map(ToString::to_string),
            )
            .flag("Is_Constant", field.constant);
        documented(
            &field.doc,
            properties.on(format!("{name}: {kind}{carried}")),
        )
    }
}
