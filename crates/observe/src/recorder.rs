//! A recording: a standard bag, with the monitor's own topics beside the system's.

use crate::meter::Arrival;
use crate::report::Report;
use crate::snapshot::Snapshot;
use crate::types::Types;
use roswright_bag::{NewTopic, Writer};
use roswright_cdr::Data;
use roswright_dds::Sample;
use roswright_model::qos::Qos;
use rustc_hash::FxHashMap;
use std::io::Result;
use std::path::Path;

/// JSON in a `std_msgs/String`: a `Snapshot` at each change, a `Report` for each window, and its events.
pub const GRAPH: &str = "/roswright/graph";
pub const METRICS: &str = "/roswright/metrics";
pub const ALARMS: &str = "/roswright/alarms";
/// The name of the fault that is switched on, or nothing, in a `std_msgs/String`.
pub const FAULTS: &str = "/roswright/faults";
/// Six numbers for each message: publisher, received, sent, sequence, size, malformed. -1 is unknown.
pub const ARRIVALS: &str = "/roswright/arrivals";
pub const ARRIVALS_TYPE: &str = "std_msgs/msg/Int64MultiArray";
const FLUSH_PERIOD: i64 = 400_000_000;

pub struct Recorder {
    writer: Writer,
    channels: FxHashMap<(String, String), u16>,
    arrivals: Vec<Data>,
    flushed_at: i64,
}

pub fn arrivals_in(message: &Data) -> impl Iterator<Item = Arrival> {
    message
        .items("data")
        .as_chunks::<6>()
        .0
        .iter()
        .filter_map(|row| {
            let [publisher, received, sent, sequence, size, malformed] =
                row.each_ref().map(|own| {
                    if let Data::Integer(whole @ 0..) = own {
                        Some(*whole as i64)
                    } else {
                        None
                    }
                });
            Some(Arrival {
                publisher: publisher? as u32,
                received: received?,
                sent,
                sequence,
                size: size? as u32,
                is_malformed: malformed.map(|flag| flag == 1),
            })
        })
}

impl Recorder {
    pub fn create(folder: &Path) -> Result<Recorder> {
        let notes = [("format_version".into(), crate::FORMAT_VERSION.to_string())].into();
        Ok(Recorder {
            writer: Writer::create(folder, notes)?,
            channels: FxHashMap::default(),
            arrivals: Vec::new(),
            flushed_at: 0,
        })
    }

    pub fn channel(
        &mut self,
        (name, type_name): (&str, &str),
        type_hash: Option<&str>,
        offered: &[Qos],
        types: &mut Types,
    ) -> Result<u16> {
        if let Some(&channel) = self.channels.get(&(name.into(), type_name.into())) {
            return Ok(channel);
        }
        let is_other_version = types
            .layout(type_name)
            .zip(type_hash)
            .is_some_and(|(layout, hash)| roswright_cdr::type_hash(&layout) != hash);
        let definition = types.definition(type_name).filter(|_| !is_other_version);
        let channel = self.writer.add_topic(NewTopic {
            name,
            type_name,
            definition: definition.as_deref(),
            type_hash,
            offered,
        })?;
        self.channels
            .insert((name.into(), type_name.into()), channel);
        Ok(channel)
    }

    pub fn message(&mut self, channel: u16, sample: &Sample) -> Result<()> {
        self.writer.write(
            channel,
            sample.received,
            sample.sent.unwrap_or(sample.received),
            sample.sequence,
            &sample.bytes,
        )
    }

    pub fn arrival(&mut self, own: &Arrival) {
        let row = [
            Some(own.publisher.into()),
            Some(own.received),
            own.sent,
            own.sequence,
            Some(own.size.into()),
            own.is_malformed.map(i64::from),
        ];
        self.arrivals
            .extend(row.map(|number| Data::from(number.unwrap_or(-1))));
    }

    fn own(
        &mut self,
        topic: (&str, &str),
        bytes: &[u8],
        now: i64,
        types: &mut Types,
    ) -> Result<()> {
        let channel = self.channel(topic, None, &[Qos::default()], types)?;
        self.writer.write(channel, now, now, 0, bytes)
    }

    fn write_arrivals(&mut self, now: i64, types: &mut Types) -> Result<()> {
        if self.arrivals.is_empty() {
            return Ok(());
        }
        let bytes = types.encode(
            ARRIVALS_TYPE,
            &Data::record([("data", Data::List(std::mem::take(&mut self.arrivals)))]),
        );
        self.own((ARRIVALS, ARRIVALS_TYPE), &bytes, now, types)
    }

    /// The arrivals before it go first, so that a reader meets all in the monitor's order.
    pub fn json(
        &mut self,
        topic: &str,
        value: &impl serde::Serialize,
        now: i64,
        types: &mut Types,
    ) -> Result<()> {
        self.write_arrivals(now, types)?;
        self.own(
            (topic, "std_msgs/msg/String"),
            &types.encode_json(value),
            now,
            types,
        )
    }

    pub fn graph(&mut self, snapshot: &Snapshot, now: i64, types: &mut Types) -> Result<()> {
        self.json(GRAPH, snapshot, now, types)
    }

    pub fn report(&mut self, report: &Report, types: &mut Types) -> Result<()> {
        self.json(METRICS, report, report.time_ns, types)?;
        let alarms = serde_json::json!({"version": report.version, "events": report.events, "violations": report.violations, "findings": report.findings});
        if report.events.is_empty() {
            Ok(())
        } else {
            self.json(ALARMS, &alarms, report.time_ns, types)
        }
    }

    pub fn flush_if_due(&mut self, now: i64, types: &mut Types) -> Result<()> {
        if (0..FLUSH_PERIOD).contains(&(now - self.flushed_at)) {
            return Ok(());
        }
        self.flushed_at = now;
        self.write_arrivals(now, types)?;
        self.writer.flush()
    }

    pub fn finish(mut self, now: i64, types: &mut Types) -> Result<()> {
        self.write_arrivals(now, types)?;
        self.writer.finish()
    }
}
