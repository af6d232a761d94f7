//! A type as others are told of it: its hash in discovery, and its definition in a bag.

use crate::layout::{Item, Layout, Member, fields_of};
use roswright_model::interface::{Arity, Interfaces};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;

/// In the order of their numbers in `type_description_interfaces/FieldType`, from 2. A `char` counts as `uint8`.
const TYPE_NUMBERS: [&str; 15] = [
    "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64",
    "", "", "", "bool", "byte",
];

fn held<'l>(layout: &'l Layout, found: &mut BTreeMap<&'l str, &'l Layout>) {
    for member in &layout.members {
        if let Item::Nested(inner) = &member.item
            && found.insert(&inner.name, inner).is_none()
        {
            held(inner, found);
        }
    }
}

fn field_json(name: &str, number: usize, capacity: u32, letters: u32, nested: &str) -> String {
    let own_type = format!(
        r#"{{"type_id": {number}, "capacity": {capacity}, "string_capacity": {letters}, "nested_type_name": "{nested}"}}"#
    );
    format!(r#"{{"name": "{name}", "type": {own_type}}}"#)
}

fn type_json(layout: &Layout) -> String {
    let field = |member: &Member| {
        let (number, letters, nested) = match &member.item {
            Item::Nested(inner) => (1, 0, &*inner.name),
            Item::Primitive(primitive) => (
                2 + TYPE_NUMBERS
                    .iter()
                    .position(|name| *name == primitive.name)
                    .unwrap_or(1),
                0,
                "",
            ),
            Item::Text { wide, bound } => (
                if bound.is_some() { 21 } else { 17 } + usize::from(*wide),
                bound.unwrap_or(0),
                "",
            ),
        };
        let (offset, capacity) = match member.arity {
            Arity::One => (0, 0),
            Arity::Fixed(length) => (48, length),
            Arity::AtMost(length) => (96, length),
            Arity::Unbounded => (144, 0),
        };
        field_json(&member.name, number + offset, capacity, letters, nested)
    };
    let filler = layout
        .members
        .is_empty()
        .then(|| field_json("structure_needs_at_least_one_member", 3, 0, 0, ""));
    let fields: Vec<String> = layout.members.iter().map(field).chain(filler).collect();
    format!(
        r#"{{"type_name": "{}", "fields": [{}]}}"#,
        layout.name,
        fields.join(", ")
    )
}

/// `RIHS01_…`, as REP 2011 defines it.
pub fn type_hash(layout: &Layout) -> String {
    let mut others = BTreeMap::new();
    held(layout, &mut others);
    let others: Vec<String> = others.into_values().map(type_json).collect();
    let text = format!(
        r#"{{"type_description": {}, "referenced_type_descriptions": [{}]}}"#,
        type_json(layout),
        others.join(", ")
    );
    format!("RIHS01_{:x}", Sha256::digest(text))
}

/// The `.msg` text of a message, followed by that of each type in it.
pub fn definition_text(interfaces: &Interfaces, layout: &Layout) -> String {
    let lines = |name: &str| {
        let fields = fields_of(interfaces, name).unwrap_or_default().into_iter();
        fields
            .map(|field| {
                format!(
                    "{} {}
",
                    field.field_type, field.name
                )
            })
            .collect::<String>()
    };
    let mut others = BTreeMap::new();
    held(layout, &mut others);
    let others = others.into_keys().map(|name| {
        format!(
            "{}\nMSG: {}\n{}",
            "=".repeat(80),
            name.replacen("/msg/", "/", 1),
            lines(name)
        )
    });
    lines(&layout.name) + &others.collect::<String>()
}
