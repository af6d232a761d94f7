//! A cursor over tokens, on which the parsers of AADL and ASN.1 are built.
//!
//! Several methods take a *phrase*: the texts of tokens with spaces between them, such as
//! `"event data port"`. AADL ignores case, and ASN.1 does not.

use crate::lexer::{Dialect, ParseResult, Token, TokenKind, tokenize};
use roswright_lang::rules::{SYNTAX, TOO_LARGE};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::{FileId, Span};

/// Keeps the recursive parsers from overflowing the stack.
const MAX_NESTING_DEPTH: usize = 64;
/// How many characters of an unexpected token an error shows.
const MAX_QUOTED_LENGTH: usize = 40;

pub struct Cursor<'t> {
    tokens: Vec<Token<'t>>,
    position: usize,
    depth: usize,
    dialect: Dialect,
}

impl<'t> Cursor<'t> {
    pub fn new(text: &'t str, file: FileId, dialect: Dialect) -> ParseResult<Self> {
        Ok(Cursor {
            tokens: tokenize(text, file, dialect)?,
            position: 0,
            depth: 0,
            dialect,
        })
    }

    /// The next token.
    pub fn peek(&self) -> Token<'t> {
        self.nth(0)
    }

    /// The token `offset` places after the next one, or the end of the file.
    pub fn nth(&self, offset: usize) -> Token<'t> {
        let last = self.tokens.len() - 1;
        self.tokens[last.min(self.position + offset)]
    }

    pub fn advance(&mut self) -> Token<'t> {
        let token = self.peek();
        self.position += 1;
        token
    }

    /// The span from `start` to the end of the last consumed token.
    pub fn span_from(&self, start: Span) -> Span {
        let last_consumed = self.position.clamp(1, self.tokens.len()) - 1;
        start.to(self.tokens[last_consumed].span)
    }

    /// Whether `phrase` comes next.
    pub fn at(&self, phrase: &str) -> bool {
        phrase.split(' ').enumerate().all(|(offset, expected)| {
            let actual = self.nth(offset).text;
            match self.dialect {
                Dialect::Aadl => actual.eq_ignore_ascii_case(expected),
                Dialect::Asn1 => actual == expected,
            }
        })
    }

    pub fn at_any(&self, phrases: &[&str]) -> bool {
        phrases.iter().any(|phrase| self.at(phrase))
    }

    pub fn at_kind(&self, kind: TokenKind) -> bool {
        self.peek().kind == kind
    }

    /// Consumes `phrase` if it comes next, and returns whether it did.
    pub fn eat(&mut self, phrase: &str) -> bool {
        let is_next = self.at(phrase);
        if is_next {
            self.position += phrase.split(' ').count();
        }
        is_next
    }

    /// Consumes the first of `phrases` that comes next, and returns whether one did.
    pub fn eat_any(&mut self, phrases: &[&str]) -> bool {
        phrases.iter().any(|phrase| self.eat(phrase))
    }

    /// Consumes the first phrase of `table` that comes next, and returns what it stands for.
    pub fn eat_keyword<T: Copy>(&mut self, table: &[(&str, T)]) -> Option<T> {
        let (_, meaning) = table.iter().find(|(phrase, _)| self.eat(phrase))?;
        Some(*meaning)
    }

    pub fn expect(&mut self, phrase: &str) -> ParseResult<()> {
        if self.eat(phrase) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{phrase}`")))
        }
    }

    /// Consumes a token of `kind`, which an error calls `description`.
    pub fn expect_kind(&mut self, kind: TokenKind, description: &str) -> ParseResult<Token<'t>> {
        if self.at_kind(kind) {
            Ok(self.advance())
        } else {
            Err(self.expected(description))
        }
    }

    /// Consumes any word, even a reserved one.
    pub fn expect_word(&mut self) -> ParseResult<Token<'t>> {
        self.expect_kind(TokenKind::Word, "a name")
    }

    /// The error for finding the next token in place of `description`.
    pub fn expected(&self, description: &str) -> Box<Diagnostic> {
        let token = self.peek();
        let found = match token.kind {
            TokenKind::EndOfFile => "the end of the file".into(),
            TokenKind::Annex => "an annex".into(),
            _ => {
                let start: String = token.text.chars().take(MAX_QUOTED_LENGTH).collect();
                format!("`{}`", start.escape_debug())
            }
        };

        let message = format!("expected {description}, and found {found}");
        SYNTAX.at(token.span, message).into()
    }

    /// Runs `parse` one level deeper. Every recursion in a parser must pass through here.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> ParseResult<T>) -> ParseResult<T> {
        if self.depth >= MAX_NESTING_DEPTH {
            let message = format!("this is nested more than {MAX_NESTING_DEPTH} levels deep");
            return Err(TOO_LARGE.at(self.peek().span, message).into());
        }

        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// Parses one or more items with `separator` between them.
    pub fn separated<T>(
        &mut self,
        separator: &str,
        mut parse_item: impl FnMut(&mut Self) -> ParseResult<T>,
    ) -> ParseResult<Vec<T>> {
        let mut items = vec![parse_item(self)?];
        while self.eat(separator) {
            items.push(parse_item(self)?);
        }
        Ok(items)
    }

    /// Skips tokens, and whole brackets, until one of `terminators` comes next.
    pub fn skip_until(&mut self, terminators: &[&str]) -> ParseResult<()> {
        while !self.at_any(terminators) {
            if self.at_kind(TokenKind::EndOfFile) || self.at_any(&[")", "]", "}"]) {
                return Err(self.expected(&format!("`{}`", terminators[0])));
            }

            let closing = match self.advance().text {
                "(" => ")",
                "[" => "]",
                "{" => "}",
                _ => continue,
            };
            self.nested(|cursor| cursor.skip_past(closing))?;
        }
        Ok(())
    }

    /// Like [`Cursor::skip_until`], but also consumes the terminator.
    pub fn skip_past(&mut self, terminator: &str) -> ParseResult<()> {
        self.skip_until(&[terminator])?;
        self.advance();
        Ok(())
    }
}
