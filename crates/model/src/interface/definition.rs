//! One message, service or action: its name and its fields.

use super::field_type::{Element, FieldType};
use crate::parameter::Value;
use crate::source::Span;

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
        match self {
            InterfaceKind::Message => "msg",
            InterfaceKind::Service => "srv",
            InterfaceKind::Action => "action",
        }
    }

    pub fn keyword(self) -> &'static str {
        match self {
            InterfaceKind::Message => "message",
            InterfaceKind::Service => "service",
            InterfaceKind::Action => "action",
        }
    }

    /// The parts that `---` lines separate.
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

/// Where a definition was found.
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
    /// The fields that are serialised, each with the index of its part.
    pub fn wire_fields(&self) -> impl Iterator<Item = (usize, &Field)> {
        let parts = self.parts.iter().enumerate();
        parts.flat_map(|(part, fields)| {
            fields
                .iter()
                .filter(|field| !field.constant)
                .map(move |field| (part, field))
        })
    }

    /// Whether both have the same fields. Comments, constants and defaults do not count.
    pub fn same_layout(&self, other: &Definition) -> bool {
        self.layout().eq(other.layout())
    }

    fn layout(&self) -> impl Iterator<Item = (usize, &String, &FieldType)> {
        self.wire_fields()
            .map(|(part, field)| (part, &field.name, &field.field_type))
    }

    pub fn nested_types(&self) -> impl Iterator<Item = &str> {
        self.wire_fields()
            .filter_map(|(_, field)| match &field.field_type.element {
                Element::Message(name) => Some(name.as_str()),
                _ => None,
            })
    }
}
