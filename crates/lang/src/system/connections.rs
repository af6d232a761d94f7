//! Lowers `connect` declarations to remapping rules.
//!
//! A connection can therefore do only what ROS can. If it takes in an endpoint that a subsystem has
//! already connected, it renames that whole inner connection.

use super::Expansion;
use super::references::Side;
use crate::members::{Decl, Members, name_of, name_span};
use crate::rules::INVALID_VALUE;
use roswright_model::channel::EndpointId;
use roswright_model::graph::Node;
use roswright_model::names::{self, Remap};
use roswright_syntax::ast::Expr;
use rustc_hash::FxHashMap;

/// One `connect` declaration in one scope.
pub struct Connection<'a> {
    pub declaration: Decl<'a>,
    pub scope: usize,
    /// The full name that it is declared with.
    pub name: String,
    endpoints: Vec<EndpointId>,
    /// The index of a connection further out that has taken in one of its endpoints.
    renamed_by: Option<usize>,
}

/// The index of the connection whose name the one at `index` ends up with.
pub fn outermost(connections: &[Connection], mut index: usize) -> usize {
    while let Some(outer) = connections[index].renamed_by {
        index = outer;
    }
    index
}

impl<'a> Expansion<'a, '_> {
    pub(super) fn lower_connections(&mut self) -> Vec<Connection<'a>> {
        let connections = self.collect_connections();

        let mut remaps_by_node: FxHashMap<usize, Vec<Remap>> = FxHashMap::default();
        for (index, connection) in connections.iter().enumerate() {
            let target = &connections[outermost(&connections, index)];
            for &endpoint in &connection.endpoints {
                let remaps = remaps_by_node.entry(endpoint.node).or_default();
                self.remap_endpoint(endpoint, target, remaps);
            }
        }

        for (node, remaps) in remaps_by_node {
            prepend_remaps(&mut self.graph.nodes[node], remaps);
        }
        for node in &mut self.graph.nodes {
            node.order_remaps();
        }
        connections
    }

    /// Resolves the connections of all scopes, and works out which of them rename which.
    fn collect_connections(&mut self) -> Vec<Connection<'a>> {
        let mut connections: Vec<Connection> = Vec::new();
        let mut first_connection_of: FxHashMap<EndpointId, usize> = FxHashMap::default();

        // A subsystem comes after its parent, so this goes from the inside out.
        for scope in (0..self.scopes.len()).rev() {
            for declaration in self.scopes[scope].system.all("connect") {
                let Some(name) = self.declared_topic_name(scope, declaration) else {
                    continue;
                };
                let endpoints = self.connected_endpoints(scope, declaration);

                let index = connections.len();
                connections.push(Connection {
                    declaration,
                    scope,
                    name,
                    endpoints: Vec::new(),
                    renamed_by: None,
                });
                for &endpoint in &endpoints {
                    let first = *first_connection_of.entry(endpoint).or_insert(index);
                    let previous = outermost(&connections, first);
                    if connections[previous].scope != scope {
                        connections[previous].renamed_by = Some(index);
                    }
                }
                connections[index].endpoints = endpoints;
            }
        }
        connections
    }

    /// The full name that a `connect` or a `topic` declares.
    pub(super) fn declared_topic_name(
        &mut self,
        scope: usize,
        declaration: Decl,
    ) -> Option<String> {
        let settings = &self.scopes[scope].settings;
        let written = settings.substitute_index(name_of(declaration));
        let name = names::join(&settings.namespace, &written);

        if let Err(cause) = names::validate_full_name(&name) {
            self.report_invalid_name("name", &name, &cause, name_span(declaration));
            return None;
        }
        Some(name)
    }

    /// The endpoints on both sides of `->`.
    fn connected_endpoints(&mut self, scope: usize, connect: Decl) -> Vec<EndpointId> {
        let sources = connect.annotation.iter().map(|expr| (expr, Side::Source));
        let targets = connect.targets.iter().map(|expr| (expr, Side::Target));

        let mut endpoints = Vec::new();
        for (expr, side) in sources.chain(targets) {
            for endpoint in self.resolve_endpoints(scope, expr, side) {
                endpoints.push(endpoint);
                self.check_role(endpoint, endpoints[0], side, expr);
            }
        }
        endpoints
    }

    /// Checks `endpoint`, which `expr` names, against its side and the connection's `first`
    /// endpoint.
    fn check_role(&mut self, endpoint: EndpointId, first: EndpointId, side: Side, expr: &Expr) {
        let role = self.graph.port(endpoint).role;
        if role.is_topic() != self.graph.port(first).role.is_topic() {
            let message = "one `connect` cannot join a topic and a service or action";
            self.report.add_invalid(expr.span, message);
        } else if role.is_topic() && !side.suits(role) {
            // Servers and clients may stand on either side.
            self.report.add(
                INVALID_VALUE
                    .at(expr.span, format!("`{}` is a {}", expr.text, role.noun()))
                    .help("publishers go before `->`, and subscriptions after it"),
            );
        }
    }

    /// Adds the rule that gives `endpoint` the name of `connection` to its node's `new_remaps`.
    fn remap_endpoint(
        &mut self,
        endpoint: EndpointId,
        connection: &Connection,
        new_remaps: &mut Vec<Remap>,
    ) {
        let node = &self.graph.nodes[endpoint.node];
        let Some(from) = name_before_remapping(node, endpoint.port) else {
            return;
        };

        // The connection overrides a `remap:` in a subsystem, but contradicts one in its own
        // system.
        let system_span = self.scopes[connection.scope].system.span;
        let written_remaps = node
            .remaps
            .iter()
            .filter(|remap| system_span.contains(remap.span));
        let existing = new_remaps
            .iter()
            .chain(written_remaps)
            .find(|remap| remap.from == from);

        let to = &connection.name;
        let span = connection.declaration.head;
        match existing {
            None => new_remaps.push(Remap {
                from,
                to: to.clone(),
                span,
            }),
            Some(existing) if existing.to == *to => {}
            Some(existing) => {
                let other = &existing.to;
                let message = format!("`{from}` of {node} is sent to both `{other}` and `{to}`");
                let note =
                    "ROS remaps by name, so all endpoints of one name in a node move together";
                self.report.add(
                    INVALID_VALUE
                        .at(span, message)
                        .label(existing.span, format!("sent to `{other}` here"))
                        .note(note),
                );
            }
        }
    }
}

/// The full name of a port. Returns `None` if it is unknown or invalid.
fn name_before_remapping(node: &Node, port: usize) -> Option<String> {
    let written = node.written_name(&node.definition.ports[port])?;
    node.name.as_ref()?.expand(&written.text).ok()
}

/// ROS applies the first rule that matches, so `remaps` take precedence over those that `node` has.
fn prepend_remaps(node: &mut Node, mut remaps: Vec<Remap>) {
    // A rule that changes nothing is needed only to override another.
    remaps.retain(|remap| {
        remap.from != remap.to || node.remaps.iter().any(|other| other.from == remap.from)
    });
    node.remaps.splice(0..0, remaps);
}
