//! `system` declarations to graphs, in the passes that `Expansion::run` lists.

mod connections;
mod hardware;
mod instances;
mod limits;
mod modes;
mod parameters;
mod paths;
mod references;

use crate::declarations::{Decl, Declarations, Members, name_of};
use crate::node::NodeTypes;
use crate::package::Packages;
use crate::report::Report;
use crate::requirement::Requirements;
use roswright_model::distro::Distro;
use roswright_model::graph::Graph;
use roswright_model::node_type::Language;
use roswright_model::parameter::Assignment;
use roswright_model::source::{Sources, Span};
use roswright_model::system::Middleware;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;
use std::path::PathBuf;

pub struct Context<'a> {
    pub declarations: &'a Declarations<'a>,
    pub packages: &'a Packages,
    pub requirements: &'a Requirements<'a>,
    pub node_types: &'a NodeTypes<'a>,
    pub open: bool,
}

impl<'a> Context<'a> {
    pub fn lower(
        &self,
        wanted: Option<&str>,
        sources: &mut Sources,
        report: &mut Report,
    ) -> Vec<Graph> {
        let systems = &self.declarations.systems.ordered;
        let instances = systems.iter().flat_map(|system| system.all("instance"));
        let used: FxHashSet<&str> = instances
            .filter_map(|instance| Some(instance.annotation.first()?.text))
            .collect();
        let mut limits = limits::Limits::new(self);
        let mut graphs = Vec::new();
        for &system in systems {
            let is_root = wanted.map_or(!used.contains(name_of(system)), |wanted| {
                wanted == name_of(system)
            });
            if limits.admits(system, report) && is_root {
                let expansion = Expansion {
                    context: self,
                    sources,
                    report,
                    graph: Graph::default(),
                    scopes: Vec::new(),
                    loaded_files: FxHashMap::default(),
                    values_left: limits::MOST_PARTS,
                };
                graphs.push(expansion.run(system));
            }
        }
        graphs
    }
}

/// What an instance gives its node, and what a subsystem hands down to every instance in it.
#[derive(Clone, Default)]
struct Setup {
    path: String,
    namespace: String,
    /// Of the innermost array.
    index: Option<u32>,
    host: Option<usize>,
    domain: Option<u32>,
    critical: Option<bool>,
    intra_process: Option<bool>,
    parameters: Vec<ParameterSource>,
    remaps: Vec<(String, String, Span)>,
}

#[derive(Clone)]
enum ParameterSource {
    File(usize),
    Value(Assignment),
}

impl Setup {
    fn fill_in(&self, text: &str) -> String {
        self.index.map_or_else(
            || text.into(),
            |index| text.replace("{index}", &index.to_string()),
        )
    }

    fn qualify(&self, name: &str) -> String {
        if self.path.is_empty() {
            name.into()
        } else {
            format!("{}.{name}", self.path)
        }
    }
}

#[derive(Clone, Copy)]
enum Child {
    Node(usize),
    Scope(usize),
}

/// One instance of a system. The root is the first, and subsystem `n` of the graph is scope `n + 1`.
struct Scope<'a> {
    declaration: Decl<'a>,
    parent: Option<usize>,
    setup: Setup,
    hosts: FxHashMap<&'a str, usize>,
    /// An instance whose type is not declared has no children, and references to it stay silent.
    instances: FxHashMap<&'a str, (Span, Vec<Child>)>,
    nodes: Range<usize>,
}

struct Expansion<'a, 'r> {
    context: &'r Context<'a>,
    sources: &'r mut Sources,
    report: &'r mut Report,
    graph: Graph,
    scopes: Vec<Scope<'a>>,
    loaded_files: FxHashMap<PathBuf, usize>,
    values_left: usize,
}

impl<'a> Expansion<'a, '_> {
    fn run(mut self, system: Decl<'a>) -> Graph {
        self.settings(system);
        self.instantiate(
            system,
            None,
            Setup {
                namespace: "/".into(),
                ..Setup::default()
            },
        );
        let connections = self.connect();
        self.name_endpoints();
        self.contracts(&connections);
        for scope in 0..self.scopes.len() {
            self.exports(scope);
            self.links(scope);
            self.devices(scope);
            self.paths(scope);
        }
        self.overseer();
        self.graph
    }

    fn settings(&mut self, system: Decl) {
        let graph = &mut self.graph;
        graph.name = name_of(system).into();
        graph.doc = system.doc.clone();
        graph.span = Some(system.head);
        graph.package = self
            .context
            .packages
            .of(system)
            .map(|package| package.name.clone());
        let distro = self.report.choice(system.get("distro"), &Distro::WORDS);
        graph.distro = distro.zip(system.setting("distro").map(|setting| setting.span));
        graph.middleware = self
            .report
            .choice(system.get("middleware"), &Middleware::WORDS);
        graph.language = self.report.choice(system.get("language"), &Language::WORDS);
    }
}
