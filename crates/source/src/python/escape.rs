//! What happens to values that are handed to code that is not understood.
//!
//! Such code may add endpoints to a node, publish on a publisher, or call a function at any time.

use super::callbacks;
use super::state::{Python, node_of, port_of};
use crate::record::{Phase, is_node_method};
use roswright_model::qos::Policy;
use roswright_python::unknown_value;
use roswright_python::value::{Arguments, Value};

/// How deep to look into lists and dicts for nodes, publishers and functions.
const MAX_CONTAINER_DEPTH: usize = 2;

/// These take a node, and give it nothing.
const HARMLESS_CALLEES: [&str; 16] = [
    "Buffer",
    "add_node",
    "callable",
    "dir",
    "hasattr",
    "id",
    "isinstance",
    "print",
    "ref",
    "remove_node",
    "repr",
    "spin",
    "spin_once",
    "spin_until_future_complete",
    "str",
    "type",
];

/// Records a call that cannot be followed. `callee` is empty if not even its name is known.
pub fn hand_over(python: &mut Python, callee: &str, arguments: &Arguments) {
    // `unknown.create_publisher(…)` may be a call on any node.
    if is_node_method(callee) {
        let span = python.sources.first_line(python.here);
        let reason = format!("it is not known on which node `{callee}` is called");
        python.host.recorder.mark_all_incomplete(span, &reason);
    }
    if HARMLESS_CALLEES.contains(&callee) {
        return;
    }

    let values: Vec<&Value> = arguments.all_values().collect();
    for value in &values {
        hand_over_value(python, callee, value, 0);
    }

    // Code that is given nothing but a profile is likely to change it.
    if let [only] = values[..]
        && let Some(profile) = only.object("QoSProfile")
        && !callee.is_empty()
    {
        for policy in Policy::ALL {
            python.set_attribute(profile, policy.spec().rmw_field, unknown_value());
        }
    }
}

fn hand_over_value(python: &mut Python, callee: &str, value: &Value, depth: usize) {
    if let Some(node) = node_of(python, value) {
        let receiver = match callee {
            "" => "code".into(),
            name => format!("`{name}`"),
        };
        let span = python.sources.first_line(python.here);
        let reason = format!("it is handed to {receiver}, whose source is not at hand");
        python
            .host
            .recorder
            .mark_node_incomplete(node, span, &reason);
        return;
    }

    if depth < MAX_CONTAINER_DEPTH {
        for item in contents(value) {
            hand_over_value(python, callee, &item, depth + 1);
        }
    }

    // A method of a publisher, as in `add_done_callback(publisher.publish)`, counts as the publisher.
    let owner = match value {
        Value::Method(method) => &method.0,
        other => other,
    };
    if let Some(publisher) = owner.object("Publisher")
        && let Some(port) = port_of(python, publisher)
    {
        python.host.recorder.publish(port, false);
    }

    callbacks::queue(python, value, Phase::Background);
}

/// The items of a list, or the values of a dict.
fn contents(container: &Value) -> Vec<Value> {
    match container {
        Value::List(_, items) => {
            let items = items.borrow();
            items.iter().map(|item| item.value.clone()).collect()
        }
        Value::Dict(dict) => {
            let entries = dict.entries().into_iter();
            entries.map(|(_, item)| item.value).collect()
        }
        _ => Vec::new(),
    }
}
