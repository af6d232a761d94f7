//! Writes a graph as AADL and ASN.1 files that read back as the same graph.
//!
//! `types`, `node` and `system` add classifiers to the packages of an [`Exporter`], in that order,
//! because each refers to those before. `syntax` and `namespace` supply the text and the names.

mod asn1;
mod connections;
mod contracts;
mod exporter;
mod hardware;
mod hierarchy;
mod namespace;
mod node;
mod syntax;
mod system;
mod threads;
mod types;

use exporter::Exporter;
use roswright_model::graph::{Graph, Library};
use roswright_model::output_file::OutputFile;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Returns the name and the text of each file. Every node must have a name.
pub fn export(graph: &Graph, library: &Library) -> Vec<OutputFile> {
    let mut exporter = Exporter::new(graph, library);
    exporter.add_interfaces();

    // The nodes of one type share a process classifier.
    let mut process_by_type = FxHashMap::default();
    for node in &graph.nodes {
        process_by_type
            .entry(Arc::as_ptr(&node.definition))
            .or_insert_with(|| exporter.add_process(&node.definition));
    }
    let processes: Vec<_> = graph
        .nodes
        .iter()
        .map(|node| &process_by_type[&Arc::as_ptr(&node.definition)])
        .collect();

    exporter.add_systems(&processes);
    exporter.into_files()
}
