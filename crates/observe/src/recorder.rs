//! Writes a recording: a standard bag, with the monitor's own topics beside those of the system.

use crate::FORMAT_VERSION;
use crate::arrival::Arrival;
use crate::report::{Finding, Report, Violation};
use crate::snapshot::Snapshot;
use crate::types::{STRING_TYPE, TypeCache};
use roswright_bag::{NewTopic, Writer};
use roswright_cdr::{Data, type_hash};
use roswright_dds::Sample;
use roswright_model::qos::Qos;
use rustc_hash::FxHashMap;
use serde::Serialize;
use std::io::Result;
use std::path::Path;

/// All the monitor's own topics start with this.
pub(crate) const TOPIC_PREFIX: &str = "/roswright/";
/// A [`Snapshot`] as JSON, at each change of the graph.
pub(crate) const GRAPH_TOPIC: &str = "/roswright/graph";
/// A [`Report`] as JSON, for each window.
pub(crate) const METRICS_TOPIC: &str = "/roswright/metrics";
/// [`Alarms`] as JSON, for each window in which something has begun or ended.
const ALARMS_TOPIC: &str = "/roswright/alarms";
/// The columns of each [`Arrival`], in batches.
pub(crate) const ARRIVALS_TOPIC: &str = "/roswright/arrivals";
pub(crate) const ARRIVALS_TYPE: &str = "std_msgs/msg/Int64MultiArray";
/// The name of the fault that is being injected, or no text, in a `std_msgs/msg/String`.
pub const FAULTS_TOPIC: &str = "/roswright/faults";

/// A monitor that is killed loses at most about this much of its recording.
const FLUSH_PERIOD: i64 = 400_000_000;

/// The part of a report that says what is wrong.
#[derive(Serialize)]
struct Alarms<'a> {
    version: u32,
    events: &'a [String],
    violations: &'a [Violation],
    findings: &'a [Finding],
}

/// A topic is its name and its type, as publishers can disagree on the type.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TopicKey {
    pub name: String,
    pub type_name: String,
}

impl TopicKey {
    pub fn new(name: &str, type_name: &str) -> TopicKey {
        TopicKey {
            name: name.into(),
            type_name: type_name.into(),
        }
    }
}

pub(crate) struct Recorder {
    writer: Writer,
    /// The bag's channel for each topic.
    channels: FxHashMap<TopicKey, u16>,
    /// The columns of the arrivals that are not written yet.
    pending_arrivals: Vec<Data>,
    flushed_at: i64,
}

impl Recorder {
    pub fn create(folder: &Path) -> Result<Recorder> {
        let metadata = [("format_version".into(), FORMAT_VERSION.to_string())];
        Ok(Recorder {
            writer: Writer::create(folder, metadata.into())?,
            channels: FxHashMap::default(),
            pending_arrivals: Vec::new(),
            flushed_at: 0,
        })
    }

    /// Returns the channel of a topic, which is added to the bag if it is new.
    pub fn channel(
        &mut self,
        topic: &TopicKey,
        announced_hash: Option<&str>,
        offered: &[Qos],
        types: &mut TypeCache,
    ) -> Result<u16> {
        if let Some(&channel) = self.channels.get(topic) {
            return Ok(channel);
        }

        // No definition is better than that of another version of the type.
        let is_other_version = types
            .layout(&topic.type_name)
            .zip(announced_hash)
            .is_some_and(|(layout, announced)| type_hash(&layout) != announced);
        let definition = types
            .definition(&topic.type_name)
            .filter(|_| !is_other_version);

        let channel = self.writer.add_topic(NewTopic {
            name: &topic.name,
            type_name: &topic.type_name,
            definition: definition.as_deref(),
            type_hash: announced_hash,
            offered,
        })?;
        self.channels.insert(topic.clone(), channel);
        Ok(channel)
    }

    pub fn write_message(&mut self, channel: u16, sample: &Sample) -> Result<()> {
        let sent = sample.sent.unwrap_or(sample.received);
        self.writer.write(
            channel,
            sample.received,
            sent,
            sample.sequence,
            &sample.bytes,
        )
    }

    pub fn add_arrival(&mut self, arrival: Arrival) {
        self.pending_arrivals.extend(arrival.to_columns());
    }

    pub fn write_graph(
        &mut self,
        snapshot: &Snapshot,
        now: i64,
        types: &mut TypeCache,
    ) -> Result<()> {
        self.write_json(GRAPH_TOPIC, snapshot, now, types)
    }

    pub fn write_report(&mut self, report: &Report, types: &mut TypeCache) -> Result<()> {
        self.write_json(METRICS_TOPIC, report, report.time_ns, types)?;
        if report.events.is_empty() {
            return Ok(());
        }

        let alarms = Alarms {
            version: report.version,
            events: &report.events,
            violations: &report.violations,
            findings: &report.findings,
        };
        self.write_json(ALARMS_TOPIC, &alarms, report.time_ns, types)
    }

    pub fn flush_if_due(&mut self, now: i64, types: &mut TypeCache) -> Result<()> {
        // A negative age means that the clock was set back.
        if (0..FLUSH_PERIOD).contains(&(now - self.flushed_at)) {
            return Ok(());
        }

        self.flushed_at = now;
        self.write_pending_arrivals(now, types)?;
        self.writer.flush()
    }

    pub fn finish(mut self, now: i64, types: &mut TypeCache) -> Result<()> {
        self.write_pending_arrivals(now, types)?;
        self.writer.finish()
    }

    fn write_json(
        &mut self,
        topic: &str,
        value: &impl Serialize,
        now: i64,
        types: &mut TypeCache,
    ) -> Result<()> {
        // A reader must meet arrivals, graphs and reports in the order that the monitor did.
        self.write_pending_arrivals(now, types)?;

        let payload = types.encode_json(value);
        self.write_monitor_message(&TopicKey::new(topic, STRING_TYPE), &payload, now, types)
    }

    fn write_pending_arrivals(&mut self, now: i64, types: &mut TypeCache) -> Result<()> {
        if self.pending_arrivals.is_empty() {
            return Ok(());
        }

        let columns = Data::List(std::mem::take(&mut self.pending_arrivals));
        let payload = types.encode(ARRIVALS_TYPE, &Data::record([("data", columns)]));
        let topic = TopicKey::new(ARRIVALS_TOPIC, ARRIVALS_TYPE);
        self.write_monitor_message(&topic, &payload, now, types)
    }

    fn write_monitor_message(
        &mut self,
        topic: &TopicKey,
        payload: &[u8],
        now: i64,
        types: &mut TypeCache,
    ) -> Result<()> {
        let channel = self.channel(topic, None, &[Qos::default()], types)?;
        self.writer.write(channel, now, now, 0, payload)
    }
}
