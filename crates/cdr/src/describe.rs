//! Describes a type to other programs: by its hash in discovery, and by its definition in a bag.

use crate::fields::wire_fields;
use crate::layout::{ItemType, Layout, Member};
use roswright_model::interface::{Arity, Interfaces, Primitive};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;

/// The `FIELD_TYPE_*` constants of `type_description_interfaces/msg/FieldType`.
mod type_id {
    pub const NESTED_TYPE: u8 = 1;
    pub const UINT8: u8 = 3;
    pub const STRING: u8 = 17;
    pub const WSTRING: u8 = 18;
    pub const BOUNDED_STRING: u8 = 21;
    pub const BOUNDED_WSTRING: u8 = 22;

    // The id of a list is that of its items, plus one of these.
    pub const ARRAY_OFFSET: u8 = 48;
    pub const BOUNDED_SEQUENCE_OFFSET: u8 = 96;
    pub const UNBOUNDED_SEQUENCE_OFFSET: u8 = 144;
}

/// The type's hash, `RIHS01_…`, as REP 2011 defines it.
pub fn type_hash(layout: &Layout) -> String {
    // The hash covers the JSON text as Python's `json.dumps` spaces it, so it is written by hand.
    let referenced: Vec<String> = nested_types(layout).into_values().map(type_json).collect();
    let json = format!(
        r#"{{"type_description": {}, "referenced_type_descriptions": [{}]}}"#,
        type_json(layout),
        referenced.join(", ")
    );

    format!("RIHS01_{:x}", Sha256::digest(json))
}

/// The `.msg` text of a message, followed by that of each nested type: MCAP's `ros2msg` encoding.
pub fn definition_text(interfaces: &Interfaces, layout: &Layout) -> String {
    let separator = "=".repeat(80);

    let mut text = msg_text(interfaces, &layout.name);
    for name in nested_types(layout).into_keys() {
        let short_name = name.replacen("/msg/", "/", 1);
        text += &format!("{separator}\nMSG: {short_name}\n");
        text += &msg_text(interfaces, name);
    }
    text
}

fn msg_text(interfaces: &Interfaces, type_name: &str) -> String {
    wire_fields(interfaces, type_name)
        .unwrap_or_default()
        .iter()
        .map(|field| format!("{} {}\n", field.field_type, field.name))
        .collect()
}

/// Every type that `layout` contains, at any depth, by name.
fn nested_types(layout: &Layout) -> BTreeMap<&str, &Layout> {
    let mut found = BTreeMap::new();
    let mut pending = vec![layout];

    while let Some(layout) = pending.pop() {
        for member in &layout.members {
            if let ItemType::Nested(nested) = &member.item
                && found.insert(&*nested.name, &**nested).is_none()
            {
                pending.push(nested);
            }
        }
    }
    found
}

fn type_json(layout: &Layout) -> String {
    let mut fields: Vec<String> = layout
        .members
        .iter()
        .map(|member| FieldDescription::of(member).to_json())
        .collect();

    // IDL has no empty structs, so `rosidl` adds this field.
    if fields.is_empty() {
        let placeholder = FieldDescription {
            name: "structure_needs_at_least_one_member",
            type_id: type_id::UINT8,
            ..FieldDescription::default()
        };
        fields.push(placeholder.to_json());
    }

    format!(
        r#"{{"type_name": "{}", "fields": [{}]}}"#,
        layout.name,
        fields.join(", ")
    )
}

/// A `type_description_interfaces/msg/Field`, without its default value, which is not hashed.
#[derive(Default)]
struct FieldDescription<'a> {
    name: &'a str,
    type_id: u8,
    capacity: u32,
    string_capacity: u32,
    nested_type_name: &'a str,
}

impl<'a> FieldDescription<'a> {
    fn of(member: &'a Member) -> Self {
        let (offset, capacity) = match member.arity {
            Arity::One => (0, 0),
            Arity::Fixed(length) => (type_id::ARRAY_OFFSET, length),
            Arity::AtMost(bound) => (type_id::BOUNDED_SEQUENCE_OFFSET, bound),
            Arity::Unbounded => (type_id::UNBOUNDED_SEQUENCE_OFFSET, 0),
        };

        let mut description = FieldDescription {
            name: &member.name,
            type_id: item_type_id(&member.item) + offset,
            capacity,
            ..FieldDescription::default()
        };
        match &member.item {
            ItemType::Nested(nested) => description.nested_type_name = &nested.name,
            ItemType::Text { bound, .. } => description.string_capacity = bound.unwrap_or(0),
            ItemType::Primitive(_) => {}
        }
        description
    }

    fn to_json(&self) -> String {
        format!(
            concat!(
                r#"{{"name": "{}", "type": {{"type_id": {}, "capacity": {}, "#,
                r#""string_capacity": {}, "nested_type_name": "{}"}}}}"#,
            ),
            self.name, self.type_id, self.capacity, self.string_capacity, self.nested_type_name
        )
    }
}

fn item_type_id(item: &ItemType) -> u8 {
    match item {
        ItemType::Nested(_) => type_id::NESTED_TYPE,
        ItemType::Primitive(primitive) => primitive_type_id(primitive),
        ItemType::Text { wide, bound } => match (wide, bound) {
            (false, None) => type_id::STRING,
            (true, None) => type_id::WSTRING,
            (false, Some(_)) => type_id::BOUNDED_STRING,
            (true, Some(_)) => type_id::BOUNDED_WSTRING,
        },
    }
}

fn primitive_type_id(primitive: &Primitive) -> u8 {
    match primitive.name {
        "int8" => 2,
        "int16" => 4,
        "uint16" => 5,
        "int32" => 6,
        "uint32" => 7,
        "int64" => 8,
        "uint64" => 9,
        "float32" => 10,
        "float64" => 11,
        "bool" => 15,
        "byte" => 16,
        // `uint8`, and `char`, which `rosidl` turns into it.
        _ => type_id::UINT8,
    }
}
