//! Collects diagnostics while lowering.

use crate::rules::{DUPLICATE_DECLARATION, INVALID_VALUE, UNRESOLVED};
use roswright_model::diagnostic::{Allowance, Diagnostic};
use roswright_model::source::Span;
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Report {
    pub diagnostics: Vec<Diagnostic>,
    pub allowances: Vec<Allowance>,
    /// A subsystem or an array is lowered many times, and each fault in it is reported once.
    reported: FxHashSet<(&'static str, Span)>,
}

impl Report {
    pub fn add(&mut self, diagnostic: Diagnostic) {
        if self
            .reported
            .insert((diagnostic.rule.name, diagnostic.span()))
        {
            self.diagnostics.push(diagnostic);
        }
    }

    /// Reports, and gives the `None` that the caller returns.
    pub fn fail<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.add(diagnostic);
        None
    }

    pub fn invalid<T>(&mut self, span: Span, message: impl Into<String>) -> Option<T> {
        self.fail(INVALID_VALUE.at(span, message))
    }

    pub fn unresolved<'a, T>(
        &mut self,
        span: Span,
        what: &str,
        name: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Option<T> {
        self.fail(
            UNRESOLVED
                .at(span, format!("there is no {what} `{name}`"))
                .suggest(name, candidates),
        )
    }

    pub fn duplicate(&mut self, name: &str, span: Span, first: Span) {
        let message = format!("`{name}` is given twice");
        self.add(
            DUPLICATE_DECLARATION
                .at(span, message)
                .here("again here")
                .label(first, "first here"),
        );
    }
}
