//! What the system asks of its links, hosts and paths. `docs/analysis.md` gives each formula.

mod cpu;
mod latency;
mod routes;
mod traffic;
pub mod wire;

pub use cpu::{CallbackLoad, ExecutorLoad, HostLoad, NodeLoad};
pub use latency::{Latency, PathLatency, Step};
pub use routes::Routes;
pub use traffic::{LinkLoad, TopicLoad};

use crate::{Analysis, Estimate};

/// Links, buses, hosts and paths are in the order of the graph's.
#[derive(Default)]
pub struct Budgets {
    pub links: Vec<LinkLoad>,
    /// Bits per second.
    pub buses: Vec<Estimate>,
    pub hosts: Vec<HostLoad>,
    /// For each node with a `cost`, the part of its executor that is nearest to its capacity.
    pub executors: Vec<ExecutorLoad>,
    pub paths: Vec<Latency>,
}

impl Budgets {
    pub(crate) fn new(analysis: &Analysis) -> Self {
        let graph = analysis.graph;
        let mut routes = Routes::new(graph);
        let cpu = cpu::loads(analysis);
        let links = traffic::link_loads(analysis, &mut routes);
        let paths = graph
            .paths
            .iter()
            .map(|path| latency::along(path, analysis, &mut routes));

        Budgets {
            links,
            buses: traffic::bus_loads(graph),
            hosts: cpu.hosts,
            executors: cpu.executors,
            paths: paths.collect(),
        }
    }
}
