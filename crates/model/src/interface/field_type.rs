//! The type of a field, in the notation of `.msg` files.

use crate::parameter::Scalar;

#[derive(Debug, PartialEq, Eq)]
pub struct Primitive {
    pub name: &'static str,
    pub bytes: u64,
    pub scalar: Scalar,
}

pub const PRIMITIVES: &[Primitive] = &[
    Primitive {
        name: "bool",
        bytes: 1,
        scalar: Scalar::Bool,
    },
    Primitive {
        name: "byte",
        bytes: 1,
        scalar: Scalar::Integer,
    },
    Primitive {
        name: "char",
        bytes: 1,
        scalar: Scalar::Integer,
    },
    Primitive {
        name: "int8",
        bytes: 1,
        scalar: Scalar::Integer,
    },
    Primitive {
        name: "uint8",
        bytes: 1,
        scalar: Scalar::Integer,
    },
    Primitive {
        name: "int16",
        bytes: 2,
        scalar: Scalar::Integer,
    },
    Primitive {
        name: "uint16",
        bytes: 2,
        scalar: Scalar::Integer,
    },
    Primitive {
        name: "int32",
        bytes: 4,
        scalar: Scalar::Integer,
    },
    Primitive {
        name: "uint32",
        bytes: 4,
        scalar: Scalar::Integer,
    },
    Primitive {
        name: "int64",
        bytes: 8,
        scalar: Scalar::Integer,
    },
    Primitive {
        name: "uint64",
        bytes: 8,
        scalar: Scalar::Integer,
    },
    Primitive {
        name: "float32",
        bytes: 4,
        scalar: Scalar::Double,
    },
    Primitive {
        name: "float64",
        bytes: 8,
        scalar: Scalar::Double,
    },
];

impl Primitive {
    /// The values of an integer type, as far as they fit 64 signed bits.
    pub fn integer_range(&self) -> Option<(i64, i64)> {
        let unused_bits = 64 - 8 * self.bytes as u32;
        (self.scalar == Scalar::Integer).then(|| match self.name.starts_with("int") {
            true => (i64::MIN >> unused_bits, i64::MAX >> unused_bits),
            false => (
                0,
                i64::try_from(u64::MAX >> unused_bits).unwrap_or(i64::MAX),
            ),
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Element {
    Primitive(&'static Primitive),
    Text { wide: bool, bound: Option<u32> },
    Message(String),
}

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

impl FieldType {
    /// A message's name is left as it is written.
    pub fn parse(text: &str) -> Result<FieldType, String> {
        let length = |digits: &str| {
            digits
                .parse()
                .ok()
                .filter(|&length: &u32| length > 0)
                .ok_or(format!("`{digits}` is not a positive length"))
        };
        let (base, arity) = match text.strip_suffix(']').and_then(|open| open.split_once('[')) {
            None => (text, Arity::One),
            Some((base, "")) => (base, Arity::Unbounded),
            Some((base, inside)) => match inside.strip_prefix("<=") {
                Some(bound) => (base, Arity::AtMost(length(bound)?)),
                None => (base, Arity::Fixed(length(inside)?)),
            },
        };
        let (name, bound) = match base.split_once("<=") {
            Some((name, bound)) => (name, Some(length(bound)?)),
            None => (base, None),
        };
        let is_word = |part: &str| {
            !part.is_empty() && part.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_')
        };
        let element = match name {
            "string" | "wstring" => Element::Text {
                wide: name == "wstring",
                bound,
            },
            _ if bound.is_some() || !name.split('/').all(is_word) => {
                return Err(format!("`{text}` is not a type"));
            }
            _ => match PRIMITIVES.iter().find(|primitive| primitive.name == name) {
                Some(primitive) => Element::Primitive(primitive),
                None => Element::Message(name.into()),
            },
        };
        Ok(FieldType { element, arity })
    }

    /// The type of its values, unless it holds messages.
    pub fn value_type(&self) -> Option<crate::parameter::ValueType> {
        let scalar = match self.element {
            Element::Primitive(primitive) => primitive.scalar,
            Element::Text { .. } => Scalar::Text,
            Element::Message(_) => return None,
        };
        Some(crate::parameter::ValueType {
            scalar,
            list: self.arity != Arity::One,
        })
    }
}

impl std::fmt::Display for FieldType {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.element {
            Element::Primitive(primitive) => f.write_str(primitive.name)?,
            Element::Message(name) => f.write_str(&name.replacen("/msg/", "/", 1))?,
            Element::Text { wide, bound } => {
                f.write_str(if *wide { "wstring" } else { "string" })?;
                bound.iter().try_for_each(|bound| write!(f, "<={bound}"))?;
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
