//! `--focus`: showing only some nodes, and the nodes that they talk to.

use roswright_model::channel::{Channel, EndpointId};
use roswright_model::graph::{Graph, Node};
use roswright_model::names;
use roswright_model::words::nearest;
use rustc_hash::FxHashSet;

/// The nodes in focus. The default is the whole graph.
#[derive(Default)]
pub struct Focus {
    nodes: FxHashSet<usize>,
}

#[derive(Debug, thiserror::Error)]
pub enum NoSuchNode {
    #[error("there is no node `{name}`")]
    Unknown { name: String },

    #[error("there is no node `{name}`; did you mean `{suggestion}`?")]
    Misspelt { name: String, suggestion: String },
}

impl Focus {
    /// Each name is that of a node or a subsystem. No names give the whole graph.
    pub fn on(graph: &Graph, names: &[String]) -> Result<Focus, NoSuchNode> {
        let mut nodes = FxHashSet::default();
        for name in names {
            nodes.extend(nodes_named(graph, name)?);
        }
        Ok(Focus { nodes })
    }

    pub fn is_whole_graph(&self) -> bool {
        self.nodes.is_empty()
    }

    pub(crate) fn contains(&self, node: usize) -> bool {
        self.is_whole_graph() || self.nodes.contains(&node)
    }

    /// The endpoints of a channel that are in focus or talk to one that is. Providers come first.
    pub(crate) fn shown_endpoints(&self, channel: &Channel) -> Vec<EndpointId> {
        let is_in_focus = |id: &EndpointId| self.contains(id.node);
        let has_focused_user = channel.users.iter().any(is_in_focus);
        let has_focused_provider = channel.providers.iter().any(is_in_focus);

        let providers = channel
            .providers
            .iter()
            .filter(|id| has_focused_user || is_in_focus(id));
        let users = channel
            .users
            .iter()
            .filter(|id| has_focused_provider || is_in_focus(id));
        providers.chain(users).copied().collect()
    }
}

/// Tries `name` as a full name, then as the path of an instance, and then as a name without namespace.
fn nodes_named(graph: &Graph, name: &str) -> Result<Vec<usize>, NoSuchNode> {
    let full_name = names::join("/", name);
    let has_full_name = |node: &Node| node.full_name() == Some(&full_name);
    let is_in_instance = |node: &Node| {
        let rest = node.path.strip_prefix(name);
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    let has_base_name = |node: &Node| node.name.as_ref().is_some_and(|given| given.base == name);

    let criteria: [&dyn Fn(&Node) -> bool; 3] = [&has_full_name, &is_in_instance, &has_base_name];
    for matches in criteria {
        let nodes: Vec<usize> = (0..graph.nodes.len())
            .filter(|&node| matches(&graph.nodes[node]))
            .collect();
        if !nodes.is_empty() {
            return Ok(nodes);
        }
    }

    let known_names = graph.nodes.iter().filter_map(Node::full_name);
    let name = name.to_string();
    Err(match nearest(&full_name, known_names).map(String::from) {
        Some(suggestion) => NoSuchNode::Misspelt { name, suggestion },
        None => NoSuchNode::Unknown { name },
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::Fixture;

    const MODEL: &str = "
        node Camera { publish image: std_msgs/Empty }
        node Viewer { subscribe image: std_msgs/Empty }
        system Robot { instance camera: Camera, instance left: Viewer, instance right: Viewer }";

    /// The nodes that are shown on the only topic.
    fn shown_nodes(focus: &str) -> Vec<usize> {
        let fixture = Fixture::new(MODEL);
        let analysis = fixture.analysis();
        let focus = Focus::on(analysis.graph, &[focus.into()]).unwrap();

        let endpoints = focus.shown_endpoints(&analysis.channels.all[0]);
        endpoints.iter().map(|id| id.node).collect()
    }

    #[test]
    fn a_publisher_brings_all_its_subscribers() {
        assert_eq!(shown_nodes("/camera"), [0, 1, 2]);
    }

    #[test]
    fn a_subscriber_does_not_bring_the_other_subscribers() {
        assert_eq!(shown_nodes("right"), [0, 2]);
    }

    #[test]
    fn a_misspelt_node_gets_a_suggestion() {
        let error = nodes_named(Fixture::new(MODEL).graph(), "camra").unwrap_err();
        assert_eq!(
            error.to_string(),
            "there is no node `camra`; did you mean `/camera`?"
        );
    }
}
