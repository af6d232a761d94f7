//! What a writer or a reader says of itself: DiscoveredWriterData and DiscoveredReaderData (§8.5.4).

use super::parameters::{DiscoveryError, ParameterList, pid};
use crate::ids::{EntityId, Guid, Vendor};
use crate::names::{self, RosNames, Topic};
use crate::wire::{Decoder, Encoder};
use roswright_model::qos::{Kind, Policy, Qos, Setting, Verdict};
use std::net::SocketAddrV4;
use std::time::Duration;

// The kinds of each policy, indexed by their number on the wire. ROS has no name for a `None`.
const RELIABILITY_KINDS: &[Option<Kind>] = &[None, Some(Kind::BestEffort), Some(Kind::Reliable)];
const HISTORY_KINDS: &[Option<Kind>] = &[Some(Kind::KeepLast), Some(Kind::KeepAll)];
const LIVELINESS_KINDS: &[Option<Kind>] = &[Some(Kind::Automatic), None, Some(Kind::ManualByTopic)];
/// TRANSIENT and PERSISTENT offer all that TRANSIENT_LOCAL does.
const DURABILITY_KINDS: &[Option<Kind>] = &[
    Some(Kind::Volatile),
    Some(Kind::TransientLocal),
    Some(Kind::TransientLocal),
    Some(Kind::TransientLocal),
];

/// A duration of this many seconds is infinite.
const INFINITE_SECONDS: u32 = i32::MAX as u32;
/// The default of DDS. It is part of the reliability policy, and we never block.
const MAX_BLOCKING_TIME: Duration = Duration::from_millis(100);

/// The samples that a writer keeps when its history is KEEP_ALL.
const KEEP_ALL_DEPTH: usize = 5000;
/// The default of ROS.
const DEFAULT_DEPTH: usize = 10;

/// A writer or a reader, of ours or of a peer.
#[derive(Clone, Debug, PartialEq)]
pub struct Endpoint {
    pub guid: Guid,
    pub is_writer: bool,
    /// Such as `rt/scan`.
    pub dds_topic: String,
    /// Such as `sensor_msgs::msg::dds_::LaserScan_`.
    pub dds_type: String,
    pub qos: Qos,
    /// Such as `RIHS01_…`. ROS announces it since Iron.
    pub type_hash: Option<String>,
    /// Its own port, if it does not use that of its participant.
    pub(crate) port: Option<u16>,
}

/// Why a writer and a reader of one topic do not match.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum Mismatch {
    #[error("the types differ")]
    Type,
    #[error("the reader requests more {} than the writer offers", .0.name())]
    Qos(Policy),
}

impl Endpoint {
    pub(crate) fn new(guid: Guid, is_writer: bool, topic: &Topic, qos: Qos) -> Endpoint {
        Endpoint {
            guid,
            is_writer,
            dds_topic: topic.dds_topic.clone(),
            dds_type: topic.dds_type.clone(),
            qos,
            type_hash: topic.type_hash.clone(),
            port: None,
        }
    }

    /// Parses an SEDP sample.
    pub(crate) fn parse(
        payload: &[u8],
        is_writer: bool,
        vendor: Vendor,
    ) -> Result<Endpoint, DiscoveryError> {
        use DiscoveryError::Missing;

        let list = ParameterList::parse(payload)?;
        let locators = list.locators(pid::UNICAST_LOCATOR);
        Ok(Endpoint {
            guid: list.guid(pid::ENDPOINT_GUID).ok_or(Missing("GUID"))?,
            is_writer,
            dds_topic: list.string(pid::TOPIC_NAME).ok_or(Missing("topic"))?,
            dds_type: list.string(pid::TYPE_NAME).ok_or(Missing("type"))?,
            qos: parse_qos(&list, is_writer, vendor),
            type_hash: parse_type_hash(&list),
            port: locators.first().map(SocketAddrV4::port),
        })
    }

    /// Encodes its SEDP sample.
    pub(crate) fn encode(&self) -> Vec<u8> {
        let participant = Guid::new(self.guid.prefix, EntityId::PARTICIPANT);

        let mut out = Encoder::for_parameter_list();
        out.parameter(pid::ENDPOINT_GUID, |out| out.guid(self.guid))
            .parameter(pid::PARTICIPANT_GUID, |out| out.guid(participant))
            .parameter(pid::TOPIC_NAME, |out| out.string(&self.dds_topic))
            .parameter(pid::TYPE_NAME, |out| out.string(&self.dds_type));
        self.encode_qos(&mut out);

        if let Some(hash) = &self.type_hash {
            let user_data = format!("typehash={hash};");
            out.parameter(pid::USER_DATA, |out| out.octets(user_data.as_bytes()));
        }

        out.sentinel();
        out.into_bytes()
    }

    fn encode_qos(&self, out: &mut Encoder) {
        let qos = &self.qos;
        let reliability = if self.is_reliable() {
            Kind::Reliable
        } else {
            Kind::BestEffort
        };

        out.parameter(pid::RELIABILITY, |out| {
            out.u32(wire_number(RELIABILITY_KINDS, |kind| kind == reliability))
                .time(MAX_BLOCKING_TIME.as_nanos() as u64)
        });
        out.parameter(pid::DURABILITY, |out| {
            out.u32(wire_number(DURABILITY_KINDS, |kind| qos.is(kind)))
        });
        out.parameter(pid::LIVELINESS, |out| {
            out.u32(wire_number(LIVELINESS_KINDS, |kind| qos.is(kind)));
            encode_duration(out, qos.duration(Policy::Lease))
        });
        out.parameter(pid::HISTORY, |out| {
            out.u32(wire_number(HISTORY_KINDS, |kind| qos.is(kind)))
                .u32(self.history_depth() as u32)
        });
        out.parameter(pid::DEADLINE, |out| {
            encode_duration(out, qos.duration(Policy::Deadline))
        });
        out.parameter(pid::LIFESPAN, |out| {
            encode_duration(out, qos.duration(Policy::Lifespan))
        });
    }

    /// Its channel, its name and its type in ROS. `None` for an endpoint of plain DDS.
    pub fn ros_names(&self) -> Option<RosNames<'_>> {
        let (channel, name) = names::demangle_topic(&self.dds_topic)?;
        Some(RosNames {
            channel,
            name,
            type_name: names::demangle_type(channel, &self.dds_type),
        })
    }

    /// The topic that a new endpoint needs in order to match this one.
    pub fn topic(&self) -> Topic {
        Topic {
            dds_topic: self.dds_topic.clone(),
            dds_type: self.dds_type.clone(),
            type_hash: self.type_hash.clone(),
        }
    }

    pub fn is_reliable(&self) -> bool {
        !self.qos.is(Kind::BestEffort)
    }

    pub fn is_transient_local(&self) -> bool {
        self.qos.is(Kind::TransientLocal)
    }

    pub(crate) fn history_depth(&self) -> usize {
        if self.qos.is(Kind::KeepAll) {
            return KEEP_ALL_DEPTH;
        }
        match self.qos[Policy::Depth] {
            Setting::Count(depth) => depth as usize,
            _ => DEFAULT_DEPTH,
        }
    }

    /// Checks whether this writer can serve a reader of its topic.
    pub(crate) fn check_match(&self, reader: &Endpoint) -> Result<(), Mismatch> {
        if self.dds_type != reader.dds_type {
            return Err(Mismatch::Type);
        }
        for policy in Policy::negotiated() {
            if policy.judge(&self.qos, &reader.qos) == Verdict::Incompatible {
                return Err(Mismatch::Qos(policy));
            }
        }
        Ok(())
    }
}

/// A policy that is left out has the default of DDS.
fn parse_qos(list: &ParameterList, is_writer: bool, vendor: Vendor) -> Qos {
    let default_reliability = if is_writer {
        Kind::Reliable
    } else {
        Kind::BestEffort
    };
    // Cyclone leaves out only a default history, while Fast DDS never announces one.
    let default_history = if vendor == Vendor::Cyclone {
        Setting::Kind(Kind::KeepLast)
    } else {
        Setting::Unknown
    };
    let mut qos = Qos::default()
        .with(Policy::Reliability, Setting::Kind(default_reliability))
        .with(Policy::History, default_history);

    for (policy, id, kinds) in [
        (Policy::Reliability, pid::RELIABILITY, RELIABILITY_KINDS),
        (Policy::Durability, pid::DURABILITY, DURABILITY_KINDS),
        (Policy::Liveliness, pid::LIVELINESS, LIVELINESS_KINDS),
        (Policy::History, pid::HISTORY, HISTORY_KINDS),
    ] {
        if let Some(number) = list.u32(id) {
            let kind = kinds.get(number as usize).copied().flatten();
            qos = qos.with(policy, kind.map_or(Setting::Unknown, Setting::Kind));
        }
    }

    let depth = after_kind(list, pid::HISTORY)
        .and_then(|mut value| value.u32())
        .unwrap_or(1);
    let depth = if qos.is(Kind::KeepLast) && (1..=i32::MAX as u32).contains(&depth) {
        Setting::Count(depth)
    } else {
        Setting::Unknown
    };

    let lease = after_kind(list, pid::LIVELINESS);
    qos.with(Policy::Depth, depth)
        .with(Policy::Lease, parse_duration(lease))
        .with(Policy::Deadline, parse_duration(list.get(pid::DEADLINE)))
        .with(Policy::Lifespan, parse_duration(list.get(pid::LIFESPAN)))
}

/// The rest of a policy that starts with its kind.
fn after_kind<'a>(list: &ParameterList<'a>, id: u16) -> Option<Decoder<'a>> {
    let mut value = list.get(id)?;
    value.u32()?;
    Some(value)
}

fn parse_duration(value: Option<Decoder>) -> Setting {
    value
        .and_then(|mut value| value.time())
        .map(|nanoseconds| Duration::from_nanos(nanoseconds as u64))
        .filter(|duration| duration.as_secs() < INFINITE_SECONDS.into())
        .map_or(Setting::Infinite, Setting::Duration)
}

/// `None` is infinite.
fn encode_duration(out: &mut Encoder, duration: Option<Duration>) -> &mut Encoder {
    match duration {
        Some(duration) => out.time(duration.as_nanos() as u64),
        None => out.u32(INFINITE_SECONDS).u32(u32::MAX),
    }
}

/// The number of the first kind that `is_chosen`, or 0, which is the default of DDS.
fn wire_number(kinds: &[Option<Kind>], is_chosen: impl Fn(Kind) -> bool) -> u32 {
    let index = kinds.iter().position(|kind| kind.is_some_and(&is_chosen));
    index.unwrap_or(0) as u32
}

/// ROS puts `key=value;` pairs in the user data.
fn parse_type_hash(list: &ParameterList) -> Option<String> {
    list.string(pid::USER_DATA)?
        .split(';')
        .find_map(|pair| pair.strip_prefix("typehash="))
        .filter(|hash| hash.starts_with("RIHS"))
        .map(String::from)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A big-endian SEDP sample for the topic `rt/a`, with further `parameters`.
    fn sample(parameters: &[u8]) -> Vec<u8> {
        let parts: [&[u8]; 6] = [
            b"\x00\x02\x00\x00",
            b"\x00\x5a\x00\x10PREFIXPREFIX\x00\x00\x01\x03",
            b"\x00\x05\x00\x0c\x00\x00\x00\x05rt/a\0\0\0\0",
            b"\x00\x07\x00\x08\x00\x00\x00\x02T\0\0\0",
            parameters,
            b"\x00\x01\x00\x00",
        ];
        parts.concat()
    }

    fn endpoint(is_writer: bool, qos: Qos) -> Endpoint {
        let topic = Topic::new("/a", "std_msgs/msg/String");
        Endpoint::new(Guid::default(), is_writer, &topic, qos)
    }

    #[test]
    fn reliability_defaults_differ_for_writers_and_readers() {
        let parse = |is_writer| Endpoint::parse(&sample(b""), is_writer, Vendor::Other).unwrap();

        assert_eq!(parse(true).dds_topic, "rt/a");
        assert!(parse(true).is_reliable());
        assert!(!parse(false).is_reliable());
    }

    #[test]
    fn a_missing_history_is_known_only_for_cyclone() {
        let qos = |vendor| Endpoint::parse(&sample(b""), true, vendor).unwrap().qos;

        assert_eq!(qos(Vendor::Cyclone)[Policy::Depth], Setting::Count(1));
        assert_eq!(qos(Vendor::FastDds)[Policy::Depth], Setting::Unknown);
    }

    #[test]
    fn policies_are_read_from_their_parameters() {
        let parameters: [&[u8]; 4] = [
            b"\x00\x1d\x00\x04\x00\x00\x00\x03",
            b"\x00\x40\x00\x08\x00\x00\x00\x00\x00\x00\x00\x07",
            b"\x00\x23\x00\x08\x00\x00\x00\x01\x40\x00\x00\x00",
            b"\x00\x2b\x00\x08\x7f\xff\xff\xff\xff\xff\xff\xff",
        ];
        let endpoint = Endpoint::parse(&sample(&parameters.concat()), true, Vendor::Other).unwrap();
        let qos = endpoint.qos;

        assert!(endpoint.is_transient_local());
        assert_eq!(qos[Policy::Depth], Setting::Count(7));
        assert_eq!(
            qos.duration(Policy::Deadline),
            Some(Duration::from_millis(1250))
        );
        assert_eq!(qos[Policy::Lifespan], Setting::Infinite);
    }

    #[test]
    fn an_announced_endpoint_is_parsed_unchanged() {
        let qos = Qos::default()
            .with(Policy::Reliability, Setting::Kind(Kind::BestEffort))
            .with(Policy::Liveliness, Setting::Kind(Kind::ManualByTopic))
            .with(Policy::Lease, Setting::Duration(Duration::from_millis(300)));
        let mut writer = endpoint(true, qos);
        writer.type_hash = Some("RIHS01_ab".into());

        let parsed = Endpoint::parse(&writer.encode(), true, Vendor::Other);
        assert_eq!(parsed, Ok(writer));
    }

    #[test]
    fn a_mismatch_names_its_cause() {
        let best_effort = Qos::default().with(Policy::Reliability, Setting::Kind(Kind::BestEffort));
        let writer = endpoint(true, best_effort);
        assert_eq!(writer.check_match(&endpoint(false, best_effort)), Ok(()));

        let mut reader = endpoint(false, Qos::default());
        let expected = Mismatch::Qos(Policy::Reliability);
        assert_eq!(writer.check_match(&reader), Err(expected));

        reader.dds_type = "Other".into();
        assert_eq!(writer.check_match(&reader), Err(Mismatch::Type));
    }
}
