//! What systems need from the code of their node types.
//!
//! A node type is generated once, so its code must serve every system that has an instance of it.

use super::{overseer, qos_monitor};
use roswright_model::distro::Distro;
use roswright_model::graph::{Graph, Node};
use roswright_model::node_type::NodeType;
use roswright_model::system::Overseer;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::time::Duration;

/// The combined needs of all the systems that use one node type.
#[derive(Default)]
pub struct CodegenNeeds {
    /// Set if one of the systems has an overseer.
    pub overseer: Option<OverseerTiming>,
    /// The modes of all the systems, in the order of first use.
    pub modes: Vec<String>,
    /// The indices of the subscriptions that must publish topic statistics.
    pub measured_ports: BTreeSet<usize>,
    /// A target distribution that has no `best_available` QoS.
    pub distro_before_iron: Option<Distro>,
}

#[derive(Clone, Copy)]
pub struct OverseerTiming {
    /// How often the node reports to the overseer.
    pub heartbeat: Duration,
    /// How long the node trusts the last mode that it heard.
    pub timeout: Duration,
}

impl CodegenNeeds {
    fn add_overseer(&mut self, overseer: &Overseer) {
        let mut timing = OverseerTiming {
            heartbeat: overseer.heartbeat,
            timeout: overseer::timeout(overseer),
        };
        // The node must report often enough for the fastest overseer, and wait for the slowest.
        if let Some(other) = self.overseer {
            timing.heartbeat = timing.heartbeat.min(other.heartbeat);
            timing.timeout = timing.timeout.max(other.timeout);
        }
        self.overseer = Some(timing);

        for mode in &overseer.modes {
            if !self.modes.contains(mode) {
                self.modes.push(mode.clone());
            }
        }
    }
}

#[derive(Default)]
pub struct NeedsByNodeType {
    by_name: FxHashMap<String, CodegenNeeds>,
    /// For node types that no system uses.
    empty: CodegenNeeds,
}

impl NeedsByNodeType {
    pub fn collect(systems: &[Graph]) -> Self {
        let mut needs = NeedsByNodeType::default();
        for graph in systems {
            needs.add_system(graph);
        }
        needs
    }

    pub fn get(&self, node_type: &NodeType) -> &CodegenNeeds {
        self.by_name.get(&node_type.name).unwrap_or(&self.empty)
    }

    fn add_system(&mut self, graph: &Graph) {
        let distro_before_iron = graph
            .distro
            .map(|(distro, _)| distro)
            .filter(|distro| !distro.supports_best_available());

        for node in &graph.nodes {
            let needs = self.entry(node);
            needs.distro_before_iron = needs.distro_before_iron.or(distro_before_iron);
            if let Some(overseer) = &graph.overseer {
                needs.add_overseer(overseer);
            }
        }

        for subscription in qos_monitor::monitored_subscriptions(graph) {
            let id = subscription.id;
            self.entry(&graph.nodes[id.node])
                .measured_ports
                .insert(id.port);
        }
    }

    fn entry(&mut self, node: &Node) -> &mut CodegenNeeds {
        self.by_name
            .entry(node.definition.name.clone())
            .or_default()
    }
}
