//! Code that may or may not run.
//!
//! Within such code a write holds as usual. At its end, each place that it changed keeps only what its
//! old and its new value have in common.

use super::statements::Flow;
use super::value::{List, Object, Place, Value};
use super::{Machine, Outcome};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// Plain data that is nested deeper is not merged or copied part by part.
pub const MAX_DATA_DEPTH: usize = 8;

/// A function or a loop that a branch may have left early, which puts the rest of it in doubt.
#[derive(Default)]
pub struct EarlyExit {
    /// Where in the journal that rest starts.
    pub since: Option<usize>,
    pub returned: Option<Place>,
}

#[derive(Default)]
pub struct Doubts {
    /// How many unknown conditions the current code is under.
    pub count: usize,
    /// What each write under a doubt has replaced.
    journal: Vec<(Place, Value)>,
    pub function_exit: EarlyExit,
    pub loop_exit: EarlyExit,
    /// The number of the running callback, from 1. Set-up has 0.
    pub epoch: usize,
    /// Counts the reads of what may have changed since set-up.
    pub state_reads: usize,
}

impl Machine<'_, '_, '_> {
    /// Whether the current code runs whenever its program or its callback does.
    pub(super) fn is_certain(&self) -> bool {
        self.doubts.count == usize::from(self.doubts.epoch > 0)
    }

    /// In a callback, a number or a flag from before it may have changed in any way.
    pub(super) fn read(&mut self, place: &Place) -> Value {
        let value = place.get();
        let storage = &place.0;
        if storage.epoch.get() == self.doubts.epoch
            || storage.is_const.get()
            || storage.is_temporary.get()
        {
            return value;
        }

        self.doubts.state_reads += 1;
        match value {
            Value::Null
            | Value::Bool(_)
            | Value::Integer(_)
            | Value::Double(_)
            | Value::Symbol(_) => Value::Unknown,
            other => other,
        }
    }

    pub(super) fn write(&mut self, place: &Place, value: Value) {
        if place.0.is_detached {
            return self.escape_value("", &value);
        }
        if self.doubts.count > 0 {
            self.doubts.journal.push((place.clone(), place.get()));
        }
        place.0.epoch.set(self.doubts.epoch);
        place.0.written_at.set(Some(self.here));
        place.set(value);
    }

    /// Makes a variable or a field of a temporary.
    pub(super) fn keep(&self, place: Place) -> Place {
        place.0.is_temporary.set(false);
        place.0.epoch.set(self.doubts.epoch);
        place
    }

    pub(super) fn in_doubt<T>(
        &mut self,
        inner: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let since = self.doubts.journal.len();
        self.doubts.count += 1;
        let outcome = inner(self);
        self.end_doubt(since);
        outcome
    }

    pub(super) fn end_doubt(&mut self, since: usize) {
        let mut seen = FxHashSet::default();
        let mut writes = self
            .doubts
            .journal
            .split_off(since.min(self.doubts.journal.len()));
        // What only the journal still holds was a local of the branch.
        writes.retain(|(place, _)| seen.insert(place.key()));
        writes.retain(|(place, _)| Rc::strong_count(&place.0) > 1);

        for (place, old) in &writes {
            let merged = self.either(old.clone(), place.get(), 0);
            place.set(merged);
        }

        self.doubts.count -= 1;
        if self.doubts.count > 0 {
            self.doubts.journal.append(&mut writes);
        }
    }

    /// Puts in doubt what a branch would have jumped over.
    pub(super) fn may_leave(&mut self, flow: Flow) {
        let exit = match flow {
            Flow::Next => return,
            Flow::Break | Flow::Continue => &mut self.doubts.loop_exit,
            Flow::Return(result) => {
                let merged = match self.doubts.function_exit.returned.take() {
                    Some(earlier) => self.either_place(&earlier, &result),
                    None => Place::new(result.get(), result.0.declared.clone()),
                };
                self.doubts.function_exit.returned = Some(merged);
                &mut self.doubts.function_exit
            }
        };
        if exit.since.is_none() {
            exit.since = Some(self.doubts.journal.len());
            self.doubts.count += 1;
        }
    }

    pub(super) fn either_place(&mut self, left: &Place, right: &Place) -> Place {
        let declared = Some(left.static_type()).filter(|known| {
            known.is_known() && known.value_type() == right.static_type().value_type()
        });
        let values = [self.read(left), self.read(right)];
        let [left, right] = values;
        Place::new(self.either(left, right, 0), declared.unwrap_or_default())
    }

    /// What is known of a value that is one of these two.
    fn either(&mut self, left: Value, right: Value, depth: usize) -> Value {
        match (&left, &right) {
            _ if is_same(&left, &right) => left,
            (Value::Null, Value::Object(object)) | (Value::Object(object), Value::Null) => {
                object.may_be_null.set(true);
                Value::Object(object.clone())
            }
            // No function is true or false here, so calling it is all that can follow.
            (Value::Null, function @ Value::Function(_))
            | (function @ Value::Function(_), Value::Null) => function.clone(),
            (Value::List(first), Value::List(second)) => either_list(first, second),
            (Value::Object(first), Value::Object(second))
                if first.is_plain_data()
                    && second.is_plain_data()
                    && first.kind == second.kind
                    && depth < MAX_DATA_DEPTH =>
            {
                self.either_record(first, second, depth)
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

    fn either_record(&mut self, first: &Object, second: &Object, depth: usize) -> Value {
        self.steps += first.fields.borrow().len();
        let merged = Object {
            class: first.class.clone(),
            ..Object::new(first.kind)
        };
        let fields = first.fields.borrow().clone();
        for (name, field) in fields {
            let value = self.either(field.get(), second.value_of(name), depth + 1);
            merged
                .fields
                .borrow_mut()
                .insert(name, self.keep(Place::new(value, field.0.declared.clone())));
        }
        merged.into()
    }
}

/// Where one list has only added to the other, all that is known are the items of the longer.
fn either_list(first: &List, second: &List) -> Value {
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
    let is_fuzzy = first.is_fuzzy || second.is_fuzzy || first.items.len() != second.items.len();
    Value::List(Rc::new(List {
        is_fuzzy,
        ..longer.clone()
    }))
}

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
