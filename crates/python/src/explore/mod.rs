//! Following code whose conditions are not known, which a node's source needs and a launch file does not.
//!
//! Such a condition takes both branches. Within a branch a write holds as usual. At its end, each name that it
//! changed keeps its value only if that is the same as before, and is otherwise unknown. A container that such
//! a branch changes is *fuzzy*: its items may or may not be there.

mod calls;
mod expressions;
mod statements;
mod tags;

use crate::stop::{GapKind, Outcome, Stop, gap};
use crate::value::{Arguments, Object, Value};
use crate::{Function, Host, Interpreter, Scope};
use calls::{ActiveCall, CostlyCalls};
use ruff_python_ast as ast;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use tags::TaggedText;

pub fn unknown_value() -> Value {
    Value::Unknown(gap(GapKind::Unresolved, "this is not known"))
}

/// A name or an attribute.
#[derive(Clone)]
pub(crate) enum Slot {
    Name(Rc<Scope>, &'static str),
    Attribute(Rc<Object>, Rc<str>),
}

impl Slot {
    fn get(&self) -> Option<Value> {
        match self {
            Slot::Name(scope, name) => scope.get(name),
            Slot::Attribute(object, name) => {
                let assigned = object.attributes.borrow().get(name).cloned();
                assigned.or_else(|| object.class.as_ref()?.member(name))
            }
        }
    }

    fn set(&self, value: Value) {
        match self {
            Slot::Name(scope, name) => scope.set(name, value),
            Slot::Attribute(object, name) => {
                object.attributes.borrow_mut().insert(name.clone(), value);
            }
        }
    }

    /// Equal for slots that are the same.
    fn key(&self) -> (usize, Rc<str>) {
        match self {
            Slot::Name(scope, name) => (Rc::as_ptr(scope) as usize, (*name).into()),
            Slot::Attribute(object, name) => (Rc::as_ptr(object) as usize, name.clone()),
        }
    }
}

struct Write {
    slot: Slot,
    /// `None` where the slot did not exist.
    old_value: Option<Value>,
}

/// A function or a loop that a branch may have left early, which makes the rest of it conditional.
#[derive(Default)]
struct EarlyExit {
    /// Where in the journal that rest starts.
    since: Option<usize>,
    returned: Option<Value>,
}

#[derive(Default)]
pub(crate) struct Exploration {
    /// How many unknown conditions the current code is under.
    unknown_conditions: usize,
    /// The writes under unknown conditions, oldest first.
    journal: Vec<Write>,
    function_exit: EarlyExit,
    loop_exit: EarlyExit,
    /// Fuzzy containers, and objects that may be `None` instead. They are kept so that no address is used again.
    fuzzy: FxHashMap<usize, Value>,
    /// In a callback, state may have changed in any way since the node was set up.
    in_callback: bool,
    /// Counts the reads of such state. A condition that has read any is not known.
    state_reads: usize,
    /// The handlers of the `try` statements around the current code.
    handlers: Vec<&'static [ast::ExceptHandler]>,
    calls: Vec<ActiveCall>,
    costly_calls: FxHashMap<*const Function, CostlyCalls>,
    /// By the address of the text.
    tags: FxHashMap<*const u8, TaggedText>,
    /// The tags of the operands of the expression that is being evaluated.
    operand_tags: Vec<Rc<str>>,
}

/// The identity of a value that has one.
fn address(value: &Value) -> Option<usize> {
    match value {
        Value::List(_, items) => Some(Rc::as_ptr(items) as usize),
        Value::Dict(dict) => Some(Rc::as_ptr(&dict.0) as usize),
        Value::Object(object) => Some(Rc::as_ptr(object) as usize),
        Value::Function(function) => Some(Rc::as_ptr(function) as usize),
        Value::Method(method) => Some(Rc::as_ptr(method) as usize),
        Value::Class(class) => Some(Rc::as_ptr(class) as usize),
        Value::Module(module) => Some(Rc::as_ptr(module) as usize),
        _ => None,
    }
}

/// Scalars by their value, and everything else by its identity.
fn is_same(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::None, Value::None) => true,
        (Value::Bool(left), Value::Bool(right)) => left == right,
        (Value::Int(left), Value::Int(right)) => left == right,
        (Value::Float(left), Value::Float(right)) => left == right,
        (Value::Str(left), Value::Str(right)) | (Value::Native(left), Value::Native(right)) => {
            left == right
        }
        _ => address(left).is_some() && address(left) == address(right),
    }
}

impl<H: Host> Interpreter<'_, H> {
    /// Whether the current code runs whenever its program or its callback does.
    pub fn is_certain(&self) -> bool {
        self.exploration.unknown_conditions == usize::from(self.exploration.in_callback)
    }

    /// Calls a function as ROS would later: with arguments, and in a state, that are not known.
    pub fn call_back(&mut self, function: &Value) -> Outcome {
        self.exploration.in_callback = true;
        let outcome = self.conditionally(|python| python.call(function, Arguments::default()));
        self.exploration.in_callback = false;
        outcome
    }

    /// Follows code that may or may not run.
    pub fn conditionally<T>(&mut self, inner: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let since = self.exploration.journal.len();
        self.exploration.unknown_conditions += 1;
        let outcome = inner(self);
        self.end_conditional(since);
        outcome
    }

    /// Ends a conditional stretch of code, whose writes start at `since` in the journal.
    fn end_conditional(&mut self, since: usize) {
        let since = since.min(self.exploration.journal.len());
        let mut writes = self.exploration.journal.split_off(since);

        // The first write to a slot has the value from before the stretch.
        let mut seen = FxHashSet::default();
        writes.retain(|write| seen.insert(write.slot.key()));

        for write in &writes {
            if let (Some(old), Some(new)) = (write.old_value.clone(), write.slot.get()) {
                write.slot.set(self.either(old, new));
            }
        }

        // An outer stretch must merge these slots again.
        self.exploration.unknown_conditions -= 1;
        if self.exploration.unknown_conditions > 0 {
            self.exploration.journal.append(&mut writes);
        }
    }

    /// What is known of a value that is one of these two.
    pub(crate) fn either(&mut self, left: Value, right: Value) -> Value {
        if is_same(&left, &right) {
            return left;
        }

        // `self.x = None`, and later perhaps `self.x = Something()`: any use of it means the latter.
        if let (Value::None, made) | (made, Value::None) = (&left, &right)
            && (made.is_function() || matches!(made, Value::Object(_)))
        {
            self.make_fuzzy(made);
            return made.clone();
        }

        // A function that is lost here may still be called.
        let functions = [left, right].into_iter().filter(Value::is_function);
        H::escape(self, "", &Arguments::of(functions));
        unknown_value()
    }

    pub(crate) fn write(&mut self, slot: Slot, value: Value) {
        if self.exploration.unknown_conditions > 0 {
            self.exploration.journal.push(Write {
                slot: slot.clone(),
                old_value: slot.get(),
            });
        }
        slot.set(value);
    }

    pub fn set_attribute(&mut self, object: &Rc<Object>, name: &str, value: Value) {
        self.write(Slot::Attribute(object.clone(), name.into()), value);
    }

    pub(crate) fn make_fuzzy(&mut self, value: &Value) {
        if let Some(address) = address(value) {
            self.exploration.fuzzy.insert(address, value.clone());
        }
    }

    pub fn is_fuzzy(&self, value: &Value) -> bool {
        H::EXPLORES
            && address(value).is_some_and(|address| self.exploration.fuzzy.contains_key(&address))
    }

    /// A gap where the value is fuzzy.
    pub(crate) fn require_exact(&self, value: &Value) -> Outcome<()> {
        if self.is_fuzzy(value) {
            unknown_value().known().map(drop)
        } else {
            Ok(())
        }
    }

    /// Notes that a container is about to change.
    pub(crate) fn before_change(&mut self, container: &Value) {
        if self.exploration.unknown_conditions > 0 {
            self.make_fuzzy(container);
        }
    }

    /// How many `try` statements around the current code may catch an exception of this class, and go on.
    pub fn try_depth(&self, class: &str) -> usize {
        let recovers = |ast::ExceptHandler::ExceptHandler(handler): &ast::ExceptHandler| {
            let catches = handler
                .type_
                .as_deref()
                .is_none_or(|caught| statements::may_catch(caught, class));
            catches && !statements::ends_program(&handler.body)
        };

        self.exploration
            .handlers
            .iter()
            .filter(|handlers| handlers.iter().any(recovers))
            .count()
    }

    /// Whether a handler around the current code names this very class. Other exceptions may well come from
    /// what is not understood, and so give an unknown value.
    pub(crate) fn is_caught_by_name(&self, class: &str) -> bool {
        // These are raised here only where the real program would raise them too.
        let is_reliable = class.starts_with("Parameter")
            || matches!(class, "KeyError" | "IndexError" | "ValueError");
        if !is_reliable || self.exploration.in_callback {
            return false;
        }

        let mut handlers = self.exploration.handlers.iter().copied().flatten();
        handlers.any(|ast::ExceptHandler::ExceptHandler(handler)| {
            let caught = handler.type_.as_deref();
            caught.is_some_and(|caught| statements::caught_names(caught).contains(&class))
        })
    }

    pub(crate) fn unknown_unless_caught(&self, outcome: Outcome) -> Outcome {
        match outcome {
            Err(Stop::Raise(class, cause)) if H::EXPLORES && !self.is_caught_by_name(&class) => {
                Ok(Value::Unknown(cause))
            }
            other => other,
        }
    }
}
