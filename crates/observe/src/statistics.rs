//! The topic statistics that subscribers publish of themselves.

use crate::report::Row;
use crate::snapshot::Snapshot;
use roswright_cdr::Data;
use roswright_model::graph::Graph;
use roswright_model::names::{is_plumbing, last_segment};
use roswright_model::node_type::Role;
use std::collections::BTreeMap;

pub const TYPE: &str = "statistics_msgs/msg/MetricsMessage";
const AVERAGE: f64 = 1.0;
const MAXIMUM: f64 = 3.0;
const DEVIATION: f64 = 4.0;
const COUNT: f64 = 5.0;

/// By the topic of the statistics and by their node: the values, and until when they count.
#[derive(Default)]
pub struct Statistics(BTreeMap<(String, String), (Row, i64)>);

impl Statistics {
    pub fn add(&mut self, topic: &str, node: &str, message: &Data, now: i64) -> Option<()> {
        let value = |kind: f64| {
            message
                .items("statistics")
                .iter()
                .find(|point| point.number("data_type") == Some(kind))?
                .number("data")
        };
        let length = (message.nanoseconds("window_stop")? - message.nanoseconds("window_start")?)
            .clamp(1, 60_000_000_000);
        let (row, until) = self
            .0
            .entry((topic.into(), node.into()))
            .or_insert_with(|| (Row::new(node), 0));
        *until = now + 2 * length;
        match message.text("metrics_source")? {
            "message_age" => row
                .set("delay_ms", value(AVERAGE))
                .set("delay_max_ms", value(MAXIMUM))
                .set("jitter_ms", value(DEVIATION)),
            // A window without a message says little of a slow topic, and the monitor's own rate holds then.
            "message_period" => row.set(
                "rate_hz",
                value(AVERAGE)
                    .filter(|_| value(COUNT) > Some(1.0))
                    .map(|milliseconds| 1e3 / milliseconds),
            ),
            _ => row,
        };
        Some(())
    }

    /// By the topic that they are of. The message does not name it, so its own topic or the model must.
    pub fn rows(
        &mut self,
        now: i64,
        snapshot: &Snapshot,
        model: Option<&Graph>,
    ) -> BTreeMap<String, Vec<Row>> {
        self.0.retain(|_, (_, until)| *until >= now);
        let mut rows: BTreeMap<String, Vec<Row>> = BTreeMap::new();
        for ((source, node), (row, _)) in &self.0 {
            let of_node = snapshot.endpoints(Role::Subscription).filter(|(own, end)| {
                own.name == *node && !is_plumbing(&end.name, &end.type_name) && end.name != "/clock"
            });
            let (subscribed, id): (Vec<&str>, _) = (
                of_node.map(|(_, end)| &*end.name).collect(),
                last_segment(source),
            );
            let modelled = || {
                let node = model?
                    .nodes
                    .iter()
                    .find(|own| own.full_name() == Some(node))?;
                let ports = &node.definition.ports;
                let index = ports
                    .iter()
                    .position(|port| port.id == id && port.role == Role::Subscription)?;
                node.endpoints[index].name()
            };
            let named = subscribed.iter().copied().find(|name| {
                source.strip_suffix("/statistics") == Some(name) || last_segment(name) == id
            });
            let topic = modelled().or(named).or(subscribed
                .first()
                .copied()
                .filter(|_| subscribed.len() == 1));
            topic
                .into_iter()
                .for_each(|topic| rows.entry(topic.into()).or_default().push(row.clone()));
        }
        rows
    }
}
