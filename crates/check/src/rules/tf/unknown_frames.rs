//! Names that are meant for a frame, and miss it.

use super::frame_names::{FrameName, FrameNames, Reference, Usage};
use super::spelling::{Slip, is_standard, rare_words, slip_between, standard_frames, stem};
use crate::Report;
use crate::rules::MAX_LABELS;
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::frames::{Forest, PlacedRobot};
use roswright_model::graph::Graph;
use roswright_model::origin::Origin;
use roswright_model::robot::Joint;
use roswright_model::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;

pub static FRAME_UNKNOWN: Rule = Rule {
    name: "frame-unknown",
    severity: Severity::Warning,
    summary: "A name is meant for a frame, and misses it",
    explanation: r#"TF takes any name, so a wrong one shows only as a lookup that never succeeds, or as data that is dropped. The rule looks
at broadcasts, lookups, the headers of sensor messages, and parameters such as `base_frame` or `frame_id`. It needs
evidence of what was meant:

- the name is one slip away from a frame elsewhere in the system, or from `map`, `odom`, `base_link` or another
  standard name. Names that differ in a number or a tag, as `camera_1` and `wheel_fl` do from their siblings, are meant;
- it is that of a joint, and not of a link;
- it lacks the `_link` or `_frame` of a frame, or the `frame_prefix` of a robot;
- it starts with `/`, which tf2 refuses in a lookup. In a broadcast tf2 drops the slash, so that is a note.

```rw
node Mount { broadcast laser { parent: "base_link", child: "laser", static: true } }
node Mapper { lookup laser { parent: "base_lnk", child: "laser" } }
system Robot { instance mount: Mount, instance mapper: Mapper }
```"#,
};

/// The limit on comparisons of two names, which keeps a huge model quick.
const MAX_COMPARISONS: usize = 2_000_000;

/// In a name this short, a changed letter is a slip only if the other name is in use too.
const MAX_SHORT_NAME_BYTES: usize = 3;

/// These drop a leading slash from their parameters themselves.
const SLASH_TOLERANT_PACKAGES: [&str; 2] = ["nav2_amcl", "robot_localization"];

/// What a name was meant to be.
struct Correction<'a> {
    /// Completes "`name` …".
    fault: String,
    meant: String,
    /// A place that has the right name, and its label.
    evidence: Option<(Span, String)>,
    places: Vec<&'a Reference>,
}

struct Checker<'a> {
    graph: &'a Graph,
    names: &'a FrameNames,
    /// Each joint by its name, both with and without the robot's `frame_prefix`.
    joints: FxHashMap<String, (&'a Joint, &'a PlacedRobot<'a>)>,
    /// The robots with a `frame_prefix`, by the bare names of their links.
    prefixed_links: FxHashMap<&'a str, &'a PlacedRobot<'a>>,
    /// The frames that exist, by their names without `_link` or `_frame`.
    by_stem: FxHashMap<&'a str, &'a str>,
    /// The nodes that publish frames whose names are not known.
    unknown_publishers: FxHashSet<usize>,
    /// A static publisher, or a robot whose description is not known, may publish any frame.
    has_unknown_mounts: bool,
}

/// Returns the names that it has reported, with those that they were meant for.
pub fn check(graph: &Graph, forest: &Forest, report: &mut Report) -> FxHashSet<String> {
    let names = FrameNames::new(graph, forest);
    let checker = Checker::new(graph, forest, &names);

    let suspects = names
        .0
        .iter()
        .filter(|(_, known)| known.definition.is_none() && !known.references.is_empty());
    let max_suspects = MAX_COMPARISONS / names.0.len().max(1);

    let mut misspelt = FxHashSet::default();
    for (name, known) in suspects.take(max_suspects) {
        let correction = checker
            .as_joint(name, known)
            .or_else(|| checker.without_prefix(name, known))
            .or_else(|| checker.as_slip(name, known))
            .or_else(|| checker.with_other_suffix(name, known));

        if let Some(correction) = correction.filter(|found| !found.places.is_empty()) {
            misspelt.extend([name.clone(), correction.meant.clone()]);
            report.add(checker.diagnose(name, correction));
        }
    }

    for (name, known) in names.0.iter().filter(|(name, _)| !misspelt.contains(*name)) {
        report.add_all(checker.leading_slash(name, known));
    }
    misspelt
}

impl<'a> Checker<'a> {
    fn new(graph: &'a Graph, forest: &'a Forest, names: &'a FrameNames) -> Self {
        let mut joints = FxHashMap::default();
        let mut prefixed_links = FxHashMap::default();
        for placed in forest.trees.iter().flat_map(|tree| &tree.robots) {
            for joint in &placed.robot.joints {
                joints.insert(joint.name.clone(), (joint, placed));
                joints.insert(format!("{}{}", placed.prefix, joint.name), (joint, placed));
            }
            if !placed.prefix.is_empty() {
                let links = placed.robot.links.iter();
                prefixed_links.extend(links.map(|link| (link.name.as_str(), placed)));
            }
        }

        // Only a mounted frame can be what a sensor means.
        let mounted = names
            .0
            .iter()
            .filter(|(_, known)| known.has_parent || known.definition.is_some());
        let unknown = || {
            let all = forest.trees.iter().flat_map(|tree| &tree.unknown);
            all.filter(|unknown| unknown.child.is_none())
        };
        Checker {
            graph,
            names,
            joints,
            prefixed_links,
            by_stem: mounted
                .map(|(name, _)| (stem(name), name.as_str()))
                .collect(),
            unknown_publishers: unknown().filter_map(|unknown| unknown.node).collect(),
            has_unknown_mounts: unknown().any(|unknown| unknown.is_static),
        }
    }

    fn as_joint(&self, name: &str, known: &'a FrameName) -> Option<Correction<'a>> {
        let (joint, placed) = self.joints.get(name).filter(|_| !known.has_parent)?;
        let label = format!("this joint moves the link `{}`", joint.child.name);

        Some(Correction {
            fault: "is a joint, and only links are frames".into(),
            meant: format!("{}{}", placed.prefix, joint.child.name),
            evidence: Some((joint.span, label)),
            places: known.references.iter().collect(),
        })
    }

    fn without_prefix(&self, name: &str, known: &'a FrameName) -> Option<Correction<'a>> {
        let placed = self.prefixed_links.get(name)?;
        let meant = format!("{}{name}", placed.prefix);

        // A transform may tie the bare name to the robot, and then both are frames.
        let is_tied =
            known.exists() && self.names.0.get(&meant).is_some_and(|link| link.has_parent);
        if is_tied || known.has_parent && !is_standard(name) {
            return None;
        }

        // A node may add a prefix of its own to a parameter, in a way that is not known.
        let places = known
            .references
            .iter()
            .filter(|place| place.usage != Usage::Parameter);
        let node = &self.graph.nodes[placed.node?];
        let prefix = node.assignment("frame_prefix")?;
        Some(Correction {
            fault: format!("is no frame, because {node} gives the links a prefix"),
            meant,
            evidence: Some((prefix.span, "this is the prefix".into())),
            places: places.collect(),
        })
    }

    fn as_slip(&self, name: &str, known: &'a FrameName) -> Option<Correction<'a>> {
        let absent = FrameName::default();
        let in_system = self
            .names
            .0
            .iter()
            .map(|(other, facts)| (other.as_str(), facts));
        let standard = standard_frames().filter(|other| !self.names.0.contains_key(*other));
        let candidates = in_system.chain(standard.map(|other| (other, &absent)));

        let (meant, right) = candidates
            .filter(|&(other, facts)| {
                slip_between(name, other)
                    .is_some_and(|slip| is_meant_for(name, known, other, facts, slip))
            })
            .max_by_key(|&(other, facts)| trust_in(other, facts))?;

        let fault = if known.has_parent {
            "is probably misspelt"
        } else {
            "is no frame of this system"
        };
        Some(Correction {
            fault: fault.into(),
            meant: meant.into(),
            evidence: evidence_for(meant, right),
            places: known.references.iter().collect(),
        })
    }

    /// `laser` where the frame is `laser_frame`.
    fn with_other_suffix(&self, name: &str, known: &'a FrameName) -> Option<Correction<'a>> {
        if known.exists() || is_standard(name) || self.has_unknown_mounts {
            return None;
        }
        let meant = *self.by_stem.get(stem(name))?;

        // A camera's driver may publish the frames of its images itself.
        let needs_frame = |place: &&Reference| {
            let parameter = place.frame.parameter.as_deref().unwrap_or_default();
            let is_header = place.usage != Usage::Parameter || parameter == "frame_id";
            is_header && !self.unknown_publishers.contains(&place.node)
        };
        Some(Correction {
            fault: "is no frame of this system".into(),
            meant: meant.into(),
            evidence: evidence_for(meant, &self.names.0[meant]),
            places: known.references.iter().filter(needs_frame).collect(),
        })
    }

    fn diagnose(&self, name: &str, mut correction: Correction) -> Diagnostic {
        correction.places.sort_by_key(|place| !place.is_given);
        let first = correction.places[0];
        let meant = &correction.meant;

        let mut diagnostic = FRAME_UNKNOWN
            .at(
                self.span_of(first),
                format!("`{name}` {}", correction.fault),
            )
            .primary_label(self.describe(first))
            .help(format!("did you mean `{meant}`?"))
            .fix(name, meant, false);

        for place in &correction.places {
            let span = self.span_of(place);
            let is_new = diagnostic.labels.iter().all(|label| label.span != span);
            if is_new && diagnostic.labels.len() < MAX_LABELS {
                diagnostic = diagnostic.label(span, self.describe(place));
            }
        }
        if let Some((span, label)) = correction.evidence {
            diagnostic = diagnostic.label(span, label);
        }

        let nodes = correction.places.iter().map(|place| place.node);
        diagnostic.on_nodes(nodes).on_frames([name])
    }

    /// One diagnostic for each place that writes the name with a slash.
    fn leading_slash(&self, name: &str, known: &FrameName) -> Vec<Diagnostic> {
        let is_refused = |place: &Reference| {
            let package = self.graph.nodes[place.node].definition.package.as_deref();
            let is_tolerant =
                package.is_some_and(|package| SLASH_TOLERANT_PACKAGES.contains(&package));
            matches!(place.usage, Usage::Lookup | Usage::Header) && !is_tolerant
        };

        // Without any other sign that it is a frame, the value of a parameter may be a topic or a path.
        let is_frame = known.exists() || is_standard(name);
        let mut places: Vec<&Reference> = known
            .references
            .iter()
            .filter(|place| place.frame.name.starts_with('/'))
            .filter(|place| is_frame || place.usage != Usage::Parameter)
            .collect();
        places.sort_by_key(|place| (self.span_of(place), !is_refused(place)));
        places.dedup_by_key(|place| self.span_of(place));

        let diagnose = |place: &Reference| {
            let written = &place.frame.name;
            let message = format!("`{written}` starts with a slash, which tf2 refuses in a lookup");
            let mut diagnostic = FRAME_UNKNOWN
                .at(self.span_of(place), message)
                .primary_label(self.describe(place))
                .help(format!("write `{name}`"))
                .fix(written, name, false)
                .on_nodes([place.node])
                .on_frames([name]);

            if !is_refused(place) {
                diagnostic.severity = Severity::Note;
                diagnostic =
                    diagnostic.note("it does no harm in a broadcast, or where the node drops it");
            }
            diagnostic
        };
        places.into_iter().map(diagnose).collect()
    }

    /// The default of a program in the catalogue is changed where the program is started.
    fn span_of(&self, place: &Reference) -> Span {
        let node = &self.graph.nodes[place.node];
        if !place.is_given && node.definition.origin == Origin::Catalogue {
            node.span
        } else {
            place.frame.span
        }
    }

    fn describe(&self, place: &Reference) -> String {
        let node = &self.graph.nodes[place.node];
        let action = match place.usage {
            Usage::Parent => "publishes a transform from it",
            Usage::Child => "publishes a transform to it",
            Usage::Lookup => "looks it up",
            Usage::Header => "puts it into its messages",
            Usage::Parameter => "is given it",
        };

        match &place.frame.parameter {
            Some(parameter) if !place.is_given => {
                format!("{node} {action}, as the default of `{parameter}`")
            }
            _ => format!("{node} {action}"),
        }
    }
}

/// Of two names that are one slip apart, the higher is the right one.
fn trust_in<'n>(name: &'n str, known: &FrameName) -> impl Ord + use<'n> {
    let is_defined = known.definition.is_some();
    let is_plain = Reverse(rare_words(name));

    // The name itself decides last, so that exactly one of the two is reported.
    (
        is_defined,
        is_standard(name),
        is_plain,
        known.place_count(),
        known.exists(),
        name,
    )
}

/// Whether `name` is a mistake for `other`, which is one slip away.
fn is_meant_for(name: &str, known: &FrameName, other: &str, right: &FrameName, slip: Slip) -> bool {
    if trust_in(other, right) <= trust_in(name, known) {
        return false;
    }

    let is_in_use = right.exists() || !right.references.is_empty();
    if !is_in_use {
        // A system may well use its own spelling throughout.
        let may_be_own = match slip {
            Slip::Style => name.eq_ignore_ascii_case(other) || known.is_agreed(),
            Slip::Substitution => name.len() <= MAX_SHORT_NAME_BYTES || known.is_agreed(),
            Slip::Letter => known.is_agreed(),
        };
        return !may_be_own;
    }

    // Two frames that both have their places in the tree do no harm to each other.
    let is_authority = right.definition.is_some() || is_standard(other);
    !(known.has_parent && right.has_parent) || is_authority && !known.is_agreed()
}

fn evidence_for(meant: &str, right: &FrameName) -> Option<(Span, String)> {
    let given = right.references.iter().find(|place| place.is_given);
    let span = right.definition.or(given.map(|place| place.frame.span));
    let span = span.filter(|span| *span != Span::whole(span.file))?;
    Some((span, format!("this has `{meant}`")))
}
