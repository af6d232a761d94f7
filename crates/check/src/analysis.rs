//! What several rules need to know about a graph, computed once.

use crate::budget::Budgets;
use crate::estimate::Estimate;
use crate::rates::Rates;
use roswright_model::channel::{Channel, Channels, EndpointId};
use roswright_model::graph::{Graph, Library, Node};
use roswright_model::interface::Sizer;
use roswright_model::node_type::{Callback, Role, Trigger};
use roswright_model::words::some_of;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CallbackId {
    pub node: usize,
    pub index: usize,
}

/// A graph with its channels, rates, message sizes and budgets.
pub struct Analysis<'g> {
    pub graph: &'g Graph,
    pub library: &'g Library,
    pub channels: Channels<'g>,
    pub budgets: Budgets,
    rates: Rates,
    /// The message size of each endpoint, by its ordinal.
    sizes: Vec<Estimate>,
    /// The index of the callback that each endpoint triggers, by its ordinal.
    triggered: Vec<Option<u32>>,
    /// The ordinal of each node's first callback, and at the end the number of all.
    first_callback: Vec<usize>,
}

impl CallbackId {
    /// A port of the callback's node.
    pub fn endpoint(self, port: usize) -> EndpointId {
        EndpointId {
            node: self.node,
            port,
        }
    }
}

/// The subscriptions or the server that make a callback run.
pub fn trigger_ports(callback: &Callback) -> &[usize] {
    match &callback.trigger {
        Trigger::Port(port) => std::slice::from_ref(port),
        Trigger::Sync { inputs, .. } => inputs,
        Trigger::Timer(_) | Trigger::Device { .. } | Trigger::Unknown => &[],
    }
}

impl<'g> Analysis<'g> {
    pub fn new(graph: &'g Graph, library: &'g Library) -> Self {
        let channels = Channels::new(graph);

        let mut triggered = vec![None; channels.endpoint_count()];
        let mut first_callback = vec![0];
        for (node, Node { definition, .. }) in graph.nodes.iter().enumerate() {
            first_callback.push(first_callback[node] + definition.callbacks.len());
            for (index, callback) in definition.callbacks.iter().enumerate() {
                for &port in trigger_ports(callback) {
                    triggered[channels.ordinal(EndpointId { node, port })] = Some(index as u32);
                }
            }
        }

        let mut analysis = Analysis {
            graph,
            library,
            channels,
            budgets: Budgets::default(),
            rates: Rates::default(),
            sizes: message_sizes(graph, library),
            triggered,
            first_callback,
        };

        // Rates need the rest of the analysis, and budgets need the rates.
        analysis.rates = Rates::propagate(&analysis);
        analysis.budgets = Budgets::new(&analysis);
        analysis
    }

    /// Messages or calls per second that a publisher or a client sends, or that the other end gets.
    pub fn rate(&self, id: EndpointId) -> Estimate {
        self.rates.of_endpoint(self, id)
    }

    pub(crate) fn callback_rate(&self, id: CallbackId) -> Estimate {
        self.rates.of_callback(self, id)
    }

    /// Serialised bytes of one message of a publisher.
    pub fn size(&self, id: EndpointId) -> Estimate {
        self.sizes[self.channels.ordinal(id)]
    }

    pub(crate) fn node(&self, id: EndpointId) -> &'g Node {
        &self.graph.nodes[id.node]
    }

    /// The full name of an endpoint's topic, service or action.
    pub(crate) fn name(&self, id: EndpointId) -> &'g str {
        self.graph.endpoint(id).name_or_unknown()
    }

    pub(crate) fn callback(&self, id: CallbackId) -> &'g Callback {
        &self.graph.nodes[id.node].definition.callbacks[id.index]
    }

    pub(crate) fn callbacks_of(
        &self,
        node: usize,
    ) -> impl Iterator<Item = (CallbackId, &'g Callback)> + Clone + use<'g> {
        let callbacks = self.graph.nodes[node]
            .definition
            .callbacks
            .iter()
            .enumerate();
        callbacks.map(move |(index, callback)| (CallbackId { node, index }, callback))
    }

    pub(crate) fn callbacks(&self) -> impl Iterator<Item = (CallbackId, &'g Callback)> + '_ {
        (0..self.graph.nodes.len()).flat_map(|node| self.callbacks_of(node))
    }

    pub(crate) fn callback_count(&self) -> usize {
        self.first_callback[self.graph.nodes.len()]
    }

    pub(crate) fn callback_ordinal(&self, id: CallbackId) -> usize {
        self.first_callback[id.node] + id.index
    }

    /// The callback that a subscription or a server runs.
    pub(crate) fn triggered_by(&self, id: EndpointId) -> Option<CallbackId> {
        self.triggered[self.channels.ordinal(id)].map(|index| CallbackId {
            node: id.node,
            index: index as usize,
        })
    }

    /// The publishers or servers on an endpoint's channel.
    pub(crate) fn providers(&self, id: EndpointId) -> &[EndpointId] {
        self.channels
            .of(id)
            .map_or(&[], |channel| &channel.providers)
    }

    /// The endpoints of all topics but ROS's built-in ones, in the order of their nodes.
    pub(crate) fn topic_endpoints(
        &self,
        role: Role,
    ) -> impl Iterator<Item = (EndpointId, &Channel<'g>)> {
        let of_role = self
            .graph
            .endpoints()
            .filter(move |&id| self.graph.port(id).role == role);
        of_role.filter_map(|id| {
            Some((
                id,
                self.channels
                    .of(id)
                    .filter(|channel| !channel.is_infrastructure)?,
            ))
        })
    }

    /// "`/a`, `/b` and 7 more", each node once.
    pub(crate) fn list_nodes(&self, nodes: impl IntoIterator<Item = usize>) -> String {
        let mut seen = FxHashSet::default();
        let distinct: Vec<&Node> = nodes
            .into_iter()
            .filter(|&node| seen.insert(node))
            .map(|node| &self.graph.nodes[node])
            .collect();
        some_of(distinct.into_iter())
    }

    /// Like `list_nodes`, for the nodes of these endpoints.
    pub(crate) fn list_owners(&self, endpoints: &[EndpointId]) -> String {
        self.list_nodes(endpoints.iter().map(|id| id.node))
    }
}

/// The serialised size of each endpoint's messages. Only publishers have one.
fn message_sizes(graph: &Graph, library: &Library) -> Vec<Estimate> {
    let mut sizer = Sizer::new(&library.interfaces);
    let mut bounds_of_type = FxHashMap::default();

    let size = |id| {
        let port = graph.port(id);
        if port.role != Role::Publisher {
            return Estimate::UNKNOWN;
        }

        let bounds = port.type_name().and_then(|name| {
            *bounds_of_type
                .entry(name)
                .or_insert_with(|| sizer.size(name))
        });
        let min = bounds.map_or(0, |bounds| bounds.min);
        let max = bounds.and_then(|bounds| bounds.max);

        // The type's bounds overrule a declared `size`.
        match (max, port.size) {
            (Some(max), declared) => {
                Estimate::exactly(declared.unwrap_or(max).clamp(min, max.max(min)) as f64)
            }
            (None, Some(declared)) => Estimate::exactly(declared as f64),
            (None, None) => Estimate::at_least(min as f64),
        }
    };
    graph.endpoints().map(size).collect()
}
