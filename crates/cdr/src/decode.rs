//! CDR bytes to [`Data`], in either byte order.

use crate::data::Data;
use crate::layout::{ItemType, Layout, Member, is_byte, is_signed};
use roswright_model::interface::{Arity, Primitive};
use roswright_model::parameter::Scalar;

/// A serializer may pad a message to the widest alignment, which is 8 bytes.
const MAX_PADDING: usize = 7;

impl Layout {
    /// Decodes a message that starts with its encapsulation header. Bytes after the last field are ignored.
    pub fn decode(&self, message: &[u8]) -> Option<Data> {
        Decoder::new(message)?.read_record(self)
    }

    /// Whether `message` decodes, with no more than padding left over. This allocates nothing.
    pub fn fits(&self, message: &[u8]) -> bool {
        let Some(mut decoder) = Decoder::new(message) else {
            return false;
        };
        decoder.skip_record(self).is_some() && decoder.remaining() <= MAX_PADDING
    }
}

/// A cursor over one message. Every method returns `None` if the message is malformed.
struct Decoder<'a> {
    /// What follows the encapsulation header. Alignment counts from its start.
    body: &'a [u8],
    position: usize,
    is_little_endian: bool,
}

impl<'a> Decoder<'a> {
    fn new(message: &'a [u8]) -> Option<Self> {
        let (header, body) = message.split_first_chunk()?;
        let is_little_endian = match header {
            [0, 0, _, _] => false, // CDR_BE
            [0, 1, _, _] => true,  // CDR_LE
            _ => return None,
        };

        Some(Decoder {
            body,
            position: 0,
            is_little_endian,
        })
    }

    fn remaining(&self) -> usize {
        self.body.len() - self.position
    }

    /// Takes `count` values of `size` bytes each, aligned to `size`.
    fn take(&mut self, size: usize, count: usize) -> Option<&'a [u8]> {
        // An empty sequence has no padding.
        let start = if count == 0 {
            self.position
        } else {
            self.position.next_multiple_of(size)
        };
        let end = start.checked_add(size.checked_mul(count)?)?;

        let bytes = self.body.get(start..end)?;
        self.position = end;
        Some(bytes)
    }

    fn read_unsigned(&mut self, size: usize) -> Option<u64> {
        let bytes = self.take(size, 1)?;
        let append = |value: u64, byte: &u8| value << 8 | u64::from(*byte);

        if self.is_little_endian {
            Some(bytes.iter().rev().fold(0, append))
        } else {
            Some(bytes.iter().fold(0, append))
        }
    }

    /// The number of items in a member. Only a sequence has it on the wire.
    fn read_count(&mut self, arity: Arity) -> Option<usize> {
        let count = match arity {
            Arity::One => 1,
            Arity::Fixed(count) => count.into(),
            Arity::AtMost(bound) => self
                .read_unsigned(4)
                .filter(|&count| count <= bound.into())?,
            Arity::Unbounded => self.read_unsigned(4)?,
        } as usize;

        // Every item takes at least a byte, so this bounds the work by the size of the message.
        (count <= self.remaining()).then_some(count)
    }

    fn read_string_bytes(&mut self, wide: bool) -> Option<&'a [u8]> {
        let length = self.read_unsigned(4)? as usize;
        self.take(if wide { 4 } else { 1 }, length)
    }

    /// A message without fields has one byte on the wire.
    fn skip_placeholder(&mut self, layout: &Layout) -> Option<()> {
        if layout.members.is_empty() {
            self.take(1, 1)?;
        }
        Some(())
    }

    fn skip_record(&mut self, layout: &Layout) -> Option<()> {
        self.skip_placeholder(layout)?;

        for member in &layout.members {
            let count = self.read_count(member.arity)?;
            match &member.item {
                ItemType::Primitive(primitive) => {
                    self.take(primitive.bytes as usize, count)?;
                }
                ItemType::Text { wide, .. } => {
                    for _ in 0..count {
                        self.read_string_bytes(*wide)?;
                    }
                }
                ItemType::Nested(nested) => {
                    for _ in 0..count {
                        self.skip_record(nested)?;
                    }
                }
            }
        }
        Some(())
    }

    fn read_record(&mut self, layout: &Layout) -> Option<Data> {
        self.skip_placeholder(layout)?;

        let mut fields = Vec::with_capacity(layout.members.len());
        for member in &layout.members {
            fields.push((member.name.clone(), self.read_member(member)?));
        }
        Some(Data::Record(fields))
    }

    fn read_member(&mut self, member: &Member) -> Option<Data> {
        let count = self.read_count(member.arity)?;
        if member.arity == Arity::One {
            return self.read_item(&member.item);
        }

        match &member.item {
            ItemType::Primitive(primitive) if is_byte(primitive) => {
                Some(Data::Bytes(self.take(1, count)?.into()))
            }
            item => {
                let items = (0..count).map(|_| self.read_item(item));
                Some(Data::List(items.collect::<Option<_>>()?))
            }
        }
    }

    fn read_item(&mut self, item: &ItemType) -> Option<Data> {
        match item {
            ItemType::Primitive(primitive) => self.read_primitive(primitive),
            ItemType::Nested(nested) => self.read_record(nested),
            ItemType::Text { wide: false, .. } => self.read_string().map(Data::Text),
            ItemType::Text { wide: true, .. } => self.read_wide_string().map(Data::Text),
        }
    }

    fn read_string(&mut self) -> Option<String> {
        let bytes = self.read_string_bytes(false)?;
        let without_terminator = bytes.strip_suffix(&[0]).unwrap_or(bytes);
        Some(String::from_utf8_lossy(without_terminator).into())
    }

    /// Fast DDS writes each UTF-16 code unit as four bytes, and no terminator.
    fn read_wide_string(&mut self) -> Option<String> {
        let length = self.read_count(Arity::Unbounded)?;
        let units: Vec<u16> = (0..length)
            .map(|_| Some(self.read_unsigned(4)? as u16))
            .collect::<Option<_>>()?;
        Some(String::from_utf16_lossy(&units))
    }

    fn read_primitive(&mut self, primitive: &Primitive) -> Option<Data> {
        let bits = self.read_unsigned(primitive.bytes as usize)?;

        Some(match primitive.scalar {
            Scalar::Bool => Data::Bool(bits != 0),
            Scalar::Double if primitive.bytes == 4 => {
                Data::Float(f32::from_bits(bits as u32).into())
            }
            Scalar::Double => Data::Float(f64::from_bits(bits)),
            _ if is_signed(primitive) => {
                // Shifting up and back down extends the sign.
                let unused_bits = 64 - 8 * primitive.bytes;
                Data::from((bits << unused_bits) as i64 >> unused_bits)
            }
            _ => Data::Integer(bits.into()),
        })
    }
}
