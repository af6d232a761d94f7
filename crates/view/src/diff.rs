//! What changed between two graphs. A fact that is unknown on either side is no change.

use crate::topics;
use roswright_model::channel::{ChannelKind, Channels, EndpointId};
use roswright_model::graph::{Graph, Node};
use roswright_model::node_type::Port;
use roswright_model::qos::{Qos, Setting};
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};

pub struct Change {
    /// `node`, `connection`, `topic`, `type`, `qos` or `parameter`.
    pub kind: &'static str,
    pub subject: String,
    pub before: Option<String>,
    pub after: Option<String>,
}

impl Change {
    pub fn json(&self) -> Value {
        let change = match (&self.before, &self.after) {
            (None, _) => "added",
            (_, None) => "removed",
            _ => "changed",
        };
        json!({"change": change, "kind": self.kind, "subject": self.subject, "before": self.before, "after": self.after})
    }
}

impl std::fmt::Display for Change {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (sign, values) = match (&self.before, &self.after) {
            (Some(before), Some(after)) => ('~', format!("{before} -> {after}")),
            (Some(before), None) => ('-', before.clone()),
            (None, after) => ('+', after.clone().unwrap_or_default()),
        };
        f.write_str(&crate::printable(&format!(
            "{sign} {} {}: {values}",
            self.kind, self.subject
        )))
    }
}

#[derive(Default)]
struct Changes(Vec<Change>);

/// A recording has no nodes or subscriptions, so against one only what is published is compared.
pub fn changes(before: &Graph, after: &Graph) -> Vec<Change> {
    let mut changes = Changes::default();
    let is_recording =
        |graph: &Graph| !graph.recordings.is_empty() && graph.nodes.iter().all(Node::is_recorded);
    if is_recording(before) || is_recording(after) {
        changes.published_topics(before, after);
    } else {
        changes.nodes(before, after);
    }
    changes.0
}

/// Every key of either side, in order.
fn paired<K: Ord + Copy, V>(
    mut before: BTreeMap<K, V>,
    mut after: BTreeMap<K, V>,
) -> Vec<(K, Option<V>, Option<V>)> {
    let keys: BTreeSet<K> = before.keys().chain(after.keys()).copied().collect();
    keys.into_iter()
        .map(|key| (key, before.remove(&key), after.remove(&key)))
        .collect()
}

impl Changes {
    fn add(
        &mut self,
        kind: &'static str,
        subject: impl ToString,
        before: Option<impl ToString>,
        after: Option<impl ToString>,
    ) {
        let (before, after) = (
            before.map(|value| value.to_string()),
            after.map(|value| value.to_string()),
        );
        if before != after {
            self.0.push(Change {
                kind,
                subject: subject.to_string(),
                before,
                after,
            });
        }
    }

    fn nodes(&mut self, before: &Graph, after: &Graph) {
        fn by_name(graph: &Graph) -> BTreeMap<(&str, usize), &Node> {
            let sorted: Vec<&Node> = topics::named_nodes(graph)
                .into_iter()
                .map(|node| &graph.nodes[node])
                .collect();
            let same_names = sorted
                .chunk_by(|a, b| a.name == b.name)
                .flat_map(|same| same.iter().enumerate());
            same_names
                .map(|(nth, &node)| ((node.full_name().unwrap_or_default(), nth), node))
                .collect()
        }
        for ((name, _), old, new) in paired(by_name(before), by_name(after)) {
            let is_comparable = before.is_live == after.is_live;
            let facts = |graph, node| crate::graph_text::node_facts(graph, node).join(", ");
            if is_comparable || old.is_none() || new.is_none() {
                self.add(
                    "node",
                    name,
                    old.map(|node| facts(before, node)),
                    new.map(|node| facts(after, node)),
                );
            }
            self.endpoints(name, old, new);
            for (parameter, old, new) in old
                .zip(new)
                .filter(|_| is_comparable)
                .map(|(old, new)| paired(old.values(), new.values()))
                .unwrap_or_default()
            {
                self.add("parameter", format!("{parameter} of {name}"), old, new);
            }
        }
    }

    /// Endpoints are paired by their names in ROS; those left over, by their names in the node.
    fn endpoints(&mut self, node: &str, before: Option<&Node>, after: Option<&Node>) {
        fn ends(node: Option<&Node>) -> Vec<(&Port, &str)> {
            let of = node.map(|node| {
                node.definition
                    .ports
                    .iter()
                    .zip(&node.endpoints)
                    .filter_map(|(port, endpoint)| Some((port, endpoint.name()?)))
            });
            of.into_iter()
                .flatten()
                .filter(|(port, name)| !port.is_plumbing(name))
                .collect()
        }
        let (mut old, mut new) = (ends(before), ends(after));
        let mut pairs = Vec::new();
        for by_ros_name in [true, false] {
            let key = |&(port, name): &(&Port, &str)| {
                (
                    port.role,
                    if by_ros_name {
                        name.to_string()
                    } else {
                        port.id.clone()
                    },
                )
            };
            let mut waiting: BTreeMap<_, Vec<usize>> = BTreeMap::new();
            new.iter()
                .enumerate()
                .rev()
                .for_each(|(position, end)| waiting.entry(key(end)).or_default().push(position));
            let mut unpaired: Vec<_> = new.into_iter().map(Some).collect();
            old.retain(|end| {
                let partner = waiting
                    .get_mut(&key(end))
                    .and_then(|positions| unpaired[positions.pop()?].take());
                pairs.extend(partner.map(|partner| (Some(*end), Some(partner))));
                partner.is_none()
            });
            new = unpaired.into_iter().flatten().collect();
        }
        pairs.extend(
            old.into_iter()
                .map(|end| (Some(end), None))
                .chain(new.into_iter().map(|end| (None, Some(end)))),
        );
        for (old, new) in pairs {
            let Some((port, name)) = new.or(old) else {
                continue;
            };
            let role = port.role.noun();
            self.add(
                "connection",
                format!("{role} of {node}"),
                old.map(|end| end.1),
                new.map(|end| end.1),
            );
            if let Some(((old, _), (new, _))) = old.zip(new) {
                let subject = format!("{role} {name} of {node}");
                if old.type_name.is_some() && new.type_name.is_some() {
                    self.add("type", &subject, old.type_name(), new.type_name());
                }
                self.qos(&subject, &old.profile.qos, &new.profile.qos);
            }
        }
    }

    fn qos(&mut self, subject: &str, before: &Qos, after: &Qos) {
        for (policy, old) in before
            .settings()
            .filter(|&(policy, old)| old != Setting::Unknown && after[policy] != Setting::Unknown)
        {
            self.add(
                "qos",
                format!("{} of {subject}", policy.name()),
                Some(old),
                Some(after[policy]),
            );
        }
    }

    fn published_topics(&mut self, before: &Graph, after: &Graph) {
        fn published(graph: &Graph) -> BTreeMap<&str, (String, Vec<Qos>)> {
            let listed = topics::list(graph, &Channels::new(graph)).into_iter();
            let topics = listed.filter(|entry| {
                entry.kind == ChannelKind::Topic && !entry.plumbing && !entry.providers.is_empty()
            });
            let facts = |ends: &[EndpointId]| {
                let types: BTreeSet<&str> = ends
                    .iter()
                    .filter_map(|&id| graph.port(id).type_name())
                    .collect();
                let offers: BTreeSet<Qos> = ends.iter().map(|&id| *graph.qos(id)).collect();
                (Vec::from_iter(types).join(", "), Vec::from_iter(offers))
            };
            topics
                .map(|entry| (entry.name, facts(&entry.providers)))
                .collect()
        }
        for (name, old, new) in paired(published(before), published(after)) {
            let (Some((old_type, old_offers)), Some((new_type, new_offers))) = (&old, &new) else {
                self.add(
                    "topic",
                    name,
                    old.map(|facts| facts.0),
                    new.map(|facts| facts.0),
                );
                continue;
            };
            self.add("type", name, Some(old_type), Some(new_type));
            for policy in roswright_model::qos::Policy::ALL.iter().copied() {
                let offered = |offers: &[Qos]| {
                    let settings: BTreeSet<Setting> =
                        offers.iter().map(|qos| qos[policy]).collect();
                    let words: Vec<String> = settings.iter().map(Setting::to_string).collect();
                    (!settings.contains(&Setting::Unknown)).then(|| words.join(", "))
                };
                if let Some((old, new)) = offered(old_offers).zip(offered(new_offers)) {
                    self.add(
                        "qos",
                        format!("{} of {name}", policy.name()),
                        Some(old),
                        Some(new),
                    );
                }
            }
        }
    }
}
