//! `connect` and `topic` declarations.
//!
//! A `connect` becomes remapping rules, so it can do only what ROS can. One that takes up an endpoint
//! which a subsystem has already connected renames that whole inner connection.

use super::Expansion;
use crate::declarations::{Decl, Members, name_of, name_span};
use crate::rules::INVALID_VALUE;
use roswright_model::channel::EndpointId;
use roswright_model::names::{self, Remap};
use roswright_model::system::Contract;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Connection<'a> {
    declaration: Decl<'a>,
    scope: usize,
    name: String,
    endpoints: Vec<EndpointId>,
    renamed_by: Option<usize>,
}

/// The connection whose name `index` ends up with.
fn outermost(connections: &[Connection], mut index: usize) -> usize {
    while let Some(outer) = connections[index].renamed_by {
        index = outer;
    }
    index
}

impl<'a> Expansion<'a, '_> {
    pub(super) fn connect(&mut self) -> Vec<Connection<'a>> {
        let mut connections: Vec<Connection> = Vec::new();
        let mut connection_of: FxHashMap<EndpointId, usize> = FxHashMap::default();
        // Subsystems come after what holds them, so this goes from the inside out.
        for scope in (0..self.scopes.len()).rev() {
            for declaration in self.scopes[scope].declaration.all("connect") {
                let Some(name) = self.declared_name(scope, declaration) else {
                    continue;
                };
                let (endpoints, index) = (self.ends(scope, declaration), connections.len());
                connections.push(Connection {
                    declaration,
                    scope,
                    name,
                    endpoints: Vec::new(),
                    renamed_by: None,
                });
                for &id in &endpoints {
                    let earlier =
                        outermost(&connections, *connection_of.entry(id).or_insert(index));
                    if connections[earlier].scope != scope {
                        connections[earlier].renamed_by = Some(index);
                    }
                }
                connections[index].endpoints = endpoints;
            }
        }
        let mut added: FxHashMap<usize, Vec<Remap>> = FxHashMap::default();
        for (index, connection) in connections.iter().enumerate() {
            let outer = &connections[outermost(&connections, index)];
            connection
                .endpoints
                .iter()
                .for_each(|&id| self.remap(id, outer, added.entry(id.node).or_default()));
        }
        for (node, mut remaps) in added {
            let own = &mut self.graph.nodes[node].remaps;
            // A rule that changes nothing is needed only to overrule another.
            remaps.retain(|remap| {
                remap.from != remap.to || own.iter().any(|other| other.from == remap.from)
            });
            own.splice(0..0, remaps);
        }
        self.graph
            .nodes
            .iter_mut()
            .for_each(|node| node.order_remaps());
        connections
    }

    fn declared_name(&mut self, scope: usize, declaration: Decl) -> Option<String> {
        let setup = &self.scopes[scope].setup;
        let name = names::join(&setup.namespace, &setup.fill_in(name_of(declaration)));
        names::validate_full_name(&name)
            .map_err(|cause| self.invalid_name("name", &name, &cause, name_span(declaration)))
            .ok()?;
        Some(name)
    }

    fn ends(&mut self, scope: usize, declaration: Decl) -> Vec<EndpointId> {
        let mut ends: Vec<EndpointId> = Vec::new();
        for (side, provides) in [
            (&declaration.annotation, true),
            (&declaration.targets, false),
        ] {
            for expr in side {
                for id in self.endpoints(scope, expr, provides) {
                    let role = self.graph.port(id).role;
                    let mixed = ends.first().is_some_and(|&first| {
                        self.graph.port(first).role.is_topic() != role.is_topic()
                    });
                    if mixed {
                        self.report.invalid::<()>(
                            expr.span,
                            "one `connect` cannot join a topic and a service or action",
                        );
                    } else if role.is_topic() && role.provides() != provides {
                        let wrong = INVALID_VALUE
                            .at(expr.span, format!("`{}` is a {}", expr.text, role.noun()));
                        self.report.add(
                            wrong.help("publishers go before `->`, and subscriptions after it"),
                        );
                    }
                    ends.push(id);
                }
            }
        }
        ends
    }

    fn remap(&mut self, id: EndpointId, connection: &Connection, added: &mut Vec<Remap>) {
        let (node, port) = (&self.graph.nodes[id.node], self.graph.port(id));
        let expanded = node
            .name
            .as_ref()
            .zip(node.written_name(port))
            .and_then(|(name, written)| name.expand(&written.text).ok());
        let Some(from) = expanded else { return };
        // A remap inside a subsystem gives way to the system around it. Any other is a contradiction.
        let own_system = self.scopes[connection.scope].declaration.span;
        let rivals = added.iter().chain(
            node.remaps
                .iter()
                .filter(|remap| own_system.contains(remap.span)),
        );
        let span = connection.declaration.head;
        match rivals.into_iter().find(|remap| remap.from == from) {
            Some(rival) if rival.to != connection.name => {
                let message = format!(
                    "`{from}` of {node} is sent to both `{}` and `{}`",
                    rival.to, connection.name
                );
                let clash = INVALID_VALUE
                    .at(span, message)
                    .label(rival.span, format!("sent to `{}` here", rival.to));
                self.report.add(clash.note(
                    "ROS remaps by name, so all endpoints of one name in a node move together",
                ));
            }
            Some(_) => {}
            None => added.push(Remap {
                from,
                to: connection.name.clone(),
                span,
            }),
        }
    }

    pub(super) fn contracts(&mut self, connections: &[Connection]) {
        let mut renamed: FxHashMap<(usize, &str), &str> = FxHashMap::default();
        for (index, connection) in connections.iter().enumerate() {
            let name = &connections[outermost(connections, index)].name;
            renamed.insert((connection.scope, &connection.name), name);
            self.contract(connection.scope, connection.declaration, name.clone());
        }
        let first_topic = self.graph.contracts.len();
        for scope in 0..self.scopes.len() {
            for declaration in self.scopes[scope].declaration.all("topic") {
                let Some(name) = self.declared_name(scope, declaration) else {
                    continue;
                };
                let setup = &self.scopes[scope].setup;
                let expand = |side: &str| names::join(&setup.namespace, side);
                let remapped = setup
                    .remaps
                    .iter()
                    .find(|(from, ..)| expand(from) == name)
                    .map(|(_, to, _)| expand(to));
                let connected = renamed
                    .get(&(scope, name.as_str()))
                    .map(|name| name.to_string());
                self.contract(scope, declaration, connected.or(remapped).unwrap_or(name));
            }
        }
        // A misspelt `topic` would otherwise guard nothing, in silence.
        if first_topic < self.graph.contracts.len()
            && self.report.diagnostics.is_empty()
            && !self.graph.partial
            && !self.context.open
        {
            let used: FxHashSet<&str> = self
                .graph
                .endpoints()
                .filter_map(|id| self.graph.endpoint(id).name())
                .collect();
            for contract in self.graph.contracts[first_topic..]
                .iter()
                .filter(|contract| !used.contains(contract.name.as_str()))
            {
                self.report.unresolved::<()>(
                    contract.span,
                    "endpoint on the topic",
                    &contract.name,
                    used.iter().copied(),
                );
            }
        }
    }

    fn contract(&mut self, scope: usize, declaration: Decl, name: String) {
        if declaration.keyword == "connect" && declaration.members.is_empty() {
            return;
        }
        let requirements = declaration.list("require").iter();
        let contract = Contract {
            name,
            span: declaration.head,
            requirements: requirements
                .filter_map(|expr| self.context.requirements.resolve(expr, self.report))
                .collect(),
            single_writer: self.report.choice(
                declaration.get("writers"),
                &[("single", true), ("many", false)],
            ) == Some(true),
            through: self.nodes(scope, declaration.list("through")),
        };
        self.graph.contracts.push(contract);
    }
}
