//! Diagnostics for people and for programs, with one file for each format.

mod github;
mod json;
mod region;
mod sarif;
#[cfg(test)]
mod tests;
mod text;

pub use github::github;
pub use json::json;
pub use sarif::sarif;
pub use text::{Styling, text};

use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::words::count;

/// Such as `2 errors, 1 warning` or `no faults, 1 note`.
pub fn summary(diagnostics: &[Diagnostic]) -> String {
    let total = |severity: Severity| {
        let number = diagnostics
            .iter()
            .filter(|diagnostic| diagnostic.severity == severity)
            .count();
        (number > 0).then(|| count(number, severity.word()))
    };

    let mut parts = Vec::new();
    parts.extend(total(Severity::Error));
    parts.extend(total(Severity::Warning));
    if parts.is_empty() {
        parts.push("no faults".into());
    }
    parts.extend(total(Severity::Note));
    parts.join(", ")
}
