//! The tables of properties and macros. A macro sees the names of its caller.

use super::macros::Macro;
use crate::dom::{Element, Text};
use roswright_model::source::Span;
use roswright_python::stop::Gap;
use roswright_python::value::Value;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

/// A value, and the place that the user would edit to change it.
#[derive(Clone)]
pub struct Located {
    pub value: Value,
    pub span: Span,
}

impl Located {
    pub fn new(value: impl Into<Value>, span: Span) -> Self {
        let value = value.into();
        Located { value, span }
    }

    pub fn unknown(gap: Gap, span: Span) -> Self {
        Located::new(Value::Unknown(gap), span)
    }
}

#[derive(Clone)]
pub enum Symbol {
    Value(Located),
    /// A property that is evaluated when it is first used.
    Lazy(Text),
    /// A lazy property that is being evaluated, so that another use of it is circular.
    Pending(Span),
    /// Its name starts with `*`, or with `**` where only the content is inserted.
    Block(Rc<Element>),
}

#[derive(Clone)]
pub enum Definition {
    Macro(Rc<Macro>),
    Namespace(Rc<Macros>),
    Unknown(Gap),
}

pub type Symbols = Table<Symbol>;
pub type Macros = Table<Definition>;

#[derive(Clone, Default)]
pub struct Scope {
    pub symbols: Rc<Symbols>,
    pub macros: Rc<Macros>,
}

pub struct Table<T> {
    entries: RefCell<FxHashMap<Rc<str>, T>>,
    parent: Option<Rc<Table<T>>>,
    /// It belongs to `<xacro:include ns="…">`, and not to a call.
    is_namespace: bool,
    /// The number of tables around it.
    pub depth: usize,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Table {
            entries: RefCell::default(),
            parent: None,
            is_namespace: false,
            depth: 0,
        }
    }
}

impl<T: Clone> Table<T> {
    pub fn for_call(self: &Rc<Self>) -> Rc<Self> {
        self.child(false)
    }

    pub fn for_namespace(self: &Rc<Self>) -> Rc<Self> {
        self.child(true)
    }

    fn child(self: &Rc<Self>, is_namespace: bool) -> Rc<Self> {
        Rc::new(Table {
            entries: RefCell::default(),
            parent: Some(self.clone()),
            is_namespace,
            depth: self.depth + 1,
        })
    }

    /// This table, and those around it.
    fn outwards(self: &Rc<Self>) -> impl Iterator<Item = &Rc<Self>> {
        std::iter::successors(Some(self), |table| table.parent.as_ref())
    }

    /// The nearest table that has the name.
    pub fn owner_of(self: &Rc<Self>, name: &str) -> Option<&Rc<Self>> {
        self.outwards()
            .find(|table| table.entries.borrow().contains_key(name))
    }

    pub fn get(self: &Rc<Self>, name: &str) -> Option<T> {
        self.owner_of(name)?.entries.borrow().get(name).cloned()
    }

    pub fn set(&self, name: &str, entry: T) {
        self.entries.borrow_mut().insert(name.into(), entry);
    }

    /// Removes it from every table around this one too.
    pub fn remove(self: &Rc<Self>, name: &str) {
        for table in self.outwards() {
            table.entries.borrow_mut().remove(name);
        }
    }

    /// For a suggestion. The nearest table comes first.
    pub fn names(self: &Rc<Self>) -> Vec<Rc<str>> {
        let of_table = |table: &Rc<Self>| Vec::from_iter(table.entries.borrow().keys().cloned());
        self.outwards().flat_map(of_table).collect()
    }

    /// Where `scope="global"` puts a property.
    pub fn global(self: &Rc<Self>) -> &Rc<Self> {
        self.outwards().last().unwrap_or(self)
    }

    /// Where `scope="parent"` puts a property. A macro reaches past the namespace that it is from.
    pub fn enclosing(self: &Rc<Self>) -> Option<&Rc<Self>> {
        let mut outer = self.outwards().skip(1);
        outer.find(|table| self.is_namespace || !table.is_namespace)
    }
}
