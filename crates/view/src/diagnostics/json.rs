//! An entry of `diagnostics` in `check --format json`.

use super::region::Region;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::{Sources, Span};
use serde::Serialize;
use std::borrow::Cow;

#[derive(Serialize)]
struct JsonDiagnostic<'a> {
    rule: &'static str,
    severity: &'static str,
    message: &'a str,
    /// The same as that of the first label.
    #[serde(flatten)]
    location: Location<'a>,
    labels: Vec<JsonLabel<'a>>,
    notes: &'a [String],
    help: Option<&'a str>,
}

#[derive(Serialize)]
struct JsonLabel<'a> {
    message: &'a str,
    #[serde(flatten)]
    location: Location<'a>,
}

/// Lines and columns count from 1. They are `null` in a file without text.
#[derive(Serialize)]
struct Location<'a> {
    file: Cow<'a, str>,
    line: Option<usize>,
    column: Option<usize>,
    end_line: Option<usize>,
    end_column: Option<usize>,
}

impl<'a> Location<'a> {
    fn new(span: Span, sources: &'a Sources) -> Self {
        let region = Region::of(span, sources);
        Location {
            file: sources.path(span.file).to_string_lossy(),
            line: region.map(|region| region.start.line),
            column: region.map(|region| region.start.column),
            end_line: region.map(|region| region.end.line),
            end_column: region.map(|region| region.end.column),
        }
    }
}

pub fn json<'a>(diagnostic: &'a Diagnostic, sources: &'a Sources) -> impl Serialize {
    let labels = diagnostic.labels.iter().map(|label| JsonLabel {
        message: &label.text,
        location: Location::new(label.span, sources),
    });

    JsonDiagnostic {
        rule: diagnostic.rule.name,
        severity: diagnostic.severity.word(),
        message: &diagnostic.message,
        location: Location::new(diagnostic.span(), sources),
        labels: labels.collect(),
        notes: &diagnostic.notes,
        help: diagnostic.help.as_deref(),
    }
}
