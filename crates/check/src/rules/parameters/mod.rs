//! Parameter values that are of the wrong type, out of range, undeclared or missing.

mod undeclared;

use crate::{Analysis, Report};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::{Library, Node};
use roswright_model::node_type::NodeType;
use roswright_model::origin::Origin;
use roswright_model::parameter::{Assignment, Parameter, Scalar, Value, ValueType};
use roswright_model::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::LazyCell;
use std::fmt::Display;
use std::sync::Arc;
use undeclared::Undeclared;

pub static PARAMETER_TYPE: Rule = Rule {
    name: "parameter-type",
    severity: Severity::Error,
    summary: "A parameter's value has the wrong type",
    explanation: r#"ROS converts nothing: `25` is an integer, and a node that declares a double stops at start-up. The items
of a list must all have one type. The rule also reports code that reads a parameter as another type than it has.

```rw
node Joints { param publish_rate: float64 = 50.0 }
system Arm { instance joints: Joints { params: { publish_rate: 25 } } }
```"#,
};

pub static PARAMETER_RANGE: Rule = Rule {
    name: "parameter-range",
    severity: Severity::Error,
    summary: "A parameter's value is outside its range, its choices or its length",
    explanation: r#"Both ends of a range are included. In a list, each item must fit.

```rw
node Follower { param distance: float64 = 0.5 { range: 0.1 .. 2.0 } }
system Robot { instance follower: Follower { params: { distance: 5.0 } } }
```"#,
};

pub static PARAMETER_UNKNOWN: Rule = Rule {
    name: "parameter-unknown",
    severity: Severity::Warning,
    summary: "A value names no declared parameter",
    explanation: r#"ROS ignores the value in silence, and the node runs with its default. A value that goes to several nodes
need be declared by only one. An external node that declares no parameters takes any.

If a node is `partial` or comes from the catalogue, only a misspelling of a declared name is reported. If it loads
plugins, any other name is a note, because the file may hold values for plugins that are not loaded.

```rw
node Follower { param distance: float64 = 0.5 }
system Robot { instance follower: Follower { params: { distanse: 0.8 } } }
```"#,
};

pub static PARAMETER_MISSING: Rule = Rule {
    name: "parameter-missing",
    severity: Severity::Error,
    summary: "A parameter without a default gets no value",
    explanation: r#"The node stops at start-up. Give the parameter a default, or the instance a value. It is a note where only the
catalogue asks for it, for a default plugin that the parameter files never mention, and where the launch file
sets it with other arguments.

```rw
node Serial { param port: string }
system Robot { instance serial: Serial }
```"#,
};

/// A longer list is not spelt out in a help text.
const MAX_SUGGESTED_ITEMS: usize = 12;

/// Whether every node has this parameter.
fn is_built_in(name: &str) -> bool {
    // The prefix also takes in misspellings of `qos_overrides`, which `qos-override` reports.
    built_in_type(name).is_some() || name.starts_with("qos_overrid")
}

fn built_in_type(name: &str) -> Option<ValueType> {
    let is_flag = matches!(name, "use_sim_time" | "start_type_description_service");
    is_flag.then_some(ValueType {
        scalar: Scalar::Bool,
        is_list: false,
    })
}

pub fn check_defaults(library: &Library, report: &mut Report) {
    for node in &library.node_types {
        let owner = format!("`{}`", node.name);
        for parameter in &node.parameters {
            if let Some(default) = &parameter.default {
                report.add_all(check_value(default, Some(parameter), &owner));
            }
        }
    }
}

pub fn check(analysis: &Analysis, report: &mut Report) {
    let mut declarations_of_type = FxHashMap::default();
    // One value may go to several nodes, so its name is judged after all of them.
    let mut accepted_names: FxHashSet<Span> = FxHashSet::default();
    let mut refused = Vec::new();

    for (index, node) in analysis.graph.nodes.iter().enumerate() {
        if node.assignments.is_empty() {
            continue;
        }
        let declarations = declarations_of_type
            .entry(Arc::as_ptr(&node.definition))
            .or_insert_with(|| Declarations::new(&node.definition));

        // A later value replaces an earlier one, but ROS refuses a mixed list even then.
        let mut seen = FxHashSet::default();
        for given in node.assignments.iter().rev() {
            let parameter = declarations.find(&given.name);
            if parameter.is_some() || undeclared::may_take(node, &given.name) {
                accepted_names.insert(given.name_span);
            } else {
                refused.push(Undeclared { node: index, given });
            }

            let takes_effect = seen.insert(&given.name);
            if (takes_effect || !given.value.is_uniform())
                && let Some(fault) = check_value(given, parameter, node)
            {
                report.add(fault.on_nodes([index]));
            }
        }
    }

    refused.retain(|value| accepted_names.insert(value.given.name_span));
    undeclared::report_all(&refused, analysis.graph, report);
    check_missing(analysis, report);
}

/// The parameters of one node type, indexed by name.
struct Declarations<'g> {
    node_type: &'g NodeType,
    by_name: FxHashMap<&'g str, &'g Parameter>,
}

impl<'g> Declarations<'g> {
    fn new(node_type: &'g NodeType) -> Self {
        let parameters = node_type.parameters.iter();
        let by_name = parameters
            .map(|parameter| (parameter.name.as_str(), parameter))
            .collect();
        Declarations { node_type, by_name }
    }

    fn find(&self, name: &str) -> Option<&'g Parameter> {
        match self.by_name.get(name) {
            Some(parameter) => Some(parameter),
            // Only an external node declares names with wildcards.
            None if self.node_type.external => self
                .node_type
                .parameters
                .iter()
                .find(|parameter| parameter.covers(name)),
            None => None,
        }
    }
}

/// Checks the type of a value, and then its range. `owner` names the node or its type.
fn check_value(
    given: &Assignment,
    parameter: Option<&Parameter>,
    owner: &dyn Display,
) -> Option<Diagnostic> {
    let name = &given.name;
    let declared_type = parameter.and_then(|parameter| parameter.value_type);

    match declared_type.or_else(|| built_in_type(name)) {
        Some(expected) if !expected.accepts(&given.value) => {
            Some(wrong_type(given, expected, parameter, owner))
        }
        None if !given.value.is_uniform() => {
            let message =
                format!("`{name}` of {owner} is given a list of mixed types, which ROS refuses");
            let help = "write every item as the same type, such as `[1.0, 2.5]`";
            Some(PARAMETER_TYPE.at(given.span, message).help(help))
        }
        _ => out_of_range(given, parameter?, owner),
    }
}

fn wrong_type(
    given: &Assignment,
    expected: ValueType,
    parameter: Option<&Parameter>,
    owner: &dyn Display,
) -> Diagnostic {
    let name = &given.name;
    let actual = given.value.describe_type();
    let message = format!("`{name}` of {owner} is a `{expected}`, and is given {actual}");
    let declared_at = parameter.map(|parameter| parameter.span);
    let diagnostic = PARAMETER_TYPE
        .at(given.span, message)
        .primary_label(format!("this is {actual}"))
        .maybe_label(declared_at, format!("declared as `{expected}`"));

    let Some(fixed) = converted(&given.value, expected) else {
        return diagnostic.help(format!("give it a `{expected}`"));
    };
    let diagnostic = diagnostic.help(format!("write `{fixed}`"));

    // Only `25` for `25.0` is safe to fix without asking.
    match given.value {
        Value::Integer(integer) if expected.scalar == Scalar::Double => {
            diagnostic.fix(integer, fixed, true)
        }
        _ => diagnostic,
    }
}

fn out_of_range(
    given: &Assignment,
    parameter: &Parameter,
    owner: &dyn Display,
) -> Option<Diagnostic> {
    let refusal = parameter.refusal(&given.value)?;
    let message = format!(
        "`{}` of {owner} is given {}, and must be {}",
        given.name, refusal.given, refusal.allowed
    );

    let diagnostic = PARAMETER_RANGE
        .at(given.span, message)
        .label(parameter.span, format!("it must be {}", refusal.allowed))
        .help("change the value, or the declaration");
    Some(diagnostic)
}

/// The value that was probably meant.
fn converted(value: &Value, expected: ValueType) -> Option<Value> {
    let item = |item: &Value| match (item, expected.scalar) {
        _ if item.scalar() == Some(expected.scalar) => Some(item.clone()),
        (Value::Integer(integer), Scalar::Double) => Some(Value::Double(*integer as f64)),
        (Value::Double(double), Scalar::Integer) if double.fract() == 0.0 => {
            Some(Value::Integer(*double as i64))
        }
        (Value::Text(text), Scalar::Bool) => text.to_lowercase().parse().ok().map(Value::Bool),
        (Value::Text(text), Scalar::Integer) => text.parse().ok().map(Value::Integer),
        (Value::Text(text), Scalar::Double) => text.parse().ok().map(Value::Double),
        (Value::Integer(_) | Value::Double(_), Scalar::Text) => Some(Value::Text(item.to_string())),
        _ => None,
    };

    let mut items: Vec<Value> = value.items().iter().map(item).collect::<Option<_>>()?;
    if expected.is_list {
        (items.len() <= MAX_SUGGESTED_ITEMS).then_some(Value::List(items))
    } else {
        items.pop().filter(|_| items.is_empty())
    }
}

/// A misspelt name or section has been reported already, and is the cause.
fn check_missing(analysis: &Analysis, report: &mut Report) {
    let explained: FxHashSet<usize> = report
        .found()
        .filter(|found| {
            matches!(
                found.rule.name,
                "parameter-unknown" | "parameter-file-unmatched"
            )
        })
        .flat_map(|found| found.nodes.iter().copied())
        .collect();

    for (index, node) in analysis.graph.nodes.iter().enumerate() {
        if explained.contains(&index) || node.is_launch_unknown {
            continue;
        }

        let given = LazyCell::new(|| node.given_values());
        for parameter in &node.definition.parameters {
            let name = parameter.name.as_str();
            if parameter.required && !given.contains_key(name) && !node.unknown_values.may_set(name)
            {
                report.add(missing_value(node, parameter).on_nodes([index]));
            }
        }
    }
}

fn missing_value(node: &Node, parameter: &Parameter) -> Diagnostic {
    let name = &parameter.name;
    let help = if node.definition.external {
        "give it a value, in a parameter file or where the node is started".into()
    } else {
        format!("add `params: {{ {name}: … }}`, or a default")
    };

    let mut diagnostic = PARAMETER_MISSING
        .at(node.span, format!("{node} gets no value for `{name}`"))
        .label(parameter.span, "it has no default")
        .help(help);
    if parameter.origin == Origin::Catalogue && is_in_unmentioned_group(node, name) {
        diagnostic.severity = Severity::Note;
    }
    diagnostic
}

/// Whether nothing that the node is given names the parameter's group. The group is then there only
/// because of a default plugin, which the user's release may not have.
fn is_in_unmentioned_group(node: &Node, name: &str) -> bool {
    let Some((group, _)) = name.split_once('.') else {
        return false;
    };

    !node.assignments.iter().any(|given| {
        let mut texts = given.value.items().iter().filter_map(Value::text);
        given.name.split('.').next() == Some(group) || texts.any(|text| text == group)
    })
}

#[cfg(test)]
mod tests {
    use super::PARAMETER_RANGE;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "`distance` of `/follower` is given 5.0, and must be from 0.1 to 2.0";
        assert_eq!(
            messages(&PARAMETER_RANGE, example(&PARAMETER_RANGE)),
            [expected]
        );
    }

    #[test]
    fn the_end_of_a_range_is_included() {
        let model = example(&PARAMETER_RANGE).replace("5.0", "2.0");
        assert!(messages(&PARAMETER_RANGE, &model).is_empty());
    }
}
