//! A message type with all its nested types resolved.

use crate::data::Data;
use crate::fields::wire_fields;
use roswright_model::interface::{Arity, Element, Field, Interfaces, Primitive};
use roswright_model::parameter::Value;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// This also ends the resolution of a type that contains itself.
const MAX_NESTING_DEPTH: usize = 64;

/// All that is needed to encode and decode the messages of one type.
#[derive(Clone, Debug)]
pub struct Layout {
    /// The full name, such as `std_msgs/msg/Header`.
    pub name: String,
    pub(crate) members: Vec<Member>,
}

/// A serialized field.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub name: String,
    pub item: ItemType,
    pub arity: Arity,
    pub default: Option<Data>,
}

/// The type of a member, or of each of its items if it is a list.
#[derive(Clone, Debug)]
pub(crate) enum ItemType {
    Primitive(&'static Primitive),
    Text { wide: bool, bound: Option<u32> },
    Nested(Arc<Layout>),
}

/// Why a type cannot be resolved.
#[derive(Debug, thiserror::Error)]
pub enum LayoutError {
    #[error("`{0}` is nested more than {MAX_NESTING_DEPTH} levels deep")]
    TooDeep(String),
    #[error("the definition of `{0}` is not at hand; add its package with `--path`")]
    UnknownType(String),
}

impl Layout {
    /// Resolves a message type, or a part of a service or action such as
    /// `std_srvs/srv/Trigger_Request`. The error names the definition that is missing.
    pub fn of(interfaces: &Interfaces, name: &str) -> Result<Arc<Layout>, LayoutError> {
        let mut resolver = Resolver {
            interfaces,
            resolved: FxHashMap::default(),
        };
        resolver.layout(name, 0)
    }

    /// Whether the first field is a `Time` called `stamp`, or a `Header`, which starts with one.
    pub fn starts_with_stamp(&self) -> bool {
        let Some(first) = self.members.first() else {
            return false;
        };
        let (ItemType::Nested(nested), Arity::One) = (&first.item, first.arity) else {
            return false;
        };

        nested.name == "std_msgs/msg/Header"
            || (nested.name == "builtin_interfaces/msg/Time" && first.name == "stamp")
    }
}

struct Resolver<'a> {
    interfaces: &'a Interfaces,
    /// Each type is resolved once, however many fields have it.
    resolved: FxHashMap<String, Arc<Layout>>,
}

impl Resolver<'_> {
    fn layout(&mut self, name: &str, depth: usize) -> Result<Arc<Layout>, LayoutError> {
        if let Some(layout) = self.resolved.get(name) {
            return Ok(layout.clone());
        }
        if depth > MAX_NESTING_DEPTH {
            return Err(LayoutError::TooDeep(name.into()));
        }

        let members = wire_fields(self.interfaces, name)
            .ok_or_else(|| LayoutError::UnknownType(name.into()))?
            .into_iter()
            .map(|field| self.member(field, depth))
            .collect::<Result<_, _>>()?;

        let layout = Arc::new(Layout {
            name: name.into(),
            members,
        });
        self.resolved.insert(name.into(), layout.clone());
        Ok(layout)
    }

    fn member(&mut self, field: Field, depth: usize) -> Result<Member, LayoutError> {
        let item = match field.field_type.element {
            Element::Primitive(primitive) => ItemType::Primitive(primitive),
            Element::Text { wide, bound } => ItemType::Text { wide, bound },
            Element::Message(nested) => ItemType::Nested(self.layout(&nested, depth + 1)?),
        };

        Ok(Member {
            name: field.name,
            item,
            arity: field.field_type.arity,
            default: field.value.as_ref().map(to_data),
        })
    }
}

fn to_data(value: &Value) -> Data {
    match value {
        Value::Bool(boolean) => Data::Bool(*boolean),
        Value::Integer(integer) => Data::from(*integer),
        Value::Double(float) => Data::Float(*float),
        Value::Text(text) => Data::from(text.as_str()),
        Value::List(items) => Data::List(items.iter().map(to_data).collect()),
    }
}

/// Whether a list of this type is held as [`Data::Bytes`].
pub(crate) fn is_byte(primitive: &Primitive) -> bool {
    matches!(primitive.name, "uint8" | "byte" | "char")
}

pub(crate) fn is_signed(primitive: &Primitive) -> bool {
    primitive.name.starts_with("int")
}
