//! Decides what a picture of the frames shows.

use super::{publisher_label, shown_transforms};
use crate::focus::Focus;
use crate::picture::Group;
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::frames::{Certainty, Forest, Transform, Tree};
use roswright_model::graph::Graph;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// The rules whose faults lie in a transform. Those of the others lie in a frame.
const RULES_ON_TRANSFORMS: [&str; 2] = ["tf-multiple-parents", "tf-cycle"];

pub struct FramePicture {
    pub(super) title: String,
    /// One for each tree, unless there is only the usual one.
    pub(super) groups: Vec<Group>,
    pub(super) frames: Vec<FrameBox>,
    pub(super) arrows: Vec<Arrow>,
}

pub(super) struct FrameBox {
    pub name: String,
    pub group: Option<usize>,
    /// False for a name that has a fault, and is in no transform.
    pub exists: bool,
    /// The errors and warnings on it, as indices of diagnostics.
    pub faults: Vec<usize>,
}

/// A transform, from the parent to the child.
pub(super) struct Arrow {
    pub from: usize,
    pub to: usize,
    /// Its publisher.
    pub label: String,
    pub is_static: bool,
    pub faults: Vec<usize>,
}

/// The errors and warnings on each frame, as indices of diagnostics.
struct Faults<'a> {
    diagnostics: &'a [Diagnostic],
    by_frame: FxHashMap<&'a str, Vec<usize>>,
}

impl<'a> Faults<'a> {
    fn new(diagnostics: &'a [Diagnostic]) -> Self {
        let mut by_frame: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
        for (index, diagnostic) in diagnostics.iter().enumerate() {
            if diagnostic.severity != Severity::Note {
                for frame in &diagnostic.frames {
                    by_frame.entry(frame).or_default().push(index);
                }
            }
        }
        Faults {
            diagnostics,
            by_frame,
        }
    }

    fn on(&self, frame: &str, applies: impl Fn(&Diagnostic) -> bool) -> Vec<usize> {
        let indices = self.by_frame.get(frame).into_iter().flatten().copied();
        indices
            .filter(|&index| applies(&self.diagnostics[index]))
            .collect()
    }

    fn on_transform(&self, transform: &Transform) -> Vec<usize> {
        self.on(transform.child.id(), |fault| {
            RULES_ON_TRANSFORMS.contains(&fault.rule.name)
                && transform
                    .node
                    .is_none_or(|node| fault.nodes.contains(&node))
        })
    }
}

impl FramePicture {
    /// Marks the frames and transforms that have an error or a warning among `diagnostics`.
    pub fn new(graph: &Graph, diagnostics: &[Diagnostic], focus: &Focus) -> FramePicture {
        let forest = Forest::new(graph);
        let faults = Faults::new(diagnostics);
        let mut picture = FramePicture {
            title: graph.name.clone(),
            groups: Vec::new(),
            frames: Vec::new(),
            arrows: Vec::new(),
        };

        let has_groups = forest
            .trees
            .iter()
            .any(|tree| !tree.is_default() && !tree.transforms.is_empty());
        for tree in &forest.trees {
            let transforms = shown_transforms(tree, focus);
            if transforms.is_empty() {
                continue;
            }

            if has_groups {
                picture.groups.push(Group {
                    label: tree.name(),
                    parent: None,
                });
            }
            picture.add_tree(graph, tree, &transforms, &faults);
        }
        picture
    }

    /// Adds a tree to the last group, if there is one.
    fn add_tree(&mut self, graph: &Graph, tree: &Tree, transforms: &[&Transform], faults: &Faults) {
        // Another tree may have a frame of the same name, without the fault.
        let publishers = tree
            .transforms
            .iter()
            .filter_map(|transform| transform.node);
        let nodes: FxHashSet<usize> = publishers
            .chain(tree.uses.iter().map(|by| by.node))
            .collect();
        let is_the_only_tree = self.groups.is_empty();
        let is_here = |fault: &Diagnostic| {
            is_the_only_tree
                || fault.nodes.is_empty()
                || fault.nodes.iter().any(|node| nodes.contains(node))
        };

        let existing = tree.frames();
        let shown = transforms.iter().flat_map(|transform| transform.frames());
        let missing = faults
            .by_frame
            .keys()
            .copied()
            .filter(|frame| !existing.contains(frame) && !faults.on(frame, is_here).is_empty());

        let mut index_of = FxHashMap::default();
        for name in shown.chain(missing).collect::<BTreeSet<&str>>() {
            index_of.insert(name, self.frames.len());
            self.frames.push(FrameBox {
                name: name.into(),
                group: self.groups.len().checked_sub(1),
                exists: existing.contains(name),
                faults: faults.on(name, is_here),
            });
        }

        for transform in transforms {
            let mut label = publisher_label(graph, transform).to_string();
            if transform.certainty != Certainty::Certain {
                label += " (conditional)";
            }

            self.arrows.push(Arrow {
                from: index_of[transform.parent.id()],
                to: index_of[transform.child.id()],
                label,
                is_static: transform.is_static,
                faults: faults.on_transform(transform),
            });
        }
    }
}
