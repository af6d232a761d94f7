//! Where and when code runs, and the handles by which an evaluator refers to what is recorded.

use roswright_model::source::Span;

/// Where, and how surely, something happens.
#[derive(Clone, Copy)]
pub struct Site {
    pub span: Span,
    /// No condition around it is unknown.
    pub is_certain: bool,
    /// How many `try` blocks around it would let the program go on.
    pub try_depth: usize,
}

/// Which part of a program is being followed.
#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    /// `main`, constructors, and the transitions that bring a lifecycle node up.
    SetUp,
    /// A callback that the node's executor runs.
    Callback(CallbackRef),
    /// A function that a thread or a library may run at any time.
    Background,
}

/// A node, by its position in the order of creation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeRef(pub(super) usize);

/// An endpoint, by its index in the `ports` of its node's definition.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PortRef {
    pub node: NodeRef,
    pub(super) index: usize,
}

/// A callback, by its index in the `callbacks` of its node's definition.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CallbackRef {
    pub(super) node: NodeRef,
    pub(super) index: usize,
}

/// A callback group.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Group {
    /// The mutually exclusive group that every node has.
    Default,
    /// A group that the code creates, by its index in the `groups` of the node's definition.
    Created(NodeRef, usize),
    Unknown,
}

impl Group {
    /// Its index among the groups of `node`. `None` unless the code created it for that node.
    pub(super) fn index_in(self, node: NodeRef) -> Option<usize> {
        match self {
            Group::Created(owner, index) if owner == node => Some(index),
            _ => None,
        }
    }
}
