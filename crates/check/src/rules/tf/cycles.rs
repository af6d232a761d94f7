//! Loops in the TF tree, such as `odom` -> `base_link` -> `odom`.

use super::{blame_of, describe, in_tree, publisher_of, severity_of};
use crate::Report;
use crate::rules::MAX_LABELS;
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::frames::{Certainty, Transform, Tree};
use roswright_model::graph::Graph;
use rustc_hash::{FxHashMap, FxHashSet};

pub static CYCLE: Rule = Rule {
    name: "tf-cycle",
    severity: Severity::Error,
    summary: "Frames form a loop",
    explanation: r#"tf2 follows each frame's parents up to a root. In a loop there is none, and lookups fail with "The tf tree is invalid
because it contains a loop". Most often a transform has its parent and its child the wrong way round. A transform
from a frame to itself is ignored by tf2, and stops `static_transform_publisher`.

```rw
node Drive { broadcast pose { parent: "odom", child: "base_link", rate: 50 Hz } }
node Anchor { broadcast start { parent: "base_link", child: "odom", static: true } }
node Planner { lookup pose { parent: "odom", child: "base_link" } }
system Robot { instance drive: Drive, instance anchor: Anchor, instance planner: Planner }
```"#,
};

/// Past this many in one tree, more add nothing.
const MAX_CYCLES: usize = 16;

/// A longer loop is shown with a gap.
const MAX_SHOWN_FRAMES: usize = 8;

/// Returns the indices of the transforms that it blames.
pub fn check(graph: &Graph, tree: &Tree, report: &mut Report) -> FxHashSet<usize> {
    let mut blamed_indices = FxHashSet::default();

    for mut cycle in find_cycles(tree) {
        let blame = |position: &usize| blame_of(&tree.transforms[cycle[*position]]);
        let blamed = (0..cycle.len()).max_by_key(blame).unwrap_or_default();
        cycle.rotate_left(blamed);

        let transforms: Vec<&Transform> =
            cycle.iter().map(|&index| &tree.transforms[index]).collect();
        if let Some(severity) = judge(&transforms)
            && blamed_indices.insert(cycle[0])
        {
            let mut diagnostic = diagnose(graph, &transforms);
            diagnostic.severity = severity;
            report.add(in_tree(diagnostic, tree));
        }
    }
    blamed_indices
}

/// Each cycle as the indices of its transforms, of which each starts at the child of the one before.
fn find_cycles(tree: &Tree) -> Vec<Vec<usize>> {
    let mut by_parent: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
    let mut pairs = FxHashSet::default();
    for (index, transform) in tree.transforms.iter().enumerate() {
        if transform.certainty != Certainty::Possible && pairs.insert(transform.frames()) {
            let edges = by_parent.entry(transform.parent.id()).or_default();
            edges.push(index);
        }
    }

    // Depth first, without recursion. A transform leaves `by_parent` when it is followed.
    let mut cycles = Vec::new();
    for start in tree
        .transforms
        .iter()
        .map(|transform| transform.parent.id())
    {
        let mut path: Vec<usize> = Vec::new();
        let mut depth_of = FxHashMap::from_iter([(start, 0)]);

        while cycles.len() < MAX_CYCLES {
            let frame = path
                .last()
                .map_or(start, |&index| tree.transforms[index].child.id());
            let Some(next) = by_parent.get_mut(frame).and_then(Vec::pop) else {
                depth_of.remove(frame);
                if path.pop().is_none() {
                    break;
                }
                continue;
            };

            let child = tree.transforms[next].child.id();
            if let Some(&depth) = depth_of.get(child) {
                cycles.push([&path[depth..], &[next]].concat());
            } else {
                path.push(next);
                depth_of.insert(child, path.len());
            }
        }
    }
    cycles
}

/// `None` where the transforms need not exist at one time.
fn judge(cycle: &[&Transform]) -> Option<Severity> {
    // `Severity` orders errors first, so `max` is the milder one.
    let severity = cycle.iter().map(|transform| severity_of(transform)).max()?;
    if cycle.iter().all(|transform| transform.node.is_some()) {
        return Some(severity);
    }
    if cycle.iter().any(|transform| transform.node.is_some()) {
        return Some(severity.max(Severity::Warning));
    }

    // Only one bag is left to judge. A loop in one URDF is a fault of that file.
    let mut last_start = i64::MIN;
    let mut first_end = i64::MAX;
    for transform in cycle {
        let recorded = transform
            .recorded()
            .filter(|_| transform.span == cycle[0].span)?;
        last_start = last_start.max(recorded.first_time);
        if !transform.is_static {
            first_end = first_end.min(recorded.last_time);
        }
    }
    (last_start <= first_end).then_some(severity)
}

/// The first transform is the one to change.
fn diagnose(graph: &Graph, cycle: &[&Transform]) -> Diagnostic {
    let blamed = cycle[0];
    let [parent, child] = blamed.frames();

    let mut diagnostic = if cycle.len() == 1 {
        let publisher = publisher_of(graph, blamed);
        let message = format!("{publisher} has a transform from `{child}` to itself");
        CYCLE
            .at(blamed.child.span, message)
            .help("the parent and the child must be two frames")
    } else {
        let message = format!("the frames form a loop: {}", chain_of(cycle));
        CYCLE.at(blamed.child.span, message).help(format!(
            "remove one of the transforms, or check whether `{parent}` and `{child}` are the wrong way round"
        ))
    };

    // A bag has no places to point at.
    if blamed.recorded().is_none() && cycle.len() > 1 {
        diagnostic = diagnostic.primary_label(describe(graph, blamed));
        for transform in cycle[1..].iter().take(MAX_LABELS) {
            diagnostic = diagnostic.label(transform.child.span, describe(graph, transform));
        }
    }

    diagnostic
        .on_nodes(cycle.iter().filter_map(|transform| transform.node))
        .on_frames(cycle.iter().map(|transform| transform.child.id()))
}

/// "`a` -> `b` -> `a`".
fn chain_of(cycle: &[&Transform]) -> String {
    let parents = cycle.iter().take(MAX_SHOWN_FRAMES);
    let mut frames: Vec<String> = parents
        .map(|transform| format!("`{}`", transform.parent.id()))
        .collect();

    if cycle.len() > MAX_SHOWN_FRAMES {
        frames.push(format!("{} more", cycle.len() - MAX_SHOWN_FRAMES));
    }
    frames.push(frames[0].clone());
    frames.join(" -> ")
}
