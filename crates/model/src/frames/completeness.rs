//! Whether a system may have publishers of transforms that its graph does not show.

use crate::graph::{Graph, Node};
use crate::origin::Origin;

/// Programs whose endpoints depend on their users, and that never publish a transform.
const VIEWER_PACKAGES: [&str; 3] = ["plotjuggler", "rqt", "rviz"];

pub(super) fn may_have_unseen_publishers(graph: &Graph) -> bool {
    // A process that is no known node may be a simulator, or may play a bag.
    if !graph.commands.is_empty() {
        return true;
    }
    graph.is_partial && !is_partial_for_harmless_nodes(graph)
}

/// Whether nothing is missing of a launch but some endpoints that have nothing to do with TF.
fn is_partial_for_harmless_nodes(graph: &Graph) -> bool {
    let is_launch_known = graph.launch_file.is_some()
        && !graph.has_unknown_actions
        && graph.absent_includes.is_empty();

    // A controller that is not known has no node at all.
    let has_controllers = graph
        .nodes
        .iter()
        .any(|node| package_of(node) == "controller_manager");

    let mut incomplete = graph.nodes.iter().filter(|node| !node.is_complete());
    let has_incomplete = incomplete.clone().next().is_some();
    is_launch_known && !has_controllers && has_incomplete && incomplete.all(is_harmless)
}

fn is_harmless(node: &Node) -> bool {
    let package = package_of(node);
    let is_viewer = VIEWER_PACKAGES
        .iter()
        .any(|start| package.starts_with(start));

    // An entry that speaks of frames lists all its broadcasts, even where plugins add other endpoints.
    let definition = &node.definition;
    is_viewer || definition.origin == Origin::Catalogue && !definition.frame_uses.is_empty()
}

fn package_of(node: &Node) -> &str {
    node.definition.package.as_deref().unwrap_or_default()
}
