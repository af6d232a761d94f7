//! Prints a graph as model text that lowers to the same graph.
//!
//! Subsystems are flattened, connections become remaps, and the values of parameter files are
//! written inline.

mod interface;
mod node;
mod profiles;
mod system;
#[cfg(test)]
mod tests;
mod text;

use heck::ToSnakeCase;
use profiles::ProfileNames;
use roswright_model::graph::{Graph, Library};
use roswright_model::interface::split_type;
use roswright_model::node_type::NodeType;
use roswright_model::output_file::OutputFile;
use roswright_model::words::quoted;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;
use text::{Block, Identifiers};

/// The printed name of each node type, by its address. Types from other sources may share a name.
type NodeTypeNames = FxHashMap<*const NodeType, String>;

/// Returns one file for the system, and one for each package whose interfaces the model declares.
pub fn print_model(graph: &Graph, library: &Library) -> Vec<OutputFile> {
    let mut file_stems = Identifiers::default();
    let mut file = |stem: &str, declarations: Vec<String>| OutputFile {
        name: file_stems.unique(stem) + ".rw",
        text: declarations.join("\n\n") + "\n",
    };

    let mut files = vec![file(
        &graph.name.to_snake_case(),
        print_system_file(graph, library),
    )];
    for (package, declarations) in print_interface_files(library) {
        files.push(file(package, declarations));
    }
    files
}

/// Prints the package, the QoS profiles, the node types and the system.
fn print_system_file(graph: &Graph, library: &Library) -> Vec<String> {
    // Node types and the system share a scope.
    let mut identifiers = Identifiers::default();
    let mut type_names = NodeTypeNames::default();
    let mut node_types = Vec::new();
    for node in &graph.nodes {
        if let Entry::Vacant(entry) = type_names.entry(Arc::as_ptr(&node.definition)) {
            entry.insert(identifiers.unique(&node.definition.name));
            node_types.push(&node.definition);
        }
    }
    let system_name = identifiers.unique(&graph.name);

    let ports = node_types.iter().flat_map(|node_type| &node_type.ports);
    let profiles = ProfileNames::new(ports.map(|port| &*port.profile));

    let mut declarations = Vec::new();
    if let Some(package) = &graph.package {
        declarations.push(format!("package {package}"));
    }
    declarations.extend(profiles.print_declarations(library));
    for node_type in node_types {
        let name = &type_names[&Arc::as_ptr(node_type)];
        declarations.push(node::print(node_type, name, &profiles, library));
    }
    declarations.push(system::print(graph, &system_name, &type_names, library));
    declarations
}

/// Prints the model's interfaces, grouped by package, because a file belongs to only one.
fn print_interface_files(library: &Library) -> BTreeMap<&str, Vec<String>> {
    let mut files: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for definition in library.interfaces.declared_in_model() {
        let package = split_type(&definition.name).map_or("", |(package, ..)| package);
        files
            .entry(package)
            .or_insert_with(|| Vec::from_iter(print_package_header(package, library)))
            .push(interface::print(definition));
    }
    files
}

/// The `package` declaration that puts the types of a file into `interface_package`.
fn print_package_header(interface_package: &str, library: &Library) -> Option<String> {
    let package = library
        .packages
        .iter()
        .find(|package| package.interfaces == interface_package)?;

    let mut block = Block::new(format!("package {}", package.name));
    block.set("interfaces", quoted(interface_package));
    Some(block.finish())
}
