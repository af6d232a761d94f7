//! Python's values. The items of containers keep their location, for diagnostics.

pub use crate::arguments::{Arguments, UNKNOWN_KEYWORDS};
pub use crate::dict::{Dict, Key};
pub use crate::object::Object;

use crate::stop::{Gap, Outcome, Stop, raise, unsupported};
use crate::{Class, Function, Scope};
use roswright_model::source::Span;
use std::cell::RefCell;
use std::rc::Rc;

/// Cloning one shares its contents, as assigning does in Python.
#[derive(Clone)]
pub enum Value {
    None,
    Bool(bool),
    Int(i64),
    Float(f64),
    Str(Rc<str>),
    Path(Rc<str>),
    /// A list, a tuple or a set.
    List(Sequence, Rc<RefCell<Vec<Item>>>),
    Dict(Dict),
    Object(Rc<Object>),
    Function(Rc<Function>),
    Class(Rc<Class>),
    Module(Rc<Scope>),
    /// A receiver, and a function or the name of a built-in method.
    Method(Rc<(Value, Value)>),
    /// Something of Python's or the host's own, by its dotted name.
    Native(Rc<str>),
    Unknown(Gap),
    /// An environment variable that is not set: `None` in a test, and unknown when it is used.
    Unset(Gap),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sequence {
    List,
    Tuple,
    Set,
}

/// A value in a container or a call, with the location where it was written.
#[derive(Clone)]
pub struct Item {
    pub value: Value,
    pub span: Option<Span>,
}

impl From<Value> for Item {
    fn from(value: Value) -> Self {
        Item { value, span: None }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Value::Str(text.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Value::Str(text.into())
    }
}

impl Value {
    pub fn at(self, span: Span) -> Item {
        Item {
            value: self,
            span: Some(span),
        }
    }

    pub fn sequence(kind: Sequence, items: impl IntoIterator<Item = impl Into<Item>>) -> Value {
        Value::List(
            kind,
            Rc::new(RefCell::new(items.into_iter().map(Into::into).collect())),
        )
    }

    pub fn list(items: impl IntoIterator<Item = impl Into<Item>>) -> Value {
        Value::sequence(Sequence::List, items)
    }

    pub fn pair(first: impl Into<Item>, second: impl Into<Item>) -> Value {
        Value::sequence(Sequence::Tuple, [first.into(), second.into()])
    }

    /// The value itself, or its gap as an error.
    pub fn known(&self) -> Outcome<&Value> {
        match self {
            Value::Unknown(gap) | Value::Unset(gap) => Err(Stop::Gap(gap.clone())),
            known => Ok(known),
        }
    }

    /// A function of the user's, or a bound method.
    pub(crate) fn is_function(&self) -> bool {
        matches!(self, Value::Function(_) | Value::Method(_))
    }

    pub fn is_none(&self) -> bool {
        matches!(self, Value::None | Value::Unset(_))
    }

    pub fn truth(&self) -> Outcome<bool> {
        Ok(match self {
            Value::None | Value::Unset(_) => false,
            Value::Str(text) => !text.is_empty(),
            Value::List(_, items) => !items.borrow().is_empty(),
            Value::Dict(dict) => !dict.is_empty(),
            Value::Native(name) => return unsupported(format!("`{name}`")),
            other => other.known()?.number() != Some(0.0),
        })
    }

    pub fn number(&self) -> Option<f64> {
        match self {
            Value::Float(float) => Some(*float),
            _ => self.as_integer().map(|integer| integer as f64),
        }
    }

    /// A truth value counts as 0 or 1.
    pub fn as_integer(&self) -> Option<i64> {
        match *self {
            Value::Bool(truth) => Some(truth.into()),
            Value::Int(integer) => Some(integer),
            _ => None,
        }
    }

    pub fn integer(&self) -> Outcome<i64> {
        self.as_integer()
            .map_or_else(|| self.mistyped("an integer"), Ok)
    }

    /// A string or a path.
    pub fn text(&self) -> Outcome<Rc<str>> {
        match self {
            Value::Str(text) | Value::Path(text) => Ok(text.clone()),
            other => other.mistyped("a string"),
        }
    }

    /// The error for using this value where `expected` is needed.
    pub fn mistyped<T>(&self, expected: &str) -> Outcome<T> {
        match self.known()? {
            Value::Native(name) => unsupported(format!("`{name}`")),
            _ => raise(
                "TypeError",
                format!("expected {expected}, and found `{}`", self.type_name()),
            ),
        }
    }

    pub fn type_name(&self) -> Rc<str> {
        let name = match self {
            Value::None | Value::Unset(_) => "NoneType",
            Value::Bool(_) => "bool",
            Value::Int(_) => "int",
            Value::Float(_) => "float",
            Value::Str(_) => "str",
            Value::Path(_) => "Path",
            Value::List(Sequence::List, _) => "list",
            Value::List(Sequence::Tuple, _) => "tuple",
            Value::List(Sequence::Set, _) => "set",
            Value::Dict(_) => "dict",
            Value::Object(object) => object
                .class
                .as_ref()
                .map_or(object.kind, |class| class.name),
            Value::Class(_) => "type",
            Value::Module(_) => "module",
            Value::Function(_) | Value::Method(_) | Value::Native(_) | Value::Unknown(_) => {
                "function"
            }
        };

        name.into()
    }

    /// The object, if it is of this built-in kind.
    pub fn object(&self, kind: &str) -> Option<&Rc<Object>> {
        if let Value::Object(object) = self {
            (object.kind == kind).then_some(object)
        } else {
            None
        }
    }
}
