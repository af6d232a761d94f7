//! A node's tf2 lookups, and the types that lookups and broadcasts need.

use super::builder::ClassBuilder;
use roswright_model::node_type::{Frames, Purpose};
use serde::Serialize;

pub const TRANSFORM_TYPE: &str = "geometry_msgs/msg/Transform";
const STAMPED_TRANSFORM_TYPE: &str = "geometry_msgs/msg/TransformStamped";

/// Ends the documentation of every `lookup_*` method.
const LOOKUP_DOC: &str =
    "At `stamp`, or else the latest. Nothing while the transform is not known.";

#[derive(Serialize)]
pub struct Transforms<'a> {
    lookups: Vec<Lookup<'a>>,
    /// The name in code of `TransformStamped`, if the node looks up or broadcasts a transform.
    stamped_type: Option<String>,
    /// The name in code of `Transform`, if the node broadcasts one.
    transform_type: Option<String>,
}

#[derive(Serialize)]
struct Lookup<'a> {
    id: &'a str,
    doc: String,
    frames: FrameNames,
}

/// The frames of a transform, as string literals.
#[derive(Serialize)]
pub struct FrameNames {
    parent: String,
    child: String,
}

impl FrameNames {
    pub fn new(builder: &ClassBuilder, frames: &Frames) -> Self {
        FrameNames {
            parent: builder.string(&frames.parent),
            child: builder.string(&frames.child),
        }
    }
}

pub fn build<'a>(builder: &mut ClassBuilder<'a, '_>) -> Transforms<'a> {
    let node = builder.node;

    let mut lookups = Vec::new();
    for lookup in &node.lookups {
        builder.declare_member(&format!("lookup_{}", lookup.id), lookup.span);

        let doc = if lookup.doc.is_empty() {
            LOOKUP_DOC.into()
        } else {
            format!("{}\n\n{LOOKUP_DOC}", lookup.doc)
        };
        lookups.push(Lookup {
            id: &lookup.id,
            doc,
            frames: FrameNames::new(builder, &lookup.frames),
        });
    }

    // Naming a type imports it, so each is named only if it is used.
    let uses_tf = node.ports.iter().any(|port| port.purpose != Purpose::Data);
    let broadcasts = node
        .ports
        .iter()
        .any(|port| matches!(port.purpose, Purpose::Broadcast { .. }));

    Transforms {
        lookups,
        stamped_type: uses_tf.then(|| builder.interface_type(STAMPED_TRANSFORM_TYPE, node.span)),
        transform_type: broadcasts.then(|| builder.interface_type(TRANSFORM_TYPE, node.span)),
    }
}
