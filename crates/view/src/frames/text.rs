//! Each tree as an outline, with a child indented under its parent.

use super::{publisher_label, shown_transforms};
use crate::focus::Focus;
use crate::printable;
use roswright_model::frames::{Certainty, Forest, Transform, Tree};
use roswright_model::graph::Graph;
use roswright_model::words::count;
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};

/// A longer chain is indented no further, so that the text does not grow with the square of its length.
const MAX_INDENT_LEVELS: usize = 60;

/// Only the frames of a graph.
pub fn text(graph: &Graph, focus: &Focus) -> String {
    let mut lines = text_lines(graph, focus);
    if lines.is_empty() {
        let forest = Forest::new(graph);
        lines.push("no known frames".into());
        lines.extend(
            forest
                .trees
                .iter()
                .filter_map(|tree| unknown_line(graph, tree, focus)),
        );
    }
    printable(&(lines.join("\n") + "\n"))
}

pub fn text_lines(graph: &Graph, focus: &Focus) -> Vec<String> {
    let mut lines = Vec::new();
    for tree in &Forest::new(graph).trees {
        let transforms = shown_transforms(tree, focus);
        if transforms.is_empty() {
            continue;
        }

        let frames: FxHashSet<&str> = transforms.iter().flat_map(|shown| shown.frames()).collect();
        lines.push(format!(
            "{} on {}",
            count(frames.len(), "frame"),
            tree.name()
        ));
        lines.extend(outline(graph, &transforms));
        lines.extend(unknown_line(graph, tree, focus));
    }
    lines
}

/// A frame with two parents is listed under both, and its children under the first.
fn outline(graph: &Graph, transforms: &[&Transform]) -> Vec<String> {
    let mut by_parent: BTreeMap<&str, Vec<&Transform>> = BTreeMap::new();
    for &transform in transforms {
        let siblings = by_parent.entry(transform.parent.id()).or_default();
        siblings.push(transform);
    }

    // What no root reaches is in a loop, which starts anywhere.
    let children: FxHashSet<&str> = transforms.iter().map(|shown| shown.child.id()).collect();
    let mut starts: Vec<&str> = by_parent.keys().copied().collect();
    starts.sort_by_key(|frame| children.contains(frame));

    let mut lines = Vec::new();
    for start in starts {
        let Some(top) = by_parent.remove(start) else {
            continue;
        };
        lines.push(format!("  {}", one_line(start)));

        let mut levels = vec![top.into_iter()];
        while let Some(level) = levels.last_mut() {
            let Some(transform) = level.next() else {
                levels.pop();
                continue;
            };

            let indent = "  ".repeat(levels.len().min(MAX_INDENT_LEVELS) + 1);
            let child = transform.child.id();
            let line = format!("{child}  {}", facts(graph, transform));
            lines.push(indent + &one_line(&line));
            levels.extend(by_parent.remove(child).map(Vec::into_iter));
        }
    }
    lines
}

/// A frame may have any text as its name.
fn one_line(text: &str) -> String {
    text.replace('\n', "\\n")
}

fn facts(graph: &Graph, transform: &Transform) -> String {
    let mut facts = vec![publisher_label(graph, transform).to_string()];
    if transform.is_static {
        facts.push("static".into());
    }

    if let Some(topic) = transform.missing_input() {
        facts.push(format!("needs {topic}"));
    } else if transform.certainty != Certainty::Certain {
        facts.push("conditional".into());
    }
    facts.join(", ")
}

fn unknown_line(graph: &Graph, tree: &Tree, focus: &Focus) -> Option<String> {
    let nodes = tree.unknown.iter().filter_map(|unknown| unknown.node);
    let names: BTreeSet<&str> = nodes
        .filter(|&node| focus.contains(node))
        .filter_map(|node| graph.nodes[node].full_name())
        .collect();

    let names = Vec::from_iter(names).join(", ");
    (!names.is_empty()).then(|| format!("  (unknown frames from {names})"))
}
