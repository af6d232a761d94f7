//! Generates a launch file for the system, and one for each subsystem, which its parent includes.

use super::deployment::{Helper, System};
use super::parameter_file;
use super::process::Process;
use crate::literals::python_string;
use crate::package::{Package, Program};
use crate::plan::Plan;
use roswright_model::graph::Node;
use roswright_model::node_type::Language;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// The packages that a generated launch file imports.
const LAUNCH_DEPENDENCIES: [&str; 3] = ["ament_index_python", "launch", "launch_ros"];

/// The support script that configures and activates managed nodes.
const BRING_UP: &str = "bring_up";

/// The context of `launch.py.j2`.
#[derive(Serialize)]
struct LaunchContext<'a> {
    doc: String,
    package: &'a str,
    /// The choices for the `host` argument, as string literals.
    hosts: Vec<String>,
    /// Whether the file needs the path of the package's share folder.
    uses_share: bool,
    processes: Vec<Process>,
    /// The launch files to include, as string literals relative to the share folder.
    includes: Vec<String>,
}

/// A launch file while its contents are collected.
#[derive(Default)]
struct LaunchFile {
    /// Relative to the package.
    path: String,
    doc: String,
    processes: Vec<Process>,
    includes: Vec<String>,
    /// The full names of the managed nodes. Each placement needs its own `bring_up` process.
    managed_nodes: BTreeMap<Placement, Vec<String>>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Placement {
    host: Option<usize>,
    domain: Option<u32>,
}

pub fn generate(system: &System, helpers: &[Helper], package: &mut Package, plan: &mut Plan) {
    let mut files = empty_files(system);
    for helper in helpers {
        files[file_index(None)]
            .processes
            .push(Process::for_helper(system, helper));
    }

    for node in system.graph.nodes.iter().filter(|node| !node.is_recorded()) {
        let parameter_file = parameter_file::generate(system, node, plan);
        if let Some(process) = Process::for_node(system, node, &parameter_file, plan) {
            files[file_index(node.subsystem)].add_node(node, process);
            package
                .exec_dependencies
                .extend(node.definition.package.clone());
        }
    }

    package
        .exec_dependencies
        .extend(LAUNCH_DEPENDENCIES.map(String::from));
    package
        .exec_dependencies
        .extend(system.rmw_implementation().map(String::from));

    if files.iter().any(|file| !file.managed_nodes.is_empty()) {
        install_bring_up(system, package, plan);
    }
    for file in files {
        file.add_to_plan(system, plan);
    }
}

/// The index in [`empty_files`] of a subsystem's launch file. `None` is the system itself.
fn file_index(subsystem: Option<usize>) -> usize {
    subsystem.map_or(0, |index| index + 1)
}

/// The system's launch file and then those of its subsystems, with their includes but no processes.
fn empty_files(system: &System) -> Vec<LaunchFile> {
    let System { graph, stem, .. } = system;

    let doc = format!("Starts {}.\n\n{}", graph.name, graph.doc);
    let mut files = vec![LaunchFile {
        path: format!("launch/{stem}.launch.py"),
        doc: doc.trim_end().into(),
        ..LaunchFile::default()
    }];

    for subsystem in &graph.subsystems {
        files.push(LaunchFile {
            path: format!("launch/{stem}/{stem}.{}.launch.py", subsystem.path),
            doc: format!("Starts {} of {}.", subsystem.path, graph.name),
            ..LaunchFile::default()
        });
    }

    for (index, subsystem) in graph.subsystems.iter().enumerate() {
        let path = python_string(&files[file_index(Some(index))].path);
        files[file_index(subsystem.parent)].includes.push(path);
    }
    files
}

fn install_bring_up(system: &System, package: &mut Package, plan: &mut Plan) {
    // The systems of a package share one script.
    if package.has_script(BRING_UP) {
        return;
    }

    let program = Program {
        language: Language::Python,
        executable: BRING_UP,
        module: BRING_UP,
        component_class: None,
        support: &[BRING_UP],
        dependencies: BTreeSet::new(),
        origin: system.span,
    };
    package.add_program(program, plan);
}

impl LaunchFile {
    fn add_node(&mut self, node: &Node, process: Process) {
        self.processes.push(process);

        if node.definition.managed {
            let placement = Placement {
                host: node.host,
                domain: node.domain,
            };
            let names = self.managed_nodes.entry(placement).or_default();
            names.extend(node.full_name().map(String::from));
        }
    }

    fn add_to_plan(mut self, system: &System, plan: &mut Plan) {
        for (placement, node_names) in self.managed_nodes {
            let bring_up = Helper {
                executable: BRING_UP.into(),
                host: placement.host,
                domain: placement.domain,
                arguments: node_names,
            };
            self.processes.push(Process::for_helper(system, &bring_up));
        }

        let hosts = system
            .graph
            .hosts
            .iter()
            .map(|host| python_string(&host.name));
        let uses_share =
            !self.includes.is_empty() || self.processes.iter().any(Process::uses_share_folder);
        let context = LaunchContext {
            doc: self.doc,
            package: &system.package,
            hosts: hosts.collect(),
            uses_share,
            processes: self.processes,
            includes: self.includes,
        };

        let path = format!("{}/{}", system.package, self.path);
        plan.add_rendered(path, "launch.py", &context, system.span);
    }
}
