//! The best and the worst latency along a `path`.
//!
//! A search builds the graph of the stages that data passes. Its shortest and longest routes give the latencies.

use super::routes::{Hop, Routes};
use super::wire;
use crate::analysis::{CallbackId, trigger_ports};
use crate::{Analysis, Estimate};
use roswright_model::channel::EndpointId;
use roswright_model::node_type::{Role, Trigger};
use roswright_model::source::Span;
use roswright_model::system::{Link, Path};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

pub enum Latency {
    Found(PathLatency),
    NoRoute,
    /// The search was given up.
    TooLarge,
}

/// In seconds.
pub struct PathLatency {
    pub best: Estimate,
    pub worst: Estimate,
    pub worst_route: Vec<Step>,
    /// Those on the worst route.
    pub endpoints: Vec<EndpointId>,
}

/// A part of the worst route that takes time.
pub struct Step {
    pub description: String,
    pub span: Span,
    pub seconds: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stage {
    Start,
    /// A publisher has sent the data, or a subscription has it.
    Endpoint(EndpointId),
    /// A callback has finished with it.
    Callback(CallbackId),
    End,
}

#[derive(Clone, Copy)]
struct Edge {
    to: Stage,
    best: Estimate,
    worst: Estimate,
    /// The data was stored, and waits for the next run of something else.
    waits_for_next_run: bool,
    /// The model does not say that data flows here.
    assumed: bool,
}

impl Edge {
    fn instant(to: Stage) -> Edge {
        Edge {
            to,
            best: Estimate::ZERO,
            worst: Estimate::ZERO,
            waits_for_next_run: false,
            assumed: false,
        }
    }

    /// Adds, at worst, one period of what picks up the stored data.
    fn after_waiting(self, rate: Estimate, assumed: bool) -> Edge {
        let period = rate
            .known()
            .filter(|&hertz| hertz > 0.0)
            .map_or(Estimate::UNKNOWN, |hertz| Estimate::exactly(1.0 / hertz));
        Edge {
            worst: self.worst + period,
            waits_for_next_run: true,
            assumed,
            ..self
        }
    }
}

struct Search<'a, 'g> {
    analysis: &'a Analysis<'g>,
    routes: &'a mut Routes<'g>,
    path: &'a Path,
    targets: FxHashSet<Stage>,
}

type Edges = FxHashMap<Stage, Vec<Edge>>;

pub fn along<'g>(path: &Path, analysis: &Analysis<'g>, routes: &mut Routes<'g>) -> Latency {
    // A path to a subscription ends when its callback has run.
    let end = |&id: &EndpointId| {
        analysis
            .triggered_by(id)
            .map_or(Stage::Endpoint(id), Stage::Callback)
    };
    let mut search = Search {
        analysis,
        routes,
        path,
        targets: path.to.iter().map(end).collect(),
    };
    let Some(edges) = search.explore() else {
        return Latency::TooLarge;
    };

    let remaining = remaining_times(&edges);
    let Some(total) = remaining.get(&Stage::Start) else {
        return Latency::NoRoute;
    };

    let mut worst_route = Vec::new();
    let mut endpoints = Vec::new();
    let mut stage = Stage::Start;
    while let Some(edge) = remaining[&stage].worst_edge {
        worst_route.extend(step(analysis, stage, edge));
        if let Stage::Endpoint(id) = edge.to {
            endpoints.push(id);
        }
        stage = edge.to;
    }
    Latency::Found(PathLatency {
        best: total.best,
        worst: total.worst,
        worst_route,
        endpoints,
    })
}

impl Search<'_, '_> {
    /// Keeps the routes that need the fewest assumptions, so that a way round a control loop does not count.
    fn explore(&mut self) -> Option<Edges> {
        let mut assumptions = FxHashMap::from_iter([(Stage::Start, 0)]);
        let mut edges = Edges::default();
        let mut queue = VecDeque::from([Stage::Start]);

        while let Some(stage) = queue.pop_front() {
            let so_far = assumptions[&stage];
            if edges.contains_key(&stage)
                || assumptions
                    .get(&Stage::End)
                    .is_some_and(|&enough| so_far > enough)
            {
                continue;
            }

            let onward = self.edges_from(stage);
            // These steps are kept in memory, so they count more.
            if !self.routes.spend(4 * onward.len()) {
                return None;
            }

            // A 0-1 breadth-first search, in which only an assumption has a cost.
            for edge in &onward {
                let needed = so_far + u32::from(edge.assumed);
                if assumptions
                    .get(&edge.to)
                    .is_none_or(|&known| needed < known)
                {
                    assumptions.insert(edge.to, needed);
                    if edge.assumed {
                        queue.push_back(edge.to)
                    } else {
                        queue.push_front(edge.to)
                    }
                }
            }
            edges.insert(stage, onward);
        }

        for (stage, onward) in &mut edges {
            onward.retain(|edge| {
                assumptions[&edge.to] == assumptions[stage] + u32::from(edge.assumed)
            });
        }
        Some(edges)
    }

    fn edges_from(&mut self, stage: Stage) -> Vec<Edge> {
        let analysis = self.analysis;
        match stage {
            Stage::End => Vec::new(),
            _ if self.targets.contains(&stage) => vec![Edge::instant(Stage::End)],
            Stage::Start => self
                .path
                .from
                .iter()
                .map(|&id| Edge::instant(Stage::Endpoint(id)))
                .collect(),
            Stage::Endpoint(id) if analysis.graph.port(id).role == Role::Publisher => {
                let subscriptions = analysis
                    .channels
                    .of(id)
                    .into_iter()
                    .flat_map(|channel| &channel.users);
                subscriptions
                    .map(|&subscription| self.transport(id, subscription))
                    .collect()
            }
            Stage::Endpoint(id) => analysis
                .triggered_by(id)
                .map(|callback| self.run_callback(callback))
                .into_iter()
                .collect(),
            Stage::Callback(id) => self.edges_after(id),
        }
    }

    /// The way over the network, from a publisher to a subscription.
    fn transport(&mut self, publisher: EndpointId, subscription: EndpointId) -> Edge {
        let analysis = self.analysis;
        let from = analysis.node(publisher).host;
        let to = analysis.node(subscription).host;
        let crossing =
            |hop: &Hop| crossing_time(analysis, publisher, &analysis.graph.links[hop.link]);

        let time = match (from, to) {
            (Some(from), Some(to)) => match self.routes.between(from, to) {
                Some(hops) => hops.iter().map(crossing).sum(),
                None => Estimate::UNKNOWN,
            },
            // Nodes without hosts are taken to share one.
            (None, None) => Estimate::ZERO,
            _ => Estimate::UNKNOWN,
        };
        Edge {
            best: time,
            worst: time,
            ..Edge::instant(Stage::Endpoint(subscription))
        }
    }

    /// At worst, each callback that cannot run beside this one runs once before it.
    fn run_callback(&self, id: CallbackId) -> Edge {
        let callback = self.analysis.callback(id);
        let node = &self.analysis.graph.nodes[id.node].definition;

        let blockers = self
            .analysis
            .callbacks_of(id.node)
            .filter(|&(other, blocker)| {
                other != id
                    && (node.thread_count() == 1
                        || (blocker.group == callback.group && node.is_exclusive(callback.group)))
            });
        let queued: f64 = blockers
            .filter_map(|(_, blocker)| Some(blocker.cost?.worst.as_secs_f64()))
            .sum();

        // A synchroniser may wait this long for its other inputs.
        let slop = if let Trigger::Sync { slop, .. } = callback.trigger {
            slop.as_secs_f64()
        } else {
            0.0
        };
        let [best, worst] = callback.cost.map_or([Estimate::UNKNOWN; 2], |cost| {
            [cost.best, cost.worst].map(|duration| Estimate::exactly(duration.as_secs_f64()))
        });
        Edge {
            best,
            worst: worst + Estimate::exactly(queued + slop),
            ..Edge::instant(Stage::Callback(id))
        }
    }

    /// What a callback publishes goes on at once. What it stores goes on with the next run of a reader.
    fn edges_after(&self, id: CallbackId) -> Vec<Edge> {
        let analysis = self.analysis;
        let callback = analysis.callback(id);
        let publisher = |port| Edge::instant(Stage::Endpoint(id.endpoint(port)));
        let mut edges: Vec<Edge> = callback.publishes.iter().copied().map(publisher).collect();
        let inputs = trigger_ports(callback);
        if inputs.is_empty() {
            return edges;
        }

        let mut driven: FxHashSet<usize> = FxHashSet::default();
        for (other, reader) in analysis.callbacks_of(id.node) {
            driven.extend(&reader.publishes);
            let reads_it = reader
                .reads
                .as_ref()
                .is_none_or(|reads| reads.iter().any(|port| inputs.contains(port)));
            if other != id && reads_it && !reader.publishes.is_empty() {
                edges.push(
                    self.run_callback(other)
                        .after_waiting(analysis.callback_rate(other), reader.reads.is_none()),
                );
            }
        }

        // A publisher that no callback drives is assumed to pass the data on with its next message.
        let ports = analysis.graph.nodes[id.node]
            .definition
            .ports
            .iter()
            .enumerate();
        for (port, _) in
            ports.filter(|(index, port)| port.role == Role::Publisher && !driven.contains(index))
        {
            edges.push(publisher(port).after_waiting(analysis.rate(id.endpoint(port)), true));
        }
        edges
    }
}

/// The link's delay, and the time to send the bits of one message.
fn crossing_time(analysis: &Analysis, publisher: EndpointId, link: &Link) -> Estimate {
    let middleware = analysis.graph.middleware;
    let bits = analysis
        .size(publisher)
        .map(|size| 8.0 * wire::bytes(size, link, middleware));

    let delay = match link.delay {
        Some(delay) => Estimate::exactly(delay.as_secs_f64()),
        None => Estimate::UNKNOWN,
    };
    let sending = match link.bandwidth {
        Some(bandwidth) => bits.map(|bits| bits / bandwidth),
        None => Estimate::UNKNOWN,
    };
    delay + sending
}

/// The time from a stage to the end of the path.
#[derive(Clone, Copy)]
struct Remaining {
    best: Estimate,
    worst: Estimate,
    /// Where the worst route goes on. `None` at the end.
    worst_edge: Option<Edge>,
}

impl Remaining {
    const AT_END: Remaining = Remaining {
        best: Estimate::ZERO,
        worst: Estimate::ZERO,
        worst_edge: None,
    };

    fn before(self, edge: Edge) -> Remaining {
        Remaining {
            best: edge.best + self.best,
            worst: edge.worst + self.worst,
            worst_edge: Some(edge),
        }
    }

    fn either(self, other: Remaining) -> Remaining {
        let slower = if other.worst.value > self.worst.value {
            other
        } else {
            self
        };
        Remaining {
            best: self.best.combine(other.best, f64::min),
            worst: self.worst.combine(other.worst, f64::max),
            worst_edge: slower.worst_edge,
        }
    }
}

enum Visit {
    Enter(Stage),
    Leave(Stage),
}

/// Works depth first, for each stage that leads to the end. An edge that closes a cycle finds its
/// target unfinished, and is left out.
fn remaining_times(edges: &Edges) -> FxHashMap<Stage, Remaining> {
    let edges_from = |stage| edges.get(&stage).into_iter().flatten();
    let mut remaining = FxHashMap::from_iter([(Stage::End, Remaining::AT_END)]);
    let mut entered = FxHashSet::default();
    let mut stack = vec![Visit::Enter(Stage::Start)];

    while let Some(visit) = stack.pop() {
        match visit {
            Visit::Enter(stage) if entered.insert(stage) => {
                stack.push(Visit::Leave(stage));
                stack.extend(edges_from(stage).map(|edge| Visit::Enter(edge.to)));
            }
            Visit::Enter(_) => {}
            Visit::Leave(stage) => {
                let routes = edges_from(stage)
                    .filter_map(|&edge| Some(remaining.get(&edge.to)?.before(edge)));
                if let Some(time) = routes.reduce(Remaining::either) {
                    remaining.insert(stage, time);
                }
            }
        }
    }
    remaining
}

/// Describes an edge, if it takes time.
fn step(analysis: &Analysis, from: Stage, edge: Edge) -> Option<Step> {
    let (description, span) = match edge.to {
        Stage::Endpoint(id) => {
            let topic = analysis.name(id);
            let node = analysis.node(id);
            let description = match from {
                Stage::Endpoint(_) => format!("`{topic}` over the network to {node}"),
                _ => format!("the next message of {node} on `{topic}`"),
            };
            (description, analysis.graph.port(id).span)
        }
        Stage::Callback(id) => {
            let callback = analysis.callback(id);
            let node = &analysis.graph.nodes[id.node];
            let wait = if edge.waits_for_next_run {
                "the next run of "
            } else {
                ""
            };
            (format!("{wait}`{}` in {node}", callback.id), callback.span)
        }
        Stage::Start | Stage::End => return None,
    };

    let seconds = edge.worst.value;
    (seconds > 0.0).then_some(Step {
        description,
        span,
        seconds,
    })
}
