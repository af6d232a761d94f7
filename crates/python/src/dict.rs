//! Python's `dict`.

use crate::stop::{Outcome, unsupported};
use crate::value::{Item, Sequence, Value};
use indexmap::IndexMap;
use std::cell::RefCell;
use std::rc::Rc;

/// Keeps the cost of hashing a key constant.
const MAX_KEY_TUPLE_LENGTH: usize = 64;

/// What a value is compared by as a key. `1`, `1.0` and `True` are one key.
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
            Value::List(Sequence::Tuple, items) if items.borrow().len() <= MAX_KEY_TUPLE_LENGTH => {
                items
                    .borrow()
                    .iter()
                    .map(|item| Key::of_scalar(&item.value))
                    .collect::<Outcome<_>>()
                    .map(Key::Tuple)
            }
            other => Key::of_scalar(other),
        }
    }

    fn of_scalar(value: &Value) -> Outcome<Key> {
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

/// Each entry keeps its key as it was written, and its value. A clone is the same dict; see `copy`.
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

    pub(crate) fn keys(&self) -> Vec<Item> {
        self.0
            .borrow()
            .values()
            .map(|(key, _)| key.clone())
            .collect()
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

    /// Like `find`, for a key that is a text.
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
