//! [`Data`] to little-endian CDR bytes.

use crate::data::{Data, find_field};
use crate::layout::{ItemType, Layout, Member, is_byte, is_signed};
use roswright_model::interface::{Arity, Primitive};
use roswright_model::parameter::Scalar;
use roswright_model::words::nearest;
use std::ops::Range;

/// The encapsulation header: `CDR_LE`, with no options.
const HEADER: [u8; 4] = [0, 1, 0, 0];
const MAX_MESSAGE_MIB: usize = 256;

/// Why a value does not fit its type.
#[derive(Debug, thiserror::Error)]
pub enum EncodeError {
    #[error("in `{field}`: {cause}")]
    InField {
        field: String,
        cause: Box<EncodeError>,
    },
    #[error("`{type_name}` has no field `{field}`{hint}")]
    UnknownField {
        type_name: String,
        field: String,
        hint: String,
    },
    #[error("expected the fields of a `{0}`")]
    ExpectedRecord(String),
    #[error("expected a list")]
    ExpectedList,
    #[error("expected a string")]
    ExpectedString,
    #[error("expected a `{0}`")]
    ExpectedPrimitive(&'static str),
    #[error("expected {expected} items, and found {found}")]
    WrongArrayLength { expected: u32, found: usize },
    #[error("expected at most {bound} items, and found {found}")]
    SequenceTooLong { bound: u32, found: usize },
    #[error("expected a string of at most {0} letters")]
    StringTooLong(u32),
    #[error("{value} does not fit a `{type_name}`")]
    OutOfRange {
        value: i128,
        type_name: &'static str,
    },
    #[error("the message is larger than {MAX_MESSAGE_MIB} MiB")]
    MessageTooLarge,
}

impl Layout {
    /// Encodes a message, with its encapsulation header. The error says which field rejects its value.
    pub fn encode(&self, data: &Data) -> Result<Vec<u8>, EncodeError> {
        let mut encoder = Encoder {
            bytes: HEADER.into(),
        };
        encoder.write_record(self, Some(data))?;
        Ok(encoder.bytes)
    }
}

/// Where a method takes an `Option<&Data>`, `None` writes the type's zero value.
struct Encoder {
    bytes: Vec<u8>,
}

impl Encoder {
    /// Writes the low `size` bytes of `bits`, aligned to `size`.
    fn write_unsigned(&mut self, size: usize, bits: u64) {
        // Alignment counts from the end of the header.
        let offset = (self.bytes.len() - HEADER.len()).next_multiple_of(size);
        self.bytes.resize(HEADER.len() + offset, 0);
        self.bytes.extend_from_slice(&bits.to_le_bytes()[..size]);
    }

    fn write_record(&mut self, layout: &Layout, data: Option<&Data>) -> Result<(), EncodeError> {
        let fields = match data {
            None => &[][..],
            Some(Data::Record(fields)) => fields,
            Some(_) => return Err(EncodeError::ExpectedRecord(layout.name.clone())),
        };
        for (name, _) in fields {
            if !layout.members.iter().any(|member| member.name == *name) {
                return Err(unknown_field(layout, name));
            }
        }

        // A message without fields has one byte on the wire.
        if layout.members.is_empty() {
            self.bytes.push(0);
        }

        for member in &layout.members {
            let value = find_field(fields, &member.name).or(member.default.as_ref());
            self.write_member(member, value)
                .map_err(|cause| EncodeError::InField {
                    field: member.name.clone(),
                    cause: Box::new(cause),
                })?;
        }
        Ok(())
    }

    fn write_member(&mut self, member: &Member, data: Option<&Data>) -> Result<(), EncodeError> {
        let item = &member.item;
        let count = match (member.arity, data) {
            (Arity::One, _) => return self.write_item(item, data),
            (_, Some(Data::List(values))) => values.len(),
            (_, Some(Data::Bytes(bytes))) => bytes.len(),
            (_, Some(_)) => return Err(EncodeError::ExpectedList),
            (Arity::Fixed(count), None) => count as usize,
            (_, None) => 0,
        };
        self.write_count(member.arity, count)?;

        match (data, item) {
            (Some(Data::Bytes(bytes)), ItemType::Primitive(primitive)) if is_byte(primitive) => {
                self.bytes.extend_from_slice(bytes);
            }
            (Some(Data::Bytes(bytes)), _) => {
                for &byte in bytes {
                    self.write_item(item, Some(&Data::Integer(byte.into())))?;
                }
            }
            (Some(Data::List(values)), _) => {
                for value in values {
                    self.write_item(item, Some(value))?;
                }
            }
            _ => {
                for _ in 0..count {
                    self.write_item(item, None)?;
                }
            }
        }
        Ok(())
    }

    /// Checks the length of a list, and writes it unless the type fixes it.
    fn write_count(&mut self, arity: Arity, found: usize) -> Result<(), EncodeError> {
        match arity {
            Arity::Fixed(expected) if found != expected as usize => {
                return Err(EncodeError::WrongArrayLength { expected, found });
            }
            Arity::AtMost(bound) if found > bound as usize => {
                return Err(EncodeError::SequenceTooLong { bound, found });
            }
            Arity::One | Arity::Fixed(_) => {}
            Arity::AtMost(_) | Arity::Unbounded => self.write_unsigned(4, found as u64),
        }
        Ok(())
    }

    fn write_item(&mut self, item: &ItemType, data: Option<&Data>) -> Result<(), EncodeError> {
        // Nested fixed arrays can make a huge message from no data at all.
        if self.bytes.len() > MAX_MESSAGE_MIB << 20 {
            return Err(EncodeError::MessageTooLarge);
        }

        match item {
            ItemType::Nested(nested) => self.write_record(nested, data),
            ItemType::Text { wide, bound } => self.write_string(*wide, *bound, data),
            ItemType::Primitive(primitive) => {
                self.write_unsigned(primitive.bytes as usize, to_bits(primitive, data)?);
                Ok(())
            }
        }
    }

    fn write_string(
        &mut self,
        wide: bool,
        bound: Option<u32>,
        data: Option<&Data>,
    ) -> Result<(), EncodeError> {
        let text = match data {
            None => "",
            Some(Data::Text(text)) => text,
            Some(_) => return Err(EncodeError::ExpectedString),
        };

        let length = if wide {
            text.encode_utf16().count()
        } else {
            text.len()
        };
        if let Some(bound) = bound
            && length > bound as usize
        {
            return Err(EncodeError::StringTooLong(bound));
        }

        if wide {
            // As Fast DDS does: four bytes for each UTF-16 code unit, and no terminator.
            self.write_unsigned(4, length as u64);
            for unit in text.encode_utf16() {
                self.write_unsigned(4, unit.into());
            }
        } else {
            self.write_unsigned(4, length as u64 + 1);
            self.bytes.extend(text.bytes().chain([0]));
        }
        Ok(())
    }
}

fn unknown_field(layout: &Layout, field: &str) -> EncodeError {
    let known = layout.members.iter().map(|member| &*member.name);
    let hint = nearest(field, known).map(|similar| format!("; did you mean `{similar}`?"));

    EncodeError::UnknownField {
        type_name: layout.name.clone(),
        field: field.into(),
        hint: hint.unwrap_or_default(),
    }
}

/// The bit pattern of a value, in the low bytes of the result.
fn to_bits(primitive: &Primitive, data: Option<&Data>) -> Result<u64, EncodeError> {
    let type_name = primitive.name;

    match (primitive.scalar, data) {
        (_, None) => Ok(0),
        (Scalar::Bool, Some(&Data::Bool(value))) => Ok(value.into()),
        (Scalar::Integer, Some(&Data::Integer(value))) => {
            if integer_range(primitive).contains(&value) {
                Ok(value as u64)
            } else {
                Err(EncodeError::OutOfRange { value, type_name })
            }
        }
        (Scalar::Double, Some(&Data::Integer(value))) => Ok(float_bits(primitive, value as f64)),
        (Scalar::Double, Some(&Data::Float(value))) => Ok(float_bits(primitive, value)),
        _ => Err(EncodeError::ExpectedPrimitive(type_name)),
    }
}

fn integer_range(primitive: &Primitive) -> Range<i128> {
    let count = 1_i128 << (8 * primitive.bytes);
    if is_signed(primitive) {
        -count / 2..count / 2
    } else {
        0..count
    }
}

fn float_bits(primitive: &Primitive, value: f64) -> u64 {
    if primitive.bytes == 4 {
        (value as f32).to_bits().into()
    } else {
        value.to_bits()
    }
}
