//! One instance's parameter file, with every value resolved.

use crate::Plan;
use crate::dialect::python_string;
use roswright_model::graph::Node;
use roswright_model::parameter::Value;

/// An external node keeps its own defaults.
pub fn text(node: &Node, plan: &mut Plan) -> String {
    let values = if node.definition.external {
        node.given_values()
    } else {
        node.values()
    };
    let mut lines = String::new();
    for (name, value) in values {
        let place = || {
            node.assignment(name)
                .map_or(node.span, |assignment| assignment.span)
        };
        if value
            .items()
            .iter()
            .any(|item| matches!(item, Value::Text(text) if text.contains('\0')))
        {
            plan.refuse(place(), "ROS ends a string at `\\u{0}`", "remove it");
        } else if !value.items().is_empty() {
            lines += &format!("    {}: {}\n", python_string(name), scalar(value));
        } else if node
            .definition
            .parameter(name)
            .and_then(|declared| declared.default.as_ref())
            .is_none_or(|default| default.value != *value)
        {
            plan.refuse(
                place(),
                "a parameter file of ROS cannot hold an empty list",
                "make `[]` the parameter's default",
            );
        }
    }
    let body = if lines.is_empty() {
        " {}\n".into()
    } else {
        format!("\n{lines}")
    };
    format!(
        "{}:\n  ros__parameters:{body}",
        node.full_name().unwrap_or_default()
    )
}

fn scalar(value: &Value) -> String {
    match value {
        Value::Double(double) if double.is_nan() => ".nan".into(),
        Value::Double(double) if double.is_infinite() => {
            if *double < 0.0 { "-.inf" } else { ".inf" }.into()
        }
        Value::Text(text) => python_string(text),
        Value::List(items) => format!(
            "[{}]",
            items.iter().map(scalar).collect::<Vec<_>>().join(", ")
        ),
        _ => value.to_string(),
    }
}
