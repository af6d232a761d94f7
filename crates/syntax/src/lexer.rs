//! Text to tokens, and string literals to their text.

use crate::Kind;
use logos::Logos;
use std::ops::Range;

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

    pub fn is_trivia(self) -> bool {
        matches!(self.kind, Kind::Space | Kind::Comment)
    }
}

/// The tokens cover the text without a gap, and the last is `End`.
pub fn tokenize(text: &str) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::new();
    for (kind, range) in Kind::lexer(text).spanned() {
        let token = Token {
            kind: kind.unwrap_or(Kind::Stray),
            start: range.start as u32,
            end: range.end as u32,
        };
        match tokens.last_mut() {
            Some(last) if last.kind == Kind::Stray && token.kind == Kind::Stray => {
                last.end = token.end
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

pub fn unquote(literal: &str) -> Result<String, String> {
    let mut text = String::new();
    let mut rest = literal[1..].chars();
    while let Some(character) = rest.next() {
        text.push(match character {
            '"' => return Ok(text),
            '\\' => match rest.next() {
                Some('n') => '\n',
                Some('r') => '\r',
                Some('t') => '\t',
                Some(plain @ ('"' | '\\')) => plain,
                Some('u') => code_point(&mut rest)
                    .ok_or("`\\u` takes a character other than NUL, as in `\\u{e9}`")?,
                other => {
                    return Err(format!(
                        "`\\{}` is not an escape; write `\\\\` for a backslash",
                        other.unwrap_or(' ')
                    ));
                }
            },
            '\0' => return Err("a string cannot hold a NUL character".into()),
            plain => plain,
        });
    }
    Err("this string has no closing quote".into())
}

fn code_point(rest: &mut std::str::Chars) -> Option<char> {
    let (digits, after) = rest.as_str().strip_prefix('{')?.split_once('}')?;
    *rest = after.chars();
    char::from_u32(u32::from_str_radix(digits, 16).ok()?).filter(|&character| character != '\0')
}

/// Whether a letter stands anywhere but in a comment.
pub fn has_outside_comments(text: &str, letter: char) -> bool {
    let is_comment = |token: &Token| text[token.range()].starts_with("//");
    tokenize(text)
        .iter()
        .any(|token| !is_comment(token) && text[token.range()].contains(letter))
}
