//! The channels of a system that cross a link.

use super::Setup;
use roswright_check::Analysis;
use roswright_check::budget::Routes;
use roswright_model::channel::EndpointId;
use roswright_model::qos::Kind;
use roswright_model::qos::{Policy, Qos, Setting, Verdict};
use roswright_model::requirement::Condition;
use roswright_model::system::{Link, Middleware};
use rustc_hash::FxHashMap;

pub const MOST_CHANNELS: usize = 100_000;
/// Fast DDS's `max_samples`.
const KEEP_ALL: u32 = 5000;
const LARGEST_MESSAGE: f64 = 268_435_456.0;

pub struct Channel<'g> {
    pub topic: &'g str,
    pub publisher: EndpointId,
    pub subscription: EndpointId,
    pub links: Vec<&'g Link>,
    pub setup: Setup,
    /// Whether the QoS of its ends is compatible.
    pub matches: bool,
    /// The rate of the whole topic, in rates of this publisher.
    pub publishers: f64,
    pub clauses: Vec<&'g Condition>,
    /// What is assumed, or lies outside the measurements that the model was compared with.
    pub notes: Vec<&'static str>,
}

fn depth(qos: &Qos) -> u32 {
    match qos[Policy::Depth] {
        _ if qos.is(Kind::KeepAll) => KEEP_ALL,
        Setting::Count(depth) => depth.max(1),
        _ => 10,
    }
}

fn channel<'g>(
    analysis: &Analysis<'g>,
    [publisher, subscription]: [EndpointId; 2],
    route: &[usize],
) -> Channel<'g> {
    let graph = analysis.graph;
    let (offer, request, size) = (
        graph.qos(publisher),
        graph.qos(subscription),
        analysis.size(publisher),
    );
    let links: Vec<&Link> = route.iter().map(|&link| &graph.links[link]).collect();
    let sender = graph.nodes[publisher.node].host;
    let seconds = |duration: std::time::Duration| duration.as_secs_f64();
    let (heartbeat, datagram) = graph.tuning(sender);
    let mut setup = Setup {
        middleware: graph.middleware.unwrap_or(Middleware::FastDds),
        is_reliable: [offer, request].iter().all(|qos| !qos.is(Kind::BestEffort)),
        is_latched: offer.is(Kind::TransientLocal),
        depth: depth(offer),
        reader_depth: depth(request),
        lifespan: offer.duration(Policy::Lifespan).map(seconds),
        deadline: request
            .duration(Policy::Deadline)
            .or(offer.duration(Policy::Deadline))
            .map(seconds),
        heartbeat: heartbeat.map(seconds),
        datagram,
        rate: analysis.rate(publisher).known().filter(|&rate| rate > 1e-6),
        size: size.value.clamp(4.0, LARGEST_MESSAGE) as u32,
        loss: 1.0
            - links
                .iter()
                .map(|link| 1.0 - link.loss.unwrap_or(0.0))
                .product::<f64>(),
        burst: links
            .iter()
            .filter_map(|link| link.burst)
            .max()
            .map(seconds),
        delay: links
            .iter()
            .filter_map(|link| link.delay)
            .map(seconds)
            .sum(),
        mtu: links
            .iter()
            .map(|link| link.mtu)
            .min()
            .unwrap_or(Link::DEFAULT_MTU),
        bandwidth: f64::INFINITY,
        reassembly_share: 1.0,
    };
    let own = 8.0 * setup.packets().1 * setup.rate.unwrap_or(0.0);
    let left = |&index: &usize| {
        Some(
            graph.links[index].bandwidth?
                - (analysis.budgets.links[index].bits_per_second.value - own).max(0.0),
        )
    };
    setup.bandwidth = route
        .iter()
        .filter_map(left)
        .fold(f64::INFINITY, f64::min)
        .max(0.0);
    let is_cyclone = setup.middleware == Middleware::CycloneDds;
    let is_lossy = setup.loss > 0.0;
    let notes = [
        (
            !size.exact,
            "its size is not known, so the smallest message stands in; give the publisher a `size`",
        ),
        (
            links.iter().any(|link| link.loss.is_none()),
            "a link has no `loss`, and counts as lossless",
        ),
        (
            [offer, request]
                .iter()
                .any(|qos| qos[Policy::Depth] == Setting::Unknown),
            "a depth is not known, and counts as 10",
        ),
        (
            is_lossy && offer.is(Kind::KeepAll),
            "not validated: `keep_all` counts as a depth of 5000, and a publisher that blocks is not modelled",
        ),
        (
            is_lossy && setup.burst.is_some(),
            "not validated: no measurement has burst loss",
        ),
        (
            setup.loss > 0.2001,
            "not validated: the measurements go up to 20 % loss",
        ),
        (
            is_lossy && setup.is_reliable && setup.size > if is_cyclone { 1344 } else { 8000 },
            "not validated: the measurements of repairs have smaller messages",
        ),
        (
            is_lossy && setup.is_reliable && setup.delay > 0.05,
            "not validated: the measurements go up to a round trip of 100 ms",
        ),
        (
            links.len() > 1,
            "its links count as one, with the loss and the delay of all",
        ),
    ];
    let notes = notes
        .into_iter()
        .filter(|own| own.0)
        .map(|own| own.1)
        .collect();
    let (topic, matches) = (
        graph.endpoint(publisher).name_or_unknown(),
        offer.judge(request) != Verdict::Incompatible,
    );
    Channel {
        topic,
        publisher,
        subscription,
        links,
        setup,
        matches,
        publishers: 1.0,
        clauses: Vec::new(),
        notes,
    }
}

/// Sorted by topic.
pub fn channels<'g>(analysis: &Analysis<'g>) -> Result<Vec<Channel<'g>>, String> {
    let (graph, mut all) = (analysis.graph, Vec::new());
    let (mut routes, mut clauses) = (
        Routes::new(graph),
        FxHashMap::<&str, Vec<&Condition>>::default(),
    );
    for contract in &graph.contracts {
        clauses.entry(&contract.name).or_default().extend(
            contract
                .requirements
                .iter()
                .flat_map(|own| own.condition.clauses()),
        );
    }
    let host = |end: EndpointId| graph.nodes[end.node].host;
    for topic in analysis
        .channels
        .checked_topics()
        .filter(|_| !graph.links.is_empty())
    {
        let whole_rate: f64 = topic
            .providers
            .iter()
            .map(|&end| analysis.rate(end).value)
            .sum();
        for ends in topic.providers.iter().flat_map(|&publisher| {
            topic
                .users
                .iter()
                .map(move |&subscription| [publisher, subscription])
        }) {
            if all.len() > MOST_CHANNELS || !routes.spend(1) {
                return Err(format!(
                    "the system has too many pairs of endpoints; the limit is {MOST_CHANNELS} across links"
                ));
            }
            let hops = host(ends[0])
                .zip(host(ends[1]))
                .and_then(|(from, to)| routes.between(from, to))
                .unwrap_or_default();
            if !hops.is_empty() {
                let own = channel(
                    analysis,
                    ends,
                    &hops.iter().rev().map(|hop| hop.link).collect::<Vec<_>>(),
                );
                let publishers = own.setup.rate.map_or(1.0, |rate| whole_rate / rate);
                all.push(Channel {
                    publishers,
                    clauses: clauses.get(topic.name).cloned().unwrap_or_default(),
                    ..own
                });
            }
        }
    }
    let fragments = |own: &Channel| {
        if own.setup.ip_fragments() {
            own.setup.packets().1 * own.setup.rate.unwrap_or(0.0)
        } else {
            0.0
        }
    };
    let mut into_host: FxHashMap<Option<usize>, f64> = FxHashMap::default();
    all.iter()
        .for_each(|own| *into_host.entry(host(own.subscription)).or_default() += fragments(own));
    for own in all.iter_mut().filter(|own| fragments(own) > 0.0) {
        own.setup.reassembly_share = fragments(own) / into_host[&host(own.subscription)];
    }
    Ok(all)
}
