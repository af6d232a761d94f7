//! A bag as part of a graph.
//!
//! A bag names no nodes. Its publishers go to nameless nodes: the first publisher of each topic to
//! the first node, the second to the second, and so on.

use roswright_files::ReadError;
use roswright_lang::Model;
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::distro::Distro;
use roswright_model::graph::{Endpoint, Graph, Node};
use roswright_model::interface::{Origin, parse_bundle};
use roswright_model::names::{self, NodeName};
use roswright_model::node_type::{NodeType, Port, PortName, Rate, Role};
use roswright_model::qos::{Profile, Qos};
use roswright_model::recording::{RecordedTopic, Recording};
use roswright_model::source::{Sources, Span};
use roswright_model::units::round_to_significant;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

pub static RECORDING: Rule = Rule {
    name: "recording",
    severity: Severity::Note,
    summary: "A bag is damaged or contradicts itself",
    explanation: "\
A recording that was cut off is read as far as it goes. Where `metadata.yaml` and the storage files
disagree, the storage wins. `ros2 bag reindex` writes the metadata again. It is a warning where
`ros2 bag play` would refuse the bag.",
};

pub fn read(path: &Path, sources: &mut Sources, model: &mut Model) -> Result<Recording, ReadError> {
    let summary = roswright_bag::summarise(path)?;
    let span = Span::whole(sources.add_binary(path));
    for note in summary.notes {
        let severity = if note.ends_with(roswright_bag::QOS_NOT_A_LIST) {
            Severity::Warning
        } else {
            Severity::Note
        };
        model.diagnostics.push(Diagnostic {
            severity,
            ..RECORDING.at(span, note)
        });
    }
    for (name, text) in &summary.definitions {
        // A type whose definition cannot be read is compared by name.
        let definitions = parse_bundle(name, text, Origin::Recording(span)).unwrap_or_default();
        definitions
            .into_iter()
            .for_each(|definition| model.library.interfaces.add(definition));
    }
    Ok(Recording {
        span,
        distro: summary.distro,
        topics: summary.topics,
    })
}

/// Recorded publishers fill in for topics that nothing in the graph publishes.
pub fn merge(recordings: &[Recording], graph: &mut Graph) {
    let mut published = FxHashSet::default();
    let mut domains = FxHashMap::default();
    for id in graph
        .endpoints()
        .filter(|&id| graph.port(id).role.is_topic())
    {
        let name = graph.endpoint(id).name_or_unknown();
        domains.entry(name).or_insert(graph.nodes[id.node].domain);
        published.extend(graph.port(id).role.provides().then_some(name));
    }
    let mut filled: FxHashSet<(&str, &str, &[Qos])> = FxHashSet::default();
    let mut ports: BTreeMap<(Span, Option<u32>, usize), Vec<Port>> = BTreeMap::new();
    for recording in recordings {
        for topic in recording
            .topics
            .iter()
            .filter(|topic| !published.contains(topic.name.as_str()))
        {
            // Two recordings of one system show the same publishers.
            if filled.insert((&topic.name, &topic.type_name, &topic.offered)) {
                let domain = domains.get(topic.name.as_str()).copied().flatten();
                for (position, port) in publishers(topic, recording.span).enumerate() {
                    ports
                        .entry((recording.span, domain, position))
                        .or_default()
                        .push(port);
                }
            }
        }
    }
    graph
        .nodes
        .extend(ports.into_iter().map(|((span, domain, _), ports)| Node {
            domain,
            ..nameless_node(span, ports)
        }));
    let distro = |recording: &Recording| {
        Some((Distro::named(recording.distro.as_deref()?)?, recording.span))
    };
    graph.distro = graph.distro.or_else(|| recordings.iter().find_map(distro));
    graph.recordings = recordings.into();
}

/// A bag does not say who sent a message, so the publishers share the rate evenly.
fn publishers(topic: &RecordedTopic, span: Span) -> impl Iterator<Item = Port> {
    let offered = if topic.offered.is_empty() {
        &[Qos::UNKNOWN]
    } else {
        &topic.offered[..]
    };
    let rate = topic.rate().map(|rate| match rate {
        Rate::Hertz(hertz) => Rate::Hertz(round_to_significant(hertz / offered.len() as f64, 4)),
        Rate::Once => Rate::Once,
    });
    offered.iter().map(move |&qos| {
        let profile = Arc::new(Profile::new(None, qos));
        let port = Port::new(
            &topic.name,
            span,
            Role::Publisher,
            topic.type_name.as_str().into(),
            profile,
        );
        Port {
            rate,
            size: topic.mean_size(),
            ..port
        }
    })
}

fn nameless_node(span: Span, ports: Vec<Port>) -> Node {
    let endpoints = ports.iter().map(|port| Endpoint::named(&port.id)).collect();
    Node {
        endpoints,
        ..Node::new(
            None,
            span,
            Arc::new(NodeType {
                ports,
                ..NodeType::new("Recorded", span, true)
            }),
        )
    }
}

/// Gives the nameless nodes and their ports the names that a model needs.
pub fn name_recorded_nodes(graph: &mut Graph) -> Vec<Diagnostic> {
    let mut notes = Vec::new();
    let mut node_names: FxHashSet<String> = graph
        .nodes
        .iter()
        .filter_map(Node::full_name)
        .map(String::from)
        .collect();
    for node in graph.nodes.iter_mut().filter(|node| node.is_recorded()) {
        let mut definition = NodeType::clone(&node.definition);
        definition.doc =
            "Stands for publishers in a recording, which names no nodes. Rates and sizes are measured."
                .into();
        definition.ports.retain(|port| {
            let refusal = names::validate_full_name(&port.id).err();
            let note = |cause| {
                format!(
                    "`{}` is left out, because it is no ROS 2 name: {cause}",
                    port.id.escape_debug()
                )
            };
            notes.extend(
                refusal
                    .as_ref()
                    .map(|cause| RECORDING.at(port.span, note(cause))),
            );
            refusal.is_none()
        });
        let mut ids = FxHashSet::default();
        node.endpoints.clear();
        for port in &mut definition.ports {
            let name = std::mem::take(&mut port.id);
            port.id = names::claim_unique(&name[1..].replace('/', "_"), &mut ids);
            port.name = PortName::Fixed(if name[1..] == port.id {
                port.id.clone()
            } else {
                name.clone()
            });
            node.endpoints.push(Endpoint::named(name));
        }
        node.path = names::claim_unique("/recorded", &mut node_names).split_off(1);
        node.name = Some(NodeName::new("/", &node.path));
        node.definition = Arc::new(definition);
    }
    notes
}
