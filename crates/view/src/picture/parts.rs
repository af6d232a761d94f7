//! What a picture is made of, in any format. Parts refer to each other by index.

use rustc_hash::FxHashMap;

pub(crate) const FAULT_COLOUR: &str = "#d1242f";

pub struct Picture {
    pub title: String,
    /// A group comes after its parent.
    pub groups: Vec<Group>,
    pub vertices: Vec<Vertex>,
    pub edges: Vec<Edge>,
}

/// A box around the vertices of a subsystem or a host.
pub struct Group {
    pub label: String,
    pub parent: Option<usize>,
}

/// What a vertex stands for, by its index in the graph's nodes or in the analysis's channels.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Node(usize),
    Channel(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Node,
    /// A node that is not generated.
    External,
    Topic,
    /// A service or an action.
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
    /// It belongs to a service or an action.
    pub is_call: bool,
    pub faults: Vec<usize>,
}

/// A step of [`Picture::nested_order`].
#[derive(Clone, Copy)]
pub(super) enum Nested {
    OpenGroup(usize),
    Vertex(usize),
    CloseGroup,
}

impl Picture {
    /// The groups and vertices depth first, for formats that nest their text.
    pub(super) fn nested_order(&self) -> Vec<Nested> {
        let mut children: FxHashMap<Option<usize>, Vec<Nested>> = FxHashMap::default();
        for (index, group) in self.groups.iter().enumerate() {
            children
                .entry(group.parent)
                .or_default()
                .push(Nested::OpenGroup(index));
        }
        for (index, vertex) in self.vertices.iter().enumerate() {
            children
                .entry(vertex.group)
                .or_default()
                .push(Nested::Vertex(index));
        }

        // Reversed, so that the first child is popped first.
        let mut children_of = |group| {
            children
                .remove(&group)
                .unwrap_or_default()
                .into_iter()
                .rev()
        };
        let mut stack: Vec<Nested> = children_of(None).collect();
        let mut order = Vec::new();

        while let Some(step) = stack.pop() {
            order.push(step);
            if let Nested::OpenGroup(group) = step {
                stack.push(Nested::CloseGroup);
                stack.extend(children_of(Some(group)));
            }
        }
        order
    }
}
