//! The best and the worst latency along a `path`.

use super::routes::Routes;
use super::wire;
use crate::analysis::{CallbackId, trigger_ports};
use crate::{Analysis, Estimate};
use roswright_model::channel::EndpointId;
use roswright_model::node_type::{Role, Trigger};
use roswright_model::source::Span;
use roswright_model::system::Path;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

pub enum Latency {
    /// In seconds.
    Found {
        best: Estimate,
        worst: Estimate,
        worst_route: Vec<Step>,
        endpoints: Vec<EndpointId>,
    },
    NoRoute,
    TooLarge,
}

/// A part of the worst route that takes time.
pub struct Step {
    pub what: String,
    pub span: Span,
    pub seconds: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Start,
    /// A publisher has sent the data, or a subscription has it.
    Endpoint(EndpointId),
    /// A callback has finished with it.
    Callback(CallbackId),
    End,
}

#[derive(Clone, Copy)]
struct Edge {
    to: Place,
    best: Estimate,
    worst: Estimate,
    /// The data was stored, and waits for the next run of something else.
    sampled: bool,
    /// The model does not say that data flows here.
    assumed: bool,
}

impl Edge {
    fn instant(to: Place) -> Edge {
        Edge {
            to,
            best: Estimate::ZERO,
            worst: Estimate::ZERO,
            sampled: false,
            assumed: false,
        }
    }

    fn after_waiting(self, rate: Estimate, assumed: bool) -> Edge {
        let period = rate
            .known()
            .filter(|&hertz| hertz > 0.0)
            .map_or(Estimate::UNKNOWN, |hertz| Estimate::exactly(1.0 / hertz));
        Edge {
            worst: self.worst + period,
            sampled: true,
            assumed,
            ..self
        }
    }
}

struct Search<'a, 'g> {
    analysis: &'a Analysis<'g>,
    routes: &'a mut Routes<'g>,
    path: &'a Path,
    targets: FxHashSet<Place>,
}

type Edges = FxHashMap<Place, Vec<Edge>>;

pub fn along<'g>(path: &Path, analysis: &Analysis<'g>, routes: &mut Routes<'g>) -> Latency {
    // A path to a subscription ends when its callback has run.
    let end = |&id: &EndpointId| {
        analysis
            .triggered_by(id)
            .map_or(Place::Endpoint(id), Place::Callback)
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
    let to_end = extremes(&edges);
    let Some(&(best, worst, _)) = to_end.get(&Place::Start) else {
        return Latency::NoRoute;
    };
    let (mut worst_route, mut endpoints) = (Vec::new(), Vec::new());
    let mut place = Place::Start;
    while let Some(edge) = to_end[&place].2 {
        worst_route.extend(step(analysis, place, edge));
        endpoints.extend(if let Place::Endpoint(id) = edge.to {
            Some(id)
        } else {
            None
        });
        place = edge.to;
    }
    Latency::Found {
        best,
        worst,
        worst_route,
        endpoints,
    }
}

impl Search<'_, '_> {
    /// Keeps the routes that need the fewest assumptions, so that a way round a control loop does not count.
    fn explore(&mut self) -> Option<Edges> {
        let mut assumptions = FxHashMap::from_iter([(Place::Start, 0)]);
        let mut edges = Edges::default();
        let mut queue = VecDeque::from([Place::Start]);
        while let Some(place) = queue.pop_front() {
            let so_far = assumptions[&place];
            if edges.contains_key(&place)
                || assumptions
                    .get(&Place::End)
                    .is_some_and(|&enough| so_far > enough)
            {
                continue;
            }
            let onward = self.edges_from(place);
            // These steps are kept in memory, so they count more.
            self.routes.spend(4 * onward.len()).then_some(())?;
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
            edges.insert(place, onward);
        }
        for (place, onward) in &mut edges {
            onward.retain(|edge| {
                assumptions[&edge.to] == assumptions[place] + u32::from(edge.assumed)
            });
        }
        Some(edges)
    }

    fn edges_from(&mut self, place: Place) -> Vec<Edge> {
        let analysis = self.analysis;
        match place {
            Place::End => Vec::new(),
            _ if self.targets.contains(&place) => vec![Edge::instant(Place::End)],
            Place::Start => self
                .path
                .from
                .iter()
                .map(|&id| Edge::instant(Place::Endpoint(id)))
                .collect(),
            Place::Endpoint(id) if analysis.graph.port(id).role == Role::Publisher => {
                let subscriptions = analysis
                    .channels
                    .of(id)
                    .into_iter()
                    .flat_map(|channel| &channel.users);
                subscriptions
                    .map(|&subscription| self.transport(id, subscription))
                    .collect()
            }
            Place::Endpoint(id) => analysis
                .triggered_by(id)
                .map(|callback| self.run(callback))
                .into_iter()
                .collect(),
            Place::Callback(id) => self.after(id),
        }
    }

    fn transport(&mut self, publisher: EndpointId, subscription: EndpointId) -> Edge {
        let analysis = self.analysis;
        let crossing = |hop: &super::routes::Hop| {
            let link = &analysis.graph.links[hop.link];
            let bits = analysis
                .size(publisher)
                .map(|size| 8.0 * wire::bytes(size, link, analysis.graph.middleware));
            link.delay.map_or(Estimate::UNKNOWN, |delay| {
                Estimate::exactly(delay.as_secs_f64())
            }) + link.bandwidth.map_or(Estimate::UNKNOWN, |bandwidth| {
                bits.map(|bits| bits / bandwidth)
            })
        };
        let time = match (
            analysis.node(publisher).host,
            analysis.node(subscription).host,
        ) {
            (Some(from), Some(to)) => self
                .routes
                .between(from, to)
                .map(|hops| hops.iter().map(crossing).sum()),
            (None, None) => Some(Estimate::ZERO),
            _ => None,
        };
        let time = time.unwrap_or(Estimate::UNKNOWN);
        Edge {
            best: time,
            worst: time,
            ..Edge::instant(Place::Endpoint(subscription))
        }
    }

    /// At worst, each callback that cannot run beside this one runs once before it.
    fn run(&self, id: CallbackId) -> Edge {
        let (callback, node) = (
            self.analysis.callback(id),
            &self.analysis.graph.nodes[id.node].definition,
        );
        let rivals = self
            .analysis
            .callbacks_of(id.node)
            .filter(|&(other, rival)| {
                other != id
                    && (node.thread_count() == 1
                        || (rival.group == callback.group && node.is_exclusive(callback.group)))
            });
        let queued: f64 = rivals
            .filter_map(|(_, rival)| Some(rival.cost?.worst.as_secs_f64()))
            .sum();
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
            ..Edge::instant(Place::Callback(id))
        }
    }

    /// What a callback publishes goes on at once. What it stores goes on with the next run of a reader.
    fn after(&self, id: CallbackId) -> Vec<Edge> {
        let (analysis, callback) = (self.analysis, self.analysis.callback(id));
        let publisher = |port| {
            Edge::instant(Place::Endpoint(EndpointId {
                node: id.node,
                port,
            }))
        };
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
                    self.run(other)
                        .after_waiting(analysis.callback_rate(other), reader.reads.is_none()),
                );
            }
        }
        let ports = analysis.graph.nodes[id.node]
            .definition
            .ports
            .iter()
            .enumerate();
        for (port, _) in
            ports.filter(|(index, port)| port.role == Role::Publisher && !driven.contains(index))
        {
            edges.push(publisher(port).after_waiting(
                analysis.rate(EndpointId {
                    node: id.node,
                    port,
                }),
                true,
            ));
        }
        edges
    }
}

/// For each place that leads to the end: the best and the worst time from it, and the first edge of the worst.
/// An edge that closes a cycle finds its place unfinished, and is left out.
fn extremes(edges: &Edges) -> FxHashMap<Place, (Estimate, Estimate, Option<Edge>)> {
    let mut to_end = FxHashMap::from_iter([(Place::End, (Estimate::ZERO, Estimate::ZERO, None))]);
    let mut entered = FxHashSet::default();
    let mut pending = vec![(Place::Start, true)];
    while let Some((place, entering)) = pending.pop() {
        let onward = edges.get(&place).into_iter().flatten();
        if !entering {
            let routes = onward.filter_map(|edge| {
                let &(best, worst, _) = to_end.get(&edge.to)?;
                Some((edge.best + best, edge.worst + worst, Some(*edge)))
            });
            let both = routes.reduce(|a, b| {
                (
                    a.0.combine(b.0, f64::min),
                    a.1.combine(b.1, f64::max),
                    if b.1.value > a.1.value { b.2 } else { a.2 },
                )
            });
            to_end.extend(both.map(|both| (place, both)));
        } else if entered.insert(place) {
            pending.push((place, false));
            pending.extend(onward.map(|edge| (edge.to, true)));
        }
    }
    to_end
}

fn step(analysis: &Analysis, from: Place, edge: Edge) -> Option<Step> {
    let wait = if edge.sampled { "the next run of " } else { "" };
    let (what, span) = match (from, edge.to) {
        (Place::Endpoint(_), Place::Endpoint(to)) => (
            format!(
                "`{}` over the network to {}",
                analysis.name(to),
                analysis.node(to)
            ),
            analysis.graph.port(to).span,
        ),
        (_, Place::Endpoint(to)) => (
            format!(
                "the next message of {} on `{}`",
                analysis.node(to),
                analysis.name(to)
            ),
            analysis.graph.port(to).span,
        ),
        (_, Place::Callback(id)) => {
            let callback = analysis.callback(id);
            (
                format!(
                    "{wait}`{}` in {}",
                    callback.id, analysis.graph.nodes[id.node]
                ),
                callback.span,
            )
        }
        (_, Place::Start | Place::End) => return None,
    };
    (edge.worst.value > 0.0).then_some(Step {
        what,
        span,
        seconds: edge.worst.value,
    })
}
