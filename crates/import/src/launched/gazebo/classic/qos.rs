//! The `<qos>` in the `<ros>` tag of a Gazebo Classic plugin.

use super::super::scene::{Field, attribute};
use roswright_model::graph::Node;
use roswright_model::node_type::Role;
use roswright_model::qos::{Policy, Profile, Setting, Values};
use roswright_model::robot::Tag;
use std::sync::Arc;
use std::time::Duration;

/// Changes the QoS of the endpoints that `<topic name="…">` tags name, after remapping.
pub fn apply(qos: &Tag, node: &mut Node) {
    for topic in qos.children_named("topic") {
        let written = attribute(topic, "name");
        let name = written.and_then(|name| node.name.as_ref()?.expand(name).ok());

        for index in 0..node.endpoints.len() {
            let key = match node.definition.ports[index].role {
                Role::Publisher => "publisher",
                _ => "subscription",
            };

            if let Some(policies) = topic.child(key)
                && name.is_some()
                && node.endpoints[index].name == name
            {
                let port = &mut Arc::make_mut(&mut node.definition).ports[index];
                set_policies(policies, Arc::make_mut(&mut port.profile));
            }
        }
    }
}

fn set_policies(policies: &Tag, profile: &mut Profile) {
    for &policy in Policy::ALL {
        match Field::of(policies, policy.spec().rmw_field) {
            Field::Given(value) => profile.set(policy, setting(policy, &value.name), value.span),
            Field::Unknown => profile.set(policy, Setting::Unknown, policies.span),
            Field::Absent => {}
        }
    }

    if let Some(depth) = policies
        .child("history")
        .and_then(|tag| tag.attribute("depth"))
    {
        profile.set(
            Policy::Depth,
            setting(Policy::Depth, &depth.value),
            depth.span,
        );
    }
}

/// Durations are in milliseconds.
fn setting(policy: Policy, text: &str) -> Setting {
    let setting = match policy.spec().values {
        Values::Kinds(_) if text == "system" => Some(Setting::SystemDefault),
        Values::Kinds(_) => policy.setting_named(text),
        Values::Count => text.parse().ok().map(Setting::Count),
        Values::Duration if text == "0" => Some(Setting::Infinite),
        Values::Duration => text
            .parse()
            .ok()
            .map(Duration::from_millis)
            .map(Setting::Duration),
    };
    setting.unwrap_or(Setting::Unknown)
}
