//! Decodes string literals.

use std::str::Chars;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum StringError {
    #[error("this string has no closing quote")]
    Unterminated,
    #[error("a string cannot hold a NUL character")]
    Nul,
    #[error("`\\{0}` is not an escape; write `\\\\` for a backslash")]
    UnknownEscape(char),
    #[error("`\\u` takes a character other than NUL, as in `\\u{{e9}}`")]
    InvalidCodePoint,
}

/// Returns the text that `literal` stands for. `literal` must start with a quote.
pub fn unquote(literal: &str) -> Result<String, StringError> {
    let mut text = String::new();
    let mut rest = literal[1..].chars();
    while let Some(character) = rest.next() {
        match character {
            '"' => return Ok(text),
            '\\' => text.push(read_escape(&mut rest)?),
            '\0' => return Err(StringError::Nul),
            _ => text.push(character),
        }
    }
    Err(StringError::Unterminated)
}

/// Reads what follows a backslash.
fn read_escape(rest: &mut Chars) -> Result<char, StringError> {
    match rest.next() {
        Some('n') => Ok('\n'),
        Some('r') => Ok('\r'),
        Some('t') => Ok('\t'),
        Some(escaped @ ('"' | '\\')) => Ok(escaped),
        Some('u') => read_code_point(rest).ok_or(StringError::InvalidCodePoint),
        other => Err(StringError::UnknownEscape(other.unwrap_or(' '))),
    }
}

/// Reads the `{e9}` of `\u{e9}`.
fn read_code_point(rest: &mut Chars) -> Option<char> {
    let (digits, after) = rest.as_str().strip_prefix('{')?.split_once('}')?;
    *rest = after.chars();

    let code_point = u32::from_str_radix(digits, 16).ok()?;
    char::from_u32(code_point).filter(|&character| character != '\0')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_are_decoded() {
        let text = unquote(r#""a\n\r\t\"\\\u{e9}""#).unwrap();
        assert_eq!(text, "a\n\r\t\"\\é");
    }

    #[test]
    fn malformed_literals_are_refused() {
        assert_eq!(unquote("\"open"), Err(StringError::Unterminated));
        assert_eq!(unquote("\"a\0\""), Err(StringError::Nul));
        assert_eq!(unquote(r#""C:\dev""#), Err(StringError::UnknownEscape('d')));
    }

    #[test]
    fn a_code_point_must_be_a_character_other_than_nul() {
        for literal in [r#""\u{0}""#, r#""\u{d800}""#, r#""\u00e9""#] {
            assert_eq!(unquote(literal), Err(StringError::InvalidCodePoint));
        }
    }

    #[test]
    fn messages_show_the_escape_as_it_is_written() {
        assert_eq!(
            StringError::InvalidCodePoint.to_string(),
            r"`\u` takes a character other than NUL, as in `\u{e9}`"
        );
        assert_eq!(
            StringError::UnknownEscape('d').to_string(),
            r"`\d` is not an escape; write `\\` for a backslash"
        );
    }
}
