//! The parameter list that all discovery data is made of.

use crate::ids::Guid;
use crate::wire::{Decoder, Encoder, Parameter};
use std::net::SocketAddrV4;

/// Parameter ids (§9.6.2.2).
pub mod pid {
    pub const PARTICIPANT_LEASE_DURATION: u16 = 0x02;
    pub const TOPIC_NAME: u16 = 0x05;
    pub const TYPE_NAME: u16 = 0x07;
    pub const DOMAIN_ID: u16 = 0x0f;
    pub const PROTOCOL_VERSION: u16 = 0x15;
    pub const VENDOR_ID: u16 = 0x16;
    pub const RELIABILITY: u16 = 0x1a;
    pub const LIVELINESS: u16 = 0x1b;
    pub const DURABILITY: u16 = 0x1d;
    pub const DEADLINE: u16 = 0x23;
    pub const LIFESPAN: u16 = 0x2b;
    pub const USER_DATA: u16 = 0x2c;
    pub const UNICAST_LOCATOR: u16 = 0x2f;
    pub const DEFAULT_UNICAST_LOCATOR: u16 = 0x31;
    pub const METATRAFFIC_UNICAST_LOCATOR: u16 = 0x32;
    pub const HISTORY: u16 = 0x40;
    pub const PARTICIPANT_GUID: u16 = 0x50;
    pub const BUILTIN_ENDPOINT_SET: u16 = 0x58;
    pub const PROPERTY_LIST: u16 = 0x59;
    pub const ENDPOINT_GUID: u16 = 0x5a;
    pub const ENTITY_NAME: u16 = 0x62;
}

const LOCATOR_KIND_UDP_V4: u32 = 1;
/// A locator has 16 bytes for the address, and IPv4 uses the last four.
const IPV4_PADDING: [u8; 12] = [0; 12];

/// Why an announcement is ignored.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum DiscoveryError {
    #[error("its data is not a valid parameter list")]
    Malformed,
    #[error("it has no {0}")]
    Missing(&'static str),
    #[error("it is in domain {0}")]
    OtherDomain(u32),
    #[error("its GUID is not one that the sender may announce")]
    ForeignGuid,
}

pub struct ParameterList<'a>(Vec<Parameter<'a>>);

impl<'a> ParameterList<'a> {
    pub fn parse(payload: &'a [u8]) -> Result<Self, DiscoveryError> {
        Decoder::for_parameter_list(payload)
            .and_then(|mut input| input.parameters())
            .map(ParameterList)
            .ok_or(DiscoveryError::Malformed)
    }

    fn all(&self, id: u16) -> impl Iterator<Item = Decoder<'a>> {
        self.0
            .iter()
            .filter(move |parameter| parameter.id == id)
            .map(|parameter| parameter.value)
    }

    /// The value of the first parameter with this id.
    pub fn get(&self, id: u16) -> Option<Decoder<'a>> {
        self.all(id).next()
    }

    pub fn u32(&self, id: u16) -> Option<u32> {
        self.get(id)?.u32()
    }

    pub fn string(&self, id: u16) -> Option<String> {
        self.get(id)?.string()
    }

    pub fn guid(&self, id: u16) -> Option<Guid> {
        self.get(id)?.guid()
    }

    pub fn nanoseconds(&self, id: u16) -> Option<i64> {
        self.get(id)?.time()
    }

    /// The UDPv4 locators with this id. Others, such as shared memory, are left out.
    pub fn locators(&self, id: u16) -> Vec<SocketAddrV4> {
        self.all(id).filter_map(parse_locator).collect()
    }
}

fn parse_locator(mut input: Decoder) -> Option<SocketAddrV4> {
    if input.u32()? != LOCATOR_KIND_UDP_V4 {
        return None;
    }
    let port = input.u32()?.try_into().ok()?;
    input.bytes(IPV4_PADDING.len())?;
    let address: [u8; 4] = input.array()?;
    Some(SocketAddrV4::new(address.into(), port))
}

pub fn encode_locator(out: &mut Encoder, locator: SocketAddrV4) -> &mut Encoder {
    out.u32(LOCATOR_KIND_UDP_V4)
        .u32(locator.port().into())
        .bytes(&IPV4_PADDING)
        .bytes(&locator.ip().octets())
}

/// Reads the GUID from a disposal that has its key in the payload, and not in inline QoS.
pub fn parse_key(payload: &[u8]) -> Option<Guid> {
    let parameters = ParameterList::parse(payload).ok()?;
    parameters
        .get(pid::ENDPOINT_GUID)
        .or(parameters.get(pid::PARTICIPANT_GUID))?
        .guid()
}
