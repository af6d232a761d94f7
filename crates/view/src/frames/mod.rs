//! The TF trees of a graph, as text, as JSON and as pictures.

mod formats;
mod json;
mod picture;
#[cfg(test)]
mod tests;
mod text;

pub use formats::{dot, mermaid, svg};
pub(crate) use json::{JsonTransform, json_transforms};
pub use picture::FramePicture;
pub use text::text;
pub(crate) use text::text_lines;

use crate::focus::Focus;
use roswright_model::frames::{Basis, Transform, Tree};
use roswright_model::graph::Graph;

/// The transforms of the nodes in focus, sorted by their frames.
fn shown_transforms<'t>(tree: &'t Tree, focus: &Focus) -> Vec<&'t Transform<'t>> {
    let is_shown = |transform: &&Transform| {
        focus.is_whole_graph() || transform.node.is_some_and(|node| focus.contains(node))
    };

    let mut shown: Vec<&Transform> = tree.transforms.iter().filter(is_shown).collect();
    shown.sort_by_key(|transform| (transform.frames(), transform.certainty));
    shown
}

/// The node that publishes a transform, or else what stands for it.
fn publisher_label<'a>(graph: &'a Graph, transform: &'a Transform) -> &'a str {
    let name = transform
        .node
        .and_then(|node| graph.nodes[node].full_name());
    match (name, &transform.basis) {
        (Some(name), _) => name,
        (None, Basis::Joint { joint, .. }) => &joint.name,
        (None, _) => "(recorded)",
    }
}
