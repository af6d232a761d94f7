//! Reliable publishers that drop a message before a lossy link lets it be sent again.

use super::RULE;
use crate::budget::Routes;
use crate::rules::exceeds;
use crate::{Analysis, Report};
use roswright_model::channel::{Channel, EndpointId};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::Graph;
use roswright_model::node_type::Rate;
use roswright_model::qos::{Kind, Policy, Setting};
use roswright_model::system::{Link, Middleware};
use roswright_model::units::{Dimension, duration_text};
use std::collections::BTreeSet;

/// The default timers of a vendor, in seconds.
struct Timers {
    heartbeat_period: f64,
    /// What the reader and the writer together wait before they answer.
    response_delay: f64,
}

/// `heartbeatPeriod`, and `heartbeatResponseDelay` plus `nackResponseDelay`.
const FAST_DDS: Timers = Timers {
    heartbeat_period: 3.0,
    response_delay: 0.01,
};

/// `Internal/HeartbeatInterval`. The first request is sent and answered at once.
const CYCLONE: Timers = Timers {
    heartbeat_period: 0.1,
    response_delay: 0.0,
};

/// The way to the subscriptions on one host, over a link that loses packets.
struct LossyRoute<'g> {
    link: &'g Link,
    /// In seconds.
    round_trip: f64,
}

pub fn check(analysis: &Analysis, report: &mut Report) {
    let graph = analysis.graph;
    if !graph.links.iter().any(is_lossy) {
        return;
    }

    let mut routes = Routes::new(graph);
    for topic in analysis.channels.checked_topics() {
        let hosts = hosts_that_request_retransmission(graph, topic);
        for &publisher in &topic.providers {
            if graph.qos(publisher).is(Kind::Reliable)
                && let Some(route) = slowest_route(graph, publisher, &hosts, &mut routes)
            {
                report.add_all(dropped_too_soon(analysis, publisher, &route));
            }
        }
    }
}

fn is_lossy(link: &Link) -> bool {
    link.loss.is_some_and(|loss| loss > 0.0)
}

fn hosts_that_request_retransmission(graph: &Graph, topic: &Channel) -> BTreeSet<usize> {
    topic
        .users
        .iter()
        .filter(|&&id| graph.qos(id).is(Kind::Reliable))
        .filter_map(|id| graph.nodes[id.node].host)
        .collect()
}

fn slowest_route<'g>(
    graph: &'g Graph,
    publisher: EndpointId,
    hosts: &BTreeSet<usize>,
    routes: &mut Routes,
) -> Option<LossyRoute<'g>> {
    let start = graph.nodes[publisher.node].host?;
    if !routes.spend(hosts.len()) {
        return None;
    }

    let lossy_route = |&end: &usize| {
        let hops = routes.between(start, end)?;
        let mut links = hops.iter().map(|hop| &graph.links[hop.link]);
        let delays = links.clone().filter_map(|link| link.delay);
        let one_way: f64 = delays.map(|delay| delay.as_secs_f64()).sum();

        Some(LossyRoute {
            link: links.find(|link| is_lossy(link))?,
            round_trip: 2.0 * one_way,
        })
    };
    hosts
        .iter()
        .filter_map(lossy_route)
        .max_by(|one, other| one.round_trip.total_cmp(&other.round_trip))
}

/// The seconds from writing a message that is lost to sending it again, at best.
///
/// The subscription learns of the loss from the heartbeat that goes with the next message, or from the
/// periodic one if that is sooner. Its request then has to come back.
fn retransmission_time(analysis: &Analysis, publisher: EndpointId, route: &LossyRoute) -> f64 {
    let graph = analysis.graph;
    let timers = match graph.middleware {
        Some(Middleware::CycloneDds) => CYCLONE,
        Some(Middleware::FastDds) | None => FAST_DDS,
    };
    let tuned = graph.tuning(analysis.node(publisher).host).heartbeat_period;
    let heartbeat_period = tuned.map_or(timers.heartbeat_period, |period| period.as_secs_f64());

    let until_noticed = match period_of(analysis, publisher) {
        Some(period) => period.min(heartbeat_period),
        None if graph.port(publisher).rate == Some(Rate::Once) => heartbeat_period,
        // The next message may follow at once.
        None => 0.0,
    };
    until_noticed + route.round_trip + timers.response_delay
}

fn period_of(analysis: &Analysis, publisher: EndpointId) -> Option<f64> {
    let hertz = analysis.rate(publisher).known()?;
    (hertz > 0.0).then(|| 1.0 / hertz)
}

/// The policy that ends a message's stay in the publisher's history.
struct Limit {
    policy: Policy,
    seconds: f64,
    /// A value that allows one retransmission.
    sufficient: String,
}

fn shortest_limit(analysis: &Analysis, publisher: EndpointId, needed: f64) -> Option<Limit> {
    let qos = analysis.graph.qos(publisher);
    let mut limits = Vec::new();

    if let Some(lifespan) = qos.duration(Policy::Lifespan) {
        limits.push(Limit {
            policy: Policy::Lifespan,
            seconds: lifespan.as_secs_f64(),
            sufficient: format!("above {}", Dimension::Time.format_rounded(needed)),
        });
    }

    if qos.is(Kind::KeepLast)
        && let Setting::Count(depth) = qos[Policy::Depth]
        && let Some(period) = period_of(analysis, publisher)
    {
        let messages_meanwhile = (needed / period * (1.0 + 1e-9)).floor();
        limits.push(Limit {
            policy: Policy::Depth,
            seconds: f64::from(depth) * period,
            sufficient: format!("of at least {}", messages_meanwhile + 1.0),
        });
    }

    limits
        .into_iter()
        .min_by(|one, other| one.seconds.total_cmp(&other.seconds))
}

fn dropped_too_soon(
    analysis: &Analysis,
    publisher: EndpointId,
    route: &LossyRoute,
) -> Option<Diagnostic> {
    let needed = retransmission_time(analysis, publisher, route);
    let limit = shortest_limit(analysis, publisher, needed)?;
    if exceeds(limit.seconds, needed) {
        return None;
    }

    let port = analysis.graph.port(publisher);
    let name = limit.policy.name();
    let kept_for = match port.profile.qos[limit.policy] {
        Setting::Duration(lifespan) => duration_text(lifespan),
        _ => Dimension::Time.format_rounded(limit.seconds),
    };
    let message = format!(
        "{} keeps a message on `{}` for {kept_for}, but a retransmission over `{}` takes {}",
        analysis.node(publisher),
        analysis.name(publisher),
        route.link.name,
        Dimension::Time.format_rounded(needed)
    );

    let diagnostic = RULE
        .at(port.span, message)
        .maybe_label(
            port.profile.set_at(limit.policy),
            format!("the {name} is set here"),
        )
        .label(route.link.span, "this link loses packets")
        .note("`reliable` then delivers little more than `best_effort`")
        .help(format!(
            "give it a {name} {}, or use `reliability: best_effort`",
            limit.sufficient
        ))
        .on_endpoints([publisher]);
    Some(diagnostic)
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::fixture::messages;

    const MODEL: &str = "
        node Gps { publish fix: sensor_msgs/NavSatFix { qos: { depth: 3 }, rate: 50 Hz } }
        node Map { subscribe fix: sensor_msgs/NavSatFix }
        system Robot {
          host rover, host base
          link radio { between: [rover, base], loss: 20 %, delay: 25 ms }
          instance gps: Gps { on: rover }, instance map: Map { on: base }
        }";

    fn messages_with(old: &str, new: &str) -> Vec<String> {
        messages(&RULE, &MODEL.replace(old, new))
    }

    #[test]
    fn the_history_must_outlast_the_next_message_and_a_round_trip() {
        let expected = "`/gps` keeps a message on `/fix` for 60 ms, but a retransmission over `radio` takes 80 ms";

        assert_eq!(messages(&RULE, MODEL), [expected]);
        assert_eq!(messages_with("depth: 3", "depth: 4").len(), 1);
        assert!(messages_with("depth: 3", "depth: 5").is_empty());
    }

    #[test]
    fn so_must_the_lifespan() {
        assert_eq!(messages_with("depth: 3", "lifespan: 70 ms").len(), 1);
        assert!(messages_with("depth: 3", "lifespan: 90 ms").is_empty());
    }

    #[test]
    fn it_needs_loss_and_two_reliable_ends() {
        assert!(messages_with("20 %", "0 %").is_empty());
        assert!(messages_with("on: base", "on: rover").is_empty());
        assert!(messages_with("NavSatFix }", "NavSatFix { qos: sensor_data } }").is_empty());
    }

    #[test]
    fn a_periodic_heartbeat_serves_a_slow_topic() {
        let slow = MODEL.replace("3 }, rate: 50 Hz", "1 }, rate: 1 Hz");
        let tuned = slow.replace("25 ms", "25 ms, heartbeat: 100 ms");

        assert_eq!(messages(&RULE, &slow).len(), 1);
        assert!(messages(&RULE, &tuned).is_empty());
    }
}
