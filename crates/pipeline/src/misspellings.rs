//! A misspelt name often breaks a rule that says more about it. It is then reported only once.

use roswright_model::diagnostic::{Diagnostic, Severity};

/// Adds each of `misspellings` whose word no error or warning is about.
pub fn add_unreported(
    misspellings: impl Iterator<Item = Diagnostic>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    for misspelling in misspellings {
        let Some(fix) = &misspelling.fix else {
            continue;
        };
        let is_about_it = |other: &Diagnostic| {
            let is_at_word = other.span() == misspelling.span();
            other.severity != Severity::Note && (is_at_word || mentions(other, &fix.old))
        };

        // The advice to depend on a misspelt package would be wrong.
        diagnostics
            .retain(|other| other.rule.name != "dependency-undeclared" || !is_about_it(other));
        if !diagnostics.iter().any(is_about_it) {
            diagnostics.push(misspelling);
        }
    }
}

fn mentions(diagnostic: &Diagnostic, word: &str) -> bool {
    let is_separator = |letter: char| !letter.is_ascii_alphanumeric() && letter != '_';
    let text = diagnostic.whole_message();
    text.split(is_separator).any(|other| other == word)
}
