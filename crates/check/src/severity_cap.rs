//! Caps the severity of a finding that rests on source code.
//!
//! A model states what a whole system is meant to be. A launch file often starts only part of a robot, and code
//! has branches that were not decided. So there, an error needs certainty, and a warning needs evidence.

use roswright_model::channel::EndpointId;
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::graph::{Graph, Node};
use roswright_model::node_type::Role;
use roswright_model::origin::Origin;
use roswright_model::qos::{Kind, Verdict};

/// The highest severity that a finding may have.
pub fn max_severity(graph: &Graph, found: &Diagnostic) -> Severity {
    let rests_on_source = found
        .affected_nodes()
        .any(|node| graph.nodes[node].is_from_source());
    if !rests_on_source {
        return Severity::Error;
    }

    // `Severity` orders errors first, so `max` is the milder one.
    cap_for_rule(graph, found).max(cap_for_conditional_endpoints(graph, &found.endpoints))
}

fn cap_for_rule(graph: &Graph, found: &Diagnostic) -> Severity {
    let all_nodes =
        |test: fn(&Node) -> bool| found.nodes.iter().all(|&node| test(&graph.nodes[node]));

    match found.rule.name {
        "detached-node" => Severity::Note,
        "duplicate-node" if all_nodes(is_spawner) => Severity::Note,
        // A static transform is sent once and has no parameters to set, so the clash costs only a warning of ROS.
        "duplicate-node" if all_nodes(is_static_publisher) => Severity::Warning,
        // Launch's `name` renames every node of a process, which helper nodes live with.
        "duplicate-node" if shares_process(graph, &found.nodes) => Severity::Note,
        "duplicate-node" if all_nodes(keeps_default_name) => Severity::Warning,
        // Two stock filters both serve `set_pose`, which matters only if something calls it.
        "multiple-servers" if is_unused_stock_service(graph, &found.endpoints) => Severity::Note,
        "multiple-servers" | "sim-time-mismatch" => Severity::Warning,
        "qos-maybe-incompatible" if !needs_latching(graph, &found.endpoints) => Severity::Note,
        "qos-incompatible" if is_served_otherwise(graph, &found.endpoints) => Severity::Note,
        // Several nodes often latch one robot description, and any copy will do.
        "latched-depth" if is_stock_subscription(graph, &found.endpoints) => Severity::Note,
        "latched-missed" if is_published_by_itself(graph, &found.endpoints) => Severity::Note,
        "type-mismatch" | "qos-incompatible" if may_exclude_each_other(graph, &found.endpoints) => {
            Severity::Note
        }
        "type-mismatch" if !leaves_user_without_provider(graph, &found.endpoints) => {
            Severity::Warning
        }
        _ => Severity::Error,
    }
}

fn cap_for_conditional_endpoints(graph: &Graph, endpoints: &[EndpointId]) -> Severity {
    let mut cap = Severity::Error;
    for &id in endpoints.iter().filter(|&&id| !graph.port(id).certain) {
        if siblings(graph, id).next().is_some() {
            // Most likely each branch makes one of them.
            return Severity::Note;
        }
        cap = Severity::Warning;
    }
    cap
}

fn is_stock_subscription(graph: &Graph, users: &[EndpointId]) -> bool {
    users
        .iter()
        .all(|&id| graph.port(id).origin == Origin::Catalogue)
}

/// Whether the catalogue gives all these servers, and no node has a client of them.
fn is_unused_stock_service(graph: &Graph, servers: &[EndpointId]) -> bool {
    let Some(&first) = servers.first() else {
        return false;
    };
    let is_client = |id: EndpointId| {
        graph.port(id).role == Role::Client && graph.endpoint(id).name == graph.endpoint(first).name
    };

    servers
        .iter()
        .all(|&id| graph.port(id).origin == Origin::Catalogue)
        && !graph.endpoints().any(is_client)
}

/// Whether each subscription is in a node that publishes the topic too. It cannot then start too late.
fn is_published_by_itself(graph: &Graph, users: &[EndpointId]) -> bool {
    users.iter().all(|&user| {
        let node = &graph.nodes[user.node];
        let mut ports = node.definition.ports.iter().zip(&node.endpoints);
        ports.any(|(port, end)| port.role.provides() && end.name == graph.endpoint(user).name)
    })
}

/// Conditional endpoints of one program may stand in branches of which only one runs.
fn may_exclude_each_other(graph: &Graph, endpoints: &[EndpointId]) -> bool {
    let start_of = |id: EndpointId| graph.nodes[id.node].span;
    endpoints
        .iter()
        .all(|&id| !graph.port(id).certain && start_of(id) == start_of(endpoints[0]))
}

fn is_static_publisher(node: &Node) -> bool {
    node.definition.executable.as_deref() == Some("static_transform_publisher")
}

/// Whether it only loads a controller or a model, and then exits. Nobody asks for it by its name.
fn is_spawner(node: &Node) -> bool {
    let definition = &node.definition;
    let program = definition.executable.as_deref().unwrap_or_default();
    match definition.package.as_deref() {
        Some("controller_manager") => program.contains("spawner"),
        Some("gazebo_ros") => program == "spawn_entity.py",
        Some("ros_gz_sim" | "ros_ign_gazebo") => program == "create",
        _ => false,
    }
}

/// Whether the node has the name that its code gives it, and none from the launch file.
fn keeps_default_name(node: &Node) -> bool {
    node.name.as_ref().map(|name| &name.base) == node.definition.default_name.as_ref()
}

/// Whether one program makes all these nodes, outside a component container.
fn shares_process(graph: &Graph, nodes: &[usize]) -> bool {
    let start_of = |node: usize| graph.nodes[node].span;
    let is_one_start = |pair: &[usize]| {
        start_of(pair[0]) == start_of(pair[1])
            && graph.nodes[pair[0]].process == graph.nodes[pair[1]].process
    };
    nodes.windows(2).all(is_one_start)
        && nodes
            .iter()
            .all(|&node| graph.nodes[node].container.is_none() || nodes.len() == 1)
}

/// The node's other endpoints with the same name and role.
fn siblings(graph: &Graph, id: EndpointId) -> impl Iterator<Item = EndpointId> + '_ {
    let others =
        (0..graph.nodes[id.node].endpoints.len()).map(move |port| EndpointId { port, ..id });
    others.filter(move |&other| {
        let is_alike = graph.port(other).role == graph.port(id).role
            && graph.endpoint(other).name == graph.endpoint(id).name;
        other != id && is_alike && graph.port(other).origin >= Origin::Source
    })
}

/// Unless a profile says otherwise, DDS offers reliable delivery and requests the least. Only whether a
/// publisher keeps its messages differs between vendors.
fn needs_latching(graph: &Graph, endpoints: &[EndpointId]) -> bool {
    let is_offer_open = |&id: &EndpointId| {
        graph.port(id).role.provides() && !graph.qos(id).is(Kind::TransientLocal)
    };
    let is_request_latched = |&id: &EndpointId| {
        !graph.port(id).role.provides() && graph.qos(id).is(Kind::TransientLocal)
    };
    endpoints.iter().any(is_offer_open) && endpoints.iter().any(is_request_latched)
}

/// A node may subscribe twice, so as to hear both kinds of publisher.
fn is_served_otherwise(graph: &Graph, endpoints: &[EndpointId]) -> bool {
    let (Some(&user), Some(&provider)) = (endpoints.first(), endpoints.last()) else {
        return false;
    };
    siblings(graph, user)
        .any(|other| graph.qos(provider).judge(graph.qos(other)) != Verdict::Incompatible)
}

/// Whether some subscription or client finds no provider of its own type.
fn leaves_user_without_provider(graph: &Graph, endpoints: &[EndpointId]) -> bool {
    let providers = || {
        endpoints
            .iter()
            .filter(|&&id| graph.port(id).role.provides())
    };
    let is_unserved = |&user: &EndpointId| {
        !graph.port(user).role.provides()
            && providers().all(|&id| graph.port(id).type_name != graph.port(user).type_name)
    };
    providers().next().is_some() && endpoints.iter().any(is_unserved)
}
