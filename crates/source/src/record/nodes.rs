//! Creating a node: its name, its namespace and the parameter values that it is given.

use super::endpoints::PortUse;
use super::options::LocalArguments;
use super::parameters::ParameterTable;
use super::{NodeOptions, NodeRef, Recorder, Site};
use crate::start::{GivenValues, ReadNode};
use roswright_model::names::{join, validate_namespace, validate_node_name};
use roswright_model::node_type::{Language, NodeType};
use roswright_model::origin::Origin;
use roswright_model::source::Span;
use rustc_hash::FxHashSet;
use std::cell::RefCell;

/// A program that creates more is incomplete.
const MAX_NODES: usize = 100;

/// The arguments of a node's constructor.
pub struct NewNode {
    /// `None` if it is not known.
    pub name: Option<String>,
    /// `None` if it is not known. The empty one is the default.
    pub namespace: Option<String>,
    pub options: NodeOptions,
    /// It is a lifecycle node.
    pub is_managed: bool,
    pub language: Language,
}

impl NewNode {
    /// The definition that endpoints and parameters are added to.
    fn empty_definition(&self, span: Span) -> NodeType {
        let mut definition = NodeType::new("", span, true);
        definition.origin = Origin::Source;
        definition.language = self.language;
        definition.managed = self.is_managed;
        definition.intra_process = self.options.uses_intra_process;
        definition.default_name = self
            .name
            .clone()
            .filter(|name| validate_node_name(name).is_ok());
        definition
    }
}

/// A node while its program is being followed.
pub(super) struct NodeRecord {
    /// The result so far.
    pub read: ReadNode,
    pub options: NodeOptions,
    /// The values from launch, followed by those from the node's options.
    pub given: GivenValues,
    /// The names that have been looked up in `given`.
    pub consulted: RefCell<FxHashSet<String>>,
    pub parameters: ParameterTable,
    /// The parameters that the code sets itself.
    pub changed_parameters: FxHashSet<String>,
    /// One for each port of the definition.
    pub port_uses: Vec<PortUse>,
    /// For each callback group, whether the node's executor serves it.
    pub served_groups: Vec<bool>,
    /// How many `try` blocks were around the constructor.
    pub try_depth: usize,
    /// Its namespace or its remaps are not known, and so neither are the names of its endpoints.
    pub has_unknown_names: bool,
    /// The groups of plugins that are not read, each with a dot at its end.
    pub open_groups: Vec<String>,
    /// It stands for a node whose own source is not read, so that only a plugin is.
    pub is_host: bool,
}

impl NodeRecord {
    /// Whether `automatically_declare_parameters_from_overrides` is on, or not known.
    pub fn may_declare_automatically(&self) -> bool {
        self.options.declares_automatically != Some(false)
    }
}

impl Recorder<'_> {
    /// Records a node. Returns `None` past the limit on nodes.
    pub fn create_node(&mut self, new: NewNode, site: Site) -> Option<NodeRef> {
        if self.nodes.len() >= MAX_NODES {
            let reason = format!("its program makes more than {MAX_NODES} nodes");
            self.mark_all_incomplete(site.span, &reason);
            return None;
        }
        self.effects += 1;

        let takes_arguments = self.takes_launch_arguments(&new.options);
        let local = new.options.local_arguments(new.name.as_deref(), site.span);

        // Unless it renames itself, the container's own `__node:=` makes such a node a namesake of the container.
        let takes_container_arguments =
            !takes_arguments && new.options.uses_global_arguments && local.name.is_some();
        let takes_any_arguments = takes_arguments || takes_container_arguments;
        let namespace = self.resolve_namespace(&new, &local, takes_any_arguments);
        // Without its namespace, the name of a node cannot be matched against anything.
        let name = self
            .resolve_name(&new, &local, takes_arguments)
            .filter(|_| namespace.is_some());

        let mut given = GivenValues::default();
        if takes_any_arguments {
            let parts = namespace.as_ref().zip(name.as_ref());
            let full_name = parts.map(|(namespace, name)| join(namespace, name));
            given = (self.start.values)(full_name.as_deref());
        }
        if takes_container_arguments {
            given = values_of_container(given);
        }
        given.override_with(&local.values);

        let has_unknown_names = namespace.is_none() || local.has_unknown_remaps;
        self.nodes.push(NodeRecord {
            read: ReadNode {
                definition: new.empty_definition(site.span),
                name,
                namespace: namespace.unwrap_or("/".into()),
                takes_arguments,
                takes_container_arguments,
                values_in_code: local.values,
                remaps_in_code: local.remaps,
            },
            options: new.options,
            given,
            consulted: RefCell::default(),
            parameters: ParameterTable::default(),
            changed_parameters: FxHashSet::default(),
            port_uses: Vec::new(),
            served_groups: Vec::new(),
            try_depth: site.try_depth,
            has_unknown_names,
            open_groups: Vec::new(),
            is_host: false,
        });

        let node = NodeRef(self.nodes.len() - 1);
        self.declare_automatically(node, site);
        Some(node)
    }

    /// Whether the next node gets the name, remaps and parameters from launch.
    ///
    /// A process has them as global arguments, which reach all its nodes. A component has them in
    /// the options from its container, which a helper node lacks unless they are passed on.
    fn takes_launch_arguments(&self, options: &NodeOptions) -> bool {
        let is_helper_of_component = self.start.is_component && !self.nodes.is_empty();
        options.is_from_container || (options.uses_global_arguments && !is_helper_of_component)
    }

    /// In `rcl`, a local `__node:=` wins over a global one, and that over the name in the code.
    fn resolve_name(
        &self,
        new: &NewNode,
        local: &LocalArguments,
        takes_arguments: bool,
    ) -> Option<String> {
        let from_launch = self.start.name.filter(|_| takes_arguments);
        let may_be_renamed =
            (takes_arguments && self.start.has_unknown_name) || local.has_unknown_remaps;
        let from_code = new.name.as_deref().filter(|_| !may_be_renamed);

        let name = local.name.as_deref().or(from_launch).or(from_code)?;
        validate_node_name(name).is_ok().then(|| name.into())
    }

    /// The absolute namespace, by the same precedence as the name.
    fn resolve_namespace(
        &self,
        new: &NewNode,
        local: &LocalArguments,
        takes_arguments: bool,
    ) -> Option<String> {
        let from_launch = self.start.namespace.filter(|_| takes_arguments);
        let from_code = new.namespace.as_deref();

        let written = local.namespace.as_deref().or(from_launch).or(from_code)?;
        let namespace = join("/", written);
        validate_namespace(&namespace).is_ok().then_some(namespace)
    }

    pub fn first_node(&self) -> Option<NodeRef> {
        (!self.nodes.is_empty()).then_some(NodeRef(0))
    }

    /// What `get_name` returns, if that is known.
    pub fn name_of(&self, node: NodeRef) -> Option<&str> {
        self.nodes[node.0].read.name.as_deref()
    }

    /// What `get_namespace` returns, if that is known.
    pub fn namespace_of(&self, node: NodeRef) -> Option<&str> {
        let record = &self.nodes[node.0];
        (!record.has_unknown_names).then_some(&record.read.namespace)
    }

    pub fn options_of(&self, node: NodeRef) -> &NodeOptions {
        &self.nodes[node.0].options
    }

    /// Whether it is a lifecycle node.
    pub fn is_managed(&self, node: NodeRef) -> bool {
        self.nodes[node.0].read.definition.managed
    }

    /// Records that the program itself takes a lifecycle node through a transition, or may do so.
    pub fn mark_self_configuring(&mut self, node: NodeRef) {
        self.nodes[node.0].read.definition.configures_itself = true;
    }

    /// Records the executor of a node. `threads` is `None` if it is unknown, or one for each CPU.
    pub fn spin(&mut self, node: NodeRef, threads: Option<u32>) {
        self.nodes[node.0].read.definition.threads = threads;
    }
}

/// A container that another launch starts may be given anything.
fn values_of_container(given: GivenValues) -> GivenValues {
    let mut unknown = GivenValues::default();
    unknown.unknown.any = true;
    given.of_container.map_or(unknown, |values| *values)
}
