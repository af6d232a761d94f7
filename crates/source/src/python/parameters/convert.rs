//! Converts between Python's values and the values of parameters.

use crate::python::state::Python;
use crate::python::values::{known_text, last_name};
use crate::record::{Lookup, NodeRef, parameter_type};
use roswright_model::parameter::{Value as ParameterValue, ValueType};
use roswright_python::value::{Object, Value};
use roswright_python::{from_parameter, unknown_value};

pub fn to_scalar(value: &Value) -> Option<ParameterValue> {
    Some(match value {
        Value::Bool(boolean) => ParameterValue::Bool(*boolean),
        Value::Int(integer) => ParameterValue::Integer(*integer),
        Value::Float(double) => ParameterValue::Double(*double),
        Value::Str(text) => ParameterValue::Text(text.to_string()),
        _ => return None,
    })
}

/// Converts a scalar or a list of scalars. Returns `None` if any part is not known.
pub fn to_parameter_value(python: &mut Python, value: &Value) -> Option<ParameterValue> {
    let Value::List(..) = value else {
        return to_scalar(value);
    };

    let items = python.iterate(value).ok()?;
    let scalars = items.iter().map(|item| to_scalar(&item.value));
    Some(ParameterValue::List(scalars.collect::<Option<_>>()?))
}

/// The type that `Parameter.Type.DOUBLE` or `ParameterType.PARAMETER_DOUBLE` names.
pub fn named_type(value: &Value) -> Option<ValueType> {
    match value {
        Value::Native(dotted) if dotted.contains("Type.") => parameter_type(last_name(dotted)),
        _ => None,
    }
}

/// The value of the parameter `name`, as Python sees it.
pub fn to_python(python: &mut Python, name: &str, found: Lookup) -> Value {
    let value = match found {
        Lookup::Value(value) => from_parameter(value),
        Lookup::NotSet | Lookup::Undeclared => Value::None,
        Lookup::Unknown => unknown_value(),
    };

    // The tag follows the text into the name of a topic, which can then refer to the parameter.
    if let Value::Str(text) = &value {
        python.tag(text, vec![name.into()]);
    }
    value
}

/// The `Parameter` that `get_parameter` and `declare_parameter` return.
pub fn parameter_object(
    python: &mut Python,
    node: NodeRef,
    name: Option<&str>,
    found: Lookup,
) -> Value {
    let value = to_python(python, name.unwrap_or_default(), found);
    let name = name.map_or_else(unknown_value, Value::from);

    // It remembers its node, so that a later `.double_value` can be recorded there.
    let mut nodes = python.host.nodes.iter();
    let node_index = nodes.position(|known| known.node == node);
    let node_index = node_index.map_or(Value::None, |index| Value::Int(index as i64));

    Object::new("Parameter", python.here)
        .with("value", value)
        .with("name", name)
        .with("node", node_index)
        .into()
}

/// The name and the value of each `Parameter` in a list. `None` stands for what is not known.
pub fn names_and_values(
    python: &mut Python,
    list: &Value,
) -> Vec<(Option<String>, Option<ParameterValue>)> {
    let Ok(items) = python.iterate(list) else {
        return vec![(None, None)];
    };

    let mut pairs = Vec::new();
    for item in &items {
        let part = |key| item.value.object("Parameter")?.get(key);
        let name = known_text(part("name").as_ref());
        let value = part("value").and_then(|value| to_parameter_value(python, &value));
        pairs.push((name, value));
    }
    pairs
}
