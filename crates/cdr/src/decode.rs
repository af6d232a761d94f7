use crate::Data;
use crate::layout::{Item, Layout, Member, is_byte};
use roswright_model::interface::{Arity, Primitive};
use roswright_model::parameter::Scalar;

struct Reader<'b> {
    body: &'b [u8],
    at: usize,
    little: bool,
}

impl Layout {
    /// `message` starts with the four bytes that name the encoding. What follows the last field is left alone.
    pub fn decode(&self, message: &[u8]) -> Option<Data> {
        Reader::new(message)?.record(self)
    }

    /// Whether it decodes, with no more than padding after it. This allocates nothing.
    pub fn fits(&self, message: &[u8]) -> bool {
        Reader::new(message).is_some_and(|mut reader| {
            reader.skip(self).is_some() && reader.body.len() - reader.at < 8
        })
    }
}

impl<'b> Reader<'b> {
    fn new(message: &'b [u8]) -> Option<Self> {
        let ([0, kind @ (0 | 1), _, _], body) = message.split_first_chunk()? else {
            return None;
        };
        Some(Reader {
            body,
            at: 0,
            little: *kind == 1,
        })
    }

    fn take(&mut self, size: usize, count: usize) -> Option<&'b [u8]> {
        let start = if count == 0 {
            self.at
        } else {
            self.at.next_multiple_of(size)
        };
        let bytes = self
            .body
            .get(start..start.checked_add(size.checked_mul(count)?)?)?;
        self.at = start + bytes.len();
        Some(bytes)
    }

    fn unsigned(&mut self, size: usize) -> Option<u64> {
        let (bytes, push) = (self.take(size, 1)?, |value: u64, byte: &u8| {
            value << 8 | u64::from(*byte)
        });
        Some(if self.little {
            bytes.iter().rev().fold(0, push)
        } else {
            bytes.iter().fold(0, push)
        })
    }

    /// Every item takes a byte at least, so a length cannot make more work than the message has bytes.
    fn length(&mut self, arity: Arity) -> Option<usize> {
        let length = match arity {
            Arity::One => 1,
            Arity::Fixed(length) => length.into(),
            Arity::AtMost(bound) => self.unsigned(4).filter(|&length| length <= bound.into())?,
            Arity::Unbounded => self.unsigned(4)?,
        };
        Some(length as usize).filter(|&length| length <= self.body.len() - self.at)
    }

    fn skip(&mut self, layout: &Layout) -> Option<()> {
        // A message without fields has one byte on the wire.
        self.take(1, usize::from(layout.members.is_empty()))?;
        for member in &layout.members {
            let count = self.length(member.arity)?;
            match &member.item {
                Item::Primitive(primitive) => {
                    self.take(primitive.bytes as usize, count).map(drop)?
                }
                Item::Text { wide, .. } => {
                    (0..count).try_for_each(|_| self.letters(*wide).map(drop))?
                }
                Item::Nested(inner) => (0..count).try_for_each(|_| self.skip(inner))?,
            }
        }
        Some(())
    }

    fn letters(&mut self, wide: bool) -> Option<&'b [u8]> {
        let length = self.unsigned(4)? as usize;
        self.take(if wide { 4 } else { 1 }, length)
    }

    fn record(&mut self, layout: &Layout) -> Option<Data> {
        self.take(1, usize::from(layout.members.is_empty()))?;
        layout
            .members
            .iter()
            .map(|member| Some((member.name.clone(), self.member(member)?)))
            .collect::<Option<_>>()
            .map(Data::Record)
    }

    fn member(&mut self, member: &Member) -> Option<Data> {
        match (member.arity, self.length(member.arity)?, &member.item) {
            (Arity::One, _, item) => self.item(item),
            (_, count, Item::Primitive(primitive)) if is_byte(primitive) => {
                Some(Data::Bytes(self.take(1, count)?.into()))
            }
            (_, count, item) => (0..count)
                .map(|_| self.item(item))
                .collect::<Option<_>>()
                .map(Data::List),
        }
    }

    fn item(&mut self, item: &Item) -> Option<Data> {
        match item {
            Item::Primitive(primitive) => self.primitive(primitive),
            Item::Nested(inner) => self.record(inner),
            Item::Text { wide: false, .. } => self.letters(false).map(|bytes| {
                Data::Text(
                    String::from_utf8_lossy(bytes.strip_suffix(&[0]).unwrap_or(bytes)).into(),
                )
            }),
            // Fast DDS writes each unit of UTF-16 as four bytes.
            Item::Text { wide: true, .. } => {
                let units: Option<Vec<u16>> = (0..self.length(Arity::Unbounded)?)
                    .map(|_| Some(self.unsigned(4)? as u16))
                    .collect();
                Some(Data::Text(String::from_utf16_lossy(&units?)))
            }
        }
    }

    fn primitive(&mut self, primitive: &Primitive) -> Option<Data> {
        let (bits, unused) = (
            self.unsigned(primitive.bytes as usize)?,
            64 - 8 * primitive.bytes,
        );
        Some(match primitive.scalar {
            Scalar::Bool => Data::Bool(bits != 0),
            Scalar::Double if primitive.bytes == 4 => {
                Data::Float(f32::from_bits(bits as u32).into())
            }
            Scalar::Double => Data::Float(f64::from_bits(bits)),
            _ if primitive.name.starts_with("int") => {
                Data::Integer((((bits << unused) as i64) >> unused).into())
            }
            _ => Data::Integer(bits.into()),
        })
    }
}
