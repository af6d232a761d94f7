//! Frames that two transforms place.

use super::{ODOMETRY, blame_of, describe, in_tree, publisher_of, severity_of};
use crate::{Analysis, Report};
use roswright_model::channel::EndpointId;
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::frames::{Certainty, RecordedTransform, Transform, Tree, switches};
use roswright_model::graph::Graph;
use roswright_model::node_type::{Port, Role};
use roswright_model::source::Span;
use roswright_model::words::some_of;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

pub static MULTIPLE_PARENTS: Rule = Rule {
    name: "tf-multiple-parents",
    severity: Severity::Error,
    summary: "A frame has two parents, or two nodes publish its transform",
    explanation: r#"tf2 keeps one parent and one pose for a frame at each time, and takes whichever message came last. So the frame
jumps between two places, or the tree splits. The classic is `odom` to `base_link` from both a drive controller and a
filter such as `robot_localization`: switch one off, with `enable_odom_tf` or `publish_tf`.

It is a warning where one of the broadcasts is conditional, where one comes from a program whose sensors have no known
publisher, or where one node gives a frame two parents. Two static transforms with the same frames and the same pose
are no fault, and with an unknown pose they are a note. In a bag, a frame may move from one parent to another, and is
reported only where the two keep alternating.

```rw
node Drive { broadcast pose { parent: "odom", child: "base_link", rate: 50 Hz } }
node Filter { broadcast pose { parent: "odom", child: "base_link", rate: 30 Hz } }
node Planner { lookup pose { parent: "odom", child: "base_link" } }
system Robot { instance drive: Drive, instance filter: Filter, instance planner: Planner }
```"#,
};

/// Only so many transforms of one frame are compared with each other.
const MAX_COMPARED: usize = 16;

/// Fewer interruptions than this in a bag may be a frame that is handed over, and handed back.
const MIN_INTERRUPTIONS: u64 = 3;

struct Conflict<'t> {
    /// The one to change.
    blamed: &'t Transform<'t>,
    other: &'t Transform<'t>,
    severity: Severity,
}

/// `in_cycles` has the indices of the transforms that are reported already.
pub fn check(analysis: &Analysis, tree: &Tree, in_cycles: &FxHashSet<usize>, report: &mut Report) {
    let mut by_child: BTreeMap<&str, Vec<&Transform>> = BTreeMap::new();
    for (index, transform) in tree.transforms.iter().enumerate() {
        if transform.certainty != Certainty::Possible && !in_cycles.contains(&index) {
            let rivals = by_child.entry(transform.child.id()).or_default();
            rivals.push(transform);
        }
    }

    // Two robots on one topic clash in every frame, for one reason. A bag names no nodes, so there each frame counts.
    let mut by_cause: BTreeMap<_, Vec<Conflict>> = BTreeMap::new();
    for (child, rivals) in &by_child {
        if let Some(conflict) = worst_conflict(rivals) {
            let nodes = [conflict.blamed.node, conflict.other.node];
            let frame = (nodes == [None, None]).then_some(child);
            by_cause.entry((nodes, frame)).or_default().push(conflict);
        }
    }

    for conflicts in by_cause.values_mut() {
        conflicts.sort_by_key(|conflict| conflict.severity);

        let rivals = &by_child[conflicts[0].blamed.child.id()];
        let mut diagnostic = diagnose(analysis.graph, conflicts, rivals);

        let parties = [conflicts[0].blamed, conflicts[0].other].into_iter();
        let mut moving =
            parties.filter(|transform| !transform.is_static && transform.joint().is_none());
        if let Some(node) = moving.find_map(|transform| {
            transform
                .node
                .filter(|&node| lacks_measurements(analysis, node))
        }) {
            let node = &analysis.graph.nodes[node];
            diagnostic.severity = diagnostic.severity.max(Severity::Warning);
            diagnostic = diagnostic.note(format!(
                "{node} may stay silent until it gets measurements, which no known node publishes"
            ));
        }
        report.add(in_tree(diagnostic, tree));
    }
}

/// Whether a program reads sensors or odometry, and none of those topics has a publisher.
fn lacks_measurements(analysis: &Analysis, node: usize) -> bool {
    let is_measurement = |port: &Port| {
        let type_name = port.type_or_unknown();
        port.role == Role::Subscription
            && (type_name.starts_with("sensor_msgs/") || type_name == ODOMETRY)
    };

    let instance = &analysis.graph.nodes[node];
    let ports = instance.definition.ports.iter().enumerate();
    let mut inputs = ports.filter(|(_, port)| is_measurement(port)).peekable();

    instance.is_from_source()
        && inputs.peek().is_some()
        && inputs.all(|(port, _)| analysis.providers(EndpointId { node, port }).is_empty())
}

fn worst_conflict<'t>(rivals: &[&'t Transform<'t>]) -> Option<Conflict<'t>> {
    let rivals = &rivals[..rivals.len().min(MAX_COMPARED)];

    let mut conflicts = Vec::new();
    for (position, &first) in rivals.iter().enumerate() {
        for &second in &rivals[position + 1..] {
            let mut pair = [first, second];
            pair.sort_by_key(|transform| blame_of(transform));

            let [other, blamed] = pair;
            conflicts.extend(judge(blamed, other).map(|severity| Conflict {
                blamed,
                other,
                severity,
            }));
        }
    }
    conflicts.into_iter().min_by_key(|found| found.severity)
}

/// How bad two transforms of one child are. `None` where they get along.
fn judge(first: &Transform, second: &Transform) -> Option<Severity> {
    let has_same_parent = first.parent.id() == second.parent.id();

    // `Severity` orders errors first, so `max` is the milder one.
    let cap = severity_of(first).max(severity_of(second));
    let severity = match (first.node, second.node) {
        // Two bags or two descriptions need not be of one robot.
        (None, None) if first.span != second.span => return None,
        (None, None) => judge_recorded(first, second)?,
        (None, _) | (_, None) => Severity::Warning,

        // One node may move a frame from a table to a gripper.
        (one, other) if one == other && has_same_parent => return None,
        (one, other) if one == other => Severity::Warning,

        _ if has_same_parent => judge_duplicates(first, second)?,
        _ => Severity::Error,
    };
    Some(severity.max(cap))
}

fn judge_recorded(first: &Transform, second: &Transform) -> Option<Severity> {
    let recorded = [first.recorded()?, second.recorded()?];

    // A latched message may be an old one that its publisher has replaced on purpose.
    if first.is_static || second.is_static {
        return Some(Severity::Warning);
    }

    let keeps_returning =
        |transform: &&RecordedTransform| transform.interruptions >= MIN_INTERRUPTIONS;
    recorded
        .iter()
        .all(keeps_returning)
        .then_some(Severity::Error)
}

/// Two nodes publish the same pair of frames, which does no harm if they agree.
fn judge_duplicates(first: &Transform, second: &Transform) -> Option<Severity> {
    let is_one_joint = first.joint().is_some() && first.span == second.span;

    // A simulator may publish the wheels itself, and then the joint states need not hold them.
    if let (Some(states), None) | (None, Some(states)) =
        (first.joint_states(), second.joint_states())
    {
        return states.is_published.then_some(Severity::Warning);
    }
    if !first.is_static || !second.is_static {
        let agree = is_one_joint && first.joint_states() == second.joint_states();
        return (!agree).then_some(Severity::Error);
    }

    match first.pose.zip(second.pose) {
        Some((one, other)) => (!one.is_close_to(&other)).then_some(Severity::Error),
        None => (!is_one_joint).then_some(Severity::Note),
    }
}

/// Describes the first of the conflicts between two publishers. `rivals` are all the transforms of its frame.
fn diagnose(graph: &Graph, conflicts: &[Conflict], rivals: &[&Transform]) -> Diagnostic {
    let Conflict {
        blamed,
        other,
        severity,
    } = conflicts[0];

    let mut diagnostic = if blamed.parent.id() == other.parent.id() {
        two_publishers(graph, blamed, other)
    } else {
        two_parents(graph, blamed, other)
    };
    diagnostic.severity = severity;

    let children = conflicts.iter().map(|conflict| conflict.blamed.child.id());
    if conflicts.len() > 1 {
        let others = some_of(children.clone().skip(1).map(|child| format!("`{child}`")));
        diagnostic = diagnostic.note(format!("the two also clash in {others}"));
    }
    if rivals.len() > 2 {
        let count = rivals.len();
        diagnostic = diagnostic.note(format!("in all, {count} transforms place this frame"));
    }
    if blamed.certainty.max(other.certainty) != Certainty::Certain {
        diagnostic =
            diagnostic.note("whether both are sent also depends on what happens at run time");
    }

    let nodes = [blamed.node, other.node].into_iter().flatten();
    diagnostic.on_nodes(nodes).on_frames(children)
}

fn two_parents(graph: &Graph, blamed: &Transform, other: &Transform) -> Diagnostic {
    let [parent, child] = blamed.frames();
    let message = format!(
        "`{child}` has two parents: `{}` from {}, and `{parent}` from {}",
        other.parent.id(),
        publisher_of(graph, other),
        publisher_of(graph, blamed),
    );

    let diagnostic = MULTIPLE_PARENTS.at(blamed.child.span, message);
    if blamed.recorded().is_some() && other.recorded().is_some() {
        return diagnostic.help("a frame has one parent; look for two nodes that publish it");
    }

    let help = match other.joint().and(other.node) {
        Some(_) if !blamed.is_static => {
            "a frame has one parent; move a whole robot by the root link of its URDF"
        }
        _ => "a frame has one parent; remove one of the transforms, or give it another child",
    };
    diagnostic
        .primary_label(describe(graph, blamed))
        .label(other.child.span, describe(graph, other))
        .help(help)
}

fn two_publishers(graph: &Graph, blamed: &Transform, other: &Transform) -> Diagnostic {
    let [parent, child] = blamed.frames();
    let mut message = format!(
        "both {} and {} publish the transform from `{parent}` to `{child}`",
        publisher_of(graph, other),
        publisher_of(graph, blamed),
    );
    if blamed.pose.is_some() && other.pose.is_some() {
        message += ", with different poses";
    }

    let places = [blamed, other].map(|transform| place_to_edit(graph, transform));
    let help = if blamed.joint().is_some() {
        "give each robot a `frame_prefix`, or remap `/tf` and `/tf_static` into its namespace"
            .into()
    } else if let Some(switch) = places.iter().find_map(|place| place.switch) {
        format!("let only one of them publish it, for example with `{switch}: false`")
    } else {
        "let only one of them publish it".to_string()
    };

    let [first, second] = places;
    let diagnostic = MULTIPLE_PARENTS.at(first.span, message).help(help);
    if blamed.recorded().is_some() && other.recorded().is_some() {
        return diagnostic;
    }
    diagnostic
        .primary_label(first.label)
        .label(second.span, second.label)
}

/// Where a transform is asked for.
struct Place<'g> {
    span: Span,
    label: String,
    /// The parameter that switches it off.
    switch: Option<&'g str>,
}

fn place_to_edit<'g>(graph: &'g Graph, transform: &Transform) -> Place<'g> {
    let Some(node) = transform.node.map(|index| &graph.nodes[index]) else {
        return Place {
            span: transform.span,
            label: describe(graph, transform),
            switch: None,
        };
    };

    let mut flags = switches(node).into_iter();
    let flag = flags.find(|switch| switch.is_flag && switch.is_on == Some(true));
    let is_given = |name: &str| node.assignments.iter().any(|given| given.name == name);

    let (span, label) = match &flag {
        Some(flag) if is_given(flag.parameter) => {
            (flag.span, format!("this makes {node} publish it"))
        }
        Some(flag) => (
            node.span,
            format!(
                "{node} publishes it, since `{}` is true by default",
                flag.parameter
            ),
        ),
        // Two robots may have one description, so the nodes tell them apart.
        None if transform.joint().is_some() && !transform.is_static => {
            (node.span, format!("{node} publishes it from its URDF"))
        }
        None => (transform.span, describe(graph, transform)),
    };
    Place {
        span,
        label,
        switch: flag.map(|flag| flag.parameter),
    }
}
