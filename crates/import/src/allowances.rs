//! Comments that allow a rule on one line: `roswright: allow(no-publisher, qos-override)`.

use roswright_model::diagnostic::Allowance;
use roswright_model::source::{FileId, Sources, Span};

const MARKER: &str = "roswright: allow(";
const COMMENT_STARTS: [&str; 4] = ["#", "//", "/*", "<!--"];

/// A comment after code holds for that line. One that stands alone holds for the next.
pub fn in_comments(sources: &Sources) -> Vec<Allowance> {
    let mut allowances = Vec::new();
    for (file, text) in sources.texts() {
        for (start, _) in text.match_indices(MARKER) {
            allowances.extend(parse_comment(file, text, start).unwrap_or_default());
        }
    }
    allowances
}

/// `start` is the offset of the marker. `None` if it does not open a comment, or lacks its `)`.
fn parse_comment(file: FileId, text: &str, start: usize) -> Option<Vec<Allowance>> {
    let line_start = text[..start].rfind('\n').map_or(0, |end| end + 1);
    let before_marker = text[line_start..start].trim_end();
    let code = COMMENT_STARTS
        .iter()
        .find_map(|comment| before_marker.strip_suffix(comment))?;

    let mut scope = line_start..line_end(text, start);
    let (rules, _) = text[start + MARKER.len()..scope.end].split_once(')')?;

    let stands_alone = code.trim().is_empty();
    if stands_alone && scope.end < text.len() {
        scope.end = line_end(text, scope.end + 1);
    }

    let written_at = Span::new(file, start..start + MARKER.len() + rules.len() + 1);
    let allowance = |rule: &str| Allowance {
        rule: rule.trim().into(),
        written_at,
        scope: Span::new(file, scope.clone()),
    };
    Some(rules.split(',').map(allowance).collect())
}

fn line_end(text: &str, from: usize) -> usize {
    text[from..]
        .find('\n')
        .map_or(text.len(), |length| from + length)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each allowed rule, with the text for which it is allowed.
    fn allowed(text: &str) -> Vec<(String, &str)> {
        let mut sources = Sources::default();
        sources.add_file("node.py".into(), text);
        in_comments(&sources)
            .into_iter()
            .map(|allowance| (allowance.rule, &text[allowance.scope.range()]))
            .collect()
    }

    #[test]
    fn comment_after_code_covers_that_line() {
        let line = "a() # roswright: allow(x, y)";
        let text = format!("{line}\nb()\n");
        assert_eq!(allowed(&text), [("x".into(), line), ("y".into(), line)]);
    }

    #[test]
    fn comment_alone_covers_the_next_line() {
        let lines = "// roswright: allow(x)\na();";
        assert_eq!(allowed(&format!("{lines}\nb();")), [("x".into(), lines)]);
    }

    #[test]
    fn marker_outside_a_comment_allows_nothing() {
        assert_eq!(allowed("print('roswright: allow(x)')"), []);
    }
}
