//! The type of a field, in the notation of `.msg` files.

use crate::parameter::{Scalar, ValueType};

#[derive(Debug, PartialEq, Eq)]
pub struct Primitive {
    pub name: &'static str,
    pub bytes: u64,
    pub scalar: Scalar,
}

pub const PRIMITIVES: &[Primitive] = &[
    Primitive::new("bool", 1, Scalar::Bool),
    Primitive::new("byte", 1, Scalar::Integer),
    Primitive::new("char", 1, Scalar::Integer),
    Primitive::new("int8", 1, Scalar::Integer),
    Primitive::new("uint8", 1, Scalar::Integer),
    Primitive::new("int16", 2, Scalar::Integer),
    Primitive::new("uint16", 2, Scalar::Integer),
    Primitive::new("int32", 4, Scalar::Integer),
    Primitive::new("uint32", 4, Scalar::Integer),
    Primitive::new("int64", 8, Scalar::Integer),
    Primitive::new("uint64", 8, Scalar::Integer),
    Primitive::new("float32", 4, Scalar::Double),
    Primitive::new("float64", 8, Scalar::Double),
];

impl Primitive {
    const fn new(name: &'static str, bytes: u64, scalar: Scalar) -> Primitive {
        Primitive {
            name,
            bytes,
            scalar,
        }
    }

    /// The lowest and the highest value of an integer type, as far as they fit 64 signed bits.
    pub fn integer_range(&self) -> Option<(i64, i64)> {
        if self.scalar != Scalar::Integer {
            return None;
        }

        let unused_bits = 64 - 8 * self.bytes as u32;
        if self.name.starts_with("int") {
            Some((i64::MIN >> unused_bits, i64::MAX >> unused_bits))
        } else {
            let max = i64::try_from(u64::MAX >> unused_bits).unwrap_or(i64::MAX);
            Some((0, max))
        }
    }
}

/// The type of one item of a field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Element {
    Primitive(&'static Primitive),
    Text { wide: bool, bound: Option<u32> },
    Message(String),
}

/// How many items a field has: `T`, `T[3]`, `T[<=3]` or `T[]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arity {
    One,
    Fixed(u32),
    AtMost(u32),
    Unbounded,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldType {
    pub element: Element,
    pub arity: Arity,
}

/// Why a text is not a [`FieldType`].
#[derive(Debug, thiserror::Error)]
pub enum FieldTypeError {
    #[error("`{0}` is not a type")]
    NotAType(String),
    #[error("`{0}` is not a positive length")]
    BadLength(String),
}

impl FieldType {
    /// Reads a type such as `string<=5[3]`. A message's name is left as it is written.
    pub fn parse(text: &str) -> Result<FieldType, FieldTypeError> {
        let (item_type, arity) = split_arity(text)?;
        let (name, bound) = match item_type.split_once("<=") {
            Some((name, bound)) => (name, Some(parse_length(bound)?)),
            None => (item_type, None),
        };

        let element = if name == "string" || name == "wstring" {
            Element::Text {
                wide: name == "wstring",
                bound,
            }
        } else if bound.is_some() || !name.split('/').all(is_identifier) {
            return Err(FieldTypeError::NotAType(text.into()));
        } else if let Some(primitive) = PRIMITIVES.iter().find(|primitive| primitive.name == name) {
            Element::Primitive(primitive)
        } else {
            Element::Message(name.into())
        };

        Ok(FieldType { element, arity })
    }

    /// The type of its values, unless it holds messages.
    pub fn value_type(&self) -> Option<ValueType> {
        let scalar = match self.element {
            Element::Primitive(primitive) => primitive.scalar,
            Element::Text { .. } => Scalar::Text,
            Element::Message(_) => return None,
        };
        Some(ValueType {
            scalar,
            is_list: self.arity != Arity::One,
        })
    }
}

/// Takes the brackets off the end of a type.
fn split_arity(text: &str) -> Result<(&str, Arity), FieldTypeError> {
    let brackets = text.strip_suffix(']').and_then(|open| open.split_once('['));
    let Some((item_type, inside)) = brackets else {
        return Ok((text, Arity::One));
    };

    let arity = match inside.strip_prefix("<=") {
        Some(bound) => Arity::AtMost(parse_length(bound)?),
        None if inside.is_empty() => Arity::Unbounded,
        None => Arity::Fixed(parse_length(inside)?),
    };
    Ok((item_type, arity))
}

fn parse_length(digits: &str) -> Result<u32, FieldTypeError> {
    match digits.parse() {
        Ok(length @ 1..) => Ok(length),
        _ => Err(FieldTypeError::BadLength(digits.into())),
    }
}

pub(super) fn is_identifier(word: &str) -> bool {
    !word.is_empty()
        && word
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

impl std::fmt::Display for FieldType {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.element {
            Element::Primitive(primitive) => f.write_str(primitive.name)?,
            Element::Message(name) => f.write_str(&name.replacen("/msg/", "/", 1))?,
            Element::Text { wide, bound } => {
                f.write_str(if *wide { "wstring" } else { "string" })?;
                if let Some(bound) = bound {
                    write!(f, "<={bound}")?;
                }
            }
        }

        match self.arity {
            Arity::One => Ok(()),
            Arity::Fixed(length) => write!(f, "[{length}]"),
            Arity::AtMost(length) => write!(f, "[<={length}]"),
            Arity::Unbounded => f.write_str("[]"),
        }
    }
}
