//! Resolves references to nodes and endpoints: `central`, `robot[1].location`, `sensing.scan`.
//!
//! The name of an array stands for all its elements, and that of a subsystem for all its nodes. So
//! each reference resolves to a list, which is empty after an error.

use super::Expansion;
use super::scope::Child;
use crate::declarations::unique;
use crate::members::{Members, name_of};
use roswright_model::channel::EndpointId;
use roswright_model::node_type::Role;
use roswright_model::source::Span;
use roswright_syntax::ast::{Expr, ExprKind};

/// The end of a connection or a path at which an endpoint is named.
#[derive(Clone, Copy)]
pub enum Side {
    Source,
    Target,
}

impl Side {
    /// Publishers and servers suit the source, and subscriptions and clients the target.
    pub fn suits(self, role: Role) -> bool {
        match self {
            Side::Source => role.provides(),
            Side::Target => !role.provides(),
        }
    }
}

impl Expansion<'_, '_> {
    /// Resolves `robot`, `robot[1]` or `robot.sensing`.
    fn resolve_children(&mut self, scope: usize, expr: &Expr) -> Vec<Child> {
        match &expr.kind {
            ExprKind::Path => self.lookup_instance(scope, expr.text, expr.span),
            ExprKind::Field(parent, name) => {
                self.resolve_inner_instance(scope, parent, name, expr.span)
            }
            ExprKind::Index(array, Some(index)) => {
                Vec::from_iter(self.resolve_element(scope, array, index))
            }
            _ => {
                self.report.add_invalid(expr.span, "expected an instance");
                Vec::new()
            }
        }
    }

    fn lookup_instance(&mut self, scope: usize, name: &str, span: Span) -> Vec<Child> {
        let instances = &self.scopes[scope].instances;
        let Some(instance) = instances.get(name) else {
            self.report
                .add_unresolved(span, "instance", name, instances.keys().copied());
            return Vec::new();
        };
        instance.children.clone()
    }

    /// `parent.name`
    fn resolve_inner_instance(
        &mut self,
        scope: usize,
        parent: &Expr,
        name: &str,
        span: Span,
    ) -> Vec<Child> {
        let mut children = Vec::new();
        for parent_child in self.resolve_children(scope, parent) {
            match parent_child {
                Child::Subsystem(inner) => children.extend(self.lookup_instance(inner, name, span)),
                Child::Node(_) => {
                    let message = format!(
                        "expected an instance, and `{}` is no subsystem",
                        parent.text
                    );
                    self.report.add_invalid(span, message);
                }
            }
        }
        children
    }

    /// `array[index]`
    fn resolve_element(&mut self, scope: usize, array: &Expr, index: &Expr) -> Option<Child> {
        let elements = self.resolve_children(scope, array);
        let last = elements.len().checked_sub(1)?;
        let index = self.report.read_count(Some(index), 0..=last as u32)?;
        Some(elements[index as usize])
    }

    /// Returns indices into `Graph::nodes`.
    pub(super) fn resolve_nodes(&mut self, scope: usize, exprs: &[Expr]) -> Vec<usize> {
        let mut nodes = Vec::new();
        for expr in exprs {
            for child in self.resolve_children(scope, expr) {
                match child {
                    Child::Node(node) => nodes.push(node),
                    Child::Subsystem(inner) => nodes.extend(self.scopes[inner].nodes.clone()),
                }
            }
        }
        nodes
    }

    /// Returns the indices of scopes.
    pub(super) fn resolve_subsystems(&mut self, scope: usize, expr: &Expr) -> Vec<usize> {
        let mut subsystems = Vec::new();
        for child in self.resolve_children(scope, expr) {
            let Child::Subsystem(inner) = child else {
                self.report.add_invalid(expr.span, "expected a subsystem");
                return Vec::new();
            };
            subsystems.push(inner);
        }
        subsystems
    }

    /// Resolves `node.port`, `subsystem.export`, or a list of these.
    pub(super) fn resolve_endpoints(
        &mut self,
        scope: usize,
        expr: &Expr,
        side: Side,
    ) -> Vec<EndpointId> {
        let (owner, name) = match &expr.kind {
            ExprKind::Field(owner, name) => (owner, *name),
            ExprKind::List(items) => {
                return items
                    .iter()
                    .flat_map(|item| self.resolve_endpoints(scope, item, side))
                    .collect();
            }
            _ => {
                let message = "expected an endpoint, written `instance.endpoint`";
                self.report.add_invalid(expr.span, message);
                return Vec::new();
            }
        };

        let mut endpoints = Vec::new();
        for child in self.resolve_children(scope, owner) {
            match child {
                Child::Node(node) => {
                    endpoints.extend(self.lookup_port(node, name, side, expr.span))
                }
                Child::Subsystem(inner) => {
                    endpoints.extend(self.lookup_export(inner, name, side, expr.span))
                }
            }
        }
        endpoints.sort_unstable();
        endpoints.dedup();
        endpoints
    }

    /// A node may publish and subscribe under one name. The port that suits `side` is preferred.
    fn lookup_port(
        &mut self,
        node: usize,
        name: &str,
        side: Side,
        span: Span,
    ) -> Option<EndpointId> {
        let ports = &self.graph.nodes[node].definition.ports;
        let best_match = ports
            .iter()
            .enumerate()
            .filter(|(_, port)| port.id == name)
            .min_by_key(|(_, port)| (!side.suits(port.role), port.role));

        let Some((port, _)) = best_match else {
            let candidates = ports.iter().map(|port| port.id.as_str());
            return self.report.unresolved(span, "endpoint", name, candidates);
        };
        Some(EndpointId { node, port })
    }

    fn lookup_export(
        &mut self,
        scope: usize,
        name: &str,
        side: Side,
        span: Span,
    ) -> Vec<EndpointId> {
        let system = self.scopes[scope].system;
        let Some(export) = system.all("export").find(|&export| name_of(export) == name) else {
            self.report
                .add_unresolved(span, "export", name, system.all("export").map(name_of));
            return Vec::new();
        };

        match &export.value {
            Some(exported) => self.resolve_endpoints(scope, exported, side),
            None => Vec::new(),
        }
    }

    /// Resolves each export, so that a wrong one is reported even if nothing uses it.
    pub(super) fn check_exports(&mut self, scope: usize) {
        for export in unique(self.scopes[scope].system.all("export"), self.report) {
            if let Some(exported) = &export.value {
                self.resolve_endpoints(scope, exported, Side::Source);
            }
        }
    }
}
