//! `model-drift` against a running system, which shows nodes and subscriptions too.

use super::model_drift::{RULE, differing_policies};
use crate::Report;
use roswright_model::channel::EndpointId;
use roswright_model::graph::{Graph, Node};
use roswright_model::names::{is_helper, last_segment};
use roswright_model::node_type::{Port, Role};
use roswright_model::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

/// An endpoint with a known name, other than ROS's built-in ones.
struct NamedPort<'g> {
    index: usize,
    port: &'g Port,
    name: &'g str,
}

impl NamedPort<'_> {
    fn has_role_and_name_of(&self, other: &NamedPort) -> bool {
        self.port.role == other.port.role && self.name == other.name
    }
}

fn named_ports(node: &Node) -> impl Iterator<Item = NamedPort<'_>> {
    let ports = node
        .definition
        .ports
        .iter()
        .zip(&node.endpoints)
        .enumerate();
    ports.filter_map(|(index, (port, endpoint))| {
        let name = endpoint
            .name()
            .filter(|name| !port.is_infrastructure(name))?;
        Some(NamedPort { index, port, name })
    })
}

/// What generation or ROS adds to a model.
fn is_implied(name: &str) -> bool {
    let base = last_segment(name);
    name.starts_with("/overseer")
        || ["qos_monitor", "bring_up", "clock"].contains(&base)
        || is_helper(name)
}

pub fn check(model: &Graph, live: &Graph, report: &mut Report) {
    let Some(live_span) = live.span else { return };
    let running: FxHashMap<&str, &Node> = live
        .nodes
        .iter()
        .filter_map(|node| Some((node.full_name()?, node)))
        .collect();
    let live_domain = live.nodes.first().map(Node::domain_id);

    for (index, node) in model.nodes.iter().enumerate() {
        // A node without a domain takes that of the environment.
        let is_in_other_domain = node.domain.zip(live_domain).is_some_and(|(a, b)| a != b);
        let Some(name) = node.full_name() else {
            continue;
        };
        if node.is_name_assumed || is_in_other_domain {
            continue;
        }

        if let Some(running_node) = running.get(name) {
            check_endpoints(index, node, running_node, live_span, report);
        } else {
            let diagnostic = RULE
                .at(
                    node.span,
                    format!("{node} is in the model, and is not running"),
                )
                .label(live_span, "")
                .suggest(name, running.keys().copied())
                .on_nodes([index]);
            report.add(diagnostic);
        }
    }

    check_extra_nodes(model, live, live_span, report);
}

fn check_endpoints(
    index: usize,
    node: &Node,
    running: &Node,
    live_span: Span,
    report: &mut Report,
) {
    for modelled in named_ports(node) {
        if let Some(message) = difference(node, &modelled, running) {
            let diagnostic = RULE
                .at(modelled.port.span, message)
                .label(live_span, "")
                .help("correct the model, or the node")
                .on_endpoints([EndpointId {
                    node: index,
                    port: modelled.index,
                }]);
            report.add(diagnostic);
        }
    }

    // Only a node whose endpoints are all modelled can have one too many.
    if !node.is_complete() || node.endpoints.is_empty() {
        return;
    }
    for actual in named_ports(running) {
        if is_implied(actual.name)
            || named_ports(node).any(|port| port.has_role_and_name_of(&actual))
        {
            continue;
        }

        let role = actual.port.role.noun();
        let topic = actual.name;
        let message = format!("{node} has a {role} of `{topic}` as it runs, and none in the model");
        let diagnostic = RULE
            .at(node.definition.span, message)
            .label(live_span, "")
            .help("add it to the model")
            .on_nodes([index]);
        report.add(diagnostic);
    }
}

/// Says how the most similar endpoint of the running node differs from a modelled one.
fn difference(node: &Node, modelled: &NamedPort, running: &Node) -> Option<String> {
    let expected = modelled.port;
    let topic = modelled.name;
    let has_other_type = |actual: &Port| actual.type_name != expected.type_name;
    let policies = |actual: &Port| differing_policies(&expected.profile.qos, &actual.profile.qos);

    let most_similar = named_ports(running)
        .filter(|actual| actual.has_role_and_name_of(modelled))
        .map(|actual| actual.port)
        .min_by_key(|actual| (has_other_type(actual), policies(actual).len()));

    let Some(actual) = most_similar else {
        // A managed node makes its endpoints when it is configured, and a transform listener may have
        // a node of its own.
        let is_listener = expected.role == Role::Subscription && topic.starts_with("/tf");
        if running.definition.managed || is_listener {
            return None;
        }
        let role = expected.role.noun();
        return Some(format!(
            "{node} has a {role} of `{topic}` in the model, and none as it runs"
        ));
    };

    if has_other_type(actual) && expected.type_name.is_some() {
        return Some(format!(
            "`{topic}` of {node} has the type `{}` in the model, and `{}` as it runs",
            expected.type_or_unknown(),
            actual.type_or_unknown()
        ));
    }

    let policies = policies(actual);
    if policies.is_empty() {
        return None;
    }
    Some(format!(
        "`{topic}` of {node} has {} in the model, and {} as it runs",
        expected.profile.qos.describe(&policies),
        actual.profile.qos.describe(&policies)
    ))
}

fn check_extra_nodes(model: &Graph, live: &Graph, live_span: Span, report: &mut Report) {
    // Any running node may be one whose name the model does not know.
    if model.is_partial || model.nodes.iter().any(|node| node.is_name_assumed) {
        return;
    }

    let modelled: FxHashSet<&str> = model.nodes.iter().filter_map(Node::full_name).collect();
    for name in live.nodes.iter().filter_map(Node::full_name) {
        if !modelled.contains(name) && !is_implied(name) {
            let message = format!("`{name}` is running, and is not in the model");
            let diagnostic = RULE
                .at(model.span.unwrap_or(live_span), message)
                .label(live_span, "")
                .help("add it as an `external node`, or stop it");
            report.add(diagnostic);
        }
    }
}
