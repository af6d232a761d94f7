//! Applies the `qos_overrides` parameters of a node to its endpoints.

use crate::rules::QOS_OVERRIDE;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::Node;
use roswright_model::names::last_segment;
use roswright_model::node_type::Role;
use roswright_model::origin::Origin;
use roswright_model::parameter::{Assignment, Value};
use roswright_model::qos::{Policy, Setting, Values};
use roswright_model::source::Span;
use roswright_model::words::typo_of;
use std::sync::Arc;
use std::time::Duration;
use thiserror::Error;

const GROUP: &str = "qos_overrides";

/// The topics of the endpoints that ROS makes for every node. No source shows them, but they allow overrides.
const BUILT_IN_TOPICS: [&str; 3] = ["parameter_events", "clock", "rosout"];

/// A parameter `qos_overrides.TOPIC.ENTITY.POLICY` with its value.
struct Override<'a> {
    topic: &'a str,
    role: Role,
    /// The entity is `publisher_ID` or `subscription_ID`, which picks one of several endpoints on the topic.
    has_id: bool,
    policy: Policy,
    setting: Setting,
    span: Span,
}

/// Why ROS ignores an override.
#[derive(Debug, Error)]
enum NoEffect {
    #[error("the form is `{GROUP}.TOPIC.publisher.POLICY`")]
    Malformed,
    #[error("did you mean `{GROUP}`?")]
    MisspeltGroup,
    #[error("`{0}` must be `publisher` or `subscription`")]
    UnknownEntity(String),
    #[error("there is no policy `{0}`")]
    UnknownPolicy(String),
    #[error("{value} is no value of `{policy}`")]
    InvalidValue { value: String, policy: &'static str },
    #[error("it has no {role} on `{topic}`")]
    NoEndpoint { role: &'static str, topic: String },
    #[error("its {role} does not allow `{policy}` in its `qos_overriding_options`")]
    NotAllowed {
        role: &'static str,
        policy: &'static str,
    },
}

/// Changes the QoS of the node's ports, and reports each override that has no effect.
pub fn apply(node: &mut Node, findings: &mut Vec<Diagnostic>) {
    // The test is loose, so that a misspelt group is seen too. The slash is that of the topic.
    let candidates: Vec<Assignment> = node
        .assignments
        .iter()
        .filter(|given| given.name.starts_with("qos_") && given.name.contains('/'))
        .cloned()
        .collect();

    for given in &candidates {
        // An override in a section for many nodes may be meant for another.
        if let Err(cause) = apply_one(node, given)
            && !node.shared_names.contains(&given.name)
        {
            let message = format!("`{}` has no effect on {node}: {cause}", given.name);
            findings.push(QOS_OVERRIDE.at(given.name_span, message));
        }
    }

    let unknown = &node.unknown_values;
    if unknown.any || unknown.names.iter().any(|name| name.starts_with(GROUP)) {
        mark_overridable_unknown(node);
    }
}

/// A parameter that is not known may override any policy that an endpoint allows.
fn mark_overridable_unknown(node: &mut Node) {
    for index in 0..node.endpoints.len() {
        let port = &node.definition.ports[index];
        let span = port.span;
        for policy in port.overridable.clone().unwrap_or_default() {
            set_policy(node, index, policy, Setting::Unknown, span);
        }
    }
}

fn set_policy(node: &mut Node, index: usize, policy: Policy, setting: Setting, span: Span) {
    // Other instances of the program share the definition, so this one gets a copy.
    let port = &mut Arc::make_mut(&mut node.definition).ports[index];
    Arc::make_mut(&mut port.profile).set(policy, setting, span);
}

fn apply_one(node: &mut Node, given: &Assignment) -> Result<(), NoEffect> {
    let Some(Override {
        topic,
        role,
        has_id,
        policy,
        setting,
        span,
    }) = parse(given)?
    else {
        return Ok(());
    };

    let is_target = |&index: &usize| {
        node.definition.ports[index].role == role && node.endpoints[index].name() == Some(topic)
    };
    let targets: Vec<usize> = (0..node.endpoints.len()).filter(is_target).collect();
    if targets.is_empty()
        && node.is_from_source()
        && node.is_complete()
        && !BUILT_IN_TOPICS.contains(&last_segment(topic))
    {
        return Err(NoEffect::NoEndpoint {
            role: role.noun(),
            topic: topic.into(),
        });
    }

    for index in targets {
        let port = &node.definition.ports[index];
        match &port.overridable {
            Some(allowed) if !allowed.contains(&policy) => {
                return Err(NoEffect::NotAllowed {
                    role: role.noun(),
                    policy: policy.spec().rmw_field,
                });
            }
            Some(_) if !has_id => set_policy(node, index, policy, setting, span),
            // Ids are not followed, or the options of the endpoint are not known. It may apply or not.
            _ if port.origin >= Origin::Source => {
                set_policy(node, index, policy, Setting::Unknown, span)
            }
            _ => {}
        }
    }
    Ok(())
}

/// `None` for a parameter that is no override, or that overrides nothing that the graph holds.
fn parse(given: &Assignment) -> Result<Option<Override<'_>>, NoEffect> {
    let [group, topic, entity, policy_name] = given.name.split('.').collect::<Vec<_>>()[..] else {
        return Err(NoEffect::Malformed);
    };
    if group != GROUP {
        return match typo_of(group, [GROUP]) {
            Some(_) => Err(NoEffect::MisspeltGroup),
            None => Ok(None),
        };
    }

    let role = match entity.split('_').next() {
        Some("publisher") => Role::Publisher,
        Some("subscription") => Role::Subscription,
        _ => return Err(NoEffect::UnknownEntity(entity.into())),
    };

    if policy_name == "avoid_ros_namespace_conventions" {
        return Ok(None);
    }
    let Some(&policy) = Policy::ALL
        .iter()
        .find(|policy| policy.spec().rmw_field == policy_name)
    else {
        return Err(NoEffect::UnknownPolicy(policy_name.into()));
    };
    let Some(setting) = parse_setting(policy, &given.value) else {
        return Err(NoEffect::InvalidValue {
            value: given.value.to_string(),
            policy: policy.spec().rmw_field,
        });
    };

    Ok(Some(Override {
        topic,
        role,
        has_id: entity.contains('_'),
        policy,
        setting,
        span: given.span,
    }))
}

/// A duration is given in nanoseconds. `rmw` writes 0 for "not set", and `i64::MAX` for "infinite".
fn parse_setting(policy: Policy, value: &Value) -> Option<Setting> {
    match (&policy.spec().values, value) {
        (Values::Kinds(_), Value::Text(word)) => policy.setting_named(word),
        (Values::Count, Value::Integer(0)) => Some(Setting::SystemDefault),
        (Values::Count, Value::Integer(depth)) => u32::try_from(*depth).ok().map(Setting::Count),
        (Values::Duration, Value::Integer(0 | i64::MAX)) => Some(Setting::Infinite),
        (Values::Duration, Value::Integer(nanoseconds)) => u64::try_from(*nanoseconds)
            .ok()
            .map(Duration::from_nanos)
            .map(Setting::Duration),
        _ => None,
    }
}
