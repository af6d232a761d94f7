//! Publishers, subscriptions, services, actions and timers, and the libraries that make some.

use super::host::ends;
use super::node::node_of;
use super::{Python, callbacks, qos, site};
use crate::record::{Endpoint, Group, Name, NodeRef, Phase, PortRef};
use roswright_model::channel::ChannelKind;
use roswright_model::node_type::Role;
use roswright_model::qos::{Profile, Qos};
use roswright_python::stop::{Outcome, unsupported};
use roswright_python::unknown_value;
use roswright_python::value::{Arguments, Object, UNKNOWN_KEYWORDS, Value};
use std::rc::Rc;

/// `std_msgs/msg/String` for the class `std_msgs.msg.String`.
fn type_name(value: Option<&Value>) -> Option<String> {
    let Some(Value::Native(dotted)) = value else {
        return None;
    };
    match dotted.split('.').collect::<Vec<_>>()[..] {
        [package, kind @ ("msg" | "srv" | "action"), name] => {
            Some(format!("{package}/{kind}/{name}"))
        }
        [package, kind @ ("msg" | "srv" | "action"), module, name] if module.starts_with('_') => {
            Some(format!("{package}/{kind}/{name}"))
        }
        _ => None,
    }
}

fn name(python: &Python, value: Option<&Value>) -> Option<Name> {
    let Some(Value::Str(text)) = value else {
        return None;
    };
    Some(Name {
        text: text.to_string(),
        parameters: python.tags_of(text).to_vec(),
    })
}

/// In `rclpy` a group belongs to no node until an endpoint of that node uses it.
fn group(python: &mut Python, node: NodeRef, value: Option<&Value>) -> Group {
    let object = match value {
        None | Some(Value::None) => return Group::Default,
        Some(value @ Value::Object(object))
            if object.kind == "CallbackGroup" && !python.is_fuzzy(value) =>
        {
            object
        }
        Some(_) => return Group::Unknown,
    };

    let mut known = python.host.groups.iter();
    if let Some((.., group)) =
        known.find(|(known, owner, _)| Rc::ptr_eq(known, object) && *owner == node)
    {
        return *group;
    }
    let made_at = crate::record::Site {
        span: object.span,
        ..site(python, None)
    };
    let group =
        python
            .host
            .recorder
            .add_group(node, object.get("reentrant").is_some(), true, made_at);
    python.host.groups.push((object.clone(), node, group));
    group
}

/// A QoS that may be left out.
fn profile_or_default(
    python: &mut Python,
    arguments: &Arguments,
    given: Option<&Value>,
) -> Profile {
    match given {
        None if arguments.named(UNKNOWN_KEYWORDS).is_some() => Profile::new(None, Qos::UNKNOWN),
        None => Profile::new(None, Qos::default()),
        given => qos::profile(python, given),
    }
}

fn add(
    python: &mut Python,
    node: NodeRef,
    mut endpoint: Endpoint,
    arguments: &Arguments,
) -> Option<PortRef> {
    endpoint.group = group(python, node, arguments.named("callback_group"));
    endpoint.overridable = qos::overridable(python, arguments);
    let site = site(
        python,
        endpoint.name.as_ref().map(|name| name.text.as_str()),
    );
    python.host.recorder.add_endpoint(node, endpoint, site)
}

fn attach(python: &mut Python, object: &Object, port: Option<PortRef>) {
    if let Some(port) = port {
        object.set("port", Value::Int(python.host.ports.len() as i64));
        python.host.ports.push(port);
    }
}

fn handle(python: &mut Python, kind: &'static str, port: Option<PortRef>) -> Value {
    let object = Object::new(kind, python.here);
    attach(python, &object, port);
    object.into()
}

pub fn port_of(python: &Python, object: &Object) -> Option<PortRef> {
    python
        .host
        .ports
        .get(object.get("port")?.as_integer()? as usize)
        .copied()
}

fn serve(python: &mut Python, port: Option<PortRef>, callback: Option<&Value>) {
    let phase = port.map_or(Phase::Background, |port| {
        python.host.recorder.add_port_callback(port)
    });
    if let Some(callback) = callback {
        callbacks::queue(python, callback, phase);
    }
}

pub fn node_method(
    python: &mut Python,
    node: NodeRef,
    method: &str,
    arguments: &Arguments,
) -> Outcome {
    let (role, qos_position) = match method {
        "create_publisher" | "create_lifecycle_publisher" => (Role::Publisher, 2),
        "create_subscription" => (Role::Subscription, 3),
        "create_service" => (Role::Server, usize::MAX),
        "create_client" => (Role::Client, usize::MAX),
        "create_timer" => return Ok(timer(python, node, arguments)),
        _ => return unsupported(format!("`{method}`")),
    };

    let [type_keyword, name_keyword] = if role.is_topic() {
        ["msg_type", "topic"]
    } else {
        ["srv_type", "srv_name"]
    };
    let given_qos = arguments.get(qos_position, "qos_profile");
    let profile = if role.is_topic() {
        qos::profile(python, given_qos)
    } else {
        profile_or_default(python, arguments, given_qos)
    };
    let endpoint = Endpoint::new(
        role,
        type_name(arguments.get(0, type_keyword)),
        name(python, arguments.get(1, name_keyword)),
        profile,
    );
    let port = add(python, node, endpoint, arguments);

    Ok(match role {
        Role::Publisher => handle(python, "Publisher", port),
        Role::Client => handle(python, "Client", port),
        Role::Subscription | Role::Server => {
            serve(python, port, arguments.get(2, "callback"));
            handle(python, "Input", None)
        }
    })
}

fn timer(python: &mut Python, node: NodeRef, arguments: &Arguments) -> Value {
    let callback = arguments.get(1, "callback").cloned().unwrap_or(Value::None);
    let function_name = callbacks::function_of(&callback).map_or("", |function| function.name);
    let seconds = arguments.get(0, "timer_period_sec").and_then(Value::number);
    let group = group(python, node, arguments.get(2, "callback_group"));

    let site = site(python, None);
    let phase = python
        .host
        .recorder
        .add_timer(node, function_name, seconds, group, site);
    callbacks::queue(python, &callback, phase);
    handle(python, "Input", None)
}

pub fn call_method(
    python: &mut Python,
    kind: &str,
    object: &Rc<Object>,
    method: &str,
    arguments: &Arguments,
) -> Outcome {
    match (kind, method, port_of(python, object)) {
        ("ActionServer" | "ActionClient", "__init__", _) => {
            return action(python, kind, object, arguments);
        }
        ("Publisher", _, Some(port)) => {
            let is_certain = python.is_certain() && method == "publish";
            python.host.recorder.publish(port, is_certain);
        }
        // With a timeout it gives up in the end, and still never gets a reply.
        (_, "call" | "send_goal", Some(port)) => python.host.recorder.wait_for(port),
        (_, "call_async" | "send_goal_async", Some(port)) => {
            callbacks::escape(python, method, arguments);
            return Ok(handle(python, "Future", Some(port)));
        }
        _ => return unsupported(format!("`{method}`")),
    }
    Ok(unknown_value())
}

/// A coroutine that awaits a reply keeps its callback group, and frees its thread.
pub fn wait_for(python: &mut Python, awaited: &Value) {
    if let Some(port) = awaited
        .object("Future")
        .and_then(|future| port_of(python, future))
    {
        python.host.recorder.await_reply(port);
    }
}

fn action(python: &mut Python, kind: &str, object: &Object, arguments: &Arguments) -> Outcome {
    let Some(node) = known_node(python, arguments.get(0, "node"), kind) else {
        return Ok(Value::None);
    };

    let role = if kind == "ActionServer" {
        Role::Server
    } else {
        Role::Client
    };
    let profile = profile_or_default(
        python,
        arguments,
        arguments.named("goal_service_qos_profile"),
    );
    let name = name(python, arguments.get(2, "action_name"));
    let endpoint = Endpoint {
        kind: ChannelKind::Action,
        ..Endpoint::new(
            role,
            type_name(arguments.get(1, "action_type")),
            name,
            profile,
        )
    };
    let port = add(python, node, endpoint, arguments);
    attach(python, object, port);

    for callback in arguments.all_values() {
        callbacks::queue(python, callback, Phase::Background);
    }
    Ok(Value::None)
}

fn known_node(python: &mut Python, value: Option<&Value>, callee: &str) -> Option<NodeRef> {
    let node = value.and_then(|value| node_of(python, value));
    if node.is_none() {
        let span = site(python, None).span;
        python.host.recorder.doubt_all(
            span,
            &format!("it is not known which node `{callee}` is given"),
        );
    }
    node
}

pub fn call(python: &mut Python, dotted: &str, arguments: &Arguments) -> Option<Outcome> {
    let site = site(python, None);
    let (library, class) = ends(dotted);
    let made = match (library, class) {
        ("rclpy", "MutuallyExclusiveCallbackGroup") => {
            Object::new("CallbackGroup", site.span).into()
        }
        ("rclpy", "ReentrantCallbackGroup") => Object::new("CallbackGroup", site.span)
            .with("reentrant", Value::Bool(true))
            .into(),
        ("tf2_ros", "TransformBroadcaster" | "StaticTransformBroadcaster") => {
            let node = known_node(python, arguments.get(0, "node"), class)?;
            let given = arguments
                .get(1, "qos")
                .filter(|qos| !qos.is_none())
                .map(|qos| qos::profile(python, Some(qos)));
            let port = python.host.recorder.add_transforms(
                node,
                Role::Publisher,
                class.starts_with("Static"),
                given,
                site,
            );
            handle(python, "Publisher", port)
        }
        ("tf2_ros", "TransformListener") => {
            let node = known_node(python, arguments.get(1, "node"), class)?;
            for (keyword, is_static) in [("qos", false), ("static_qos", true)] {
                let given = arguments
                    .named(keyword)
                    .filter(|qos| !qos.is_none())
                    .map(|qos| qos::profile(python, Some(qos)));
                python.host.recorder.add_transforms(
                    node,
                    Role::Subscription,
                    is_static,
                    given,
                    site,
                );
            }
            handle(python, "Input", None)
        }
        ("message_filters", "Subscriber") => {
            let node = known_node(python, arguments.get(0, "node"), class)?;
            let profile = profile_or_default(python, arguments, arguments.get(3, "qos_profile"));
            let name = name(python, arguments.get(2, "topic"));
            let endpoint = Endpoint::new(
                Role::Subscription,
                type_name(arguments.get(1, "msg_type")),
                name,
                profile,
            );
            add(python, node, endpoint, arguments);
            handle(python, "Input", None)
        }
        ("diagnostic_updater", "Updater") => {
            let node = known_node(python, arguments.get(0, "node"), class)?;
            python.host.recorder.add_diagnostic_updater(node, site);
            handle(python, "Input", None)
        }
        _ => return None,
    };
    Some(Ok(made))
}
