//! The fields of a node's `State` struct.

use super::builder::ClassBuilder;
use crate::literals::{literal, literals};
use roswright_model::node_type::Language::{self, Cpp, Python};
use roswright_model::node_type::{self, DataType};
use roswright_model::parameter::Value;
use serde::Serialize;

#[derive(Serialize)]
pub struct StateField<'a> {
    id: String,
    #[serde(rename = "type")]
    type_name: String,
    doc: &'a str,
    /// The expression after the `=` in the field's declaration.
    initial: String,
}

pub fn build<'a>(builder: &mut ClassBuilder<'a, '_>) -> Vec<StateField<'a>> {
    let mut fields = Vec::new();
    for field in &builder.node.state {
        let id = builder.identifier(&field.name);
        let type_name = builder.data_type(&field.data_type, field.span);
        builder.declare_member(&format!("state.{id}"), field.span);

        fields.push(StateField {
            id,
            initial: initializer(builder.language, field, &type_name),
            type_name,
            doc: &field.doc,
        });
    }
    fields
}

fn initializer(language: Language, field: &node_type::StateField, type_name: &str) -> String {
    let DataType::Value(value_type) = field.data_type else {
        return match language {
            Python => default_factory(type_name),
            Cpp => format!("{type_name}()"),
        };
    };

    let value = field.initial.clone().unwrap_or(value_type.zero());
    match (language, value) {
        (Python, Value::List(items)) if items.is_empty() => default_factory("list"),
        (Python, Value::List(items)) => default_factory(&format!(
            "lambda: [{}]",
            literals(Python, &items).join(", ")
        )),
        (_, value) => literal(language, &value),
    }
}

/// A dataclass needs a factory for a mutable default, or all instances would share one object.
fn default_factory(factory: &str) -> String {
    format!("dataclasses.field(default_factory={factory})")
}
