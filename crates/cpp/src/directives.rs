//! Rewrites the `#if`s that stand where the grammar allows none. Every byte keeps its offset.
//!
//! No condition is decided. `X` is a name that nothing declares, so its value is not known.

use crate::prepare::blank;
use std::ops::Range;

/// An empty link for a chain of `else if`, which makes all later links uncertain.
const CHAIN_START: &str = "if(X);else";
const CHAIN_LINK: &str = "else if(X);";

/// Each round rewrites one level of nested `#if`s.
const MAX_ROUNDS: usize = 4;

/// The lines of an `#if` without `#elif`, and with no other inside it.
struct Group {
    opening: Range<usize>,
    middle: Option<Range<usize>>,
    closing: Range<usize>,
}

/// `ifdef` for the line `# ifdef NAME`.
fn directive_of(line: &[u8]) -> Option<&[u8]> {
    let rest = line
        .trim_ascii_start()
        .strip_prefix(b"#")?
        .trim_ascii_start();
    rest.split(|byte| !byte.is_ascii_alphabetic()).next()
}

fn innermost_groups(bytes: &[u8]) -> Vec<Group> {
    let mut groups = Vec::new();
    let mut opening = None;
    let mut middle = None;

    let mut start = 0;
    for line in bytes.split(|&byte| byte == b'\n') {
        let range = start..start + line.len();
        start = range.end + 1;

        match directive_of(line) {
            None => {}
            Some(b"if" | b"ifdef" | b"ifndef") if !line.ends_with(b"\\") => {
                opening = Some(range);
                middle = None;
            }
            Some(b"else") => middle = Some(range),
            Some(b"endif") if let Some(opening) = opening.take() => groups.push(Group {
                opening,
                middle: middle.take(),
                closing: range,
            }),
            Some(_) => opening = None,
        }
    }
    groups
}

/// Blanks a range, and puts `text` at its start.
fn overwrite(bytes: &mut [u8], range: Range<usize>, text: &str) {
    let start = range.start;
    blank(&mut bytes[range]);
    bytes[start..start + text.len()].copy_from_slice(text.as_bytes());
}

fn starts_with_word(code: &[u8], word: &str) -> bool {
    let rest = code.trim_ascii_start().strip_prefix(word.as_bytes());
    rest.is_some_and(|rest| {
        !rest
            .first()
            .is_some_and(|&next| next.is_ascii_alphanumeric() || next == b'_')
    })
}

/// Whether two pieces of a parameter list differ only in that the second leaves a name out.
fn only_omits_name(named: &[u8], unnamed: &[u8]) -> bool {
    let ends_parameter = |byte: &u8| matches!(byte, b',' | b')');
    let Some((end, written_type)) = unnamed.split_last().filter(|(end, _)| ends_parameter(end))
    else {
        return false;
    };

    let name = named
        .strip_prefix(written_type)
        .and_then(|rest| rest.strip_suffix(&[*end]));
    let is_name_byte = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b' ');
    name.is_some_and(|name| name.starts_with(b" ") && name.iter().all(is_name_byte))
}

impl Group {
    /// False if it is left as it is.
    fn rewrite(self, bytes: &mut [u8]) -> bool {
        let first_end = self.middle.as_ref().unwrap_or(&self.closing).start;
        let first = bytes[self.opening.end..first_end].trim_ascii();
        let second = self
            .middle
            .as_ref()
            .map(|middle| bytes[middle.end..self.closing.start].trim_ascii());
        let is_continued = starts_with_word(&bytes[self.closing.end..], "else");

        let operator = ["||", "&&"].into_iter().find(|operator| {
            first.ends_with(operator.as_bytes()) || first.starts_with(operator.as_bytes())
        });
        let count = |wanted: u8| first.iter().filter(|&&byte| byte == wanted).count();

        match (second, operator, self.middle) {
            // Some operands of a condition become one that is not known.
            (None, Some(operator), _) if count(b'(') == count(b')') && count(b';') == 0 => {
                let is_before = first.ends_with(operator.as_bytes());
                let text = if is_before {
                    format!("X{operator}")
                } else {
                    format!("{operator}X")
                };
                overwrite(bytes, self.opening.start..self.closing.end, &text);
            }
            (Some(second), _, Some(middle)) if only_omits_name(first, second) => {
                blank(&mut bytes[self.opening]);
                blank(&mut bytes[middle.start..self.closing.end]);
            }
            // Two starts of one chain of `else if` become one chain, all of which may or may not run.
            (Some(second), _, Some(middle))
                if is_continued
                    && starts_with_word(first, "if")
                    && starts_with_word(second, "if")
                    && self.opening.len() >= CHAIN_START.len() =>
            {
                overwrite(bytes, self.opening, CHAIN_START);
                overwrite(bytes, middle, "else");
                blank(&mut bytes[self.closing]);
            }
            // The group adds links to a chain.
            (None, ..)
                if starts_with_word(first, "else") && self.opening.len() >= CHAIN_LINK.len() =>
            {
                overwrite(bytes, self.opening, CHAIN_LINK);
                blank(&mut bytes[self.closing]);
            }
            (None, ..)
                if starts_with_word(first, "if")
                    && first.ends_with(b"else")
                    && self.opening.len() >= CHAIN_START.len() =>
            {
                overwrite(bytes, self.opening, CHAIN_START);
                blank(&mut bytes[self.closing]);
            }
            _ => return false,
        }
        true
    }
}

/// Comments must have been blanked.
pub fn rewrite_inner_directives(bytes: &mut [u8]) {
    for _ in 0..MAX_ROUNDS {
        let mut has_changed = false;
        for group in innermost_groups(bytes) {
            has_changed |= group.rewrite(bytes);
        }
        if !has_changed {
            return;
        }
    }
}

/// Ends each `#define` at its last word. After one that has only spaces left, the grammar takes the next line as its body.
pub fn trim_definitions(bytes: &mut [u8]) {
    for line in bytes.split_mut(|&byte| byte == b'\n') {
        let length = line.trim_ascii_end().len();
        if directive_of(line) == Some(b"define")
            && length < line.len()
            && !line[..length].ends_with(b"\\")
        {
            line[length] = b'\n';
        }
    }
}
