//! Writes learned CPU loads into a graph as callback costs, so that `check` can budget with them.

use crate::forecast::Forecast;
use crate::model::{Model, Traffic};
use roswright_check::Analysis;
use roswright_model::channel::EndpointId;
use roswright_model::graph::{Graph, Library};
use roswright_model::node_type::{Callback, Cost, Role, Trigger};
use roswright_observe::metric::Metric;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

/// A warning that a node's cost was predicted for traffic unlike any in training.
pub struct GuessedCost {
    node: String,
    topic: String,
}

impl fmt::Display for GuessedCost {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let GuessedCost { node, topic } = self;
        write!(
            formatter,
            "the cost of {node} is a guess, because training had no such traffic on `{topic}`"
        )
    }
}

/// Gives all callbacks of each learned node the same cost, such that they add up to the node's
/// predicted load at the rates and sizes of this graph.
pub fn apply_costs(model: &Model, graph: &mut Graph, library: &Library) -> Vec<GuessedCost> {
    let analysis = Analysis::new(graph, library);
    let mut costs = Vec::new();
    let mut guesses = Vec::new();

    for (index, node) in graph.nodes.iter().enumerate() {
        let Some((name, learned)) = node
            .full_name()
            .and_then(|name| model.nodes.get_key_value(name))
        else {
            continue;
        };

        let forecast = Forecast::new(name, learned, &incoming_traffic(&analysis, index));
        if let Some(input) = forecast.unfamiliar_input {
            guesses.push(GuessedCost {
                node: node.to_string(),
                topic: input.topic.into(),
            });
        }

        // If no callback ever runs, the quotient is not finite, and the node keeps its costs.
        let load = forecast.metrics[Metric::Cpu] / 100.0;
        if let Ok(cost) = Duration::try_from_secs_f64(load / callback_rate(&analysis, index)) {
            costs.push((index, cost));
        }
    }

    for (index, cost) in costs {
        // Nodes of one type share their definition, and each has a load of its own.
        let definition = Arc::make_mut(&mut graph.nodes[index].definition);
        for callback in &mut definition.callbacks {
            callback.cost = Some(Cost {
                best: cost,
                worst: cost,
            });
        }
    }
    guesses
}

/// The traffic on each topic that a node subscribes to. The size is that of the first publisher.
fn incoming_traffic(analysis: &Analysis, node: usize) -> BTreeMap<String, Traffic> {
    let graph = analysis.graph;
    let mut traffic = BTreeMap::new();

    for port in 0..graph.nodes[node].endpoints.len() {
        let endpoint = EndpointId { node, port };
        if graph.port(endpoint).role != Role::Subscription {
            continue;
        }

        let publisher = analysis
            .channels
            .of(endpoint)
            .and_then(|topic| topic.providers.first());
        let rate = analysis.rate(endpoint).known();
        let size = publisher.and_then(|&publisher| analysis.size(publisher).known());
        let topic = graph.endpoint(endpoint).name_or_unknown();
        traffic.insert(topic.to_string(), Traffic { rate, size });
    }
    traffic
}

/// How often a second any of a node's callbacks runs.
fn callback_rate(analysis: &Analysis, node: usize) -> f64 {
    let rate = |callback: &Callback| match callback.trigger {
        Trigger::Timer(period) => period.as_secs_f64().recip(),
        Trigger::Port(port) => analysis.rate(EndpointId { node, port }).value,
        _ => 0.0,
    };

    let callbacks = &analysis.graph.nodes[node].definition.callbacks;
    callbacks.iter().map(rate).sum()
}
