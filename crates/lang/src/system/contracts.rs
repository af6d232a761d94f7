//! Contracts: what the settings of a `connect` or a `topic` require of one name.

use super::Expansion;
use super::connections::{Connection, outermost};
use super::scope::InstanceSettings;
use crate::members::{Decl, Members};
use roswright_model::names;
use roswright_model::system::Contract;
use rustc_hash::{FxHashMap, FxHashSet};

impl Expansion<'_, '_> {
    pub(super) fn lower_contracts(&mut self, connections: &[Connection]) {
        // The name that each connection ends up with, by its scope and its declared name.
        let mut final_names: FxHashMap<(usize, &str), &str> = FxHashMap::default();
        for (index, connection) in connections.iter().enumerate() {
            let name = &connections[outermost(connections, index)].name;
            final_names.insert((connection.scope, &connection.name), name);
            if !connection.declaration.members.is_empty() {
                self.add_contract(connection.scope, connection.declaration, name.clone());
            }
        }

        let first_topic_contract = self.graph.contracts.len();
        for scope in 0..self.scopes.len() {
            for topic in self.scopes[scope].system.all("topic") {
                let Some(declared) = self.declared_topic_name(scope, topic) else {
                    continue;
                };

                // The contract follows its topic if a connection or a remap renames that.
                let name = match final_names.get(&(scope, declared.as_str())) {
                    Some(&name) => name.into(),
                    None => apply_remaps(declared, &self.scopes[scope].settings),
                };
                self.add_contract(scope, topic, name);
            }
        }
        self.report_unused_topics(first_topic_contract);
    }

    fn add_contract(&mut self, scope: usize, declaration: Decl, name: String) {
        const IS_SINGLE_WRITER: &[(&str, bool)] = &[("single", true), ("many", false)];

        let requirements = declaration
            .get_list("require")
            .iter()
            .filter_map(|expr| self.context.requirements.resolve(expr, self.report))
            .collect();
        let single_writer = self
            .report
            .read_choice(declaration.get("writers"), IS_SINGLE_WRITER);
        let through = self.resolve_nodes(scope, declaration.get_list("through"));

        self.graph.contracts.push(Contract {
            name,
            span: declaration.head,
            requirements,
            single_writer: single_writer.unwrap_or(false),
            through,
        });
    }

    /// Reports each contract from `first` on whose name no endpoint has. A misspelt `topic` would
    /// otherwise silently check nothing.
    fn report_unused_topics(&mut self, first: usize) {
        let graph = &self.graph;
        let contracts = &graph.contracts[first..];
        let may_lack_endpoints =
            graph.is_partial || self.context.has_other_sources || !self.report.is_empty();
        if contracts.is_empty() || may_lack_endpoints {
            return;
        }

        let used_names: FxHashSet<&str> = graph
            .endpoints()
            .filter_map(|id| graph.endpoint(id).name())
            .collect();
        for contract in contracts {
            if !used_names.contains(contract.name.as_str()) {
                let candidates = used_names.iter().copied();
                self.report.add_unresolved(
                    contract.span,
                    "endpoint on the topic",
                    &contract.name,
                    candidates,
                );
            }
        }
    }
}

/// The name that the remaps of a subsystem's instance give to the full name `name`.
fn apply_remaps(name: String, settings: &InstanceSettings) -> String {
    let expand = |written: &str| names::join(&settings.namespace, written);
    match settings
        .remaps
        .iter()
        .find(|remap| expand(&remap.from) == name)
    {
        Some(remap) => expand(&remap.to),
        None => name,
    }
}
