//! The libraries that create endpoints: `tf2_ros`, `message_filters` and `diagnostic_updater`.

use super::endpoints::{
    add_endpoint, endpoint_name, expect_node, inert_handle, new_handle, type_name,
};
use super::qos;
use super::state::{Python, current_site};
use super::values::{module_and_name, unless_none};
use crate::record::Endpoint;
use roswright_model::node_type::Role;
use roswright_model::qos::Profile;
use roswright_python::value::{Arguments, Value};

/// Constructs an object of a library. Returns `None` for any other call, or if its node is not known.
pub fn call(python: &mut Python, dotted: &str, arguments: &Arguments) -> Option<Value> {
    let (library, class) = module_and_name(dotted);
    match (library, class) {
        ("tf2_ros", "TransformBroadcaster" | "StaticTransformBroadcaster") => {
            transform_broadcaster(python, class, arguments)
        }
        ("tf2_ros", "TransformListener") => transform_listener(python, class, arguments),
        ("message_filters", "Subscriber") => filter_subscriber(python, class, arguments),
        ("diagnostic_updater", "Updater") => diagnostic_updater(python, class, arguments),
        _ => None,
    }
}

/// `TransformBroadcaster(node, qos=None)`, or the static one.
fn transform_broadcaster(python: &mut Python, class: &str, arguments: &Arguments) -> Option<Value> {
    let node = expect_node(python, arguments.get(0, "node"), class)?;
    let is_static = class.starts_with("Static");
    let profile = optional_profile(python, arguments.get(1, "qos"));

    let site = current_site(python, None);
    let recorder = &mut python.host.recorder;
    let port = recorder.add_transforms(node, Role::Publisher, is_static, profile, site);
    Some(new_handle(python, "Publisher", port))
}

/// `TransformListener(buffer, node, *, qos=None, static_qos=None)`, which subscribes to both topics.
fn transform_listener(python: &mut Python, class: &str, arguments: &Arguments) -> Option<Value> {
    let node = expect_node(python, arguments.get(1, "node"), class)?;
    let dynamic_profile = optional_profile(python, arguments.named("qos"));
    let static_profile = optional_profile(python, arguments.named("static_qos"));

    let site = current_site(python, None);
    let recorder = &mut python.host.recorder;
    recorder.add_transforms(node, Role::Subscription, false, dynamic_profile, site);
    recorder.add_transforms(node, Role::Subscription, true, static_profile, site);
    Some(inert_handle(python))
}

/// `Subscriber(node, msg_type, topic, qos_profile=10)`.
fn filter_subscriber(python: &mut Python, class: &str, arguments: &Arguments) -> Option<Value> {
    let node = expect_node(python, arguments.get(0, "node"), class)?;
    let endpoint = Endpoint::new(
        Role::Subscription,
        type_name(arguments.get(1, "msg_type")),
        endpoint_name(python, arguments.get(2, "topic")),
        qos::profile_or_default(python, arguments, arguments.get(3, "qos_profile")),
    );

    add_endpoint(python, node, endpoint, arguments);
    Some(inert_handle(python))
}

/// `Updater(node)`.
fn diagnostic_updater(python: &mut Python, class: &str, arguments: &Arguments) -> Option<Value> {
    let node = expect_node(python, arguments.get(0, "node"), class)?;
    let site = current_site(python, None);
    python.host.recorder.add_diagnostic_updater(node, site);
    Some(inert_handle(python))
}

/// `None` leaves the QoS to the library.
fn optional_profile(python: &Python, value: Option<&Value>) -> Option<Profile> {
    unless_none(value).map(|value| qos::profile(python, Some(value)))
}
