//! Builds one node type for each node of a program, from all the descriptions of it.

use super::entries::fill_gaps;
use super::{Descriptions, merge};
use heck::ToUpperCamelCase;
use roswright_lang::template::Instance;
use roswright_launch::{LaunchedNode, Program};
use roswright_model::names::join;
use roswright_model::node_type::{Language, NodeType};
use roswright_model::origin::Origin;
use roswright_packages::Package;
use roswright_source::{GivenValues, Reading};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;
use tracing::debug;

/// What the definitions of a program's nodes depend on.
#[derive(Default, PartialEq, Eq, Hash)]
pub struct DefinitionKey {
    package: Option<String>,
    folder: Option<PathBuf>,
    program: Option<Program>,
    reading: Option<*const Reading>,
    /// Instances are kept for the whole run, so an address is never used again.
    instance: Option<*const Instance>,
}

pub struct CachedDefinitions {
    definitions: Vec<Arc<NodeType>>,
    /// Keeps the address in the key from being used again.
    _reading: Option<Rc<Reading>>,
}

/// What is known of a program, besides its description files.
pub struct Evidence<'e> {
    pub modelled: Option<Arc<NodeType>>,
    pub package: Option<&'e Package>,
    pub reading: Option<&'e Rc<Reading>>,
    pub catalogued: Option<Rc<Instance>>,
}

impl Descriptions<'_> {
    /// One definition for each node of the reading, or else of the catalogue. Without either there is just one.
    pub(super) fn definitions(
        &mut self,
        started: &LaunchedNode,
        evidence: &Evidence,
        values: &dyn Fn(Option<&str>) -> GivenValues,
    ) -> Vec<Arc<NodeType>> {
        let key = DefinitionKey {
            package: started.package.clone(),
            folder: evidence.package.map(|package| package.folder.clone()),
            program: Some(started.program.clone()),
            reading: evidence.reading.map(Rc::as_ptr),
            instance: evidence.catalogued.as_ref().map(Rc::as_ptr),
        };
        if let Some(cached) = self.definitions.get(&key) {
            return cached.definitions.clone();
        }

        let mut from_code = evidence.reading.map(|it| nodes_in(it)).unwrap_or_default();
        let from_files = self.descriptions_in_files(started, evidence.package, &from_code);

        // A complete description of the user's leaves nothing for the catalogue to say.
        let is_open = from_files.iter().all(NodeType::is_partial);
        if let Some(instance) = evidence.catalogued.as_ref().filter(|_| is_open) {
            match evidence.reading {
                Some(reading) => fill_from_catalogue(&mut from_code, reading, instance, values),
                None => from_code.extend(instance.nodes.iter().map(|it| it.definition.clone())),
            }
        }
        let modelled = evidence.modelled.as_deref();
        self.log_descriptions(started, modelled, &from_files, &from_code);

        // A model or a file describes one node, which is taken to be the first that the program makes.
        let mut from_code = from_code.into_iter();
        let mut parts = Vec::from_iter(modelled.cloned());
        parts.extend(from_files);
        parts.extend(from_code.next());

        let program_name = started.program.base_name();
        let mut definitions = vec![self.define(parts, &program_name, started)];
        for node in from_code {
            let name = node.default_name.clone().unwrap_or(program_name.clone());
            definitions.push(self.define(vec![node], &name, started));
        }

        let cached = CachedDefinitions {
            definitions: definitions.clone(),
            _reading: evidence.reading.cloned(),
        };
        self.definitions.insert(key, cached);
        definitions
    }

    /// A template of the model says all that there is to say, so nothing is merged into it.
    pub(super) fn definitions_of_template(
        &mut self,
        instance: &Rc<Instance>,
    ) -> Vec<Arc<NodeType>> {
        let key = DefinitionKey {
            instance: Some(Rc::as_ptr(instance)),
            ..DefinitionKey::default()
        };
        if let Some(cached) = self.definitions.get(&key) {
            return cached.definitions.clone();
        }

        let nodes = instance.nodes.iter();
        let definitions: Vec<_> = nodes
            .map(|it| self.register(it.definition.clone()))
            .collect();
        let cached = CachedDefinitions {
            definitions: definitions.clone(),
            _reading: None,
        };
        self.definitions.insert(key, cached);
        definitions
    }

    /// Merges the descriptions of one node, which are in order of trust, into a type with a unique name.
    fn define(
        &mut self,
        parts: Vec<NodeType>,
        name: &str,
        started: &LaunchedNode,
    ) -> Arc<NodeType> {
        let mut node = merge::merged(parts, started.span, &mut self.findings);
        node.name = name.to_upper_camel_case();
        node.package = started.package.clone().or(node.package);

        match &started.program {
            Program::Executable(name) => node.executable = Some(name.clone()),
            // Only C++ has components.
            Program::Plugin(class) => {
                node.plugin = Some(class.clone());
                node.language = Language::Cpp;
            }
        }

        // A container has nothing but its components.
        if node.package.as_deref() == Some("rclcpp_components") {
            node.unknown_endpoints = None;
            node.unknown_parameters = None;
        }
        self.register(node)
    }

    fn log_descriptions(
        &self,
        started: &LaunchedNode,
        modelled: Option<&NodeType>,
        from_files: &[NodeType],
        from_source: &[NodeType],
    ) {
        if let Some(node) = modelled {
            self.log_description(started, "model", node);
        }
        for node in from_files {
            self.log_description(started, "NoDL or parameter library", node);
        }
        for node in from_source {
            let kind = match node.origin {
                Origin::Catalogue => "catalogue",
                _ => "source",
            };
            self.log_description(started, kind, node);
        }

        if modelled.is_none() && from_files.is_empty() && from_source.is_empty() {
            debug!(
                package = started.package,
                program = started.program.text(),
                "nothing describes a program"
            );
        }
    }
}

/// If the program may make more nodes, the first is marked partial, so that no rule relies on absence.
fn nodes_in(reading: &Reading) -> Vec<NodeType> {
    let mut nodes: Vec<NodeType> = reading
        .nodes
        .iter()
        .map(|read| read.definition.clone())
        .collect();
    if let Some(first) = nodes.first_mut()
        && let Some(gap) = &reading.unknown_nodes
    {
        first.mark_partial(gap.span, &gap.reason);
    }
    nodes
}

/// The nodes are matched by name. Launch gives all the nodes of a process one name, and then the first counts.
fn fill_from_catalogue(
    nodes: &mut [NodeType],
    reading: &Reading,
    instance: &Instance,
    values: &dyn Fn(Option<&str>) -> GivenValues,
) {
    let mut unmatched: Vec<_> = instance.nodes.iter().collect();
    for (node, read) in nodes.iter_mut().zip(&reading.nodes) {
        let position = unmatched
            .iter()
            .position(|other| other.name == read.name && other.namespace == read.namespace);

        if let Some(position) = position {
            let full_name = read.name.as_ref().map(|name| join(&read.namespace, name));
            let catalogued = &unmatched.remove(position).definition;
            fill_gaps(node, catalogued, &values(full_name.as_deref()));
        }
    }
}
