//! Compares where two graphs attach each frame.

use super::change::{Diff, Kind};
use super::pairing::pair_by_key;
use roswright_model::frames::{Forest, Transform};
use roswright_model::graph::Graph;
use std::collections::{BTreeMap, BTreeSet};

/// The frames of one side.
struct Side {
    /// For each frame, its transforms in words.
    placements: BTreeMap<String, String>,
    /// It may have more.
    is_partial: bool,
}

pub fn compare(before: &Graph, after: &Graph, diff: &mut Diff) {
    let forests = [before, after].map(Forest::new);

    // A bag and a URDF name no publishers.
    let mut transforms = forests
        .iter()
        .flat_map(|forest| &forest.trees)
        .flat_map(|tree| &tree.transforms);
    let with_publishers = transforms.all(|transform| transform.node.is_some());

    let old = Side::new(before, &forests[0], with_publishers);
    let new = Side::new(after, &forests[1], with_publishers);
    for (frame, placement) in pair_by_key(old.placements, new.placements) {
        let is_unknown = placement.before.is_none() && old.is_partial
            || placement.after.is_none() && new.is_partial;
        if !is_unknown {
            diff.compare(Kind::Frame, &frame, placement.before, placement.after);
        }
    }
}

impl Side {
    fn new(graph: &Graph, forest: &Forest, with_publishers: bool) -> Side {
        let mut by_frame: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
        for tree in &forest.trees {
            for transform in &tree.transforms {
                let mut frame = transform.child.id().to_string();
                if !tree.is_default() {
                    frame += &format!(" on {}", tree.name());
                }

                let placement = describe(graph, transform, with_publishers);
                by_frame.entry(frame).or_default().insert(placement);
            }
        }

        let placements = by_frame
            .into_iter()
            .map(|(frame, all)| (frame, Vec::from_iter(all).join(" and ")));
        Side {
            placements: placements.collect(),
            // Discovery shows who publishes on `/tf`, and not what.
            is_partial: graph.is_live || forest.trees.iter().any(|tree| !tree.unknown.is_empty()),
        }
    }
}

/// `in base_link, static, from /robot_state_publisher`.
fn describe(graph: &Graph, transform: &Transform, with_publisher: bool) -> String {
    let mut text = format!("in {}", transform.parent.id());
    if transform.is_static {
        text += ", static";
    }

    let publisher = transform
        .node
        .and_then(|node| graph.nodes[node].full_name());
    if let Some(publisher) = publisher.filter(|_| with_publisher) {
        text += &format!(", from {publisher}");
    }
    text
}
