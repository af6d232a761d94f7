//! The graph as a listing.

use crate::topics::{self, Listed};
use roswright_check::Analysis;
use roswright_model::channel::EndpointId;
use roswright_model::graph::{Graph, Node};
use roswright_model::node_type::{Rate, Role};
use roswright_model::units::Dimension;
use roswright_model::words::count;

pub fn graph(
    analysis: &Analysis,
    shown_node: impl Fn(usize) -> bool,
    shown_name: impl Fn(&[EndpointId]) -> bool,
) -> String {
    let graph = analysis.graph;
    let nodes: Vec<usize> = topics::named_nodes(graph)
        .into_iter()
        .filter(|&node| shown_node(node))
        .collect();
    let mut lines = Vec::from_iter((!nodes.is_empty()).then(|| count(nodes.len(), "node")));
    for node in nodes.into_iter().map(|node| &graph.nodes[node]) {
        lines.push(format!(
            "  {}  {}",
            node.full_name().unwrap_or_default(),
            node_facts(graph, node).join(", ")
        ));
    }
    let mut listed = topics::list(graph, &analysis.channels);
    listed.retain(|entry| shown_name(&entry.providers) || shown_name(&entry.users));
    for of_kind in listed.chunk_by(|a, b| a.kind == b.kind) {
        lines.push(count(of_kind.len(), of_kind[0].kind.noun()));
        for entry in of_kind {
            lines.push(format!(
                "  {}  {}",
                entry.name,
                name_facts(entry).join(", ")
            ));
            lines.extend(entry.providers.iter().chain(&entry.users).map(|&id| {
                let node = graph.nodes[id.node].full_name().unwrap_or("(recorded)");
                format!(
                    "    {:<12} {node}  {}",
                    graph.port(id).role.noun(),
                    endpoint_facts(analysis, id)
                )
            }));
        }
    }
    crate::printable(&(lines.join("\n") + "\n"))
}

pub(crate) fn node_facts(graph: &Graph, node: &Node) -> Vec<String> {
    let definition = &node.definition;
    let program = definition.package.as_ref().zip(
        definition
            .executable
            .as_ref()
            .or(definition.plugin.as_ref()),
    );
    let facts = [
        Some(definition.name.clone()),
        program.map(|(package, executable)| format!("{package}/{executable}")),
        definition.external.then(|| "external".into()),
        definition.managed.then(|| "managed".into()),
        node.container
            .as_ref()
            .map(|container| format!("in {container}")),
        node.name_assumed.then(|| "name assumed".into()),
        (node.is_from_source() && !node.is_complete()).then(|| "incomplete".into()),
        node.critical.then(|| "critical".into()),
        node.host
            .map(|host| format!("on {}", graph.hosts[host].name)),
        node.domain.map(|domain| format!("domain {domain}")),
    ];
    facts.into_iter().flatten().collect()
}

fn name_facts(entry: &Listed) -> Vec<String> {
    let messages = entry
        .messages
        .map(|messages| count(messages as usize, "message"));
    entry
        .types
        .iter()
        .map(|name| name.to_string())
        .chain(messages)
        .collect()
}

pub(crate) fn endpoint_facts(analysis: &Analysis, id: EndpointId) -> String {
    let port = analysis.graph.port(id);
    let mut facts = vec![port.profile.qos.summary()];
    facts.extend((!port.certain).then(|| "conditional".into()));
    if port.role == Role::Publisher {
        let rate = Some(analysis.rate(id))
            .filter(|rate| rate.value > 0.0)
            .map(|rate| rate.text(Dimension::Frequency));
        facts.extend(if port.rate == Some(Rate::Once) {
            Some("once".into())
        } else {
            rate
        });
        facts.extend(
            analysis
                .size(id)
                .known()
                .map(|bytes| Dimension::Size.rounded(bytes)),
        );
    }
    facts.join("; ")
}
