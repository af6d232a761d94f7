//! Processor time per executor and host, in cores.

use crate::{Analysis, Estimate};

pub struct HostLoad {
    pub cores: Estimate,
    /// Each node with its load, the heaviest first.
    pub nodes: Vec<(usize, f64)>,
}

pub struct ExecutorLoad {
    pub node: usize,
    pub cores: Estimate,
    /// The threads that can run these callbacks at one time.
    pub threads: u32,
    /// The index of each callback with its load, the heaviest first.
    pub callbacks: Vec<(usize, f64)>,
}

impl ExecutorLoad {
    fn new(analysis: &Analysis, node: usize, threads: u32, group: Option<Option<usize>>) -> Self {
        let mut load = ExecutorLoad {
            node,
            cores: Estimate::ZERO,
            threads,
            callbacks: Vec::new(),
        };
        for (id, callback) in analysis
            .callbacks_of(node)
            .filter(|(_, c)| group.is_none_or(|group| c.group == group))
        {
            let cost = callback.cost.map_or(Estimate::UNKNOWN, |cost| {
                Estimate::exactly(cost.worst.as_secs_f64())
            });
            let share = analysis.callback_rate(id) * cost;
            load.cores += share;
            load.callbacks
                .extend((share.value > 0.0).then_some((id.index, share.value)));
        }
        load.callbacks.sort_by(|a, b| b.1.total_cmp(&a.1));
        load
    }

    pub fn utilisation(&self) -> f64 {
        self.cores.value / f64::from(self.threads)
    }
}

pub fn loads(analysis: &Analysis) -> (Vec<HostLoad>, Vec<ExecutorLoad>) {
    let graph = analysis.graph;
    let mut hosts: Vec<HostLoad> = graph
        .hosts
        .iter()
        .map(|_| HostLoad {
            cores: Estimate::ZERO,
            nodes: Vec::new(),
        })
        .collect();
    let mut executors = Vec::new();
    for (index, node) in graph.nodes.iter().enumerate() {
        let definition = &node.definition;
        let mut used = Estimate::UNKNOWN;
        if definition
            .callbacks
            .iter()
            .any(|callback| callback.cost.is_some())
        {
            let mut tightest = ExecutorLoad::new(analysis, index, definition.thread_count(), None);
            used = tightest.cores;
            let groups = std::iter::once(None).chain((0..definition.groups.len()).map(Some));
            for group in groups
                .filter(|&group| definition.thread_count() > 1 && definition.is_exclusive(group))
            {
                let of_group = ExecutorLoad::new(analysis, index, 1, Some(group));
                used.value -= (of_group.cores.value - 1.0).max(0.0);
                if of_group.utilisation() > tightest.utilisation() {
                    tightest = of_group;
                }
            }
            // What an executor cannot run does not load its host.
            used.value = used.value.min(definition.thread_count().into());
            executors.push(tightest);
        }
        if let Some(host) = node.host {
            hosts[host].cores += used;
            hosts[host]
                .nodes
                .extend((used.value > 0.0).then_some((index, used.value)));
        }
    }
    hosts
        .iter_mut()
        .for_each(|host| host.nodes.sort_by(|a, b| b.1.total_cmp(&a.1)));
    (hosts, executors)
}
