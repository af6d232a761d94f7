//! `rclpy.node.Node`, and the transitions of a lifecycle node.

use super::state::{NodeObject, Python, current_site, node_of};
use super::values::{known_text, unless_none};
use super::{callbacks, endpoints, parameters};
use crate::record::{NewNode, NodeOptions, NodeRef, Phase};
use roswright_model::names::join;
use roswright_model::node_type::Language;
use roswright_python::stop::{Outcome, Stop, unsupported};
use roswright_python::unknown_value;
use roswright_python::value::{Arguments, Object, UNKNOWN_KEYWORDS, Value};
use std::rc::Rc;

/// How the modelled methods of a node start. Any other attribute is an unknown value.
const METHOD_PREFIXES: [&str; 12] = [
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

pub fn is_method(name: &str) -> bool {
    METHOD_PREFIXES
        .iter()
        .any(|prefix| name.starts_with(prefix))
}

/// Calls a method that the user's class inherits from `Node`.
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
            let full_name = parts.map(|(namespace, name)| join(namespace, name));
            known(full_name.as_deref())
        }
        "get_logger" => Object::new("logger", python.here).into(),
        "trigger_configure" => {
            python.host.recorder.mark_self_configuring(node);
            run_transition(python, node, "on_configure")?
        }
        "trigger_activate" => run_transition(python, node, "on_activate")?,
        // An endpoint that existed for a while still belongs to the node's interface.
        _ if name.starts_with("destroy_") => Value::None,
        // `add_on_set_parameters_callback` goes on as unsupported, so that its callback is followed.
        _ if name.contains("parameter") && !name.ends_with("callback") => {
            return parameters::node_method(python, node, name, arguments);
        }
        _ => return endpoints::node_method(python, node, name, arguments),
    })
}

/// `Node.__init__`.
fn create(python: &mut Python, object: &Rc<Object>, arguments: &Arguments) -> Outcome {
    let options = node_options(python, arguments);
    let namespace = match unless_none(arguments.named("namespace")) {
        None => Some(String::new()),
        given => known_text(given),
    };
    let new = NewNode {
        name: known_text(arguments.get(0, "node_name")),
        namespace,
        options,
        is_managed: object.kind == "LifecycleNode",
        language: Language::Python,
    };

    let site = current_site(python, new.name.as_deref());
    if let Some(node) = python.host.recorder.create_node(new, site) {
        python.host.nodes.push(NodeObject {
            object: object.clone(),
            node,
            transitions: Vec::new(),
        });
    }
    Ok(Value::None)
}

/// Reads the keyword arguments of `Node.__init__`.
fn node_options(python: &mut Python, arguments: &Arguments) -> NodeOptions {
    // With unknown `**keywords`, a flag that is not written may be given all the same.
    let has_unknown_keywords = arguments.named(UNKNOWN_KEYWORDS).is_some();
    let flag = |name: &str, default: bool| match arguments.named(name) {
        Some(value) => value.truth().ok(),
        None => (!has_unknown_keywords).then_some(default),
    };
    let mut options = NodeOptions {
        allows_undeclared: flag("allow_undeclared_parameters", false),
        declares_automatically: flag("automatically_declare_parameters_from_overrides", false),
        uses_global_arguments: flag("use_global_arguments", true).unwrap_or(true),
        ..NodeOptions::default()
    };

    // A list that is not known is mostly `sys.argv`, which holds what launch gives anyway.
    if let Some(list) = unless_none(arguments.named("cli_args"))
        && let Ok(words) = python.iterate(list)
    {
        let texts = words.iter().map(|word| known_text(Some(&word.value)));
        options.arguments = texts.collect();
    }

    if let Some(overrides) = unless_none(arguments.named("parameter_overrides")) {
        options.overrides = parameters::names_and_values(python, overrides);
    }
    options
}

/// Runs a lifecycle callback, unless it has run already.
fn run_transition(python: &mut Python, node: NodeRef, callback: &'static str) -> Outcome {
    let mut nodes = python.host.nodes.iter_mut();
    let known = nodes.find(|known| known.node == node);
    let Some(known) = known.filter(|known| !known.transitions.contains(&callback)) else {
        return Ok(unknown_value());
    };
    known.transitions.push(callback);

    // `rclpy` catches an exception in a transition, so only a limit ends the evaluation.
    let object = known.object.clone();
    match python.overridden(&object, callback, Arguments::default()) {
        Some(Err(fatal @ Stop::Fatal(_))) => Err(fatal),
        _ => Ok(unknown_value()),
    }
}

/// Configures and activates each lifecycle node, as its manager would.
pub fn bring_up(python: &mut Python) -> Outcome<()> {
    // A transition may create further nodes, so the list grows during the loop.
    let mut index = 0;
    while let Some(known) = python.host.nodes.get(index) {
        let node = known.node;
        let object = Value::Object(known.object.clone());
        index += 1;
        if !python.host.recorder.is_managed(node) {
            continue;
        }

        run_transition(python, node, "on_configure")?;
        run_transition(python, node, "on_activate")?;

        // The other transitions may happen at any time, or never.
        for callback in ["on_deactivate", "on_cleanup", "on_shutdown"] {
            let method = python.explore_attribute(&object, callback)?;
            callbacks::queue(python, &method, Phase::Background);
        }
    }
    Ok(())
}
