//! Finds the channels of a system, and reduces each to the numbers that a prediction needs.

use super::setup::Setup;
use roswright_check::Analysis;
use roswright_check::budget::Routes;
use roswright_model::channel::EndpointId;
use roswright_model::graph::Graph;
use roswright_model::qos::{Kind, Policy, Qos, Setting, Verdict};
use roswright_model::requirement::Condition;
use roswright_model::system::{Link, Middleware};
use rustc_hash::FxHashMap;
use std::time::Duration;

const MAX_CHANNELS: usize = 100_000;
/// Fast DDS's `max_samples`.
const KEEP_ALL_DEPTH: u32 = 5000;
const DEFAULT_DEPTH: u32 = 10;
/// The encapsulation header alone.
const MIN_MESSAGE_BYTES: f64 = 4.0;
const MAX_MESSAGE_BYTES: f64 = 268_435_456.0;
/// A lower rate counts as unknown.
const MIN_RATE: f64 = 1e-6;

// The range of the measurements that the predictions were compared with.
const MAX_VALIDATED_LOSS: f64 = 0.2001;
const MAX_VALIDATED_DELAY: f64 = 0.05;
const MAX_VALIDATED_BYTES_FAST_DDS: u32 = 8000;
const MAX_VALIDATED_BYTES_CYCLONE: u32 = 1344;

/// A publisher and a subscription of one topic, on hosts that links connect.
pub struct Channel<'g> {
    pub topic: &'g str,
    pub publisher: EndpointId,
    pub subscription: EndpointId,
    /// From the publisher to the subscription.
    pub links: Vec<&'g Link>,
    pub setup: Setup,
    /// Whether the offered QoS satisfies the requested one.
    pub is_compatible: bool,
    /// The rate of the whole topic, divided by that of this publisher.
    pub topic_rate_factor: f64,
    /// The topic's requirements, split into the conditions that must each hold.
    pub clauses: Vec<&'g Condition>,
    /// What is assumed, or lies outside the range in which predictions were validated.
    pub notes: Vec<&'static str>,
}

#[derive(Debug, thiserror::Error)]
#[error("the system has too many pairs of endpoints; the limit is {MAX_CHANNELS} across links")]
pub struct TooManyChannels;

/// The channels of a system, sorted by topic.
pub fn find_channels<'g>(analysis: &Analysis<'g>) -> Result<Vec<Channel<'g>>, TooManyChannels> {
    let graph = analysis.graph;
    if graph.links.is_empty() {
        return Ok(Vec::new());
    }

    let clauses = clauses_by_topic(graph);
    let mut routes = Routes::new(graph);
    let mut channels = Vec::new();

    for topic in analysis.channels.checked_topics() {
        let topic_rate: f64 = topic
            .providers
            .iter()
            .map(|&publisher| analysis.rate(publisher).value)
            .sum();

        for &publisher in &topic.providers {
            for &subscription in &topic.users {
                if channels.len() > MAX_CHANNELS || !routes.spend(1) {
                    return Err(TooManyChannels);
                }

                if let Some(connection) =
                    Connection::find(analysis, &mut routes, publisher, subscription)
                {
                    let clauses = clauses.get(topic.name).cloned().unwrap_or_default();
                    channels.push(connection.into_channel(topic_rate, clauses));
                }
            }
        }
    }

    share_reassembly_memory(graph, &mut channels);
    Ok(channels)
}

fn clauses_by_topic(graph: &Graph) -> FxHashMap<&str, Vec<&Condition>> {
    let mut by_topic: FxHashMap<&str, Vec<&Condition>> = FxHashMap::default();
    for contract in &graph.contracts {
        let clauses = by_topic.entry(&contract.name).or_default();
        for requirement in &contract.requirements {
            clauses.extend(requirement.condition.clauses());
        }
    }
    by_topic
}

/// Divides each host's memory for IP fragments among its channels, by their fragmented traffic.
fn share_reassembly_memory(graph: &Graph, channels: &mut [Channel]) {
    let receiver = |channel: &Channel| graph.nodes[channel.subscription.node].host;

    let mut traffic_by_host: FxHashMap<Option<usize>, f64> = FxHashMap::default();
    for channel in channels.iter() {
        *traffic_by_host.entry(receiver(channel)).or_default() +=
            fragmented_traffic(&channel.setup);
    }

    for channel in channels {
        let traffic = fragmented_traffic(&channel.setup);
        if traffic > 0.0 {
            channel.setup.reassembly_share = traffic / traffic_by_host[&receiver(channel)];
        }
    }
}

/// In bytes per second.
fn fragmented_traffic(setup: &Setup) -> f64 {
    if setup.has_ip_fragments() {
        setup.message_on_wire().bytes * setup.rate.unwrap_or(0.0)
    } else {
        0.0
    }
}

/// What the graph says of a channel.
struct Connection<'a, 'g> {
    analysis: &'a Analysis<'g>,
    publisher: EndpointId,
    subscription: EndpointId,
    offered: &'g Qos,
    requested: &'g Qos,
    /// Indices of links, from the publisher on.
    route: Vec<usize>,
}

impl<'a, 'g> Connection<'a, 'g> {
    /// Returns `None` unless the way between the two endpoints crosses a link.
    fn find(
        analysis: &'a Analysis<'g>,
        routes: &mut Routes,
        publisher: EndpointId,
        subscription: EndpointId,
    ) -> Option<Self> {
        let graph = analysis.graph;
        let from = graph.nodes[publisher.node].host?;
        let to = graph.nodes[subscription.node].host?;
        let hops = routes.between(from, to).filter(|hops| !hops.is_empty())?;

        Some(Connection {
            analysis,
            publisher,
            subscription,
            offered: graph.qos(publisher),
            requested: graph.qos(subscription),
            route: hops.iter().rev().map(|hop| hop.link).collect(),
        })
    }

    fn into_channel(self, topic_rate: f64, clauses: Vec<&'g Condition>) -> Channel<'g> {
        let setup = self.setup();

        Channel {
            topic: self
                .analysis
                .graph
                .endpoint(self.publisher)
                .name_or_unknown(),
            publisher: self.publisher,
            subscription: self.subscription,
            links: self.links().collect(),
            setup,
            is_compatible: self.offered.judge(self.requested) != Verdict::Incompatible,
            topic_rate_factor: setup.rate.map_or(1.0, |rate| topic_rate / rate),
            clauses,
            notes: self.notes(&setup),
        }
    }

    fn links(&self) -> impl Iterator<Item = &'g Link> {
        let graph = self.analysis.graph;
        self.route.iter().map(move |&index| &graph.links[index])
    }

    /// Treats the links of the route as one.
    fn setup(&self) -> Setup {
        let Connection {
            analysis,
            publisher,
            offered,
            requested,
            ..
        } = *self;
        let graph = analysis.graph;
        let seconds = |duration: Duration| duration.as_secs_f64();

        let tuning = graph.tuning(graph.nodes[publisher.node].host);
        let deadline = requested
            .duration(Policy::Deadline)
            .or(offered.duration(Policy::Deadline));
        let size = analysis.size(publisher).value;
        let survival: f64 = self
            .links()
            .map(|link| 1.0 - link.loss.unwrap_or(0.0))
            .product();

        let mut setup = Setup {
            middleware: graph.middleware.unwrap_or(Middleware::FastDds),
            is_reliable: !offered.is(Kind::BestEffort) && !requested.is(Kind::BestEffort),
            is_transient_local: offered.is(Kind::TransientLocal),
            writer_depth: depth(offered),
            reader_depth: depth(requested),
            lifespan: offered.duration(Policy::Lifespan).map(seconds),
            deadline: deadline.map(seconds),
            heartbeat_period: tuning.heartbeat_period.map(seconds),
            max_datagram: tuning.max_datagram,
            rate: analysis
                .rate(publisher)
                .known()
                .filter(|&rate| rate > MIN_RATE),
            message_size: size.clamp(MIN_MESSAGE_BYTES, MAX_MESSAGE_BYTES) as u32,
            loss: 1.0 - survival,
            burst: self
                .links()
                .filter_map(|link| link.burst)
                .max()
                .map(seconds),
            delay: self
                .links()
                .filter_map(|link| link.delay)
                .map(seconds)
                .sum(),
            mtu: self
                .links()
                .map(|link| link.mtu)
                .min()
                .unwrap_or(Link::DEFAULT_MTU),
            bandwidth: f64::INFINITY,
            reassembly_share: 1.0,
        };
        setup.bandwidth = self.available_bandwidth(&setup);
        setup
    }

    /// The bits per second that all other traffic leaves on the tightest link.
    fn available_bandwidth(&self, setup: &Setup) -> f64 {
        let channel_load = 8.0 * setup.message_on_wire().bytes * setup.rate.unwrap_or(0.0);

        let mut available = f64::INFINITY;
        for &index in &self.route {
            if let Some(bandwidth) = self.analysis.graph.links[index].bandwidth {
                let total_load = self.analysis.budgets.links[index].bits_per_second.value;
                let other_load = (total_load - channel_load).max(0.0);
                available = available.min(bandwidth - other_load);
            }
        }
        available.max(0.0)
    }

    fn notes(&self, setup: &Setup) -> Vec<&'static str> {
        let mut notes = Vec::new();

        if !self.analysis.size(self.publisher).exact {
            notes.push(
                "its size is not known, so the smallest message stands in; \
                 give the publisher a `size`",
            );
        }
        if self.links().any(|link| link.loss.is_none()) {
            notes.push("a link has no `loss`, and counts as lossless");
        }
        if [self.offered, self.requested]
            .iter()
            .any(|qos| qos[Policy::Depth] == Setting::Unknown)
        {
            notes.push("a depth is not known, and counts as 10");
        }
        if setup.loss > 0.0 {
            self.add_validation_notes(setup, &mut notes);
        }
        if self.route.len() > 1 {
            notes.push("its links count as one, with the loss and the delay of all");
        }
        notes
    }

    /// Says where a lossy channel lies outside the measurements.
    fn add_validation_notes(&self, setup: &Setup, notes: &mut Vec<&'static str>) {
        let max_validated_bytes = match setup.middleware {
            Middleware::FastDds => MAX_VALIDATED_BYTES_FAST_DDS,
            Middleware::CycloneDds => MAX_VALIDATED_BYTES_CYCLONE,
        };

        if self.offered.is(Kind::KeepAll) {
            notes.push(
                "not validated: `keep_all` counts as a depth of 5000, \
                 and a publisher that blocks is not modelled",
            );
        }
        if setup.burst.is_some() {
            notes.push("not validated: no measurement has burst loss");
        }
        if setup.loss > MAX_VALIDATED_LOSS {
            notes.push("not validated: the measurements go up to 20 % loss");
        }
        if setup.is_reliable && setup.message_size > max_validated_bytes {
            notes.push("not validated: the measurements of repairs have smaller messages");
        }
        if setup.is_reliable && setup.delay > MAX_VALIDATED_DELAY {
            notes.push("not validated: the measurements go up to a round trip of 100 ms");
        }
    }
}

fn depth(qos: &Qos) -> u32 {
    if qos.is(Kind::KeepAll) {
        return KEEP_ALL_DEPTH;
    }

    match qos[Policy::Depth] {
        Setting::Count(depth) => depth.max(1),
        _ => DEFAULT_DEPTH,
    }
}
