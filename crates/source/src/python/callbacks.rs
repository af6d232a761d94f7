//! Functions that run after set-up, and what is handed to code that is not understood.

use super::node::node_of;
use super::{Python, endpoints};
use crate::record::{Phase, is_node_method};
use roswright_python::Function;
use roswright_python::stop::{Outcome, Stop};
use roswright_python::value::{Arguments, Dict, Object, Value};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::rc::Rc;

/// A callback may make another from the same code, as a timer that sets itself again does.
const MAX_LATE_COPIES: usize = 4;
const MAX_ESCAPE_DEPTH: usize = 2;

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

#[derive(Default)]
pub struct Queue {
    pending: VecDeque<(Value, Phase)>,
    late_copies: FxHashMap<usize, usize>,
}

/// The user's function behind a value that can be called.
pub fn function_of(value: &Value) -> Option<Rc<Function>> {
    match value {
        Value::Function(function) => Some(function.clone()),
        Value::Method(method) if let Value::Function(function) = &method.1 => {
            Some(function.clone())
        }
        Value::Object(object) if object.kind == "partial" => object
            .get("func")
            .filter(|inner| inner.object("partial").is_none())
            .as_ref()
            .and_then(function_of),
        _ => None,
    }
}

pub fn queue(python: &mut Python, callback: &Value, phase: Phase) {
    let Some(function) = function_of(callback) else {
        return;
    };

    let queue = &mut python.host.callbacks;
    if python.host.recorder.phase != Phase::SetUp {
        let copies = queue.late_copies.entry(function.code_id()).or_default();
        *copies += 1;
        if *copies > MAX_LATE_COPIES {
            return;
        }
    }
    queue.pending.push_back((callback.clone(), phase));
}

pub fn run_all(python: &mut Python) -> Outcome<()> {
    while let Some((callback, phase)) = python.host.callbacks.pending.pop_front() {
        python.host.recorder.phase = phase;
        if let Err(fatal @ Stop::Fatal(_)) = python.call_back(&callback) {
            return Err(fatal);
        }
    }
    Ok(())
}

pub fn thread_method(
    python: &mut Python,
    thread: &Rc<Object>,
    name: &str,
    arguments: &Arguments,
) -> Outcome {
    let target = match name {
        "__init__" => arguments.get(1, "target").cloned(),
        "start" => python
            .explore_attribute(&Value::Object(thread.clone()), "run")
            .ok(),
        _ => None,
    };
    let Some(target) = target else {
        return Ok(Value::None);
    };

    let positional = arguments
        .named("args")
        .cloned()
        .unwrap_or(Value::list(Vec::<Value>::new()));
    let keywords = arguments
        .named("kwargs")
        .cloned()
        .unwrap_or(Value::Dict(Dict::default()));
    match &target {
        Value::Native(name) => escape(
            python,
            name.rsplit('.').next().unwrap_or(name),
            &Arguments::of([positional]),
        ),
        Value::Unknown(_) => escape(python, "Thread", &Arguments::of([positional])),
        _ => {
            let call = Object::new("partial", python.here)
                .with("func", target)
                .with("args", positional);
            queue(
                python,
                &call.with("keywords", keywords).into(),
                Phase::Background,
            );
        }
    }
    Ok(Value::None)
}

pub fn escape(python: &mut Python, callee: &str, arguments: &Arguments) {
    if is_node_method(callee) {
        let span = python.sources.first_line(python.here);
        python.host.recorder.doubt_all(
            span,
            &format!("it is not known on which node `{callee}` is called"),
        );
    }
    if !HARMLESS_CALLEES.contains(&callee) {
        for value in arguments.all_values() {
            escape_value(python, callee, value, 0);
        }
    }

    // Code that is given nothing but a profile is likely to change it.
    if let [only] = &arguments.all_values().collect::<Vec<_>>()[..]
        && let Some(profile) = only
            .object("QoSProfile")
            .filter(|_| !callee.is_empty() && !HARMLESS_CALLEES.contains(&callee))
    {
        for policy in roswright_model::qos::Policy::ALL {
            python.set_attribute(
                profile,
                policy.spec().rmw_field,
                roswright_python::unknown_value(),
            );
        }
    }
}

fn escape_value(python: &mut Python, callee: &str, value: &Value, depth: usize) {
    if let Some(node) = node_of(python, value) {
        let receiver = if callee.is_empty() {
            "code".into()
        } else {
            format!("`{callee}`")
        };
        let span = python.sources.first_line(python.here);
        return python.host.recorder.doubt(
            node,
            span,
            &format!("it is handed to {receiver}, whose source is not at hand"),
        );
    }

    let inner: Vec<Value> = match value {
        Value::List(_, items) if depth < MAX_ESCAPE_DEPTH => items
            .borrow()
            .iter()
            .map(|item| item.value.clone())
            .collect(),
        Value::Dict(dict) if depth < MAX_ESCAPE_DEPTH => dict
            .entries()
            .into_iter()
            .map(|(_, item)| item.value)
            .collect(),
        _ => Vec::new(),
    };
    for item in &inner {
        escape_value(python, callee, item, depth + 1);
    }

    // A method of a publisher, as in `add_done_callback(publisher.publish)`, counts as the publisher.
    let owner = if let Value::Method(method) = value {
        &method.0
    } else {
        value
    };
    if let Some(publisher) = owner
        .object("Publisher")
        .and_then(|object| endpoints::port_of(python, object))
    {
        python.host.recorder.publish(publisher, false);
    }
    queue(python, value, Phase::Background);
}
