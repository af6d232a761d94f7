//! The names that a module, a class or a call defines.

use crate::value::{Item, Value};
use roswright_model::source::{FileId, Span};
use ruff_text_size::Ranged;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::rc::Rc;

/// Where the code of a scope is written.
#[derive(Clone, Copy)]
pub(crate) enum Origin {
    File(Span),
    /// In a string that is evaluated here, so that all of it has this location.
    Evaluated(Span),
}

pub struct Scope {
    origin: Origin,
    parent: Option<Rc<Scope>>,
    pub(crate) names: RefCell<FxHashMap<&'static str, Value>>,
    /// Declared `global` or `nonlocal`.
    pub(crate) outer_names: RefCell<FxHashSet<&'static str>>,
    /// A generator runs to its end at once.
    pub(crate) yielded: RefCell<Vec<Item>>,
}

impl Scope {
    pub(crate) fn new(origin: Origin, parent: Option<Rc<Scope>>) -> Rc<Scope> {
        Rc::new(Scope {
            origin,
            parent,
            names: RefCell::default(),
            outer_names: RefCell::default(),
            yielded: RefCell::default(),
        })
    }

    pub(crate) fn child(self: &Rc<Self>) -> Rc<Scope> {
        Scope::new(self.origin, Some(self.clone()))
    }

    pub(crate) fn span(&self, node: &impl Ranged) -> Span {
        match self.origin {
            Origin::File(whole) => Span::new(whole.file, node.range().into()),
            Origin::Evaluated(span) => span,
        }
    }

    /// `None` in a string that is evaluated.
    pub(crate) fn file(&self) -> Option<FileId> {
        match self.origin {
            Origin::File(whole) => Some(whole.file),
            Origin::Evaluated(_) => None,
        }
    }

    /// In the order of their names.
    pub fn values(&self) -> Vec<Value> {
        let mut named: Vec<_> = self.names.borrow().clone().into_iter().collect();
        named.sort_by_key(|(name, _)| *name);
        named.into_iter().map(|(_, value)| value).collect()
    }

    /// A name of this very scope, and not of one around it.
    pub fn local(&self, name: &str) -> Option<Value> {
        self.names.borrow().get(name).cloned()
    }

    pub(crate) fn get(&self, name: &str) -> Option<Value> {
        if let Some(value) = self.local(name) {
            return Some(value);
        }

        // A method does not see the other members of its class by their bare names.
        let mut outer = self.parent.as_ref()?;
        if name != "__class__" && outer.local("__class__").is_some() {
            outer = outer.parent.as_ref()?;
        }
        outer.get(name)
    }

    pub(crate) fn set(&self, name: &'static str, value: Value) {
        // A `global` or `nonlocal` name belongs to the nearest scope that has it, or else to the module.
        let mut owner = self;
        if self.outer_names.borrow().contains(name) {
            while let Some(parent) = owner
                .parent
                .as_ref()
                .filter(|_| owner.local(name).is_none())
            {
                owner = parent;
            }
        }
        owner.names.borrow_mut().insert(name, value);
    }
}
