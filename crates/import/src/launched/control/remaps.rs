//! Remaps that are given to a manager or a spawner, and are meant for a controller.

use super::controllers::Controller;
use super::managers::{Manager, declared_controllers};
use super::release::Release;
use super::requests::Request;
use super::{CONTROLLER_INVALID, Merger};
use roswright_model::diagnostic::Severity;
use roswright_model::source::Span;
use std::sync::Arc;

impl Merger<'_> {
    /// It is a common mistake to remap a controller's topic on its spawner.
    pub(super) fn check_spawner_remaps(&mut self, request: &Request, node: usize) {
        let node = &self.graph.nodes[node];
        let Some(name) = &node.name else { return };

        for remap in &request.spawner_remaps {
            let Ok(from) = name.expand(&remap.from) else {
                continue;
            };

            // Launch files remap `/tf` for every node alike.
            let mut topics = node.endpoints.iter().filter_map(|end| end.name());
            if !is_below(&from, &name.full) || !topics.any(|topic| topic == from) {
                continue;
            }

            let message = format!("this remap applies to the spawner, and does not reach {node}");
            let help = format!(
                "give the spawner `--controller-ros-args \"-r {}:={}\"`, or on Humble move the remap to the manager",
                remap.from, remap.to
            );
            let mut diagnostic = CONTROLLER_INVALID.at(remap.span, message).help(help);
            diagnostic.severity = Severity::Warning;
            self.findings.push(diagnostic);
        }
    }

    /// A manager holds the remaps of its controllers and of its hardware. This leaves each with the
    /// node that it is for, so that only one which can match nothing is reported.
    pub(super) fn settle_remaps(
        &mut self,
        manager: &Manager,
        controllers: &[&Controller],
        may_hold_other_nodes: bool,
        release: Release,
    ) {
        let node = &self.graph.nodes[manager.node];
        let is_loaded = |name: &str| controllers.iter().any(|loaded| loaded.name == name);
        let unloaded: Vec<&str> = declared_controllers(node)
            .filter(|name| !is_loaded(name))
            .collect();
        let owners: Vec<String> = controllers
            .iter()
            .filter_map(|controller| self.graph.nodes[controller.node].full_name())
            .map(String::from)
            .collect();
        let owner_of = |topic: &str| owners.iter().find(|owner| is_below(topic, owner));

        // Which of the two names of the description counts depends on the release.
        let mut dormant = vec!["robot_description".to_string()];
        let has_other_takers = may_hold_other_nodes || !unloaded.is_empty();
        for remap in &node.remaps {
            if has_other_takers && owner_of(&remap.from).is_none() {
                dormant.push(remap.from.clone());
            }
        }

        let inherited: Vec<_> = node.remaps.iter().map(|remap| remap.span).collect();
        if release.passes_on_arguments() {
            self.keep_remaps(manager.node, |from, _| owner_of(from).is_none());
        }

        for controller in controllers {
            let name = self.graph.nodes[controller.node]
                .full_name()
                .map(String::from);
            self.keep_remaps(controller.node, |from, span| {
                !inherited.contains(&span)
                    || owner_of(from).is_none_or(|owner| Some(owner) == name.as_ref())
            });
        }

        let nodes = controllers.iter().map(|controller| controller.node);
        for node in nodes.chain([manager.node]) {
            let definition = Arc::make_mut(&mut self.graph.nodes[node].definition);
            definition.dormant_names.extend(dormant.iter().cloned());
        }
    }

    /// Drops the remaps that match no endpoint of the node and that `keep` refuses.
    fn keep_remaps(&mut self, node: usize, keep: impl Fn(&str, Span) -> bool) {
        let node = &mut self.graph.nodes[node];
        for index in (0..node.remaps.len()).rev() {
            let remap = &node.remaps[index];
            let position = index as u32;
            let is_used = node.endpoints.iter().any(|end| end.remap == Some(position));
            if is_used || keep(&remap.from, remap.span) {
                continue;
            }

            node.remaps.remove(index);
            for later in node
                .endpoints
                .iter_mut()
                .filter_map(|end| end.remap.as_mut())
            {
                *later -= u32::from(*later > position);
            }
        }
    }
}

fn is_below(topic: &str, node: &str) -> bool {
    topic
        .strip_prefix(node)
        .is_some_and(|rest| rest.starts_with('/'))
}
