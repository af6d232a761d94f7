//! The state and the helpers that all modules share while they lower tree-sitter's tree to the AST.

use crate::MAX_NESTING_DEPTH;
use crate::ast::{File, Range};
use tree_sitter::Node;

/// The state of lowering one tree.
pub(crate) struct Lowering {
    pub text: &'static str,
    pub file: File,
    /// The namespaces and classes around what is being lowered.
    pub scope: Vec<&'static str>,
    depth: usize,
}

impl Lowering {
    pub(crate) fn new(text: &'static str) -> Self {
        Lowering {
            text,
            file: File {
                text,
                ..File::default()
            },
            scope: Vec::new(),
            depth: 0,
        }
    }

    pub(crate) fn text_of(&self, node: Node) -> &'static str {
        self.text.get(node.byte_range()).unwrap_or_default()
    }

    /// The text of the child in a field. Empty if the field is absent.
    pub(crate) fn field_text(&self, node: Node, field: &str) -> &'static str {
        node.child_by_field_name(field)
            .map_or("", |child| self.text_of(child))
    }

    /// Runs `inner` one level deeper. Returns `None` at the nesting limit, which protects the stack.
    pub(crate) fn deeper<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.depth >= MAX_NESTING_DEPTH {
            return None;
        }
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        Some(result)
    }
}

pub(crate) fn range_of(node: Node) -> Range {
    Range {
        start: node.start_byte() as u32,
        end: node.end_byte() as u32,
    }
}

pub(crate) fn named_children(node: Node) -> Vec<Node> {
    node.named_children(&mut node.walk()).collect()
}

/// All children that have this field name, as the two declarators of `int a, b;` do.
pub(crate) fn children_in_field<'t>(node: Node<'t>, field: &str) -> Vec<Node<'t>> {
    node.children_by_field_name(field, &mut node.walk())
        .collect()
}

/// The named children of the node in a field. Empty if the field is absent.
pub(crate) fn children_of_field<'t>(node: Node<'t>, field: &str) -> Vec<Node<'t>> {
    node.child_by_field_name(field)
        .map(named_children)
        .unwrap_or_default()
}

pub(crate) fn children_of_kind<'t>(node: Node<'t>, kind: &str) -> Vec<Node<'t>> {
    let mut children = named_children(node);
    children.retain(|child| child.kind() == kind);
    children
}

/// Whether a class or an enum is defined here, and not merely named.
pub(crate) fn has_body(specifier: Node) -> bool {
    specifier.child_by_field_name("body").is_some()
}
