//! Adds to a model what launch files start, and the programs of workspaces.

use crate::descriptions::Descriptions;
use crate::inputs::Inputs;
use crate::workspace::Workspace;
use crate::{Loaded, Options, named_files, robots};
use roswright_files::{Packages, ReadError};
use roswright_model::node_type::NodeType;
use roswright_model::source::Span;
use std::collections::BTreeSet;
use std::sync::Arc;

/// Where there is more than a model, this needs the stack of `roswright_python::with_large_stack`.
pub fn add_programs(
    inputs: &Inputs,
    workspaces: &[Workspace],
    options: &Options,
    loaded: &mut Loaded,
) -> Result<(), ReadError> {
    let model = &mut loaded.model;
    let sources = &mut loaded.sources;
    let packages = &loaded.catalog.packages;

    // The distribution of a model wins over that of `roswright.toml`, and that over the environment's.
    let from_environment = options
        .distro
        .map(|distro| (distro, Span::whole(sources.add_binary("ROS_DISTRO"))));
    let default_distro = loaded.config.distro.or(from_environment);
    let from_model = model.systems.iter().find_map(|graph| graph.distro);
    let distro = from_model.or(default_distro).map(|(distro, _)| distro);

    // A model that names no distribution is written out without one.
    let first_with_default = if options.wants_all_systems {
        0
    } else {
        model.systems.len()
    };

    let mut descriptions =
        Descriptions::new(&model.library.node_types, packages.clone(), distro, sources);
    descriptions.use_entries(&model.entries);
    named_files::add(inputs, options, &mut descriptions, &mut model.systems)?;
    for workspace in workspaces {
        let systems = workspace.read(options, &mut descriptions)?;
        model.systems.extend(systems.selected);
        model.system_names.extend(systems.all_names);
    }
    loaded.robot_texts = robots::add(
        &inputs.robots,
        &options.arguments,
        &mut descriptions,
        &mut model.systems,
    )?;

    for graph in &mut model.systems[first_with_default..] {
        graph.distro = graph.distro.or(default_distro);
    }
    model.library.workspace_packages =
        interface_packages_with_source(&descriptions.node_types, packages);
    model
        .library
        .node_types
        .append(&mut descriptions.node_types);
    model.diagnostics.append(&mut descriptions.diagnostics);
    loaded.findings = descriptions.findings;
    Ok(())
}

/// The packages that define the types of these nodes' ports, and that are a source tree and no install.
fn interface_packages_with_source(
    nodes: &[Arc<NodeType>],
    packages: &Packages,
) -> BTreeSet<String> {
    let names: BTreeSet<&str> = nodes
        .iter()
        .flat_map(|node| &node.ports)
        .filter_map(|port| port.type_name()?.split('/').next())
        .collect();

    // Interfaces are always built with CMake, and an install does not keep that file.
    let has_source = |name: &&str| {
        let folders = packages.folders(name);
        folders
            .iter()
            .any(|folder| folder.join("CMakeLists.txt").exists())
    };
    names
        .into_iter()
        .filter(has_source)
        .map(String::from)
        .collect()
}
