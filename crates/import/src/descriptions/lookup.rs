//! Picks the NoDL and parameter library files that describe a program.

use super::Descriptions;
use super::package_files::DescriptionFiles;
use super::parameter_library::is_parameter_library;
use super::program::{counterpart_of, run_alone};
use roswright_files::{ReadError, package_around, read_text};
use roswright_launch::{LaunchedNode, Program};
use roswright_model::node_type::NodeType;
use roswright_model::origin::Origin;
use roswright_packages::Package;
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// A node in a file on the command line. It describes the program, or the launched node, of its name.
pub struct NamedDescription {
    /// The package that holds the file. A file outside all packages is for any.
    package: Option<String>,
    node: NodeType,
}

impl Descriptions<'_> {
    /// Reads a description file that is named on the command line.
    pub fn add_named_file(&mut self, path: &Path) -> Result<(), ReadError> {
        let text = read_text(path)?;
        let nodes = if text.trim_start().starts_with('<') {
            self.read_nodl_xml(path)
        } else if is_parameter_library(&text) {
            Vec::from_iter(self.read_parameter_library(path))
        } else {
            Vec::from_iter(self.read_nodl(path))
        };

        let package = package_around(path).map(|(name, _)| name);
        for node in nodes {
            let package = package.clone();
            self.named_descriptions
                .push(NamedDescription { package, node });
        }
        Ok(())
    }

    /// The programs that the files on the command line describe, each once.
    pub fn named_programs(&self) -> Vec<LaunchedNode> {
        let mut seen = FxHashSet::default();
        self.named_descriptions
            .iter()
            .filter(|named| seen.insert(&named.node.name))
            .map(|named| {
                let program = Program::Executable(named.node.name.clone());
                run_alone(named.node.span, named.package.clone(), program)
            })
            .collect()
    }

    /// In order of trust: the files on the command line, and then those in the package.
    pub(super) fn descriptions_in_files(
        &mut self,
        started: &LaunchedNode,
        package: Option<&Package>,
        from_source: &[NodeType],
    ) -> Vec<NodeType> {
        // The names under which a file may describe the program.
        let base_name = started.program.base_name();
        let counterpart = package.and_then(|package| counterpart_of(package, &started.program));
        let mut names = vec![base_name.as_str()];
        names.extend(counterpart.as_ref().map(Program::text));
        names.push(started.program.text());

        let is_about_program = |named: &&NamedDescription| {
            let name = &named.node.name;
            let has_package = named.package.is_none() || named.package == started.package;
            has_package && (names.contains(&name.as_str()) || started.name.as_ref() == Some(name))
        };
        let mut parts: Vec<NodeType> = self
            .named_descriptions
            .iter()
            .filter(is_about_program)
            .map(|named| named.node.clone())
            .collect();

        if let Some(package) = package {
            // A complete description on the command line replaces the NoDL file of the package.
            if parts.iter().all(NodeType::is_partial) {
                parts.extend(
                    names
                        .iter()
                        .find_map(|name| self.nodl_in_package(package, name)),
                );
            }
            parts.extend(self.linked_libraries(package, &started.program, from_source));
        }
        parts
    }

    /// The parameter libraries that the build files give a program, where its source leaves that open.
    fn linked_libraries(
        &mut self,
        package: &Package,
        program: &Program,
        from_source: &[NodeType],
    ) -> Vec<NodeType> {
        // The source declares a library itself where it uses one, and knows on which node.
        let uses_library = from_source
            .iter()
            .flat_map(|node| &node.parameters)
            .any(|parameter| parameter.origin == Origin::Description);
        let has_all_parameters = !from_source.is_empty()
            && from_source
                .iter()
                .all(|node| node.unknown_parameters.is_none());
        let source_decides = uses_library || has_all_parameters;

        let mut nodes = Vec::new();
        for library in self.files_of(package).libraries_of(package, program) {
            // It is read even if the source decides, so that its faults are reported.
            if let Some(mut node) = self.read_parameter_library(&library.path)
                && !source_decides
            {
                // A library that may be another node's demands no value of this one.
                for parameter in &mut node.parameters {
                    parameter.required &= library.is_certain;
                }
                nodes.push(node);
            }
        }
        nodes
    }

    pub(super) fn files_of(&mut self, package: &Package) -> Rc<DescriptionFiles> {
        self.package_files
            .entry(package.folder.clone())
            .or_insert_with(|| Rc::new(DescriptionFiles::find(package)))
            .clone()
    }

    /// The file that `nodl://PACKAGE/NAME` refers to.
    pub(super) fn nodl_path(&mut self, package: &str, name: &str) -> Option<PathBuf> {
        let package = self.builds.named(package, &self.packages, self.sources)?;
        self.files_of(&package).nodl.get(name).cloned()
    }

    fn nodl_in_package(&mut self, package: &Package, name: &str) -> Option<NodeType> {
        let files = self.files_of(package);
        if let Some(path) = files.nodl.get(name) {
            return self.read_nodl(path);
        }

        // The name of a file of version 1 does not say which nodes it holds.
        files
            .nodl_xml
            .iter()
            .flat_map(|path| self.read_nodl_xml(path))
            .find(|node| node.name == name)
    }
}
