//! How an endpoint of a graph is referred to, and what kind of name it has.

/// One endpoint of a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EndpointId {
    /// Index into `Graph::nodes`.
    pub node: usize,
    /// Index into that node's endpoints, and into the ports of its type.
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
        match self {
            ChannelKind::Topic => "topic",
            ChannelKind::Service => "service",
            ChannelKind::Action => "action",
        }
    }
}
