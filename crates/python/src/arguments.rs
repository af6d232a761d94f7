//! The arguments of one call.

use crate::stop::{Outcome, raise};
use crate::value::{Item, Value};
use std::rc::Rc;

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

    /// An optional argument, by position or by name.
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

    /// The argument at a position. Named ones count on, in their order, after the positional ones.
    pub fn need(&self, position: usize) -> Outcome<&Value> {
        let named = position
            .checked_sub(self.positional.len())
            .and_then(|index| self.named.get(index));

        match named {
            Some((_, item)) => Ok(&item.value),
            None => Ok(&self.item(position)?.value),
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
