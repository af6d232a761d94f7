//! Python's values. The items of containers keep their place in the text, for diagnostics.

use crate::stop::{Gap, Outcome, Stop, raise, unsupported};
use crate::{Class, Function, Scope};
use indexmap::IndexMap;
use roswright_model::source::Span;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

#[derive(Clone)]
pub enum Value {
    None,
    Bool(bool),
    Int(i64),
    Float(f64),
    Str(Rc<str>),
    Path(Rc<str>),
    List(Sequence, Rc<RefCell<Vec<Item>>>),
    Dict(Dict),
    Object(Rc<Object>),
    Function(Rc<Function>),
    Class(Rc<Class>),
    Module(Rc<Scope>),
    /// A receiver, and a function or the name of a built-in method.
    Method(Rc<(Value, Value)>),
    /// Something of Python's or launch's own, by its dotted name.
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

    pub fn known(&self) -> Outcome<&Value> {
        match self {
            Value::Unknown(gap) | Value::Unset(gap) => Err(Stop::Gap(gap.clone())),
            known => Ok(known),
        }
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
        if let Value::Float(float) = self {
            Some(*float)
        } else {
            self.whole().map(|whole| whole as f64)
        }
    }

    pub fn whole(&self) -> Option<i64> {
        match *self {
            Value::Bool(truth) => Some(truth.into()),
            Value::Int(whole) => Some(whole),
            _ => None,
        }
    }

    pub fn integer(&self) -> Outcome<i64> {
        self.whole().map_or_else(|| self.mistyped("an integer"), Ok)
    }

    /// A string or a path.
    pub fn text(&self) -> Outcome<Rc<str>> {
        match self {
            Value::Str(text) | Value::Path(text) => Ok(text.clone()),
            other => other.mistyped("a string"),
        }
    }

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

    pub fn object(&self, kind: &str) -> Option<&Rc<Object>> {
        if let Value::Object(object) = self {
            (object.kind == kind).then_some(object)
        } else {
            None
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Key {
    None,
    Number(u64),
    Text(Rc<str>),
    Identity(usize),
    Tuple(Vec<Key>),
}

impl Key {
    pub fn of(value: &Value) -> Outcome<Key> {
        match value {
            Value::List(Sequence::Tuple, items) if items.borrow().len() <= 64 => items
                .borrow()
                .iter()
                .map(|item| Key::flat(&item.value))
                .collect::<Outcome<_>>()
                .map(Key::Tuple),
            other => Key::flat(other),
        }
    }

    fn flat(value: &Value) -> Outcome<Key> {
        Ok(match value.known()? {
            Value::None => Key::None,
            Value::Str(text) | Value::Path(text) => Key::Text(text.clone()),
            Value::Object(object) => Key::Identity(Rc::as_ptr(object) as usize),
            other => match other.number() {
                Some(number) => Key::Number(number.to_bits()),
                None => return unsupported(format!("a `{}` as a key", other.type_name())),
            },
        })
    }
}

#[derive(Clone, Default)]
pub struct Dict(pub Rc<RefCell<IndexMap<Key, (Item, Item)>>>);

impl Dict {
    pub fn len(&self) -> usize {
        self.0.borrow().len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn entries(&self) -> Vec<(Item, Item)> {
        self.0.borrow().values().cloned().collect()
    }

    pub fn copy(&self) -> Dict {
        Dict(Rc::new(RefCell::new(self.0.borrow().clone())))
    }

    pub fn find(&self, key: &Value) -> Outcome<Option<Item>> {
        let key = Key::of(key)?;
        Ok(self.0.borrow().get(&key).map(|(_, value)| value.clone()))
    }

    pub fn insert(&self, key: Item, value: Item) -> Outcome<()> {
        let hashed = Key::of(&key.value)?;
        self.0.borrow_mut().insert(hashed, (key, value));
        Ok(())
    }

    pub fn remove(&self, key: &Value) -> Outcome<Option<Item>> {
        let key = Key::of(key)?;
        Ok(self
            .0
            .borrow_mut()
            .shift_remove(&key)
            .map(|(_, value)| value))
    }

    pub fn get(&self, name: &str) -> Option<Value> {
        self.0
            .borrow()
            .get(&Key::Text(name.into()))
            .map(|(_, item)| item.value.clone())
    }

    pub fn set(&self, name: &str, value: impl Into<Item>) {
        self.0.borrow_mut().insert(
            Key::Text(name.into()),
            (Value::from(name).into(), value.into()),
        );
    }
}

/// An instance of one of launch's classes, of the user's, or of the user's subclass of one of launch's.
pub struct Object {
    /// The built-in class, or `object`.
    pub kind: &'static str,
    pub class: Option<Rc<Class>>,
    pub span: Span,
    /// What the built-in class was constructed with.
    pub arguments: RefCell<FxHashMap<Rc<str>, Item>>,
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

/// The name of an argument that stands for `**mapping`, where the keys are not known.
pub const UNKNOWN_KEYWORDS: &str = "**";

#[derive(Default, Clone)]
pub struct Arguments {
    pub positional: Vec<Item>,
    pub named: Vec<(Rc<str>, Item)>,
}

impl Arguments {
    pub fn of(values: impl IntoIterator<Item = Value>) -> Self {
        Arguments {
            positional: values.into_iter().map(Into::into).collect(),
            named: Vec::new(),
        }
    }

    pub fn named(&self, name: &str) -> Option<&Value> {
        self.named
            .iter()
            .find(|(given, _)| **given == *name)
            .map(|(_, item)| &item.value)
    }

    pub fn get(&self, position: usize, name: &str) -> Option<&Value> {
        self.positional
            .get(position)
            .map(|item| &item.value)
            .or_else(|| self.named(name))
    }

    pub fn item(&self, position: usize) -> Outcome<&Item> {
        self.positional
            .get(position)
            .map_or_else(|| raise("TypeError", "an argument is missing"), Ok)
    }

    /// Also by name, where every argument from there on has one.
    pub fn need(&self, position: usize) -> Outcome<&Value> {
        let by_name = || self.named.get(position - self.positional.len());
        match self.item(position) {
            Ok(item) => Ok(&item.value),
            Err(missing) => by_name().map(|(_, item)| &item.value).ok_or(missing),
        }
    }

    pub fn text(&self, position: usize) -> Outcome<Rc<str>> {
        self.need(position)?.text()
    }

    /// By position and by name.
    pub fn all_values(&self) -> impl Iterator<Item = &Value> {
        self.values()
            .chain(self.named.iter().map(|(_, item)| &item.value))
    }

    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.positional.iter().map(|item| &item.value)
    }
}
