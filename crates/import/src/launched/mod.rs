//! Adds what launch files start to a graph, with the names, parameters and QoS that each node ends up with.

pub mod control;
mod dependencies;
pub mod gazebo;
mod instances;
mod names;
mod notes;
mod overrides;
mod parameter_files;
mod parameters;
pub mod profiles;
mod robots;
#[cfg(test)]
mod tests;

use crate::descriptions::{Described, Descriptions};
use parameter_files::FileUses;
use robots::Robots;
use roswright_lang::rules::TOO_LARGE;
use roswright_launch::{Launched, LaunchedNode, Program};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::{Graph, Node, ProcessId, Subsystem};
use roswright_model::names::{claim_unique, section_matches};
use roswright_model::node_type::NodeType;
use roswright_model::parameter::Section;
use roswright_source::GivenValues;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;
use tracing::debug;

/// The limit on the endpoints and parameter values of one launch. It bounds the memory that a loop
/// in a launch file can take.
const MAX_SYSTEM_SIZE: usize = 4_000_000;

/// No more sections are compared with every node.
const MAX_COMPARED_SECTIONS: usize = 300;

/// Adds one launch to a graph.
struct Merger<'a> {
    graph: &'a mut Graph,
    launched: &'a Launched,
    file_uses: FileUses<'a>,
    robots: Robots,
    /// The processes that launch names, by their full names. Any may be a container.
    executables: FxHashMap<String, &'a LaunchedNode>,
    /// The paths of instances and subsystems that are taken.
    paths: FxHashSet<String>,
    /// Launch numbers its subsystems from 0. In the graph they come after those of the model.
    first_subsystem: usize,
    /// The nodes before this one are the model's.
    first_node: usize,
    /// The copies of definitions that launch starts as lifecycle nodes, by the address of the original.
    lifecycle_copies: FxHashMap<*const NodeType, Arc<NodeType>>,
    /// What counts towards [`MAX_SYSTEM_SIZE`] so far.
    size: usize,
    diagnostics: Vec<Diagnostic>,
    findings: Vec<Diagnostic>,
}

/// Returns the faults that leave a hole in the graph. The others go to `descriptions.findings`.
pub fn merge(
    launched: &Launched,
    descriptions: &mut Descriptions,
    graph: &mut Graph,
) -> Vec<Diagnostic> {
    let first_node = graph.nodes.len();
    let mut merger = Merger::new(graph, launched);
    for subsystem in &launched.subsystems {
        merger.add_subsystem(subsystem);
    }
    merger.add_programs(descriptions);

    // The order matters: a simulator may hold a controller manager, and a profile applies to any endpoint.
    merger.add_simulation(descriptions);
    merger.add_controllers(descriptions);
    merger.apply_dds_profiles(descriptions);

    let Merger {
        graph,
        file_uses,
        mut diagnostics,
        mut findings,
        ..
    } = merger;
    let parameter_files = file_uses.finish(&graph.nodes, &mut findings);
    graph.parameter_files.extend(parameter_files);
    graph.commands.extend(launched.commands.iter().cloned());
    graph.processes.extend(launched.processes_from(first_node));
    graph.is_partial |= launched.is_partial;
    graph.unmatched_sections = unmatched_sections(launched, &graph.nodes);
    graph.has_unknown_actions |= launched.has_unknown_actions;
    for include in &launched.absent_includes {
        let name = format!("{}/{}", include.package, include.path);
        graph.absent_includes.push(name);
    }

    let new_nodes = &mut graph.nodes[first_node..];
    graph.is_partial |= new_nodes.iter().any(|node| !node.is_complete());
    move_into_containers(new_nodes);
    diagnostics.extend(notes::undescribed(new_nodes));
    findings.extend(new_nodes.iter().filter_map(notes::incomplete));

    descriptions.findings.append(&mut findings);
    dependencies::check(&launched.package_uses, descriptions);
    diagnostics
}

/// Adjusts the graph of a program that nothing launches.
pub fn finish_lone_program(graph: &mut Graph) {
    // The nodes that it talks to are not in the graph.
    graph.is_partial = true;

    // A program of which nothing at all is known may be no node.
    graph.nodes.retain(|node| {
        node.is_from_source()
            || !node.definition.ports.is_empty()
            || !node.definition.parameters.is_empty()
    });

    // Whoever starts it gives it the parameter values that it needs.
    for node in &mut graph.nodes {
        node.is_launch_unknown = true;
    }
}

impl<'a> Merger<'a> {
    fn new(graph: &'a mut Graph, launched: &'a Launched) -> Self {
        let node_paths = graph.nodes.iter().map(|node| &node.path);
        let subsystem_paths = graph.subsystems.iter().map(|subsystem| &subsystem.path);
        let executables = launched
            .nodes
            .iter()
            .filter(|started| matches!(started.program, Program::Executable(_)))
            .filter_map(|started| Some((started.full_name()?, started)));

        Merger {
            executables: executables.collect(),
            paths: node_paths.chain(subsystem_paths).cloned().collect(),
            first_subsystem: graph.subsystems.len(),
            first_node: graph.nodes.len(),
            graph,
            launched,
            file_uses: FileUses::default(),
            robots: Robots::default(),
            lifecycle_copies: FxHashMap::default(),
            size: 0,
            diagnostics: Vec::new(),
            findings: Vec::new(),
        }
    }

    /// Makes a unique path such as `robot_1.camera` for an instance or a subsystem.
    fn claim_path(&mut self, parent: Option<usize>, name: &str) -> String {
        let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        let path = match parent {
            Some(parent) => format!("{}.{name}", self.graph.subsystems[parent].path),
            None => name,
        };
        claim_unique(&path, &mut self.paths)
    }

    fn add_subsystem(&mut self, subsystem: &Subsystem) {
        let parent = subsystem.parent.map(|parent| parent + self.first_subsystem);
        let path = self.claim_path(parent, &subsystem.path);
        self.graph.subsystems.push(Subsystem {
            path,
            parent,
            ..subsystem.clone()
        });
    }

    /// Adds the nodes of each program that launch starts.
    fn add_programs(&mut self, descriptions: &mut Descriptions) {
        let launched = self.launched;
        descriptions.infer_distros(&launched.nodes, &|started, name| {
            parameters::given_values(launched, started, name)
        });

        let in_model: FxHashSet<_> = self
            .graph
            .nodes
            .iter()
            .filter_map(|node| Some((node.full_name()?.to_string(), node.definition.span)))
            .collect();

        for (index, started) in launched.nodes.iter().enumerate() {
            // A model and the launch file that starts it name the same node.
            if let Some(definition) = descriptions.declared_in_model(started) {
                let name =
                    Described::without_source(started, definition.clone()).node_name(started);
                if in_model.contains(&(name.full.clone(), definition.span)) {
                    debug!(
                        node = name.full,
                        "skipping a launched node that the model has already"
                    );
                    continue;
                }
            }

            let container = self.container_of(started);
            let values = |name: Option<&str>| GivenValues {
                of_container: container
                    .map(|container| Box::new(parameters::given_values(launched, container, name))),
                ..parameters::given_values(launched, started, name)
            };
            let process = ProcessId(self.first_node + index);
            let main_node = self.graph.nodes.len();
            let nodes = control::describe(started, &values, descriptions);
            for (position, described) in nodes.iter().enumerate() {
                self.add_node(started, described, process, position == 0);
            }

            // The main node alone gets it, or a helper node would publish the robot's frames again.
            let robot = self.robot_given_to(started, descriptions);
            if let Some(node) = self.graph.nodes.get_mut(main_node) {
                node.robot = robot;
            }

            if self.size > MAX_SYSTEM_SIZE {
                let message = format!(
                    "this takes the system past {MAX_SYSTEM_SIZE} endpoints and parameter values"
                );
                self.diagnostics.push(TOO_LARGE.at(started.span, message));
                break;
            }
        }
    }
}

/// The sections of parameter files that reach no node, each once.
fn unmatched_sections(launched: &Launched, nodes: &[Node]) -> Vec<Section> {
    let mut seen = FxHashSet::default();
    let reaches_node = |section: &Section| {
        let mut names = nodes.iter().filter_map(Node::full_name);
        names.any(|name| section_matches(&section.pattern, name))
    };

    let blocks = launched.parameter_files.iter().flatten();
    blocks
        .map(|block| &block.section)
        .filter(|section| seen.insert(section.span))
        .take(MAX_COMPARED_SECTIONS)
        .filter(|section| !reaches_node(section))
        .cloned()
        .collect()
}

/// A component runs in the process of its container, and so in its domain.
fn move_into_containers(nodes: &mut [Node]) {
    let by_name = |node: &Node| Some((node.full_name()?.to_string(), (node.domain, node.process)));
    let containers: FxHashMap<_, _> = nodes.iter().filter_map(by_name).collect();

    for node in nodes {
        if let Some(container) = &node.container
            && let Some(&(domain, process)) = containers.get(container)
        {
            node.domain = domain;
            node.process = process;
        }
    }
}
