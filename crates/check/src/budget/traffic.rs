//! Bits per second on each link and bus.

use super::routes::{Hop, Routes};
use super::wire;
use crate::{Analysis, Estimate};
use roswright_model::channel::{ChannelKind, EndpointId};
use roswright_model::graph::Graph;
use roswright_model::qos::Kind;
use roswright_model::system::Link;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

pub struct LinkLoad {
    /// All traffic; on a full-duplex link, that of its busiest direction.
    pub bits_per_second: Estimate,
    /// The heaviest first.
    pub topics: Vec<TopicLoad>,
}

pub struct TopicLoad {
    /// Its index among the channels.
    pub channel: usize,
    pub bits_per_second: Estimate,
    /// Those that send over the link. Never empty.
    pub publishers: Vec<EndpointId>,
    /// Those that they send to. Never empty.
    pub subscriptions: Vec<EndpointId>,
}

/// What the publishers of one topic on one host send to its subscriptions on another.
struct Flow<'a> {
    channel: usize,
    bits_per_second: Estimate,
    publishers: &'a [EndpointId],
    subscriptions: &'a [EndpointId],
}

#[derive(PartialEq, Eq, Hash)]
enum Direction {
    FromHost(usize),
    ToHost(usize),
}

/// Adds up the flows over one link. They must come topic by topic.
#[derive(Default)]
struct Tally {
    topics: Vec<TopicLoad>,
    directions: FxHashMap<Direction, Estimate>,
    /// The first endpoint of each host's share of a topic that is listed already.
    listed: FxHashSet<EndpointId>,
}

impl Tally {
    fn add(&mut self, hop: Hop, flow: Flow) {
        for direction in [Direction::FromHost(hop.from), Direction::ToHost(hop.to)] {
            *self.directions.entry(direction).or_insert(Estimate::ZERO) += flow.bits_per_second;
        }

        let publishers = self.not_yet_listed(flow.publishers);
        let subscriptions = self.not_yet_listed(flow.subscriptions);
        match self.topics.last_mut() {
            Some(topic) if topic.channel == flow.channel => {
                topic.bits_per_second += flow.bits_per_second;
                topic.publishers.extend(publishers);
                topic.subscriptions.extend(subscriptions);
            }
            _ => self.topics.push(TopicLoad {
                channel: flow.channel,
                bits_per_second: flow.bits_per_second,
                publishers,
                subscriptions,
            }),
        }
    }

    fn not_yet_listed(&mut self, endpoints: &[EndpointId]) -> Vec<EndpointId> {
        if self.listed.insert(endpoints[0]) {
            endpoints.to_vec()
        } else {
            Vec::new()
        }
    }

    fn finish(self, link: &Link, is_complete: bool) -> LinkLoad {
        let mut topics = self.topics;
        topics.sort_by(|a, b| b.bits_per_second.value.total_cmp(&a.bits_per_second.value));

        let mut bits_per_second = if link.full_duplex {
            let loads = self.directions.into_values();
            loads.fold(Estimate::ZERO, |busiest, load| {
                busiest.combine(load, f64::max)
            })
        } else {
            topics.iter().map(|topic| topic.bits_per_second).sum()
        };
        bits_per_second.exact &= is_complete;
        LinkLoad {
            bits_per_second,
            topics,
        }
    }
}

pub fn bus_loads(graph: &Graph) -> Vec<Estimate> {
    let mut loads = vec![Estimate::ZERO; graph.buses.len()];
    for device in &graph.devices {
        if let Some(bus) = device.bus {
            loads[bus] += device
                .data_rate
                .map_or(Estimate::UNKNOWN, Estimate::exactly);
        }
    }
    loads
}

pub fn link_loads(analysis: &Analysis, routes: &mut Routes) -> Vec<LinkLoad> {
    let links = &analysis.graph.links;
    if links.is_empty() {
        return Vec::new();
    }

    let mut tallies: Vec<Tally> = links.iter().map(|_| Tally::default()).collect();
    let mut is_complete = true;
    for (index, channel) in analysis.channels.all.iter().enumerate() {
        if channel.kind == ChannelKind::Topic && channel.is_connected() {
            is_complete &= add_topic(analysis, index, routes, &mut tallies);
        }
    }

    let tallies = tallies.into_iter().zip(links);
    tallies
        .map(|(tally, link)| tally.finish(link, is_complete))
        .collect()
}

/// Adds a topic's flows to the links that they cross. Returns whether all of them could be counted.
fn add_topic(
    analysis: &Analysis,
    index: usize,
    routes: &mut Routes,
    tallies: &mut [Tally],
) -> bool {
    let graph = analysis.graph;
    let channel = &analysis.channels.all[index];
    let senders = by_host(analysis, &channel.providers);
    let mut receivers = by_host(analysis, &channel.users);
    if !routes.spend(senders.len() * receivers.len()) {
        return false;
    }

    let mut reliable_on_host = FxHashMap::default();
    for (&host, subscriptions) in &mut receivers {
        // Each node is a process of its own, which gets one copy.
        subscriptions.dedup_by_key(|id| id.node);
        let reliable = subscriptions
            .iter()
            .filter(|&&id| graph.qos(id).is(Kind::Reliable));
        reliable_on_host.insert(host, reliable.count());
    }

    for (&from, publishers) in &senders {
        // Links with the same settings carry the same bytes.
        let mut known_costs = FxHashMap::default();
        for (&to, subscriptions) in &receivers {
            for hop in routes.between(from, to).unwrap_or_default() {
                let link = &graph.links[hop.link];
                let cost = known_costs
                    .entry((link.mtu, link.datagram, link.full_duplex))
                    .or_insert_with(|| CostPerReader::new(analysis, publishers, link));

                let bits_per_second = cost.data * Estimate::exactly(subscriptions.len() as f64)
                    + cost.acknowledgements * Estimate::exactly(reliable_on_host[&to] as f64);
                let flow = Flow {
                    channel: index,
                    bits_per_second,
                    publishers,
                    subscriptions,
                };
                tallies[hop.link].add(hop, flow);
            }
        }
    }

    channel
        .endpoints()
        .all(|id| analysis.node(id).host.is_some())
}

fn by_host(analysis: &Analysis, endpoints: &[EndpointId]) -> BTreeMap<usize, Vec<EndpointId>> {
    let mut hosts: BTreeMap<usize, Vec<EndpointId>> = BTreeMap::new();
    for &id in endpoints {
        if let Some(host) = analysis.node(id).host {
            hosts.entry(host).or_default().push(id);
        }
    }
    hosts
}

/// The bits per second that some publishers send to one remote node.
struct CostPerReader {
    data: Estimate,
    /// Only for a reliable reader.
    acknowledgements: Estimate,
}

impl CostPerReader {
    fn new(analysis: &Analysis, publishers: &[EndpointId], link: &Link) -> Self {
        let middleware = analysis.graph.middleware;
        let mut data = Estimate::ZERO;
        let mut acknowledgements = Estimate::ZERO;

        for &id in publishers {
            let message_bits = analysis
                .size(id)
                .map(|size| 8.0 * wire::bytes(size, link, middleware));
            let ack_bits =
                8.0 * wire::acknowledgement_bytes(analysis.graph.qos(id), link, middleware);
            data += analysis.rate(id) * message_bits;
            acknowledgements += analysis.rate(id) * Estimate::exactly(ack_bits);
        }
        CostPerReader {
            data,
            acknowledgements,
        }
    }
}
