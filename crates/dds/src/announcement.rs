//! What participants and endpoints say of themselves.

use crate::ids::{Guid, PARTICIPANT, Prefix, Vendor};
use crate::network::Network;
use crate::wire::{Bytes, Out};
use roswright_model::qos::Kind;
use roswright_model::qos::{Policy, Qos, Setting};
use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::Duration;

const LEASE: u16 = 0x02;
const TOPIC_NAME: u16 = 0x05;
const TYPE_NAME: u16 = 0x07;
const DOMAIN: u16 = 0x0f;
const VERSION: u16 = 0x15;
const VENDOR: u16 = 0x16;
const RELIABILITY: u16 = 0x1a;
const LIVELINESS: u16 = 0x1b;
const DURABILITY: u16 = 0x1d;
const DEADLINE: u16 = 0x23;
const LIFESPAN: u16 = 0x2b;
const USER_DATA: u16 = 0x2c;
const LOCATOR: u16 = 0x2f;
const DATA_LOCATOR: u16 = 0x31;
const DISCOVERY_LOCATOR: u16 = 0x32;
const HISTORY: u16 = 0x40;
const PARTICIPANT_GUID: u16 = 0x50;
const BUILT_IN_ENDPOINTS: u16 = 0x58;
const PROPERTIES: u16 = 0x59;
const ENDPOINT_GUID: u16 = 0x5a;
const ENTITY_NAME: u16 = 0x62;

const OBSERVER: &str = "roswright-observer";
pub const OWN_LEASE: Duration = Duration::from_secs(10);
/// Both ends of participants, publications and subscriptions, and the writer of liveliness.
const OWN_ENDPOINTS: u32 = 0x43f;

#[derive(Clone, Debug)]
pub struct Peer {
    pub prefix: Prefix,
    pub vendor: Vendor,
    pub pid: Option<u32>,
    /// Its name, or with Fast DDS the id of the machine.
    pub host: Option<String>,
    pub discovery: SocketAddrV4,
    pub data: SocketAddrV4,
    /// It has an address of this host, in this network namespace.
    pub is_local: bool,
    pub is_observer: bool,
    pub(crate) lease: Duration,
    pub(crate) built_in: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Endpoint {
    pub guid: Guid,
    pub is_writer: bool,
    /// As DDS has them, such as `rt/scan` and `sensor_msgs::msg::dds_::LaserScan_`.
    pub dds_topic: String,
    pub dds_type: String,
    pub qos: Qos,
    pub type_hash: Option<String>,
    /// Where it differs from its participant's.
    pub(crate) port: Option<u16>,
}

struct Parameters<'b>(Vec<(u16, Bytes<'b>)>);

impl<'b> Parameters<'b> {
    fn parse(payload: &'b [u8]) -> Option<Self> {
        let ([0, kind @ (2 | 3), _, _], rest) = payload.split_first_chunk()? else {
            return None;
        };
        Bytes {
            rest,
            little: *kind == 3,
        }
        .parameters()
        .map(Parameters)
    }

    fn get(&self, wanted: u16) -> Option<Bytes<'b>> {
        self.0
            .iter()
            .find(|(id, _)| *id == wanted)
            .map(|(_, value)| *value)
    }

    fn locators(&self, wanted: u16) -> Vec<SocketAddrV4> {
        let over_udp = |mut value: Bytes| {
            let (_, port, _) = (
                value.u32().filter(|&kind| kind == 1)?,
                value.u32()?,
                value.take(12)?,
            );
            Some(SocketAddrV4::new(
                value.array::<4>()?.into(),
                port.try_into().ok()?,
            ))
        };
        self.0
            .iter()
            .filter(|(id, _)| *id == wanted)
            .filter_map(|(_, value)| over_udp(*value))
            .collect()
    }
}

/// Of an announcement that only holds its key.
pub fn key_of(payload: &[u8]) -> Option<Guid> {
    let parameters = Parameters::parse(payload)?;
    Guid::from_bytes(
        parameters
            .get(ENDPOINT_GUID)
            .or(parameters.get(PARTICIPANT_GUID))?
            .rest,
    )
}

impl Peer {
    /// Replies go to the address that it sent from: it is reachable, and a forged locator aims nothing at a third host.
    pub(crate) fn parse(
        payload: &[u8],
        vendor: Vendor,
        from: Ipv4Addr,
        network: &Network,
        domain: u32,
    ) -> Option<Peer> {
        let parameters = Parameters::parse(payload)?;
        if parameters
            .get(DOMAIN)
            .and_then(|mut value| value.u32())
            .is_some_and(|own| own != domain)
        {
            return None;
        }
        let is_local = network.is_own(from);
        let address = |id| {
            let locators = parameters.locators(id);
            let listed = locators.iter().find(|own| *own.ip() == from).or(locators
                .iter()
                .find(|own| is_local && network.is_own(*own.ip())));
            listed.copied().or(locators
                .first()
                .map(|own| SocketAddrV4::new(from, own.port())))
        };
        let properties: Vec<(String, String)> = (parameters.get(PROPERTIES))
            .and_then(|mut list| {
                (0..list.u32()?)
                    .map(|_| list.text().zip(list.text()))
                    .collect()
            })
            .unwrap_or_default();
        let property = |names: [&str; 2]| {
            properties
                .iter()
                .find(|(name, _)| names.contains(&&**name))
                .map(|(_, value)| value)
        };
        Some(Peer {
            prefix: Guid::from_bytes(parameters.get(PARTICIPANT_GUID)?.rest)?.prefix,
            vendor,
            pid: property(["fastdds.physical_data.process", "__Pid"])
                .and_then(|pid| pid.parse().ok()),
            host: property(["fastdds.physical_data.host", "__Hostname"])
                .and_then(|host| host.split(':').next())
                .map(String::from),
            discovery: address(DISCOVERY_LOCATOR)?,
            data: address(DATA_LOCATOR)?,
            is_local,
            is_observer: parameters
                .get(ENTITY_NAME)
                .and_then(|mut name| name.text())
                .is_some_and(|name| name == OBSERVER),
            lease: Duration::from_nanos(
                parameters
                    .get(LEASE)
                    .and_then(|mut lease| lease.time())
                    .unwrap_or(100_000_000_000) as u64,
            ),
            built_in: parameters
                .get(BUILT_IN_ENDPOINTS)
                .and_then(|mut set| set.u32())
                .unwrap_or(0x3f),
        })
    }

    pub(crate) fn own_announcement(
        prefix: Prefix,
        network: &Network,
        domain: u32,
        is_observer: bool,
    ) -> Vec<u8> {
        let host = nix::unistd::gethostname().unwrap_or_default();
        let mut out = Out(vec![0, 3, 0, 0]);
        out.parameter(VERSION, |out| out.bytes(&[2, 3]))
            .parameter(VENDOR, |out| out.bytes(&[0, 0]))
            .parameter(PARTICIPANT_GUID, |out| {
                out.bytes(&prefix).bytes(&PARTICIPANT)
            })
            .parameter(DOMAIN, |out| out.u32(domain))
            .parameter(LEASE, |out| out.time(OWN_LEASE.as_nanos() as u64))
            .parameter(BUILT_IN_ENDPOINTS, |out| out.u32(OWN_ENDPOINTS))
            .parameter(ENTITY_NAME, |out| {
                out.text(if is_observer { OBSERVER } else { "roswright" })
            })
            .parameter(USER_DATA, |out| out.octets(b"enclave=/;"))
            .parameter(PROPERTIES, |out| {
                out.u32(2)
                    .text("__Pid")
                    .text(&std::process::id().to_string())
                    .text("__Hostname")
                    .text(&host.to_string_lossy())
            });
        for address in &network.announced {
            for (id, port) in [
                (DISCOVERY_LOCATOR, network.discovery_port),
                (DATA_LOCATOR, network.data_port),
            ] {
                out.parameter(id, |out| {
                    out.u32(1)
                        .u32(port.into())
                        .bytes(&[0; 12])
                        .bytes(&address.octets())
                });
            }
        }
        std::mem::take(&mut out.sentinel().0)
    }
}

/// Each policy that has kinds: its parameter, and its kinds by their numbers on the wire.
const KINDS: [(Policy, u16, &[Option<Kind>]); 4] = [
    (
        Policy::Reliability,
        RELIABILITY,
        &[None, Some(Kind::BestEffort), Some(Kind::Reliable)],
    ),
    (
        Policy::Durability,
        DURABILITY,
        &[
            Some(Kind::Volatile),
            Some(Kind::TransientLocal),
            Some(Kind::TransientLocal),
            Some(Kind::TransientLocal),
        ],
    ),
    (
        Policy::Liveliness,
        LIVELINESS,
        &[Some(Kind::Automatic), None, Some(Kind::ManualByTopic)],
    ),
    (
        Policy::History,
        HISTORY,
        &[Some(Kind::KeepLast), Some(Kind::KeepAll)],
    ),
];

impl Endpoint {
    pub(crate) fn parse(payload: &[u8], is_writer: bool, vendor: Vendor) -> Option<Endpoint> {
        let parameters = Parameters::parse(payload)?;
        let after_kind = |id| {
            parameters
                .get(id)
                .and_then(|mut value| value.u32().map(|_| value))
        };
        let duration = |value: Option<Bytes>| match value.and_then(|mut value| value.time()) {
            Some(nanoseconds) if nanoseconds < i64::from(i32::MAX) * 1_000_000_000 => {
                Setting::Duration(Duration::from_nanos(nanoseconds as u64))
            }
            _ => Setting::Infinite,
        };
        // What is left out has the default of DDS, but Fast DDS never announces its history.
        let mut qos = Qos::default()
            .with(
                Policy::Reliability,
                Setting::Kind(if is_writer {
                    Kind::Reliable
                } else {
                    Kind::BestEffort
                }),
            )
            .with(
                Policy::History,
                if vendor == Vendor::Cyclone {
                    Setting::Kind(Kind::KeepLast)
                } else {
                    Setting::Unknown
                },
            )
            .with(Policy::Deadline, duration(parameters.get(DEADLINE)))
            .with(Policy::Lifespan, duration(parameters.get(LIFESPAN)))
            .with(Policy::Lease, duration(after_kind(LIVELINESS)));
        for (policy, id, kinds) in KINDS {
            if let Some(number) = parameters.get(id).and_then(|mut value| value.u32()) {
                qos = qos.with(
                    policy,
                    kinds
                        .get(number as usize)
                        .and_then(|kind| kind.map(Setting::Kind))
                        .unwrap_or(Setting::Unknown),
                );
            }
        }
        let depth = after_kind(HISTORY)
            .and_then(|mut value| value.u32())
            .unwrap_or(1);
        let depth = if qos.is(Kind::KeepLast) && (1..=i32::MAX as u32).contains(&depth) {
            Setting::Count(depth)
        } else {
            Setting::Unknown
        };
        let user_data = parameters
            .get(USER_DATA)
            .and_then(|mut value| value.text())
            .unwrap_or_default();
        Some(Endpoint {
            guid: Guid::from_bytes(parameters.get(ENDPOINT_GUID)?.rest)?,
            is_writer,
            dds_topic: parameters.get(TOPIC_NAME)?.text()?,
            dds_type: parameters.get(TYPE_NAME)?.text()?,
            qos: qos.with(Policy::Depth, depth),
            type_hash: user_data
                .split(';')
                .find_map(|pair| pair.strip_prefix("typehash="))
                .filter(|hash| hash.starts_with("RIHS"))
                .map(String::from),
            port: parameters.locators(LOCATOR).first().map(SocketAddrV4::port),
        })
    }

    pub(crate) fn announcement(&self) -> Vec<u8> {
        let duration = |out: &mut Out, policy| match self.qos.duration(policy) {
            Some(duration) => _ = out.time(duration.as_nanos() as u64),
            None => _ = out.u32(i32::MAX as u32).u32(u32::MAX),
        };
        let mut out = Out(vec![0, 3, 0, 0]);
        out.parameter(ENDPOINT_GUID, |out| out.bytes(&self.guid.bytes()))
            .parameter(PARTICIPANT_GUID, |out| {
                out.bytes(&self.guid.prefix).bytes(&PARTICIPANT)
            })
            .parameter(TOPIC_NAME, |out| out.text(&self.dds_topic))
            .parameter(TYPE_NAME, |out| out.text(&self.dds_type));
        for (policy, id, kinds) in KINDS {
            let is = |kind: &Option<Kind>| {
                kind.is_some_and(|kind| {
                    self.qos.is(kind) || (kind == Kind::Reliable && self.is_reliable())
                })
            };
            let number = kinds
                .iter()
                .position(is)
                .unwrap_or(usize::from(policy == Policy::Reliability));
            out.parameter(id, |out| {
                out.u32(number as u32);
                match policy {
                    Policy::Reliability => _ = out.time(100_000_000),
                    Policy::Liveliness => duration(out, Policy::Lease),
                    Policy::History => _ = out.u32(self.depth() as u32),
                    _ => {}
                }
                out
            });
        }
        for (policy, id) in [(Policy::Deadline, DEADLINE), (Policy::Lifespan, LIFESPAN)] {
            out.parameter(id, |out| {
                duration(out, policy);
                out
            });
        }
        self.type_hash.iter().for_each(|hash| {
            _ = out.parameter(USER_DATA, |out| {
                out.octets(format!("typehash={hash};").as_bytes())
            })
        });
        std::mem::take(&mut out.sentinel().0)
    }

    pub fn is_reliable(&self) -> bool {
        !self.qos.is(Kind::BestEffort)
    }

    pub fn is_latched(&self) -> bool {
        self.qos.is(Kind::TransientLocal)
    }

    pub(crate) fn depth(&self) -> usize {
        match self.qos[Policy::Depth] {
            _ if self.qos.is(Kind::KeepAll) => 5000,
            Setting::Count(depth) => depth as usize,
            _ => 10,
        }
    }
}
