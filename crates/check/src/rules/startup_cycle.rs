//! Nodes that wait for each other, so that none ever publishes.

use super::MAX_LABELS;
use crate::analysis::{CallbackId, trigger_ports};
use crate::{Analysis, Report};
use roswright_model::channel::EndpointId;
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::node_type::Role;
use roswright_model::source::Span;
use roswright_model::words::some_of;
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
struct Startup<'a, 'g> {
    analysis: &'a Analysis<'g>,
    /// By channel: whether it carries a message.
    flows: Vec<bool>,
    /// By endpoint: a publisher that has a reason to publish.
    triggered: Vec<bool>,
    /// By node: how many of its `waits_for` have not come.
    waits_left: Vec<usize>,
    /// Channels that have begun to flow, and whose subscriptions have not yet been told.
    pending: Vec<usize>,
}

impl<'a, 'g> Startup<'a, 'g> {
    fn run(analysis: &'a Analysis<'g>) -> Self {
        let mut startup = Startup::new(analysis);
        for node in 0..analysis.graph.nodes.len() {
            startup.try_publishers_of(node);
        }
        for (id, _) in analysis.callbacks() {
            startup.try_callback(id);
        }

        while let Some(channel) = startup.pending.pop() {
            for &subscription in &analysis.channels.all[channel].users {
                startup.deliver(subscription);
            }
        }
        startup
    }

    /// The state before any message.
    fn new(analysis: &'a Analysis<'g>) -> Self {
        let graph = analysis.graph;
        let channels = &analysis.channels;

        // A publisher needs no trigger if it has a declared rate, or if no callback drives it.
        let mut triggered = vec![true; channels.endpoint_count()];
        for (id, callback) in analysis.callbacks() {
            for publisher in callback.publishes.iter().map(|&port| id.endpoint(port)) {
                triggered[channels.ordinal(publisher)] = graph.port(publisher).rate.is_some();
            }
        }

        let mut startup = Startup {
            analysis,
            flows: vec![false; channels.all.len()],
            triggered,
            waits_left: Vec::new(),
            pending: Vec::new(),
        };
        startup.waits_left = (0..graph.nodes.len())
            .map(|node| startup.unmet_waits(node).count())
            .collect();
        startup
    }

    /// Gives a subscription its first message.
    fn deliver(&mut self, subscription: EndpointId) {
        let waits = &self.analysis.node(subscription).definition.waits_for;
        let met = waits
            .iter()
            .filter(|wait| wait.port == subscription.port)
            .count();
        if met > 0 {
            self.waits_left[subscription.node] -= met;
            self.try_publishers_of(subscription.node);
        }

        if let Some(callback) = self.analysis.triggered_by(subscription) {
            self.try_callback(callback);
        }
    }

    /// Whether a subscription gets no message. One without any publisher is left to `no-publisher`.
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
            .map(move |wait| EndpointId {
                node,
                port: wait.port,
            })
            .filter(|&id| self.is_starved(id))
    }

    fn try_publishers_of(&mut self, node: usize) {
        for port in 0..self.analysis.graph.nodes[node].endpoints.len() {
            self.try_publisher(EndpointId { node, port });
        }
    }

    fn try_callback(&mut self, id: CallbackId) {
        let callback = self.analysis.callback(id);
        if trigger_ports(callback)
            .iter()
            .any(|&port| self.is_starved(id.endpoint(port)))
        {
            return;
        }

        for publisher in callback.publishes.iter().map(|&port| id.endpoint(port)) {
            self.triggered[self.analysis.channels.ordinal(publisher)] = true;
            self.try_publisher(publisher);
        }
    }

    fn try_publisher(&mut self, id: EndpointId) {
        let channels = &self.analysis.channels;
        let publishes = self.analysis.graph.port(id).role == Role::Publisher
            && self.triggered[channels.ordinal(id)]
            && self.waits_left[id.node] == 0;

        if publishes
            && let Some(channel) = channels.index_of(id)
            && !self.flows[channel]
        {
            self.flows[channel] = true;
            self.pending.push(channel);
        }
    }

    /// Follows the causes from `entry` until they lead back to it.
    fn cycle_from(&self, entry: EndpointId) -> Vec<EndpointId> {
        let next = |&id: &EndpointId| self.cause_of(id).filter(|&cause| cause != entry);
        std::iter::successors(Some(entry), next).collect()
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
    if analysis.graph.is_partial {
        return;
    }
    let startup = Startup::run(analysis);

    // Each starved subscription has another as its cause, so following causes ends in a cycle. A walk
    // is named after its first subscription.
    let mut visited_by: FxHashMap<EndpointId, EndpointId> = FxHashMap::default();
    let mut reported_nodes = FxHashSet::default();

    for walk in analysis
        .graph
        .endpoints()
        .filter(|&id| startup.is_starved(id))
    {
        for id in std::iter::successors(Some(walk), |&id| startup.cause_of(id)) {
            let Some(visitor) = visited_by.insert(id, walk) else {
                continue;
            };

            // A walk that runs into an earlier one has found nothing new.
            if visitor == walk {
                let cycle = startup.cycle_from(id);
                if cycle.iter().any(|id| !reported_nodes.contains(&id.node)) {
                    reported_nodes.extend(cycle.iter().map(|id| id.node));
                    report.add(describe(analysis, &cycle));
                }
            }
            break;
        }
    }
}

fn describe(analysis: &Analysis, cycle: &[EndpointId]) -> Diagnostic {
    let publisher = |id: EndpointId| analysis.providers(id)[0];
    let wait = |id: EndpointId| {
        format!(
            "{} waits for `{}` from {}",
            analysis.node(id),
            analysis.name(id),
            analysis.node(publisher(id))
        )
    };
    let waits = some_of(cycle.iter().map(|&id| wait(id)));
    let message = format!("nothing in this cycle starts: {waits}");

    let mut diagnostic = RULE
        .at(wait_location(analysis, cycle[0]), message)
        .primary_label(wait(cycle[0]));
    for &id in cycle[1..].iter().take(MAX_LABELS) {
        diagnostic = diagnostic.label(wait_location(analysis, id), wait(id));
    }

    let help = "let one of them publish without waiting: \
                from a timer, or with a first value from a parameter";
    diagnostic
        .help(help)
        .on_endpoints(cycle.iter().flat_map(|&id| [id, publisher(id)]))
}

/// The `waits_for` that names the subscription, or else the subscription itself.
fn wait_location(analysis: &Analysis, id: EndpointId) -> Span {
    let waits = &analysis.node(id).definition.waits_for;
    let declared = waits.iter().find(|wait| wait.port == id.port);
    declared.map_or(analysis.graph.port(id).span, |wait| wait.span)
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "nothing in this cycle starts: `/odometry` waits for `/pose` from `/localiser` and `/localiser` waits for `/odom` from `/odometry`";
        assert_eq!(messages(&RULE, example(&RULE)), [expected]);
    }

    #[test]
    fn a_loop_with_a_source_starts() {
        let model = example(&RULE).replace("waits_for: pose", "");
        assert!(messages(&RULE, &model).is_empty());
    }
}
