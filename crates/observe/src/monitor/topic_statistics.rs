//! ROS's topic statistics: the delay and the period that a subscriber measures itself.

use crate::metric::Metric;
use crate::report::Row;
use crate::snapshot::Snapshot;
use roswright_cdr::Data;
use roswright_model::graph::Graph;
use roswright_model::names::{is_infrastructure, join, last_segment};
use roswright_model::node_type::Role;
use std::collections::BTreeMap;

pub const TYPE: &str = "statistics_msgs/msg/MetricsMessage";

/// Statistics count for this many of their own windows, so that one lost message leaves no hole.
const VALID_WINDOWS: i64 = 2;
const MAX_WINDOW_LENGTH: i64 = 60_000_000_000;

/// With the values of `statistics_msgs/msg/StatisticDataType`.
#[derive(Clone, Copy)]
enum Statistic {
    Average = 1,
    Maximum = 3,
    StandardDeviation = 4,
    SampleCount = 5,
}

impl Statistic {
    fn value_in(self, message: &Data) -> Option<f64> {
        message
            .items("statistics")
            .iter()
            .find(|point| point.number("data_type") == Some(f64::from(self as u8)))?
            .number("data")
    }
}

/// Where statistics come from.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Source {
    /// The topic that carries the statistics, not the one that they describe.
    topic: String,
    node: String,
}

struct Latest {
    row: Row,
    valid_until: i64,
}

#[derive(Default)]
pub struct TopicStatistics(BTreeMap<Source, Latest>);

impl TopicStatistics {
    /// Takes a `MetricsMessage`. `publisher` is the node that has sent it, if that is known.
    pub fn add(&mut self, topic: &str, publisher: Option<&str>, message: &Data, now: i64) {
        let Some(node) = measuring_node(topic, publisher, message) else {
            return;
        };
        let Some(length) = window_length(message) else {
            return;
        };

        let source = Source {
            topic: topic.into(),
            node,
        };
        let latest = self.0.entry(source).or_insert_with_key(|source| Latest {
            row: Row::new(&source.node),
            valid_until: 0,
        });
        latest.valid_until = now + VALID_WINDOWS * length;

        // All values are in milliseconds.
        let value = |statistic: Statistic| statistic.value_in(message);
        let row = &mut latest.row;
        match message.text("metrics_source") {
            Some("message_age") => {
                row.set(Metric::Delay, value(Statistic::Average))
                    .set(Metric::DelayMax, value(Statistic::Maximum))
                    .set(Metric::Jitter, value(Statistic::StandardDeviation));
            }
            Some("message_period") => {
                // A nearly empty window says little of a slow topic. The monitor's rate holds then.
                let has_samples = value(Statistic::SampleCount) > Some(1.0);
                let period = value(Statistic::Average).filter(|_| has_samples);
                row.set(Metric::Rate, period.map(|period| 1e3 / period));
            }
            _ => {}
        }
    }

    /// A row for each subscriber with recent statistics, by the topic that they describe.
    pub fn rows(
        &mut self,
        now: i64,
        snapshot: &Snapshot,
        model: Option<&Graph>,
    ) -> BTreeMap<String, Vec<Row>> {
        self.0.retain(|_, latest| latest.valid_until >= now);

        // The message does not name the topic that it describes.
        let mut rows: BTreeMap<String, Vec<Row>> = BTreeMap::new();
        for (source, latest) in &self.0 {
            let topic = model
                .and_then(|model| source.topic_in_model(model))
                .or_else(|| source.topic_in_graph(snapshot));
            if let Some(topic) = topic {
                let row = latest.row.clone();
                rows.entry(topic.into()).or_default().push(row);
            }
        }
        rows
    }
}

impl Source {
    /// Generated nodes publish on `NODE/statistics/ID`, with the id of the subscription.
    fn topic_in_model<'m>(&self, model: &'m Graph) -> Option<&'m str> {
        let id = last_segment(&self.topic);
        let mut nodes = model.nodes.iter();
        let node = nodes.find(|node| node.full_name() == Some(&self.node))?;

        let mut ports = node.definition.ports.iter();
        let index = ports.position(|port| port.id == id && port.role == Role::Subscription)?;
        node.endpoints[index].name()
    }

    /// The subscription that the statistics' topic is named after, or else the node's only one.
    fn topic_in_graph<'s>(&self, snapshot: &'s Snapshot) -> Option<&'s str> {
        let subscribed: Vec<&str> = snapshot
            .endpoints(Role::Subscription)
            .filter(|(node, _)| node.name == self.node)
            .filter(|(_, it)| !is_infrastructure(&it.name, &it.type_name) && it.name != "/clock")
            .map(|(_, endpoint)| endpoint.name.as_str())
            .collect();
        if let [only] = subscribed[..] {
            return Some(only);
        }

        subscribed.into_iter().find(|&name| {
            self.topic.strip_suffix("/statistics") == Some(name)
                || last_segment(name) == last_segment(&self.topic)
        })
    }
}

/// The full name of the node. The message itself gives it without its namespace, so it comes last.
fn measuring_node(topic: &str, publisher: Option<&str>, message: &Data) -> Option<String> {
    let from_topic = topic.split_once("/statistics/").map(|(node, _)| node);
    match publisher.or(from_topic) {
        Some(node) => Some(node.into()),
        None => Some(join("/", message.text("measurement_source_name")?)),
    }
}

fn window_length(message: &Data) -> Option<i64> {
    let length = message.nanoseconds("window_stop")? - message.nanoseconds("window_start")?;
    Some(length.clamp(1, MAX_WINDOW_LENGTH))
}
