//! Expands `system` declarations to graphs.
//!
//! Arrays and subsystems are flattened into one list of nodes, and each `connect` becomes remapping
//! rules. [`Expansion::run`] lists the passes, and each has a file here.

mod connections;
mod contracts;
mod hardware;
mod instances;
mod limits;
mod overseer;
mod parameters;
mod paths;
mod references;
mod scope;
mod templates;
#[cfg(test)]
mod tests;

use crate::declarations::Declarations;
use crate::members::{Decl, Members, name_of};
use crate::node::NodeTypes;
use crate::package::Packages;
use crate::report::Report;
use crate::requirement::Requirements;
use crate::rules::INVALID_NAME;
use crate::template::Entries;
use limits::{MAX_PARAMETER_VALUES, SizeChecker};
use roswright_model::distro::Distro;
use roswright_model::graph::Graph;
use roswright_model::names::NameError;
use roswright_model::node_type::Language;
use roswright_model::source::{Sources, Span};
use roswright_model::system::Middleware;
use rustc_hash::{FxHashMap, FxHashSet};
use scope::{InstanceSettings, Scope};
use std::path::PathBuf;

/// The parts of the model that systems refer to.
pub struct Context<'a> {
    pub declarations: &'a Declarations<'a>,
    pub packages: &'a Packages,
    pub requirements: &'a Requirements<'a>,
    pub node_types: &'a NodeTypes<'a>,
    pub entries: &'a Entries,
    /// Another source, such as a launch file, will add nodes to the graph.
    pub has_other_sources: bool,
}

/// Expands the system called `wanted`, or else each one that is not a subsystem of another.
pub fn lower(
    context: &Context,
    wanted: Option<&str>,
    sources: &mut Sources,
    report: &mut Report,
) -> Vec<Graph> {
    let systems = &context.declarations.systems;
    let instantiated: FxHashSet<&str> = systems
        .iter()
        .flat_map(|system| system.all("instance"))
        .filter_map(|instance| instance.annotation.first())
        .map(|type_expr| type_expr.text)
        .collect();

    let mut sizes = SizeChecker::new(&context.declarations.systems, context.node_types);
    let mut graphs = Vec::new();
    for system in systems.iter() {
        let is_root = match wanted {
            Some(wanted) => name_of(system) == wanted,
            None => !instantiated.contains(name_of(system)),
        };

        // Every system is checked, because the systems of a cycle have no root.
        let is_within_limits = sizes.check(system, report);
        if is_root && is_within_limits {
            let expansion = Expansion {
                context,
                sources,
                report,
                graph: Graph::default(),
                scopes: Vec::new(),
                loaded_files: FxHashMap::default(),
                remaining_values: MAX_PARAMETER_VALUES,
            };
            graphs.push(expansion.run(system));
        }
    }
    graphs
}

/// The state of expanding one root system.
struct Expansion<'a, 'r> {
    context: &'r Context<'a>,
    sources: &'r mut Sources,
    report: &'r mut Report,
    /// The result so far.
    graph: Graph,
    /// The root system and every instance of a subsystem, each after the one that contains it.
    scopes: Vec<Scope<'a>>,
    /// Indices into `graph.parameter_files`, by canonical path.
    loaded_files: FxHashMap<PathBuf, usize>,
    /// How many more parameter values the nodes may be given.
    remaining_values: usize,
}

impl<'a> Expansion<'a, '_> {
    fn run(mut self, system: Decl<'a>) -> Graph {
        self.lower_settings(system);
        self.instantiate_system(system, None, InstanceSettings::root());

        // The names of endpoints depend on the remaps that connections add.
        let connections = self.lower_connections();
        self.resolve_endpoint_names();
        self.lower_contracts(&connections);

        for scope in 0..self.scopes.len() {
            self.check_exports(scope);
            self.lower_links(scope);
            self.lower_buses_and_devices(scope);
            self.lower_paths(scope);
        }
        self.lower_overseer();
        self.graph
    }

    fn lower_settings(&mut self, system: Decl) {
        let graph = &mut self.graph;
        let package = self.context.packages.containing(system);
        graph.name = name_of(system).into();
        graph.doc = system.doc.clone();
        graph.span = Some(system.head);
        graph.package = package.map(|package| package.name.clone());

        if let Some(setting) = system.setting("distro") {
            let distro = self
                .report
                .read_choice(Some(&setting.value), &Distro::WORDS);
            graph.distro = distro.map(|distro| (distro, setting.span));
        }
        graph.middleware = self
            .report
            .read_choice(system.get("middleware"), &Middleware::WORDS);
        graph.language = self
            .report
            .read_choice(system.get("language"), &Language::WORDS);
    }

    /// Reports that ROS would refuse `name` as a `what`.
    fn report_invalid_name(&mut self, what: &str, name: &str, cause: &NameError, span: Span) {
        let message = format!("`{}` is not a valid {what}: {cause}", name.escape_debug());
        let mut diagnostic = INVALID_NAME.at(span, message);
        if name.contains("{index}") {
            let help = "`{index}` has a value only in an array, such as `instance robot[3]`";
            diagnostic = diagnostic.help(help);
        }
        self.report.add(diagnostic);
    }
}
