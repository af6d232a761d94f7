//! Loads the definitions of the message, service and action types that are in use.

use roswright_files::Catalog;
use roswright_lang::Model;
use roswright_model::interface::Definition;
use roswright_model::node_type::{DataType, NodeType, Port};
use roswright_model::recording::Recording;
use roswright_model::source::Sources;

/// Adds to the model each type that its nodes, messages and benchmarks, or the bags, refer to.
pub fn load_used(
    recordings: &[Recording],
    catalog: &Catalog,
    sources: &mut Sources,
    model: &mut Model,
) {
    let library = &mut model.library;
    let interfaces = &mut library.interfaces;

    // Newer bags hold the definitions of their types. Older ones only name them.
    let (already_defined, only_named): (Vec<&str>, Vec<&str>) = recordings
        .iter()
        .flat_map(|recording| &recording.topics)
        .map(|topic| topic.type_name.as_str())
        .partition(|name| !interfaces.versions(name).is_empty());

    let declared: Vec<Definition> = interfaces.declared_in_model().cloned().collect();
    let in_messages = declared.iter().flat_map(Definition::nested_types);
    let in_nodes = library.node_types.iter().flat_map(|node| types_of(node));
    let in_benches = library
        .benches
        .iter()
        .flat_map(|bench| &bench.cases)
        .flat_map(|case| case.exchanges())
        .map(|exchange| &*exchange.type_name);

    let used = in_nodes
        .chain(in_messages)
        .chain(only_named)
        .chain(in_benches);
    model
        .diagnostics
        .extend(catalog.load(used, interfaces, sources));

    // The install on this machine says nothing about the system in a bag from another.
    let without_installs = Catalog {
        packages: catalog.packages.clone().without_installs(),
    };
    model
        .diagnostics
        .extend(without_installs.load(already_defined, interfaces, sources));
}

/// The types of a node's ports, and the messages in its state and in the channels of its drivers.
fn types_of(node: &NodeType) -> impl Iterator<Item = &str> {
    let in_state = node.state.iter().map(|field| &field.data_type);
    let in_channels = node
        .drivers
        .iter()
        .flat_map(|driver| &driver.channels)
        .map(|channel| &channel.data_type);
    let messages = in_state.chain(in_channels).filter_map(|data| match data {
        DataType::Message(name) => Some(&**name),
        _ => None,
    });

    node.ports
        .iter()
        .filter_map(Port::type_name)
        .chain(messages)
}
