//! Decides which nodes and channels a picture shows, and how they are grouped.

use super::parts::{Edge, Group, Picture, Shape, Subject, Vertex};
use crate::facts::node_label;
use crate::focus::Focus;
use roswright_check::Analysis;
use roswright_model::channel::{ChannelKind, EndpointId};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::graph::{Graph, Node};
use roswright_model::node_type::Role;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Options {
    /// By default subsystems, or hosts if there are none.
    pub grouping: Option<Grouping>,
    pub focus: Focus,
    /// Also show what ROS makes by itself, such as `/rosout`.
    pub shows_built_in: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grouping {
    Subsystems,
    Hosts,
    None,
}

impl Grouping {
    fn default_for(graph: &Graph) -> Grouping {
        if graph.subsystems.is_empty() {
            Grouping::Hosts
        } else {
            Grouping::Subsystems
        }
    }

    fn groups(self, graph: &Graph) -> Vec<Group> {
        let subsystems = graph.subsystems.iter().map(|subsystem| Group {
            label: subsystem.path.clone(),
            parent: subsystem.parent,
        });
        let hosts = graph.hosts.iter().map(|host| Group {
            label: host.name.clone(),
            parent: None,
        });

        match self {
            Grouping::Subsystems => subsystems.collect(),
            Grouping::Hosts => hosts.collect(),
            Grouping::None => Vec::new(),
        }
    }

    fn group_of(self, node: &Node) -> Option<usize> {
        match self {
            Grouping::Subsystems => node.subsystem,
            Grouping::Hosts => node.host,
            Grouping::None => None,
        }
    }
}

impl Picture {
    /// Marks the nodes and endpoints that have an error or a warning among `diagnostics`.
    pub fn new(analysis: &Analysis, diagnostics: &[Diagnostic], options: &Options) -> Picture {
        let graph = analysis.graph;
        let grouping = options.grouping.unwrap_or(Grouping::default_for(graph));
        let channels = shown_channels(analysis, options);

        let mut builder = Builder {
            analysis,
            grouping,
            faults: Faults::new(diagnostics),
            vertex_of_node: FxHashMap::default(),
            picture: Picture {
                title: graph.name.clone(),
                groups: grouping.groups(graph),
                vertices: Vec::new(),
                edges: Vec::new(),
            },
        };
        for node in shown_nodes(graph, &channels, &options.focus) {
            builder.add_node(node);
        }
        for channel in &channels {
            builder.add_channel(channel);
        }

        let mut picture = builder.picture;
        remove_empty_groups(&mut picture);
        picture
    }
}

struct ShownChannel {
    index: usize,
    /// Never empty.
    endpoints: Vec<EndpointId>,
}

fn shown_channels(analysis: &Analysis, options: &Options) -> Vec<ShownChannel> {
    let channels = analysis.channels.all.iter().enumerate();
    channels
        .filter(|(_, channel)| options.shows_built_in || !channel.is_infrastructure)
        .map(|(index, channel)| ShownChannel {
            index,
            endpoints: options.focus.shown_endpoints(channel),
        })
        .filter(|channel| !channel.endpoints.is_empty())
        .collect()
}

/// The nodes in focus and those on a shown channel, in the order of the graph.
fn shown_nodes(graph: &Graph, channels: &[ShownChannel], focus: &Focus) -> Vec<usize> {
    let mut nodes: Vec<usize> = (0..graph.nodes.len())
        .filter(|&node| focus.contains(node))
        // The stand-in for a bag's publishers is only worth showing with a topic.
        .filter(|&node| !focus.is_whole_graph() || !graph.nodes[node].is_recorded())
        .collect();

    for channel in channels {
        nodes.extend(channel.endpoints.iter().map(|id| id.node));
    }
    sorted_set(nodes)
}

/// The errors and warnings on each node and endpoint, as indices of diagnostics.
#[derive(Default)]
struct Faults {
    on_node: FxHashMap<usize, Vec<usize>>,
    on_endpoint: FxHashMap<EndpointId, Vec<usize>>,
}

impl Faults {
    fn new(diagnostics: &[Diagnostic]) -> Self {
        let mut faults = Faults::default();
        for (index, diagnostic) in diagnostics.iter().enumerate() {
            if diagnostic.severity == Severity::Note {
                continue;
            }

            for &node in &diagnostic.nodes {
                faults.on_node.entry(node).or_default().push(index);
            }
            for &id in &diagnostic.endpoints {
                faults.on_endpoint.entry(id).or_default().push(index);
            }
        }
        faults
    }
}

struct Builder<'a> {
    analysis: &'a Analysis<'a>,
    grouping: Grouping,
    faults: Faults,
    vertex_of_node: FxHashMap<usize, usize>,
    picture: Picture,
}

impl Builder<'_> {
    fn add_node(&mut self, index: usize) {
        let node = &self.analysis.graph.nodes[index];
        let shape = if node.definition.external {
            Shape::External
        } else {
            Shape::Node
        };
        let faults = self.faults.on_node.remove(&index).unwrap_or_default();

        self.vertex_of_node
            .insert(index, self.picture.vertices.len());
        self.picture.vertices.push(Vertex {
            subject: Subject::Node(index),
            shape,
            label: node_label(node).into(),
            group: self.grouping.group_of(node),
            faults: sorted_set(faults),
        });
    }

    /// Adds its vertex, and an edge for each endpoint. The nodes must have been added.
    fn add_channel(&mut self, shown: &ShownChannel) {
        let channel = &self.analysis.channels.all[shown.index];
        let channel_vertex = self.picture.vertices.len();
        let is_call = channel.kind != ChannelKind::Topic;

        let mut faults = Vec::new();
        for &id in &shown.endpoints {
            let edge = self.edge(id, channel_vertex, is_call);
            faults.extend(&edge.faults);
            self.picture.edges.push(edge);
        }

        // A channel is drawn with its providers, which keeps most edges inside their group.
        let owners = if channel.providers.is_empty() {
            &channel.users
        } else {
            &channel.providers
        };
        self.picture.vertices.push(Vertex {
            subject: Subject::Channel(shown.index),
            shape: if is_call { Shape::Call } else { Shape::Topic },
            label: channel.name.into(),
            group: self.innermost_group_around(owners),
            faults: sorted_set(faults),
        });
    }

    fn edge(&mut self, id: EndpointId, channel_vertex: usize, is_call: bool) -> Edge {
        let node_vertex = self.vertex_of_node[&id.node];
        let (from, to) = match self.analysis.graph.port(id).role {
            Role::Publisher | Role::Client => (node_vertex, channel_vertex),
            Role::Subscription | Role::Server => (channel_vertex, node_vertex),
        };

        let faults = sorted_set(self.faults.on_endpoint.remove(&id).unwrap_or_default());
        Edge {
            from,
            to,
            is_call,
            faults,
        }
    }

    fn innermost_group_around(&self, endpoints: &[EndpointId]) -> Option<usize> {
        let nodes = &self.analysis.graph.nodes;
        endpoints
            .iter()
            .map(|id| self.grouping.group_of(&nodes[id.node]))
            .reduce(|a, b| common_ancestor(&self.picture.groups, a?, b?))?
    }
}

fn common_ancestor(groups: &[Group], mut a: usize, mut b: usize) -> Option<usize> {
    // A group comes after its parent, so the later of the two cannot hold the other.
    while a != b {
        if a > b {
            a = groups[a].parent?;
        } else {
            b = groups[b].parent?;
        }
    }
    Some(a)
}

fn remove_empty_groups(picture: &mut Picture) {
    let mut is_used = vec![false; picture.groups.len()];
    for vertex in &picture.vertices {
        for group in std::iter::successors(vertex.group, |&inner| picture.groups[inner].parent) {
            is_used[group] = true;
        }
    }

    // A parent comes first, so its new index is known when its children need it.
    let mut new_index = vec![0; picture.groups.len()];
    for (index, mut group) in std::mem::take(&mut picture.groups).into_iter().enumerate() {
        if is_used[index] {
            new_index[index] = picture.groups.len();
            group.parent = group.parent.map(|parent| new_index[parent]);
            picture.groups.push(group);
        }
    }

    for vertex in &mut picture.vertices {
        vertex.group = vertex.group.map(|group| new_index[group]);
    }
}

fn sorted_set(mut indices: Vec<usize>) -> Vec<usize> {
    indices.sort_unstable();
    indices.dedup();
    indices
}
