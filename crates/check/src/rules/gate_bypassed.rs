//! Data that gets around a safety gate.

use crate::analysis::trigger_ports;
use crate::{Analysis, Report};
use roswright_model::channel::{ChannelKind, EndpointId};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::node_type::{NodeType, Role};
use roswright_model::system::Contract;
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
    let contracts = &analysis.graph.contracts;

    // The elements of an array each repeat a contract on a shared topic, with a gate of their own.
    let mut gates: FxHashMap<_, FxHashSet<usize>> = FxHashMap::default();
    for contract in contracts {
        gates
            .entry((&contract.name, contract.span))
            .or_default()
            .extend(&contract.through);
    }

    for contract in contracts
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

        let channels = analysis.channels.named(ChannelKind::Topic, &contract.name);
        for &publisher in channels.iter().flat_map(|channel| &channel.providers) {
            if let Some(origin) = search.ungated_origin(publisher) {
                report.add(describe(analysis, contract, publisher, origin));
            }
        }
    }
}

fn describe(
    analysis: &Analysis,
    contract: &Contract,
    publisher: EndpointId,
    origin: EndpointId,
) -> Diagnostic {
    let topic = &contract.name;
    let node = analysis.node(publisher);
    let port = &analysis.graph.port(publisher).id;
    let gate = analysis.list_nodes(contract.through.iter().copied());

    let mut message = format!("{node} publishes `{topic}` past {gate}");
    if origin.node != publisher.node {
        message += &format!(", with data from {}", analysis.node(origin));
    }

    RULE.at(node.span, message)
        .primary_label(format!("this publishes `{topic}`"))
        .label(contract.span, format!("all data must pass {gate}"))
        .help(format!("remap `{port}` of {node} to an input of {gate}"))
        .on_endpoints([publisher])
}

/// A search upstream from one guarded topic.
struct Search<'a, 'g> {
    analysis: &'a Analysis<'g>,
    topic: &'a str,
    gates: FxHashSet<usize>,
    /// For each channel that was searched, where data on it comes from without passing a gate.
    origins: FxHashMap<usize, Option<EndpointId>>,
}

impl Search<'_, '_> {
    /// Goes upstream, to a publisher that has no input or whose input is the guarded topic itself.
    fn ungated_origin(&mut self, start: EndpointId) -> Option<EndpointId> {
        let channels = &self.analysis.channels;
        // For each channel that was reached, the next one on the way down to `start`.
        let mut downstream: FxHashMap<usize, Option<usize>> = FxHashMap::default();
        let mut stack = vec![(start, None)];

        while let Some((publisher, output)) = stack.pop() {
            if self.gates.contains(&publisher.node) {
                continue;
            }

            let inputs = self.input_channels(publisher);
            if let Some(origin) = self.known_origin(publisher, &inputs) {
                for channel in std::iter::successors(output, |channel| downstream[channel]) {
                    self.origins.insert(channel, Some(origin));
                }
                return Some(origin);
            }

            for input in inputs {
                if !self.origins.contains_key(&input) && !downstream.contains_key(&input) {
                    downstream.insert(input, output);
                    stack.extend(
                        channels.all[input]
                            .providers
                            .iter()
                            .map(|&id| (id, Some(input))),
                    );
                }
            }
        }

        // All that was reached is gated.
        self.origins
            .extend(downstream.into_keys().map(|channel| (channel, None)));
        None
    }

    /// The publisher itself if the data starts there, or else what an earlier search has found.
    fn known_origin(&self, publisher: EndpointId, inputs: &[usize]) -> Option<EndpointId> {
        let is_guarded_topic =
            |&input: &usize| self.analysis.channels.all[input].name == self.topic;
        if inputs.is_empty() || inputs.iter().any(is_guarded_topic) {
            return Some(publisher);
        }
        inputs.iter().find_map(|input| *self.origins.get(input)?)
    }

    /// The channels whose data a publisher is taken to pass on.
    fn input_channels(&self, publisher: EndpointId) -> Vec<usize> {
        let node = &self.analysis.node(publisher).definition;
        let mut ports =
            stated_inputs(node, publisher.port).unwrap_or_else(|| (0..node.ports.len()).collect());
        ports.retain(|&port| node.ports[port].role == Role::Subscription);

        let has_same_type =
            |&port: &usize| node.ports[port].type_name == node.ports[publisher.port].type_name;
        if ports.iter().any(has_same_type) {
            ports.retain(has_same_type);
        }

        ports
            .into_iter()
            .filter_map(|port| {
                self.analysis
                    .channels
                    .index_of(EndpointId { port, ..publisher })
            })
            .collect()
    }
}

/// The ports that a publisher's callbacks use. `None` if it has no callback, or one does not say.
fn stated_inputs(node: &NodeType, publisher: usize) -> Option<Vec<usize>> {
    let mut inputs = None;
    for callback in node
        .callbacks
        .iter()
        .filter(|callback| callback.publishes.contains(&publisher))
    {
        let triggers = trigger_ports(callback);
        if triggers.is_empty() && callback.reads.is_none() {
            return None;
        }

        let ports = triggers.iter().chain(callback.reads.iter().flatten());
        inputs.get_or_insert_with(Vec::new).extend(ports);
    }
    inputs
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "`/docking` publishes `/cmd_vel` past `/gate`";
        assert_eq!(messages(&RULE, example(&RULE)), [expected]);
    }

    #[test]
    fn data_through_the_gate_is_fine() {
        let model = example(&RULE).replace("instance docking: Driver", "");
        assert!(messages(&RULE, &model).is_empty());
    }
}
