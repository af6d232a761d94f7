//! Collects diagnostics while lowering.
//!
//! The `add` methods only record a diagnostic. The others also return `None`, for a function that
//! gives up on its result: `return report.invalid(span, "…")`.

use crate::rules::{self, DUPLICATE_DECLARATION, INVALID_VALUE, UNRESOLVED};
use roswright_model::diagnostic::{Allowance, Diagnostic};
use roswright_model::source::Span;
use rustc_hash::FxHashSet;
use std::fmt::Display;

#[derive(Default)]
pub struct Report {
    pub diagnostics: Vec<Diagnostic>,
    /// The model's `allow:` settings.
    pub allowances: Vec<Allowance>,
    /// The rule name and location of each diagnostic. A subsystem or an array is lowered many
    /// times, but an error in it is reported once.
    reported: FxHashSet<(&'static str, Span)>,
}

impl Report {
    /// The number of diagnostics so far. Compare it before and after a step to see if that failed.
    pub fn len(&self) -> usize {
        self.diagnostics.len()
    }

    pub fn is_empty(&self) -> bool {
        self.diagnostics.is_empty()
    }

    /// Whether an error has caused a part of the model to be left out.
    pub fn is_model_incomplete(&self) -> bool {
        self.diagnostics
            .iter()
            .any(|diagnostic| rules::makes_graph_partial(diagnostic.rule))
    }

    /// Records `diagnostic`, unless its rule has already fired at the same location.
    pub fn add(&mut self, diagnostic: Diagnostic) {
        let key = (diagnostic.rule.name, diagnostic.span());
        if self.reported.insert(key) {
            self.diagnostics.push(diagnostic);
        }
    }

    pub fn add_invalid(&mut self, span: Span, message: impl Into<String>) {
        self.add(INVALID_VALUE.at(span, message));
    }

    /// Reports that there is no `what` called `name`, and suggests the nearest of `candidates`.
    pub fn add_unresolved<'a>(
        &mut self,
        span: Span,
        what: &str,
        name: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) {
        let diagnostic = UNRESOLVED.at(span, format!("there is no {what} `{name}`"));
        self.add(diagnostic.suggest(name, candidates));
    }

    pub fn add_duplicate(&mut self, name: &str, span: Span, first: Span) {
        self.add(
            DUPLICATE_DECLARATION
                .at(span, format!("`{name}` is given twice"))
                .primary_label("again here")
                .label(first, "first here"),
        );
    }

    pub fn fail<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.add(diagnostic);
        None
    }

    pub fn invalid<T>(&mut self, span: Span, message: impl Into<String>) -> Option<T> {
        self.add_invalid(span, message);
        None
    }

    pub fn unresolved<'a, T>(
        &mut self,
        span: Span,
        what: &str,
        name: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Option<T> {
        self.add_unresolved(span, what, name, candidates);
        None
    }

    /// Returns the value of `result`, or reports its error as an invalid value at `span`.
    pub fn ok_or_invalid<T>(&mut self, result: Result<T, impl Display>, span: Span) -> Option<T> {
        match result {
            Ok(value) => Some(value),
            Err(error) => self.invalid(span, error.to_string()),
        }
    }
}

/// Like collecting into an `Option<Vec<T>>`, but does not stop at the first `None`, so that the
/// errors of later items are reported too.
pub fn collect_all<T>(items: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    let items: Vec<Option<T>> = items.collect();
    items.into_iter().collect()
}
