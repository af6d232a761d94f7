use crate::analysis::trigger_ports;
use crate::{Analysis, Report};
use roswright_model::channel::{ChannelKind, EndpointId};
use roswright_model::diagnostic::{Rule, Severity};
use roswright_model::node_type::Role;
use rustc_hash::{FxHashMap, FxHashSet};

pub static RULE: Rule = Rule {
    name: "gate-bypassed",
    severity: Severity::Error,
    summary: "Data reaches a topic without passing the node named in `through`",
    explanation: r#"Other nodes may stand between the gate and the topic, as long as all that they pass on comes from the gate.
A publisher is taken to pass on its inputs of its own type, or all its inputs if it has none of that type.

```rw
node Driver { publish cmd_vel: geometry_msgs/Twist }
node Gate {
  subscribe cmd_raw: geometry_msgs/Twist { publishes: cmd_vel }
  publish cmd_vel: geometry_msgs/Twist
}
node Base { subscribe cmd_vel: geometry_msgs/Twist }
system Robot {
  instance base: Base
  instance planner: Driver { remap: { cmd_vel: "cmd_raw" } }
  instance docking: Driver
  instance gate: Gate
  topic "/cmd_vel" { through: gate }
}
```"#,
};

pub fn check(analysis: &Analysis, report: &mut Report) {
    let graph = analysis.graph;
    // The elements of an array each repeat a contract on a shared topic, with a gate of their own.
    let mut gates: FxHashMap<_, FxHashSet<usize>> = FxHashMap::default();
    graph.contracts.iter().for_each(|contract| {
        gates
            .entry((&contract.name, contract.span))
            .or_default()
            .extend(&contract.through)
    });
    for contract in graph
        .contracts
        .iter()
        .filter(|contract| !contract.through.is_empty())
    {
        let Some(gates) = gates.remove(&(&contract.name, contract.span)) else {
            continue;
        };
        let mut search = Search {
            analysis,
            topic: &contract.name,
            gates,
            origins: FxHashMap::default(),
        };
        for &entry in analysis
            .channels
            .named(ChannelKind::Topic, &contract.name)
            .iter()
            .flat_map(|channel| &channel.providers)
        {
            let Some(origin) = search.origin(entry) else {
                continue;
            };
            let (node, gate) = (
                analysis.node(entry),
                analysis.list_nodes(contract.through.iter().copied()),
            );
            let source = if origin.node == entry.node {
                String::new()
            } else {
                format!(", with data from {}", analysis.node(origin))
            };
            let diagnostic = RULE
                .at(
                    node.span,
                    format!("{node} publishes `{}` past {gate}{source}", contract.name),
                )
                .here(format!("this publishes `{}`", contract.name))
                .label(contract.span, format!("all data must pass {gate}"))
                .help(format!(
                    "remap `{}` of {node} to an input of {gate}",
                    graph.port(entry).id
                ));
            report.add(diagnostic.on_endpoints([entry]));
        }
    }
}

struct Search<'a, 'g> {
    analysis: &'a Analysis<'g>,
    topic: &'a str,
    gates: FxHashSet<usize>,
    /// For each channel that was searched, where data on it comes from without passing a gate.
    origins: FxHashMap<usize, Option<EndpointId>>,
}

impl Search<'_, '_> {
    /// Goes upstream, to a publisher that has no input or whose input is the guarded topic itself.
    fn origin(&mut self, entry: EndpointId) -> Option<EndpointId> {
        let channels = &self.analysis.channels;
        let mut reached_from: FxHashMap<usize, Option<usize>> = FxHashMap::default();
        let mut pending = vec![(entry, None)];
        while let Some((publisher, on)) = pending.pop() {
            if self.gates.contains(&publisher.node) {
                continue;
            }
            let inputs: Vec<usize> = self
                .inputs(publisher)
                .into_iter()
                .filter_map(|id| channels.index_of(id))
                .collect();
            let is_origin = inputs.is_empty()
                || inputs
                    .iter()
                    .any(|&input| channels.all[input].name == self.topic);
            let known = || inputs.iter().find_map(|input| *self.origins.get(input)?);
            if let Some(origin) = is_origin.then_some(publisher).or_else(known) {
                self.origins.extend(
                    std::iter::successors(on, |channel| reached_from[channel])
                        .map(|channel| (channel, Some(origin))),
                );
                return Some(origin);
            }
            for input in inputs
                .into_iter()
                .filter(|input| !self.origins.contains_key(input))
            {
                reached_from.entry(input).or_insert_with(|| {
                    pending.extend(
                        channels.all[input]
                            .providers
                            .iter()
                            .map(|&id| (id, Some(input))),
                    );
                    on
                });
            }
        }
        self.origins
            .extend(reached_from.into_keys().map(|channel| (channel, None)));
        None
    }

    fn inputs(&self, publisher: EndpointId) -> Vec<EndpointId> {
        let node = &self.analysis.node(publisher).definition;
        let callbacks = node
            .callbacks
            .iter()
            .filter(|callback| callback.publishes.contains(&publisher.port));
        let is_stated = |callback: &roswright_model::node_type::Callback| {
            callback.reads.is_some() || !trigger_ports(callback).is_empty()
        };
        let mut ports: Vec<usize> =
            match callbacks.clone().next().is_some() && callbacks.clone().all(is_stated) {
                true => callbacks
                    .flat_map(|callback| {
                        trigger_ports(callback)
                            .iter()
                            .chain(callback.reads.iter().flatten())
                    })
                    .copied()
                    .collect(),
                false => (0..node.ports.len()).collect(),
            };
        ports.retain(|&port| node.ports[port].role == Role::Subscription);
        let has_own_type =
            |port: &usize| node.ports[*port].type_name == node.ports[publisher.port].type_name;
        if ports.iter().any(has_own_type) {
            ports.retain(has_own_type);
        }
        ports
            .into_iter()
            .map(|port| EndpointId { port, ..publisher })
            .collect()
    }
}
