//! Faults in the tree of TF frames.

mod cycles;
mod disconnected;
mod frame_names;
mod parents;
mod spelling;
#[cfg(test)]
mod tests;
mod unknown_frames;

pub use cycles::CYCLE;
pub use disconnected::DISCONNECTED;
pub use parents::MULTIPLE_PARENTS;
pub use unknown_frames::FRAME_UNKNOWN;

use crate::{Analysis, Report};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::frames::{Basis, Certainty, Forest, Transform, Tree};
use roswright_model::graph::Graph;

const ODOMETRY: &str = "nav_msgs/msg/Odometry";

pub fn check(analysis: &Analysis, report: &mut Report) {
    let graph = analysis.graph;
    let forest = Forest::new(graph);

    // One cause gives one diagnostic. A misspelt frame also splits its tree, and a transform that is the
    // wrong way round may also give a frame a second parent.
    let misspelt = unknown_frames::check(graph, &forest, report);
    for tree in &forest.trees {
        let in_cycles = cycles::check(graph, tree, report);
        parents::check(analysis, tree, &in_cycles, report);

        if !forest.is_partial {
            disconnected::check(analysis, tree, &misspelt, report);
        }
        disconnected::check_recording(tree, report);
    }
}

/// Who publishes a transform, for messages.
fn publisher_of(graph: &Graph, transform: &Transform) -> String {
    match (transform.node, &transform.basis) {
        (Some(node), _) => graph.nodes[node].to_string(),
        (None, Basis::Recording(recorded)) => format!("the bag's `{}`", recorded.topic),
        (None, _) => "the URDF".into(),
    }
}

/// The label at the place that gives a transform.
fn describe(graph: &Graph, transform: &Transform) -> String {
    let [parent, child] = transform.frames();
    match transform.joint() {
        Some(joint) => format!(
            "the joint `{}` attaches `{child}` to `{parent}`",
            joint.name
        ),
        None => {
            let publisher = publisher_of(graph, transform);
            format!("{publisher} attaches `{child}` to `{parent}`")
        }
    }
}

/// The highest severity that a fault of this transform has.
fn severity_of(transform: &Transform) -> Severity {
    match transform.certainty {
        Certainty::Certain => Severity::Error,
        Certainty::Likely => Severity::Warning,
        Certainty::Possible => Severity::Note,
    }
}

/// Of the transforms that have a fault together, the highest is the one to change. A URDF is mostly right.
fn blame_of(transform: &Transform) -> impl Ord + use<> {
    (
        transform.joint().is_none(),
        transform.is_static,
        transform.node,
    )
}

/// Says which tree is meant, where that is not the usual one.
fn in_tree(diagnostic: Diagnostic, tree: &Tree) -> Diagnostic {
    if tree.is_default() {
        diagnostic
    } else {
        diagnostic.note(format!("this is the tree on {}", tree.name()))
    }
}
