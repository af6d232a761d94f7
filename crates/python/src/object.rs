//! Instances of classes.

use crate::Class;
use crate::stop::{Outcome, raise};
use crate::value::{Item, Value};
use roswright_model::source::Span;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

/// An instance of one of the host's classes, of the user's, or of the user's subclass of the host's.
pub struct Object {
    /// The built-in class, or `object`.
    pub kind: &'static str,
    /// The user's class, if any.
    pub class: Option<Rc<Class>>,
    pub span: Span,
    /// What the built-in class was constructed with.
    pub arguments: RefCell<FxHashMap<Rc<str>, Item>>,
    /// What the user's code has assigned to it.
    pub attributes: RefCell<FxHashMap<Rc<str>, Value>>,
}

impl Object {
    pub fn new(kind: &'static str, span: Span) -> Object {
        Object {
            kind,
            class: None,
            span,
            arguments: RefCell::default(),
            attributes: RefCell::default(),
        }
    }

    pub fn with(self, name: &str, argument: impl Into<Item>) -> Object {
        self.set(name, argument);
        self
    }

    /// Sets an argument, and not an attribute.
    pub fn set(&self, name: &str, argument: impl Into<Item>) {
        self.arguments
            .borrow_mut()
            .insert(name.into(), argument.into());
    }

    /// `None` counts as absent, as it does in launch.
    pub fn item(&self, name: &str) -> Option<Item> {
        self.arguments
            .borrow()
            .get(name)
            .filter(|item| !matches!(item.value, Value::None))
            .cloned()
    }

    pub fn get(&self, name: &str) -> Option<Value> {
        self.item(name).map(|item| item.value)
    }

    /// An argument that must be there.
    pub fn need(&self, name: &str) -> Outcome {
        self.get(name).map_or_else(
            || raise("TypeError", format!("`{}` needs `{name}`", self.kind)),
            Ok,
        )
    }
}

impl From<Object> for Value {
    fn from(object: Object) -> Self {
        Value::Object(Rc::new(object))
    }
}
