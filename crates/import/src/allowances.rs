//! Comments that allow a rule on one line: `roswright: allow(no-publisher, qos-override)`.

use roswright_model::diagnostic::Allowance;
use roswright_model::source::{FileId, Sources, Span};

const MARKER: &str = "roswright: allow(";
const COMMENT_STARTS: [&str; 4] = ["#", "//", "/*", "<!--"];

/// A comment after code holds for its own line. One that stands alone holds for the next.
pub fn in_comments(sources: &Sources) -> Vec<Allowance> {
    let mut allowances = Vec::new();
    for (file, text) in sources.texts() {
        for (start, _) in text.match_indices(MARKER) {
            allowances.extend(at(file, text, start).unwrap_or_default());
        }
    }
    allowances
}

fn at(file: FileId, text: &str, start: usize) -> Option<Vec<Allowance>> {
    let line_end = |from: usize| {
        text[from..]
            .find('\n')
            .map_or(text.len(), |length| from + length)
    };
    let line_start = text[..start].rfind('\n').map_or(0, |end| end + 1);
    let before = text[line_start..start].trim_end();
    let code = COMMENT_STARTS
        .iter()
        .find_map(|comment| before.strip_suffix(comment))?;

    let mut scope = line_start..line_end(start);
    let (rules, _) = text[start + MARKER.len()..scope.end].split_once(')')?;
    if code.trim().is_empty() && scope.end < text.len() {
        scope.end = line_end(scope.end + 1);
    }

    let written_at = Span::new(file, start..start + MARKER.len() + rules.len() + 1);
    let allowance = |rule: &str| Allowance {
        rule: rule.trim().into(),
        written_at,
        scope: Span::new(file, scope.clone()),
    };
    Some(rules.split(',').map(allowance).collect())
}
