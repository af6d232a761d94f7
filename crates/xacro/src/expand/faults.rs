//! What `xacro` refuses, with the calls and includes that lead there.

use super::expander::Expander;
use crate::dom::{Element, Text};
use crate::rules::{INVALID, suggest_in_place};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::Span;
use roswright_python::stop::{Outcome, Stop};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// A diagnostic shows no more of the way to its fault.
const MAX_SHOWN_FRAMES: usize = 6;

/// One step on the way to a fault.
pub struct Frame {
    span: Span,
    label: String,
}

pub fn fault(diagnostic: Diagnostic) -> Stop {
    Stop::Fatal(Rc::new(diagnostic))
}

pub fn refuse<T>(span: Span, message: impl Into<String>) -> Outcome<T> {
    Err(fault(INVALID.at(span, message)))
}

/// An attribute that a directive must have.
pub fn required<'e>(element: &'e Element, name: &str) -> Outcome<&'e Text> {
    element.attribute(name).ok_or_else(|| {
        let message = format!("`<{}>` needs the attribute `{name}`", element.name);
        let diagnostic = INVALID.at(element.span, message);

        let written = element.attributes.iter().map(|attribute| &*attribute.name);
        fault(suggest_in_place(diagnostic, name, written))
    })
}

impl Expander<'_, '_, '_> {
    /// Runs `inner`. If that fails, `span` is shown as a step on the way.
    pub fn traced<T>(
        &mut self,
        span: Span,
        label: impl FnOnce() -> String,
        inner: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let outcome = inner(self);
        if let Err(Stop::Fatal(_) | Stop::Raise(..)) = outcome {
            let label = label();
            self.host.trace.push(Frame { span, label });
        }
        outcome
    }

    /// The fault of something that is not defined, or a gap where a part that is left out may define it.
    pub fn undefined(&self, diagnostic: impl FnOnce() -> Diagnostic) -> Stop {
        match &self.host.unknown_definitions {
            Some(gap) => Stop::Gap(gap.clone()),
            None => fault(diagnostic()),
        }
    }

    pub fn diagnostic_of(&self, stop: Stop) -> Diagnostic {
        let mut diagnostic = match stop {
            Stop::Fatal(diagnostic) => Rc::unwrap_or_clone(diagnostic),
            Stop::Raise(_, cause) | Stop::Gap(cause) => {
                INVALID.at(cause.span.get().unwrap_or(self.here), &cause.message)
            }
        };

        // A recursion passes the same places again and again.
        let mut seen = FxHashSet::from_iter([diagnostic.span()]);
        let frames = self
            .host
            .trace
            .iter()
            .filter(|frame| seen.insert(frame.span));
        for frame in frames.take(MAX_SHOWN_FRAMES) {
            diagnostic = diagnostic.label(self.sources.first_line(frame.span), &frame.label);
        }
        diagnostic
    }
}
