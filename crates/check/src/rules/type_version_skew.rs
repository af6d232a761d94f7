//! Nodes that were built against different versions of one message type.

use crate::{Analysis, Report};
use roswright_model::channel::Channel;
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::Graph;
use roswright_model::interface::Definition;
use roswright_model::recording::RecordedTopic;
use roswright_model::source::Span;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

pub static RULE: Rule = Rule {
    name: "type-version-skew",
    severity: Severity::Error,
    summary: "One type name has two definitions or type hashes",
    explanation: "\
Nodes that were built against different versions of a message match by its name, and then misread or
drop each other's data. Definitions come from the model, from `--path` or `AMENT_PREFIX_PATH`, and from
bags; hashes come from bags. `AMENT_PREFIX_PATH` counts only for types that the model uses.
Comments, constants and defaults do not count. The built-in layouts are a
fallback only, and are never compared.",
};

const HELP: &str = "build every node against one version of the package";

pub fn check(analysis: &Analysis, report: &mut Report) {
    check_definitions(analysis, report);
    for topic in analysis.channels.checked_topics() {
        report.add_all(announced_skew(analysis, topic));
    }
    check_recorded_hashes(analysis, report);
}

/// Each recorded topic but ROS's built-in ones, with the location of its bag.
fn recorded_topics(graph: &Graph) -> impl Iterator<Item = (Span, &RecordedTopic)> {
    graph
        .recordings
        .iter()
        .flat_map(|bag| bag.topics.iter().map(|topic| (bag.span, topic)))
        .filter(|(_, topic)| !topic.is_infrastructure())
}

/// Looks at the types in use, and at those nested in them.
fn check_definitions(analysis: &Analysis, report: &mut Report) {
    let graph = analysis.graph;
    let interfaces = &analysis.library.interfaces;
    let endpoints = || analysis.channels.checked().flat_map(Channel::endpoints);
    let used: FxHashSet<&str> = endpoints()
        .filter_map(|id| graph.port(id).type_name())
        .chain(recorded_topics(graph).map(|(_, topic)| &*topic.type_name))
        .collect();

    for name in interfaces.with_nested_types(used) {
        let [first, second, ..] = interfaces.versions(name) else {
            continue;
        };
        let (Some(first_span), Some(second_span)) = (first.origin.span(), second.origin.span())
        else {
            continue;
        };

        let [here, there] = first_difference(first, second);
        let message =
            format!("`{name}` has two definitions: one has {here} where the other has {there}");
        let diagnostic = RULE
            .at(first_span, message)
            .primary_label(format!("this one has {here}"))
            .label(second_span, format!("this one has {there}"))
            .help(HELP)
            .on_endpoints(endpoints().filter(|&id| graph.port(id).type_name() == Some(name)));
        report.add(diagnostic);
    }
}

/// Compares the type hashes that running endpoints announce in discovery.
fn announced_skew(analysis: &Analysis, topic: &Channel) -> Option<Diagnostic> {
    let graph = analysis.graph;
    let mut hashes = topic
        .endpoints()
        .filter_map(|id| Some((id, graph.port(id).type_hash.as_deref()?)));

    let (first, first_hash) = hashes.next()?;
    let port = graph.port(first);
    let (second, second_hash) = hashes
        .find(|&(id, hash)| hash != first_hash && graph.port(id).type_name == port.type_name)?;

    let message = format!(
        "{} and {} have different definitions of `{}` on `{}`",
        analysis.node(first),
        analysis.node(second),
        port.type_or_unknown(),
        topic.name
    );
    let diagnostic = RULE
        .at(port.span, message)
        .note(format!(
            "their type hashes are {first_hash} and {second_hash}"
        ))
        .help(HELP)
        .on_endpoints([first, second]);
    Some(diagnostic)
}

/// Where a type hash was first seen.
struct Sighting<'g> {
    bag: Span,
    topic: &'g str,
}

fn check_recorded_hashes(analysis: &Analysis, report: &mut Report) {
    let mut hashes_of_type: BTreeMap<&str, BTreeMap<&str, Sighting>> = BTreeMap::new();
    for (bag, topic) in recorded_topics(analysis.graph) {
        let hashes = hashes_of_type.entry(&topic.type_name).or_default();
        for hash in &topic.type_hashes {
            hashes.entry(hash).or_insert(Sighting {
                bag,
                topic: &topic.name,
            });
        }
    }

    let interfaces = &analysis.library.interfaces;
    for (name, hashes) in hashes_of_type {
        let mut hashes = hashes.into_iter();
        let (Some((first_hash, first)), Some((second_hash, second))) =
            (hashes.next(), hashes.next())
        else {
            continue;
        };

        // Two definitions have been reported already, and say more than two hashes.
        if interfaces
            .with_nested_types([name])
            .iter()
            .any(|nested| interfaces.versions(nested).len() > 1)
        {
            continue;
        }

        let message = format!(
            "`{name}` has two type hashes, on `{}` and on `{}`",
            first.topic, second.topic
        );
        report.add(
            RULE.at(first.bag, message)
                .primary_label(first_hash)
                .label(second.bag, second_hash)
                .help(HELP),
        );
    }
}

/// The field of each definition at which the two first differ.
fn first_difference(first: &Definition, second: &Definition) -> [String; 2] {
    let fields = |definition: &Definition| -> Vec<(usize, String)> {
        definition
            .wire_fields()
            .map(|(part, field)| (part, format!("`{} {}`", field.field_type, field.name)))
            .collect()
    };
    let first = fields(first);
    let second = fields(second);

    let same = first
        .iter()
        .zip(&second)
        .take_while(|(a, b)| a == b)
        .count();
    [first, second].map(|fields| {
        fields
            .get(same)
            .map_or("no further field".into(), |(_, text)| text.clone())
    })
}
