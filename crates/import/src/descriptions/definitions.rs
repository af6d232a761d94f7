//! Builds one node type for each node of a program, from all the descriptions of it.

use super::{Descriptions, merge};
use heck::ToUpperCamelCase;
use roswright_launch::{LaunchedNode, Program};
use roswright_model::names::claim_unique;
use roswright_model::node_type::{Language, NodeType};
use roswright_packages::Package;
use roswright_source::Reading;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;
use tracing::debug;

/// What the definitions of a program's nodes depend on.
#[derive(PartialEq, Eq, Hash)]
pub struct DefinitionKey {
    package: Option<String>,
    folder: Option<PathBuf>,
    program: Program,
    reading: Option<*const Reading>,
}

pub struct CachedDefinitions {
    definitions: Vec<Arc<NodeType>>,
    /// Keeps the address in the key from being used again.
    _reading: Option<Rc<Reading>>,
}

impl Descriptions<'_> {
    /// One definition for each node of the reading. Without a reading there is just one.
    pub(super) fn definitions(
        &mut self,
        started: &LaunchedNode,
        modelled: Option<Arc<NodeType>>,
        package: Option<&Package>,
        reading: Option<&Rc<Reading>>,
    ) -> Vec<Arc<NodeType>> {
        let key = DefinitionKey {
            package: started.package.clone(),
            folder: package.map(|package| package.folder.clone()),
            program: started.program.clone(),
            reading: reading.map(Rc::as_ptr),
        };
        if let Some(cached) = self.definitions.get(&key) {
            return cached.definitions.clone();
        }

        let from_source = reading.map(|reading| nodes_in(reading)).unwrap_or_default();
        let from_files = self.descriptions_in_files(started, package, &from_source);
        self.log_descriptions(started, modelled.as_deref(), &from_files, &from_source);

        // A model or a file describes one node, which is taken to be the first that the program makes.
        let mut from_source = from_source.into_iter();
        let mut parts = Vec::from_iter(modelled.as_deref().cloned());
        parts.extend(from_files);
        parts.extend(from_source.next());

        let program_name = started.program.base_name();
        let mut definitions = vec![self.define(parts, &program_name, started)];
        for node in from_source {
            let name = node.default_name.clone().unwrap_or(program_name.clone());
            definitions.push(self.define(vec![node], &name, started));
        }

        self.node_types.extend(definitions.iter().cloned());
        let cached = CachedDefinitions {
            definitions: definitions.clone(),
            _reading: reading.cloned(),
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
        node.name = claim_unique(&name.to_upper_camel_case(), &mut self.type_names);
        node.package = started.package.clone();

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
        Arc::new(node)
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
            self.log_description(started, "source", node);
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
