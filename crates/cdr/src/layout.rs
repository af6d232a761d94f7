//! A type, with all the types in it resolved.

use crate::Data;
use roswright_model::interface::{
    Arity, Element, Field, FieldType, InterfaceKind, Interfaces, Primitive, split_type,
};
use roswright_model::parameter::Value;
use rustc_hash::FxHashMap;
use std::sync::Arc;

const DEEPEST_NESTING: usize = 64;

#[derive(Clone, Debug)]
pub struct Layout {
    pub name: String,
    pub(crate) members: Vec<Member>,
}

#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub name: String,
    pub item: Item,
    pub arity: Arity,
    pub default: Option<Data>,
}

#[derive(Clone, Debug)]
pub(crate) enum Item {
    Primitive(&'static Primitive),
    Text { wide: bool, bound: Option<u32> },
    Nested(Arc<Layout>),
}

/// The messages that ROS makes of a service or an action. `%` is the name of that.
const DERIVED: [(&str, &[(&str, &str)]); 6] = [
    (
        "_Event",
        &[
            ("info", "service_msgs/msg/ServiceEventInfo"),
            ("request", "%_Request[<=1]"),
            ("response", "%_Response[<=1]"),
        ],
    ),
    (
        "_SendGoal_Request",
        &[
            ("goal_id", "unique_identifier_msgs/msg/UUID"),
            ("goal", "%_Goal"),
        ],
    ),
    (
        "_SendGoal_Response",
        &[
            ("accepted", "bool"),
            ("stamp", "builtin_interfaces/msg/Time"),
        ],
    ),
    (
        "_GetResult_Request",
        &[("goal_id", "unique_identifier_msgs/msg/UUID")],
    ),
    (
        "_GetResult_Response",
        &[("status", "int8"), ("result", "%_Result")],
    ),
    (
        "_FeedbackMessage",
        &[
            ("goal_id", "unique_identifier_msgs/msg/UUID"),
            ("feedback", "%_Feedback"),
        ],
    ),
];

pub(crate) fn fields_of(interfaces: &Interfaces, name: &str) -> Option<Vec<Field>> {
    let on_wire = |fields: &Vec<Field>| {
        fields
            .iter()
            .filter(|field| !field.constant)
            .cloned()
            .collect()
    };
    if split_type(name)?.1 == InterfaceKind::Message {
        return interfaces.get(name)?.parts.first().map(on_wire);
    }
    if let Some((whole, fields)) = DERIVED
        .iter()
        .find_map(|(suffix, fields)| Some((name.strip_suffix(suffix)?, fields)))
    {
        let field = |(name, written): &(&str, &str)| {
            let field_type = FieldType::parse(&written.replace('%', whole)).ok()?;
            Some(Field {
                name: name.to_string(),
                field_type,
                doc: String::new(),
                value: None,
                constant: false,
            })
        };
        return fields.iter().map(field).collect();
    }
    let (whole, part) = name.rsplit_once('_')?;
    let index = split_type(whole)?
        .1
        .part_names()
        .iter()
        .position(|own| own.eq_ignore_ascii_case(part))?;
    interfaces.get(whole)?.parts.get(index).map(on_wire)
}

fn data(value: &Value) -> Data {
    match value {
        Value::Bool(truth) => Data::Bool(*truth),
        Value::Integer(whole) => (*whole).into(),
        Value::Double(number) => Data::Float(*number),
        Value::Text(text) => text.as_str().into(),
        Value::List(items) => Data::List(items.iter().map(data).collect()),
    }
}

impl Layout {
    /// Of a message, or of one such as `std_srvs/srv/Trigger_Request`. The error names what is not at hand.
    pub fn of(interfaces: &Interfaces, name: &str) -> Result<Arc<Layout>, String> {
        Layout::resolve(interfaces, name, 0, &mut FxHashMap::default())
    }

    fn resolve(
        interfaces: &Interfaces,
        name: &str,
        depth: usize,
        known: &mut FxHashMap<String, Arc<Layout>>,
    ) -> Result<Arc<Layout>, String> {
        if let Some(layout) = known.get(name) {
            return Ok(layout.clone());
        } else if depth > DEEPEST_NESTING {
            return Err(format!(
                "`{name}` is nested more than {DEEPEST_NESTING} levels deep"
            ));
        }
        let fields = fields_of(interfaces, name).ok_or_else(|| {
            format!("the definition of `{name}` is not at hand; add its package with `--path`")
        })?;
        let mut members = Vec::new();
        for Field {
            name,
            field_type,
            value,
            ..
        } in fields
        {
            let item = match field_type.element {
                Element::Primitive(primitive) => Item::Primitive(primitive),
                Element::Text { wide, bound } => Item::Text { wide, bound },
                Element::Message(inner) => {
                    Item::Nested(Layout::resolve(interfaces, &inner, depth + 1, known)?)
                }
            };
            members.push(Member {
                name,
                item,
                arity: field_type.arity,
                default: value.as_ref().map(data),
            });
        }
        Ok(known
            .entry(name.into())
            .or_insert(Arc::new(Layout {
                name: name.into(),
                members,
            }))
            .clone())
    }

    /// Its first field is a time, or a header that starts with one.
    pub fn starts_with_stamp(&self) -> bool {
        match self.members.first() {
            Some(Member {
                item: Item::Nested(inner),
                arity: Arity::One,
                name,
                ..
            }) => {
                inner.name == "std_msgs/msg/Header"
                    || (inner.name == "builtin_interfaces/msg/Time" && name == "stamp")
            }
            _ => false,
        }
    }
}

pub(crate) fn is_byte(primitive: &Primitive) -> bool {
    matches!(primitive.name, "uint8" | "byte" | "char")
}
