//! The endpoints of a graph, grouped by the name on which they meet.

pub use crate::endpoint_id::{ChannelKind, EndpointId};

use crate::graph::Graph;
use rustc_hash::FxHashMap;

/// One topic, service or action in one domain.
#[derive(Debug)]
pub struct Channel<'g> {
    pub kind: ChannelKind,
    pub name: &'g str,
    pub domain: u32,
    /// Publishers or servers, in the order of their nodes.
    pub providers: Vec<EndpointId>,
    /// Subscriptions or clients, likewise.
    pub users: Vec<EndpointId>,
    /// ROS or support code makes it on its own, as `/rosout`.
    pub is_infrastructure: bool,
}

impl Channel<'_> {
    pub fn endpoints(&self) -> impl Iterator<Item = EndpointId> + Clone + '_ {
        self.providers.iter().chain(&self.users).copied()
    }

    pub fn is_connected(&self) -> bool {
        !self.providers.is_empty() && !self.users.is_empty()
    }
}

/// All channels of a graph, and the way from each endpoint to its channel.
pub struct Channels<'g> {
    /// Sorted by kind, name and domain.
    pub all: Vec<Channel<'g>>,
    /// For each node, the ordinal of its first endpoint. A last entry has the total.
    first_endpoint: Vec<usize>,
    /// By ordinal, an index into `all`. `None` where the endpoint's name is unknown.
    channel_of: Vec<Option<u32>>,
}

impl<'g> Channels<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        let all = group_by_name(graph);

        let mut first_endpoint = vec![0];
        let mut endpoint_count = 0;
        for node in &graph.nodes {
            endpoint_count += node.endpoints.len();
            first_endpoint.push(endpoint_count);
        }

        let mut channel_of = vec![None; endpoint_count];
        for (index, channel) in all.iter().enumerate() {
            for id in channel.endpoints() {
                channel_of[first_endpoint[id.node] + id.port] = Some(index as u32);
            }
        }

        Channels {
            all,
            first_endpoint,
            channel_of,
        }
    }

    /// The position of an endpoint among all endpoints of the graph.
    pub fn ordinal(&self, id: EndpointId) -> usize {
        self.first_endpoint[id.node] + id.port
    }

    pub fn endpoint_count(&self) -> usize {
        self.channel_of.len()
    }

    pub fn index_of(&self, id: EndpointId) -> Option<usize> {
        self.channel_of[self.ordinal(id)].map(|index| index as usize)
    }

    pub fn of(&self, id: EndpointId) -> Option<&Channel<'g>> {
        self.index_of(id).map(|index| &self.all[index])
    }

    /// The channels of one name, one for each domain that uses it.
    pub fn named(&self, kind: ChannelKind, name: &str) -> &[Channel<'g>] {
        let start = self
            .all
            .partition_point(|channel| (channel.kind, channel.name) < (kind, name));
        let length = self.all[start..]
            .iter()
            .take_while(|channel| channel.kind == kind && channel.name == name)
            .count();
        &self.all[start..start + length]
    }

    /// Like `named`, for every name.
    pub fn by_name(&self) -> impl Iterator<Item = &[Channel<'g>]> {
        self.all
            .chunk_by(|a, b| (a.kind, a.name) == (b.kind, b.name))
    }

    /// The channels that rules look at: all but those that ROS makes on its own.
    pub fn checked(&self) -> impl Iterator<Item = &Channel<'g>> {
        self.all.iter().filter(|channel| !channel.is_infrastructure)
    }

    pub fn checked_topics(&self) -> impl Iterator<Item = &Channel<'g>> {
        self.checked()
            .filter(|channel| channel.kind == ChannelKind::Topic)
    }
}

/// The channels, sorted. Endpoints whose name is unknown are in none.
fn group_by_name(graph: &Graph) -> Vec<Channel<'_>> {
    let mut channels = Vec::new();
    let mut index_by_key = FxHashMap::default();

    for id in graph.endpoints() {
        let Some(name) = graph.endpoint(id).name() else {
            continue;
        };
        let port = graph.port(id);
        let domain = graph.nodes[id.node].domain_id();

        let index = *index_by_key
            .entry((port.kind, name, domain))
            .or_insert_with(|| {
                channels.push(Channel {
                    kind: port.kind,
                    name,
                    domain,
                    providers: Vec::new(),
                    users: Vec::new(),
                    is_infrastructure: port.is_infrastructure(name),
                });
                channels.len() - 1
            });

        if port.role.provides() {
            channels[index].providers.push(id);
        } else {
            channels[index].users.push(id);
        }
    }

    channels.sort_unstable_by_key(|channel| (channel.kind, channel.name, channel.domain));
    channels
}
