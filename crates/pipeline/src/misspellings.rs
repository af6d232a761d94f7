//! A misspelt name often breaks a rule that says more about it. It is then reported only once.

use roswright_model::diagnostic::{Diagnostic, Severity};

/// These are notes for want of evidence, which a misspelling gives.
const AWAITING_EVIDENCE: [&str; 2] = ["parameter-unknown", "remap-unused"];

/// Adds each of `misspellings` whose word no error or warning is about.
pub fn add_unreported(
    misspellings: impl Iterator<Item = Diagnostic>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    for misspelling in misspellings {
        let Some(fix) = &misspelling.fix else {
            continue;
        };
        let is_about_it =
            |other: &Diagnostic| other.span() == misspelling.span() || mentions(other, &fix.old);

        // The advice to depend on a misspelt package would be wrong.
        diagnostics
            .retain(|other| other.rule.name != "dependency-undeclared" || !is_about_it(other));

        let mut is_reported = false;
        for other in diagnostics.iter_mut().filter(|other| is_about_it(other)) {
            if other.severity == Severity::Note && AWAITING_EVIDENCE.contains(&other.rule.name) {
                other.severity = Severity::Warning;
                other.help = misspelling.help.clone();
            }
            is_reported |= other.severity != Severity::Note;
        }

        if !is_reported {
            diagnostics.push(misspelling);
        }
    }
}

fn mentions(diagnostic: &Diagnostic, word: &str) -> bool {
    let is_separator = |letter: char| !letter.is_ascii_alphanumeric() && letter != '_';
    let text = diagnostic.whole_message();
    text.split(is_separator).any(|other| other == word)
}
