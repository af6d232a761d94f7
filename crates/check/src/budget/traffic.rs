//! Bits per second on each link.

use super::routes::{Hop, Routes};
use super::wire;
use crate::{Analysis, Estimate};
use roswright_model::channel::{ChannelKind, EndpointId};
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

#[derive(Default)]
struct Tally {
    topics: Vec<TopicLoad>,
    /// By host, and by whether that host sends.
    directions: FxHashMap<(usize, bool), Estimate>,
    /// The first endpoint of each host's share of a topic that is listed already.
    listed: FxHashSet<EndpointId>,
}

impl Tally {
    fn add(
        &mut self,
        hop: Hop,
        channel: usize,
        bits_per_second: Estimate,
        ends: [&[EndpointId]; 2],
    ) {
        for end in [(hop.from, true), (hop.to, false)] {
            *self.directions.entry(end).or_insert(Estimate::ZERO) += bits_per_second;
        }
        let [publishers, subscriptions] = ends.map(|ends| {
            if self.listed.insert(ends[0]) {
                ends.to_vec()
            } else {
                Vec::new()
            }
        });
        match self
            .topics
            .last_mut()
            .filter(|last| last.channel == channel)
        {
            Some(last) => {
                last.bits_per_second += bits_per_second;
                last.publishers.extend(publishers);
                last.subscriptions.extend(subscriptions);
            }
            None => self.topics.push(TopicLoad {
                channel,
                bits_per_second,
                publishers,
                subscriptions,
            }),
        }
    }
}

pub fn loads(analysis: &Analysis, routes: &mut Routes) -> Vec<LinkLoad> {
    let graph = analysis.graph;
    let mut tallies: Vec<Tally> = graph.links.iter().map(|_| Tally::default()).collect();
    let mut complete = true;
    let topics = analysis
        .channels
        .all
        .iter()
        .enumerate()
        .filter(|(_, channel)| channel.kind == ChannelKind::Topic);
    for (index, channel) in
        topics.filter(|(_, channel)| channel.is_connected() && !graph.links.is_empty())
    {
        let (senders, mut receivers) = (
            by_host(analysis, &channel.providers),
            by_host(analysis, &channel.users),
        );
        // Each node is a process of its own, which gets one copy.
        receivers
            .values_mut()
            .for_each(|subscriptions| subscriptions.dedup_by_key(|id| id.node));
        let is_reliable = |id: &&EndpointId| graph.qos(**id).is(Kind::Reliable);
        let reliable: FxHashMap<usize, usize> = receivers
            .iter()
            .map(|(&host, ends)| (host, ends.iter().filter(is_reliable).count()))
            .collect();
        let counted = routes.spend(senders.len() * receivers.len());
        complete &= counted
            && channel
                .endpoints()
                .all(|id| analysis.node(id).host.is_some());
        for (&from, publishers) in senders.iter().filter(|_| counted) {
            let mut sent_on = FxHashMap::default();
            for (&to, subscriptions) in &receivers {
                for hop in routes.between(from, to).unwrap_or_default() {
                    let link = &graph.links[hop.link];
                    let [data, acknowledgements] = *sent_on
                        .entry((link.mtu, link.datagram, link.full_duplex))
                        .or_insert_with(|| bits_per_second(analysis, publishers, link));
                    let bits_per_second = data * Estimate::exactly(subscriptions.len() as f64)
                        + acknowledgements * Estimate::exactly(reliable[&to] as f64);
                    tallies[hop.link].add(hop, index, bits_per_second, [publishers, subscriptions]);
                }
            }
        }
    }
    let load = |(mut tally, link): (Tally, &Link)| {
        tally
            .topics
            .sort_by(|a, b| b.bits_per_second.value.total_cmp(&a.bits_per_second.value));
        let total = match link.full_duplex {
            true => tally
                .directions
                .values()
                .fold(Estimate::ZERO, |most, &load| most.combine(load, f64::max)),
            false => tally.topics.iter().map(|topic| topic.bits_per_second).sum(),
        };
        LinkLoad {
            bits_per_second: Estimate {
                exact: total.exact && complete,
                ..total
            },
            topics: tally.topics,
        }
    };
    tallies.into_iter().zip(&graph.links).map(load).collect()
}

fn by_host(analysis: &Analysis, endpoints: &[EndpointId]) -> BTreeMap<usize, Vec<EndpointId>> {
    let mut hosts: BTreeMap<usize, Vec<EndpointId>> = BTreeMap::new();
    for &id in endpoints {
        analysis
            .node(id)
            .host
            .into_iter()
            .for_each(|host| hosts.entry(host).or_default().push(id));
    }
    hosts
}

/// What the publishers send to one remote node, and what it adds if that node is reliable.
fn bits_per_second(analysis: &Analysis, publishers: &[EndpointId], link: &Link) -> [Estimate; 2] {
    let middleware = analysis.graph.middleware;
    let total = |bytes: &dyn Fn(EndpointId) -> Estimate| {
        publishers
            .iter()
            .map(|&id| analysis.rate(id) * bytes(id).map(|bytes| 8.0 * bytes))
            .sum()
    };
    [
        total(&|id| {
            analysis
                .size(id)
                .map(|size| wire::bytes(size, link, middleware))
        }),
        total(&|id| {
            Estimate::exactly(wire::acknowledgement_bytes(
                analysis.graph.qos(id),
                link,
                middleware,
            ))
        }),
    ]
}
