//! What launch remembers while it visits actions.

use super::lifecycle::Lifecycle;
use crate::evaluator::Evaluator;
use crate::placeholders::EmptyVariable;
use roswright_model::process::Start;
use roswright_model::source::Span;
use roswright_python::stop::{GapKind, Outcome, unknown};
use roswright_python::value::{Dict, Item, Object, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::rc::Rc;

/// Copying so many configurations counts as one step towards the limit.
pub(super) const ENTRIES_PER_STEP: usize = 16;

/// launch's `LaunchContext`, and what the checks of arguments need.
#[derive(Default)]
pub struct Context {
    /// The launch configurations. `launch_ros` keeps `ros_namespace`, `global_params` and
    /// `ros_remaps` here too, which is why groups scope them.
    pub(super) configurations: Dict,
    /// The configurations that something has declared or asked for.
    pub read: FxHashSet<Rc<str>>,
    /// The names of all arguments, in the order of their declarations.
    pub(super) declared: Vec<Rc<str>>,
    /// Where each name is first declared, or set with `SetLaunchConfiguration`.
    pub(super) defined: FxHashMap<Rc<str>, Span>,
    pub(super) unset_reads: Vec<UnsetRead>,
    /// An include, a function or a statement is left out, and may have declared anything.
    pub has_lost_declarations: bool,
    pub empty_variables: Vec<EmptyVariable>,
    pub(super) taken_defaults: Vec<TakenDefault>,
    pub(super) locals: Dict,
    /// The stacks of `PushLaunchConfigurations` and `PushEnvironment`.
    pub(super) saved_configurations: Vec<Dict>,
    pub(super) saved_environments: Vec<Dict>,
    /// The files that are being visited, outermost first.
    pub(super) files: Vec<Rc<str>>,
    pub(super) subsystem: Option<usize>,
    /// What a script has given to a `LaunchService`.
    pub(super) served: Vec<Value>,
    pub(super) pending: VecDeque<Pending>,
    pub(super) lifecycle: Lifecycle,
    /// When the actions that are being visited would run.
    pub(super) start: Start,
    /// The words so far of the process that is being prepared. They may hold marks.
    pub(super) command_line: Vec<String>,
}

/// A `LaunchConfiguration` that has found no value.
pub(super) struct UnsetRead {
    pub name: Rc<str>,
    pub span: Span,
    pub has_default: bool,
}

/// The default that an included file took for one of its arguments.
#[derive(Clone)]
pub(super) struct TakenDefault {
    /// Compared by address, so that an equal text from elsewhere does not count.
    pub value: Rc<str>,
    pub file: Rc<str>,
    pub span: Span,
    /// How many nodes had been started at that time.
    pub earlier_nodes: usize,
}

/// A timer or an event handler, with the context in which it was registered.
pub(super) struct Pending {
    pub action: Rc<Object>,
    pub files: Vec<Rc<str>>,
    pub subsystem: Option<usize>,
    pub configurations: Dict,
    pub environment: Dict,
    pub locals: Dict,
    pub start: Start,
}

impl Context {
    pub fn new(arguments: &[(String, String)]) -> Self {
        let context = Context::default();
        for (name, value) in arguments {
            context
                .configurations
                .set(name, Value::from(value.as_str()));
        }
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

impl Evaluator<'_, '_> {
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
        match self.host.context.configurations.get(list) {
            Some(items) => self.iterate(&items),
            None => Ok(Vec::new()),
        }
    }

    /// Runs `inner`, and then restores the configurations and the environment.
    pub(super) fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let entries = self.host.context.configurations.len() + self.environment.len();
        self.spend(entries / ENTRIES_PER_STEP)?;

        let configurations = self.host.context.configurations.copy();
        let environment = self.environment.copy();
        let outcome = inner(self);

        self.host.context.configurations = configurations;
        self.environment = environment;
        outcome
    }
}
