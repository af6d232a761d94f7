//! The endpoints of a graph, grouped by the name on which they meet.

use crate::graph::Graph;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EndpointId {
    pub node: usize,
    pub port: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum ChannelKind {
    Topic,
    Service,
    Action,
}

impl ChannelKind {
    pub fn noun(self) -> &'static str {
        ["topic", "service", "action"][self as usize]
    }
}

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
    pub plumbing: bool,
}

impl Channel<'_> {
    pub fn endpoints(&self) -> impl Iterator<Item = EndpointId> + Clone + '_ {
        self.providers.iter().chain(&self.users).copied()
    }

    pub fn is_connected(&self) -> bool {
        !self.providers.is_empty() && !self.users.is_empty()
    }
}

pub struct Channels<'g> {
    /// Sorted by kind, name and domain.
    pub all: Vec<Channel<'g>>,
    first_endpoint: Vec<usize>,
    channel_of: Vec<Option<u32>>,
}

impl<'g> Channels<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        let mut all: Vec<Channel> = Vec::new();
        let mut seen = FxHashMap::default();
        for id in graph.endpoints() {
            let port = graph.port(id);
            let Some(name) = graph.endpoint(id).name() else {
                continue;
            };
            let (kind, domain) = (port.kind, graph.nodes[id.node].domain_id());
            let index = *seen.entry((kind, name, domain)).or_insert_with(|| {
                let plumbing = port.is_plumbing(name);
                all.push(Channel {
                    kind,
                    name,
                    domain,
                    providers: Vec::new(),
                    users: Vec::new(),
                    plumbing,
                });
                all.len() - 1
            });
            let channel = &mut all[index];
            if port.role.provides() {
                &mut channel.providers
            } else {
                &mut channel.users
            }
            .push(id);
        }
        all.sort_unstable_by_key(|channel| (channel.kind, channel.name, channel.domain));

        let mut first_endpoint = vec![0];
        for node in &graph.nodes {
            first_endpoint.push(first_endpoint[first_endpoint.len() - 1] + node.endpoints.len());
        }
        let mut channel_of = vec![None; first_endpoint[graph.nodes.len()]];
        for (index, channel) in all.iter().enumerate() {
            channel
                .endpoints()
                .for_each(|id| channel_of[first_endpoint[id.node] + id.port] = Some(index as u32));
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
            .take_while(|c| (c.kind, c.name) == (kind, name))
            .count();
        &self.all[start..start + length]
    }

    /// Like `named`, for every name.
    pub fn by_name(&self) -> impl Iterator<Item = &[Channel<'g>]> {
        self.all
            .chunk_by(|a, b| (a.kind, a.name) == (b.kind, b.name))
    }

    /// The channels that rules look at: all but ROS's own plumbing.
    pub fn checked(&self) -> impl Iterator<Item = &Channel<'g>> {
        self.all.iter().filter(|channel| !channel.plumbing)
    }

    pub fn checked_topics(&self) -> impl Iterator<Item = &Channel<'g>> {
        self.checked()
            .filter(|channel| channel.kind == ChannelKind::Topic)
    }
}
