//! A recursive-descent parser that builds a lossless tree.
//!
//! This file has the entry point and the primitives for reading tokens and building nodes. The
//! grammar is in [`members`] and [`expressions`], with one method for each of its rules.

mod expressions;
mod members;
#[cfg(test)]
mod tests;

use crate::lexer::{Token, tokenize};
use crate::{Kind, SyntaxNode};
use rowan::{Checkpoint, GreenNode, GreenNodeBuilder};
use std::ops::Range;

/// Counts blocks, lists and operators together. Code that walks the tree recursively relies on this
/// limit not to overflow the stack.
const MAX_NESTING_DEPTH: usize = 128;

/// How many characters of an unexpected token an error message quotes.
const MAX_QUOTED_CHARS: usize = 40;

#[derive(Debug, PartialEq)]
pub struct SyntaxError {
    /// Byte offsets in the text.
    pub range: Range<usize>,
    pub message: String,
}

/// The result of parsing: always a tree, and possibly errors.
pub struct Parse {
    pub(crate) green: GreenNode,
    /// In the order of the text.
    pub errors: Vec<SyntaxError>,
}

impl Parse {
    pub fn tree(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.green.clone())
    }
}

/// Parses a file. `text` must be shorter than 4 GiB.
pub fn parse(text: &str) -> Parse {
    let mut parser = Parser {
        text,
        tokens: tokenize(text),
        position: 0,
        previous_end: 0,
        depth: 0,
        builder: GreenNodeBuilder::new(),
        errors: Vec::new(),
    };
    parser.file();

    // An unclosed `{` is reported only after the errors inside its block.
    parser.errors.sort_by_key(|error| error.range.start);
    Parse {
        green: parser.builder.finish(),
        errors: parser.errors,
    }
}

/// The current member cannot be parsed any further. Its error has been recorded.
struct ErrorReported;

type ParseResult = Result<(), ErrorReported>;

struct Parser<'a> {
    text: &'a str,
    /// Ends with [`Kind::End`], which is never consumed.
    tokens: Vec<Token>,
    /// The index of the first token that is not in the tree yet.
    position: usize,
    /// The offset at which the last consumed token ends, trivia aside.
    previous_end: usize,
    depth: usize,
    builder: GreenNodeBuilder<'static>,
    errors: Vec<SyntaxError>,
}

// Looking ahead. These methods skip spaces and comments, but not newlines.
impl<'a> Parser<'a> {
    fn upcoming(&self) -> impl Iterator<Item = Token> + '_ {
        self.tokens[self.position..]
            .iter()
            .copied()
            .filter(|token| !token.is_trivia())
    }

    fn nth_token(&self, n: usize) -> Token {
        let end = self.tokens[self.tokens.len() - 1];
        self.upcoming().nth(n).unwrap_or(end)
    }

    fn nth(&self, n: usize) -> Kind {
        self.nth_token(n).kind
    }

    fn current(&self) -> Kind {
        self.nth(0)
    }

    fn current_range(&self) -> Range<usize> {
        self.nth_token(0).range()
    }

    fn current_text(&self) -> &'a str {
        &self.text[self.current_range()]
    }

    fn at(&self, kind: Kind) -> bool {
        self.current() == kind
    }

    /// The next token, even if it is on a later line.
    fn peek_past_newlines(&self) -> Kind {
        self.upcoming()
            .find(|token| token.kind != Kind::Newline)
            .map_or(Kind::End, |token| token.kind)
    }
}

// Consuming tokens.
impl Parser<'_> {
    /// Adds the next token to the tree, with the trivia before it.
    fn bump(&mut self) {
        self.eat_trivia();
        let token = self.tokens[self.position];
        if token.kind != Kind::End {
            self.previous_end = token.end as usize;
            self.push_token();
        }
    }

    /// Consumes the next token if it is of this kind.
    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.at(kind);
        if found {
            self.bump();
        }
        found
    }

    fn eat_newlines(&mut self) {
        while self.eat(Kind::Newline) {}
    }

    fn eat_trivia(&mut self) {
        while self.tokens[self.position].is_trivia() {
            self.push_token();
        }
    }

    fn push_token(&mut self) {
        let token = self.tokens[self.position];
        let text = &self.text[token.range()];
        self.builder.token(token.kind.into(), text);
        self.position += 1;
    }

    /// Consumes a token of this kind, or reports that `what` was expected.
    fn expect(&mut self, kind: Kind, what: &str) -> ParseResult {
        if self.eat(kind) {
            Ok(())
        } else {
            Err(self.expected(what))
        }
    }

    /// Like `expect`, but the token may be on a later line. If it is missing, the newlines are not
    /// consumed, so the next line is still parsed as a member.
    fn expect_closing(&mut self, kind: Kind, what: &str) -> ParseResult {
        if self.peek_past_newlines() == kind {
            self.eat_newlines();
        }
        self.expect(kind, what)
    }
}

// Building nodes.
impl Parser<'_> {
    /// Puts what `rule` consumes in a new node. The node is kept even if `rule` fails.
    fn node(&mut self, kind: Kind, rule: impl FnOnce(&mut Self) -> ParseResult) -> ParseResult {
        self.eat_trivia();
        self.builder.start_node(kind.into());
        let result = rule(self);
        self.builder.finish_node();
        result
    }

    /// Like `node`, but the node also takes in everything that was consumed since `start`.
    fn node_from(
        &mut self,
        start: Checkpoint,
        kind: Kind,
        rule: impl FnOnce(&mut Self) -> ParseResult,
    ) -> ParseResult {
        // `a + b + c` is parsed in a loop, but each operator makes the tree one level deeper.
        self.descend()?;
        self.builder.start_node_at(start, kind.into());
        let result = rule(self);
        self.builder.finish_node();
        result
    }

    /// Enters one level of nesting. The caller restores `depth`.
    fn descend(&mut self) -> ParseResult {
        self.depth += 1;
        if self.depth > MAX_NESTING_DEPTH {
            let message = format!("this is nested more than {MAX_NESTING_DEPTH} levels deep");
            return Err(self.error(self.current_range(), message));
        }
        Ok(())
    }
}

// Reporting errors.
impl Parser<'_> {
    fn error(&mut self, range: Range<usize>, message: String) -> ErrorReported {
        self.errors.push(SyntaxError { range, message });
        ErrorReported
    }

    /// Reports that the next token is not `what`.
    fn expected(&mut self, what: &str) -> ErrorReported {
        let found = match self.current() {
            Kind::Newline => "the end of the line".into(),
            Kind::End => "the end of the file".into(),
            Kind::Text => "a string".into(),
            _ => {
                let shown = self.current_text().chars().take(MAX_QUOTED_CHARS);
                let escaped: String = shown.flat_map(char::escape_debug).collect();
                format!("`{escaped}`")
            }
        };

        // At the end of a line, point just behind the last token rather than behind a comment.
        let range = match self.current() {
            Kind::Newline | Kind::End => self.previous_end..self.previous_end,
            _ => self.current_range(),
        };
        self.error(range, format!("expected {what}, found {found}"))
    }
}
