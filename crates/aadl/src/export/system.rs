//! The graph as a root system with subsystems, and each node as a process subcomponent.

use super::asn1;
use super::connections::add_connections;
use super::contracts::{add_contracts, add_overseer};
use super::exporter::{AadlPackage, Exporter};
use super::hardware::add_hardware;
use super::hierarchy::{Hierarchy, NodeInstance, System, system_index};
use super::node::Process;
use super::syntax::{ClassifierText, PropertyList, documented, record, string};
use roswright_model::channel::EndpointId;
use roswright_model::graph::{Graph, Node};
use roswright_model::node_type::Language;
use roswright_model::system::Middleware;
use rustc_hash::FxHashSet;

impl Exporter<'_> {
    /// `processes` has the process of each node of the graph.
    pub fn add_systems(&mut self, processes: &[&Process]) {
        let graph = self.graph;
        let package = self.aadl_package_name(graph.package.as_deref());

        let mut hierarchy = new_hierarchy(graph, processes, self.package(&package));
        add_hardware(&mut hierarchy, self.package(&package));
        let connected = add_connections(&mut hierarchy);
        for index in 0..graph.nodes.len() {
            self.add_node_instance(&mut hierarchy, index, &connected);
        }

        let properties = &mut hierarchy.root().properties;
        properties
            .ros("Distro", graph.distro.map(|(distro, _)| distro.word()))
            .ros("Middleware", graph.middleware.map(Middleware::word))
            .ros("Language", graph.language.map(Language::word))
            .flag("Partial", graph.is_partial && graph.recordings.is_empty());
        add_contracts(&mut hierarchy);
        if let Some(overseer) = &graph.overseer {
            add_overseer(&mut hierarchy, overseer);
        }

        // Inner systems come first, so that each is declared before it is used.
        let classifiers = &mut self.package(&package).classifiers;
        for system in hierarchy.systems.iter().rev() {
            let doc = if system.parent.is_none() {
                &*graph.doc
            } else {
                ""
            };
            classifiers.push(documented(doc, &system_type(system)));
            classifiers.push(system_implementation(system));
        }
    }

    fn add_node_instance(
        &mut self,
        hierarchy: &mut Hierarchy,
        index: usize,
        connected: &FxHashSet<EndpointId>,
    ) {
        let node = &self.graph.nodes[index];
        let instance = &mut hierarchy.nodes[index];
        let properties = &mut instance.subcomponent.properties;
        self.add_instance_properties(node, properties);
        properties.list("Remaps", remap_records(node, index, connected));

        if let Some(module) = asn1::values_module(node) {
            let file = self.add_file(&format!("{}_values", node.path), "asn", module);
            // This appends to the process's own `Source_Text`, which declares the parameters.
            let association = format!("Source_Text +=> ({});", string(&file));
            properties.associations.push(association);
        }

        let classifier = format!("process {}", instance.process.classifier);
        let system = &mut hierarchy.systems[system_index(node.subsystem)];
        system.add_subcomponent(&instance.subcomponent, &classifier);
    }

    /// Adds what differs from the defaults and from the node's type.
    fn add_instance_properties(&self, node: &Node, properties: &mut PropertyList) {
        if let Some(name) = &node.name {
            let is_renamed = name.base != instance_name(&node.path);
            properties
                .string("Node_Name", is_renamed.then_some(&name.base))
                .string(
                    "Namespace",
                    (name.namespace != "/").then_some(&name.namespace),
                );
        }

        properties
            .ros("Domain", node.domain)
            .string("Container", node.container.as_ref())
            .allow(self.library.allowed_for(node));

        if node.critical != node.definition.critical {
            properties.ros("Critical", Some(node.critical));
        }
        if node.intra_process != node.definition.intra_process {
            properties.ros("Intra_Process", Some(node.intra_process));
        }
    }
}

/// The last step of an instance path such as `robot.camera`.
fn instance_name(path: &str) -> &str {
    path.rsplit('.').next().unwrap_or_default()
}

/// Names the systems and the nodes, and makes each subsystem a subcomponent of its parent.
fn new_hierarchy<'g>(
    graph: &'g Graph,
    processes: &[&'g Process],
    package: &mut AadlPackage,
) -> Hierarchy<'g> {
    let root = System::new(package.names.classifier(&graph.name), String::new(), None);
    let mut systems = vec![root];

    for subsystem in &graph.subsystems {
        let parent = system_index(subsystem.parent);
        let subcomponent = systems[parent].names.member(instance_name(&subsystem.path));
        let classifier = package.names.classifier(&subsystem.system);
        systems[parent]
            .add_subcomponent(&subcomponent, &format!("system {}.impl", classifier.name));
        systems.push(System::new(classifier, subcomponent.name, Some(parent)));
    }

    let mut nodes = Vec::new();
    for (node, &process) in graph.nodes.iter().zip(processes) {
        let names = &mut systems[system_index(node.subsystem)].names;
        nodes.push(NodeInstance {
            subcomponent: names.member(instance_name(&node.path)),
            process,
        });
    }

    Hierarchy {
        graph,
        systems,
        nodes,
        processor_names: Vec::new(),
    }
}

/// The remap rules of a node, except those that the reader derives from its connections.
fn remap_records(node: &Node, node_index: usize, connected: &FxHashSet<EndpointId>) -> Vec<String> {
    let mut records = Vec::new();

    for (rule, remap) in node.remaps.iter().enumerate() {
        let renames_connected_port = node.endpoints.iter().enumerate().any(|(port, endpoint)| {
            let id = EndpointId {
                node: node_index,
                port,
            };
            endpoint.remap == Some(rule as u32) && connected.contains(&id)
        });
        let rules_for_name = node.remaps.iter().filter(|other| other.from == remap.from);
        let is_implied =
            renames_connected_port && remap.from != remap.to && rules_for_name.count() == 1;

        if !is_implied {
            records.push(record(&[
                ("Old_Name", Some(string(&remap.from))),
                ("New_Name", Some(string(&remap.to))),
            ]));
        }
    }
    records
}

fn system_type(system: &System) -> String {
    ClassifierText::new("system", &system.classifier.name)
        .section("features", &system.features)
        .properties(&system.classifier.properties)
        .finish()
}

fn system_implementation(system: &System) -> String {
    let name = format!("{}.impl", system.classifier.name);
    ClassifierText::new("system implementation", &name)
        .section("subcomponents", &system.subcomponents)
        .section("connections", &system.connections)
        .section("modes", &system.modes)
        .properties(&system.properties)
        .finish()
}
