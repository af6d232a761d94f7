//! Clients of lifecycle services. A managed node serves those without declaring them, so no channel joins the two.

use super::managers::PACKAGE;
use roswright_model::channel::EndpointId;
use roswright_model::graph::Graph;
use roswright_model::node_type::Role;
use rustc_hash::FxHashMap;

const SERVICE_TYPES: &str = "lifecycle_msgs/srv/";

pub struct LifecycleCall {
    pub client: EndpointId,
    /// The index of the managed node that answers.
    pub server: usize,
}

pub fn lifecycle_calls(graph: &Graph) -> Vec<LifecycleCall> {
    let mut managed = FxHashMap::default();
    for (index, node) in graph.nodes.iter().enumerate() {
        if let Some(name) = node.full_name().filter(|_| node.definition.managed) {
            managed.insert((node.domain_id(), name), index);
        }
    }

    let call_of = |client: EndpointId| {
        let (node, _) = graph.endpoint(client).name()?.rsplit_once('/')?;
        let domain = graph.nodes[client.node].domain_id();
        let server = *managed.get(&(domain, node))?;
        Some(LifecycleCall { client, server })
    };
    let clients = graph.endpoints().filter(|&id| is_client(graph, id));
    clients.filter_map(call_of).collect()
}

/// Whether it is a call of Nav2's manager, whose missing server `lifecycle-unmanaged` reports.
pub fn is_judged_call(graph: &Graph, id: EndpointId) -> bool {
    let package = graph.nodes[id.node].definition.package.as_deref();
    package == Some(PACKAGE) && is_client(graph, id)
}

fn is_client(graph: &Graph, id: EndpointId) -> bool {
    let port = graph.port(id);
    port.role == Role::Client && port.type_or_unknown().starts_with(SERVICE_TYPES)
}
