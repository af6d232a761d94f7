//! Lookups between frames that no chain of transforms joins.

use super::{ODOMETRY, in_tree};
use crate::rules::MAX_LABELS;
use crate::{Analysis, Report};
use roswright_model::channel::EndpointId;
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::frames::{
    Frame, FrameUseKind, NodeUse, TF_MESSAGE, Transform, Tree, switches,
};
use roswright_model::graph::Graph;
use roswright_model::node_type::{Purpose, Role};
use roswright_model::origin::Origin;
use roswright_model::words::{count, some_of};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::LazyCell;
use std::collections::BTreeMap;

pub static DISCONNECTED: Rule = Rule {
    name: "tf-disconnected",
    severity: Severity::Warning,
    summary: "A node needs frames that are in different trees",
    explanation: r#"The lookup fails with "Could not find a connection", or with "does not exist" where nothing publishes one of the
frames. The rule is silent while an incomplete node, or a publisher whose frames are not known, could supply the
missing transform.

A launch file often starts only part of a robot. So there it is a note, unless both frames are published and the
launch file has the source of the odometry, or a publisher for every topic that the node reads. It is a note too where
only `/joint_states` is missing, and for a bag whose frames form several trees.

```rw
node Localizer { broadcast drift { parent: "map", child: "odom", rate: 10 Hz } }
node Mount { broadcast laser { parent: "base_link", child: "laser", static: true } }
node Mapper { lookup laser { parent: "map", child: "laser" } }
system Robot { instance localizer: Localizer, instance mount: Mount, instance mapper: Mapper }
```"#,
};

/// The connected parts of a tree.
struct Parts<'t> {
    /// For each frame, the frame that stands for its part: the root, where there is only one.
    root_of: FxHashMap<&'t str, &'t str>,
}

impl<'t> Parts<'t> {
    fn new(transforms: impl Iterator<Item = &'t Transform<'t>> + Clone) -> Self {
        let mut neighbours: FxHashMap<&str, Vec<&str>> = FxHashMap::default();
        let mut children = FxHashSet::default();
        for [parent, child] in transforms.clone().map(Transform::frames) {
            neighbours.entry(parent).or_default().push(child);
            neighbours.entry(child).or_default().push(parent);
            children.insert(child);
        }

        // The roots come first. A part without one is a loop.
        let parents = transforms.map(|transform| transform.parent.id());
        let roots = parents.clone().filter(|frame| !children.contains(frame));

        let mut root_of = FxHashMap::default();
        for root in roots.chain(parents) {
            let mut pending = vec![root];
            while let Some(frame) = pending.pop() {
                if let Some(next) = neighbours.remove(frame) {
                    root_of.insert(frame, root);
                    pending.extend(next);
                }
            }
        }
        Parts { root_of }
    }

    fn root(&self, frame: &str) -> Option<&'t str> {
        self.root_of.get(frame).copied()
    }

    fn joins(&self, lookup: &Lookup) -> bool {
        let [one, other] = lookup.frames.map(|frame| self.root(frame.id()));
        one.is_some() && one == other
    }
}

/// A lookup of which both frames are known.
struct Lookup<'t> {
    by: &'t NodeUse,
    frames: [&'t Frame; 2],
}

impl<'t> Lookup<'t> {
    fn of(by: &'t NodeUse) -> Option<Self> {
        let frames = [by.usage.parent.as_ref()?, by.usage.child.as_ref()?];

        // tf2 answers a lookup from a frame to itself without any transform.
        let is_lookup = by.usage.kind == FrameUseKind::Lookup && frames[0].id() != frames[1].id();
        (is_lookup && !by.hears_other_trees).then_some(Lookup { by, frames })
    }

    /// "`/amcl` needs the transform between `odom` and `base_link`".
    fn need(&self, graph: &Graph) -> String {
        let [one, other] = self.frames.map(Frame::id);
        let node = &graph.nodes[self.by.node];
        format!("{node} needs the transform between `{one}` and `{other}`")
    }
}

/// What several lookups may lack.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Gap<'t> {
    /// A transform between the parts with these roots.
    Between([&'t str; 2]),
    /// Any transform of this frame.
    Frame(&'t str),
    /// The topic that moves a robot's joints.
    JointStates(&'t str),
}

/// `misspelt` has the frames that `frame-unknown` has reported.
pub fn check(analysis: &Analysis, tree: &Tree, misspelt: &FxHashSet<String>, report: &mut Report) {
    // Without any publisher, `no-publisher` speaks.
    let lookups: Vec<Lookup> = tree.uses.iter().filter_map(Lookup::of).collect();
    if lookups.is_empty() || tree.transforms.is_empty() {
        return;
    }

    let parts = Parts::new(tree.transforms.iter());
    if may_be_completed(tree, &parts) {
        return;
    }

    let has_input = |transform: &&Transform| transform.missing_input().is_none();
    let published = Parts::new(tree.transforms.iter().filter(has_input));
    let missing_input = tree.transforms.iter().find_map(Transform::missing_input);

    // A slip in a transform splits the tree for every lookup across it.
    let is_misspelt = |frame: &str| misspelt.contains(frame);
    let has_slip = tree
        .transforms
        .iter()
        .flat_map(Transform::frames)
        .any(is_misspelt);

    let mut gaps: BTreeMap<Gap, Vec<&Lookup>> = BTreeMap::new();
    for lookup in lookups.iter().filter(|lookup| !published.joins(lookup)) {
        let names = lookup.frames.map(Frame::id);
        if has_slip || names.into_iter().any(is_misspelt) {
            continue;
        }

        let gap = match names.map(|name| parts.root(name)) {
            [None, _] => Gap::Frame(names[0]),
            [_, None] => Gap::Frame(names[1]),
            [Some(one), Some(other)] if one != other => {
                Gap::Between([one.min(other), one.max(other)])
            }
            _ => Gap::JointStates(missing_input.unwrap_or_default()),
        };
        gaps.entry(gap).or_default().push(lookup);
    }

    let has_odometry = LazyCell::new(|| has_odometry(analysis.graph));
    for (gap, lookups) in &mut gaps {
        let is_evident = |lookup: &Lookup| {
            let by = lookup.by;
            let is_modelled = !analysis.graph.nodes[by.node].is_from_source();
            match gap {
                Gap::Between(_) => is_modelled || *has_odometry || is_served(analysis, by.node),
                Gap::Frame(_) => is_modelled,
                Gap::JointStates(_) => false,
            }
        };
        lookups.sort_by_key(|lookup| !is_evident(lookup));

        let mut diagnostic = diagnose(analysis, gap, lookups);
        if !is_evident(lookups[0]) {
            diagnostic.severity = Severity::Note;
        }
        report.add(in_tree(diagnostic, tree));
    }
}

/// Whether a transform whose frames are not all known could join two parts, or add a frame.
fn may_be_completed(tree: &Tree, parts: &Parts) -> bool {
    tree.unknown.iter().any(|unknown| match &unknown.child {
        Some(child) => parts.root(child).is_none_or(|root| root == child),
        None => true,
    })
}

/// Whether the driver of the robot's base is a part of the system.
fn has_odometry(graph: &Graph) -> bool {
    graph.endpoints().any(|id| {
        let port = graph.port(id);
        port.role == Role::Publisher && port.type_name() == Some(ODOMETRY)
    })
}

/// Whether every topic that a node reads has a publisher, so that nothing shows the system to be a part of one.
fn is_served(analysis: &Analysis, node: usize) -> bool {
    let ports = analysis.graph.nodes[node].definition.ports.iter();
    ports.enumerate().all(|(index, port)| {
        let id = EndpointId { node, port: index };
        let is_input = port.role == Role::Subscription
            && port.purpose == Purpose::Data
            && port.type_name() != Some(TF_MESSAGE);
        !is_input || !analysis.providers(id).is_empty()
    })
}

fn diagnose(analysis: &Analysis, gap: &Gap, lookups: &[&Lookup]) -> Diagnostic {
    let graph = analysis.graph;
    let first = lookups[0];
    let need = first.need(graph);

    // The code of a program in the catalogue is nothing to edit.
    let node = &graph.nodes[first.by.node];
    let is_given = |frame: &&Frame| {
        let mut given = node.assignments.iter();
        given.any(|given| Some(&given.name) == frame.parameter.as_ref())
    };
    let span = match first.frames.into_iter().rfind(is_given) {
        Some(frame) => frame.span,
        None if node.definition.origin == Origin::Catalogue => node.span,
        None => first.by.usage.span,
    };

    let mut diagnostic = match *gap {
        Gap::Between([one, other]) => {
            let message = format!("{need}, which are in different trees");
            let diagnostic = DISCONNECTED.at(span, message).note(format!(
                "the roots of those trees are `{one}` and `{other}`"
            ));
            with_switched_off(diagnostic, graph)
                .help("publish a transform that makes one of the roots a child in the other tree")
                .on_frames([one, other])
        }
        Gap::Frame(frame) => {
            let message =
                format!("{need}, and nothing in this system publishes the frame `{frame}`");
            with_switched_off(DISCONNECTED.at(span, message), graph).on_frames([frame])
        }
        Gap::JointStates(topic) => {
            let message =
                format!("{need}, and nothing publishes `{topic}` for the joints between them");
            DISCONNECTED
                .at(span, message)
                .help("start `joint_state_broadcaster` or `joint_state_publisher`")
        }
    };

    let others = lookups.iter().map(|lookup| lookup.by.node);
    let others: Vec<usize> = others.filter(|&node| node != first.by.node).collect();
    if !others.is_empty() {
        let names = analysis.list_nodes(others.iter().copied());
        diagnostic = diagnostic.note(format!("the same gap stops {names}"));
    }
    diagnostic.on_nodes([first.by.node]).on_nodes(others)
}

/// Points at the values that keep nodes from broadcasting.
fn with_switched_off(mut diagnostic: Diagnostic, graph: &Graph) -> Diagnostic {
    for node in graph.nodes.iter().filter(|node| node.is_from_source()) {
        let is_given = |name: &str| node.assignments.iter().any(|given| given.name == name);
        for switch in switches(node) {
            let has_room = diagnostic.labels.len() <= MAX_LABELS;
            if has_room && switch.is_on == Some(false) && is_given(switch.parameter) {
                diagnostic = diagnostic.label(
                    switch.span,
                    format!("this keeps {node} from publishing its transform"),
                );
            }
        }
    }
    diagnostic
}

/// A bag holds no lookups, so all that can be said is that it has several trees.
pub fn check_recording(tree: &Tree, report: &mut Report) {
    let Some(first) = tree.transforms.first() else {
        return;
    };
    let is_of_this_bag =
        |transform: &Transform| transform.recorded().is_some() && transform.span == first.span;
    if !tree.uses.is_empty()
        || !tree.unknown.is_empty()
        || !tree.transforms.iter().all(is_of_this_bag)
    {
        return;
    }

    let parts = Parts::new(tree.transforms.iter());
    let mut roots: Vec<&str> = parts.root_of.into_values().collect();
    roots.sort_unstable();
    roots.dedup();
    if roots.len() < 2 {
        return;
    }

    let message = format!(
        "the frames on `{}` form {}, with the roots {}",
        tree.topic,
        count(roots.len(), "tree"),
        some_of(roots.iter().map(|root| format!("`{root}`")))
    );
    let mut diagnostic = DISCONNECTED.at(first.span, message).on_frames(roots);
    diagnostic.severity = Severity::Note;
    report.add(diagnostic);
}
