//! How much of the checked systems was understood.

use roswright_check::Analysis;
use roswright_model::graph::{Graph, Node};
use roswright_model::origin::Origin;
use roswright_model::words::count;
use serde::Serialize;
use std::borrow::Cow;

/// An entry of `systems` or `programs` in `check --format json`.
#[derive(Serialize)]
pub struct Coverage<'g> {
    name: &'g str,
    #[serde(flatten)]
    entry_point: EntryPoint<'g>,
    nodes: usize,
    /// The nodes of which every endpoint is known.
    nodes_complete: usize,
    /// The nodes that the catalogue describes, complete or not.
    nodes_catalogued: usize,
    topics: usize,
}

/// What starts a system.
#[derive(Serialize)]
#[serde(untagged)]
enum EntryPoint<'g> {
    Program {
        package: Option<&'g str>,
        /// The executable, or the class of a component.
        program: Option<&'g str>,
    },
    LaunchFile {
        launch: Option<Cow<'g, str>>,
    },
}

impl<'g> Coverage<'g> {
    pub fn new(analysis: &Analysis<'g>) -> Self {
        let graph = analysis.graph;
        Coverage {
            name: &graph.name,
            entry_point: EntryPoint::of(graph),
            nodes: real_nodes(graph).count(),
            nodes_complete: real_nodes(graph).filter(|node| node.is_complete()).count(),
            nodes_catalogued: real_nodes(graph).filter(|node| is_catalogued(node)).count(),
            topics: analysis.channels.checked_topics().count(),
        }
    }
}

impl<'g> EntryPoint<'g> {
    fn of(graph: &'g Graph) -> Self {
        match graph.nodes.first() {
            Some(Node { definition, .. }) if graph.is_lone_program => EntryPoint::Program {
                package: definition.package.as_deref(),
                program: definition
                    .executable
                    .as_deref()
                    .or(definition.plugin.as_deref()),
            },
            _ => EntryPoint::LaunchFile {
                launch: graph
                    .launch_file
                    .as_ref()
                    .map(|path| path.to_string_lossy()),
            },
        }
    }
}

/// All nodes but the stand-ins for a bag's publishers.
pub fn real_nodes(graph: &Graph) -> impl Iterator<Item = &Node> {
    graph.nodes.iter().filter(|node| !node.is_recorded())
}

fn is_catalogued(node: &Node) -> bool {
    node.definition.origin == Origin::Catalogue
}

/// Such as `fully understood: 3 of 5 nodes; in part: 1; no source or description: 1; from the catalogue: 2`.
pub fn text(analyses: &[Analysis]) -> String {
    let mut complete = 0;
    let mut partial = 0;
    let mut undescribed = 0;
    let mut catalogued = 0;
    for node in analyses
        .iter()
        .flat_map(|analysis| real_nodes(analysis.graph))
    {
        catalogued += usize::from(is_catalogued(node));
        if node.is_complete() {
            complete += 1;
        } else if node.is_from_source() || !node.endpoints.is_empty() {
            partial += 1;
        } else {
            undescribed += 1;
        }
    }

    let all_nodes = count(complete + partial + undescribed, "node");
    let mut text = format!("fully understood: {complete} of {all_nodes}");
    if partial > 0 {
        text += &format!("; in part: {partial}");
    }
    if undescribed > 0 {
        text += &format!("; no source or description: {undescribed}");
    }
    if catalogued > 0 {
        text += &format!("; from the catalogue: {catalogued}");
    }
    text
}
