//! The profile files of Fast DDS.
//!
//! `environment` finds the files of each process, `schema` refuses what Fast DDS would, and `file` reads the
//! rest. `apply` gives it to the endpoints of topics, and `findings` reports what has no effect.

mod apply;
mod environment;
mod file;
mod findings;
mod schema;

use super::Merger;
use crate::descriptions::Descriptions;
use environment::Setup;
use file::EndpointProfile;
use findings::ProfileUse;
use roswright_model::channel::EndpointId;
use roswright_model::command::Environment;
use roswright_model::diagnostic::{Rule, Severity};
use roswright_model::graph::Node;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::sync::Arc;

pub static RULES: &[&Rule] = &[&DDS_PROFILE];

static DDS_PROFILE: Rule = Rule {
    name: "dds-profile",
    severity: Severity::Warning,
    summary: "A Fast DDS profile has no effect",
    explanation: "\
The file that launch names in `FASTRTPS_DEFAULT_PROFILES_FILE` or `FASTDDS_DEFAULT_PROFILES_FILE` decides the
policies that code leaves at `system_default`. Nothing fails, and a profile or a part of it is lost, where:

- its `profile_name` is not the full name of a topic, and it is no default profile;
- the code sets the policy too, or a greater depth;
- the depth is above `max_samples_per_instance`, which is 400 by default;
- the variable is misspelt, or is `FASTDDS_…` before Kilted;
- the file is missing, or has a tag or a value that Fast DDS refuses;
- it sets a memory policy, a publish mode or data sharing, and `RMW_FASTRTPS_USE_QOS_FROM_XML` is not `1`.",
};

/// The nodes whose processes load the same files.
struct Group {
    setup: Setup,
    nodes: Vec<usize>,
}

impl Merger<'_> {
    pub(super) fn apply_dds_profiles(&mut self, descriptions: &mut Descriptions) {
        let distro = descriptions.distro();

        let mut groups: Vec<Group> = Vec::new();
        let mut findings = Vec::new();
        for (node, environment) in self.environments() {
            let Some(setup) = Setup::of(environment, distro, &mut findings) else {
                continue;
            };
            match groups.iter_mut().find(|group| group.setup.is_like(&setup)) {
                Some(group) => group.nodes.push(node),
                None => groups.push(Group {
                    setup,
                    nodes: vec![node],
                }),
            }
        }

        for group in &groups {
            let sources = &mut *descriptions.sources;
            if let Some(profiles) = group
                .setup
                .load(self.launched, distro, sources, &mut findings)
            {
                self.apply_profiles(group, &profiles);
            }
        }

        // Every node under one `SetEnvironmentVariable` has the same faults.
        let mut seen = FxHashSet::default();
        findings.retain(|finding| seen.insert((finding.span().file, finding.message.clone())));
        self.findings.append(&mut findings);
    }

    /// Each launched node with the environment of its process. That of a component is its container's.
    fn environments(&self) -> Vec<(usize, &Environment)> {
        let nodes = &self.graph.nodes;
        let indices = self.first_node..nodes.len();
        if nodes[indices.clone()]
            .iter()
            .all(|node| node.environment.is_empty())
        {
            return Vec::new();
        }

        let by_name: FxHashMap<&str, &Node> = nodes
            .iter()
            .filter_map(|node| Some((node.full_name()?, node)))
            .collect();
        let environment_of = |index: usize| {
            let process = match &nodes[index].container {
                Some(container) => *by_name.get(container.as_str())?,
                None => &nodes[index],
            };
            Some((index, &process.environment))
        };
        indices.filter_map(environment_of).collect()
    }

    fn apply_profiles(&mut self, group: &Group, profiles: &[EndpointProfile]) {
        let endpoints_of = self.endpoints_by_profile(group, profiles);

        let graph = &*self.graph;
        let is_system_known =
            !self.launched.is_partial && graph.nodes.iter().all(Node::is_complete);
        let topics: BTreeSet<&str> = graph
            .endpoints()
            .filter(|&id| graph.port(id).role.is_topic())
            .filter_map(|id| graph.endpoint(id).name())
            .collect();

        for (profile, endpoints) in profiles.iter().zip(&endpoints_of) {
            let profile_use = ProfileUse {
                graph,
                profile,
                endpoints,
                is_system_known,
            };
            self.findings
                .extend(profile_use.findings(&topics, group.setup.switch.as_ref()));
        }

        for (profile, endpoints) in profiles.iter().zip(endpoints_of) {
            for id in endpoints {
                // Other instances of the program share the definition, so this one gets a copy.
                let definition = Arc::make_mut(&mut self.graph.nodes[id.node].definition);
                apply::apply(
                    profile,
                    Arc::make_mut(&mut definition.ports[id.port].profile),
                );
            }
        }
    }

    /// For each profile, the publishers or subscriptions that get it.
    fn endpoints_by_profile(
        &self,
        group: &Group,
        profiles: &[EndpointProfile],
    ) -> Vec<Vec<EndpointId>> {
        let mut endpoints_of = vec![Vec::new(); profiles.len()];
        for &node in &group.nodes {
            for port in 0..self.graph.nodes[node].endpoints.len() {
                let id = EndpointId { node, port };
                if let Some(topic) = self.graph.endpoint(id).name()
                    && let Some(index) =
                        apply::profile_for(profiles, self.graph.port(id).role, topic)
                {
                    endpoints_of[index].push(id);
                }
            }
        }
        endpoints_of
    }
}
