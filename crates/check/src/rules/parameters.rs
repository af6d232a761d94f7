use crate::{Analysis, Report};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::{Library, Node};
use roswright_model::parameter::{Assignment, Parameter, Scalar, Value, ValueType};
use roswright_model::source::Span;
use roswright_model::words::{is_slip_of, nearest};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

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
need be declared by only one. An external node that declares no parameters takes any, and one that is
`partial` is only checked for names that are near its own.

```rw
node Follower { param distance: float64 = 0.5 }
system Robot { instance follower: Follower { params: { distanse: 0.8 } } }
```"#,
};

pub static PARAMETER_MISSING: Rule = Rule {
    name: "parameter-missing",
    severity: Severity::Error,
    summary: "A parameter without a default gets no value",
    explanation: r#"The node stops at start-up. Give the parameter a default, or the instance a value.

```rw
node Serial { param port: string }
system Robot { instance serial: Serial }
```"#,
};

/// The parameters that every node has.
fn built_in_type(name: &str) -> Option<Option<ValueType>> {
    match name {
        "use_sim_time" | "start_type_description_service" => Some(Some(ValueType {
            scalar: Scalar::Bool,
            list: false,
        })),
        _ => name.starts_with("qos_overrid").then_some(None),
    }
}

pub fn check_defaults(library: &Library, report: &mut Report) {
    for node in &library.node_types {
        let owner = format!("`{}`", node.name);
        let faults = node
            .parameters
            .iter()
            .filter_map(|parameter| misfit(parameter.default.as_ref()?, Some(parameter), &owner));
        faults.for_each(|fault| report.add(fault));
    }
}

pub fn check(analysis: &Analysis, report: &mut Report) {
    let mut indexes = FxHashMap::default();
    let mut declared_somewhere: FxHashSet<Span> = FxHashSet::default();
    let mut unknown = Vec::new();
    for (index, node) in analysis
        .graph
        .nodes
        .iter()
        .enumerate()
        .filter(|(_, node)| !node.assignments.is_empty())
    {
        let parameters = &node.definition.parameters;
        let by_name = indexes
            .entry(Arc::as_ptr(&node.definition))
            .or_insert_with(|| {
                parameters
                    .iter()
                    .map(|parameter| (parameter.name.as_str(), parameter))
                    .collect::<FxHashMap<_, _>>()
            });
        let takes_any = node.definition.external && parameters.is_empty() && !node.is_from_source();
        let mut replaced = FxHashSet::default();
        for assignment in node.assignments.iter().rev() {
            let by_pattern = || {
                parameters.iter().find(|parameter| {
                    node.definition.external && parameter.covers(&assignment.name)
                })
            };
            let parameter = by_name
                .get(assignment.name.as_str())
                .copied()
                .or_else(by_pattern);
            let may_be_unlisted = || {
                let is_shared =
                    node.is_from_source() && node.shared_names.contains(&assignment.name);
                let is_open = node.definition.unknown_parameters.is_some() || is_shared;
                node.definition.dormant_names.contains(&assignment.name)
                    || is_open && !is_misspelt(node, &assignment.name)
            };
            match parameter.is_some()
                || takes_any
                || may_be_unlisted()
                || built_in_type(&assignment.name).is_some()
            {
                true => drop(declared_somewhere.insert(assignment.name_span)),
                false => unknown.push((index, node, assignment)),
            }
            if replaced.insert(&assignment.name) || !assignment.value.is_uniform() {
                misfit(assignment, parameter, node)
                    .into_iter()
                    .for_each(|fault| report.add(fault.on_nodes([index])));
            }
        }
    }
    for (index, node, assignment) in unknown
        .into_iter()
        .filter(|(.., given)| declared_somewhere.insert(given.name_span))
    {
        report.add(unknown_name(node, assignment).on_nodes([index]));
    }
    check_missing(analysis, report);
}

fn misfit(
    given: &Assignment,
    parameter: Option<&Parameter>,
    owner: &dyn std::fmt::Display,
) -> Option<Diagnostic> {
    let (name, value) = (&given.name, &given.value);
    let declared_at = parameter.map(|parameter| parameter.span);
    match parameter
        .and_then(|parameter| parameter.value_type)
        .or_else(|| built_in_type(name)?)
    {
        Some(expected) if !expected.accepts(value) => {
            let message = format!(
                "`{name}` of {owner} is a `{expected}`, and is given {}",
                value.describe_type()
            );
            let help = converted(value, expected)
                .map_or(format!("give it a `{expected}`"), |fixed| {
                    format!("write `{fixed}`")
                });
            let wrong = PARAMETER_TYPE
                .at(given.span, message)
                .here(format!("this is {}", value.describe_type()));
            let wrong = match (value, converted(value, expected)) {
                (Value::Integer(whole), Some(fixed)) if expected.scalar == Scalar::Double => {
                    wrong.fix(whole, fixed, true)
                }
                _ => wrong,
            };
            return Some(
                wrong
                    .maybe_label(declared_at, format!("declared as `{expected}`"))
                    .help(help),
            );
        }
        None if !value.is_uniform() => {
            let message =
                format!("`{name}` of {owner} is given a list of mixed types, which ROS refuses");
            return Some(
                PARAMETER_TYPE
                    .at(given.span, message)
                    .help("write every item as the same type, such as `[1.0, 2.5]`"),
            );
        }
        _ => {}
    }
    let parameter = parameter?;
    let (item, allowed) = parameter.refusal(value)?;
    let outside = PARAMETER_RANGE.at(
        given.span,
        format!("`{name}` of {owner} is given {item}, and must be {allowed}"),
    );
    Some(
        outside
            .label(parameter.span, format!("it must be {allowed}"))
            .help("change the value, or the declaration"),
    )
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
    if expected.list {
        (items.len() <= 12).then_some(Value::List(items))
    } else {
        items.pop().filter(|_| items.is_empty())
    }
}

/// Near a declared parameter that gets no value of its own.
fn is_misspelt(node: &Node, name: &str) -> bool {
    let near = is_slip_of(
        name,
        node.definition
            .parameters
            .iter()
            .map(|parameter| parameter.name.as_str()),
    );
    near.is_some_and(|near| node.assignments.iter().all(|given| given.name != near))
}

fn unknown_name(node: &Node, given: &Assignment) -> Diagnostic {
    let names = || {
        node.definition
            .parameters
            .iter()
            .map(|parameter| parameter.name.as_str())
            .chain(["use_sim_time"])
    };
    // The name may be right and its group wrong.
    let in_other_group = || {
        names()
            .take(200)
            .find(|name| name.rsplit('.').next() == given.name.rsplit('.').next())
    };
    let help = match nearest(&given.name, names()).or_else(in_other_group) {
        Some(near) => format!("did you mean `{near}`?"),
        None if node.is_from_source() => "remove it, or declare it in the node's code".into(),
        None => format!("remove it, or declare it in `{}`", node.definition.name),
    };
    PARAMETER_UNKNOWN
        .at(
            given.name_span,
            format!(
                "{node} declares no parameter `{}`, so this value is ignored",
                given.name
            ),
        )
        .help(help)
}

/// A misspelt name or section has been reported already, and is the cause.
fn check_missing(analysis: &Analysis, report: &mut Report) {
    let causes = report.found().filter(|found| {
        matches!(
            found.rule.name,
            "parameter-unknown" | "parameter-file-unmatched"
        )
    });
    let explained: FxHashSet<usize> = causes
        .flat_map(|found| found.nodes.iter().copied())
        .collect();
    let nodes = analysis.graph.nodes.iter().enumerate();
    for (index, node) in
        nodes.filter(|(index, node)| !explained.contains(index) && !node.needs_no_values)
    {
        let given = std::cell::LazyCell::new(|| node.given_values());
        for parameter in node.definition.parameters.iter().filter(|p| {
            p.required && !given.contains_key(&*p.name) && !node.unknown_values.may_set(&p.name)
        }) {
            let missing = PARAMETER_MISSING.at(
                node.span,
                format!("{node} gets no value for `{}`", parameter.name),
            );
            let help = match node.definition.external {
                true => "give it a value, in a parameter file or where the node is started".into(),
                false => format!("add `params: {{ {}: … }}`, or a default", parameter.name),
            };
            report.add(
                missing
                    .label(parameter.span, "it has no default")
                    .help(help)
                    .on_nodes([index]),
            );
        }
    }
}
