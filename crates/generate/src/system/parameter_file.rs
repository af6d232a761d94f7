//! Generates one instance's parameter file, with every value resolved.

use super::deployment::System;
use crate::literals::python_string;
use crate::plan::Plan;
use roswright_model::graph::Node;
use roswright_model::parameter::Value;
use roswright_model::source::Span;

/// Adds the file, and returns its path relative to the package.
pub fn generate(system: &System, node: &Node, plan: &mut Plan) -> String {
    let node_name = node.full_name().unwrap_or_default();
    let entries = entries(node, plan);
    let text = if entries.is_empty() {
        format!("{node_name}:\n  ros__parameters: {{}}\n")
    } else {
        format!("{node_name}:\n  ros__parameters:\n{entries}")
    };

    let path = format!("config/{}/{}.yaml", system.stem, node.path);
    plan.add_generated(format!("{}/{path}", system.package), &text, node.span);
    path
}

/// One line of YAML for each parameter.
fn entries(node: &Node, plan: &mut Plan) -> String {
    // An external node's real defaults may differ from those in the model, so they are left alone.
    let values = if node.definition.external {
        node.given_values()
    } else {
        node.values()
    };

    let mut lines = String::new();
    for (name, value) in values {
        let mut texts = value.items().iter().filter_map(Value::text);

        if texts.any(|text| text.contains('\0')) {
            plan.error(
                value_span(node, name),
                "ROS ends a string at `\\u{0}`",
                "remove it",
            );
        } else if !value.items().is_empty() {
            lines += &format!("    {}: {}\n", python_string(name), yaml(value));
        } else if !is_default(node, name, value) {
            // rcl cannot tell the type of `[]`, so an empty list can only come from the default.
            plan.error(
                value_span(node, name),
                "a parameter file of ROS cannot hold an empty list",
                "make `[]` the parameter's default",
            );
        }
    }
    lines
}

fn is_default(node: &Node, name: &str, value: &Value) -> bool {
    node.definition
        .parameter(name)
        .and_then(|parameter| parameter.default.as_ref())
        .is_some_and(|default| default.value == *value)
}

/// Where the parameter `name` gets its value.
fn value_span(node: &Node, name: &str) -> Span {
    node.assignment(name)
        .map_or(node.span, |assignment| assignment.span)
}

fn yaml(value: &Value) -> String {
    match value {
        Value::Double(number) if number.is_nan() => ".nan".into(),
        Value::Double(f64::INFINITY) => ".inf".into(),
        Value::Double(f64::NEG_INFINITY) => "-.inf".into(),
        // Without quotes, rcl would read `yes` as a bool and `1` as an integer.
        Value::Text(text) => python_string(text),
        Value::List(items) => {
            let items: Vec<String> = items.iter().map(yaml).collect();
            format!("[{}]", items.join(", "))
        }
        _ => value.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn doubles_stay_doubles_in_yaml() {
        let numbers = [1.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN].map(Value::Double);
        assert_eq!(
            yaml(&Value::List(numbers.into())),
            "[1.0, .inf, -.inf, .nan]"
        );
    }
}
