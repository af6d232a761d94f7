//! Turns a snapshot into the graph that a model of the same system would give.

use super::{ACTION_INFIX, LiveEndpoint, LiveNode, LiveRole, Snapshot};
use roswright_model::graph::{Endpoint, Graph, Node};
use roswright_model::names::{self, NodeName};
use roswright_model::node_type::{NodeType, Port, PortName, Role};
use roswright_model::qos::Profile;
use roswright_model::source::Span;
use roswright_model::system::Host;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::sync::Arc;

/// Every lifecycle node has these under its name, and a model does not list them.
const LIFECYCLE_ENDPOINTS: [&str; 6] = [
    "change_state",
    "get_state",
    "get_available_states",
    "get_available_transitions",
    "get_transition_graph",
    "transition_event",
];

impl Snapshot {
    /// Every fact of the graph has the location `span`.
    pub fn to_graph(&self, span: Span) -> Graph {
        let host_names: BTreeSet<&str> = self.nodes.iter().map(|node| &*node.host).collect();

        // The graph can be printed as a model, so all its identifiers must be valid and distinct.
        let mut used_type_names = FxHashSet::default();
        let mut used_paths = FxHashSet::default();
        let mut nodes = Vec::new();
        for live in &self.nodes {
            let mut node = convert_node(live, span, &mut used_type_names);
            node.path = names::claim_unique(&identifier(&live.name), &mut used_paths);
            node.host = host_names.iter().position(|host| *host == live.host);
            node.domain = Some(self.domain).filter(|&domain| domain != 0);
            nodes.push(node);
        }

        let mut used_host_ids = FxHashSet::default();
        let hosts = host_names.iter().map(|name| Host {
            name: names::claim_unique(&host_identifier(name), &mut used_host_ids),
            span,
            cores: None,
        });

        Graph {
            name: "Live".into(),
            span: Some(span),
            nodes,
            hosts: hosts.collect(),
            is_live: true,
            ..Graph::default()
        }
    }
}

/// Makes a node with a type of its own, which has one port for each endpoint.
fn convert_node(live: &LiveNode, span: Span, used_type_names: &mut FxHashSet<String>) -> Node {
    let (namespace, base) = live.name.rsplit_once('/').unwrap_or(("", &live.name));
    let namespace = if namespace.is_empty() { "/" } else { namespace };

    let type_name = names::claim_unique(&camel_case(&identifier(base)), used_type_names);
    let mut definition = NodeType::new(&type_name, span, true);
    definition.managed = is_lifecycle_node(live);

    let mut used_ids = FxHashSet::default();
    let mut endpoints = Vec::new();
    for endpoint in &live.endpoints {
        if definition.managed && is_lifecycle_endpoint(endpoint, live) {
            continue;
        }
        let LiveRole::Known(role) = endpoint.role else {
            continue;
        };
        let Some((name, type_name)) = modelled_names(endpoint) else {
            continue;
        };

        let id = names::claim_unique(&identifier(names::last_segment(name)), &mut used_ids);
        let profile = Arc::new(Profile::new(None, endpoint.qos()));
        definition.ports.push(Port {
            name: PortName::Fixed(name.into()),
            type_hash: endpoint.type_hash.as_deref().map(Arc::from),
            ..Port::new(&id, span, role, type_name.into(), profile)
        });
        endpoints.push(Endpoint::named(name));
    }

    let name = NodeName::new(namespace, base);
    let mut node = Node::new(Some(name), span, Arc::new(definition));
    node.endpoints = endpoints;
    node.is_name_assumed = live.name_assumed;
    // Discovery does not show parameters.
    node.unknown_values.any = true;
    node
}

fn is_lifecycle_node(node: &LiveNode) -> bool {
    let change_state = format!("{}/change_state", node.name);
    node.endpoints.iter().any(|endpoint| {
        endpoint.name == change_state && endpoint.role == LiveRole::Known(Role::Server)
    })
}

fn is_lifecycle_endpoint(endpoint: &LiveEndpoint, node: &LiveNode) -> bool {
    endpoint
        .name
        .strip_prefix(&node.name)
        .and_then(|rest| rest.strip_prefix('/'))
        .is_some_and(|private_name| LIFECYCLE_ENDPOINTS.contains(&private_name))
}

/// The name and the type that a model gives an endpoint. There an action is one endpoint, for which
/// its `send_goal` service stands, and its other parts give `None`.
fn modelled_names(endpoint: &LiveEndpoint) -> Option<(&str, &str)> {
    match endpoint.name.split_once(ACTION_INFIX) {
        None => Some((&endpoint.name, &endpoint.type_name)),
        Some((action, "send_goal")) => {
            Some((action, endpoint.type_name.strip_suffix("_SendGoal")?))
        }
        Some(_) => None,
    }
}

/// `/arm/joint-1` becomes `arm_joint_1`.
fn identifier(name: &str) -> String {
    name.trim_start_matches('/')
        .replace(|c: char| !c.is_ascii_alphanumeric(), "_")
}

/// A host may be known only by its address, and an identifier cannot start with a digit.
fn host_identifier(name: &str) -> String {
    if name.starts_with(char::is_alphabetic) {
        identifier(name)
    } else {
        format!("host_{}", identifier(name))
    }
}

fn camel_case(snake_case: &str) -> String {
    let mut result = String::new();
    for word in snake_case.split('_') {
        let mut letters = word.chars();
        result.extend(letters.next().map(|first| first.to_ascii_uppercase()));
        result.extend(letters);
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;
    use roswright_model::qos::Qos;
    use roswright_model::source::Sources;

    /// The graph of the node `/arm/joint_driver`, which serves these names and types.
    fn graph_of_server(services: &[(&str, &str)]) -> Graph {
        let endpoints = services.iter().map(|(name, type_name)| {
            LiveEndpoint::new(0, Role::Server, name, type_name, &Qos::default())
        });
        let snapshot = Snapshot {
            nodes: vec![LiveNode {
                name: "/arm/joint_driver".into(),
                host: "192.0.2.7".into(),
                endpoints: endpoints.collect(),
                ..LiveNode::default()
            }],
            ..Snapshot::default()
        };
        snapshot.to_graph(Span::whole(Sources::default().add_binary("live")))
    }

    fn endpoint_names(node: &Node) -> Vec<&str> {
        node.endpoints.iter().filter_map(Endpoint::name).collect()
    }

    #[test]
    fn live_names_become_identifiers() {
        let graph = graph_of_server(&[]);

        assert_eq!(graph.nodes[0].path, "arm_joint_driver");
        assert_eq!(graph.nodes[0].definition.name, "JointDriver");
        assert_eq!(graph.hosts[0].name, "host_192_0_2_7");
    }

    #[test]
    fn an_action_is_one_endpoint() {
        let graph = graph_of_server(&[
            ("/go/_action/get_result", "p/action/Go_GetResult"),
            ("/go/_action/send_goal", "p/action/Go_SendGoal"),
        ]);
        assert_eq!(endpoint_names(&graph.nodes[0]), ["/go"]);
    }

    #[test]
    fn only_a_lifecycle_node_loses_its_lifecycle_services() {
        let get_state = ("/arm/joint_driver/get_state", "p/srv/Get");
        let change_state = ("/arm/joint_driver/change_state", "p/srv/Change");

        let plain = graph_of_server(&[get_state]);
        assert_eq!(endpoint_names(&plain.nodes[0]), [get_state.0]);

        let managed = graph_of_server(&[get_state, change_state]);
        assert!(managed.nodes[0].definition.managed);
        assert!(managed.nodes[0].endpoints.is_empty());
    }
}
