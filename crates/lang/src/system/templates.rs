//! Instances of an `external node` that depends on its parameter values.

use super::Expansion;
use super::limits::Limit;
use super::scope::{InstanceSettings, ParameterSource};
use crate::members::Decl;
use crate::template::{Candidates, Entry, Given, InstanceNode, Start, WithinModel, instantiate};
use roswright_model::graph::Node;
use roswright_model::names::{NodeName, section_matches};
use roswright_model::node_type::NodeType;
use std::slice::from_ref;
use std::sync::Arc;

impl Expansion<'_, '_> {
    /// Adds `node` as its values make it, and then the other nodes of its process.
    pub(super) fn add_from_template(
        &mut self,
        mut node: Node,
        template: &Arc<Entry>,
        instance: Decl,
        settings: &InstanceSettings,
    ) {
        // The limit has been reported at an earlier node.
        if self.remaining_values == 0 {
            return self.push_node(node);
        }

        let mut made = self.evaluate(&node, template, settings).into_iter();
        if let Some(main_node) = made.next() {
            node.definition = self.count_towards_limit(main_node, instance);
        }
        self.push_node(node.clone());

        for child in made {
            let name = NodeName::new(&child.namespace, child.name.as_deref().unwrap_or_default());
            let mut assignments = self.collect_assignments(instance, settings, &name);
            assignments.extend(child.inherited.iter().cloned());

            let remaps = settings.remaps.iter();
            let remaps = remaps.filter_map(|remap| self.expand_remap(remap, &name));
            let child_node = Node {
                remaps: remaps.collect(),
                path: format!("{}.{}", node.path, name.base),
                name: Some(name),
                definition: self.count_towards_limit(child, instance),
                assignments,
                ..node.clone()
            };
            self.push_node(child_node);
        }
    }

    fn evaluate(
        &self,
        node: &Node,
        template: &Arc<Entry>,
        settings: &InstanceSettings,
    ) -> Vec<InstanceNode> {
        let name = node.name.as_ref();
        let start = Start {
            name: name.map(|name| name.base.as_str()),
            namespace: name.map(|name| name.namespace.as_str()),
            arguments: Some(&[]),
            remaps: &settings.remaps,
            ..Start::default()
        };
        let mut provider = WithinModel {
            entries: self.context.entries,
            values: &|full_name| self.values_for(full_name.unwrap_or_default(), settings),
        };

        let candidates = Candidates::of(self.graph.distro.map(|(distro, _)| distro));
        instantiate(from_ref(template), &candidates, &start, &mut provider).nodes
    }

    /// Unlike `collect_assignments`, this does not count as a use of the parameter files.
    fn values_for(&self, full_name: &str, settings: &InstanceSettings) -> Given {
        let mut given = Given::default();
        for source in &settings.parameters {
            match source {
                ParameterSource::Value(assignment) => given.assignments.push(assignment.clone()),
                ParameterSource::File(index) => {
                    let sections = self.graph.parameter_files[*index].sections.iter();
                    let in_section = sections.filter(|it| section_matches(&it.pattern, full_name));
                    let values = in_section.flat_map(|section| &section.values);
                    given.assignments.extend(values.cloned());
                }
            }
        }
        given
    }

    /// Each instance has a definition of its own, which the size of the system did not foresee.
    fn count_towards_limit(&mut self, node: InstanceNode, instance: Decl) -> Arc<NodeType> {
        let size = node.definition.ports.len() + node.definition.parameters.len();
        self.remaining_values = self.remaining_values.saturating_sub(size);
        if self.remaining_values == 0 {
            self.report
                .add(Limit::ParameterValues.exceeded_by(instance));
        }
        Arc::new(node.definition)
    }
}
