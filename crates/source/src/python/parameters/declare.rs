//! `declare_parameter`, `declare_parameters` and their descriptors.

use super::convert::{named_type, parameter_object, to_parameter_value, to_scalar};
use crate::python::state::{Python, current_site};
use crate::python::values::{field, known_text};
use crate::record::{Declaration, DefaultValue, NodeRef};
use roswright_model::parameter::ValueType;
use roswright_python::stop::Outcome;
use roswright_python::unknown_value;
use roswright_python::value::{Arguments, Object, Value};

/// `declare_parameter(name, value=None, descriptor=None)`, with the full name already worked out.
pub fn declare_parameter(
    python: &mut Python,
    node: NodeRef,
    name: Option<&str>,
    arguments: &Arguments,
) -> Value {
    let mut declaration = Declaration::new(name.map(String::from), None, DefaultValue::Absent);

    // `value` is a type, nothing, or the default.
    match arguments.get(1, "value") {
        Some(value) if let Some(value_type) = named_type(value) => {
            declaration.value_type = Some(value_type);
        }
        None | Some(Value::None) => declaration.is_dynamically_typed = true,
        Some(value) => {
            let default = to_parameter_value(python, value);
            declaration.default = default.map_or(DefaultValue::Unknown, DefaultValue::Known);
        }
    }

    match arguments.get(2, "descriptor") {
        None | Some(Value::None) => {}
        Some(Value::Object(descriptor)) if descriptor.kind == "ParameterDescriptor" => {
            apply_descriptor(python, &mut declaration, descriptor);
        }
        // A descriptor that is not known may allow any type.
        Some(_) => declaration.is_dynamically_typed = true,
    }

    let site = current_site(python, name);
    let found = python.host.recorder.declare(node, declaration, site);
    parameter_object(python, node, name, found)
}

fn apply_descriptor(python: &mut Python, declaration: &mut Declaration, descriptor: &Object) {
    declaration.doc = known_text(field(descriptor, "description").as_ref()).unwrap_or_default();

    let dynamic_typing = field(descriptor, "dynamic_typing");
    declaration.is_dynamically_typed |= !matches!(dynamic_typing, Some(Value::Bool(false)));

    // The type of the default wins over that of the descriptor.
    let has_typed_default = match &declaration.default {
        DefaultValue::Known(default) => ValueType::of(default).is_some(),
        DefaultValue::Absent | DefaultValue::Unknown => false,
    };
    if !has_typed_default && declaration.value_type.is_none() {
        declaration.value_type = field(descriptor, "type").as_ref().and_then(named_type);
    }

    // In the message, each of these is a list of at most one range.
    for field_name in ["integer_range", "floating_point_range"] {
        if let Some(list) = field(descriptor, field_name)
            && let Ok(ranges) = python.iterate(&list)
            && let Some(range) = ranges.first().and_then(|range| range.value.object("Range"))
        {
            let bound =
                |name| to_scalar(&field(range, name)?).filter(|bound| bound.number().is_some());
            declaration.range = bound("from_value").zip(bound("to_value"));
        }
    }
}

/// `declare_parameters(namespace, parameters)`. Each row holds the arguments of `declare_parameter`.
pub fn declare_parameters(python: &mut Python, node: NodeRef, arguments: &Arguments) -> Outcome {
    let namespace = known_text(arguments.get(0, "namespace"));
    let list = arguments
        .get(1, "parameters")
        .cloned()
        .unwrap_or_else(unknown_value);

    // A list that is not known counts as one parameter of unknown name, which marks the node.
    let rows = python
        .possible_items(&list)
        .unwrap_or_else(|_| vec![unknown_value().into()]);

    let mut declared = Vec::new();
    for row in rows {
        let row_arguments = Arguments {
            positional: python.iterate(&row.value).unwrap_or_default(),
            named: Vec::new(),
        };
        let name = full_name(namespace.as_deref(), known_text(row_arguments.get(0, "")));

        // Findings point at the row, and not at the whole call.
        let declare_row = |python: &mut Python| {
            python.at(row.span.unwrap_or(python.here), |python| {
                Ok(declare_parameter(
                    python,
                    node,
                    name.as_deref(),
                    &row_arguments,
                ))
            })
        };

        // A list that was changed under an unknown condition may lack any of its rows.
        let parameter = if python.is_fuzzy(&list) {
            python.conditionally(declare_row)?
        } else {
            declare_row(python)?
        };
        declared.push(parameter);
    }
    Ok(Value::list(declared))
}

/// `namespace.name`, if both are known.
fn full_name(namespace: Option<&str>, name: Option<String>) -> Option<String> {
    match namespace? {
        "" => name,
        namespace => Some(format!("{namespace}.{}", name?)),
    }
}
