//! A bag as part of a graph.
//!
//! A bag names no nodes. Its publishers go to nameless nodes: the first publisher of each topic to
//! the first node, the second to the second, and so on.

use crate::rules::{RECORDING, with_severity};
use roswright_files::ReadError;
use roswright_lang::Model;
use roswright_model::diagnostic::{Diagnostic, Severity};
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
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Identifies the nameless node that a recorded publisher goes to.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct NodeKey {
    bag: Span,
    domain: Option<u32>,
    /// The position of the publisher among those of its topic.
    position: usize,
}

/// Merges the bags into each system of the model. Without a system, they make one.
pub fn add_bags(
    paths: &[PathBuf],
    sources: &mut Sources,
    model: &mut Model,
) -> Result<Vec<Recording>, ReadError> {
    let mut recordings = Vec::new();
    for path in paths {
        recordings.push(read(path, sources, model)?);
    }
    if recordings.is_empty() {
        return Ok(recordings);
    }

    if model.systems.is_empty() {
        model.systems.push(Graph {
            name: "Recording".into(),
            // A bag shows no subscriptions, and only the topics that were chosen.
            is_partial: true,
            ..Graph::default()
        });
    }
    for graph in &mut model.systems {
        merge(&recordings, graph);
    }
    Ok(recordings)
}

/// Summarises a bag, and adds its faults and the definitions of its types to the model.
fn read(path: &Path, sources: &mut Sources, model: &mut Model) -> Result<Recording, ReadError> {
    let summary = roswright_bag::summarise(path)?;
    let span = Span::whole(sources.add_binary(path));

    for note in summary.notes {
        // `ros2 bag play` refuses a bag with this fault.
        let severity = if note.ends_with(roswright_bag::QOS_NOT_A_LIST) {
            Severity::Warning
        } else {
            Severity::Note
        };
        model
            .diagnostics
            .push(with_severity(RECORDING.at(span, note), severity));
    }

    for stored in &summary.definitions {
        // A type whose definition cannot be read is compared by name.
        let definitions = parse_bundle(&stored.type_name, &stored.text, Origin::Recording(span))
            .unwrap_or_default();
        for definition in definitions {
            model.library.interfaces.add(definition);
        }
    }

    Ok(Recording {
        span,
        distro: summary.distro,
        topics: summary.topics,
        transforms: summary.transforms,
        lacks_transforms: summary.lacks_transforms,
    })
}

/// Recorded publishers fill in for topics that nothing in the graph publishes.
fn merge(recordings: &[Recording], graph: &mut Graph) {
    for (key, ports) in missing_publishers(recordings, graph) {
        graph.nodes.push(Node {
            domain: key.domain,
            ..nameless_node(key.bag, ports)
        });
    }

    let recorded_distro = recordings.iter().find_map(|recording| {
        let distro = Distro::named(recording.distro.as_deref()?)?;
        Some((distro, recording.span))
    });
    graph.distro = graph.distro.or(recorded_distro);
    graph.recordings = recordings.into();
}

/// The recorded publishers of the topics that the graph does not publish, by their nodes.
fn missing_publishers(recordings: &[Recording], graph: &Graph) -> BTreeMap<NodeKey, Vec<Port>> {
    let mut published = FxHashSet::default();
    let mut domains = FxHashMap::default();
    for id in graph.endpoints() {
        let role = graph.port(id).role;
        if !role.is_topic() {
            continue;
        }

        let topic = graph.endpoint(id).name_or_unknown();
        domains.entry(topic).or_insert(graph.nodes[id.node].domain);
        if role.provides() {
            published.insert(topic);
        }
    }

    let mut seen = FxHashSet::default();
    let mut ports: BTreeMap<NodeKey, Vec<Port>> = BTreeMap::new();
    for recording in recordings {
        for topic in &recording.topics {
            // Two recordings of one system show the same publishers.
            let is_new = seen.insert((&topic.name, &topic.type_name, &topic.offered));
            if !is_new || published.contains(topic.name.as_str()) {
                continue;
            }

            // A bag does not store the domain, so the publisher joins that of its first subscriber.
            let domain = domains.get(topic.name.as_str()).copied().flatten();
            for (position, port) in publishers(topic, recording.span).enumerate() {
                let key = NodeKey {
                    bag: recording.span,
                    domain,
                    position,
                };
                ports.entry(key).or_default().push(port);
            }
        }
    }
    ports
}

/// One publisher for each QoS profile that the bag has stored for a topic.
fn publishers(topic: &RecordedTopic, span: Span) -> impl Iterator<Item = Port> {
    let offered = if topic.offered.is_empty() {
        &[Qos::UNKNOWN]
    } else {
        &topic.offered[..]
    };

    // A bag does not say who sent a message, so the publishers share the rate evenly.
    let rate = topic.rate().map(|rate| match rate {
        Rate::Hertz(hertz) => Rate::Hertz(round_to_significant(hertz / offered.len() as f64, 4)),
        Rate::Once => Rate::Once,
    });

    offered.iter().map(move |&qos| {
        let profile = Arc::new(Profile::new(None, qos));
        let type_name = topic.type_name.as_str().into();
        Port {
            rate,
            size: topic.mean_size(),
            ..Port::new(&topic.name, span, Role::Publisher, type_name, profile)
        }
    })
}

/// The id of each port is the full name of its topic.
fn nameless_node(span: Span, ports: Vec<Port>) -> Node {
    let endpoints = ports.iter().map(|port| Endpoint::named(&port.id)).collect();
    let definition = NodeType {
        ports,
        ..NodeType::new("Recorded", span, true)
    };
    Node {
        endpoints,
        ..Node::new(None, span, Arc::new(definition))
    }
}

/// Gives the nameless nodes and their ports the names that a model needs. Returns a note for each
/// topic that is left out.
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
        remove_invalid_topics(&mut definition.ports, &mut notes);
        node.endpoints = name_ports(&mut definition.ports);
        node.definition = Arc::new(definition);

        // The path of an instance has no leading slash.
        node.path = names::claim_unique("/recorded", &mut node_names).split_off(1);
        node.name = Some(NodeName::new("/", &node.path));
    }
    notes
}

/// Any text can name a topic in a bag, but a model takes only the names that ROS 2 allows.
fn remove_invalid_topics(ports: &mut Vec<Port>, notes: &mut Vec<Diagnostic>) {
    ports.retain(|port| {
        let Err(cause) = names::validate_full_name(&port.id) else {
            return true;
        };
        let message = format!(
            "`{}` is left out, because it is no ROS 2 name: {cause}",
            port.id.escape_debug()
        );
        notes.push(RECORDING.at(port.span, message));
        false
    });
}

/// Turns ids such as `/camera/image` into identifiers such as `camera_image`, and returns the endpoints.
fn name_ports(ports: &mut [Port]) -> Vec<Endpoint> {
    let mut ids = FxHashSet::default();
    let mut endpoints = Vec::new();
    for port in ports {
        let topic = std::mem::take(&mut port.id);
        let relative = &topic[1..];
        port.id = names::claim_unique(&relative.replace('/', "_"), &mut ids);

        // The node is in the root namespace, so a port `scan` needs no other name to mean `/scan`.
        let name = if relative == port.id {
            relative
        } else {
            &topic
        };
        port.name = PortName::Fixed(name.into());
        endpoints.push(Endpoint::named(topic));
    }
    endpoints
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recorded_topics_get_distinct_identifiers_and_invalid_ones_a_note() {
        let span = Span::whole(Sources::default().add_binary("bag"));
        let publisher = |topic: &str| {
            let profile = Arc::new(Profile::new(None, Qos::UNKNOWN));
            Port::new(topic, span, Role::Publisher, "a/msg/B".into(), profile)
        };
        let ports = ["/a_b", "/a/b", "/no name"].map(publisher);
        let mut graph = Graph::default();
        graph.nodes.push(nameless_node(span, ports.into()));

        let notes = name_recorded_nodes(&mut graph);

        let node = &graph.nodes[0];
        let ids: Vec<&str> = node.definition.ports.iter().map(|port| &*port.id).collect();
        assert_eq!(node.full_name(), Some("/recorded"));
        assert_eq!(ids, ["a_b", "a_b_2"]);
        assert_eq!(node.endpoints[1].name(), Some("/a/b"));
        assert!(notes[0].message.starts_with("`/no name` is left out"));
    }
}
