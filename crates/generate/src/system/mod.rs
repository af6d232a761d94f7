//! One system: its launch and parameter files, its overseer and its QoS monitor.

mod launch;
mod overseer;
mod parameter_file;
mod profiles;
mod qos_monitor;

use crate::package::Packages;
use crate::{Plan, identifiers};
use heck::ToSnakeCase;
use roswright_model::distro::Distro;
use roswright_model::graph::Graph;
use roswright_model::node_type::{Language, NodeType};
use roswright_model::source::Span;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::time::Duration;

/// What the systems that use a node type ask of its code.
#[derive(Default)]
pub struct Duty {
    /// How often it reports to the overseer, and how long it trusts the overseer's last word.
    pub heartbeat: Option<(Duration, Duration)>,
    pub modes: Vec<String>,
    /// The subscriptions that publish statistics.
    pub measured: BTreeSet<usize>,
    pub distro_before_iron: Option<Distro>,
}

#[derive(Default)]
pub struct Duties {
    by_type: FxHashMap<String, Duty>,
    none: Duty,
}

impl Duties {
    pub fn of(systems: &[Graph]) -> Duties {
        let mut duties = Duties::default();
        for graph in systems {
            let early = graph
                .distro
                .map(|(distro, _)| distro)
                .filter(|distro| !distro.supports_best_available());
            for node in &graph.nodes {
                let duty = duties
                    .by_type
                    .entry(node.definition.name.clone())
                    .or_default();
                duty.distro_before_iron = duty.distro_before_iron.or(early);
                let Some(overseer) = &graph.overseer else {
                    continue;
                };
                let own = (overseer.heartbeat, overseer::patience(overseer));
                duty.heartbeat = Some(
                    duty.heartbeat
                        .map_or(own, |other| (own.0.min(other.0), own.1.max(other.1))),
                );
                let new: Vec<String> = overseer
                    .modes
                    .iter()
                    .filter(|mode| !duty.modes.contains(mode))
                    .cloned()
                    .collect();
                duty.modes.extend(new);
            }
            for (id, _) in qos_monitor::subscriptions(graph) {
                duties
                    .by_type
                    .entry(graph.nodes[id.node].definition.name.clone())
                    .or_default()
                    .measured
                    .insert(id.port);
            }
        }
        duties
    }

    pub fn of_type(&self, node: &NodeType) -> &Duty {
        self.by_type.get(&node.name).unwrap_or(&self.none)
    }
}

/// A system, with the names that its files go by.
struct System<'g> {
    graph: &'g Graph,
    package: String,
    stem: String,
    span: Span,
}

/// A process that a system needs beside its nodes.
struct Helper {
    executable: String,
    host: Option<usize>,
    domain: Option<u32>,
    arguments: Vec<String>,
}

pub fn generate(graph: &Graph, packages: &mut Packages, plan: &mut Plan) {
    let Some(span) = graph.span else { return };
    let Some(package) = packages.named(graph.package.as_deref(), span, plan) else {
        return;
    };
    let stem = Some(graph.name.to_snake_case()).filter(|stem| identifiers::is_word(stem));
    let stem = stem.unwrap_or_else(|| identifiers::safe(Language::Python, &graph.name));
    let system = System {
        graph,
        package: package.name.clone(),
        stem,
        span,
    };
    let mut helpers = Vec::from_iter(overseer::generate(&system, package, plan));
    helpers.extend(qos_monitor::generate(&system, package, plan));
    profiles::generate(&system, plan);
    launch::generate(&system, helpers, package, plan);
}
