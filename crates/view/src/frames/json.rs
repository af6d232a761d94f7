//! The `frames` of `graph --format json`.

use super::shown_transforms;
use crate::focus::Focus;
use roswright_model::frames::{Certainty, Forest, TF_TOPIC};
use roswright_model::graph::Graph;
use serde::Serialize;

/// The last three keys are left out where they have their usual values.
#[derive(Serialize)]
pub struct JsonTransform<'a> {
    parent: String,
    child: String,
    /// `None` in a bag, and in a URDF that no node has.
    node: Option<&'a str>,
    r#static: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    certain: Option<bool>,
    /// That of the moving transforms of its tree.
    #[serde(skip_serializing_if = "Option::is_none")]
    topic: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    domain: Option<u32>,
}

pub fn json_transforms(graph: &Graph) -> Vec<JsonTransform<'_>> {
    let mut rows = Vec::new();
    for tree in &Forest::new(graph).trees {
        for transform in shown_transforms(tree, &Focus::default()) {
            rows.push(JsonTransform {
                parent: transform.parent.id().into(),
                child: transform.child.id().into(),
                node: transform
                    .node
                    .and_then(|node| graph.nodes[node].full_name()),
                r#static: transform.is_static,
                certain: (transform.certainty != Certainty::Certain).then_some(false),
                topic: (tree.topic != TF_TOPIC).then(|| tree.topic.clone()),
                domain: (tree.domain != 0).then_some(tree.domain),
            });
        }
    }
    rows
}
