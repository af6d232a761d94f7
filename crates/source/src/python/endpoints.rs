//! Publishers, subscriptions, services, actions, timers and callback groups.

use super::state::{GroupObject, Python, attach_port, current_site, node_of, port_of};
use super::values::module_and_name;
use super::{callbacks, escape, qos, transforms};
use crate::record::{Endpoint, Group, Name, NodeRef, Phase, PortRef, Site};
use roswright_model::channel::ChannelKind;
use roswright_model::node_type::Role;
use roswright_python::stop::{Outcome, unsupported};
use roswright_python::unknown_value;
use roswright_python::value::{Arguments, Object, Value};
use std::rc::Rc;

/// The position of an argument that can only be given by keyword.
const KEYWORD_ONLY: usize = usize::MAX;

/// Calls a `create_*` method of a node.
pub fn node_method(
    python: &mut Python,
    node: NodeRef,
    method: &str,
    arguments: &Arguments,
) -> Outcome {
    let role = match method {
        "create_publisher" | "create_lifecycle_publisher" => Role::Publisher,
        "create_subscription" => Role::Subscription,
        "create_service" => Role::Server,
        "create_client" => Role::Client,
        "create_timer" => return Ok(create_timer(python, node, arguments)),
        _ => return unsupported(format!("`{method}`")),
    };

    let endpoint = if role.is_topic() {
        topic_endpoint(python, role, arguments)
    } else {
        service_endpoint(python, role, arguments)
    };
    let port = add_endpoint(python, node, endpoint, arguments);

    Ok(match role {
        Role::Publisher => new_handle(python, "Publisher", port),
        Role::Client => new_handle(python, "Client", port),
        Role::Subscription | Role::Server => {
            queue_port_callback(python, port, arguments.get(2, "callback"));
            inert_handle(python)
        }
    })
}

/// Reads `(msg_type, topic, qos_profile)`. A subscription has its callback before the QoS.
fn topic_endpoint(python: &Python, role: Role, arguments: &Arguments) -> Endpoint {
    let qos_position = if role == Role::Publisher { 2 } else { 3 };
    Endpoint::new(
        role,
        type_name(arguments.get(0, "msg_type")),
        endpoint_name(python, arguments.get(1, "topic")),
        qos::profile(python, arguments.get(qos_position, "qos_profile")),
    )
}

/// Reads `(srv_type, srv_name, …, *, qos_profile)`.
fn service_endpoint(python: &Python, role: Role, arguments: &Arguments) -> Endpoint {
    let given_qos = arguments.get(KEYWORD_ONLY, "qos_profile");
    Endpoint::new(
        role,
        type_name(arguments.get(0, "srv_type")),
        endpoint_name(python, arguments.get(1, "srv_name")),
        qos::profile_or_default(python, arguments, given_qos),
    )
}

/// `std_msgs/msg/String` for the class `std_msgs.msg.String`.
pub fn type_name(value: Option<&Value>) -> Option<String> {
    let Some(Value::Native(dotted)) = value else {
        return None;
    };
    match dotted.split('.').collect::<Vec<_>>()[..] {
        [package, kind @ ("msg" | "srv" | "action"), name] => {
            Some(format!("{package}/{kind}/{name}"))
        }
        // The class is defined in a private module, as `std_msgs.msg._string.String`.
        [package, kind @ ("msg" | "srv" | "action"), module, name] if module.starts_with('_') => {
            Some(format!("{package}/{kind}/{name}"))
        }
        _ => None,
    }
}

/// The name of a topic or a service, with the parameters that its text is tagged with.
pub fn endpoint_name(python: &Python, value: Option<&Value>) -> Option<Name> {
    let Some(Value::Str(text)) = value else {
        return None;
    };
    Some(Name {
        text: text.to_string(),
        parameters: python.tags_of(text).to_vec(),
    })
}

/// Records an endpoint, with the keyword arguments that all kinds of endpoint share.
pub fn add_endpoint(
    python: &mut Python,
    node: NodeRef,
    mut endpoint: Endpoint,
    arguments: &Arguments,
) -> Option<PortRef> {
    endpoint.group = callback_group(python, node, arguments.named("callback_group"));
    endpoint.overridable = qos::overridable(python, arguments);

    let name = endpoint.name.as_ref().map(|name| name.text.as_str());
    let site = current_site(python, name);
    python.host.recorder.add_endpoint(node, endpoint, site)
}

/// Creates the object through which the code uses an endpoint.
pub fn new_handle(python: &mut Python, kind: &'static str, port: Option<PortRef>) -> Value {
    let object = Object::new(kind, python.here);
    attach_port(python, &object, port);
    object.into()
}

/// Creates an object whose methods do not matter, such as a subscription or a timer.
pub fn inert_handle(python: &Python) -> Value {
    Object::new("Input", python.here).into()
}

fn queue_port_callback(python: &mut Python, port: Option<PortRef>, callback: Option<&Value>) {
    let phase = match port {
        Some(port) => python.host.recorder.add_port_callback(port),
        None => Phase::Background,
    };
    if let Some(callback) = callback {
        callbacks::queue(python, callback, phase);
    }
}

fn create_timer(python: &mut Python, node: NodeRef, arguments: &Arguments) -> Value {
    let seconds = arguments.get(0, "timer_period_sec").and_then(Value::number);
    let callback = arguments.get(1, "callback").unwrap_or(&Value::None);
    let group = callback_group(python, node, arguments.get(2, "callback_group"));
    let function_name = callbacks::function_of(callback).map_or("", |function| function.name);

    let site = current_site(python, None);
    let recorder = &mut python.host.recorder;
    let phase = recorder.add_timer(node, function_name, seconds, group, site);
    callbacks::queue(python, callback, phase);
    inert_handle(python)
}

/// Constructs a callback group. Returns `None` for any other call.
pub fn new_callback_group(python: &Python, dotted: &str) -> Option<Value> {
    let is_reentrant = match module_and_name(dotted) {
        ("rclpy", "MutuallyExclusiveCallbackGroup") => false,
        ("rclpy", "ReentrantCallbackGroup") => true,
        _ => return None,
    };

    let group = Object::new("CallbackGroup", current_site(python, None).span);
    if is_reentrant {
        group.set("reentrant", Value::Bool(true));
    }
    Some(group.into())
}

/// Resolves a `callback_group` argument.
///
/// In `rclpy` a group belongs to no node, so it is recorded when an endpoint of a node first uses it.
fn callback_group(python: &mut Python, node: NodeRef, value: Option<&Value>) -> Group {
    let object = match value {
        None | Some(Value::None) => return Group::Default,
        Some(value @ Value::Object(object))
            if object.kind == "CallbackGroup" && !python.is_fuzzy(value) =>
        {
            object
        }
        Some(_) => return Group::Unknown,
    };

    let is_same = |known: &&GroupObject| Rc::ptr_eq(&known.object, object) && known.node == node;
    if let Some(known) = python.host.groups.iter().find(is_same) {
        return known.group;
    }

    let site = Site {
        span: object.span,
        ..current_site(python, None)
    };
    let is_reentrant = object.get("reentrant").is_some();
    let recorder = &mut python.host.recorder;
    let group = recorder.add_group(node, is_reentrant, true, site);
    python.host.groups.push(GroupObject {
        object: object.clone(),
        node,
        group,
    });
    group
}

/// Calls a method of a publisher, a client or an action.
pub fn call_method(
    python: &mut Python,
    kind: &str,
    object: &Rc<Object>,
    method: &str,
    arguments: &Arguments,
) -> Outcome {
    match (kind, method, port_of(python, object)) {
        ("ActionServer" | "ActionClient", "__init__", _) => {
            create_action(python, kind, object, arguments);
            return Ok(Value::None);
        }
        ("Publisher", _, Some(port)) => {
            // Another method, such as a broadcaster's `sendTransform`, gives no rate.
            let is_certain = python.is_certain() && method == "publish";
            python.host.recorder.publish(port, is_certain);
            transforms::send(python, port, arguments);
        }
        // A timeout makes no difference: the call gives up in the end, and still has no reply.
        (_, "call" | "send_goal", Some(port)) => python.host.recorder.wait_for(port),
        (_, "call_async" | "send_goal_async", Some(port)) => {
            // The arguments may include a `feedback_callback`.
            escape::hand_over(python, method, arguments);
            return Ok(new_handle(python, "Future", Some(port)));
        }
        _ => return unsupported(format!("`{method}`")),
    }
    Ok(unknown_value())
}

/// Records `await future`, if the future is that of a request.
pub fn await_reply(python: &mut Python, awaited: &Value) {
    if let Some(future) = awaited.object("Future")
        && let Some(port) = port_of(python, future)
    {
        python.host.recorder.await_reply(port);
    }
}

/// The constructor of `ActionServer` or `ActionClient`.
fn create_action(python: &mut Python, class: &str, object: &Object, arguments: &Arguments) {
    let Some(node) = expect_node(python, arguments.get(0, "node"), class) else {
        return;
    };

    let role = if class == "ActionServer" {
        Role::Server
    } else {
        Role::Client
    };
    let given_qos = arguments.named("goal_service_qos_profile");
    let mut endpoint = Endpoint::new(
        role,
        type_name(arguments.get(1, "action_type")),
        endpoint_name(python, arguments.get(2, "action_name")),
        qos::profile_or_default(python, arguments, given_qos),
    );
    endpoint.kind = ChannelKind::Action;

    let port = add_endpoint(python, node, endpoint, arguments);
    attach_port(python, object, port);

    // The execute, goal and cancel callbacks. Arguments that are not functions are ignored.
    for callback in arguments.all_values() {
        callbacks::queue(python, callback, Phase::Background);
    }
}

/// The node that is passed to `callee`. If that is not known, any node may gain an endpoint.
pub fn expect_node(python: &mut Python, value: Option<&Value>, callee: &str) -> Option<NodeRef> {
    let node = value.and_then(|value| node_of(python, value));
    if node.is_none() {
        let span = current_site(python, None).span;
        let reason = format!("it is not known which node `{callee}` is given");
        python.host.recorder.mark_all_incomplete(span, &reason);
    }
    node
}
