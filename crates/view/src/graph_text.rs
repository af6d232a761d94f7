//! The graph as a text listing: its nodes, then its topics, services and actions, and then its frames.

use crate::facts::{endpoint_facts, node_facts, node_label};
use crate::focus::Focus;
use crate::frames;
use crate::listing::{self, ListedChannel};
use crate::printable;
use roswright_check::Analysis;
use roswright_model::channel::EndpointId;
use roswright_model::words::count;
use rustc_hash::FxHashSet;

pub fn graph(analysis: &Analysis, focus: &Focus) -> String {
    let graph = analysis.graph;
    let all_channels = analysis.channels.all.iter();
    let shown_endpoints: FxHashSet<EndpointId> = all_channels
        .flat_map(|channel| focus.shown_endpoints(channel))
        .collect();
    let connected_nodes: FxHashSet<usize> = shown_endpoints.iter().map(|id| id.node).collect();

    let mut nodes = listing::named_nodes(graph);
    nodes.retain(|&node| focus.contains(node) || connected_nodes.contains(&node));
    let mut channels = listing::channels(graph, &analysis.channels);
    channels.retain(|channel| channel.endpoints().any(|id| shown_endpoints.contains(&id)));

    let mut lines = Vec::new();
    if !nodes.is_empty() {
        lines.push(count(nodes.len(), "node"));
    }
    for index in nodes {
        let node = &graph.nodes[index];
        let facts = node_facts(graph, node).join(", ");
        lines.push(format!("  {}  {facts}", node_label(node)));
    }

    for of_one_kind in channels.chunk_by(|a, b| a.kind == b.kind) {
        lines.push(count(of_one_kind.len(), of_one_kind[0].kind.noun()));
        for channel in of_one_kind {
            lines.push(channel_line(channel));
            lines.extend(channel.endpoints().map(|id| endpoint_line(analysis, id)));
        }
    }

    lines.extend(frames::text_lines(graph, focus));
    printable(&(lines.join("\n") + "\n"))
}

fn channel_line(channel: &ListedChannel) -> String {
    let mut facts: Vec<String> = channel.types.iter().map(|name| name.to_string()).collect();
    if let Some(messages) = channel.recorded_messages {
        facts.push(count(messages as usize, "message"));
    }
    format!("  {}  {}", channel.name, facts.join(", "))
}

fn endpoint_line(analysis: &Analysis, id: EndpointId) -> String {
    let role = analysis.graph.port(id).role.noun();
    let node = node_label(&analysis.graph.nodes[id.node]);
    format!("    {role:<12} {node}  {}", endpoint_facts(analysis, id))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::{Fixture, TALKER_AND_LISTENER};

    #[test]
    fn nodes_are_sorted_and_publishers_come_first() {
        let fixture = Fixture::new(TALKER_AND_LISTENER);
        let expected = "\
2 nodes
  /listener  Listener
  /talker  Talker
1 topic
  /chatter  std_msgs/msg/String
    publisher    /talker  reliable, volatile; 10 Hz
    subscription /listener  reliable, volatile
";
        assert_eq!(graph(&fixture.analysis(), &Focus::default()), expected);
    }
}
