use crate::{Analysis, Report};
use roswright_model::diagnostic::{Rule, Severity};
use roswright_model::interface::Definition;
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

pub fn check(analysis: &Analysis, report: &mut Report) {
    let (graph, interfaces) = (analysis.graph, &analysis.library.interfaces);
    let recorded = || {
        let topics = graph
            .recordings
            .iter()
            .flat_map(|bag| bag.topics.iter().map(|topic| (bag.span, topic)));
        topics.filter(|(_, topic)| !topic.is_plumbing())
    };
    let endpoints = || {
        analysis
            .channels
            .checked()
            .flat_map(|channel| channel.endpoints())
    };
    let used: FxHashSet<&str> = endpoints()
        .filter_map(|id| graph.port(id).type_name())
        .chain(recorded().map(|(_, topic)| &*topic.type_name))
        .collect();
    for name in interfaces.closure(used) {
        let [first, second, ..] = interfaces.versions(name) else {
            continue;
        };
        let (Some(one), Some(other)) = (first.origin.span(), second.origin.span()) else {
            continue;
        };
        let [here, there] = first_difference(first, second);
        let diagnostic = RULE
            .at(
                one,
                format!("`{name}` has two definitions: one has {here} where the other has {there}"),
            )
            .here(format!("this one has {here}"))
            .label(other, format!("this one has {there}"))
            .help("build every node against one version of the package");
        report.add(
            diagnostic
                .on_endpoints(endpoints().filter(|&id| graph.port(id).type_name() == Some(name))),
        );
    }

    let mut hashes: BTreeMap<&str, BTreeMap<&str, (Span, &str)>> = BTreeMap::new();
    for (span, topic) in recorded() {
        for hash in &topic.type_hashes {
            hashes
                .entry(&topic.type_name)
                .or_default()
                .entry(hash)
                .or_insert((span, &topic.name));
        }
    }
    let announced = |id| Some((graph.port(id).type_hash.as_deref()?, graph.port(id), id));
    for channel in analysis.channels.checked_topics() {
        let mut ends = channel.endpoints().filter_map(announced);
        let Some((hash, port, first)) = ends.next() else {
            continue;
        };
        if let Some((other, _, second)) =
            ends.find(|(other, own, _)| *other != hash && own.type_name == port.type_name)
        {
            let message = format!(
                "{} and {} have different definitions of `{}` on `{}`",
                analysis.node(first),
                analysis.node(second),
                port.type_or_unknown(),
                channel.name
            );
            let skew = RULE
                .at(port.span, message)
                .note(format!("their type hashes are {hash} and {other}"));
            report.add(
                skew.help("build every node against one version of the package")
                    .on_endpoints([first, second]),
            );
        }
    }
    for (name, versions) in hashes
        .into_iter()
        .filter(|(_, versions)| versions.len() > 1)
    {
        if interfaces
            .closure([name])
            .iter()
            .all(|held| interfaces.versions(held).len() < 2)
        {
            let [(one, (span, topic)), (other, (other_span, other_topic))] =
                std::array::from_fn(|n| {
                    versions
                        .iter()
                        .nth(n)
                        .map(|(hash, place)| (*hash, *place))
                        .expect("there are two versions")
                });
            let diagnostic = RULE
                .at(
                    span,
                    format!("`{name}` has two type hashes, on `{topic}` and on `{other_topic}`"),
                )
                .here(one)
                .label(other_span, other);
            report.add(diagnostic.help("build every node against one version of the package"));
        }
    }
}

fn first_difference(first: &Definition, second: &Definition) -> [String; 2] {
    let fields = |definition: &Definition| -> Vec<(usize, String)> {
        definition
            .wire_fields()
            .map(|(part, field)| (part, format!("`{} {}`", field.field_type, field.name)))
            .collect()
    };
    let (first, second) = (fields(first), fields(second));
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
