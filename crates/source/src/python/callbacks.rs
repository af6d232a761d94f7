//! The queue of functions that run after set-up.
//!
//! A callback is followed once set-up is over, because it may use members that are assigned later.

use super::state::{PendingCallback, Python};
use crate::record::Phase;
use roswright_python::Function;
use roswright_python::stop::{Outcome, Stop};
use roswright_python::value::Value;
use std::rc::Rc;

/// How often one function may be queued after set-up. A timer that sets itself again would never end.
const MAX_LATE_RUNS: usize = 4;

/// The user's function behind a function, a bound method or one level of `functools.partial`.
pub fn function_of(value: &Value) -> Option<Rc<Function>> {
    match value {
        Value::Function(function) => Some(function.clone()),
        Value::Method(method) if let Value::Function(function) = &method.1 => {
            Some(function.clone())
        }
        Value::Object(object) if object.kind == "partial" => {
            let inner = object.get("func")?;
            match inner.object("partial") {
                Some(_) => None,
                None => function_of(&inner),
            }
        }
        _ => None,
    }
}

/// Queues a value to be called in `phase`. It is ignored unless it is a function of the user's.
pub fn queue(python: &mut Python, callable: &Value, phase: Phase) {
    let Some(function) = function_of(callable) else {
        return;
    };

    let host = &mut python.host;
    if host.recorder.phase != Phase::SetUp {
        let counts = &mut host.late_queue_counts;
        let count = counts.entry(function.code_id()).or_default();
        *count += 1;
        if *count > MAX_LATE_RUNS {
            return;
        }
    }

    host.pending_callbacks.push_back(PendingCallback {
        callable: callable.clone(),
        phase,
    });
}

/// Follows each queued function, and those that they queue in turn.
pub fn run_all(python: &mut Python) -> Outcome<()> {
    while let Some(pending) = python.host.pending_callbacks.pop_front() {
        python.host.recorder.phase = pending.phase;

        // An exception ends only this callback.
        if let Err(fatal @ Stop::Fatal(_)) = python.call_back(&pending.callable) {
            return Err(fatal);
        }
    }
    Ok(())
}
