//! The layouts of messages, services and actions.

mod built_in;
mod field_type;
mod parse;
mod size;

pub use field_type::{Arity, Element, FieldType, PRIMITIVES, Primitive};
pub use parse::{DefinitionError, parse_bundle, parse_definition};
pub use size::{SizeRange, Sizer};

use crate::parameter::Value;
use crate::source::Span;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InterfaceKind {
    Message,
    Service,
    Action,
}

impl InterfaceKind {
    pub const ALL: [InterfaceKind; 3] = [
        InterfaceKind::Message,
        InterfaceKind::Service,
        InterfaceKind::Action,
    ];

    /// The middle of a type's name, and also its folder and file extension.
    pub fn folder(self) -> &'static str {
        ["msg", "srv", "action"][self as usize]
    }

    pub fn keyword(self) -> &'static str {
        ["message", "service", "action"][self as usize]
    }

    pub fn part_names(self) -> &'static [&'static str] {
        match self {
            InterfaceKind::Message => &[""],
            InterfaceKind::Service => &["request", "response"],
            InterfaceKind::Action => &["goal", "result", "feedback"],
        }
    }
}

/// Splits `pkg/msg/Type`.
pub fn split_type(name: &str) -> Option<(&str, InterfaceKind, &str)> {
    let (package, rest) = name.split_once('/')?;
    let (folder, base) = rest.split_once('/')?;
    let kind = InterfaceKind::ALL
        .into_iter()
        .find(|kind| kind.folder() == folder)?;
    (!base.contains('/')).then_some((package, kind, base))
}

/// Writes `pkg/Type` as `pkg/msg/Type`, and leaves any other name as it is.
pub fn full_message_name(name: &str) -> String {
    match name.split_once('/') {
        Some((package, base)) if !base.contains('/') => format!("{package}/msg/{base}"),
        _ => name.to_string(),
    }
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub field_type: FieldType,
    pub doc: String,
    /// A constant's value or a field's default. Kept only for types that a model declares.
    pub value: Option<Value>,
    pub constant: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    BuiltIn,
    Model(Span),
    File(Span),
    Recording(Span),
}

impl Origin {
    pub fn span(self) -> Option<Span> {
        match self {
            Origin::BuiltIn => None,
            Origin::Model(span) | Origin::File(span) | Origin::Recording(span) => Some(span),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub name: String,
    pub doc: String,
    pub origin: Origin,
    /// One for a message, two for a service, three for an action.
    pub parts: Vec<Vec<Field>>,
}

impl Definition {
    /// What is on the wire, with the part that each field is in.
    pub fn wire_fields(&self) -> impl Iterator<Item = (usize, &Field)> {
        let parts = self.parts.iter().enumerate();
        parts.flat_map(|(part, fields)| {
            fields
                .iter()
                .filter(|field| !field.constant)
                .map(move |field| (part, field))
        })
    }

    pub fn same_layout(&self, other: &Definition) -> bool {
        let fields = self
            .wire_fields()
            .map(|(part, field)| (part, &field.name, &field.field_type));
        fields.eq(other
            .wire_fields()
            .map(|(part, field)| (part, &field.name, &field.field_type)))
    }

    pub fn nested_types(&self) -> impl Iterator<Item = &str> {
        self.wire_fields()
            .filter_map(|(_, field)| match &field.field_type.element {
                Element::Message(name) => Some(name.as_str()),
                _ => None,
            })
    }
}

/// Every definition that the sources give, with the built-in ones as a fallback.
#[derive(Clone, Debug, Default)]
pub struct Interfaces {
    definitions: BTreeMap<String, Vec<Definition>>,
}

impl Interfaces {
    /// A second definition of a name is kept only where its layout differs.
    pub fn add(&mut self, definition: Definition) {
        let versions = self.definitions.entry(definition.name.clone()).or_default();
        if !versions
            .iter()
            .any(|version| version.same_layout(&definition))
        {
            versions.push(definition);
        }
    }

    pub fn get(&self, name: &str) -> Option<&Definition> {
        self.versions(name)
            .first()
            .or_else(|| built_in::all().get(name))
    }

    /// The differing definitions of a name in the sources.
    pub fn versions(&self, name: &str) -> &[Definition] {
        self.definitions.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn declared_in_model(&self) -> impl Iterator<Item = &Definition> {
        self.definitions
            .values()
            .flatten()
            .filter(|definition| matches!(definition.origin, Origin::Model(_)))
    }

    pub fn built_in() -> impl Iterator<Item = &'static Definition> {
        built_in::all().values()
    }

    /// `names`, and every type that they hold.
    pub fn closure<'a>(&'a self, names: impl IntoIterator<Item = &'a str>) -> BTreeSet<&'a str> {
        let mut found = BTreeSet::new();
        let mut pending: Vec<&str> = names.into_iter().collect();
        while let Some(name) = pending.pop() {
            if found.insert(name) {
                pending.extend(
                    self.get(name)
                        .into_iter()
                        .flat_map(Definition::nested_types),
                );
            }
        }
        found
    }
}
