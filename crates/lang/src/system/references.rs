//! References to nodes and endpoints: `central`, `robot[1].location`, `sensing.scan`.
//!
//! The name of an array stands for all its elements, and that of a subsystem for all its nodes.

use super::{Child, Expansion};
use crate::declarations::{Members, Named, name_of};
use roswright_model::channel::EndpointId;
use roswright_syntax::ast::{Expr, ExprKind};

impl Expansion<'_, '_> {
    fn children(&mut self, scope: usize, expr: &Expr) -> Vec<Child> {
        match &expr.kind {
            ExprKind::Path => self.instance(scope, expr.text, expr),
            ExprKind::Field(parent, name) => {
                let parents = self.children(scope, parent);
                let inner = |child| match child {
                    Child::Scope(inner) => self.instance(inner, name, expr),
                    Child::Node(_) => self.expected(
                        expr,
                        &format!("an instance, and `{}` is no subsystem", parent.text),
                    ),
                };
                parents.into_iter().flat_map(inner).collect()
            }
            ExprKind::Index(array, Some(index)) => {
                let elements = self.children(scope, array);
                let last = elements.len().checked_sub(1);
                let chosen = last.and_then(|last| self.report.count(Some(index), 0..=last as u32));
                chosen
                    .map(|index| elements[index as usize])
                    .into_iter()
                    .collect()
            }
            _ => self.expected(expr, "an instance"),
        }
    }

    fn expected<T>(&mut self, expr: &Expr, what: &str) -> Vec<T> {
        self.report
            .invalid(expr.span, format!("expected {what}"))
            .unwrap_or_default()
    }

    fn instance(&mut self, scope: usize, name: &str, expr: &Expr) -> Vec<Child> {
        let instances = &self.scopes[scope].instances;
        let found = instances.get(name).map(|(_, children)| children.clone());
        found
            .or_else(|| {
                self.report
                    .unresolved(expr.span, "instance", name, instances.keys().copied())
            })
            .unwrap_or_default()
    }

    pub(super) fn nodes(&mut self, scope: usize, exprs: &[Expr]) -> Vec<usize> {
        let children: Vec<Child> = exprs
            .iter()
            .flat_map(|expr| self.children(scope, expr))
            .collect();
        let nodes = children.into_iter().flat_map(|child| match child {
            Child::Node(node) => node..node + 1,
            Child::Scope(inner) => self.scopes[inner].nodes.clone(),
        });
        nodes.collect()
    }

    pub(super) fn subsystems(&mut self, scope: usize, expr: &Expr) -> Vec<usize> {
        let children = self.children(scope, expr).into_iter();
        let scopes = children.map(|child| {
            if let Child::Scope(inner) = child {
                Some(inner)
            } else {
                None
            }
        });
        scopes
            .collect::<Option<_>>()
            .unwrap_or_else(|| self.expected(expr, "a subsystem"))
    }

    /// A node may publish and subscribe under one name; `provides` picks between the two.
    pub(super) fn endpoints(
        &mut self,
        scope: usize,
        expr: &Expr,
        provides: bool,
    ) -> Vec<EndpointId> {
        let (owner, name) = match &expr.kind {
            ExprKind::Field(owner, name) => (owner, *name),
            ExprKind::List(items) => {
                return items
                    .iter()
                    .flat_map(|item| self.endpoints(scope, item, provides))
                    .collect();
            }
            _ => return self.expected(expr, "an endpoint, written `instance.endpoint`"),
        };
        let mut found = Vec::new();
        for child in self.children(scope, owner) {
            match child {
                Child::Node(node) => found.extend(self.port(node, name, provides, expr)),
                Child::Scope(inner) => {
                    let system = self.scopes[inner].declaration;
                    match system.all("export").find(|&export| name_of(export) == name) {
                        Some(export) => export
                            .value
                            .iter()
                            .for_each(|to| found.extend(self.endpoints(inner, to, provides))),
                        None => drop(self.report.unresolved::<()>(
                            expr.span,
                            "export",
                            name,
                            system.all("export").map(name_of),
                        )),
                    }
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    fn port(&mut self, node: usize, name: &str, provides: bool, expr: &Expr) -> Option<EndpointId> {
        let ports = &self.graph.nodes[node].definition.ports;
        let named = ports.iter().enumerate().filter(|(_, port)| port.id == name);
        let best = named.min_by_key(|(_, port)| (port.role.provides() != provides, port.role));
        best.map(|(port, _)| EndpointId { node, port }).or_else(|| {
            self.report.unresolved(
                expr.span,
                "endpoint",
                name,
                ports.iter().map(|port| port.id.as_str()),
            )
        })
    }

    /// Resolves each export, so that a wrong one is reported even if nothing uses it.
    pub(super) fn exports(&mut self, scope: usize) {
        for export in Named::new(self.scopes[scope].declaration.all("export"), self.report).ordered
        {
            export
                .value
                .iter()
                .for_each(|expr| drop(self.endpoints(scope, expr, true)));
        }
    }
}
