//! What a picture of a graph shows, apart from its format.

mod dot;
mod layout;
mod mermaid;
mod svg;

pub use dot::dot;
pub use mermaid::mermaid;
pub use svg::svg;

use roswright_check::Analysis;
use roswright_model::channel::{ChannelKind, EndpointId};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::node_type::Role;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grouping {
    Subsystems,
    Hosts,
    None,
}

#[derive(Default)]
pub struct Options {
    /// By default subsystems, or else hosts.
    pub grouping: Option<Grouping>,
    /// Only these nodes, their topics, and the nodes at the other ends. Empty for all.
    pub focus: Vec<usize>,
    pub plumbing: bool,
}

pub struct Picture {
    pub title: String,
    /// Each after the one that holds it.
    pub groups: Vec<Group>,
    pub vertices: Vec<Vertex>,
    pub edges: Vec<Edge>,
}

pub struct Group {
    pub label: String,
    pub parent: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Node(usize),
    Channel(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Node,
    External,
    Topic,
    Call,
}

pub struct Vertex {
    pub subject: Subject,
    pub shape: Shape,
    pub label: String,
    pub group: Option<usize>,
    /// The errors and warnings on it, as indices of diagnostics.
    pub faults: Vec<usize>,
}

/// Follows the data: from a publisher or a client, and to a subscription or a server.
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub is_call: bool,
    pub faults: Vec<usize>,
}

impl Options {
    /// The channels, and the endpoints on them, that are shown.
    pub fn endpoints(&self, analysis: &Analysis) -> Vec<(usize, Vec<EndpointId>)> {
        let focus: FxHashSet<usize> = self.focus.iter().copied().collect();
        let in_focus = |id: &EndpointId| focus.is_empty() || focus.contains(&id.node);
        let channels = analysis
            .channels
            .all
            .iter()
            .enumerate()
            .filter(|(_, channel)| self.plumbing || !channel.plumbing);
        let shown = channels.map(|(index, channel)| {
            let side = |own: &[EndpointId], other: &[EndpointId]| {
                let is_partner = other.iter().any(in_focus);
                own.iter()
                    .copied()
                    .filter(|id| is_partner || in_focus(id))
                    .collect::<Vec<_>>()
            };
            (
                index,
                [
                    side(&channel.providers, &channel.users),
                    side(&channel.users, &channel.providers),
                ]
                .concat(),
            )
        });
        shown
            .filter(|(_, endpoints)| !endpoints.is_empty())
            .collect()
    }
}

impl Picture {
    pub fn new(analysis: &Analysis, diagnostics: &[Diagnostic], options: &Options) -> Picture {
        let graph = analysis.graph;
        let (mut on_node, mut on_endpoint) = (
            FxHashMap::<usize, Vec<usize>>::default(),
            FxHashMap::<EndpointId, Vec<usize>>::default(),
        );
        for (index, found) in diagnostics
            .iter()
            .enumerate()
            .filter(|(_, found)| found.severity != Severity::Note)
        {
            found
                .nodes
                .iter()
                .for_each(|&node| on_node.entry(node).or_default().push(index));
            found
                .endpoints
                .iter()
                .for_each(|&id| on_endpoint.entry(id).or_default().push(index));
        }
        let (groups, group_of) = groups(analysis, options.grouping);
        let mut picture = Picture {
            title: graph.name.clone(),
            groups,
            vertices: Vec::new(),
            edges: Vec::new(),
        };

        let channels = options.endpoints(analysis);
        let mut nodes: Vec<usize> = channels
            .iter()
            .flat_map(|(_, ends)| ends)
            .map(|id| id.node)
            .chain(options.focus.iter().copied())
            .collect();
        nodes.extend(
            (0..graph.nodes.len())
                .filter(|&node| options.focus.is_empty() && !graph.nodes[node].is_recorded()),
        );
        nodes.sort_unstable();
        nodes.dedup();
        for &index in &nodes {
            let node = &graph.nodes[index];
            picture.vertices.push(Vertex {
                subject: Subject::Node(index),
                shape: if node.definition.external {
                    Shape::External
                } else {
                    Shape::Node
                },
                label: node.full_name().unwrap_or("(recorded)").into(),
                group: group_of[index],
                faults: distinct(on_node.remove(&index).unwrap_or_default()),
            });
        }
        for (index, endpoints) in channels {
            let (channel, vertex) = (&analysis.channels.all[index], picture.vertices.len());
            let is_call = channel.kind != ChannelKind::Topic;
            let mut faults = Vec::new();
            for &id in &endpoints {
                let node = nodes.partition_point(|&node| node < id.node);
                let sends = matches!(graph.port(id).role, Role::Publisher | Role::Client);
                let (from, to) = if sends {
                    (node, vertex)
                } else {
                    (vertex, node)
                };
                let edge = Edge {
                    from,
                    to,
                    is_call,
                    faults: distinct(on_endpoint.remove(&id).unwrap_or_default()),
                };
                faults.extend(&edge.faults);
                picture.edges.push(edge);
            }
            // A name lies with its providers, which keeps most edges inside their group.
            let owners = if channel.providers.is_empty() {
                &channel.users
            } else {
                &channel.providers
            };
            let group = owners
                .iter()
                .map(|id| group_of[id.node])
                .reduce(|a, b| picture.common_group(a, b))
                .flatten();
            let shape = if is_call { Shape::Call } else { Shape::Topic };
            picture.vertices.push(Vertex {
                subject: Subject::Channel(index),
                shape,
                label: channel.name.into(),
                group,
                faults: distinct(faults),
            });
        }
        picture.drop_empty_groups();
        picture
    }

    fn common_group(&self, mut a: Option<usize>, mut b: Option<usize>) -> Option<usize> {
        while a != b {
            let inner = if a > b { &mut a } else { &mut b };
            *inner = self.groups[(*inner)?].parent;
        }
        a
    }

    fn drop_empty_groups(&mut self) {
        let mut used = vec![false; self.groups.len()];
        for vertex in &self.vertices {
            std::iter::successors(vertex.group, |&group| self.groups[group].parent)
                .for_each(|group| used[group] = true);
        }
        let positions: Vec<usize> = used
            .iter()
            .scan(0, |next, &is_used| {
                Some(std::mem::replace(next, *next + usize::from(is_used)))
            })
            .collect();
        let mut is_used = used.into_iter();
        self.groups.retain(|_| is_used.next() == Some(true));
        let references = self
            .groups
            .iter_mut()
            .map(|group| &mut group.parent)
            .chain(self.vertices.iter_mut().map(|vertex| &mut vertex.group));
        references
            .flatten()
            .for_each(|group| *group = positions[*group]);
    }

    /// Visits groups and vertices in nested order, for formats that nest their text.
    fn walk(&self, mut visit: impl FnMut(Part)) {
        let mut children: FxHashMap<Option<usize>, Vec<Part>> = FxHashMap::default();
        self.groups.iter().enumerate().for_each(|(index, group)| {
            children
                .entry(group.parent)
                .or_default()
                .push(Part::Open(index))
        });
        self.vertices
            .iter()
            .enumerate()
            .for_each(|(index, vertex)| {
                children
                    .entry(vertex.group)
                    .or_default()
                    .push(Part::Vertex(index))
            });
        let mut pending: Vec<Part> = children
            .remove(&None)
            .unwrap_or_default()
            .into_iter()
            .rev()
            .collect();
        while let Some(part) = pending.pop() {
            visit(part);
            if let Part::Open(group) = part {
                pending.push(Part::Close);
                pending.extend(
                    children
                        .remove(&Some(group))
                        .unwrap_or_default()
                        .into_iter()
                        .rev(),
                );
            }
        }
    }
}

#[derive(Clone, Copy)]
enum Part {
    Open(usize),
    Vertex(usize),
    Close,
}

fn distinct(mut faults: Vec<usize>) -> Vec<usize> {
    faults.sort_unstable();
    faults.dedup();
    faults
}

/// The groups, and the group of each node.
fn groups(analysis: &Analysis, grouping: Option<Grouping>) -> (Vec<Group>, Vec<Option<usize>>) {
    let graph = analysis.graph;
    let nodes = graph.nodes.iter();
    match grouping.unwrap_or(if graph.subsystems.is_empty() {
        Grouping::Hosts
    } else {
        Grouping::Subsystems
    }) {
        Grouping::Subsystems => {
            let groups = graph.subsystems.iter().map(|subsystem| Group {
                label: subsystem.path.clone(),
                parent: subsystem.parent,
            });
            (groups.collect(), nodes.map(|node| node.subsystem).collect())
        }
        Grouping::Hosts => {
            let groups = graph.hosts.iter().map(|host| Group {
                label: host.name.clone(),
                parent: None,
            });
            (groups.collect(), nodes.map(|node| node.host).collect())
        }
        Grouping::None => (Vec::new(), vec![None; graph.nodes.len()]),
    }
}

const FAULT_COLOUR: &str = "#d1242f";
