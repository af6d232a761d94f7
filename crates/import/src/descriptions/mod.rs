//! What a launched program publishes, subscribes to and declares, which no launch file says.

mod build_files;
mod code;
pub mod merge;
mod nodl;
mod nodl_xml;
mod parameter_library;

pub use build_files::twin_of;
pub use code::code_of;
pub use parameter_library::looks_like_one as is_parameter_library;

use build_files::DescriptionFiles;
use heck::ToUpperCamelCase;
use roswright_files::yaml::{self, Yaml};
use roswright_files::{Packages, ReadError, read_text, shown_path};
use roswright_launch::{Launched, LaunchedNode, Program};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::distro::Distro;
use roswright_model::names::{NodeName, claim_unique};
use roswright_model::node_type::{Language, NodeType};
use roswright_model::origin::Origin;
use roswright_model::source::{FileId, Sources, Span};
use roswright_packages::{Builds, Code, Package};
use roswright_source::{GivenValues, ParameterLibrary, ReadNode, Reader, Reading};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

pub static BAD_DESCRIPTION: Rule = Rule {
    name: "bad-description",
    severity: Severity::Error,
    summary: "A NoDL or `generate_parameter_library` file cannot be read",
    explanation: "\
The faulty part is left out, and the rest of the file still describes its node.",
};

/// A file on the command line, which describes the program of its name.
struct Named {
    package: Option<String>,
    program: String,
    node: NodeType,
}

/// One node of a started program.
pub struct Described {
    pub definition: Arc<NodeType>,
    /// `None` where nothing gives it.
    pub name: Option<String>,
    pub namespace: String,
    /// It takes the parameters and remaps that launch gives.
    pub takes_arguments: bool,
    pub own_values: GivenValues,
    pub own_remaps: Vec<(String, String, Span)>,
}

impl Described {
    /// The one node of a program whose source is not read.
    pub fn plain(started: &LaunchedNode, definition: Arc<NodeType>) -> Self {
        Described {
            name: started.name.clone().or(definition
                .default_name
                .clone()
                .filter(|_| !started.unknown_name)),
            namespace: started.namespace.clone().unwrap_or("/".into()),
            takes_arguments: true,
            own_values: GivenValues::default(),
            own_remaps: Vec::new(),
            definition,
        }
    }

    fn from_source(read: &ReadNode, definition: Arc<NodeType>) -> Self {
        Described {
            definition,
            name: read.name.clone(),
            namespace: read.namespace.clone(),
            takes_arguments: read.takes_arguments,
            own_values: read.own_values.clone(),
            own_remaps: read.own_remaps.clone(),
        }
    }

    /// That of the program stands in for a name that is not known.
    pub fn node_name(&self, started: &LaunchedNode) -> NodeName {
        NodeName::new(
            &self.namespace,
            &self
                .name
                .clone()
                .unwrap_or_else(|| started.program.base_name()),
        )
    }
}

/// What the definitions of a program's nodes depend on.
#[derive(PartialEq, Eq, Hash)]
struct DefinitionKey {
    package: Option<String>,
    folder: Option<PathBuf>,
    program: Program,
    reading: Option<*const Reading>,
}

/// With their reading, which keeps the address in their key from being used again.
type KnownDefinitions = (Vec<Arc<NodeType>>, Option<Rc<Reading>>);

pub struct Descriptions<'a> {
    pub sources: &'a mut Sources,
    pub packages: Packages,
    pub builds: Rc<Builds>,
    pub distro: Option<Distro>,
    /// Faults that leave a hole in the graph.
    pub diagnostics: Vec<Diagnostic>,
    /// Faults that leave it whole, so that only `check` shows them.
    pub findings: Vec<Diagnostic>,
    /// In the order in which they were first needed.
    pub found: Vec<Arc<NodeType>>,
    /// The packages that a file is known to use, so that each is reported once.
    pub checked_uses: FxHashSet<(FileId, String)>,
    /// Source files on the command line, by the places of the nodes that stand for them.
    pub loose_files: FxHashMap<Span, PathBuf>,
    declared: FxHashMap<(Option<String>, Program), Arc<NodeType>>,
    named: Vec<Named>,
    files: FxHashMap<PathBuf, Rc<DescriptionFiles>>,
    libraries: FxHashMap<PathBuf, Rc<[ParameterLibrary]>>,
    reader: Reader,
    readings: FxHashMap<code::StartKey, Vec<code::KnownReading>>,
    definitions: FxHashMap<DefinitionKey, KnownDefinitions>,
    type_names: FxHashSet<String>,
}

impl<'a> Descriptions<'a> {
    pub fn new(
        declared: &[Arc<NodeType>],
        packages: Packages,
        distro: Option<Distro>,
        sources: &'a mut Sources,
    ) -> Self {
        let programs = |node: &Arc<NodeType>| {
            let programs = [
                node.executable.clone().map(Program::Executable),
                node.plugin.clone().map(Program::Plugin),
            ];
            programs.map(|program| Some(((node.package.clone(), program?), node.clone())))
        };
        Descriptions {
            sources,
            packages,
            builds: Rc::default(),
            distro,
            diagnostics: Vec::new(),
            findings: Vec::new(),
            found: Vec::new(),
            checked_uses: FxHashSet::default(),
            loose_files: FxHashMap::default(),
            declared: declared.iter().rev().flat_map(programs).flatten().collect(),
            named: Vec::new(),
            files: FxHashMap::default(),
            libraries: FxHashMap::default(),
            reader: Reader::default(),
            readings: FxHashMap::default(),
            definitions: FxHashMap::default(),
            type_names: declared.iter().map(|node| node.name.clone()).collect(),
        }
    }

    /// Of several packages of one name, that nearest to this path counts from now on.
    pub fn look_from(&mut self, path: &Path) {
        self.packages.look_from(path);
    }

    pub fn add_file(&mut self, path: &Path) -> Result<(), ReadError> {
        let text = read_text(path)?;
        let package = roswright_files::package_around(path).map(|(name, _)| name);
        let nodes = match text.trim_start().starts_with('<') {
            true => self.nodl_xml(path),
            false if is_parameter_library(&text) => Vec::from_iter(self.parameter_library(path)),
            false => Vec::from_iter(self.nodl(path)),
        };
        self.named.extend(nodes.into_iter().map(|node| Named {
            package: package.clone(),
            program: node.name.clone(),
            node,
        }));
        Ok(())
    }

    /// The programs that the files on the command line describe.
    pub fn named_programs(&self) -> Vec<(Option<String>, Program, Span)> {
        let mut seen = FxHashSet::default();
        let distinct = self
            .named
            .iter()
            .filter(|named| seen.insert(&named.program));
        distinct
            .map(|named| {
                (
                    named.package.clone(),
                    Program::Executable(named.program.clone()),
                    named.node.span,
                )
            })
            .collect()
    }

    pub fn package_of(&mut self, started: &LaunchedNode) -> Option<Rc<Package>> {
        self.builds
            .named(started.package.as_deref()?, &self.packages, self.sources)
    }

    /// The code of each program whose source is at hand.
    pub fn code_of_all(&mut self, launched: &Launched) -> Vec<(Rc<Package>, Code)> {
        let code = |started: &LaunchedNode| {
            let package = self.package_of(started)?;
            let (code, _) = code_of(&package, &started.program)?;
            Some((package, code))
        };
        launched.nodes.iter().filter_map(code).collect()
    }

    /// The node of the model that describes a program.
    pub fn modelled(&mut self, started: &LaunchedNode) -> Option<Arc<NodeType>> {
        if self.declared.is_empty() {
            return None;
        }
        let twin = self
            .package_of(started)
            .and_then(|package| twin_of(&package, &started.program));
        let keys = [
            (started.package.clone(), Some(started.program.clone())),
            (None, Some(started.program.clone())),
            (started.package.clone(), twin),
        ];
        keys.into_iter()
            .find_map(|(package, program)| self.declared.get(&(package, program?)).cloned())
    }

    /// The nodes that a program makes. `values` gives what launch gives to a node of some full name.
    pub fn describe(
        &mut self,
        started: &LaunchedNode,
        values: &dyn Fn(Option<&str>) -> GivenValues,
    ) -> Vec<Described> {
        let modelled = self.modelled(started);
        let package = self.package_of(started);

        // The model of a generated node is its source, whatever has been generated so far.
        let reading = match (&package, self.loose_files.get(&started.span).cloned()) {
            (_, Some(path)) => Some(self.read_loose(&path, started.span)),
            (Some(package), None) if modelled.as_ref().is_none_or(|node| node.external) => {
                if started.is_launched {
                    self.check_program(package, started);
                }
                self.read_code(package, started, values)
            }
            _ => None,
        };
        let without_nodes = reading.as_ref().filter(|reading| reading.nodes.is_empty());
        let gap = without_nodes.and_then(|reading| reading.unknown_nodes.clone());

        let reading = reading.filter(|reading| !reading.nodes.is_empty());
        let definitions = match (modelled, &reading) {
            (Some(modelled), None) => vec![modelled],
            (modelled, _) => {
                self.definitions(started, modelled, package.as_deref(), reading.clone())
            }
        };

        // A description makes up for source that shows no node.
        let lacks_endpoints = definitions
            .iter()
            .any(|node| node.unknown_endpoints.is_some());
        if let Some(gap) = gap.filter(|_| lacks_endpoints) {
            let program = started.program.text();
            let message = format!("no node is found in `{program}`: {}", gap.reason);
            self.findings
                .push(crate::rules::INCOMPLETE.at(gap.span, message));
        }

        match reading {
            Some(reading) => reading
                .nodes
                .iter()
                .zip(definitions)
                .map(|(read, definition)| Described::from_source(read, definition))
                .collect(),
            None => definitions
                .into_iter()
                .map(|definition| Described::plain(started, definition))
                .collect(),
        }
    }

    /// One for each node of the reading, or just one. Other descriptions are of the first node.
    fn definitions(
        &mut self,
        started: &LaunchedNode,
        modelled: Option<Arc<NodeType>>,
        package: Option<&Package>,
        reading: Option<Rc<Reading>>,
    ) -> Vec<Arc<NodeType>> {
        let key = DefinitionKey {
            package: started.package.clone(),
            folder: package.map(|package| package.folder.clone()),
            program: started.program.clone(),
            reading: reading.as_ref().map(Rc::as_ptr),
        };
        if let Some((known, _)) = self.definitions.get(&key) {
            return known.clone();
        }

        let mut from_source: Vec<NodeType> = reading
            .iter()
            .flat_map(|reading| &reading.nodes)
            .map(|read| read.definition.clone())
            .collect();
        if let Some((first, gap)) = from_source.first_mut().zip(
            reading
                .as_ref()
                .and_then(|reading| reading.unknown_nodes.as_ref()),
        ) {
            first.mark_partial(gap.span, &gap.reason);
        }

        let mut parts = Vec::from_iter(modelled.as_deref().cloned());
        parts.extend(self.files_about(started, package, &from_source));
        let mut from_source = from_source.into_iter();
        parts.extend(from_source.next());

        let mut definitions = Vec::new();
        for parts in std::iter::once(parts).chain(from_source.map(|node| vec![node])) {
            let mut node = merge::merged(parts, started.span, &mut self.findings);
            let base = if definitions.is_empty() {
                None
            } else {
                node.default_name.clone()
            };
            node.name = claim_unique(
                &base
                    .unwrap_or(started.program.base_name())
                    .to_upper_camel_case(),
                &mut self.type_names,
            );
            identify(&mut node, started);
            definitions.push(Arc::new(node));
        }

        self.found.extend(definitions.iter().cloned());
        self.definitions.insert(key, (definitions.clone(), reading));
        definitions
    }

    /// Files on the command line come first, and then those in the package.
    fn files_about(
        &mut self,
        started: &LaunchedNode,
        package: Option<&Package>,
        from_source: &[NodeType],
    ) -> Vec<NodeType> {
        let base = started.program.base_name();
        let twin = package.and_then(|package| twin_of(package, &started.program));
        let names: Vec<&str> = [
            Some(&*base),
            twin.as_ref().map(Program::text),
            Some(started.program.text()),
        ]
        .into_iter()
        .flatten()
        .collect();

        let is_meant = |named: &&Named| {
            let has_package = named.package.is_none() || named.package == started.package;
            has_package
                && (names.contains(&&*named.program)
                    || started.name.as_ref() == Some(&named.program))
        };
        let mut parts: Vec<NodeType> = self
            .named
            .iter()
            .filter(is_meant)
            .map(|named| named.node.clone())
            .collect();
        let Some(package) = package else {
            return parts;
        };
        if parts.iter().all(NodeType::is_partial) {
            parts.extend(names.iter().find_map(|name| self.nodl_of(package, name)));
        }

        // The source declares a library itself where it uses one, and knows on which node.
        let is_from_library = |node: &NodeType| {
            node.parameters
                .iter()
                .any(|parameter| parameter.origin == Origin::Description)
        };
        let is_understood = !from_source.is_empty()
            && from_source
                .iter()
                .all(|node| node.unknown_parameters.is_none());
        let is_settled = is_understood || from_source.iter().any(is_from_library);
        for (path, is_certain) in self
            .files_of(package)
            .libraries_of(package, &started.program)
        {
            if let Some(mut library) = self.parameter_library(&path).filter(|_| !is_settled) {
                library
                    .parameters
                    .iter_mut()
                    .for_each(|parameter| parameter.required &= is_certain);
                parts.push(library);
            }
        }
        parts
    }

    fn files_of(&mut self, package: &Package) -> Rc<DescriptionFiles> {
        let files = self.files.entry(package.folder.clone());
        files
            .or_insert_with(|| Rc::new(DescriptionFiles::find(package)))
            .clone()
    }

    fn nodl_path(&mut self, package: &str, name: &str) -> Option<PathBuf> {
        let package = self.builds.named(package, &self.packages, self.sources)?;
        self.files_of(&package).nodl.get(name).cloned()
    }

    fn nodl_of(&mut self, package: &Package, name: &str) -> Option<NodeType> {
        let files = self.files_of(package);
        match files.nodl.get(name) {
            Some(path) => self.nodl(path),
            None => files
                .nodl_xml
                .iter()
                .flat_map(|path| self.nodl_xml(path))
                .find(|node| node.name == name),
        }
    }

    fn refuse<T>(&mut self, span: Span, message: impl Into<String>) -> Option<T> {
        let (message, place) = (message.into(), self.sources.describe(span));
        if !self
            .diagnostics
            .iter()
            .rev()
            .take(100)
            .any(|known| known.message == message && self.sources.describe(known.span()) == place)
        {
            self.diagnostics.push(BAD_DESCRIPTION.at(span, message));
        }
        None
    }

    fn text(&mut self, path: &Path) -> Option<(FileId, String)> {
        match read_text(path) {
            Ok(text) => Some((self.sources.add_file(shown_path(path), &text), text)),
            Err(error) => {
                let span = Span::whole(self.sources.add_binary(path));
                self.refuse(span, error.cause)
            }
        }
    }

    fn document(&mut self, path: &Path) -> Option<(FileId, Yaml)> {
        let (file, text) = self.text(path)?;
        match yaml::parse(&text).map(<[Yaml; 1]>::try_from) {
            Ok(Ok([root])) => Some((file, root)),
            Ok(Err(_)) => self.refuse(Span::whole(file), "expected one YAML document"),
            Err(error) => self.refuse(Span::new(file, error.offset..error.offset), error.message),
        }
    }
}

/// Says which program a node belongs to.
fn identify(node: &mut NodeType, started: &LaunchedNode) {
    node.package = started.package.clone();
    match &started.program {
        Program::Executable(name) => node.executable = Some(name.clone()),
        Program::Plugin(name) => {
            node.plugin = Some(name.clone());
            node.language = Language::Cpp;
        }
    }

    // A container has nothing but its components.
    if node.package.as_deref() == Some("rclcpp_components") {
        node.unknown_endpoints = None;
        node.unknown_parameters = None;
    }
}
