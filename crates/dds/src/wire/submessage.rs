//! The submessages that we send and understand (§8.3.7), and their codes on the wire.

use crate::ids::{EntityId, Guid};

/// Submessage ids (§9.4.5.1).
pub(super) mod kind {
    pub const PAD: u8 = 0x01;
    pub const ACKNACK: u8 = 0x06;
    pub const HEARTBEAT: u8 = 0x07;
    pub const GAP: u8 = 0x08;
    pub const INFO_TS: u8 = 0x09;
    pub const INFO_DST: u8 = 0x0e;
    pub const NACK_FRAG: u8 = 0x12;
    pub const DATA: u8 = 0x15;
    pub const DATA_FRAG: u8 = 0x16;
}

/// The flags of a submessage header.
pub(super) mod flag {
    pub const LITTLE_ENDIAN: u8 = 0x01;
    /// In HEARTBEAT and ACKNACK: the receiver need not respond.
    pub const FINAL: u8 = 0x02;
    /// In DATA and DATA_FRAG: a parameter list comes before the payload.
    pub const INLINE_QOS: u8 = 0x02;
    /// In DATA: the payload is a sample, and not only its key.
    pub const DATA: u8 = 0x04;
}

/// The parameters of inline QoS (§9.6.3).
pub(super) mod inline_qos {
    pub const KEY_HASH: u16 = 0x70;
    pub const STATUS_INFO: u16 = 0x71;
    /// From DDS-RPC.
    pub const RELATED_SAMPLE_IDENTITY: u16 = 0x83;
    /// What Fast DDS used before the standard had an id.
    pub const FAST_DDS_RELATED_SAMPLE_IDENTITY: u16 = 0x800f;

    /// The flags in the last byte of `STATUS_INFO`.
    pub const DISPOSED_OR_UNREGISTERED: u8 = 0b11;
}

/// A writer numbers its samples from 1.
pub type SequenceNumber = i64;

/// A set of sequence numbers or fragment numbers is a bitmap of at most this many bits (§9.4.2.6).
pub const MAX_SET_SIZE: usize = 256;

/// A submessage between one reader and one writer.
#[derive(Debug, PartialEq)]
pub struct Submessage<'a> {
    pub reader: EntityId,
    pub writer: EntityId,
    pub body: Body<'a>,
}

#[derive(Debug, PartialEq)]
pub enum Body<'a> {
    Data(Data<'a>),
    Heartbeat(Heartbeat),
    Gap(Gap),
    AckNack(AckNack),
    NackFrag(NackFrag),
}

/// DATA, which holds a sample, or DATA_FRAG, which holds fragments of one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Data<'a> {
    pub sequence: SequenceNumber,
    pub info: SampleInfo,
    /// `None` for DATA.
    pub fragments: Option<Fragments>,
    pub payload: &'a [u8],
}

/// Which part of a sample a DATA_FRAG holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fragments {
    /// Fragments are numbered from 1.
    pub first: u32,
    pub count: u16,
    pub fragment_size: u16,
    pub sample_size: u32,
}

/// What comes with a sample, in INFO_TS and in inline QoS.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SampleInfo {
    /// Nanoseconds since 1970, by the writer's clock.
    pub timestamp: Option<i64>,
    /// In a request, the reader that the reply should go to. In a reply, the request.
    pub related: Option<SampleIdentity>,
    /// The key of an instance. Only discovery data has one, and there it is a GUID.
    pub key: Option<Guid>,
    /// The instance is gone, and the sample holds no data.
    pub is_disposal: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SampleIdentity {
    pub guid: Guid,
    pub sequence: SequenceNumber,
}

/// A writer says that it has the samples `first..=last`.
#[derive(Debug, PartialEq)]
pub struct Heartbeat {
    pub first: SequenceNumber,
    pub last: SequenceNumber,
    pub wants_response: bool,
}

/// A writer says that the samples `start..end`, and the `others` after them, will never come.
#[derive(Debug, PartialEq)]
pub struct Gap {
    pub start: SequenceNumber,
    pub end: SequenceNumber,
    pub others: Vec<SequenceNumber>,
}

/// A reader acknowledges all samples before `base`, and asks for the `missing` ones.
#[derive(Debug, PartialEq)]
pub struct AckNack {
    pub base: SequenceNumber,
    pub missing: Vec<SequenceNumber>,
    pub wants_response: bool,
}

/// A reader asks for fragments of one sample.
#[derive(Debug, PartialEq)]
pub struct NackFrag {
    pub sequence: SequenceNumber,
    /// Fragment numbers.
    pub missing: Vec<i64>,
}
