//! What launch remembers while it visits actions.

use super::events::Pending;
use crate::machine::Machine;
use roswright_python::stop::GapKind;
use roswright_python::stop::{Outcome, unknown};
use roswright_python::value::{Dict, Item, Value};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use std::rc::Rc;

#[derive(Default)]
pub struct Context {
    pub(super) configurations: Dict,
    /// The configurations that something has declared or asked for.
    pub read: FxHashSet<Rc<str>>,
    /// The names of all arguments, in the order of their declarations.
    pub(super) declared: Vec<Rc<str>>,
    pub(super) local_values: Vec<super::arguments::LocalValue>,
    pub(super) locals: Dict,
    pub(super) saved_configurations: Vec<Dict>,
    pub(super) saved_environments: Vec<Dict>,
    /// The files that are being visited, outermost first.
    pub(super) files: Vec<Rc<str>>,
    pub(super) subsystem: Option<usize>,
    /// What a script has given to a `LaunchService`.
    pub(super) served: Vec<Value>,
    pub(super) pending: VecDeque<Pending>,
}

impl Context {
    pub fn new(arguments: &[(String, String)]) -> Self {
        let context = Context::default();
        arguments
            .iter()
            .for_each(|(name, value)| context.configurations.set(name, Value::from(&**value)));
        context
    }

    /// The script has built its description, and only prepares to run it.
    pub fn has_served(&self) -> bool {
        !self.served.is_empty()
    }

    pub fn is_configurations(&self, dict: &Dict) -> bool {
        Rc::ptr_eq(&self.configurations.0, &dict.0)
    }

    /// As in launch, a group shares a list that exists already with the scope around it.
    pub(super) fn add_to(&self, list: &str, item: Item) {
        match self.configurations.get(list) {
            Some(Value::List(_, items)) => items.borrow_mut().push(item),
            _ => self.configurations.set(list, Value::list([item])),
        }
    }
}

impl Machine<'_, '_> {
    pub(super) fn find_configuration(&mut self, name: &str) -> Option<Value> {
        self.host.context.read.insert(name.into());
        self.host.context.configurations.get(name)
    }

    pub fn configuration(&mut self, name: &str) -> Outcome {
        match self.find_configuration(name) {
            Some(value) => Ok(value),
            None => unknown(
                GapKind::NoValue,
                format!("the argument `{name}` has no value; give it as `{name}:=…`"),
            ),
        }
    }

    /// The items of `global_params` or `ros_remaps`.
    pub(super) fn inherited(&mut self, list: &str) -> Outcome<Vec<Item>> {
        self.host
            .context
            .configurations
            .get(list)
            .map_or(Ok(Vec::new()), |items| self.iterate(&items))
    }
}
