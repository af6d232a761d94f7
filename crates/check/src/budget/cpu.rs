//! CPU load per executor and host, in cores. A callback's load is its rate times its worst cost.

use crate::{Analysis, Estimate};
use roswright_model::node_type::Callback;

pub struct CpuLoads {
    pub hosts: Vec<HostLoad>,
    pub executors: Vec<ExecutorLoad>,
}

#[derive(Clone)]
pub struct HostLoad {
    pub cores: Estimate,
    /// The heaviest first.
    pub nodes: Vec<NodeLoad>,
}

#[derive(Clone, Copy)]
pub struct NodeLoad {
    pub node: usize,
    pub cores: f64,
}

/// The load of a whole executor, or of one of its mutually exclusive callback groups.
pub struct ExecutorLoad {
    pub node: usize,
    pub cores: Estimate,
    /// The threads that can run these callbacks at one time.
    pub threads: u32,
    /// The heaviest first.
    pub callbacks: Vec<CallbackLoad>,
}

pub struct CallbackLoad {
    /// Its index in its node.
    pub callback: usize,
    pub cores: f64,
}

impl ExecutorLoad {
    fn new(
        analysis: &Analysis,
        node: usize,
        threads: u32,
        includes: impl Fn(&Callback) -> bool,
    ) -> Self {
        let mut cores = Estimate::ZERO;
        let mut callbacks = Vec::new();

        for (id, callback) in analysis
            .callbacks_of(node)
            .filter(|(_, callback)| includes(callback))
        {
            let cost = match callback.cost {
                Some(cost) => Estimate::exactly(cost.worst.as_secs_f64()),
                None => Estimate::UNKNOWN,
            };
            let load = analysis.callback_rate(id) * cost;
            cores += load;
            if load.value > 0.0 {
                callbacks.push(CallbackLoad {
                    callback: id.index,
                    cores: load.value,
                });
            }
        }

        callbacks.sort_by(|a, b| b.cores.total_cmp(&a.cores));
        ExecutorLoad {
            node,
            cores,
            threads,
            callbacks,
        }
    }

    /// Above 1, the callbacks fall behind.
    pub fn utilisation(&self) -> f64 {
        self.cores.value / f64::from(self.threads)
    }
}

pub fn loads(analysis: &Analysis) -> CpuLoads {
    let graph = analysis.graph;
    let idle = HostLoad {
        cores: Estimate::ZERO,
        nodes: Vec::new(),
    };
    let mut hosts = vec![idle; graph.hosts.len()];
    let mut executors = Vec::new();

    for (index, node) in graph.nodes.iter().enumerate() {
        let mut cores = Estimate::UNKNOWN;
        if let Some(demand) = demand(analysis, index) {
            cores = demand.on_host;
            executors.push(demand.bottleneck);
        }

        if let Some(host) = node.host {
            hosts[host].cores += cores;
            if cores.value > 0.0 {
                hosts[host].nodes.push(NodeLoad {
                    node: index,
                    cores: cores.value,
                });
            }
        }
    }

    for host in &mut hosts {
        host.nodes.sort_by(|a, b| b.cores.total_cmp(&a.cores));
    }
    CpuLoads { hosts, executors }
}

/// What one node asks of its host and its executor.
struct Demand {
    /// What the executor cannot run does not load the host.
    on_host: Estimate,
    /// The part of the executor that is nearest to its capacity.
    bottleneck: ExecutorLoad,
}

/// `None` if no callback of the node has a cost.
fn demand(analysis: &Analysis, node: usize) -> Option<Demand> {
    let definition = &analysis.graph.nodes[node].definition;
    if definition
        .callbacks
        .iter()
        .all(|callback| callback.cost.is_none())
    {
        return None;
    }

    let threads = definition.thread_count();
    let mut bottleneck = ExecutorLoad::new(analysis, node, threads, |_| true);
    let mut on_host = bottleneck.cores;

    // A mutually exclusive group uses at most one core. `None` is the default group.
    let groups = std::iter::once(None).chain((0..definition.groups.len()).map(Some));
    for group in groups.filter(|&group| threads > 1 && definition.is_exclusive(group)) {
        let load = ExecutorLoad::new(analysis, node, 1, |callback| callback.group == group);
        on_host.value -= (load.cores.value - 1.0).max(0.0);
        if load.utilisation() > bottleneck.utilisation() {
            bottleneck = load;
        }
    }

    on_host.value = on_host.value.min(threads.into());
    Some(Demand {
        on_host,
        bottleneck,
    })
}

#[cfg(test)]
mod tests {
    use crate::fixture::with_analysis;

    #[test]
    fn an_overloaded_executor_takes_only_one_core_of_its_host() {
        let model = "node A { timer work { period: 250 ms, cost: 500 ms } }
                     system S { host pc, instance a: A { on: pc } }";
        with_analysis(model, |analysis| {
            assert_eq!(analysis.budgets.executors[0].utilisation(), 2.0);
            assert_eq!(analysis.budgets.hosts[0].cores.known(), Some(1.0));
        });
    }
}
