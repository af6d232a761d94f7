//! RTPS messages, as the DDSI-RTPS standard, version 2.3, lays them out.

use crate::ids::{Entity, Guid, Prefix, Vendor};

const ACKNACK: u8 = 0x06;
const HEARTBEAT: u8 = 0x07;
const GAP: u8 = 0x08;
const INFO_TS: u8 = 0x09;
const INFO_DST: u8 = 0x0e;
const NACK_FRAG: u8 = 0x12;
const DATA: u8 = 0x15;
const DATA_FRAG: u8 = 0x16;

const SENTINEL: u16 = 0x01;
const KEY_HASH: u16 = 0x70;
const STATUS_INFO: u16 = 0x71;
/// The standard's number, and the one that Fast DDS had before it.
const RELATED_SAMPLE: [u16; 2] = [0x83, 0x800f];

pub type Sequence = i64;

#[derive(Clone, Copy)]
pub struct Bytes<'b> {
    pub rest: &'b [u8],
    pub little: bool,
}

impl<'b> Bytes<'b> {
    pub fn take(&mut self, count: usize) -> Option<&'b [u8]> {
        self.rest.split_off(..count)
    }

    pub fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N)?.try_into().ok()
    }

    pub fn u16(&mut self) -> Option<u16> {
        self.array().map(if self.little {
            u16::from_le_bytes
        } else {
            u16::from_be_bytes
        })
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.array().map(if self.little {
            u32::from_le_bytes
        } else {
            u32::from_be_bytes
        })
    }

    /// Far below the end of its type, so that sums cannot overflow.
    fn sequence(&mut self) -> Option<Sequence> {
        Some(i64::from(self.u32().filter(|&high| high < 1 << 30)?) << 32 | i64::from(self.u32()?))
    }

    /// Seconds and a binary fraction, in nanoseconds.
    pub fn time(&mut self) -> Option<i64> {
        Some(
            i64::from(self.u32()?) * 1_000_000_000
                + ((i64::from(self.u32()?) * 1_000_000_000 + (1 << 31)) >> 32),
        )
    }

    /// With its length before it, and the padding after it.
    pub fn octets(&mut self) -> Option<&'b [u8]> {
        let length = self.u32()? as usize;
        let octets = self.take(length)?;
        self.take(length.next_multiple_of(4) - length);
        Some(octets)
    }

    pub fn text(&mut self) -> Option<String> {
        Some(
            String::from_utf8_lossy(self.octets()?)
                .trim_end_matches('\0')
                .into(),
        )
    }

    fn set(&mut self, base: Sequence) -> Option<Vec<Sequence>> {
        let count = self.u32().filter(|&count| count <= 256)?;
        let words: Vec<u32> = (0..count.div_ceil(32))
            .map(|_| self.u32())
            .collect::<Option<_>>()?;
        Some(
            (0..count)
                .filter(|bit| words[*bit as usize / 32] << (bit % 32) >> 31 == 1)
                .map(|bit| base + i64::from(bit))
                .collect(),
        )
    }

    /// Up to the sentinel.
    pub fn parameters(&mut self) -> Option<Vec<(u16, Bytes<'b>)>> {
        let mut found = Vec::new();
        loop {
            let (id, length) = (self.u16()?, self.u16()?);
            if id == SENTINEL {
                return Some(found);
            }
            found.push((
                id,
                Bytes {
                    rest: self.take(length.into())?,
                    little: self.little,
                },
            ));
        }
    }
}

/// What comes with a sample, beside its bytes.
#[derive(Clone, Copy, Default)]
pub struct Envelope {
    pub sent: Option<i64>,
    /// For a request, where the reply should go. For a reply, the request.
    pub related: Option<(Guid, Sequence)>,
    pub key: Option<Guid>,
    /// It says that its instance is gone, and holds no data.
    pub disposes: bool,
}

#[derive(Clone, Copy)]
pub struct Fragment {
    /// From 1.
    pub first: u32,
    pub count: u16,
    pub size: u16,
    pub whole: u32,
}

pub enum Body<'b> {
    Data {
        sequence: Sequence,
        envelope: Envelope,
        fragment: Option<Fragment>,
        bytes: &'b [u8],
    },
    Heartbeat {
        first: Sequence,
        last: Sequence,
        wants_answer: bool,
    },
    /// From `first` up to `end`, and the others, will never come.
    Gap {
        first: Sequence,
        end: Sequence,
        others: Vec<Sequence>,
    },
    AckNack {
        next: Sequence,
        missing: Vec<Sequence>,
        wants_answer: bool,
    },
    NackFrag {
        sequence: Sequence,
        missing: Vec<Sequence>,
    },
}

pub struct Submessage<'b> {
    pub reader: Entity,
    pub writer: Entity,
    pub body: Body<'b>,
}

/// The sender, and what is for `own`. A faulty submessage ends the message.
pub fn parse<'b>(
    datagram: &'b [u8],
    own: &Prefix,
) -> Option<(Prefix, Vendor, Vec<Submessage<'b>>)> {
    let mut message = Bytes {
        rest: datagram.strip_prefix(b"RTPS\x02")?.get(1..)?,
        little: true,
    };
    let (vendor, sender) = (Vendor::from_bytes(message.array()?), message.array()?);
    let (mut found, mut sent, mut is_ours) = (Vec::new(), None, true);
    let mut next = || {
        let [kind, flags] = message.array()?;
        message.little = flags & 1 == 1;
        let length = Some(usize::from(message.u16()?))
            .filter(|&length| length > 0 || kind == INFO_TS || kind == 1)
            .unwrap_or(message.rest.len());
        let mut bytes = Bytes {
            rest: message.take(length)?,
            ..message
        };
        match kind {
            INFO_TS => sent = bytes.time(),
            INFO_DST => {
                is_ours = bytes
                    .array()
                    .is_some_and(|prefix: Prefix| prefix == *own || prefix == [0; 12])
            }
            DATA | DATA_FRAG if is_ours => found.push(data(bytes, kind, flags, sent)?),
            ACKNACK | HEARTBEAT | GAP | NACK_FRAG if is_ours => {
                found.push(control(bytes, kind, flags)?)
            }
            _ => {}
        }
        Some(())
    };
    while next().is_some() {}
    Some((sender, vendor, found))
}

fn control(mut bytes: Bytes<'_>, kind: u8, flags: u8) -> Option<Submessage<'_>> {
    let (reader, writer, first, wants_answer) = (
        bytes.array()?,
        bytes.array()?,
        bytes.sequence()?,
        flags & 2 == 0,
    );
    let body = match kind {
        HEARTBEAT => Body::Heartbeat {
            first,
            last: bytes.sequence()?,
            wants_answer,
        },
        ACKNACK => Body::AckNack {
            next: first,
            missing: bytes.set(first)?,
            wants_answer,
        },
        GAP => bytes.sequence().and_then(|end| {
            Some(Body::Gap {
                first,
                end,
                others: bytes.set(end)?,
            })
        })?,
        _ => bytes.u32().and_then(|base| {
            Some(Body::NackFrag {
                sequence: first,
                missing: bytes.set(base.into())?,
            })
        })?,
    };
    Some(Submessage {
        reader,
        writer,
        body,
    })
}

fn data(mut bytes: Bytes<'_>, kind: u8, flags: u8, sent: Option<i64>) -> Option<Submessage<'_>> {
    let (_, header_length) = (bytes.u16()?, bytes.u16()?);
    let mut header = Bytes {
        rest: bytes.take(header_length.into())?,
        ..bytes
    };
    let (reader, writer, sequence) = (header.array()?, header.array()?, header.sequence()?);
    let fragment = match kind {
        DATA_FRAG => Some(Fragment {
            first: header.u32()?,
            count: header.u16()?,
            size: header.u16()?,
            whole: header.u32()?,
        }),
        _ => None,
    };
    let mut envelope = Envelope {
        sent,
        disposes: kind == DATA && flags & 4 == 0,
        ..Envelope::default()
    };
    for (id, mut value) in if flags & 2 != 0 {
        bytes.parameters()?
    } else {
        Vec::new()
    } {
        match id {
            KEY_HASH => envelope.key = Guid::from_bytes(value.rest),
            STATUS_INFO => {
                envelope.disposes |= value.rest.get(3).is_some_and(|status| status & 3 != 0)
            }
            _ if RELATED_SAMPLE.contains(&id) => {
                envelope.related = value
                    .take(16)
                    .and_then(Guid::from_bytes)
                    .map(|guid| (guid, value.sequence().unwrap_or(0)))
            }
            _ => {}
        }
    }
    Some(Submessage {
        reader,
        writer,
        body: Body::Data {
            sequence,
            envelope,
            fragment,
            bytes: bytes.rest,
        },
    })
}

/// Little-endian bytes, for messages and for lists of parameters.
#[derive(Default, Clone)]
pub struct Out(pub Vec<u8>);

impl Out {
    pub fn message(sender: &Prefix, receiver: Option<&Prefix>) -> Out {
        // The vendor is "unknown", so that no peer expects another's extensions.
        let mut out = Out([b"RTPS\x02\x03\0\0", &sender[..]].concat());
        receiver
            .into_iter()
            .for_each(|prefix| out.framed([INFO_DST, 1], |out| out.bytes(prefix)));
        out
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.0.extend_from_slice(bytes);
        self
    }

    pub fn u32(&mut self, number: u32) -> &mut Self {
        self.bytes(&number.to_le_bytes())
    }

    fn sequence(&mut self, sequence: Sequence) -> &mut Self {
        self.u32((sequence >> 32) as u32).u32(sequence as u32)
    }

    pub fn time(&mut self, nanoseconds: u64) -> &mut Self {
        self.u32((nanoseconds / 1_000_000_000).min(i32::MAX as u64) as u32)
            .u32(((nanoseconds % 1_000_000_000) << 32).div_ceil(1_000_000_000) as u32)
    }

    fn pad(&mut self) -> &mut Self {
        self.0.resize(self.0.len().next_multiple_of(4), 0);
        self
    }

    pub fn octets(&mut self, octets: &[u8]) -> &mut Self {
        self.u32(octets.len() as u32).bytes(octets).pad()
    }

    pub fn text(&mut self, text: &str) -> &mut Self {
        self.octets(&[text.as_bytes(), &[0]].concat())
    }

    /// Submessages and parameters both have two bytes, a length, and a padded body.
    fn framed(&mut self, head: [u8; 2], body: impl FnOnce(&mut Self) -> &mut Self) {
        let start = self.bytes(&head).bytes(&[0, 0]).0.len();
        let length = (body(self).pad().0.len() - start) as u16;
        self.0[start - 2..start].copy_from_slice(&length.to_le_bytes());
    }

    pub fn parameter(&mut self, id: u16, value: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        self.framed(id.to_le_bytes(), value);
        self
    }

    pub fn sentinel(&mut self) -> &mut Self {
        self.parameter(SENTINEL, |out| out)
    }

    fn set(&mut self, base: Sequence, members: &[Sequence]) -> &mut Self {
        let bits: Vec<usize> = members
            .iter()
            .map(|member| (member - base) as usize)
            .filter(|&bit| bit < 256)
            .collect();
        let count = bits.iter().max().map_or(0, |last| last + 1);
        let mut words = vec![0_u32; count.div_ceil(32)];
        bits.iter()
            .for_each(|bit| words[bit / 32] |= 1 << (31 - bit % 32));
        words.into_iter().fold(self.u32(count as u32), Self::u32)
    }

    /// `count` tells one control submessage from an earlier one.
    pub fn submessage(
        &mut self,
        Submessage {
            reader,
            writer,
            body,
        }: &Submessage,
        count: u32,
    ) -> &mut Self {
        let ends = [*reader, *writer].concat();
        let flags = |wants_answer: bool| if wants_answer { 1 } else { 3 };
        match body {
            &Body::Heartbeat {
                first,
                last,
                wants_answer,
            } => self.framed([HEARTBEAT, flags(wants_answer)], |out| {
                out.bytes(&ends).sequence(first).sequence(last).u32(count)
            }),
            Body::AckNack {
                next,
                missing,
                wants_answer,
            } => self.framed([ACKNACK, flags(*wants_answer)], |out| {
                out.bytes(&ends)
                    .sequence(*next)
                    .set(*next, missing)
                    .u32(count)
            }),
            Body::Gap { first, end, others } => self.framed([GAP, 1], |out| {
                out.bytes(&ends)
                    .sequence(*first)
                    .sequence(*end)
                    .set(*end, others)
            }),
            Body::NackFrag { sequence, missing } => {
                let base = missing.first().copied().unwrap_or(1);
                self.framed([NACK_FRAG, 1], |out| {
                    out.bytes(&ends)
                        .sequence(*sequence)
                        .u32(base as u32)
                        .set(base, missing)
                        .u32(count)
                })
            }
            Body::Data {
                sequence,
                envelope,
                fragment,
                bytes,
            } => {
                envelope
                    .sent
                    .into_iter()
                    .for_each(|sent| self.framed([INFO_TS, 1], |out| out.time(sent.max(0) as u64)));
                let inline = envelope.inline();
                let flags = 1
                    | if inline.is_empty() { 0 } else { 2 }
                    | if fragment.is_some() || envelope.disposes {
                        0
                    } else {
                        4
                    };
                self.framed(
                    [if fragment.is_some() { DATA_FRAG } else { DATA }, flags],
                    |out| {
                        out.u32(if fragment.is_some() { 28 } else { 16 } << 16)
                            .bytes(&ends)
                            .sequence(*sequence);
                        fragment.iter().for_each(|part| {
                            _ = out
                                .u32(part.first)
                                .u32(u32::from(part.size) << 16 | u32::from(part.count))
                                .u32(part.whole)
                        });
                        out.bytes(&inline).bytes(bytes)
                    },
                );
            }
        }
        self
    }
}

impl Envelope {
    fn inline(&self) -> Vec<u8> {
        let mut out = Out::default();
        if let Some((guid, sequence)) = self.related {
            RELATED_SAMPLE.into_iter().for_each(|id| {
                _ = out.parameter(id, |out| out.bytes(&guid.bytes()).sequence(sequence))
            });
        }
        self.key
            .into_iter()
            .for_each(|key| _ = out.parameter(KEY_HASH, |out| out.bytes(&key.bytes())));
        if self.disposes {
            out.parameter(STATUS_INFO, |out| out.bytes(&[0, 0, 0, 3]));
        }
        if !out.0.is_empty() {
            out.sentinel();
        }
        out.0
    }
}
