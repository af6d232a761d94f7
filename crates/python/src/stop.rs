//! Why an evaluation gives no value.

use crate::value::Value;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::Span;
use std::cell::Cell;
use std::rc::Rc;

pub type Outcome<T = Value> = Result<T, Stop>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GapKind {
    /// It cannot be worked out without running the file.
    Unresolved,
    /// The file would fail here.
    Invalid,
    InvalidName,
    Syntax,
    FileMissing,
    /// The file is there, and is no text.
    Unreadable,
    PackageAbsent,
    /// An argument or an environment variable is not given.
    NoValue,
}

/// Why a value is not known.
pub struct Cause {
    pub kind: GapKind,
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
    /// Gives the cause this location, unless it has one.
    pub fn located_at(self, span: Span) -> Stop {
        if let Stop::Gap(gap) | Stop::Raise(_, gap) = &self {
            gap.span.set(gap.span.get().or(Some(span)));
        }
        self
    }
}

pub fn gap(kind: GapKind, message: impl Into<String>) -> Gap {
    Rc::new(Cause {
        kind,
        message: message.into(),
        span: Cell::new(None),
    })
}

/// A gap whose cause has its note already.
pub fn reported_gap() -> Gap {
    gap(GapKind::Unresolved, "")
}

pub fn unknown<T>(kind: GapKind, message: impl Into<String>) -> Outcome<T> {
    Err(Stop::Gap(gap(kind, message)))
}

/// Valid Python that this evaluator does not cover.
pub fn unsupported<T>(what: impl std::fmt::Display) -> Outcome<T> {
    unknown(GapKind::Unresolved, format!("{what} is not evaluated"))
}

/// Something on which the real program would fail.
pub fn invalid<T>(message: impl Into<String>) -> Outcome<T> {
    unknown(GapKind::Invalid, message)
}

pub fn raise<T>(class: &str, detail: impl std::fmt::Display) -> Outcome<T> {
    Err(Stop::Raise(
        class.into(),
        gap(
            GapKind::Unresolved,
            format!("this raises `{class}`: {detail}"),
        ),
    ))
}

/// Keeps a gap as a value, so that it matters only where the value is used.
pub fn deferred(outcome: Outcome) -> Outcome {
    match outcome {
        Err(Stop::Gap(gap)) => Ok(Value::Unknown(gap)),
        other => other,
    }
}
