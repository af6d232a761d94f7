//! The entry points of a workspace: launch files and lone programs, each of which becomes a system.

use crate::descriptions::{Descriptions, code_of, counterpart_of, run_alone};
use crate::{Options, launched};
use heck::ToUpperCamelCase;
use roswright_files::{ReadError, shown_path};
use roswright_launch::{Launched, LaunchedNode, Program};
use roswright_model::graph::Graph;
use roswright_packages::{Code, Package};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use tracing::debug;

/// What a user would start: a launch file, or a program that no launch file starts.
pub struct EntryPoint {
    /// The name of its system.
    pub name: String,
    /// The launch file, or the folder of the program's package.
    pub path: PathBuf,
    pub launched: Launched,
    pub is_lone_program: bool,
}

impl EntryPoint {
    /// Evaluates a launch file.
    pub fn launch(
        path: &Path,
        arguments: &[(String, String)],
        descriptions: &mut Descriptions,
    ) -> Result<EntryPoint, ReadError> {
        descriptions.prefer_packages_near(path);
        Ok(EntryPoint {
            name: system_name(&roswright_launch::short_name(path), "Launch"),
            path: path.into(),
            launched: descriptions.evaluate_launch(&[path.into()], arguments)?,
            is_lone_program: false,
        })
    }

    fn lone(name: String, folder: &Path, nodes: Vec<LaunchedNode>) -> EntryPoint {
        EntryPoint {
            name,
            path: folder.into(),
            launched: Launched {
                nodes,
                ..Launched::default()
            },
            is_lone_program: true,
        }
    }

    /// `None` for a program that makes no node.
    pub fn into_graph(
        mut self,
        is_only_system: bool,
        descriptions: &mut Descriptions,
    ) -> Option<Graph> {
        descriptions.prefer_packages_near(&self.path);
        let mut graph = Graph {
            name: self.name,
            span: Some(descriptions.whole_file(&self.path)),
            launch_file: (!self.is_lone_program).then(|| shown_path(&self.path)),
            is_lone_program: self.is_lone_program,
            is_partial: self.is_lone_program,
            ..Graph::default()
        };

        let mut diagnostics = launched::merge(&self.launched, descriptions, &mut graph);
        if self.is_lone_program {
            // The user has not asked for this program, which may be any script that is installed.
            diagnostics.clear();
            launched::finish_lone_program(&mut graph);
        }
        diagnostics.append(&mut self.launched.diagnostics);
        descriptions.findings.append(&mut self.launched.findings);

        // A hole in one system does not keep a command from working on another.
        if is_only_system {
            descriptions.diagnostics.append(&mut diagnostics);
        } else {
            descriptions.findings.append(&mut diagnostics);
        }

        if graph.is_lone_program && graph.nodes.is_empty() {
            debug!(
                system = graph.name,
                "skipping a program in which no node is found"
            );
            return None;
        }
        Some(graph)
    }
}

/// The name of a system must start with a letter, as any name in a model. If not, it gets `prefix`.
pub fn system_name(text: &str, prefix: &str) -> String {
    let name = text.to_upper_camel_case();
    if name.starts_with(|first: char| first.is_ascii_alphabetic()) {
        name
    } else {
        format!("{prefix}{name}")
    }
}

/// The programs that are part of a system already, by the folders of their packages.
#[derive(Default)]
struct CoveredPrograms(FxHashSet<(PathBuf, Program)>);

impl CoveredPrograms {
    fn contains(&self, package: &Package, program: &Program) -> bool {
        self.0.contains(&(package.folder.clone(), program.clone()))
    }

    /// A component and its executable run the same code, so either covers both.
    fn insert(&mut self, package: &Package, program: &Program) {
        self.0.insert((package.folder.clone(), program.clone()));
        if let Some(counterpart) = counterpart_of(package, program) {
            self.0.insert((package.folder.clone(), counterpart));
        }
    }
}

/// An entry point for each program of `packages` that none of `launch_files` starts.
pub fn lone_programs(
    packages: &[Rc<Package>],
    launch_files: &[EntryPoint],
    descriptions: &mut Descriptions,
) -> Vec<EntryPoint> {
    let mut covered = CoveredPrograms::default();
    for entry in launch_files {
        descriptions.prefer_packages_near(&entry.path);
        for node in &entry.launched.nodes {
            if let Some(package) = descriptions.package_of(node) {
                covered.insert(&package, &node.program);
            }
        }
    }

    let mut entries = Vec::new();
    for package in packages {
        for program in programs_outside_tests(package) {
            let Some(declared) = code_of(package, &program) else {
                continue;
            };
            if covered.contains(package, &program) {
                continue;
            }
            covered.insert(package, &program);

            if !may_be_node(&declared.code) {
                debug!(
                    package = package.name,
                    ?program,
                    "skipping a script that is no Python program"
                );
                continue;
            }

            debug!(
                package = package.name,
                ?program,
                "found a program that no launch file starts"
            );
            let name = system_name(&program.base_name(), "Launch");
            let node = run_alone(declared.span, Some(package.name.clone()), program);
            entries.push(EntryPoint::lone(name, &package.folder, vec![node]));
        }
    }
    entries
}

fn programs_outside_tests(package: &Package) -> impl Iterator<Item = Program> {
    let executables = package
        .executables
        .iter()
        .filter(|executable| !executable.is_test)
        .map(|executable| Program::Executable(executable.name.clone()));
    let components = package
        .components
        .iter()
        .filter(|component| !component.is_test)
        .map(|component| Program::Plugin(component.class.clone()));
    executables.chain(components)
}

/// A folder of scripts is often installed whole, with its shell scripts and its `__init__.py`.
fn may_be_node(code: &Code) -> bool {
    let Code::Script(path) = code else {
        return true;
    };
    !path.ends_with("__init__.py") && path.extension().is_none_or(|extension| extension == "py")
}

/// The entry points that the command asks for.
pub fn select(mut entries: Vec<EntryPoint>, options: &Options, root: &Path) -> Vec<EntryPoint> {
    if let Some(wanted) = &options.system {
        entries.retain(|entry| entry.name == *wanted);
        return entries;
    }
    if options.wants_all_systems {
        return entries;
    }

    // A command that works on one system takes the launch files, or else all programs together.
    if entries.iter().any(|entry| !entry.is_lone_program) {
        entries.retain(|entry| !entry.is_lone_program);
        return entries;
    }
    let nodes = entries
        .into_iter()
        .flat_map(|entry| entry.launched.nodes)
        .collect();
    vec![EntryPoint::lone("Programs".into(), root, nodes)]
}
