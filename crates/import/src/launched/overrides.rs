//! Applies the `qos_overrides` parameters of a node to its endpoints.

use crate::rules::QOS_OVERRIDE;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::Node;
use roswright_model::names::last_segment;
use roswright_model::node_type::Role;
use roswright_model::origin::Origin;
use roswright_model::parameter::{Assignment, Value};
use roswright_model::qos::{Policy, Setting, Values};
use roswright_model::words::typo_of;
use std::sync::Arc;
use std::time::Duration;

const GROUP: &str = "qos_overrides";
/// ROS's own endpoints, which allow overrides.
const PLUMBING: [&str; 3] = ["parameter_events", "clock", "rosout"];

pub fn apply(node: &mut Node, findings: &mut Vec<Diagnostic>) {
    let may_be_override =
        |given: &&Assignment| given.name.starts_with("qos_") && given.name.contains('/');
    let overrides: Vec<Assignment> = node
        .assignments
        .iter()
        .filter(may_be_override)
        .cloned()
        .collect();
    for given in &overrides {
        if let Err(fault) = apply_one(node, given) {
            let finding = QOS_OVERRIDE.at(
                given.name_span,
                format!("`{}` has no effect on {node}: {fault}", given.name),
            );
            findings.extend((!node.shared_names.contains(&given.name)).then_some(finding));
        }
    }

    // What is not known may override any policy that an endpoint allows.
    let has_unknown = node.unknown_values.any
        || node
            .unknown_values
            .names
            .iter()
            .any(|name| name.starts_with(GROUP));
    for index in (0..node.endpoints.len()).filter(|_| has_unknown) {
        for policy in node.definition.ports[index]
            .overridable
            .clone()
            .unwrap_or_default()
        {
            set(node, index, policy, Setting::Unknown, None);
        }
    }
}

fn set(
    node: &mut Node,
    index: usize,
    policy: Policy,
    setting: Setting,
    given: Option<&Assignment>,
) {
    let port = &mut Arc::make_mut(&mut node.definition).ports[index];
    let span = given.map_or(port.span, |given| given.span);
    Arc::make_mut(&mut port.profile).set(policy, setting, span);
}

/// The error says why ROS ignores the value.
fn apply_one(node: &mut Node, given: &Assignment) -> Result<(), String> {
    let [group, topic, entity, policy_name] = given.name.split('.').collect::<Vec<_>>()[..] else {
        return Err(format!("the form is `{GROUP}.TOPIC.publisher.POLICY`"));
    };
    if group != GROUP {
        return typo_of(group, [GROUP])
            .map_or(Ok(()), |near| Err(format!("did you mean `{near}`?")));
    }

    let role = match entity.split('_').next() {
        Some("publisher") => Role::Publisher,
        Some("subscription") => Role::Subscription,
        _ => return Err(format!("`{entity}` must be `publisher` or `subscription`")),
    };
    let Some(policy) = Policy::ALL
        .iter()
        .copied()
        .find(|policy| policy.spec().rmw_field == policy_name)
    else {
        return (policy_name == "avoid_ros_namespace_conventions")
            .then_some(())
            .ok_or(format!("there is no policy `{policy_name}`"));
    };
    let setting = setting(policy, &given.value)
        .ok_or(format!("{} is no value of `{policy_name}`", given.value))?;

    let is_meant = |&index: &usize| {
        node.definition.ports[index].role == role && node.endpoints[index].name() == Some(topic)
    };
    let meant: Vec<usize> = (0..node.endpoints.len()).filter(is_meant).collect();
    if meant.is_empty()
        && node.is_from_source()
        && node.is_complete()
        && !PLUMBING.contains(&last_segment(topic))
    {
        return Err(format!("it has no {} on `{topic}`", role.noun()));
    }

    for index in meant {
        let port = &node.definition.ports[index];
        match &port.overridable {
            Some(allowed) if !allowed.contains(&policy) => {
                return Err(format!(
                    "its {} does not allow `{policy_name}` in its `qos_overriding_options`",
                    role.noun()
                ));
            }
            // An id after the word picks one of several endpoints, and ids are not followed.
            Some(_) if !entity.contains('_') => set(node, index, policy, setting, Some(given)),
            _ if port.origin == Origin::Source => {
                set(node, index, policy, Setting::Unknown, Some(given))
            }
            _ => {}
        }
    }
    Ok(())
}

/// A duration is given in nanoseconds.
fn setting(policy: Policy, value: &Value) -> Option<Setting> {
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
