//! The topics on which a node publishes and hears transforms.

use crate::graph::Node;
use crate::names::last_segment;
use crate::node_type::Role;

pub const TF_MESSAGE: &str = "tf2_msgs/msg/TFMessage";
pub const TF_TOPIC: &str = "/tf";
const TF_STATIC_TOPIC: &str = "/tf_static";
const STATIC_SUFFIX: &str = "_static";

/// Whether a name is `tf` or `tf_static`, in any namespace.
pub fn is_transform_topic(name: &str) -> bool {
    matches!(last_segment(name), "tf" | "tf_static")
}

pub fn is_static_topic(name: &str) -> bool {
    name.ends_with(STATIC_SUFFIX)
}

/// The topic of the moving transforms that goes with a topic of either kind.
pub(super) fn tree_topic(name: &str) -> &str {
    name.strip_suffix(STATIC_SUFFIX).unwrap_or(name)
}

/// The full name of a node's `/tf` or `/tf_static`. `None` where that is not known.
pub(super) fn topic_of(node: &Node, role: Role, is_static: bool) -> Option<&str> {
    let usual = if is_static { TF_STATIC_TOPIC } else { TF_TOPIC };
    let is_wanted = |name: &str| last_segment(name) == last_segment(usual);

    for (port, endpoint) in node.definition.ports.iter().zip(&node.endpoints) {
        if port.role != role || port.type_name() != Some(TF_MESSAGE) {
            continue;
        }

        let written = node.written_name(port);
        if written.is_some_and(|name| is_wanted(&name.text))
            || endpoint.name().is_some_and(is_wanted)
        {
            return endpoint.name();
        }
    }

    // A description may leave out the endpoints of `tf2_ros`.
    Some(node.remapped(usual))
}
