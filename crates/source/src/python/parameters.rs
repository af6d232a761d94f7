//! The parameters of `rclpy`, and those of `generate_parameter_library`.

use super::host::{ends, field, record};
use super::node::node_of;
use super::{Python, site};
use crate::record::{Declaration, DefaultValue, Lookup, NodeRef, parameter_type};
use roswright_model::parameter::{Value as Parameter, ValueType};
use roswright_python::stop::{Outcome, raise, unsupported};
use roswright_python::value::{Arguments, Object, Value};
use roswright_python::{from_parameter, unknown_value};
use std::rc::Rc;

fn text(value: Option<&Value>) -> Option<String> {
    Some(value?.text().ok()?.to_string())
}

fn scalar(value: &Value) -> Option<Parameter> {
    Some(match value {
        Value::Bool(truth) => Parameter::Bool(*truth),
        Value::Int(whole) => Parameter::Integer(*whole),
        Value::Float(double) => Parameter::Double(*double),
        Value::Str(text) => Parameter::Text(text.to_string()),
        _ => return None,
    })
}

fn to_parameter(python: &mut Python, value: &Value) -> Option<Parameter> {
    let Value::List(..) = value else {
        return scalar(value);
    };
    let items = python.iterate(value).ok()?;
    items
        .iter()
        .map(|item| scalar(&item.value))
        .collect::<Option<_>>()
        .map(Parameter::List)
}

/// For `Parameter.Type.DOUBLE` and `ParameterType.PARAMETER_DOUBLE`.
fn named_type(value: &Value) -> Option<ValueType> {
    match value {
        Value::Native(dotted) if dotted.contains("Type.") => parameter_type(ends(dotted).1),
        _ => None,
    }
}

/// Each text in it is marked as coming from this parameter.
fn to_value(python: &mut Python, name: &str, found: Lookup) -> Value {
    let value = match found {
        Lookup::Value(value) => from_parameter(value),
        Lookup::NotSet | Lookup::Undeclared => Value::None,
        Lookup::Unknown => unknown_value(),
    };
    if let Value::Str(text) = &value {
        python.tag(text, vec![name.into()]);
    }
    value
}

fn parameter_object(
    python: &mut Python,
    node: NodeRef,
    name: Option<&str>,
    found: Lookup,
) -> Value {
    let value = to_value(python, name.unwrap_or_default(), found);
    let owner = python.host.nodes.iter().position(|made| made.node == node);

    let object = Object::new("Parameter", python.here).with("value", value);
    object.set("name", name.map_or_else(unknown_value, Value::from));
    object.set(
        "node",
        owner.map_or(Value::None, |index| Value::Int(index as i64)),
    );
    object.into()
}

/// The names and values of a list of `Parameter`s.
pub fn named_values(python: &mut Python, list: &Value) -> Vec<(Option<String>, Option<Parameter>)> {
    let Ok(items) = python.iterate(list) else {
        return vec![(None, None)];
    };
    let pair = |item: &roswright_python::value::Item| match item.value.object("Parameter") {
        Some(object) => (
            text(object.get("name").as_ref()),
            object
                .get("value")
                .and_then(|value| to_parameter(python, &value)),
        ),
        None => (None, None),
    };
    items.iter().map(pair).collect()
}

pub fn node_method(
    python: &mut Python,
    node: NodeRef,
    method: &str,
    arguments: &Arguments,
) -> Outcome {
    let name = text(arguments.get(0, "name"));
    Ok(match method {
        "declare_parameter" => declare(python, node, name, arguments)?,
        "declare_parameters" => declare_several(python, node, arguments)?,
        "get_parameter" => get(python, node, name.as_deref())?,
        "get_parameters" => {
            let names = python.iterate(arguments.need(0)?)?;
            let found = names
                .iter()
                .map(|name| get(python, node, text(Some(&name.value)).as_deref()));
            Value::list(found.collect::<Outcome<Vec<_>>>()?)
        }
        "get_parameter_or" => {
            let site = site(python, name.as_deref());
            match (
                python
                    .host
                    .recorder
                    .lookup(node, name.as_deref(), false, site),
                arguments.get(1, "alternative_value"),
            ) {
                (Lookup::NotSet | Lookup::Undeclared, Some(alternative)) => alternative.clone(),
                (found, _) => parameter_object(python, node, name.as_deref(), found),
            }
        }
        "has_parameter" => python
            .host
            .recorder
            .has_parameter(node, name.as_deref())
            .map_or_else(unknown_value, Value::Bool),
        "undeclare_parameter" => {
            python.host.recorder.undeclare(node, name.as_deref());
            Value::None
        }
        "set_parameters" | "set_parameters_atomically" => {
            let site = site(python, None);
            for (name, value) in named_values(python, arguments.need(0)?) {
                python.host.recorder.set(node, name.as_deref(), value, site);
            }
            unknown_value()
        }
        _ => unknown_value(),
    })
}

fn get(python: &mut Python, node: NodeRef, name: Option<&str>) -> Outcome {
    let site = site(python, name);
    let exception = match python.host.recorder.lookup(node, name, true, site) {
        Lookup::NotSet if python.host.recorder.is_typed(node, name) => {
            "ParameterUninitializedException"
        }
        Lookup::Undeclared
            if python.host.recorder.options_of(node).allows_undeclared == Some(false) =>
        {
            "ParameterNotDeclaredException"
        }
        found => return Ok(parameter_object(python, node, name, found)),
    };
    raise(exception, "the parameter has no value")
}

/// The arguments are those of `declare_parameter`.
fn declare(
    python: &mut Python,
    node: NodeRef,
    name: Option<String>,
    arguments: &Arguments,
) -> Outcome {
    let given = arguments.get(1, "value").unwrap_or(&Value::None);
    let mut declaration = match (given, named_type(given)) {
        (_, Some(value_type)) => {
            Declaration::new(name.clone(), Some(value_type), DefaultValue::Absent)
        }
        (Value::None, _) => Declaration {
            is_dynamically_typed: true,
            ..Declaration::new(name.clone(), None, DefaultValue::Absent)
        },
        _ => Declaration::new(
            name.clone(),
            None,
            to_parameter(python, given).map_or(DefaultValue::Unknown, DefaultValue::Known),
        ),
    };

    match arguments.get(2, "descriptor") {
        None | Some(Value::None) => {}
        Some(Value::Object(descriptor)) if descriptor.kind == "ParameterDescriptor" => {
            describe(python, &mut declaration, descriptor)
        }
        Some(_) => declaration.is_dynamically_typed = true,
    }

    let site = site(python, name.as_deref());
    let found = python.host.recorder.declare(node, declaration, site);
    Ok(parameter_object(python, node, name.as_deref(), found))
}

fn describe(python: &mut Python, declaration: &mut Declaration, descriptor: &Object) {
    declaration.doc = text(field(descriptor, "description").as_ref()).unwrap_or_default();
    declaration.is_dynamically_typed |= !matches!(
        field(descriptor, "dynamic_typing"),
        Some(Value::Bool(false))
    );

    // The type of the default wins over that of the descriptor.
    let has_typed_default = matches!(&declaration.default, DefaultValue::Known(default) if ValueType::of(default).is_some());
    if !has_typed_default && declaration.value_type.is_none() {
        declaration.value_type = field(descriptor, "type").as_ref().and_then(named_type);
    }

    for list in ["integer_range", "floating_point_range"]
        .iter()
        .filter_map(|name| field(descriptor, name))
    {
        let ranges = python.iterate(&list).unwrap_or_default();
        if let Some(range) = ranges.first().and_then(|range| range.value.object("Range")) {
            let bound =
                |name| scalar(&field(range, name)?).filter(|bound| bound.number().is_some());
            declaration.range = bound("from_value").zip(bound("to_value"));
        }
    }
}

fn declare_several(python: &mut Python, node: NodeRef, arguments: &Arguments) -> Outcome {
    let prefix = text(arguments.get(0, "namespace"))
        .map(|group| if group.is_empty() { group } else { group + "." });
    let list = arguments
        .get(1, "parameters")
        .cloned()
        .unwrap_or_else(unknown_value);
    let rows = python
        .possible_items(&list)
        .unwrap_or_else(|_| vec![unknown_value().into()]);

    let mut declared = Vec::new();
    for row in rows {
        let positional = python.iterate(&row.value).unwrap_or_default();
        let row_arguments = Arguments {
            positional,
            named: Vec::new(),
        };
        let name = prefix
            .clone()
            .zip(text(row_arguments.get(0, "")))
            .map(|(prefix, name)| prefix + &name);

        let declare_row = |python: &mut Python| {
            python.at(row.span.unwrap_or(python.here), |python| {
                declare(python, node, name, &row_arguments)
            })
        };
        declared.push(if python.is_fuzzy(&list) {
            python.conditionally(declare_row)?
        } else {
            declare_row(python)?
        });
    }
    Ok(Value::list(declared))
}

pub fn call(python: &mut Python, dotted: &str, arguments: &Arguments) -> Option<Outcome> {
    let empty = || Value::list(Vec::<Value>::new());
    Some(Ok(match ends(dotted) {
        ("rcl_interfaces", "ParameterDescriptor") => {
            let defaults = [
                ("dynamic_typing", Value::Bool(false)),
                ("integer_range", empty()),
                ("floating_point_range", empty()),
            ];
            record(python, "ParameterDescriptor", &defaults, arguments)
        }
        ("rcl_interfaces", "IntegerRange" | "FloatingPointRange") => {
            record(python, "Range", &[], arguments)
        }
        ("rclpy", "Parameter") => {
            let value = arguments.get(2, "value").cloned().unwrap_or(Value::None);
            Object::new("Parameter", python.here)
                .with("name", arguments.get(0, "name")?.clone())
                .with("value", value)
                .into()
        }
        (_, "ParamListener") => library_listener(python, dotted, arguments)?,
        _ => return None,
    }))
}

/// `name.ParamListener(node)`, where `name` is the key at the root of the library's file.
fn library_listener(python: &mut Python, dotted: &str, arguments: &Arguments) -> Option<Value> {
    let node = node_of(python, arguments.get(0, "node")?)?;
    let prefix = arguments
        .get(1, "prefix")
        .map_or(Some(String::new()), |prefix| text(Some(prefix)))?;
    let site = site(python, None);
    let values =
        python
            .host
            .recorder
            .declare_library(node, dotted.rsplit('.').nth(1)?, &prefix, site)?;

    let root = Rc::new(Object::new("Params", python.here));
    for (name, found) in values {
        let mut parts: Vec<&str> = name.split('.').collect();
        let last = parts.pop()?;

        let mut group = root.clone();
        for part in parts {
            let known = field(&group, part).and_then(|inner| inner.object("Params").cloned());
            let inner = known.unwrap_or_else(|| Rc::new(Object::new("Params", python.here)));
            group
                .attributes
                .borrow_mut()
                .insert(part.into(), Value::Object(inner.clone()));
            group = inner;
        }
        let value = to_value(python, &name, found);
        group.attributes.borrow_mut().insert(last.into(), value);
    }
    Some(
        Object::new("ParamListener", python.here)
            .with("params", Value::Object(root))
            .into(),
    )
}

pub fn attribute(python: &mut Python, object: &Object, name: &str) -> Option<Value> {
    let value = object.get("value").unwrap_or(Value::None);
    match (object.kind, name) {
        ("Parameter", "get_parameter_value") => None,
        ("Parameter", "value" | "_value") => Some(value),
        ("Parameter", "name") => object.get("name"),
        ("ParameterValue", _)
            if let Some(wanted) = parameter_type(name.trim_end_matches("_value")) =>
        {
            let owner = object
                .get("node")
                .and_then(|index| python.host.nodes.get(index.as_integer()? as usize));
            if let Some((node, name)) = owner
                .map(|made| made.node)
                .zip(text(object.get("name").as_ref()))
            {
                let site = site(python, Some(&name));
                python.host.recorder.read_as(node, &name, wanted, site);
            }
            let fits = to_parameter(python, &value).is_some_and(|value| wanted.accepts(&value));
            Some(if fits { value } else { unknown_value() })
        }
        _ => Some(unknown_value()),
    }
}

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
