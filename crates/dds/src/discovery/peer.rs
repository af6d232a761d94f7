//! What a participant says of itself: the SPDPdiscoveredParticipantData of §8.5.3.2.

use super::parameters::{DiscoveryError, ParameterList, encode_locator, pid};
use crate::ids::{EntityId, Guid, GuidPrefix, Vendor};
use crate::network::Locators;
use crate::settings::Settings;
use crate::wire::{Decoder, Encoder, PROTOCOL_VERSION, VENDOR_ID};
use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::Duration;

/// Peers forget us if they hear nothing for this long.
pub const LEASE_DURATION: Duration = Duration::from_secs(10);
/// The specification's default, for a peer that announces none.
const DEFAULT_LEASE_DURATION: Duration = Duration::from_secs(100);

const PARTICIPANT_NAME: &str = "roswright";
const OBSERVER_NAME: &str = "roswright-observer";

// The properties that give a participant's process and host. We announce Cyclone's.
const CYCLONE_PID: &str = "__Pid";
const CYCLONE_HOST: &str = "__Hostname";
const FAST_DDS_PID: &str = "fastdds.physical_data.process";
const FAST_DDS_HOST: &str = "fastdds.physical_data.host";

/// The built-in endpoints that a participant has, as the bits of a BuiltinEndpointSet_t (§9.3.2).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BuiltinEndpoints(u32);

impl BuiltinEndpoints {
    /// The writers and the readers of SPDP and SEDP.
    const DISCOVERY: Self = Self(0x3f);
    pub const PUBLICATIONS_WRITER: Self = Self(1 << 2);
    pub const PUBLICATIONS_READER: Self = Self(1 << 3);
    pub const SUBSCRIPTIONS_WRITER: Self = Self(1 << 4);
    pub const SUBSCRIPTIONS_READER: Self = Self(1 << 5);
    const LIVELINESS_WRITER: Self = Self(1 << 10);
    pub const LIVELINESS_READER: Self = Self(1 << 11);

    /// We assert our liveliness, and do not track that of others.
    const OURS: Self = Self(Self::DISCOVERY.0 | Self::LIVELINESS_WRITER.0);

    pub fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

/// Where a message has come from.
#[derive(Clone, Copy)]
pub struct Sender {
    pub prefix: GuidPrefix,
    pub vendor: Vendor,
    pub address: Ipv4Addr,
}

/// A remote participant.
#[derive(Clone, Debug)]
pub struct Peer {
    pub prefix: GuidPrefix,
    pub vendor: Vendor,
    /// As announced. It may belong to another PID namespace.
    pub pid: Option<u32>,
    /// The name of its host. Fast DDS may give the id of the machine instead.
    pub host: Option<String>,
    /// Where it receives discovery data.
    pub metatraffic_locator: SocketAddrV4,
    /// Where it receives samples.
    pub user_locator: SocketAddrV4,
    /// It has an address of this host, in this network namespace.
    pub is_local: bool,
    /// It is a Roswright process that only watches, and is no part of the system.
    pub is_observer: bool,
    pub(crate) lease_duration: Duration,
    pub(crate) builtin_endpoints: BuiltinEndpoints,
}

impl Peer {
    /// Parses an SPDP sample. `is_local` says whether an address is one of this host.
    pub(crate) fn parse(
        payload: &[u8],
        sender: Sender,
        domain: u32,
        is_local: impl Fn(Ipv4Addr) -> bool,
    ) -> Result<Peer, DiscoveryError> {
        let parameters = ParameterList::parse(payload)?;
        if let Some(announced) = parameters.u32(pid::DOMAIN_ID)
            && announced != domain
        {
            return Err(DiscoveryError::OtherDomain(announced));
        }

        let guid = parameters
            .guid(pid::PARTICIPANT_GUID)
            .ok_or(DiscoveryError::Missing("GUID"))?;
        if guid.prefix != sender.prefix {
            return Err(DiscoveryError::ForeignGuid);
        }

        let locator = |id| {
            choose_locator(&parameters.locators(id), sender.address, &is_local)
                .ok_or(DiscoveryError::Missing("unicast locator for UDPv4"))
        };
        let properties = parameters
            .get(pid::PROPERTY_LIST)
            .and_then(parse_properties)
            .unwrap_or_default();
        let process = find_property(&properties, [FAST_DDS_PID, CYCLONE_PID]);
        // Fast DDS appends a colon and a number.
        let host = find_property(&properties, [FAST_DDS_HOST, CYCLONE_HOST])
            .and_then(|host| host.split(':').next());

        Ok(Peer {
            prefix: guid.prefix,
            vendor: sender.vendor,
            pid: process.and_then(|pid| pid.parse().ok()),
            host: host.map(String::from),
            metatraffic_locator: locator(pid::METATRAFFIC_UNICAST_LOCATOR)?,
            user_locator: locator(pid::DEFAULT_UNICAST_LOCATOR)?,
            is_local: is_local(sender.address),
            is_observer: parameters.string(pid::ENTITY_NAME).as_deref() == Some(OBSERVER_NAME),
            lease_duration: parameters
                .nanoseconds(pid::PARTICIPANT_LEASE_DURATION)
                .map_or(DEFAULT_LEASE_DURATION, |it| Duration::from_nanos(it as u64)),
            builtin_endpoints: parameters
                .u32(pid::BUILTIN_ENDPOINT_SET)
                .map_or(BuiltinEndpoints::DISCOVERY, BuiltinEndpoints),
        })
    }
}

/// Chooses where to send to a peer: always to the host that its announcement came from. That host
/// is reachable, and a forged locator cannot aim our traffic at another.
fn choose_locator(
    announced: &[SocketAddrV4],
    source: Ipv4Addr,
    is_local: impl Fn(Ipv4Addr) -> bool,
) -> Option<SocketAddrV4> {
    if let Some(exact) = announced.iter().find(|it| *it.ip() == source) {
        return Some(*exact);
    }
    if is_local(source)
        && let Some(local) = announced.iter().find(|it| is_local(*it.ip()))
    {
        return Some(*local);
    }
    Some(SocketAddrV4::new(source, announced.first()?.port()))
}

struct Property {
    name: String,
    value: String,
}

fn parse_properties(mut input: Decoder) -> Option<Vec<Property>> {
    let mut properties = Vec::new();
    for _ in 0..input.u32()? {
        properties.push(Property {
            name: input.string()?,
            value: input.string()?,
        });
    }
    Some(properties)
}

fn find_property<'a>(properties: &'a [Property], names: [&str; 2]) -> Option<&'a str> {
    let property = properties.iter().find(|it| names.contains(&&*it.name))?;
    Some(&property.value)
}

/// Encodes the SPDP sample of our participant.
pub fn encode_participant(prefix: GuidPrefix, locators: &Locators, settings: &Settings) -> Vec<u8> {
    let guid = Guid::new(prefix, EntityId::PARTICIPANT);
    let lease = LEASE_DURATION.as_nanos() as u64;
    let builtin_endpoints = BuiltinEndpoints::OURS.0;
    let name = if settings.is_observer {
        OBSERVER_NAME
    } else {
        PARTICIPANT_NAME
    };

    let mut out = Encoder::for_parameter_list();
    out.parameter(pid::PROTOCOL_VERSION, |out| out.bytes(&PROTOCOL_VERSION))
        .parameter(pid::VENDOR_ID, |out| out.bytes(&VENDOR_ID))
        .parameter(pid::PARTICIPANT_GUID, |out| out.guid(guid))
        .parameter(pid::DOMAIN_ID, |out| out.u32(settings.domain))
        .parameter(pid::PARTICIPANT_LEASE_DURATION, |out| out.time(lease))
        .parameter(pid::BUILTIN_ENDPOINT_SET, |out| out.u32(builtin_endpoints))
        .parameter(pid::ENTITY_NAME, |out| out.string(name))
        // ROS middlewares take a participant without an enclave for one of plain DDS.
        .parameter(pid::USER_DATA, |out| out.octets(b"enclave=/;"))
        .parameter(pid::PROPERTY_LIST, encode_properties);

    for &address in &locators.addresses {
        for (id, port) in [
            (pid::METATRAFFIC_UNICAST_LOCATOR, locators.metatraffic_port),
            (pid::DEFAULT_UNICAST_LOCATOR, locators.user_port),
        ] {
            let locator = SocketAddrV4::new(address, port);
            out.parameter(id, |out| encode_locator(out, locator));
        }
    }

    out.sentinel();
    out.into_bytes()
}

fn encode_properties(out: &mut Encoder) -> &mut Encoder {
    let process = std::process::id().to_string();
    let host = nix::unistd::gethostname().unwrap_or_default();
    let properties = [
        (CYCLONE_PID, &*process),
        (CYCLONE_HOST, &*host.to_string_lossy()),
    ];

    out.u32(properties.len() as u32);
    for (name, value) in properties {
        out.string(name).string(value);
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::DiscoveryRange;

    const ROBOT: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 1);
    const OTHER_HOST: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 2);
    const SENDER: Sender = Sender {
        prefix: [7; 12],
        vendor: Vendor::Other,
        address: ROBOT,
    };

    /// An observer in domain 5 that claims to be at `address`.
    fn announcement(address: Ipv4Addr) -> Vec<u8> {
        let locators = Locators {
            addresses: vec![address],
            metatraffic_port: 8660,
            user_port: 40000,
        };
        let settings = Settings {
            domain: 5,
            range: DiscoveryRange::Subnet,
            peers: Vec::new(),
            socket_buffer: 0,
            is_observer: true,
        };
        encode_participant(SENDER.prefix, &locators, &settings)
    }

    fn parse(payload: &[u8], sender: Sender, domain: u32) -> Result<Peer, DiscoveryError> {
        Peer::parse(payload, sender, domain, |address| address.is_loopback())
    }

    #[test]
    fn our_announcement_describes_us() {
        let peer = parse(&announcement(ROBOT), SENDER, 5).unwrap();

        assert_eq!(peer.metatraffic_locator, SocketAddrV4::new(ROBOT, 8660));
        assert_eq!(peer.user_locator, SocketAddrV4::new(ROBOT, 40000));
        assert_eq!(peer.pid, Some(std::process::id()));
        assert_eq!(peer.lease_duration, Duration::from_secs(10));
        assert_eq!(peer.builtin_endpoints, BuiltinEndpoints(0x43f));
        assert!(peer.is_observer && !peer.is_local);
    }

    #[test]
    fn a_locator_of_another_host_gives_only_its_port() {
        let peer = parse(&announcement(OTHER_HOST), SENDER, 5).unwrap();
        assert_eq!(peer.user_locator, SocketAddrV4::new(ROBOT, 40000));
    }

    #[test]
    fn another_domain_is_ignored() {
        let error = parse(&announcement(ROBOT), SENDER, 0).unwrap_err();
        assert_eq!(error, DiscoveryError::OtherDomain(5));
    }

    #[test]
    fn a_participant_can_only_announce_itself() {
        let other = Sender {
            prefix: [8; 12],
            ..SENDER
        };
        let error = parse(&announcement(ROBOT), other, 5).unwrap_err();
        assert_eq!(error, DiscoveryError::ForeignGuid);
    }

    #[test]
    fn a_truncated_announcement_is_malformed() {
        let payload = announcement(ROBOT);
        for length in 0..payload.len() {
            let error = parse(&payload[..length], SENDER, 5).unwrap_err();
            assert_eq!(error, DiscoveryError::Malformed);
        }
    }
}
