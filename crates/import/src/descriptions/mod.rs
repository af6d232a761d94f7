//! What a launched program publishes, subscribes to and declares, which no launch file says.
//!
//! [`Descriptions::describe`] is the way in. `code` reads the program's source, `lookup` finds the NoDL and
//! parameter library files about it, `entries` evaluates the catalogue and the model's templates, and
//! `definitions` has `merge` combine these with the model.

mod code;
mod definitions;
mod described;
mod documents;
mod entries;
mod lookup;
mod merge;
mod nodl;
mod nodl_xml;
mod package_files;
mod parameter_library;
mod program;
mod registrations;
#[cfg(test)]
mod tests;

pub use described::Described;
pub use parameter_library::is_parameter_library;
pub use program::{code_of, counterpart_of, run_alone};

use crate::rules::INCOMPLETE;
use definitions::Evidence;
use package_files::DescriptionFiles;
use roswright_files::{Packages, ReadError, shown_path};
use roswright_launch::{Launched, LaunchedNode, Program};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::distro::Distro;
use roswright_model::names::claim_unique;
use roswright_model::node_type::NodeType;
use roswright_model::source::{FileId, Sources, Span};
use roswright_packages::{Builds, Package};
use roswright_source::{GivenValues, ParameterLibrary, Reader, Reading};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use tracing::debug;

/// Finds the descriptions of programs. All the systems of one `load` share it, so that each file is
/// read, and each fault reported, only once.
pub struct Descriptions<'a> {
    pub sources: &'a mut Sources,
    pub packages: Packages,
    pub builds: Rc<Builds>,
    distro: Option<Distro>,

    /// Faults that leave a hole in the graph.
    pub diagnostics: Vec<Diagnostic>,
    /// Faults that leave it whole, so that only `check` shows them.
    pub findings: Vec<Diagnostic>,
    /// The node types that have been worked out, in the order in which they were first needed.
    pub node_types: Vec<Arc<NodeType>>,
    /// A launch file with a package whose use in it has been checked, or a `package.xml` with one that
    /// it is reported to lack.
    pub checked_uses: FxHashSet<(FileId, String)>,
    /// The `package.xml` of each package that is reported not to install its launch files.
    pub reported_uninstalled: FxHashSet<FileId>,

    /// Source files on the command line, by the spans of the programs that stand for them.
    pub named_sources: FxHashMap<Span, PathBuf>,
    /// The nodes in the description files on the command line.
    named_descriptions: Vec<lookup::NamedDescription>,
    /// The nodes of the model, by their package and program.
    in_model: FxHashMap<(Option<String>, Program), Arc<NodeType>>,
    entries: entries::EntryStore,
    /// The names of node types that are taken.
    type_names: FxHashSet<String>,

    // Caches. A path is the folder of a package.
    launch: roswright_launch::Session,
    reader: Reader,
    package_files: FxHashMap<PathBuf, Rc<DescriptionFiles>>,
    libraries: FxHashMap<PathBuf, Rc<[ParameterLibrary]>>,
    readings: FxHashMap<code::StartKey, Vec<code::CachedReading>>,
    definitions: FxHashMap<definitions::DefinitionKey, definitions::CachedDefinitions>,
}

impl<'a> Descriptions<'a> {
    /// `declared` are the node types of the model.
    pub fn new(
        declared: &[Arc<NodeType>],
        packages: Packages,
        distro: Option<Distro>,
        sources: &'a mut Sources,
    ) -> Self {
        // Of two declarations for one program, the first counts.
        let mut in_model = FxHashMap::default();
        for node in declared {
            let executable = node.executable.clone().map(Program::Executable);
            let plugin = node.plugin.clone().map(Program::Plugin);
            for program in executable.into_iter().chain(plugin) {
                in_model
                    .entry((node.package.clone(), program))
                    .or_insert_with(|| node.clone());
            }
        }

        Descriptions {
            sources,
            packages,
            builds: Rc::default(),
            distro,
            diagnostics: Vec::new(),
            findings: Vec::new(),
            node_types: Vec::new(),
            checked_uses: FxHashSet::default(),
            reported_uninstalled: FxHashSet::default(),
            named_sources: FxHashMap::default(),
            named_descriptions: Vec::new(),
            in_model,
            entries: entries::EntryStore::new(distro),
            type_names: declared.iter().map(|node| node.name.clone()).collect(),
            launch: roswright_launch::Session::new(distro),
            reader: Reader::default(),
            package_files: FxHashMap::default(),
            libraries: FxHashMap::default(),
            readings: FxHashMap::default(),
            definitions: FxHashMap::default(),
        }
    }

    /// The distribution that the user names, if any.
    pub fn distro(&self) -> Option<Distro> {
        self.distro
    }

    /// Of several packages of one name, the one nearest to this path counts from now on.
    pub fn prefer_packages_near(&mut self, path: &Path) {
        self.packages.look_from(path);
    }

    /// The span for a diagnostic about a file or a folder as a whole.
    pub fn whole_file(&mut self, path: &Path) -> Span {
        Span::whole(self.sources.add_binary(shown_path(path)))
    }

    pub fn evaluate_launch(
        &mut self,
        paths: &[PathBuf],
        arguments: &[(String, String)],
    ) -> Result<Launched, ReadError> {
        self.launch
            .evaluate(paths, arguments, &self.packages, &self.builds, self.sources)
    }

    pub fn package_of(&mut self, started: &LaunchedNode) -> Option<Rc<Package>> {
        self.builds
            .named(started.package.as_deref()?, &self.packages, self.sources)
    }

    /// The node of the model that describes a program.
    pub fn declared_in_model(&mut self, started: &LaunchedNode) -> Option<Arc<NodeType>> {
        if self.in_model.is_empty() {
            return None;
        }

        let counterpart = self
            .package_of(started)
            .and_then(|package| counterpart_of(&package, &started.program));
        let find = |package: &Option<String>, program: &Program| {
            self.in_model
                .get(&(package.clone(), program.clone()))
                .cloned()
        };

        // A declaration without a package is for the program of that name in any package.
        find(&started.package, &started.program)
            .or_else(|| find(&None, &started.program))
            .or_else(|| find(&started.package, &counterpart?))
    }

    /// The nodes that a program makes. `values` returns what launch gives to a node of some full name.
    pub fn describe(
        &mut self,
        started: &LaunchedNode,
        values: &dyn Fn(Option<&str>) -> GivenValues,
    ) -> Vec<Described> {
        if let Some(found) = self.entries_in_model(started) {
            let instance = self.instantiate(&found, started, values);
            self.check_instance(&found, &instance, started);
            let definitions = self.definitions_of_template(&instance);
            return Described::from_instance(started, &instance, definitions);
        }

        let modelled = self.declared_in_model(started);
        let package = self.package_of(started);
        let reading = self.read_source(started, package.as_ref(), modelled.as_deref(), values);
        let mut evidence = Evidence {
            modelled,
            package: package.as_deref(),
            reading: reading.as_ref().filter(|reading| !reading.nodes.is_empty()),
            catalogued: None,
        };

        match evidence.reading {
            Some(reading) => {
                let has_gaps = reading
                    .nodes
                    .iter()
                    .any(|it| entries::has_gaps(&it.definition));
                if has_gaps && evidence.modelled.is_none() {
                    let found = self.entries_in_catalogue(started);
                    evidence.catalogued = found.map(|it| self.instantiate(&it, started, values));
                }

                let definitions = self.definitions(started, &evidence, values);
                let nodes = reading.nodes.iter().zip(definitions);
                nodes
                    .map(|(read, definition)| Described::from_source(read, definition))
                    .collect()
            }
            None => {
                let nodes = self.describe_without_source(started, evidence, values);
                self.note_unread_program(started, reading.as_deref(), &nodes);
                nodes
            }
        }
    }

    /// Gives a node type that is built elsewhere a name of its own, and adds it to the library.
    pub fn register(&mut self, mut node: NodeType) -> Arc<NodeType> {
        node.name = claim_unique(&node.name, &mut self.type_names);
        let node = Arc::new(node);
        self.node_types.push(node.clone());
        node
    }

    fn describe_without_source(
        &mut self,
        started: &LaunchedNode,
        mut evidence: Evidence,
        values: &dyn Fn(Option<&str>) -> GivenValues,
    ) -> Vec<Described> {
        if let Some(modelled) = evidence.modelled {
            self.log_description(started, "model", &modelled);
            return vec![Described::without_source(started, modelled)];
        }

        // A package whose build files are understood and lack the program is not the one in the catalogue.
        let is_absent = evidence.package.is_some_and(|package| {
            package.unknown_programs.is_none()
                && package.build_file().exists()
                && code_of(package, &started.program).is_none()
        });
        match self.entries_in_catalogue(started).filter(|_| !is_absent) {
            Some(found) => {
                let instance = self.instantiate(&found, started, values);
                self.check_instance(&found, &instance, started);
                evidence.catalogued = Some(instance);
            }
            None if evidence.package.is_none() => self.check_uncatalogued(started),
            None => {}
        }

        let definitions = self.definitions(started, &evidence, values);
        match &evidence.catalogued {
            Some(instance) => Described::from_instance(started, instance, definitions),
            None => definitions
                .into_iter()
                .map(|definition| Described::without_source(started, definition))
                .collect(),
        }
    }

    /// Source that shows no node is worth a note, unless a description makes up for it.
    fn note_unread_program(
        &mut self,
        started: &LaunchedNode,
        reading: Option<&Reading>,
        nodes: &[Described],
    ) {
        let is_incomplete = |node: &Described| node.definition.unknown_endpoints.is_some();
        if let Some(gap) = reading.and_then(|reading| reading.unknown_nodes.as_ref())
            && nodes.iter().any(is_incomplete)
        {
            let program = started.program.text();
            let message = format!("no node is found in `{program}`: {}", gap.reason);
            self.findings.push(INCOMPLETE.at(gap.span, message));
        }
    }

    /// `None` if the source cannot be found, or is not needed.
    fn read_source(
        &mut self,
        started: &LaunchedNode,
        package: Option<&Rc<Package>>,
        modelled: Option<&NodeType>,
        values: &dyn Fn(Option<&str>) -> GivenValues,
    ) -> Option<Rc<Reading>> {
        if let Some(path) = self.named_sources.get(&started.span).cloned() {
            return Some(self.read_named_source(&path, started.span));
        }

        let Some(package) = package else {
            log_unread_source(started, "its package is not found");
            return None;
        };
        // The model of a generated node is its source, whatever has been generated so far.
        if modelled.is_some_and(|node| !node.external) {
            log_unread_source(started, "it is generated from the model");
            return None;
        }

        if started.is_launched {
            self.check_program(package, started);
        }
        let reading = self.read_code(package, started, values);
        if reading.is_none() {
            log_unread_source(started, "no build file of its package declares it");
        }
        reading
    }

    fn log_description(&self, started: &LaunchedNode, kind: &str, description: &NodeType) {
        debug!(
            package = started.package,
            program = started.program.text(),
            kind,
            at = self.sources.describe(description.span),
            "using a description"
        );
    }
}

fn log_unread_source(started: &LaunchedNode, reason: &str) {
    debug!(
        package = started.package,
        program = started.program.text(),
        reason,
        "not reading the source of a program"
    );
}
