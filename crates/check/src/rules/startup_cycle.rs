use super::MOST_LABELS;
use crate::analysis::trigger_ports;
use crate::{Analysis, Report};
use roswright_model::channel::EndpointId;
use roswright_model::diagnostic::{Rule, Severity};
use roswright_model::node_type::Role;
use rustc_hash::{FxHashMap, FxHashSet};

pub static RULE: Rule = Rule {
    name: "startup-cycle",
    severity: Severity::Error,
    summary: "Nodes each wait for another's first message before they publish",
    explanation: r#"A node waits if it says `waits_for`, or if it publishes a topic only from callbacks that other messages
trigger. A loop with a timer or a declared `rate` in it starts by itself, and is no fault. If a node sends
the first message of such a loop by hand, declare that publisher's `rate`.

```rw
node Odometry {
  subscribe pose: geometry_msgs/PoseStamped
  publish odom: nav_msgs/Odometry { rate: 50 Hz }
  waits_for: pose
}
node Localiser {
  subscribe odom: nav_msgs/Odometry { publishes: pose }
  publish pose: geometry_msgs/PoseStamped
}
system Robot { instance odometry: Odometry, instance localiser: Localiser }
```"#,
};

/// Which endpoints ever see a message: the least fixed point of "publishes once its inputs have come".
struct Start<'a, 'g> {
    analysis: &'a Analysis<'g>,
    /// By channel.
    flows: Vec<bool>,
    /// By endpoint: a publisher that has a reason to publish.
    triggered: Vec<bool>,
    /// By node: how many of its `waits_for` have not come.
    waits_left: Vec<usize>,
    pending: Vec<usize>,
}

impl<'a, 'g> Start<'a, 'g> {
    fn run(analysis: &'a Analysis<'g>) -> Self {
        let (graph, channels) = (analysis.graph, &analysis.channels);
        let mut start = Start {
            analysis,
            flows: vec![false; channels.all.len()],
            triggered: vec![true; channels.endpoint_count()],
            waits_left: vec![0; graph.nodes.len()],
            pending: Vec::new(),
        };
        for (id, callback) in analysis.callbacks() {
            for publisher in callback.publishes.iter().map(|&port| EndpointId {
                node: id.node,
                port,
            }) {
                start.triggered[channels.ordinal(publisher)] = graph.port(publisher).rate.is_some();
            }
        }
        (0..graph.nodes.len())
            .for_each(|node| start.waits_left[node] = start.unmet_waits(node).count());
        (0..graph.nodes.len()).for_each(|node| start.open(node));
        analysis
            .callbacks()
            .for_each(|(id, _)| start.try_callback(id));
        while let Some(channel) = start.pending.pop() {
            for &user in &channels.all[channel].users {
                let awaited = analysis
                    .node(user)
                    .definition
                    .waits_for
                    .iter()
                    .filter(|(port, _)| *port == user.port)
                    .count();
                start.waits_left[user.node] -= awaited;
                if awaited > 0 {
                    start.open(user.node);
                }
                analysis
                    .triggered_by(user)
                    .into_iter()
                    .for_each(|id| start.try_callback(id));
            }
        }
        start
    }

    /// A subscription without any publisher is left to `no-publisher`.
    fn is_starved(&self, id: EndpointId) -> bool {
        let has_publishers = self.analysis.graph.port(id).role == Role::Subscription
            && !self.analysis.providers(id).is_empty();
        has_publishers
            && self
                .analysis
                .channels
                .index_of(id)
                .is_some_and(|channel| !self.flows[channel])
    }

    fn unmet_waits(&self, node: usize) -> impl Iterator<Item = EndpointId> {
        let waits = self.analysis.graph.nodes[node].definition.waits_for.iter();
        waits
            .map(move |&(port, _)| EndpointId { node, port })
            .filter(|&id| self.is_starved(id))
    }

    fn open(&mut self, node: usize) {
        (0..self.analysis.graph.nodes[node].endpoints.len())
            .for_each(|port| self.try_publisher(EndpointId { node, port }));
    }

    fn try_callback(&mut self, id: crate::analysis::CallbackId) {
        let (callback, endpoint) = (self.analysis.callback(id), |&port: &usize| EndpointId {
            node: id.node,
            port,
        });
        if !trigger_ports(callback)
            .iter()
            .any(|port| self.is_starved(endpoint(port)))
        {
            for publisher in callback.publishes.iter().map(endpoint) {
                self.triggered[self.analysis.channels.ordinal(publisher)] = true;
                self.try_publisher(publisher);
            }
        }
    }

    fn try_publisher(&mut self, id: EndpointId) {
        let channels = &self.analysis.channels;
        let publishes = self.analysis.graph.port(id).role == Role::Publisher
            && self.triggered[channels.ordinal(id)];
        if let Some(channel) = channels
            .index_of(id)
            .filter(|&channel| publishes && self.waits_left[id.node] == 0 && !self.flows[channel])
        {
            self.flows[channel] = true;
            self.pending.push(channel);
        }
    }

    /// A starved subscription that keeps the first publisher of `starved` silent.
    fn cause_of(&self, starved: EndpointId) -> Option<EndpointId> {
        let EndpointId { node, port } = *self.analysis.providers(starved).first()?;
        let callbacks = self
            .analysis
            .callbacks_of(node)
            .filter(|(_, callback)| callback.publishes.contains(&port));
        let triggers = callbacks
            .flat_map(|(_, callback)| trigger_ports(callback))
            .map(|&port| EndpointId { node, port });
        self.unmet_waits(node)
            .chain(triggers)
            .find(|&id| self.is_starved(id))
    }
}

pub fn check(analysis: &Analysis, report: &mut Report) {
    if analysis.graph.partial {
        return;
    }
    let start = Start::run(analysis);
    // Each starved subscription has one as its cause, so following causes ends in a cycle.
    let mut walk_of: FxHashMap<EndpointId, EndpointId> = FxHashMap::default();
    let mut reported = FxHashSet::default();
    for first in analysis
        .graph
        .endpoints()
        .filter(|&id| start.is_starved(id))
    {
        let mut causes = std::iter::successors(Some(first), |&id| start.cause_of(id));
        let repeated = causes.find_map(|id| walk_of.insert(id, first).map(|walk| (id, walk)));
        let Some((entry, _)) = repeated.filter(|&(_, walk)| walk == first) else {
            continue;
        };
        let cycle: Vec<EndpointId> = std::iter::successors(Some(entry), |&id| {
            start.cause_of(id).filter(|&next| next != entry)
        })
        .collect();
        if cycle.iter().filter(|id| reported.insert(id.node)).count() > 0 {
            report.add(describe(analysis, &cycle));
        }
    }
}

fn describe(analysis: &Analysis, cycle: &[EndpointId]) -> roswright_model::diagnostic::Diagnostic {
    let place = |id: EndpointId| {
        let declared = analysis
            .node(id)
            .definition
            .waits_for
            .iter()
            .find(|(port, _)| *port == id.port);
        declared.map_or(analysis.graph.port(id).span, |&(_, span)| span)
    };
    let publisher = |id: EndpointId| analysis.providers(id)[0];
    let wait = |id: EndpointId| {
        format!(
            "{} waits for `{}` from {}",
            analysis.node(id),
            analysis.name(id),
            analysis.node(publisher(id))
        )
    };
    let waits = roswright_model::words::some_of(cycle.iter().map(|&id| wait(id)));
    let first = RULE
        .at(
            place(cycle[0]),
            format!("nothing in this cycle starts: {waits}"),
        )
        .here(wait(cycle[0]));
    let diagnostic = cycle[1..]
        .iter()
        .take(MOST_LABELS)
        .fold(first, |so_far, &id| so_far.label(place(id), wait(id)));
    diagnostic
        .help("let one of them publish without waiting: from a timer, or with a first value from a parameter")
        .on_endpoints(cycle.iter().flat_map(|&id| [id, publisher(id)]))
}
