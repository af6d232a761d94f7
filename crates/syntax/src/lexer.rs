//! Splits text into tokens. The token patterns are on [`Kind`].

use crate::Kind;
use logos::Logos;
use std::ops::Range;

/// A token's kind, and its byte offsets in the text.
#[derive(Clone, Copy)]
pub struct Token {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
}

impl Token {
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// Whether the grammar ignores this token. A newline is not trivia, because it ends a member.
    pub fn is_trivia(self) -> bool {
        matches!(self.kind, Kind::Space | Kind::Comment)
    }
}

/// Returns tokens that cover `text` without a gap. The last one is always [`Kind::End`].
pub fn tokenize(text: &str) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::new();
    for (kind, range) in Kind::lexer(text).spanned() {
        let token = Token {
            kind: kind.unwrap_or(Kind::Unknown),
            start: range.start as u32,
            end: range.end as u32,
        };
        match tokens.last_mut() {
            // Adjacent unknown characters are merged, so that an error quotes the whole run.
            Some(last) if last.kind == Kind::Unknown && token.kind == Kind::Unknown => {
                last.end = token.end;
            }
            _ => tokens.push(token),
        }
    }

    tokens.push(Token {
        kind: Kind::End,
        start: text.len() as u32,
        end: text.len() as u32,
    });
    tokens
}

/// Whether `character` occurs in `text` anywhere but in a comment.
pub fn contains_outside_comments(text: &str, character: char) -> bool {
    tokenize(text)
        .iter()
        .map(|token| &text[token.range()])
        .any(|token_text| !token_text.starts_with("//") && token_text.contains(character))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn token_texts(text: &str) -> Vec<&str> {
        let tokens = tokenize(text);
        tokens.iter().map(|token| &text[token.range()]).collect()
    }

    #[test]
    fn a_range_is_not_a_decimal_point() {
        assert_eq!(token_texts("1..2.5e-3"), ["1", "..", "2.5e-3", ""]);
    }

    #[test]
    fn an_unterminated_string_ends_with_its_line() {
        assert_eq!(token_texts("\"a b\nc"), ["\"a b", "\n", "c", ""]);
    }

    #[test]
    fn adjacent_unknown_characters_form_one_token() {
        assert_eq!(token_texts("a?é#b"), ["a", "?é#", "b", ""]);
    }

    #[test]
    fn a_character_in_a_comment_does_not_count() {
        assert!(!contains_outside_comments("a: 1 // é", 'é'));
        assert!(contains_outside_comments("a: \"// é\"", 'é'));
    }
}
