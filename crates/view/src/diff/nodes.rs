//! Compares two graphs node by node.

use super::change::{Diff, Kind};
use super::pairing::{Pair, pair_by_key, take_matches};
use crate::facts::node_facts;
use crate::listing;
use roswright_model::graph::{Graph, Node};
use roswright_model::node_type::Port;
use roswright_model::qos::Setting;
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct NodeKey<'g> {
    name: &'g str,
    /// Counts the nodes that share this name.
    occurrence: usize,
}

/// A port, and the full name of its topic, service or action.
#[derive(Clone, Copy)]
struct Connection<'g> {
    port: &'g Port,
    name: &'g str,
}

pub fn compare(before: &Graph, after: &Graph, diff: &mut Diff) {
    // Discovery says nothing of a node's type, program or parameters.
    let has_same_details = before.is_live == after.is_live;
    let describe = |graph, node| node_facts(graph, node).join(", ");

    for (NodeKey { name, .. }, nodes) in pair_by_key(nodes_by_name(before), nodes_by_name(after)) {
        let both = nodes.before.zip(nodes.after);
        if has_same_details || both.is_none() {
            let old = nodes.before.map(|node| describe(before, node));
            let new = nodes.after.map(|node| describe(after, node));
            diff.compare(Kind::Node, name, old, new);
        }

        for connections in pair_connections(&nodes) {
            compare_connections(name, &connections, diff);
        }

        if has_same_details && let Some((old, new)) = both {
            for (parameter, values) in pair_by_key(old.values(), new.values()) {
                let subject = format!("{parameter} of {name}");
                diff.compare(Kind::Parameter, &subject, values.before, values.after);
            }
        }
    }
}

fn nodes_by_name(graph: &Graph) -> BTreeMap<NodeKey<'_>, &Node> {
    let sorted: Vec<&Node> = listing::named_nodes(graph)
        .into_iter()
        .map(|index| &graph.nodes[index])
        .collect();

    let mut by_name = BTreeMap::new();
    for namesakes in sorted.chunk_by(|a, b| a.name == b.name) {
        for (occurrence, &node) in namesakes.iter().enumerate() {
            let name = node.full_name().unwrap_or_default();
            by_name.insert(NodeKey { name, occurrence }, node);
        }
    }
    by_name
}

/// Pairs by the name in ROS. What is left is paired by the port's name in the node, so that a remap
/// shows as one change.
fn pair_connections<'g>(nodes: &Pair<&'g Node>) -> Vec<Pair<Connection<'g>>> {
    let mut before = nodes.before.map(connections).unwrap_or_default();
    let mut after = nodes.after.map(connections).unwrap_or_default();

    let ros_name = |connection: Connection<'g>| (connection.port.role, connection.name);
    let port_name = |connection: Connection<'g>| (connection.port.role, &connection.port.id);
    let mut pairs = take_matches(&mut before, &mut after, ros_name);
    pairs.extend(take_matches(&mut before, &mut after, port_name));

    pairs.extend(before.into_iter().map(|removed| Pair {
        before: Some(removed),
        after: None,
    }));
    pairs.extend(after.into_iter().map(|added| Pair {
        before: None,
        after: Some(added),
    }));
    pairs
}

/// Leaves out ports with unknown names, and those that ROS makes by itself.
fn connections(node: &Node) -> Vec<Connection<'_>> {
    let mut connections = Vec::new();
    for (port, endpoint) in node.definition.ports.iter().zip(&node.endpoints) {
        if let Some(name) = endpoint.name()
            && !port.is_infrastructure(name)
        {
            connections.push(Connection { port, name });
        }
    }
    connections
}

fn compare_connections(node: &str, pair: &Pair<Connection>, diff: &mut Diff) {
    let Some(either) = pair.after.or(pair.before) else {
        return;
    };
    let role = either.port.role.noun();
    let old_name = pair.before.map(|connection| connection.name);
    let new_name = pair.after.map(|connection| connection.name);
    diff.compare(
        Kind::Connection,
        &format!("{role} of {node}"),
        old_name,
        new_name,
    );

    if let (Some(old), Some(new)) = (pair.before, pair.after) {
        let subject = format!("{role} {} of {node}", new.name);
        compare_ports(&subject, old.port, new.port, diff);
    }
}

fn compare_ports(subject: &str, before: &Port, after: &Port, diff: &mut Diff) {
    if before.type_name.is_some() && after.type_name.is_some() {
        diff.compare(Kind::Type, subject, before.type_name(), after.type_name());
    }

    for (policy, old) in before.profile.qos.settings() {
        let new = after.profile.qos[policy];
        if old != Setting::Unknown && new != Setting::Unknown {
            let subject = format!("{} of {subject}", policy.name());
            diff.compare(Kind::Qos, &subject, Some(old), Some(new));
        }
    }
}
