//! Diagnostics for people and for programs.

mod machine;
mod text;

pub use machine::{github, json, sarif};
pub use text::text;

use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::words::count;

/// `2 errors, 1 note`, or `no faults`.
pub fn summary(diagnostics: &[Diagnostic]) -> String {
    let tally = |severity: Severity| {
        let number = diagnostics
            .iter()
            .filter(|found| found.severity == severity)
            .count();
        (number > 0).then(|| count(number, severity.word()))
    };
    let mut parts: Vec<String> = [Severity::Error, Severity::Warning]
        .into_iter()
        .filter_map(tally)
        .collect();
    if parts.is_empty() {
        parts.push("no faults".into());
    }
    parts.extend(tally(Severity::Note));
    parts.join(", ")
}
