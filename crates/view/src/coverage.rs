//! How much of the checked systems was understood.

use roswright_check::Analysis;
use roswright_model::graph::Node;
use roswright_model::words::count;
use serde_json::{Value, json};

fn nodes<'g>(analysis: &Analysis<'g>) -> impl Iterator<Item = &'g Node> + use<'g> {
    analysis
        .graph
        .nodes
        .iter()
        .filter(|node| !node.is_recorded())
}

/// One row of `systems` or of `programs`.
pub fn json(analysis: &Analysis) -> Value {
    let graph = analysis.graph;
    let mut row = json!({ "name": graph.name });
    match graph.nodes.first().filter(|_| graph.is_lone_program) {
        Some(first) => {
            let definition = &first.definition;
            row["package"] = definition.package.clone().into();
            row["program"] = definition
                .executable
                .clone()
                .or(definition.plugin.clone())
                .into();
        }
        None => {
            row["launch"] = graph
                .launch_file
                .as_ref()
                .map(|path| path.to_string_lossy())
                .into()
        }
    }
    row["nodes"] = nodes(analysis).count().into();
    row["nodes_complete"] = nodes(analysis)
        .filter(|node| node.is_complete())
        .count()
        .into();
    row["topics"] = analysis.channels.checked_topics().count().into();
    row
}

/// `fully understood: 3 of 5 nodes; in part: 1; no source or description: 1`.
pub fn text(analyses: &[Analysis]) -> String {
    let all = || analyses.iter().flat_map(nodes);
    let complete = all().filter(|node| node.is_complete()).count();
    let unknown = all()
        .filter(|node| !node.is_complete() && !node.is_from_source() && node.endpoints.is_empty())
        .count();
    let partial = all().count() - complete - unknown;

    let mut text = format!(
        "fully understood: {complete} of {}",
        count(all().count(), "node")
    );
    if partial > 0 {
        text += &format!("; in part: {partial}");
    }
    if unknown > 0 {
        text += &format!("; no source or description: {unknown}");
    }
    text
}
