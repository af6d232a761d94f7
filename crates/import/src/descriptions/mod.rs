//! What a launched program publishes, subscribes to and declares, which no launch file says.

mod build_files;
pub mod merge;
mod nodl;
mod nodl_xml;
mod parameter_library;

use build_files::Build;
use heck::ToUpperCamelCase;
use roswright_files::yaml::{self, Yaml};
use roswright_files::{Packages, ReadError, read_text};
use roswright_launch::Program;
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::names::unused;
use roswright_model::node_type::{Language, NodeType};
use roswright_model::source::{FileId, Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use parameter_library::looks_like_one as is_parameter_library;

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

pub struct Descriptions<'a> {
    pub sources: &'a mut Sources,
    pub diagnostics: Vec<Diagnostic>,
    /// Where a description disagrees with the source.
    pub contradictions: Vec<Diagnostic>,
    packages: &'a Packages,
    declared: FxHashMap<(Option<String>, Program), Arc<NodeType>>,
    named: Vec<Named>,
    builds: FxHashMap<String, Arc<Build>>,
    /// In the order in which they were first needed.
    pub found: Vec<Arc<NodeType>>,
    type_names: FxHashSet<String>,
}

impl<'a> Descriptions<'a> {
    pub fn new(
        declared: &[Arc<NodeType>],
        packages: &'a Packages,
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
            diagnostics: Vec::new(),
            contradictions: Vec::new(),
            packages,
            declared: declared.iter().rev().flat_map(programs).flatten().collect(),
            named: Vec::new(),
            builds: FxHashMap::default(),
            found: Vec::new(),
            type_names: declared.iter().map(|node| node.name.clone()).collect(),
        }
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
    pub fn named_programs(&self) -> Vec<(Option<String>, String, Span)> {
        let mut seen = FxHashSet::default();
        let distinct = self
            .named
            .iter()
            .filter(|named| seen.insert(&named.program));
        distinct
            .map(|named| {
                (
                    named.package.clone(),
                    named.program.clone(),
                    named.node.span,
                )
            })
            .collect()
    }

    /// A node of the model comes first, then files on the command line, then those in the package.
    pub fn describe(
        &mut self,
        package: Option<&str>,
        program: &Program,
        node_name: Option<&str>,
        span: Span,
    ) -> Arc<NodeType> {
        let key = (package.map(String::from), program.clone());
        if let Some(known) = self.declared.get(&key) {
            return known.clone();
        }
        let build = package
            .map(|package| self.build(package))
            .unwrap_or_default();
        let twin = build.twin_of(program);
        let keys = [(None, Some(program.clone())), (key.0.clone(), twin.clone())];
        if let Some(known) = keys.into_iter().find_map(|(package, program)| {
            self.declared
                .get(&(package, program?))
                .filter(|known| !self.found.iter().any(|own| Arc::ptr_eq(own, known)))
        }) {
            return known.clone();
        }

        let base = program.base_name();
        let names: Vec<&str> = [
            Some(&*base),
            twin.as_ref().map(Program::text),
            Some(program.text()),
        ]
        .into_iter()
        .flatten()
        .collect();
        let is_meant = |named: &&Named| {
            (named.package.is_none() || named.package.as_deref() == package)
                && (names.contains(&&*named.program) || node_name == Some(&named.program))
        };
        let mut parts: Vec<NodeType> = self
            .named
            .iter()
            .filter(is_meant)
            .map(|named| named.node.clone())
            .collect();
        if parts.iter().all(NodeType::is_partial) {
            parts.extend(
                package
                    .and_then(|package| names.iter().find_map(|name| self.nodl_of(package, name))),
            );
        }
        for (path, is_certain) in build.parameter_files(program) {
            let mut library = self.parameter_library(&path);
            library
                .iter_mut()
                .flat_map(|node| &mut node.parameters)
                .for_each(|parameter| parameter.required &= is_certain);
            parts.extend(library);
        }

        let mut node = merge::merged(parts, span, &mut self.contradictions);
        node.name = unused(&base.to_upper_camel_case(), &mut self.type_names);
        node.package = key.0.clone();
        if package == Some("rclcpp_components") {
            node.unknown_endpoints = None;
            node.unknown_parameters = None;
        }
        match program {
            Program::Executable(name) => node.executable = Some(name.clone()),
            Program::Plugin(name) => {
                (node.plugin, node.language) = (Some(name.clone()), Language::Cpp)
            }
        }
        let node = Arc::new(node);
        self.declared.insert(key, node.clone());
        self.found.push(node.clone());
        node
    }

    fn build(&mut self, package: &str) -> Arc<Build> {
        let read = || {
            Arc::new(
                self.packages
                    .folders(package)
                    .first()
                    .map(|folder| Build::read(package, folder))
                    .unwrap_or_default(),
            )
        };
        self.builds
            .entry(package.into())
            .or_insert_with(read)
            .clone()
    }

    fn nodl_path(&mut self, package: &str, name: &str) -> Option<PathBuf> {
        self.build(package).nodl.get(name).cloned()
    }

    fn nodl_of(&mut self, package: &str, name: &str) -> Option<NodeType> {
        if let Some(path) = self.nodl_path(package, name) {
            return self.nodl(&path);
        }
        self.build(package)
            .nodl_xml
            .iter()
            .flat_map(|path| self.nodl_xml(path))
            .find(|node| node.name == name)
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
            Ok(text) => Some((self.sources.add_text(path, text.as_str()), text)),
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
