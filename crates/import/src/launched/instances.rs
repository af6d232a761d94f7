//! Makes a node of the graph from one node of a started program.

use super::{Merger, overrides, parameters};
use crate::descriptions::Described;
use roswright_launch::LaunchedNode;
use roswright_model::graph::{Node, ProcessId};
use roswright_model::node_type::NodeType;
use roswright_model::origin::Origin;
use std::sync::Arc;

impl<'a> Merger<'a> {
    /// Adds one node of a program. The first one that a program makes counts as its main node.
    pub(super) fn add_node(
        &mut self,
        started: &LaunchedNode,
        described: &Described,
        process: ProcessId,
        is_main_node: bool,
    ) {
        let definition = self.definition_as_started(started, &described.definition);
        let name = described.node_name(started);
        let subsystem = started.subsystem.map(|index| index + self.first_subsystem);
        let mut node = Node {
            path: self.claim_path(subsystem, &name.base),
            subsystem,
            is_name_assumed: described.name.is_none(),
            container: started.container.clone(),
            domain: started.domain,
            process: Some(process),
            is_configured_by_launch: started.transitions.configure,
            arguments: started.arguments.clone(),
            environment: started.environment.clone(),
            ..Node::new(Some(name), started.span, definition)
        };
        node.intra_process |= started.intra_process && is_main_node;

        // The order matters: a parameter can give the name of an endpoint, and an override of QoS
        // refers to that name after remapping.
        let command_line = self.command_line_for(started, described);
        self.assign_parameters(command_line, described, &mut node, is_main_node);

        // `rcl` tries the rules in a node's options before those on the command line.
        let from_launch = command_line.iter().flat_map(|started| &started.remaps);
        let remaps = described.remaps_in_code.iter().chain(from_launch);
        self.add_remaps(remaps, &mut node);
        node.endpoints = self.resolve_endpoints(started, &node);
        overrides::apply(&mut node, &mut self.findings);

        self.size += size_of_node(&node);
        self.graph.nodes.push(node);
    }

    /// The container that launch starts, and loads this component into.
    pub(super) fn container_of(&self, started: &LaunchedNode) -> Option<&'a LaunchedNode> {
        let name = started.container.as_deref()?;
        self.executables.get(name).copied()
    }

    /// What gives a node its parameters and remaps. `None` if nothing does, or if that is not known.
    fn command_line_for<'s>(
        &self,
        started: &'s LaunchedNode,
        described: &Described,
    ) -> Option<&'s LaunchedNode>
    where
        'a: 's,
    {
        if described.takes_container_arguments {
            return self.container_of(started);
        }
        described.takes_arguments.then_some(started)
    }

    /// A `LifecycleNode` action shows that a node is managed, unless its code is known and says otherwise.
    fn definition_as_started(
        &mut self,
        started: &LaunchedNode,
        definition: &Arc<NodeType>,
    ) -> Arc<NodeType> {
        if !started.managed || definition.managed || definition.origin >= Origin::Source {
            return definition.clone();
        }

        let copy = self
            .lifecycle_copies
            .entry(Arc::as_ptr(definition))
            .or_insert_with(|| {
                Arc::new(NodeType {
                    managed: true,
                    ..NodeType::clone(definition)
                })
            });
        copy.clone()
    }

    fn assign_parameters(
        &mut self,
        command_line: Option<&LaunchedNode>,
        described: &Described,
        node: &mut Node,
        is_main_node: bool,
    ) {
        node.unknown_values.any = described.takes_container_arguments && command_line.is_none();
        if let Some(started) = command_line {
            let full_name = node.full_name().filter(|_| !node.is_name_assumed);
            let values = parameters::given_values(self.launched, started, full_name);
            node.assignments = values.assignments;
            node.unknown_values = values.unknown;

            for file in parameters::files_of(self.launched, started) {
                self.file_uses
                    .add_reader(file, self.graph.nodes.len(), node, is_main_node);
            }
        }

        // The `parameter_overrides` in a node's options win over launch, so they come last.
        let in_code = &described.values_in_code;
        node.assignments.extend(in_code.assignments.iter().cloned());
        node.unknown_values.any |= in_code.unknown.any;
        node.unknown_values
            .names
            .extend(in_code.unknown.names.iter().cloned());
    }
}

/// Its endpoints and its parameter values, of which a list counts once for each item.
fn size_of_node(node: &Node) -> usize {
    let values = node
        .assignments
        .iter()
        .map(|given| given.value.items().len().max(1));
    node.endpoints.len() + values.sum::<usize>()
}
