//! Nav2's lifecycle managers, and the nodes that their `node_names` stand for.

use super::CHANGE_STATE;
use roswright_model::graph::{Graph, Node};
use roswright_model::source::Span;

pub const PACKAGE: &str = "nav2_lifecycle_manager";
const NODE_NAMES: &str = "node_names";

pub struct Manager<'g> {
    pub index: usize,
    pub node: &'g Node,
    /// Where its list is written. `None` where the list is not known.
    pub span: Option<Span>,
    pub listed: Vec<Listed>,
}

/// One item of `node_names`.
pub struct Listed {
    pub written: String,
    /// The full name of the node that the manager calls.
    pub full: String,
    pub span: Span,
}

pub fn find(graph: &Graph) -> Vec<Manager<'_>> {
    let mut managers: Vec<Manager> = Vec::new();
    for (index, node) in graph.nodes.iter().enumerate() {
        // The source of a manager shows helper nodes too, which come after it.
        let is_helper = managers
            .last()
            .is_some_and(|last| last.node.process == node.process && last.node.span == node.span)
            && node.assignment(NODE_NAMES).is_none();

        if node.definition.package.as_deref() == Some(PACKAGE) && !is_helper {
            managers.push(Manager::new(index, node));
        }
    }
    managers
}

impl<'g> Manager<'g> {
    fn new(index: usize, node: &'g Node) -> Self {
        let list = node.assignment(NODE_NAMES);

        let mut listed = Vec::new();
        if let Some(list) = list {
            for written in list.value.items().iter().filter_map(|item| item.text()) {
                listed.extend(called_node(node, written).map(|full| Listed {
                    written: written.into(),
                    full,
                    span: list.span,
                }));
            }
        }

        Manager {
            index,
            node,
            span: list.map(|list| list.span),
            listed,
        }
    }

    /// Whether the node is in the manager's namespace, or in that of a node which it manages.
    pub fn is_beside(&self, node: &Node) -> bool {
        let Some(name) = node.full_name() else {
            return false;
        };
        let managed = self.listed.iter().map(|listed| listed.full.as_str());

        managed
            .chain(self.node.full_name())
            .any(|other| namespace_of(other) == namespace_of(name))
    }

    /// How `node_names` has to spell a node.
    pub fn name_for<'n>(&self, node: &'n Node) -> &'n str {
        let name = node.full_name().unwrap_or_default();
        let namespace = namespace_of(self.node.full_name().unwrap_or_default());

        name.strip_prefix(namespace).unwrap_or(name)
    }
}

/// The manager calls `NAME/change_state`, which is resolved and remapped like any service.
fn called_node(manager: &Node, written: &str) -> Option<String> {
    let service = format!("{written}/{CHANGE_STATE}");
    let service = manager.name.as_ref()?.expand(&service).ok()?;

    let remap = manager.remaps.iter().find(|remap| remap.from == service);
    let service = remap.map_or(&service, |remap| &remap.to);
    let node = service.strip_suffix(CHANGE_STATE)?.strip_suffix('/')?;
    Some(node.into())
}

/// With its final slash.
fn namespace_of(name: &str) -> &str {
    name.rfind('/').map_or("", |slash| &name[..=slash])
}
