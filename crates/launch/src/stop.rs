//! Why an evaluation gives no value.

use crate::rules::{INVALID, UNRESOLVED};
use crate::value::Value;
use roswright_model::diagnostic::{Diagnostic, Rule};
use roswright_model::source::Span;
use std::cell::Cell;
use std::rc::Rc;

pub type Outcome<T = Value> = Result<T, Stop>;

pub struct Cause {
    pub rule: &'static Rule,
    pub message: String,
    /// Filled in by the innermost expression or action.
    pub span: Cell<Option<Span>>,
}

pub type Gap = Rc<Cause>;

#[derive(Clone)]
pub enum Stop {
    /// The value is not known, and evaluation goes on without it.
    Gap(Gap),
    /// A Python exception of this class. If nothing catches it, it counts as a gap.
    Raise(Rc<str>, Gap),
    /// A limit, which ends the evaluation.
    Fatal(Rc<Diagnostic>),
}

impl Stop {
    pub fn placed(self, span: Span) -> Stop {
        if let Stop::Gap(gap) | Stop::Raise(_, gap) = &self {
            gap.span.set(gap.span.get().or(Some(span)));
        }
        self
    }
}

pub fn gap(rule: &'static Rule, message: impl Into<String>) -> Gap {
    Rc::new(Cause {
        rule,
        message: message.into(),
        span: Cell::new(None),
    })
}

/// A gap whose cause has its note already.
pub fn noted() -> Gap {
    gap(&UNRESOLVED, "")
}

pub fn unknown<T>(rule: &'static Rule, message: impl Into<String>) -> Outcome<T> {
    Err(Stop::Gap(gap(rule, message)))
}

pub fn unsupported<T>(what: impl std::fmt::Display) -> Outcome<T> {
    unknown(&UNRESOLVED, format!("{what} is not evaluated"))
}

pub fn invalid<T>(message: impl Into<String>) -> Outcome<T> {
    unknown(&INVALID, message)
}

pub fn raise<T>(class: &str, detail: impl std::fmt::Display) -> Outcome<T> {
    Err(Stop::Raise(
        class.into(),
        gap(&UNRESOLVED, format!("this raises `{class}`: {detail}")),
    ))
}

/// Keeps a gap as a value, so that it matters only where the value is used.
pub fn deferred(outcome: Outcome) -> Outcome {
    match outcome {
        Err(Stop::Gap(gap)) => Ok(Value::Unknown(gap)),
        other => other,
    }
}
