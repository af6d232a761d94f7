//! `model-drift` against a running system, which shows nodes and subscriptions too.

use super::model_drift::{RULE, differing};
use crate::Report;
use roswright_model::channel::EndpointId;
use roswright_model::graph::{Graph, Node};
use roswright_model::names::{is_helper, last_segment};
use roswright_model::node_type::{Port, Role};
use rustc_hash::{FxHashMap, FxHashSet};

fn ends(node: &Node) -> impl Iterator<Item = (usize, &Port, &str)> {
    let all = node
        .definition
        .ports
        .iter()
        .zip(&node.endpoints)
        .enumerate()
        .filter_map(|(index, (port, end))| Some((index, port, end.name()?)));
    all.filter(|(_, port, name)| !port.is_plumbing(name))
}

/// What generation or ROS adds to a model.
fn is_implied(name: &str) -> bool {
    let base = last_segment(name);
    name.starts_with("/overseer")
        || ["qos_monitor", "bring_up", "clock"].contains(&base)
        || is_helper(name)
}

pub fn check(model: &Graph, live: &Graph, report: &mut Report) {
    let Some(place) = live.span else { return };
    let running: FxHashMap<&str, &Node> = live
        .nodes
        .iter()
        .filter_map(|node| Some((node.full_name()?, node)))
        .collect();
    let domain = live.nodes.first().map(Node::domain_id);
    // A node without a domain takes that of the environment.
    let expected = model.nodes.iter().enumerate().filter(|(_, node)| {
        !node.name_assumed
            && node
                .domain
                .zip(domain)
                .is_none_or(|(own, live)| own == live)
    });
    for (index, node, name) in
        expected.filter_map(|(index, node)| Some((index, node, node.full_name()?)))
    {
        let Some(twin) = running.get(name) else {
            let missing = RULE.at(
                node.span,
                format!("{node} is in the model, and is not running"),
            );
            report.add(
                missing
                    .label(place, "")
                    .suggest(name, running.keys().copied())
                    .on_nodes([index]),
            );
            continue;
        };
        for (port, modelled, topic) in ends(node) {
            let (role, id) = (modelled.role.noun(), EndpointId { node: index, port });
            let same_name = ends(twin)
                .filter(|(_, own, name)| own.role == modelled.role && *name == topic)
                .map(|(_, own, _)| own);
            let message = match same_name.min_by_key(|own| {
                (
                    own.type_name != modelled.type_name,
                    differing(&modelled.profile.qos, &own.profile.qos).len(),
                )
            }) {
                // A managed node makes its endpoints when it is configured, and a listener may have a node of its own.
                None if twin.definition.managed
                    || modelled.role == Role::Subscription && topic.starts_with("/tf") =>
                {
                    continue;
                }
                None => {
                    format!("{node} has a {role} of `{topic}` in the model, and none as it runs")
                }
                Some(own)
                    if own.type_name != modelled.type_name && modelled.type_name.is_some() =>
                {
                    format!(
                        "`{topic}` of {node} has the type `{}` in the model, and `{}` as it runs",
                        modelled.type_or_unknown(),
                        own.type_or_unknown()
                    )
                }
                Some(own) => match differing(&modelled.profile.qos, &own.profile.qos) {
                    policies if policies.is_empty() => continue,
                    policies => format!(
                        "`{topic}` of {node} has {} in the model, and {} as it runs",
                        modelled.profile.qos.describe(&policies),
                        own.profile.qos.describe(&policies)
                    ),
                },
            };
            report.add(
                RULE.at(modelled.span, message)
                    .label(place, "")
                    .help("correct the model, or the node")
                    .on_endpoints([id]),
            );
        }
        let is_complete = node.is_complete() && !node.endpoints.is_empty();
        for (_, own, topic) in ends(twin).filter(|(_, own, topic)| {
            is_complete
                && !is_implied(topic)
                && !ends(node).any(|(_, port, name)| port.role == own.role && name == *topic)
        }) {
            let message = format!(
                "{node} has a {} of `{topic}` as it runs, and none in the model",
                own.role.noun()
            );
            report.add(
                RULE.at(node.definition.span, message)
                    .label(place, "")
                    .help("add it to the model")
                    .on_nodes([index]),
            );
        }
    }
    let modelled: FxHashSet<&str> = model.nodes.iter().filter_map(Node::full_name).collect();
    let may_be_modelled = model.partial || model.nodes.iter().any(|node| node.name_assumed);
    for name in live
        .nodes
        .iter()
        .filter_map(Node::full_name)
        .filter(|name| !may_be_modelled && !modelled.contains(name) && !is_implied(name))
    {
        report.add(
            RULE.at(
                model.span.unwrap_or(place),
                format!("`{name}` is running, and is not in the model"),
            )
            .label(place, "")
            .help("add it as an `external node`, or stop it"),
        );
    }
}
