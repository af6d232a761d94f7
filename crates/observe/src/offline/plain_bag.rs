//! Measures a bag that another tool has recorded.
//!
//! It has no graph and no sequence numbers, so each topic gets one publisher, and loss is unknown.

use crate::arrival::Arrival;
use crate::model::Model;
use crate::monitor::{Monitor, is_introspection_topic};
use crate::report::{Finding, Report};
use crate::snapshot::{LiveEndpoint, LiveNode, Snapshot};
use crate::types::TypeCache;
use roswright_bag::{Message, Summary};
use roswright_cdr::Layout;
use roswright_model::node_type::Role;
use roswright_model::qos::Qos;
use roswright_model::recording::RecordedTopic;
use rustc_hash::FxHashMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

/// Time can jump in a bag. This many empty windows are judged, and the rest are passed over.
const MAX_EMPTY_WINDOWS: i64 = 10_000;
/// Keeps sums of times from overflowing.
const MAX_TIME: i64 = i64::MAX / 2;
/// A stamp that is further than this from the time of arrival is from another clock, such as a
/// simulator's.
const MAX_STAMP_OFFSET: u64 = 3_600_000_000_000;

pub fn judge(
    path: &Path,
    bag: &Summary,
    model: Model,
    types: &mut TypeCache,
    period: Duration,
    drift: Vec<Finding>,
    on_window: &mut dyn FnMut(&Report),
) -> Report {
    let topics: FxHashMap<&str, BagTopic> = (0..)
        .zip(&bag.topics)
        .map(|(id, topic)| (&*topic.name, BagTopic::new(id, topic, bag, types)))
        .collect();

    let mut messages = roswright_bag::messages(path).peekable();
    let start = messages.peek().map_or(0, |first| first.received);
    let mut monitor = Monitor::new(model.graph, start);
    monitor.set_graph(assumed_graph(bag), start);
    monitor.set_graph_findings(drift);

    let window_length = period.as_nanos() as i64;
    let max_silence = window_length.saturating_mul(MAX_EMPTY_WINDOWS);
    let mut window_start = start;
    let mut now = start;

    for message in messages {
        let Some(topic) = topics.get(&*message.topic) else {
            continue;
        };
        // The monitor's time must not go back, though that of a bag may.
        now = now.max(message.received.min(MAX_TIME));

        window_start = window_start.max(now.saturating_sub(max_silence));
        while now - window_start >= window_length {
            window_start += window_length;
            on_window(&monitor.finish_window(window_start, false, Report::default()));
        }

        monitor.add_arrival(&topic.arrival(&message, now, types));
        if topic.is_introspection {
            monitor.add_introspection(&message.topic, None, &message.bytes, now, types);
        }
    }

    let end = now.max(window_start + 1);
    on_window(&monitor.finish_window(end, false, Report::default()));
    monitor.summary()
}

/// One node that publishes every topic. The id of each publisher is the index of its topic.
fn assumed_graph(bag: &Summary) -> Snapshot {
    let publishers = (0..).zip(&bag.topics).map(|(id, topic)| {
        let qos = topic.offered.first().unwrap_or(&Qos::UNKNOWN);
        LiveEndpoint::new(id, Role::Publisher, &topic.name, &topic.type_name, qos)
    });
    let node = LiveNode {
        name: "(recorded)".into(),
        is_local: true,
        endpoints: publishers.collect(),
        ..LiveNode::default()
    };

    Snapshot {
        nodes: vec![node],
        ..Snapshot::default()
    }
}

struct BagTopic {
    publisher: u32,
    layout: Option<Arc<Layout>>,
    /// The bag defines the type, so `layout` is surely that of its messages.
    is_defined_in_bag: bool,
    is_introspection: bool,
}

impl BagTopic {
    fn new(
        publisher: u32,
        topic: &RecordedTopic,
        bag: &Summary,
        types: &mut TypeCache,
    ) -> BagTopic {
        BagTopic {
            publisher,
            layout: types.layout(&topic.type_name),
            is_defined_in_bag: bag.definition_of(&topic.type_name).is_some(),
            is_introspection: is_introspection_topic(&topic.name, &topic.type_name),
        }
    }

    fn arrival(&self, message: &Message, received: i64, types: &mut TypeCache) -> Arrival {
        // Older bags have no time of sending, and the stamp of a header stands in.
        let sent = message.sent.or_else(|| {
            let stamp = self.header_stamp(message, types)?;
            (received.abs_diff(stamp) < MAX_STAMP_OFFSET).then_some(stamp)
        });
        let sure_layout = self.layout.as_ref().filter(|_| self.is_defined_in_bag);

        Arrival {
            publisher: self.publisher,
            received,
            sent,
            sequence: None,
            size: message.bytes.len() as u32,
            is_malformed: sure_layout.map(|layout| !layout.fits(&message.bytes)),
        }
    }

    /// Decodes only the start of the message.
    fn header_stamp(&self, message: &Message, types: &mut TypeCache) -> Option<i64> {
        if !self.layout.as_ref()?.starts_with_stamp() {
            return None;
        }

        let time = types.decode("builtin_interfaces/msg/Time", &message.bytes)?;
        Some(time.number("sec")? as i64 * 1_000_000_000 + time.number("nanosec")? as i64)
    }
}
