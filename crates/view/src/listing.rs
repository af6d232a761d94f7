//! The nodes, topics, services and actions of a graph, in the order in which listings show them.

use roswright_model::channel::{Channel, ChannelKind, Channels, EndpointId};
use roswright_model::graph::Graph;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// One topic, service or action, with the endpoints of all ROS domains together.
pub struct ListedChannel<'g> {
    pub kind: ChannelKind,
    pub name: &'g str,
    pub types: BTreeSet<&'g str>,
    /// `None` if no bag holds it.
    pub recorded_messages: Option<u64>,
    /// Publishers or servers, sorted by the names of their nodes.
    pub providers: Vec<EndpointId>,
    /// Subscriptions or clients, likewise.
    pub users: Vec<EndpointId>,
    /// ROS makes it by itself, as it does `/rosout`.
    pub is_built_in: bool,
}

impl<'g> ListedChannel<'g> {
    /// `domains` are the channels of one name. There is at least one.
    fn new(graph: &'g Graph, domains: &[Channel<'g>], recorded: &FxHashMap<&str, u64>) -> Self {
        let mut endpoints: Vec<EndpointId> = domains.iter().flat_map(Channel::endpoints).collect();
        endpoints.sort_by_key(|id| graph.nodes[id.node].full_name());

        let types = type_names(graph, &endpoints);
        let (providers, users) = endpoints
            .into_iter()
            .partition(|&id| graph.port(id).role.provides());

        let first = &domains[0];
        let is_topic = first.kind == ChannelKind::Topic;
        ListedChannel {
            kind: first.kind,
            name: first.name,
            types,
            recorded_messages: recorded.get(first.name).copied().filter(|_| is_topic),
            providers,
            users,
            is_built_in: first.is_infrastructure,
        }
    }

    pub fn endpoints(&self) -> impl Iterator<Item = EndpointId> {
        self.providers.iter().chain(&self.users).copied()
    }
}

/// Sorted by kind and name.
pub fn channels<'g>(graph: &'g Graph, channels: &Channels<'g>) -> Vec<ListedChannel<'g>> {
    let mut recorded: FxHashMap<&str, u64> = FxHashMap::default();
    for topic in graph.recordings.iter().flat_map(|bag| &bag.topics) {
        *recorded.entry(&topic.name).or_default() += topic.messages;
    }

    channels
        .by_name()
        .map(|domains| ListedChannel::new(graph, domains, &recorded))
        .collect()
}

/// The indices of the nodes that have names, sorted by name.
pub fn named_nodes(graph: &Graph) -> Vec<usize> {
    let mut nodes: Vec<usize> = (0..graph.nodes.len())
        .filter(|&node| !graph.nodes[node].is_recorded())
        .collect();
    nodes.sort_by_key(|&node| graph.nodes[node].full_name());
    nodes
}

/// The distinct known types of these endpoints.
pub fn type_names<'g>(graph: &'g Graph, endpoints: &[EndpointId]) -> BTreeSet<&'g str> {
    endpoints
        .iter()
        .filter_map(|&id| graph.port(id).type_name())
        .collect()
}
