//! Expands instances, arrays and subsystems to nodes, and gives their endpoints full names.

use super::Expansion;
use super::scope::{Child, Instance, InstanceSettings, Scope, subsystem_index};
use crate::members::{Decl, Members, name_of, name_span};
use crate::template::EntryKind;
use roswright_model::graph::{Endpoint, Node, Subsystem};
use roswright_model::names::{self, NodeName, Remap, WrittenRemap};
use roswright_model::node_type::{NodeType, Port};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The UDP ports of DDS for a higher domain would be above 65535.
const MAX_DOMAIN_ID: u32 = 232;

impl<'a> Expansion<'a, '_> {
    /// Adds a scope for one instance of `system`, expands what it contains, and returns its index.
    pub(super) fn instantiate_system(
        &mut self,
        system: Decl<'a>,
        parent: Option<usize>,
        settings: InstanceSettings,
    ) -> usize {
        self.graph.is_partial |= self.report.read_flag(system.get("partial"));
        let hosts = self.lower_hosts(system, &settings);

        let scope = self.scopes.len();
        self.scopes.push(Scope {
            system,
            parent,
            settings,
            hosts,
            instances: FxHashMap::default(),
            nodes: 0..0,
        });

        let first_node = self.graph.nodes.len();
        for instance in system.all("instance") {
            let children = self.expand_instance(instance, scope);
            self.register_instance(instance, scope, children);
        }
        self.scopes[scope].nodes = first_node..self.graph.nodes.len();
        scope
    }

    /// Lets references find `children` under the instance's name, unless that name is taken.
    fn register_instance(&mut self, instance: Decl<'a>, scope: usize, children: Vec<Child>) {
        let name = name_of(instance);
        let name_span = name_span(instance);

        match self.scopes[scope].instances.get(name) {
            // The rule `duplicate-node` reports this case.
            Some(first) if self.have_same_node_name(&first.children, &children) => {}
            Some(first) => self.report.add_duplicate(name, name_span, first.name_span),
            None => {
                let instance = Instance {
                    name_span,
                    children,
                };
                self.scopes[scope].instances.insert(name, instance);
            }
        }
    }

    /// Whether both start with a node, and these have the same full name in the same domain.
    fn have_same_node_name(&self, first: &[Child], second: &[Child]) -> bool {
        let (Some(&Child::Node(first)), Some(&Child::Node(second))) =
            (first.first(), second.first())
        else {
            return false;
        };
        let first = &self.graph.nodes[first];
        let second = &self.graph.nodes[second];
        first.full_name() == second.full_name() && first.domain_id() == second.domain_id()
    }

    fn expand_instance(&mut self, instance: Decl<'a>, scope: usize) -> Vec<Child> {
        let Some(type_expr) = instance.annotation.first() else {
            return Vec::new();
        };
        let declarations = self.context.declarations;
        let node_type = self.context.node_types.get(type_expr.text);
        let system = declarations.systems.get(type_expr.text);

        let is_array = instance.count.is_some();
        let count = match &instance.count {
            Some(expr) => self
                .report
                .read_count(Some(expr), 1..=u32::MAX)
                .unwrap_or(0),
            None => 1,
        };

        let mut children = Vec::new();
        for index in 0..count {
            let settings = self.instance_settings(instance, scope, is_array.then_some(index));
            if let Some(node_type) = node_type {
                children.push(self.add_node(instance, node_type, scope, settings));
            } else if let Some(system) = system {
                children.push(self.add_subsystem(instance, system, scope, settings));
            } else {
                let candidates = declarations
                    .nodes
                    .names()
                    .chain(declarations.systems.names());
                self.report.add_unresolved(
                    type_expr.span,
                    "node or system",
                    type_expr.text,
                    candidates,
                );
                break;
            }
        }
        children
    }

    /// Applies the settings of `instance` on top of those that it inherits from `scope`.
    fn instance_settings(
        &mut self,
        instance: Decl,
        scope: usize,
        index: Option<u32>,
    ) -> InstanceSettings {
        let mut settings = self.scopes[scope].settings.clone();
        settings.index = index.or(settings.index);
        settings.path = match index {
            Some(index) => settings.qualify(&format!("{}_{index}", name_of(instance))),
            None => settings.qualify(name_of(instance)),
        };
        self.read_namespace(instance, &mut settings);

        let host = self.resolve_host(scope, instance.get("on"));
        let domain = self
            .report
            .read_count(instance.get("domain"), 0..=MAX_DOMAIN_ID);
        let critical = self.report.read_bool(instance.get("critical"));
        let intra_process = self.report.read_bool(instance.get("intra_process"));
        settings.host = host.or(settings.host);
        settings.domain = domain.or(settings.domain);
        settings.critical = critical.or(settings.critical);
        settings.intra_process = intra_process.or(settings.intra_process);

        self.read_parameters(instance, &mut settings);
        self.read_remaps(instance, &mut settings);
        settings
    }

    /// A relative namespace is appended to the inherited one.
    fn read_namespace(&mut self, instance: Decl, settings: &mut InstanceSettings) {
        if let Some(expr) = instance.get("namespace")
            && let Some(text) = self.report.read_text(Some(expr))
        {
            let namespace = names::join(&settings.namespace, &settings.substitute_index(&text));
            match names::validate_namespace(&namespace) {
                Ok(()) => settings.namespace = namespace,
                Err(cause) => self.report_invalid_name("namespace", &namespace, &cause, expr.span),
            }
        }
    }

    fn read_remaps(&mut self, instance: Decl, settings: &mut InstanceSettings) {
        for entry in self.report.read_entries(instance.get("remap")) {
            if matches!(&*entry.key.text, "__ns" | "__node" | "__name") {
                let message = "use the instance's `name` and `namespace` for this";
                self.report.add_invalid(entry.key.span, message);
            } else if let Some(to) = self.report.read_text(Some(&entry.value)) {
                settings.remaps.push(WrittenRemap {
                    from: settings.substitute_index(&entry.key.text),
                    to: settings.substitute_index(&to),
                    span: entry.span,
                });
            }
        }
    }

    fn add_subsystem(
        &mut self,
        instance: Decl,
        system: Decl<'a>,
        scope: usize,
        settings: InstanceSettings,
    ) -> Child {
        if let Some(container) = instance.setting("container") {
            self.report
                .add_invalid(container.span, "only a node has a container");
        }
        if let Some(name) = instance.setting("name") {
            self.report
                .add_invalid(name.span, "a subsystem has no node name; use `namespace`");
        }

        self.graph.subsystems.push(Subsystem {
            path: settings.path.clone(),
            system: name_of(system).into(),
            parent: subsystem_index(scope),
            span: instance.head,
        });
        Child::Subsystem(self.instantiate_system(system, Some(scope), settings))
    }

    fn add_node(
        &mut self,
        instance: Decl,
        node_type: &Arc<NodeType>,
        scope: usize,
        settings: InstanceSettings,
    ) -> Child {
        let name = self.node_name(instance, &settings);

        let mut node = Node::new(None, instance.head, node_type.clone());
        node.assignments = self.collect_assignments(instance, &settings, &name);
        node.remaps = settings
            .remaps
            .iter()
            .filter_map(|remap| self.expand_remap(remap, &name))
            .collect();
        node.name = Some(name);
        if let Some(container) = self.report.read_text(instance.get("container")) {
            let container = settings.substitute_index(&container);
            node.container = Some(names::join(&settings.namespace, &container));
        }

        node.subsystem = subsystem_index(scope);
        node.path = settings.path.clone();
        node.host = settings.host;
        node.domain = settings.domain;
        node.critical = settings.critical.unwrap_or(node.critical);
        node.intra_process = settings.intra_process.unwrap_or(node.intra_process);

        let index = self.graph.nodes.len();
        match self
            .context
            .entries
            .declared(EntryKind::Node, &node_type.name)
        {
            Some(template) => self.add_from_template(node, template, instance, &settings),
            None => self.push_node(node),
        }
        Child::Node(index)
    }

    pub(super) fn push_node(&mut self, node: Node) {
        self.graph.is_partial |= node.definition.unknown_endpoints.is_some();
        self.graph.nodes.push(node);
    }

    /// A node is named after its instance, unless a valid `name:` is given.
    fn node_name(&mut self, instance: Decl, settings: &InstanceSettings) -> NodeName {
        let name_expr = instance.get("name");
        let name = match self.report.read_text(name_expr) {
            Some(text) => settings.substitute_index(&text),
            None => name_of(instance).into(),
        };

        if let Err(cause) = names::validate_node_name(&name) {
            let span = name_expr.map_or(instance.head, |expr| expr.span);
            self.report_invalid_name("node name", &name, &cause, span);
            return NodeName::new(&settings.namespace, name_of(instance));
        }
        NodeName::new(&settings.namespace, &name)
    }

    /// Makes both sides of `remap` full names, as `node` would.
    pub(super) fn expand_remap(&mut self, remap: &WrittenRemap, node: &NodeName) -> Option<Remap> {
        let mut expand = |name: &str| {
            node.expand(name)
                .inspect_err(|cause| self.report_invalid_name("name", name, cause, remap.span))
                .ok()
        };
        Some(Remap {
            from: expand(&remap.from)?,
            to: expand(&remap.to)?,
            span: remap.span,
        })
    }

    /// Fills in the endpoints of every node. All remaps must be in place.
    pub(super) fn resolve_endpoint_names(&mut self) {
        // The nodes are moved out, so that `self` can be borrowed to report errors.
        let mut nodes = std::mem::take(&mut self.graph.nodes);
        for node in &mut nodes {
            let ports = node.definition.ports.iter();
            node.endpoints = ports
                .map(|port| self.resolve_endpoint_name(node, port))
                .collect();
        }
        self.graph.nodes = nodes;
    }

    fn resolve_endpoint_name(&mut self, node: &Node, port: &Port) -> Endpoint {
        match node.resolve(port) {
            Some(Ok(endpoint)) => return endpoint,
            Some(Err(cause)) => {
                if let Some(written) = node.written_name(port) {
                    self.report_invalid_name("name", &written.text, &cause, written.span);
                }
            }
            // The name is `unknown`, or comes from a parameter that has no value.
            None => {}
        }
        self.graph.is_partial = true;
        Endpoint::UNKNOWN
    }
}
