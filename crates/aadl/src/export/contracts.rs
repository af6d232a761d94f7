//! Topic contracts and paths as properties of the root system, and the overseer as its modes.

use super::hierarchy::Hierarchy;
use super::namespace::Named;
use super::syntax::{list, non_empty_list, record, reference, string, time};
use roswright_model::channel::EndpointId;
use roswright_model::names::claim_unique;
use roswright_model::system::{Contract, Overseer, Path, Transition};
use rustc_hash::FxHashSet;

pub fn add_contracts(hierarchy: &mut Hierarchy) {
    let graph = hierarchy.graph;
    let topics: Vec<String> = graph
        .contracts
        .iter()
        .map(|contract| topic_record(hierarchy, contract))
        .collect();

    let mut taken_names = FxHashSet::default();
    let mut paths = Vec::new();
    for path in &graph.paths {
        // The name of a subsystem's path has dots, and here all are declared in the root.
        let name = claim_unique(&path.name.replace('.', "_"), &mut taken_names);
        paths.push(path_record(hierarchy, &name, path));
    }

    let properties = &mut hierarchy.root().properties;
    properties.list("Topics", topics).list("Paths", paths);
}

fn topic_record(hierarchy: &Hierarchy, contract: &Contract) -> String {
    let requirements = contract.requirements.iter();
    let conditions = requirements.map(|requirement| string(&requirement.condition.to_string()));

    record(&[
        ("Name", Some(string(&contract.name))),
        ("Writers", contract.single_writer.then(|| "single".into())),
        ("Through", node_references(hierarchy, &contract.through)),
        ("Require", non_empty_list(conditions)),
    ])
}

fn path_record(hierarchy: &Hierarchy, name: &str, path: &Path) -> String {
    let references = |endpoints: &[EndpointId]| {
        list(
            endpoints
                .iter()
                .map(|&id| reference(hierarchy.endpoint_path(id))),
        )
    };
    let bound = path.bound.as_ref().map(|bound| string(&bound.to_string()));

    record(&[
        ("Name", Some(string(name))),
        ("Sources", Some(references(&path.from))),
        ("Sinks", Some(references(&path.to))),
        ("Bound", bound),
    ])
}

fn node_references(hierarchy: &Hierarchy, nodes: &[usize]) -> Option<String> {
    non_empty_list(
        nodes
            .iter()
            .map(|&node| reference(hierarchy.node_path(node))),
    )
}

pub fn add_overseer(hierarchy: &mut Hierarchy, overseer: &Overseer) {
    let host = overseer
        .host
        .map(|host| reference(&hierarchy.processor_names[host]));
    let root = hierarchy.root();
    root.properties
        .ros("Heartbeat", Some(time(overseer.heartbeat)))
        .ros("Startup", Some(time(overseer.startup)))
        .ros("Overseer_Host", host);

    let mut mode_names = Vec::new();
    for (index, mode) in overseer.modes.iter().enumerate() {
        let Named { name, properties } = root.names.member(mode);
        let kind = if index == overseer.initial {
            "initial mode"
        } else {
            "mode"
        };
        root.modes
            .push(properties.attached_to(&format!("{name}: {kind}")));
        mode_names.push(name);
    }

    for transition in &overseer.transitions {
        add_transition(hierarchy, transition, &mode_names);
    }
}

/// Adds an event port with the transition's name, and a mode transition for each of its sources.
fn add_transition(hierarchy: &mut Hierarchy, transition: &Transition, mode_names: &[String]) {
    let watched_nodes = node_references(hierarchy, &transition.on_failure);
    let root = hierarchy.root();
    let Named { name, properties } = root.names.member(&transition.name);
    root.features
        .push(properties.attached_to(&format!("{name}: in event port")));

    // The port is declared in the system's type, from where no subcomponent can be named.
    let on_failure = watched_nodes.map(|nodes| format!("{nodes} applies to {name}"));
    root.properties.ros("On_Failure", on_failure);

    let target = &mode_names[transition.to];
    for &source in &transition.from {
        root.modes
            .push(format!("{} -[{name}]-> {target};", mode_names[source]));
    }
}
