//! Reads the sources that a command is given, and merges them into system graphs.

mod inputs;
mod recording;

pub use recording::{RECORDING, name_recorded_nodes};

use inputs::Inputs;
use roswright_files::{Catalog, Packages, ReadError, read_text};
use roswright_lang::Model;
use roswright_model::graph::Graph;
use roswright_model::interface::Definition;
use roswright_model::node_type::{DataType, NodeType};
use roswright_model::source::Sources;
use std::path::PathBuf;

#[derive(Default)]
pub struct Options {
    pub system: Option<String>,
    /// Searched in depth for packages.
    pub paths: Vec<PathBuf>,
    /// Installs, as in `AMENT_PREFIX_PATH`.
    pub prefixes: Vec<PathBuf>,
}

pub struct Loaded {
    pub sources: Sources,
    pub model: Model,
}

pub fn load(paths: &[PathBuf], options: &Options) -> Result<Loaded, ReadError> {
    let inputs = Inputs::find(paths)?;
    let catalog = Catalog { packages: Packages::new(&options.paths, options.prefixes.clone())? };
    let mut sources = Sources::default();
    let mut files = Vec::new();
    for path in inputs.models {
        let text = read_text(&path)?;
        files.push(sources.add_text(path, text));
    }
    let mut model = roswright_lang::lower(&mut sources, &files, &catalog, options.system.as_deref());

    let read = |path: &PathBuf| recording::read(path, &mut sources, &mut model);
    let recordings = inputs.bags.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    if !recordings.is_empty() {
        if model.systems.is_empty() {
            model.systems.push(Graph { name: "Recording".into(), partial: true, ..Graph::default() });
        }
        model.systems.iter_mut().for_each(|graph| recording::merge(&recordings, graph));
    }

    let interfaces = &mut model.library.interfaces;
    let declared: Vec<Definition> = interfaces.declared_in_model().cloned().collect();
    let recorded =
        recordings.iter().flat_map(|recording| &recording.topics).map(|topic| topic.type_name.as_str());
    let (carried, named): (Vec<&str>, Vec<&str>) =
        recorded.partition(|name| !interfaces.versions(name).is_empty());
    let used = (model.library.node_types.iter().flat_map(|node| types_of(node)))
        .chain(declared.iter().flat_map(Definition::nested_types))
        .chain(named);
    model.diagnostics.extend(catalog.load(used, interfaces, &mut sources));
    // The install on this machine says nothing about the system in a bag from another.
    let catalog = Catalog { packages: catalog.packages.without_installs() };
    model.diagnostics.extend(catalog.load(carried, interfaces, &mut sources));
    Ok(Loaded { sources, model })
}

fn types_of(node: &NodeType) -> impl Iterator<Item = &str> {
    let channels = node.drivers.iter().flat_map(|driver| &driver.channels).map(|channel| &channel.data_type);
    let data = node.state.iter().map(|field| &field.data_type).chain(channels);
    let messages =
        data.filter_map(|data| if let DataType::Message(name) = data { Some(&**name) } else { None });
    node.ports.iter().map(|port| &*port.type_name).chain(messages)
}
