//! The comments that xacro drops, because they belong to a directive.

use super::expander::Expander;
use crate::dom::{Element, Node};
use std::cell::Cell;
use std::rc::Rc;

/// The element that takes what a directive gives.
pub struct Output<'e> {
    pub parent: &'e mut Element,
    /// The directive is not the last node in its parent.
    pub has_next: bool,
    /// What comes after all that the directive gives.
    pub separator: Option<Node>,
}

impl Expander<'_, '_, '_> {
    /// Removes the comments right before a directive, up to a blank line.
    ///
    /// xacro then puts a blank line after the directive, so that the next one stops there. It has only
    /// one such node, which it moves each time.
    pub fn drop_comments(&mut self, output: &mut Output) {
        let earlier = &mut output.parent.children;
        let mut spaces = Vec::new();

        let reaches_start = loop {
            if last_present(earlier).is_none() {
                break true;
            }
            if last_present(earlier).is_some_and(is_line_break) {
                spaces.extend(earlier.pop());
            }
            if !matches!(last_present(earlier), Some(Node::Comment(_))) {
                break false;
            }
            earlier.pop();
        };
        earlier.extend(spaces.into_iter().rev());

        if output.has_next && !reaches_start {
            self.host.latest_separator.set(false);
            self.host.latest_separator = Rc::new(Cell::new(true));
            output.separator = Some(Node::Separator(self.host.latest_separator.clone()));
        }
    }
}

/// The last node, after removing any separators that have moved on.
fn last_present(nodes: &mut Vec<Node>) -> Option<&Node> {
    while matches!(nodes.last(), Some(Node::Separator(is_latest)) if !is_latest.get()) {
        nodes.pop();
    }
    nodes.last()
}

/// White space that holds no blank line.
fn is_line_break(node: &Node) -> bool {
    let Node::Text(text) = node else { return false };
    !text.text.is_empty() && text.is_blank() && text.text.matches('\n').count() <= 1
}
