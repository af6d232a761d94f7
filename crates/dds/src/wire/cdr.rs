//! The elements of submessages and of discovery data, in CDR (§9.4.2).
//!
//! Every element that we use is aligned to four bytes, so neither side tracks an offset.

use super::submessage::{MAX_SET_SIZE, SequenceNumber};
use crate::ids::{EntityId, Guid};

/// A serialized payload starts with two bytes that name its encoding, and two of options (§10).
pub const ENCAPSULATION_SIZE: usize = 4;
const CDR_LE: u8 = 1;
const PL_CDR_BE: u8 = 2;
const PL_CDR_LE: u8 = 3;

/// Ends a parameter list.
const PID_SENTINEL: u16 = 0x01;
const NANOS_PER_SECOND: i64 = 1_000_000_000;

/// An entry of a parameter list (§9.4.2.11).
pub struct Parameter<'a> {
    pub id: u16,
    pub value: Decoder<'a>,
}

/// Reads elements from the front of a slice. Each method returns `None` if the input is too short
/// or invalid.
#[derive(Clone, Copy)]
pub struct Decoder<'a> {
    pub rest: &'a [u8],
    pub is_little_endian: bool,
}

impl<'a> Decoder<'a> {
    /// For a payload in plain CDR.
    pub fn for_payload(payload: &'a [u8]) -> Option<Self> {
        let (&[_, encoding, _, _], rest) = payload.split_first_chunk()?;
        Some(Decoder {
            rest,
            is_little_endian: encoding == CDR_LE,
        })
    }

    /// For a payload that must be a parameter list.
    pub fn for_parameter_list(payload: &'a [u8]) -> Option<Self> {
        let (header, rest) = payload.split_first_chunk()?;
        let is_little_endian = match *header {
            [0, PL_CDR_LE, _, _] => true,
            [0, PL_CDR_BE, _, _] => false,
            _ => return None,
        };
        Some(Decoder {
            rest,
            is_little_endian,
        })
    }

    pub fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        self.rest.split_off(..count)
    }

    /// Takes `count` bytes, to be decoded on their own.
    pub fn nested(&mut self, count: usize) -> Option<Decoder<'a>> {
        Some(Decoder {
            rest: self.bytes(count)?,
            is_little_endian: self.is_little_endian,
        })
    }

    pub fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.bytes(N)?.try_into().ok()
    }

    pub fn u16(&mut self) -> Option<u16> {
        let bytes = self.array()?;
        Some(if self.is_little_endian {
            u16::from_le_bytes(bytes)
        } else {
            u16::from_be_bytes(bytes)
        })
    }

    pub fn u32(&mut self) -> Option<u32> {
        let bytes = self.array()?;
        Some(if self.is_little_endian {
            u32::from_le_bytes(bytes)
        } else {
            u32::from_be_bytes(bytes)
        })
    }

    pub fn entity_id(&mut self) -> Option<EntityId> {
        self.array().map(EntityId)
    }

    pub fn guid(&mut self) -> Option<Guid> {
        Guid::from_bytes(self.bytes(Guid::SIZE)?)
    }

    /// Refuses numbers from 2^62 on, so that sums of them cannot overflow.
    pub fn sequence_number(&mut self) -> Option<SequenceNumber> {
        let high = self.u32().filter(|&high| high < 1 << 30)?;
        let low = self.u32()?;
        Some(i64::from(high) << 32 | i64::from(low))
    }

    /// Reads a time or a duration, and returns it in nanoseconds.
    pub fn time(&mut self) -> Option<i64> {
        let seconds = i64::from(self.u32()?);
        let fraction = i64::from(self.u32()?);

        // The fraction is in units of 2^-32 s. Adding half of the divisor rounds to the nearest.
        let nanoseconds = (fraction * NANOS_PER_SECOND + (1 << 31)) >> 32;
        Some(seconds * NANOS_PER_SECOND + nanoseconds)
    }

    /// Reads a string or a sequence of octets, as text without the NUL at its end.
    pub fn string(&mut self) -> Option<String> {
        let length = self.u32()? as usize;
        let octets = self.bytes(length)?;

        // The last element of a payload may lack its padding.
        self.bytes(length.next_multiple_of(4) - length);

        let text = String::from_utf8_lossy(octets);
        Some(text.trim_end_matches('\0').into())
    }

    /// Reads the bitmap of a number set, in which the highest bit stands for `base` (§9.4.2.6).
    pub fn bitmap(&mut self, base: i64) -> Option<Vec<i64>> {
        let bit_count = self.u32()? as usize;
        if bit_count > MAX_SET_SIZE {
            return None;
        }

        let words: Vec<u32> = (0..bit_count.div_ceil(32))
            .map(|_| self.u32())
            .collect::<Option<_>>()?;
        let members = (0..bit_count)
            .filter(|&bit| words[bit / 32] & bit_mask(bit) != 0)
            .map(|bit| base + bit as i64);
        Some(members.collect())
    }

    /// Reads a parameter list, and its sentinel.
    pub fn parameters(&mut self) -> Option<Vec<Parameter<'a>>> {
        let mut parameters = Vec::new();
        loop {
            let id = self.u16()?;
            let length = self.u16()?;
            if id == PID_SENTINEL {
                return Some(parameters);
            }

            let value = self.nested(length.into())?;
            parameters.push(Parameter { id, value });
        }
    }
}

/// The mask of a bitmap's `bit` within its word.
fn bit_mask(bit: usize) -> u32 {
    1 << (31 - bit % 32)
}

/// Appends elements to a buffer, always in little-endian order.
#[derive(Default)]
pub struct Encoder(Vec<u8>);

impl Encoder {
    /// For a payload in plain CDR.
    pub fn for_payload() -> Encoder {
        Encoder(vec![0, CDR_LE, 0, 0])
    }

    /// For a payload that is a parameter list.
    pub fn for_parameter_list() -> Encoder {
        Encoder(vec![0, PL_CDR_LE, 0, 0])
    }

    pub fn with_capacity(capacity: usize) -> Encoder {
        Encoder(Vec::with_capacity(capacity))
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.0
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.0.extend_from_slice(bytes);
        self
    }

    pub fn u16(&mut self, number: u16) -> &mut Self {
        self.bytes(&number.to_le_bytes())
    }

    pub fn u32(&mut self, number: u32) -> &mut Self {
        self.bytes(&number.to_le_bytes())
    }

    pub fn entity_id(&mut self, entity: EntityId) -> &mut Self {
        self.bytes(&entity.0)
    }

    pub fn guid(&mut self, guid: Guid) -> &mut Self {
        self.bytes(&guid.to_bytes())
    }

    pub fn sequence_number(&mut self, sequence: SequenceNumber) -> &mut Self {
        self.u32((sequence >> 32) as u32).u32(sequence as u32)
    }

    /// Writes a time or a duration as seconds and a fraction in units of 2^-32 s.
    pub fn time(&mut self, nanoseconds: u64) -> &mut Self {
        let second = NANOS_PER_SECOND as u64;
        let seconds = (nanoseconds / second).min(i32::MAX as u64);

        // Rounded up, so that a reader that truncates gets the same nanosecond.
        let fraction = ((nanoseconds % second) << 32).div_ceil(second);
        self.u32(seconds as u32).u32(fraction as u32)
    }

    pub fn octets(&mut self, octets: &[u8]) -> &mut Self {
        self.u32(octets.len() as u32).bytes(octets).pad()
    }

    pub fn string(&mut self, text: &str) -> &mut Self {
        self.octets(&[text.as_bytes(), b"\0"].concat())
    }

    /// Writes the bitmap of a number set. Members too far from `base` to fit are left out.
    pub fn bitmap(&mut self, base: i64, members: &[i64]) -> &mut Self {
        let mut words = [0_u32; MAX_SET_SIZE / 32];
        let mut bit_count = 0;
        for member in members {
            let bit = (member - base) as usize;
            if bit < MAX_SET_SIZE {
                words[bit / 32] |= bit_mask(bit);
                bit_count = bit_count.max(bit + 1);
            }
        }

        self.u32(bit_count as u32);
        for &word in &words[..bit_count.div_ceil(32)] {
            self.u32(word);
        }
        self
    }

    pub fn parameter(&mut self, id: u16, value: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        self.u16(id).length_prefixed(value)
    }

    /// Ends a parameter list.
    pub fn sentinel(&mut self) -> &mut Self {
        self.u16(PID_SENTINEL).u16(0)
    }

    /// Writes a 16-bit length and a padded body, as a submessage and a parameter both have.
    pub fn length_prefixed(&mut self, body: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        let length_offset = self.0.len();
        self.u16(0);

        let body_offset = self.0.len();
        body(self).pad();

        let length = (self.0.len() - body_offset) as u16;
        self.0[length_offset..body_offset].copy_from_slice(&length.to_le_bytes());
        self
    }

    fn pad(&mut self) -> &mut Self {
        self.0.resize(self.0.len().next_multiple_of(4), 0);
        self
    }
}
