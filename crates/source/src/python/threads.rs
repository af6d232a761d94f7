//! `threading.Thread`. What a thread runs is followed like a callback, in the background.

use super::state::Python;
use super::values::{empty_list, last_name};
use super::{callbacks, escape};
use crate::record::Phase;
use roswright_python::stop::Outcome;
use roswright_python::value::{Arguments, Dict, Object, Value};
use std::rc::Rc;

pub fn call_method(
    python: &mut Python,
    thread: &Rc<Object>,
    name: &str,
    arguments: &Arguments,
) -> Outcome {
    // A thread runs either its `target`, or the `run` of a subclass.
    let target = match name {
        "__init__" => arguments.get(1, "target").cloned(),
        "start" => python
            .explore_attribute(&Value::Object(thread.clone()), "run")
            .ok(),
        _ => None,
    };

    if let Some(target) = target {
        queue_target(python, target, arguments);
    }
    Ok(Value::None)
}

/// Queues `target(*args, **kwargs)`. If it has no source, its arguments escape.
fn queue_target(python: &mut Python, target: Value, arguments: &Arguments) {
    let positional = arguments.named("args").cloned().unwrap_or_else(empty_list);
    let keywords = arguments
        .named("kwargs")
        .cloned()
        .unwrap_or(Value::Dict(Dict::default()));

    match &target {
        Value::Native(dotted) => {
            escape::hand_over(python, last_name(dotted), &Arguments::of([positional]));
        }
        Value::Unknown(_) => escape::hand_over(python, "Thread", &Arguments::of([positional])),
        _ => {
            let call = Object::new("partial", python.here)
                .with("func", target)
                .with("args", positional)
                .with("keywords", keywords);
            callbacks::queue(python, &call.into(), Phase::Background);
        }
    }
}
