//! Expands instances, arrays and subsystems to nodes, and names their endpoints.

use super::{Child, Expansion, Scope, Setup};
use crate::declarations::{Decl, Members, name_of, name_span};
use crate::rules::INVALID_NAME;
use roswright_model::graph::WrittenName;
use roswright_model::graph::{Endpoint, Node, Subsystem};
use roswright_model::names::{self, NodeName, Remap};
use roswright_model::node_type::NodeType;
use roswright_model::source::Span;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Higher ids do not fit the UDP ports of DDS.
const HIGHEST_DOMAIN: u32 = 232;

impl<'a> Expansion<'a, '_> {
    pub(super) fn instantiate(
        &mut self,
        system: Decl<'a>,
        parent: Option<usize>,
        setup: Setup,
    ) -> usize {
        let (scope, first_node) = (self.scopes.len(), self.graph.nodes.len());
        self.graph.partial |= self.report.boolean(system.get("partial")) == Some(true);
        let (hosts, instances) = (self.hosts(system, &setup), FxHashMap::default());
        self.scopes.push(Scope {
            declaration: system,
            parent,
            setup,
            hosts,
            instances,
            nodes: 0..0,
        });
        for instance in system.all("instance") {
            let children = self.expand(instance, scope);
            match self.scopes[scope].instances.get(name_of(instance)) {
                // Two nodes of one full name are left to `duplicate-node`.
                Some((_, earlier))
                    if self.full_name(earlier).is_some()
                        && self.full_name(earlier) == self.full_name(&children) => {}
                Some(&(first, _)) => {
                    self.report
                        .duplicate(name_of(instance), name_span(instance), first)
                }
                None => drop(
                    self.scopes[scope]
                        .instances
                        .insert(name_of(instance), (name_span(instance), children)),
                ),
            }
        }
        self.scopes[scope].nodes = first_node..self.graph.nodes.len();
        scope
    }

    fn full_name(&self, children: &[Child]) -> Option<(&str, u32)> {
        let &Child::Node(node) = children.first()? else {
            return None;
        };
        Some((
            self.graph.nodes[node].full_name()?,
            self.graph.nodes[node].domain_id(),
        ))
    }

    fn expand(&mut self, instance: Decl<'a>, scope: usize) -> Vec<Child> {
        let Some(type_expr) = instance.annotation.first() else {
            return Vec::new();
        };
        let declarations = self.context.declarations;
        let (node_type, system) = (
            self.context.node_types.get(type_expr.text),
            declarations.systems.find(type_expr.text),
        );
        let indices: Vec<Option<u32>> = match &instance.count {
            Some(expr) => (0..self.report.count(Some(expr), 1..=u32::MAX).unwrap_or(0))
                .map(Some)
                .collect(),
            None => vec![None],
        };
        let child = |index| {
            let setup = self.setup(instance, scope, index);
            match (node_type, system) {
                (Some(node_type), _) => Some(self.add_node(instance, node_type, scope, setup)),
                (None, Some(system)) => Some(self.add_subsystem(instance, system, scope, setup)),
                (None, None) => {
                    let candidates = declarations
                        .nodes
                        .names()
                        .chain(declarations.systems.names());
                    self.report.unresolved(
                        type_expr.span,
                        "node or system",
                        type_expr.text,
                        candidates,
                    )
                }
            }
        };
        indices.into_iter().map_while(child).collect()
    }

    fn setup(&mut self, instance: Decl, scope: usize, index: Option<u32>) -> Setup {
        let mut setup = self.scopes[scope].setup.clone();
        let own_name = index.map_or_else(
            || name_of(instance).into(),
            |index| format!("{}_{index}", name_of(instance)),
        );
        setup.path = setup.qualify(&own_name);
        setup.index = index.or(setup.index);
        if let Some((text, expr)) = self
            .report
            .text(instance.get("namespace"))
            .zip(instance.get("namespace"))
        {
            let namespace = names::join(&setup.namespace, &setup.fill_in(&text));
            match names::validate_namespace(&namespace) {
                Ok(()) => setup.namespace = namespace,
                Err(cause) => self.invalid_name("namespace", &namespace, &cause, expr.span),
            }
        }
        setup.host = self.host(scope, instance.get("on")).or(setup.host);
        setup.domain = self
            .report
            .count(instance.get("domain"), 0..=HIGHEST_DOMAIN)
            .or(setup.domain);
        setup.critical = self
            .report
            .boolean(instance.get("critical"))
            .or(setup.critical);
        setup.intra_process = self
            .report
            .boolean(instance.get("intra_process"))
            .or(setup.intra_process);
        self.read_parameters(instance, &mut setup);
        for entry in self.report.entries(instance.get("remap")) {
            if ["__ns", "__node", "__name"].contains(&&*entry.key.text) {
                self.report.invalid::<()>(
                    entry.key.span,
                    "use the instance's `name` and `namespace` for this",
                );
            } else if let Some(to) = self.report.text(Some(&entry.value)) {
                setup.remaps.push((
                    setup.fill_in(&entry.key.text),
                    setup.fill_in(&to),
                    entry.span,
                ));
            }
        }
        setup
    }

    pub(super) fn invalid_name(&mut self, what: &str, name: &str, cause: &str, span: Span) {
        let invalid = INVALID_NAME.at(
            span,
            format!("`{}` is not a valid {what}: {cause}", name.escape_debug()),
        );
        self.report.add(match name.contains("{index}") {
            true => {
                invalid.help("`{index}` has a value only in an array, such as `instance robot[3]`")
            }
            false => invalid,
        });
    }

    fn add_subsystem(
        &mut self,
        instance: Decl,
        system: Decl<'a>,
        scope: usize,
        setup: Setup,
    ) -> Child {
        if let Some(container) = instance.setting("container") {
            self.report
                .invalid::<()>(container.span, "only a node has a container");
        }
        if let Some(name) = instance.setting("name") {
            self.report
                .invalid::<()>(name.span, "a subsystem has no node name; use `namespace`");
        }
        let (path, parent) = (setup.path.clone(), scope.checked_sub(1));
        self.graph.subsystems.push(Subsystem {
            path,
            system: name_of(system).into(),
            parent,
            span: instance.head,
        });
        Child::Scope(self.instantiate(system, Some(scope), setup))
    }

    fn add_node(
        &mut self,
        instance: Decl,
        definition: &Arc<NodeType>,
        scope: usize,
        setup: Setup,
    ) -> Child {
        let base = self
            .report
            .text(instance.get("name"))
            .map_or_else(|| name_of(instance).into(), |text| setup.fill_in(&text));
        let name = match names::validate_node_name(&base) {
            Ok(()) => NodeName::new(&setup.namespace, &base),
            Err(cause) => {
                self.invalid_name(
                    "node name",
                    &base,
                    &cause,
                    instance.get("name").map_or(instance.head, |expr| expr.span),
                );
                NodeName::new(&setup.namespace, name_of(instance))
            }
        };
        let mut node = Node::new(None, instance.head, definition.clone());
        node.assignments = self.assignments(&setup, &name, instance.head);
        for (from, to, span) in &setup.remaps {
            let mut expand = |side: &str| {
                name.expand(side)
                    .map_err(|cause| self.invalid_name("name", side, &cause, *span))
            };
            if let (Ok(from), Ok(to)) = (expand(from), expand(to)) {
                node.remaps.push(Remap {
                    from,
                    to,
                    span: *span,
                });
            }
        }
        node.name = Some(name);
        node.container = self
            .report
            .text(instance.get("container"))
            .map(|text| names::join(&setup.namespace, &setup.fill_in(&text)));
        self.graph.partial |= definition.unknown_endpoints.is_some();
        node.subsystem = scope.checked_sub(1);
        (node.path, node.host, node.domain) = (setup.path, setup.host, setup.domain);
        node.critical = setup.critical.unwrap_or(node.critical);
        node.intra_process = setup.intra_process.unwrap_or(node.intra_process);
        self.graph.nodes.push(node);
        Child::Node(self.graph.nodes.len() - 1)
    }

    pub(super) fn name_endpoints(&mut self) {
        let mut nodes = std::mem::take(&mut self.graph.nodes);
        for node in &mut nodes {
            let name_port = |port| match node.resolve(port) {
                Some(Ok(endpoint)) => endpoint,
                unknown => {
                    if let (
                        Some(Err(cause)),
                        Some(WrittenName {
                            text: written,
                            span,
                        }),
                    ) = (unknown, node.written_name(port))
                    {
                        self.invalid_name("name", &written, &cause, span);
                    }
                    self.graph.partial = true;
                    Endpoint::UNKNOWN
                }
            };
            node.endpoints = node.definition.ports.iter().map(name_port).collect();
        }
        self.graph.nodes = nodes;
    }
}
