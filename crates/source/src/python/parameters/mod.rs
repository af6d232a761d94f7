//! The parameters of `rclpy`: the node's methods, and the objects that they take and return.

mod convert;
mod declare;
mod library;

pub use convert::names_and_values;

use super::state::{Python, current_site};
use super::values::{empty_list, keyword_object, known_text, module_and_name};
use crate::record::{Lookup, NodeRef, parameter_type};
use convert::{parameter_object, to_parameter_value};
use roswright_model::parameter::ValueType;
use roswright_python::stop::{Outcome, raise, unsupported};
use roswright_python::unknown_value;
use roswright_python::value::{Arguments, Object, Value};

/// Calls a method of a node that deals with parameters.
pub fn node_method(
    python: &mut Python,
    node: NodeRef,
    method: &str,
    arguments: &Arguments,
) -> Outcome {
    let name = known_text(arguments.get(0, "name"));
    let name = name.as_deref();

    Ok(match method {
        "declare_parameter" => declare::declare_parameter(python, node, name, arguments),
        "declare_parameters" => declare::declare_parameters(python, node, arguments)?,
        "get_parameter" => get_parameter(python, node, name)?,
        "get_parameters" => get_parameters(python, node, arguments.need(0)?)?,
        "get_parameter_or" => {
            get_parameter_or(python, node, name, arguments.get(1, "alternative_value"))
        }
        "has_parameter" => {
            let is_declared = python.host.recorder.has_parameter(node, name);
            is_declared.map_or_else(unknown_value, Value::Bool)
        }
        "undeclare_parameter" => {
            python.host.recorder.undeclare(node, name);
            Value::None
        }
        "set_parameters" | "set_parameters_atomically" => {
            let site = current_site(python, None);
            for (name, value) in names_and_values(python, arguments.need(0)?) {
                python.host.recorder.set(node, name.as_deref(), value, site);
            }
            unknown_value()
        }
        _ => unknown_value(),
    })
}

/// Raises what `rclpy` would, so that the program's `except` branch is followed.
fn get_parameter(python: &mut Python, node: NodeRef, name: Option<&str>) -> Outcome {
    let site = current_site(python, name);
    let recorder = &mut python.host.recorder;

    let exception = match recorder.lookup(node, name, true, site) {
        Lookup::NotSet if recorder.is_typed(node, name) => "ParameterUninitializedException",
        Lookup::Undeclared if recorder.options_of(node).allows_undeclared == Some(false) => {
            "ParameterNotDeclaredException"
        }
        found => return Ok(parameter_object(python, node, name, found)),
    };
    raise(exception, "the parameter has no value")
}

fn get_parameters(python: &mut Python, node: NodeRef, names: &Value) -> Outcome {
    let mut parameters = Vec::new();
    for item in python.iterate(names)? {
        let name = known_text(Some(&item.value));
        parameters.push(get_parameter(python, node, name.as_deref())?);
    }
    Ok(Value::list(parameters))
}

fn get_parameter_or(
    python: &mut Python,
    node: NodeRef,
    name: Option<&str>,
    alternative: Option<&Value>,
) -> Value {
    let site = current_site(python, name);
    let found = python.host.recorder.lookup(node, name, false, site);

    match (found, alternative) {
        (Lookup::NotSet | Lookup::Undeclared, Some(alternative)) => alternative.clone(),
        (found, _) => parameter_object(python, node, name, found),
    }
}

/// Constructs a parameter, a descriptor, a range or a listener. Returns `None` for any other call.
pub fn call(python: &mut Python, dotted: &str, arguments: &Arguments) -> Option<Value> {
    Some(match module_and_name(dotted) {
        ("rcl_interfaces", "ParameterDescriptor") => {
            // The lists must exist, because code appends its range to them.
            let defaults = [
                ("dynamic_typing", Value::Bool(false)),
                ("integer_range", empty_list()),
                ("floating_point_range", empty_list()),
            ];
            keyword_object("ParameterDescriptor", python.here, &defaults, arguments)
        }
        ("rcl_interfaces", "IntegerRange" | "FloatingPointRange") => {
            keyword_object("Range", python.here, &[], arguments)
        }
        ("rclpy", "Parameter") => {
            let value = arguments.get(2, "value").cloned().unwrap_or(Value::None);
            Object::new("Parameter", python.here)
                .with("name", arguments.get(0, "name")?.clone())
                .with("value", value)
                .into()
        }
        (_, "ParamListener") => library::new_listener(python, dotted, arguments)?,
        _ => return None,
    })
}

/// An attribute of a `Parameter` or of a `ParameterValue` message. `None` for a method.
pub fn attribute(python: &mut Python, object: &Object, name: &str) -> Option<Value> {
    let value = object.get("value").unwrap_or(Value::None);
    match (object.kind, name) {
        ("Parameter", "get_parameter_value") => None,
        ("Parameter", "value" | "_value") => Some(value),
        ("Parameter", "name") => object.get("name"),
        ("ParameterValue", _)
            if let Some(field_type) = parameter_type(name.trim_end_matches("_value")) =>
        {
            Some(read_typed_field(python, object, value, field_type))
        }
        _ => Some(unknown_value()),
    }
}

/// Reads a field such as `double_value`, and records which type the code expects.
fn read_typed_field(
    python: &mut Python,
    message: &Object,
    value: Value,
    field_type: ValueType,
) -> Value {
    if let Some(index) = message.get("node").and_then(|index| index.as_integer())
        && let Some(owner) = python.host.nodes.get(index as usize)
        && let Some(name) = known_text(message.get("name").as_ref())
    {
        let node = owner.node;
        let site = current_site(python, Some(&name));
        python.host.recorder.read_as(node, &name, field_type, site);
    }

    // The field of another type does not hold the parameter's value.
    match to_parameter_value(python, &value) {
        Some(actual) if field_type.accepts(&actual) => value,
        _ => unknown_value(),
    }
}

/// Calls a method of a `Parameter` or of a `ParamListener`.
pub fn call_method(python: &mut Python, object: &Object, method: &str) -> Outcome {
    match method {
        "get_params" => object.need("params"),
        "get_parameter_value" => {
            let message = Object::new("ParameterValue", python.here);
            message.arguments.replace(object.arguments.borrow().clone());
            Ok(message.into())
        }
        _ => unsupported(format!("`{method}`")),
    }
}
