//! Builds a datagram from submessages (§9.4.4 and §9.4.5).

use super::cdr::Encoder;
use super::submessage::{Body, Data, SampleInfo, Submessage, flag, inline_qos, kind};
use crate::ids::{EntityId, GuidPrefix};

pub const PROTOCOL_VERSION: [u8; 2] = [2, 3];
/// VENDORID_UNKNOWN, so that no peer expects another vendor's extensions.
pub const VENDOR_ID: [u8; 2] = [0, 0];

// The values of `octetsToInlineQos`: the size of the elements between it and the inline QoS.
const DATA_HEADER_SIZE: u16 = 16;
const DATA_FRAG_HEADER_SIZE: u16 = 28;

/// Holds the header and a control submessage without growing.
const INITIAL_CAPACITY: usize = 128;

pub struct MessageBuilder(Encoder);

impl MessageBuilder {
    /// Starts a message for whoever receives it.
    pub fn new(sender: &GuidPrefix) -> MessageBuilder {
        let mut out = Encoder::with_capacity(INITIAL_CAPACITY);
        out.bytes(b"RTPS")
            .bytes(&PROTOCOL_VERSION)
            .bytes(&VENDOR_ID)
            .bytes(sender);
        MessageBuilder(out)
    }

    /// Starts a message for one participant.
    pub fn addressed(sender: &GuidPrefix, receiver: &GuidPrefix) -> MessageBuilder {
        let mut message = MessageBuilder::new(sender);
        message.frame(kind::INFO_DST, 0, |out| out.bytes(receiver));
        message
    }

    pub fn finish(self) -> Vec<u8> {
        self.0.into_bytes()
    }

    /// Appends a submessage. By `count`, a receiver tells a new HEARTBEAT, ACKNACK or NACK_FRAG
    /// from a duplicate. The others have no count.
    pub fn push(&mut self, submessage: &Submessage, count: u32) {
        let Submessage { reader, writer, .. } = *submessage;

        match &submessage.body {
            Body::Data(data) => self.push_data(reader, writer, data),
            Body::Heartbeat(heartbeat) => {
                let flags = final_flag(heartbeat.wants_response);
                self.frame(kind::HEARTBEAT, flags, |out| {
                    out.entity_id(reader)
                        .entity_id(writer)
                        .sequence_number(heartbeat.first)
                        .sequence_number(heartbeat.last)
                        .u32(count)
                });
            }
            Body::AckNack(acknack) => {
                let flags = final_flag(acknack.wants_response);
                self.frame(kind::ACKNACK, flags, |out| {
                    out.entity_id(reader)
                        .entity_id(writer)
                        .sequence_number(acknack.base)
                        .bitmap(acknack.base, &acknack.missing)
                        .u32(count)
                });
            }
            Body::Gap(gap) => self.frame(kind::GAP, 0, |out| {
                out.entity_id(reader)
                    .entity_id(writer)
                    .sequence_number(gap.start)
                    .sequence_number(gap.end)
                    .bitmap(gap.end, &gap.others)
            }),
            Body::NackFrag(nack) => {
                let base = nack.missing.first().copied().unwrap_or(1);
                self.frame(kind::NACK_FRAG, 0, |out| {
                    out.entity_id(reader)
                        .entity_id(writer)
                        .sequence_number(nack.sequence)
                        .u32(base as u32)
                        .bitmap(base, &nack.missing)
                        .u32(count)
                });
            }
        }
    }

    /// Appends DATA or DATA_FRAG, after an INFO_TS if the sample has a timestamp.
    pub fn push_data(&mut self, reader: EntityId, writer: EntityId, data: &Data) {
        if let Some(timestamp) = data.info.timestamp {
            self.frame(kind::INFO_TS, 0, |out| out.time(timestamp.max(0) as u64));
        }

        let inline_qos = encode_inline_qos(&data.info);
        let mut flags = 0;
        if !inline_qos.is_empty() {
            flags |= flag::INLINE_QOS;
        }
        if data.fragments.is_none() && !data.info.is_disposal {
            flags |= flag::DATA;
        }

        let (id, header_size) = match data.fragments {
            Some(_) => (kind::DATA_FRAG, DATA_FRAG_HEADER_SIZE),
            None => (kind::DATA, DATA_HEADER_SIZE),
        };
        self.frame(id, flags, |out| {
            let extra_flags = 0;
            out.u16(extra_flags)
                .u16(header_size)
                .entity_id(reader)
                .entity_id(writer)
                .sequence_number(data.sequence);
            if let Some(fragments) = data.fragments {
                out.u32(fragments.first)
                    .u16(fragments.count)
                    .u16(fragments.fragment_size)
                    .u32(fragments.sample_size);
            }
            out.bytes(&inline_qos).bytes(data.payload)
        });
    }

    /// Appends a submessage header, and what `content` writes.
    fn frame(&mut self, id: u8, flags: u8, content: impl FnOnce(&mut Encoder) -> &mut Encoder) {
        self.0
            .bytes(&[id, flags | flag::LITTLE_ENDIAN])
            .length_prefixed(content);
    }
}

fn final_flag(wants_response: bool) -> u8 {
    if wants_response { 0 } else { flag::FINAL }
}

/// Returns no bytes at all if there is no parameter.
fn encode_inline_qos(info: &SampleInfo) -> Vec<u8> {
    if info.related.is_none() && info.key.is_none() && !info.is_disposal {
        return Vec::new();
    }

    let mut out = Encoder::default();
    if let Some(related) = info.related {
        for id in [
            inline_qos::RELATED_SAMPLE_IDENTITY,
            inline_qos::FAST_DDS_RELATED_SAMPLE_IDENTITY,
        ] {
            out.parameter(id, |out| {
                out.guid(related.guid).sequence_number(related.sequence)
            });
        }
    }
    if let Some(key) = info.key {
        out.parameter(inline_qos::KEY_HASH, |out| out.guid(key));
    }
    if info.is_disposal {
        let status = [0, 0, 0, inline_qos::DISPOSED_OR_UNREGISTERED];
        out.parameter(inline_qos::STATUS_INFO, |out| out.bytes(&status));
    }

    out.sentinel();
    out.into_bytes()
}
