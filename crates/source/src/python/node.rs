//! `rclpy.node.Node`, its lifecycle, and executors.

use super::host::ends;
use super::{MadeNode, Python, callbacks, endpoints, parameters, site};
use crate::record::{NewNode, NodeOptions, NodeRef, Phase};
use roswright_model::names::join;
use roswright_model::node_type::Language;
use roswright_python::stop::{Outcome, Stop, unsupported};
use roswright_python::unknown_value;
use roswright_python::value::{Arguments, Object, UNKNOWN_KEYWORDS, Value};
use std::rc::Rc;

const METHOD_STARTS: [&str; 12] = [
    "__init__",
    "add_on_set",
    "add_post_set",
    "add_pre_set",
    "create_",
    "declare_",
    "destroy_",
    "get_",
    "has_parameter",
    "set_parameters",
    "trigger_",
    "undeclare_",
];

/// The callbacks that bring a lifecycle node up, in their order.
const BRING_UP: [&str; 2] = ["on_configure", "on_activate"];

pub fn is_method(name: &str) -> bool {
    METHOD_STARTS.iter().any(|start| name.starts_with(start))
}

pub fn node_of(python: &Python, value: &Value) -> Option<NodeRef> {
    let Value::Object(object) = value else {
        return None;
    };
    let made = python
        .host
        .nodes
        .iter()
        .find(|made| Rc::ptr_eq(&made.object, object));
    made.map(|made| made.node)
}

pub fn call_method(
    python: &mut Python,
    object: &Rc<Object>,
    name: &str,
    arguments: &Arguments,
) -> Outcome {
    let Some(node) = node_of(python, &Value::Object(object.clone())) else {
        return match name {
            "__init__" => create(python, object, arguments),
            _ => unsupported("a node that is not initialised"),
        };
    };

    let recorder = &python.host.recorder;
    let known = |text: Option<&str>| text.map_or_else(unknown_value, Value::from);
    Ok(match name {
        "get_name" => known(recorder.name_of(node)),
        "get_namespace" => known(recorder.namespace_of(node)),
        "get_fully_qualified_name" => {
            let parts = recorder.namespace_of(node).zip(recorder.name_of(node));
            known(
                parts
                    .map(|(namespace, name)| join(namespace, name))
                    .as_deref(),
            )
        }
        "get_logger" => Object::new("logger", python.here).into(),
        "trigger_configure" => transition(python, node, BRING_UP[0])?,
        "trigger_activate" => transition(python, node, BRING_UP[1])?,
        _ if name.starts_with("destroy_") => Value::None,
        _ if name.contains("parameter") && !name.ends_with("callback") => {
            return parameters::node_method(python, node, name, arguments);
        }
        _ => return endpoints::node_method(python, node, name, arguments),
    })
}

fn create(python: &mut Python, object: &Rc<Object>, arguments: &Arguments) -> Outcome {
    let has_unknown = arguments.named(UNKNOWN_KEYWORDS).is_some();
    let flag = |name: &str, default: bool| match arguments.named(name) {
        Some(value) => value.truth().ok(),
        None => (!has_unknown).then_some(default),
    };
    let text = |value: &Value| value.text().ok().map(|text| text.to_string());

    let mut options = NodeOptions {
        allows_undeclared: flag("allow_undeclared_parameters", false),
        declares_automatically: flag("automatically_declare_parameters_from_overrides", false),
        uses_global_arguments: flag("use_global_arguments", true).unwrap_or(true),
        ..NodeOptions::default()
    };
    if let Some(words) = arguments.named("cli_args").filter(|words| !words.is_none()) {
        let words = python
            .iterate(words)
            .map(|words| words.iter().map(|word| text(&word.value)).collect());
        // Words that are not known are mostly those of the process, which launch has given.
        options.arguments = words.unwrap_or_default();
    }
    if let Some(overrides) = arguments
        .named("parameter_overrides")
        .filter(|overrides| !overrides.is_none())
    {
        options.overrides = parameters::named_values(python, overrides);
    }

    let new = NewNode {
        name: arguments.get(0, "node_name").and_then(text),
        namespace: arguments
            .named("namespace")
            .filter(|namespace| !namespace.is_none())
            .map_or(Some(String::new()), text),
        options,
        is_managed: object.kind == "LifecycleNode",
        language: Language::Python,
    };
    let site = site(python, new.name.as_deref());
    if let Some(node) = python.host.recorder.create_node(new, site) {
        python.host.nodes.push(MadeNode {
            object: object.clone(),
            node,
            transitions: Vec::new(),
        });
    }
    Ok(Value::None)
}

/// Runs a lifecycle callback, unless it has run.
fn transition(python: &mut Python, node: NodeRef, callback: &'static str) -> Outcome {
    let made = python.host.nodes.iter_mut().find(|made| made.node == node);
    let Some(made) = made.filter(|made| !made.transitions.contains(&callback)) else {
        return Ok(unknown_value());
    };
    made.transitions.push(callback);

    let object = made.object.clone();
    match python.overridden(&object, callback, Arguments::default()) {
        Some(Err(fatal @ Stop::Fatal(_))) => Err(fatal),
        _ => Ok(unknown_value()),
    }
}

/// Configures and activates each lifecycle node, as its manager would.
pub fn bring_up(python: &mut Python) -> Outcome<()> {
    let mut index = 0;
    while let Some(made) = python.host.nodes.get(index) {
        let node = made.node;
        let object = Value::Object(made.object.clone());
        index += 1;
        if !python.host.recorder.is_managed(node) {
            continue;
        }

        for callback in BRING_UP {
            transition(python, node, callback)?;
        }
        for callback in ["on_deactivate", "on_cleanup", "on_shutdown"] {
            let method = python.explore_attribute(&object, callback)?;
            callbacks::queue(python, &method, Phase::Background);
        }
    }
    Ok(())
}

pub fn call(python: &mut Python, dotted: &str, arguments: &Arguments) -> Option<Outcome> {
    let ("rclpy", name) = ends(dotted) else {
        return None;
    };

    let executor =
        |threads: Value| Value::from(Object::new("Executor", python.here).with("threads", threads));
    Some(match name {
        "SingleThreadedExecutor" | "EventsExecutor" => Ok(executor(Value::Int(1))),
        "MultiThreadedExecutor" => Ok(executor(
            arguments
                .get(0, "num_threads")
                .cloned()
                .unwrap_or(Value::None),
        )),
        "spin" => {
            let given = arguments
                .get(1, "executor")
                .filter(|executor| !executor.is_none());
            let executor = given.cloned().unwrap_or(executor(Value::Int(1)));
            add_to_executor(python, &executor, arguments.get(0, "node"));
            spin(python)
        }
        // These hand the node to an executor, which gives it no endpoint.
        "spin_once" | "spin_until_future_complete" => Ok(Value::None),
        _ => return None,
    })
}

pub fn executor_method(
    python: &mut Python,
    executor: &Rc<Object>,
    name: &str,
    arguments: &Arguments,
) -> Outcome {
    match name {
        "spin" => return spin(python),
        "add_node" => add_to_executor(
            python,
            &Value::Object(executor.clone()),
            arguments.get(0, "node"),
        ),
        _ => {}
    }
    Ok(unknown_value())
}

fn add_to_executor(python: &mut Python, executor: &Value, node: Option<&Value>) {
    let threads = executor
        .object("Executor")
        .and_then(|executor| executor.get("threads")?.as_integer());
    let threads = threads
        .filter(|_| python.is_certain())
        .and_then(|threads| u32::try_from(threads).ok());
    if let Some(node) = node.and_then(|node| node_of(python, node)) {
        python
            .host
            .recorder
            .spin(node, threads.filter(|threads| (1..=1024).contains(threads)));
    }
}

/// What follows `spin` only tears the program down, so evaluation ends here.
fn spin(python: &mut Python) -> Outcome {
    if python.host.is_spinning || !python.is_certain() {
        return Ok(Value::None);
    }
    python.host.is_spinning = true;
    python.refuse("the node spins".into())
}
