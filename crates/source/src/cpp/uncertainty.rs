//! Code that may or may not run, and values that may have changed.
//!
//! Under an unknown condition a write holds as usual, and a journal notes the value that it replaced. At the end
//! of that code, each changed place keeps only what its old and its new value have in common.
//!
//! Callbacks run in any order and any number of times, but each is evaluated once. So each gets a number, its
//! *epoch*, and distrusts the flags and counters that were written in another epoch.

use super::value::{List, MAX_DATA_DEPTH, Object, Place, Value};
use super::{Evaluator, Flow, Outcome};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// What the name of a frame in a new message is, until code writes it.
pub const UNSET_FRAME: &str = "(unset frame)";

/// A function or a loop that a branch may have left early, which makes the rest of it uncertain.
#[derive(Default)]
pub struct EarlyExit {
    /// Where in the journal that rest starts.
    pub since: Option<usize>,
    /// What all the early `return`s so far have in common.
    pub returned: Option<Place>,
    /// One of the jumps is a `continue`, which goes past a `switch` to the loop around it.
    pub may_continue: bool,
}

/// One entry of the journal.
struct Write {
    place: Place,
    replaced: Value,
}

#[derive(Default)]
pub struct Uncertainty {
    /// How many unknown conditions the current code is under.
    pub depth: usize,
    /// The writes under those conditions, oldest first.
    journal: Vec<Write>,
    pub function_exit: EarlyExit,
    pub loop_exit: EarlyExit,
    /// The number of the running callback, from 1. Set-up has 0.
    pub epoch: usize,
    /// Counts the reads of what may have changed in another epoch. A condition that makes one is not known.
    pub stale_reads: usize,
}

impl Evaluator<'_, '_, '_> {
    pub fn is_in_set_up(&self) -> bool {
        self.uncertainty.epoch == 0
    }

    /// Whether the current code runs whenever its program or its callback does.
    pub fn is_certain(&self) -> bool {
        // A callback may never be called, so all of it runs under one unknown condition.
        self.uncertainty.depth == usize::from(!self.is_in_set_up())
    }

    /// In a callback, a number or a flag from before it may have changed in any way.
    pub fn read(&mut self, place: &Place) -> Value {
        let value = place.get();

        if place.epoch.get() == self.uncertainty.epoch
            || place.is_const.get()
            || place.is_temporary.get()
        {
            return value;
        }

        self.uncertainty.stale_reads += 1;
        // Names and objects are kept, or no callback could use a publisher from set-up.
        match value {
            Value::Null
            | Value::Bool(_)
            | Value::Integer(_)
            | Value::Double(_)
            | Value::Symbol(_) => Value::Unknown,
            other => other,
        }
    }

    pub fn write(&mut self, place: &Place, value: Value) {
        if place.is_detached {
            return self.escape_value("", &value);
        }

        // The graph is that of the values at the start. A later change of a parameter makes another one.
        let holds_parameter =
            || matches!(place.get(), Value::Text(old) if !old.parameters.is_empty());
        if self.callbacks.is_for_parameters && matches!(value, Value::Unknown) && holds_parameter()
        {
            return;
        }

        if self.uncertainty.depth > 0 {
            self.uncertainty.journal.push(Write {
                place: place.clone(),
                replaced: place.get(),
            });
        }
        place.epoch.set(self.uncertainty.epoch);
        place.written_at.set(Some(self.current_span));
        place.set(value);
    }

    /// Turns a temporary into a variable or a field.
    pub fn persist(&self, place: Place) -> Place {
        place.is_temporary.set(false);
        place.epoch.set(self.uncertainty.epoch);
        place
    }

    /// Runs code under an unknown condition.
    pub fn run_uncertain<T>(&mut self, inner: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let since = self.uncertainty.journal.len();
        self.uncertainty.depth += 1;
        let outcome = inner(self);
        self.end_uncertain(since);
        outcome
    }

    /// Ends the innermost unknown condition, whose writes start at `since` in the journal.
    pub fn end_uncertain(&mut self, since: usize) {
        let journal = &mut self.uncertainty.journal;
        let mut writes = journal.split_off(since.min(journal.len()));

        // The first write to a place has the value from before the branch.
        let mut seen = FxHashSet::default();
        writes.retain(|write| seen.insert(write.place.key()));
        // What only the journal still holds was a local of the branch.
        writes.retain(|write| write.place.has_other_owners());

        for Write { place, replaced } in &writes {
            let merged = self.merge(replaced.clone(), place.get(), 0);
            place.set(merged);
        }

        // The condition around this one has to merge these places too.
        self.uncertainty.depth -= 1;
        if self.uncertainty.depth > 0 {
            self.uncertainty.journal.append(&mut writes);
        }
    }

    /// Notes that a branch may have ended with `flow`. The code that it would have jumped over is uncertain, up to
    /// the end of the loop or the function.
    pub fn may_jump(&mut self, flow: Flow) {
        let exit = match flow {
            Flow::Next => return,
            Flow::Break => &mut self.uncertainty.loop_exit,
            Flow::Continue => {
                self.uncertainty.loop_exit.may_continue = true;
                &mut self.uncertainty.loop_exit
            }
            Flow::Return(result) => {
                let merged = match self.uncertainty.function_exit.returned.take() {
                    Some(earlier) => self.merge_places(&earlier, &result),
                    None => Place::new(result.get(), result.declared.clone()),
                };
                self.uncertainty.function_exit.returned = Some(merged);
                &mut self.uncertainty.function_exit
            }
        };

        if exit.since.is_none() {
            exit.since = Some(self.uncertainty.journal.len());
            self.uncertainty.depth += 1;
        }
    }

    pub fn merge_places(&mut self, left: &Place, right: &Place) -> Place {
        let declared = Some(left.static_type()).filter(|known| {
            known.is_known() && known.value_type() == right.static_type().value_type()
        });
        let left = self.read(left);
        let right = self.read(right);
        Place::new(self.merge(left, right, 0), declared.unwrap_or_default())
    }

    /// What is known of a value that is one of these two.
    fn merge(&mut self, left: Value, right: Value, depth: usize) -> Value {
        match (&left, &right) {
            _ if is_same(&left, &right) => left,

            // A message is of no use without its frames, so one that a branch has named is the one that is sent.
            (Value::Symbol(unset), name @ Value::Text(_)) if &**unset == UNSET_FRAME => {
                name.clone()
            }
            // A publisher that is made under a condition is still the one that later code uses.
            (Value::Null, Value::Object(object)) | (Value::Object(object), Value::Null) => {
                object.may_be_null.set(true);
                Value::Object(object.clone())
            }
            // Testing a function gives unknown anyway, so all that matters is what a call would run.
            (Value::Null, function @ Value::Function(_))
            | (function @ Value::Function(_), Value::Null) => function.clone(),

            (Value::List(first), Value::List(second)) => merge_lists(first, second),
            (Value::Object(first), Value::Object(second))
                if first.is_plain_data()
                    && second.is_plain_data()
                    && first.kind == second.kind
                    && depth < MAX_DATA_DEPTH =>
            {
                self.merge_records(first, second, depth)
            }
            _ => {
                // A function that is lost here may still be called, and a publisher may still be used.
                for lost in [&left, &right]
                    .into_iter()
                    .filter(|lost| lost.node().is_none())
                {
                    self.escape_value("", lost);
                }
                Value::Unknown
            }
        }
    }

    fn merge_records(&mut self, first: &Object, second: &Object, depth: usize) -> Value {
        self.steps += first.fields.borrow().len();
        let merged = Object {
            class: first.class.clone(),
            ..Object::new(first.kind)
        };

        let fields = first.fields.borrow().clone();
        for (name, field) in fields {
            let value = self.merge(field.get(), second.value_of(name), depth + 1);
            merged.fields.borrow_mut().insert(
                name,
                self.persist(Place::new(value, field.declared.clone())),
            );
        }
        merged.into()
    }
}

/// Where one list has only added to the other, all that is known are the items of the longer.
fn merge_lists(first: &List, second: &List) -> Value {
    let is_same_item = |(left, right): (&Place, &Place)| {
        left.key() == right.key() || is_same(&left.get(), &right.get())
    };
    if !first.items.iter().zip(&second.items).all(is_same_item) {
        return Value::Unknown;
    }

    let longer = if first.items.len() > second.items.len() {
        first
    } else {
        second
    };
    let is_inexact =
        first.is_inexact || second.is_inexact || first.items.len() != second.items.len();
    Value::List(Rc::new(List {
        is_inexact,
        ..longer.clone()
    }))
}

/// Whether two values are certainly the same. An unknown value is not even the same as itself.
pub fn is_same(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Null, Value::Null) => true,
        (Value::Bool(left), Value::Bool(right)) => left == right,
        (Value::Integer(left), Value::Integer(right)) => left == right,
        (Value::Double(left), Value::Double(right))
        | (Value::Seconds(left), Value::Seconds(right)) => left == right,
        (Value::Text(left), Value::Text(right)) => left.text == right.text,
        (Value::Symbol(left), Value::Symbol(right)) => left == right,
        (Value::Setting(left), Value::Setting(right)) => left == right,
        (Value::List(left), Value::List(right)) => Rc::ptr_eq(left, right),
        (Value::Object(left), Value::Object(right)) => Rc::ptr_eq(left, right),
        (Value::Function(left), Value::Function(right)) => Rc::ptr_eq(left, right),
        (Value::Address(left), Value::Address(right)) => left.key() == right.key(),
        (Value::Interface { node: left, .. }, Value::Interface { node: right, .. }) => {
            left == right
        }
        _ => false,
    }
}
