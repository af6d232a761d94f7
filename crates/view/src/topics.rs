//! The names of a graph as its listings show them: all domains together, with what was recorded.

use roswright_model::channel::{ChannelKind, Channels, EndpointId};
use roswright_model::graph::Graph;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

pub struct Listed<'g> {
    pub kind: ChannelKind,
    pub name: &'g str,
    pub types: BTreeSet<&'g str>,
    /// `None` where no recording holds it.
    pub messages: Option<u64>,
    /// Sorted by the names of their nodes.
    pub providers: Vec<EndpointId>,
    pub users: Vec<EndpointId>,
    pub plumbing: bool,
}

/// Sorted by kind and name.
pub fn list<'g>(graph: &'g Graph, channels: &Channels<'g>) -> Vec<Listed<'g>> {
    let mut recorded: FxHashMap<&str, u64> = FxHashMap::default();
    for topic in graph.recordings.iter().flat_map(|bag| &bag.topics) {
        *recorded.entry(&topic.name).or_default() += topic.messages;
    }
    let listed = channels.by_name().map(|domains| {
        let mut ends: Vec<EndpointId> = domains
            .iter()
            .flat_map(|channel| channel.endpoints())
            .collect();
        ends.sort_by_key(|id| graph.nodes[id.node].full_name());
        let types = ends
            .iter()
            .filter_map(|&id| graph.port(id).type_name())
            .collect();
        let (providers, users) = ends
            .into_iter()
            .partition(|&id| graph.port(id).role.provides());
        let (kind, name) = (domains[0].kind, domains[0].name);
        let messages = recorded
            .get(name)
            .copied()
            .filter(|_| kind == ChannelKind::Topic);
        Listed {
            kind,
            name,
            types,
            messages,
            providers,
            users,
            plumbing: domains[0].plumbing,
        }
    });
    listed.collect()
}

/// The nodes that have names, sorted by them.
pub fn named_nodes(graph: &Graph) -> Vec<usize> {
    let mut nodes: Vec<usize> = (0..graph.nodes.len())
        .filter(|&node| !graph.nodes[node].is_recorded())
        .collect();
    nodes.sort_by_key(|&node| graph.nodes[node].full_name());
    nodes
}
