//! Parses a datagram into submessages, by the rules for a message receiver (§8.3.4).

use super::cdr::{Decoder, Parameter};
use super::submessage::{
    AckNack, Body, Data, Fragments, Gap, Heartbeat, NackFrag, SampleIdentity, SampleInfo,
    Submessage, flag, inline_qos, kind,
};
use crate::ids::{GuidPrefix, Hex, UNKNOWN_PREFIX, Vendor};
use tracing::trace;

pub struct Message<'a> {
    pub sender: GuidPrefix,
    pub vendor: Vendor,
    pub submessages: Vec<Submessage<'a>>,
}

/// Returns the submessages that are meant for `receiver`, or `None` if this is not RTPS 2.x.
///
/// A malformed submessage ends the message, and those before it still count (§8.3.4.1).
pub fn parse_message<'a>(datagram: &'a [u8], receiver: &GuidPrefix) -> Option<Message<'a>> {
    let mut input = Decoder {
        rest: datagram.strip_prefix(b"RTPS\x02")?,
        is_little_endian: true,
    };
    let [_minor_version] = input.array()?;
    let vendor = Vendor::from_id(input.array()?);
    let sender = input.array()?;

    let mut parser = Parser {
        receiver,
        timestamp: None,
        is_for_receiver: true,
        submessages: Vec::new(),
    };
    while !input.rest.is_empty() {
        let offset = datagram.len() - input.rest.len();
        if parser.parse_next(&mut input).is_none() {
            trace!(sender = %Hex(&sender), offset, "malformed submessage");
            break;
        }
    }

    Some(Message {
        sender,
        vendor,
        submessages: parser.submessages,
    })
}

struct Parser<'a, 'r> {
    receiver: &'r GuidPrefix,
    /// Set by INFO_TS for the submessages after it.
    timestamp: Option<i64>,
    /// Set by INFO_DST for the submessages after it.
    is_for_receiver: bool,
    submessages: Vec<Submessage<'a>>,
}

impl<'a> Parser<'a, '_> {
    /// Returns `None` if the next submessage is malformed.
    fn parse_next(&mut self, input: &mut Decoder<'a>) -> Option<()> {
        let [id, flags] = input.array()?;
        input.is_little_endian = flags & flag::LITTLE_ENDIAN != 0;

        // Zero means "to the end of the message", except for the two that can be empty (§9.4.5.1).
        let length = match input.u16()? {
            0 if id != kind::INFO_TS && id != kind::PAD => input.rest.len(),
            length => length.into(),
        };
        let mut content = input.nested(length)?;

        match id {
            kind::INFO_TS => self.timestamp = content.time(),
            kind::INFO_DST => {
                self.is_for_receiver = content
                    .array()
                    .is_some_and(|prefix| prefix == *self.receiver || prefix == UNKNOWN_PREFIX);
            }
            kind::DATA | kind::DATA_FRAG if self.is_for_receiver => {
                let submessage = parse_data(content, id, flags, self.timestamp)?;
                self.submessages.push(submessage);
            }
            kind::ACKNACK | kind::HEARTBEAT | kind::GAP | kind::NACK_FRAG
                if self.is_for_receiver =>
            {
                self.submessages.push(parse_control(content, id, flags)?);
            }
            _ => {}
        }
        Some(())
    }
}

/// Parses HEARTBEAT, ACKNACK, GAP or NACK_FRAG, which all start with the same three elements.
fn parse_control(mut input: Decoder<'_>, id: u8, flags: u8) -> Option<Submessage<'_>> {
    let reader = input.entity_id()?;
    let writer = input.entity_id()?;
    let sequence = input.sequence_number()?;
    let wants_response = flags & flag::FINAL == 0;

    let body = match id {
        kind::HEARTBEAT => Body::Heartbeat(Heartbeat {
            first: sequence,
            last: input.sequence_number()?,
            wants_response,
        }),
        kind::ACKNACK => Body::AckNack(AckNack {
            base: sequence,
            missing: input.bitmap(sequence)?,
            wants_response,
        }),
        kind::GAP => {
            let end = input.sequence_number()?;
            Body::Gap(Gap {
                start: sequence,
                end,
                others: input.bitmap(end)?,
            })
        }
        kind::NACK_FRAG => {
            let base = input.u32()?;
            Body::NackFrag(NackFrag {
                sequence,
                missing: input.bitmap(base.into())?,
            })
        }
        _ => return None,
    };
    Some(Submessage {
        reader,
        writer,
        body,
    })
}

/// Parses DATA or DATA_FRAG.
fn parse_data(
    mut input: Decoder<'_>,
    id: u8,
    flags: u8,
    timestamp: Option<i64>,
) -> Option<Submessage<'_>> {
    let _extra_flags = input.u16()?;

    // A later version of RTPS may make this header longer.
    let octets_to_inline_qos = input.u16()?;
    let mut header = input.nested(octets_to_inline_qos.into())?;
    let reader = header.entity_id()?;
    let writer = header.entity_id()?;
    let sequence = header.sequence_number()?;
    let fragments = if id == kind::DATA_FRAG {
        Some(Fragments {
            first: header.u32()?,
            count: header.u16()?,
            fragment_size: header.u16()?,
            sample_size: header.u32()?,
        })
    } else {
        None
    };

    let mut info = SampleInfo {
        timestamp,
        is_disposal: id == kind::DATA && flags & flag::DATA == 0,
        ..SampleInfo::default()
    };
    if flags & flag::INLINE_QOS != 0 {
        for parameter in input.parameters()? {
            apply_inline_qos(&mut info, parameter);
        }
    }

    Some(Submessage {
        reader,
        writer,
        body: Body::Data(Data {
            sequence,
            info,
            fragments,
            payload: input.rest,
        }),
    })
}

fn apply_inline_qos(info: &mut SampleInfo, Parameter { id, mut value }: Parameter) {
    match id {
        inline_qos::KEY_HASH => info.key = value.guid(),
        inline_qos::STATUS_INFO => {
            if let Some([_, _, _, status]) = value.array() {
                info.is_disposal |= status & inline_qos::DISPOSED_OR_UNREGISTERED != 0;
            }
        }
        inline_qos::RELATED_SAMPLE_IDENTITY | inline_qos::FAST_DDS_RELATED_SAMPLE_IDENTITY => {
            // A request may give SEQUENCENUMBER_UNKNOWN, which is negative.
            info.related = value.guid().map(|guid| SampleIdentity {
                guid,
                sequence: value.sequence_number().unwrap_or(0),
            });
        }
        _ => {}
    }
}
