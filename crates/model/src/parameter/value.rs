//! The values that a ROS parameter can have, and their types.

use crate::source::Span;
use crate::words::quoted;
use std::cmp::Ordering;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Bool(bool),
    Integer(i64),
    Double(f64),
    Text(String),
    List(Vec<Value>),
}

impl Value {
    pub fn number(&self) -> Option<f64> {
        match *self {
            Value::Integer(integer) => Some(integer as f64),
            Value::Double(double) => Some(double),
            _ => None,
        }
    }

    pub fn text(&self) -> Option<&str> {
        match self {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Integers compare exactly, also past 2^53.
    pub fn compare(&self, other: &Value) -> Option<Ordering> {
        match (self, other) {
            (Value::Integer(left), Value::Integer(right)) => Some(left.cmp(right)),
            _ => self.number()?.partial_cmp(&other.number()?),
        }
    }

    /// The nearest number above or below, which turns an open bound into a closed one.
    pub fn next_number(&self, up: bool) -> Value {
        match *self {
            Value::Integer(integer) if up => Value::Integer(integer.saturating_add(1)),
            Value::Integer(integer) => Value::Integer(integer.saturating_sub(1)),
            Value::Double(double) if up => Value::Double(double.next_up()),
            Value::Double(double) => Value::Double(double.next_down()),
            _ => self.clone(),
        }
    }

    /// The items of a list, or the value itself.
    pub fn items(&self) -> &[Value] {
        if let Value::List(items) = self {
            items
        } else {
            std::slice::from_ref(self)
        }
    }

    pub fn scalar(&self) -> Option<Scalar> {
        match self {
            Value::Bool(_) => Some(Scalar::Bool),
            Value::Integer(_) => Some(Scalar::Integer),
            Value::Double(_) => Some(Scalar::Double),
            Value::Text(_) => Some(Scalar::Text),
            Value::List(_) => None,
        }
    }

    /// Whether ROS has a type for it: a list must hold scalars of one type.
    pub fn is_uniform(&self) -> bool {
        let items = self.items();
        items
            .iter()
            .all(|item| item.scalar().is_some() && item.scalar() == items[0].scalar())
    }

    /// For messages: "an integer", "a list of string".
    pub fn describe_type(&self) -> String {
        if let Some(scalar) = self.scalar() {
            return scalar.noun().into();
        }

        match ValueType::of(self) {
            Some(list_type) => format!("a list of {}", list_type.scalar.name()),
            None if self.items().is_empty() => "an empty list".into(),
            None => "a list of mixed types".into(),
        }
    }
}

/// As the model language writes it.
impl std::fmt::Display for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Value::Bool(truth) => write!(f, "{truth}"),
            Value::Integer(integer) => write!(f, "{integer}"),
            Value::Double(double) if double.is_nan() => f.write_str("nan"),
            Value::Double(double) => write!(f, "{double:?}"),
            Value::Text(text) => f.write_str(&quoted(text)),
            Value::List(items) => {
                let items: Vec<String> = items.iter().map(Value::to_string).collect();
                write!(f, "[{}]", items.join(", "))
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Bool,
    Integer,
    Double,
    Text,
}

impl Scalar {
    pub fn name(self) -> &'static str {
        match self {
            Scalar::Bool => "bool",
            Scalar::Integer => "int64",
            Scalar::Double => "float64",
            Scalar::Text => "string",
        }
    }

    /// The lowest and the highest number of this type.
    pub fn whole_range(self) -> (Value, Value) {
        match self {
            Scalar::Integer => (Value::Integer(i64::MIN), Value::Integer(i64::MAX)),
            _ => (
                Value::Double(f64::NEG_INFINITY),
                Value::Double(f64::INFINITY),
            ),
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Scalar::Bool => "a bool",
            Scalar::Integer => "an integer",
            Scalar::Double => "a double",
            Scalar::Text => "a string",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ValueType {
    pub scalar: Scalar,
    pub is_list: bool,
}

impl ValueType {
    pub const fn one(scalar: Scalar) -> Self {
        ValueType {
            scalar,
            is_list: false,
        }
    }

    pub const fn list_of(scalar: Scalar) -> Self {
        ValueType {
            scalar,
            is_list: true,
        }
    }

    /// `None` for an empty list, and for one that ROS has no type for.
    pub fn of(value: &Value) -> Option<Self> {
        let scalar = value.items().first()?.scalar()?;
        let list = matches!(value, Value::List(_));
        value.is_uniform().then_some(ValueType {
            scalar,
            is_list: list,
        })
    }

    pub fn accepts(self, value: &Value) -> bool {
        matches!(value, Value::List(_)) == self.is_list
            && value
                .items()
                .iter()
                .all(|item| item.scalar() == Some(self.scalar))
    }

    pub fn zero(self) -> Value {
        match self.scalar {
            _ if self.is_list => Value::List(Vec::new()),
            Scalar::Bool => Value::Bool(false),
            Scalar::Integer => Value::Integer(0),
            Scalar::Double => Value::Double(0.0),
            Scalar::Text => Value::Text(String::new()),
        }
    }
}

impl std::fmt::Display for ValueType {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let brackets = if self.is_list { "[]" } else { "" };
        write!(f, "{}{brackets}", self.scalar.name())
    }
}

/// A value given to a parameter.
#[derive(Clone, Debug, PartialEq)]
pub struct Assignment {
    pub name: String,
    pub name_span: Span,
    pub value: Value,
    pub span: Span,
}
