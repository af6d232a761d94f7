//! Blanks what a parser without a preprocessor would stumble over. Every byte keeps its offset.

use crate::directives::{rewrite_inner_directives, trim_definitions};
use crate::types::is_identifier_char;

/// The suffixes of macros that mark a symbol as exported, and stand where no grammar expects a word.
const VISIBILITY_SUFFIXES: [&str; 9] = [
    "_PUBLIC",
    "_PUBLIC_TYPE",
    "_LOCAL",
    "_EXPORT",
    "_EXPORTS",
    "_IMPORT",
    "_API",
    "_DECL",
    "_INLINE",
];

/// Macros that are written without arguments or a semicolon.
const BARE_MACROS: [&str; 7] = [
    "EIGEN_MAKE_ALIGNED_OPERATOR_NEW",
    "Q_OBJECT",
    "Q_SLOTS",
    "Q_EMIT",
    "Q_INVOKABLE",
    "slots",
    "RCUTILS_WARN_UNUSED",
];

/// Calls that start like this declare nothing of a node. Logging alone is a tenth of most files.
const SKIPPED_CALL_PREFIXES: [&str; 14] = [
    "RCLCPP_DEBUG",
    "RCLCPP_INFO",
    "RCLCPP_WARN",
    "RCLCPP_ERROR",
    "RCLCPP_FATAL",
    "RCUTILS_LOG_",
    "RCLCPP_SMART_PTR",
    "RCLCPP_SHARED_PTR",
    "RCLCPP_UNIQUE_PTR",
    "RCLCPP_DISABLE_COPY",
    "RCPPUTILS_TSA",
    "RCLCPP_COMPONENTS_REGISTER_NODE",
    "PLUGINLIB_EXPORT_CLASS",
    "CLASS_LOADER_REGISTER_CLASS",
];

/// The C++ standard's limit on the delimiter of a raw string.
const MAX_RAW_DELIMITER_BYTES: usize = 16;
/// Longer than any number, even 64 binary digits with separators. It bounds the search for one.
const MAX_NUMBER_BYTES: usize = 256;

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

pub(crate) fn blank(bytes: &mut [u8]) {
    for byte in bytes.iter_mut().filter(|byte| **byte != b'\n') {
        *byte = b' ';
    }
}

/// The end of the comment that starts at `start`, if one does.
fn comment_end(text: &str, start: usize) -> Option<usize> {
    let rest = text.get(start..)?;
    let length = match rest.get(..2)? {
        "//" => rest.find('\n'),
        "/*" => rest[2..].find("*/").map(|end| end + 4),
        _ => return None,
    };
    Some(start + length.unwrap_or(rest.len()))
}

/// The end of the string or character literal that starts at `start`, if one does.
pub(crate) fn literal_end(text: &str, start: usize) -> Option<usize> {
    let bytes = text.as_bytes();
    let quote = bytes[start];
    let before = start.checked_sub(1).map(|index| bytes[index]);

    let opens_literal = quote == b'"' || (quote == b'\'' && !ends_in_number(&bytes[..start]));
    if !opens_literal {
        return None;
    }

    if quote == b'"' && before == Some(b'R') {
        let rest = &text[start + 1..];
        let length = rest
            .bytes()
            .take(MAX_RAW_DELIMITER_BYTES + 1)
            .position(|byte| byte == b'(')?;
        let delimiter = &rest[..length];
        let closing = format!("){delimiter}\"");
        return Some(
            rest.find(&closing)
                .map_or(text.len(), |end| start + 1 + end + closing.len()),
        );
    }

    let mut index = start + 1;
    while index < bytes.len() && bytes[index] != quote && bytes[index] != b'\n' {
        index += if bytes[index] == b'\\' { 2 } else { 1 };
    }
    Some((index + 1).min(bytes.len()))
}

/// Whether a quote after these bytes separates digits, as in `1'000` but not in `u8'a'` or `case'a'`.
fn ends_in_number(bytes: &[u8]) -> bool {
    // A number may hold letters, as `0xFF'FF` does, but only a number starts with a digit.
    let word = bytes.iter().rev().take(MAX_NUMBER_BYTES);
    let first = word
        .take_while(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\''))
        .last();
    first.is_some_and(u8::is_ascii_digit)
}

/// The end of the parentheses that follow `start`. Without a closing one, that is the end of the text.
fn arguments_end(text: &str, start: usize) -> Option<usize> {
    let mut index = text.len() - text[start..].trim_start().strip_prefix('(')?.len();
    let mut depth = 1;
    while index < text.len() && depth > 0 {
        match text.as_bytes()[index] {
            b'(' => depth += 1,
            b')' => depth -= 1,
            _ => {}
        }
        index = literal_end(text, index)
            .or_else(|| comment_end(text, index))
            .unwrap_or(index + 1);
    }
    Some(index)
}

/// Calls `visit` with the start and end of each comment, and of each word outside literals.
///
/// `visit` returns the offset at which the scan continues.
fn scan(text: &str, mut visit: impl FnMut(usize, usize) -> usize) {
    let bytes = text.as_bytes();
    let mut index = 0;
    while index < bytes.len() {
        index = match bytes[index] {
            b'/' if let Some(end) = comment_end(text, index) => visit(index, end),
            b'"' | b'\'' => literal_end(text, index).unwrap_or(index + 1),
            byte if is_word_byte(byte) => {
                let length = bytes[index..]
                    .iter()
                    .take_while(|&&byte| is_word_byte(byte))
                    .count();
                visit(index, index + length)
            }
            _ => index + 1,
        };
    }
}

/// Returns the text with spaces in place of comments, logging calls and marker macros.
pub fn blanked(text: &str) -> String {
    let mut bytes = text.as_bytes().to_vec();

    scan(text, |start, end| {
        let Some(until) = blanked_end(text, start, end) else {
            return end;
        };

        // A line of a macro's body keeps the backslash that continues it.
        let is_line_comment = text[start..end].starts_with("//");
        for line in bytes[start..until].split_mut(|&byte| byte == b'\n') {
            let is_continued = line.ends_with(b"\\") && !is_line_comment;
            let length = line.len() - usize::from(is_continued);
            blank(&mut line[..length]);
        }
        until
    });
    rewrite_inner_directives(&mut bytes);
    trim_definitions(&mut bytes);
    simplify_conditions(&mut bytes);

    // Whole characters are blanked, so this cannot fail.
    String::from_utf8(bytes).unwrap_or_default()
}

/// How far to blank from the word or comment at `start..end`. Returns `None` to keep it.
fn blanked_end(text: &str, start: usize, end: usize) -> Option<usize> {
    let word = &text[start..end];
    let after = &text[end..];

    let is_comment = word.starts_with('/');
    let is_needless_template = word == "template" && names_no_template(&text[..start], after);
    if is_comment || is_needless_typename(word, after) || is_needless_template {
        return Some(end);
    }

    let is_skipped_call = SKIPPED_CALL_PREFIXES
        .iter()
        .any(|prefix| word.starts_with(prefix));
    let until = if is_skipped_call {
        arguments_end(text, end)?
    } else if is_marker_macro(word, after) {
        end
    } else {
        return None;
    };
    (!is_operand_of_directive(&text[..start])).then_some(until)
}

/// The grammar fails on `typename T::Goal()`, and needs the keyword only in a template's parameters.
fn is_needless_typename(word: &str, after: &str) -> bool {
    word == "typename"
        && after
            .trim_start()
            .trim_start_matches(is_identifier_char)
            .starts_with([':', '<'])
}

/// The grammar fails on `object->template method()`, where no `<` follows the name.
fn names_no_template(before: &str, after: &str) -> bool {
    let rest = after.trim_start().trim_start_matches(is_identifier_char);
    (before.ends_with("->") || before.ends_with('.')) && rest.starts_with('(')
}

/// Whether a word is a macro that only annotates a declaration, such as `MY_PACKAGE_PUBLIC`.
fn is_marker_macro(word: &str, after: &str) -> bool {
    if BARE_MACROS.contains(&word) {
        // `slots` is Qt's only in `public slots:`. Elsewhere it is an ordinary name.
        return word != "slots" || after.starts_with(':');
    }

    let starts_declaration = |next: char| next.is_alphabetic() || "~/[_".contains(next);
    !word.bytes().any(|byte| byte.is_ascii_lowercase())
        && VISIBILITY_SUFFIXES
            .iter()
            .any(|suffix| word.ends_with(suffix))
        && after.trim_start().starts_with(starts_declaration)
}

/// Whether the word that follows `before` is named by a directive, as in `#ifdef X` or `#define X`.
///
/// The body of a `#define` is ordinary code.
fn is_operand_of_directive(before: &str) -> bool {
    let line = before.rsplit('\n').next().unwrap_or_default();
    let Some(directive) = line.trim().strip_prefix('#').map(str::trim) else {
        return false;
    };
    directive == "define" || !directive.starts_with("define")
}

/// Replaces the condition of each `#if` and `#elif` by `X`, unless it is `0`.
///
/// No other condition is ever decided, and the grammar fails on some of their forms.
fn simplify_conditions(bytes: &mut [u8]) {
    for line in bytes.split_mut(|&byte| byte == b'\n') {
        let Some(condition) = condition_of(line) else {
            continue;
        };
        if !matches!(condition.trim_ascii(), b"0" | b"") && !condition.ends_with(b"\\") {
            let start = line.len() - condition.len();
            blank(&mut line[start..]);
            line[start] = b'X';
        }
    }
}

/// The rest of the line after `#if` or `#elif`.
fn condition_of(line: &[u8]) -> Option<&[u8]> {
    let directive = line
        .trim_ascii_start()
        .strip_prefix(b"#")?
        .trim_ascii_start();
    directive
        .strip_prefix(b"if ")
        .or(directive.strip_prefix(b"elif "))
}

/// The paths that a file includes, as written, whatever `#if` they are under.
pub fn includes(text: &str) -> Vec<String> {
    let mut found = Vec::new();
    scan(text, |start, end| {
        if &text[start..end] == "include"
            && text[..start].trim_end_matches([' ', '\t']).ends_with('#')
            && let Some(rest) = text[end..].trim_start().strip_prefix(['<', '"'])
            && let Some(path) = rest.split(['>', '"', '\n']).next()
        {
            found.push(path.to_string());
        }
        end
    });
    found
}

/// The first argument of each call of a macro, with its offset.
pub fn first_arguments<'t>(text: &'t str, name: &str) -> Vec<(&'t str, usize)> {
    let mut found = Vec::new();
    scan(text, |start, end| {
        if &text[start..end] == name
            && let Some(rest) = text[end..].trim_start().strip_prefix('(')
        {
            let rest = rest.trim_start();
            let argument = rest.split([',', ')']).next().unwrap_or_default().trim_end();
            found.push((argument, text.len() - rest.len()));
        }
        end
    });
    found
}
