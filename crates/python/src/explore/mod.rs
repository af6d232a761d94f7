//! Following code whose conditions are not known, which a node's source needs and a launch file does not.
//!
//! Such a condition takes both branches. Within a branch a write holds as usual. At its end, each name that it
//! changed keeps its value only if that is the same as before, and is otherwise unknown. A container that such
//! a branch changes is *fuzzy*: its items may or may not be there.

mod expressions;
mod statements;

use crate::stop::{GapKind, Outcome, Stop, gap};
use crate::value::{Arguments, Object, Value};
use crate::{Function, Host, Interpreter, Scope};
use roswright_model::source::Span;
use ruff_python_ast as ast;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A call that takes more steps than this without any effect is costly.
const COSTLY_CALL_STEPS: usize = 300;
/// After this many such calls under a condition that is not known, the function is passed over.
const MAX_COSTLY_CALLS: usize = 2;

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
                let own = object.attributes.borrow().get(name).cloned();
                own.or_else(|| object.class.as_ref()?.member(name))
            }
        }
    }

    fn set(&self, value: Value) {
        match self {
            Slot::Name(scope, name) => scope.set(name, value),
            Slot::Attribute(object, name) => {
                _ = object.attributes.borrow_mut().insert(name.clone(), value)
            }
        }
    }

    fn key(&self) -> (usize, Rc<str>) {
        match self {
            Slot::Name(scope, name) => (Rc::as_ptr(scope) as usize, (*name).into()),
            Slot::Attribute(object, name) => (Rc::as_ptr(object) as usize, name.clone()),
        }
    }
}

/// A function or a loop that a branch may have left early, which puts the rest of it in doubt.
#[derive(Default)]
struct EarlyExit {
    /// Where in the journal that rest starts.
    since: Option<usize>,
    returned: Option<Value>,
}

struct ActiveCall {
    function: *const Function,
    span: Span,
    /// The texts among its arguments.
    texts: Vec<Rc<str>>,
}

#[derive(Default)]
pub(crate) struct Exploration {
    /// How many unknown conditions the current code is under.
    doubts: usize,
    /// What each write under a doubt has replaced.
    journal: Vec<(Slot, Option<Value>)>,
    function_exit: EarlyExit,
    loop_exit: EarlyExit,
    /// Fuzzy containers, and objects that may be `None` instead. They are kept so that no address is used again.
    fuzzy: FxHashMap<usize, Value>,
    /// In a callback, state may have changed in any way since the node was set up.
    in_callback: bool,
    state_reads: usize,
    /// The handlers of the `try` statements around the current code.
    handlers: Vec<&'static [ast::ExceptHandler]>,
    calls: Vec<ActiveCall>,
    costly_calls: FxHashMap<*const Function, (Rc<Function>, usize)>,
    /// The tags of each text that has some.
    tags: FxHashMap<*const u8, (Rc<str>, Vec<Rc<str>>)>,
    /// The tags of the operands of the expression that is being evaluated.
    operand_tags: Vec<Rc<str>>,
}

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
        self.exploration.doubts == usize::from(self.exploration.in_callback)
    }

    /// Calls a function as ROS would later: with arguments, and in a state, that are not known.
    pub fn call_back(&mut self, function: &Value) -> Outcome {
        self.exploration.in_callback = true;
        let outcome = self.in_doubt(|python| python.call(function, Arguments::default()));
        self.exploration.in_callback = false;
        outcome
    }

    /// Follows code that may or may not run.
    pub fn in_doubt<T>(&mut self, inner: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let since = self.exploration.journal.len();
        self.exploration.doubts += 1;
        let outcome = inner(self);
        self.end_doubt(since);
        outcome
    }

    fn end_doubt(&mut self, since: usize) {
        let mut seen = FxHashSet::default();
        let since = since.min(self.exploration.journal.len());
        let mut writes = self.exploration.journal.split_off(since);
        writes.retain(|(slot, _)| seen.insert(slot.key()));

        for (slot, old) in &writes {
            if let Some((old, new)) = old.clone().zip(slot.get()) {
                let merged = self.either(old, new);
                slot.set(merged);
            }
        }

        self.exploration.doubts -= 1;
        if self.exploration.doubts > 0 {
            self.exploration.journal.append(&mut writes);
        }
    }

    /// What is known of a value that is one of these two.
    pub(crate) fn either(&mut self, left: Value, right: Value) -> Value {
        match (&left, &right) {
            _ if is_same(&left, &right) => left,
            (Value::None, made) | (made, Value::None)
                if matches!(
                    made,
                    Value::Object(_) | Value::Function(_) | Value::Method(_)
                ) =>
            {
                self.make_fuzzy(made);
                made.clone()
            }
            _ => {
                // A function that is lost here may still be called.
                let is_function =
                    |value: &Value| matches!(value, Value::Function(_) | Value::Method(_));
                H::escape(
                    self,
                    "",
                    &Arguments::of([left, right].into_iter().filter(is_function)),
                );
                unknown_value()
            }
        }
    }

    pub(crate) fn write(&mut self, slot: Slot, value: Value) {
        if self.exploration.doubts > 0 {
            let old = slot.get();
            self.exploration.journal.push((slot.clone(), old));
        }
        slot.set(value);
    }

    pub fn set_attribute(&mut self, object: &Rc<Object>, name: &str, value: Value) {
        self.write(Slot::Attribute(object.clone(), name.into()), value);
    }

    pub(crate) fn make_fuzzy(&mut self, value: &Value) {
        self.exploration
            .fuzzy
            .extend(address(value).map(|address| (address, value.clone())));
    }

    pub fn is_fuzzy(&self, value: &Value) -> bool {
        H::EXPLORES
            && address(value).is_some_and(|address| self.exploration.fuzzy.contains_key(&address))
    }

    /// A gap where the value is fuzzy.
    pub(crate) fn exact(&self, value: &Value) -> Outcome<()> {
        if self.is_fuzzy(value) {
            unknown_value().known().map(drop)
        } else {
            Ok(())
        }
    }

    /// Notes that a container is about to change.
    pub(crate) fn changing(&mut self, container: &Value) {
        if self.exploration.doubts > 0 {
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
    pub(crate) fn expects(&self, class: &str) -> bool {
        let names_class = |ast::ExceptHandler::ExceptHandler(handler): &ast::ExceptHandler| {
            handler
                .type_
                .as_deref()
                .is_some_and(|caught| statements::caught_names(caught).contains(&class))
        };
        let is_exact = class.starts_with("Parameter")
            || matches!(class, "KeyError" | "IndexError" | "ValueError");
        is_exact
            && !self.exploration.in_callback
            && self
                .exploration
                .handlers
                .iter()
                .copied()
                .flatten()
                .any(names_class)
    }

    pub(crate) fn softened(&self, outcome: Outcome) -> Outcome {
        match outcome {
            Err(Stop::Raise(class, cause)) if H::EXPLORES && !self.expects(&class) => {
                Ok(Value::Unknown(cause))
            }
            other => other,
        }
    }

    /// Runs a function of the user's, unless that could only repeat what is known.
    pub(crate) fn explore_call(
        &mut self,
        function: &Rc<Function>,
        arguments: Arguments,
    ) -> Outcome {
        let key = Rc::as_ptr(function);
        let texts: Vec<Rc<str>> = arguments
            .all_values()
            .filter_map(|value| value.text().ok())
            .collect();
        let has_function = arguments
            .all_values()
            .any(|value| matches!(value, Value::Function(_) | Value::Method(_)));

        let exploration = &mut self.exploration;
        let recursions = exploration
            .calls
            .iter()
            .filter(|call| call.function == key)
            .count();
        let costly_calls = exploration
            .costly_calls
            .get(&key)
            .map_or(0, |(_, count)| *count);
        let is_idle = costly_calls >= MAX_COSTLY_CALLS && texts.is_empty() && !has_function;
        if exploration.doubts > 0 && (recursions >= 2 || is_idle) {
            return Ok(unknown_value());
        }

        exploration.calls.push(ActiveCall {
            function: key,
            span: self.here,
            texts,
        });
        let outer_exit = std::mem::take(&mut exploration.function_exit);
        let effects = H::effects(self);
        let steps_left = self.steps_left;

        let outcome = self.run(function, arguments);

        let exit = std::mem::replace(&mut self.exploration.function_exit, outer_exit);
        exit.since.inspect(|&since| self.end_doubt(since));
        self.exploration.calls.pop();
        if H::effects(self) == effects && steps_left - self.steps_left > COSTLY_CALL_STEPS {
            self.exploration
                .costly_calls
                .entry(key)
                .or_insert((function.clone(), 0))
                .1 += 1;
        }

        let value = outcome?;
        Ok(match exit.returned {
            Some(early) => self.either(early, value),
            None => value,
        })
    }

    /// Where a name is written: the outermost of the calls that hand it down to the current code.
    pub fn place_of(&self, name: Option<&str>) -> Span {
        let hands_down = |call: &&ActiveCall| call.texts.iter().any(|text| Some(&**text) == name);
        let outermost = self
            .exploration
            .calls
            .iter()
            .rev()
            .take_while(hands_down)
            .last();
        outermost.map_or(self.here, |call| call.span)
    }

    /// Marks this very text, and all that is built from it.
    pub fn tag(&mut self, text: &Rc<str>, tags: Vec<Rc<str>>) {
        self.exploration
            .tags
            .insert(text.as_ptr(), (text.clone(), tags));
    }

    pub fn tags_of(&self, text: &Rc<str>) -> &[Rc<str>] {
        self.exploration
            .tags
            .get(&text.as_ptr())
            .map_or(&[], |(_, tags)| tags)
    }
}
