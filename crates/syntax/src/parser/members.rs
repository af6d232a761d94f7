//! The grammar of files, blocks and their members, and recovery from errors.
//!
//! ```text
//! block       = "{" (member (newline | ","))* "}"
//! member      = setting | declaration | command | statement
//! setting     = name ":" expr [block | "=" expr]
//! declaration = ["external"] word [name] ["(" settings ")"] ["[" expr "]"]
//!               [":" exprs ["->" exprs]] ["=" expr] [block]
//! command     = word expr [block]
//! statement   = expr ["=" expr]
//! name        = word ("." word)* | string
//! ```
//!
//! After an error the parser skips to the end of the member, so each member gives at most one.

use super::{MAX_NESTING_DEPTH, ParseResult, Parser};
use crate::Kind;

/// A line that starts with one of these in its first column ends a block whose `}` is missing.
const TOP_LEVEL_KEYWORDS: &[&str] = &[
    "package",
    "qos",
    "requirement",
    "message",
    "service",
    "node",
    "external",
    "system",
    "domain",
    "robot",
    "world",
    "task",
    "scene",
    "bench",
];

/// These take a value where other declarations take a name, as in `sleep 2 s`.
const COMMAND_KEYWORDS: &[&str] = &[
    "after", "at", "during", "only", "repeat", "sleep", "when", "where", "within",
];

/// Recovery parses the blocks that it skips only down to this depth. Otherwise it would run into
/// the nesting limit again and again.
const MAX_RECOVERY_DEPTH: usize = MAX_NESTING_DEPTH / 2;

impl Parser<'_> {
    pub(super) fn file(&mut self) {
        self.builder.start_node(Kind::File.into());
        loop {
            self.eat_separators();
            match self.current() {
                Kind::End => break,
                Kind::CloseBrace => {
                    self.error(self.current_range(), "this `}` closes nothing".into());
                    self.bump();
                }
                _ => self.member_with_recovery(),
            }
        }
        self.eat_trivia();
        self.builder.finish_node();
    }

    pub(super) fn block(&mut self) -> ParseResult {
        self.descend()?;
        self.node(Kind::Block, Self::braced_members)?;
        self.depth -= 1;
        Ok(())
    }

    fn braced_members(&mut self) -> ParseResult {
        let opening_brace = self.current_range();
        self.bump();

        loop {
            self.eat_separators();
            if matches!(self.current(), Kind::CloseBrace | Kind::End) || self.at_top_level_line() {
                break;
            }
            self.member_with_recovery();
        }

        if !self.eat(Kind::CloseBrace) {
            self.error(opening_brace, "this `{` is never closed".into());
        }
        Ok(())
    }

    fn eat_separators(&mut self) {
        while self.eat(Kind::Newline) || self.eat(Kind::Comma) {}
    }

    /// Whether an unindented top-level declaration starts here.
    fn at_top_level_line(&self) -> bool {
        self.text[..self.current_range().start].ends_with('\n')
            && TOP_LEVEL_KEYWORDS.contains(&self.current_text())
            && self.nth(1) == Kind::Word
    }

    fn member_with_recovery(&mut self) {
        let first_token = self.position;
        let depth = self.depth;

        let result = self.member().and_then(|()| self.expect_end_of_member());
        self.depth = depth;
        if result.is_err() {
            self.skip_rest_of_member(first_token);
        }
    }

    fn expect_end_of_member(&mut self) -> ParseResult {
        match self.current() {
            Kind::Newline | Kind::Comma | Kind::CloseBrace | Kind::End => Ok(()),
            // The member ended in an unclosed block, which has been reported.
            _ if self.at_top_level_line() => Ok(()),
            _ => Err(self.expected("a new line or `,`")),
        }
    }

    /// Puts the rest of the member that began at `first_token` in an error node.
    fn skip_rest_of_member(&mut self, first_token: usize) {
        let mut open_lists = self.unclosed_lists_since(first_token);
        let mut open_blocks = 0;
        let depth = self.depth;

        self.builder.start_node(Kind::Error.into());
        loop {
            match self.current() {
                Kind::End => break,
                Kind::Newline | Kind::CloseBrace if open_blocks == 0 => break,
                Kind::Comma if open_blocks == 0 && open_lists == 0 => break,
                // A block is still parsed, to report the errors inside it.
                Kind::OpenBrace if open_blocks == 0 && depth < MAX_RECOVERY_DEPTH => {
                    let _ = self.block();
                    self.depth = depth;
                    continue;
                }
                Kind::OpenBrace => open_blocks += 1,
                Kind::CloseBrace => open_blocks -= 1,
                Kind::OpenBracket | Kind::OpenParen => open_lists += 1,
                Kind::CloseBracket | Kind::CloseParen => open_lists = open_lists.saturating_sub(1),
                _ => {}
            }
            self.bump();
        }
        self.builder.finish_node();
    }

    /// How many of the `[` and `(` that were consumed since `first_token` are still open.
    fn unclosed_lists_since(&self, first_token: usize) -> usize {
        let consumed = &self.tokens[first_token..self.position];
        let count = |kind| consumed.iter().filter(|token| token.kind == kind).count();

        let opened = count(Kind::OpenBracket) + count(Kind::OpenParen);
        let closed = count(Kind::CloseBracket) + count(Kind::CloseParen);
        opened.saturating_sub(closed)
    }

    fn member(&mut self) -> ParseResult {
        match (self.current(), self.nth(1)) {
            (Kind::Text, Kind::Colon) => self.node(Kind::Setting, Self::setting),
            (Kind::Word, _) if self.peek_past_dotted_name() == Kind::Colon => {
                self.node(Kind::Setting, Self::setting)
            }
            (Kind::Word, _) if self.at_command() => self.node(Kind::Declaration, Self::command),
            (Kind::Word, Kind::Word | Kind::Text | Kind::OpenBrace) if !self.at_quantifier() => {
                self.node(Kind::Declaration, Self::declaration)
            }
            // `depth = 1` and `depth 1` are most likely meant as settings.
            (Kind::Word, Kind::Assign | Kind::Number) => {
                self.bump();
                Err(self.expected("`:`"))
            }
            _ => self.node(Kind::Statement, Self::statement),
        }
    }

    /// The first token after `a.b.c`.
    fn peek_past_dotted_name(&self) -> Kind {
        let pattern = [Kind::Word, Kind::Dot].into_iter().cycle();
        self.upcoming()
            .zip(pattern)
            .find(|(token, expected)| token.kind != *expected)
            .map_or(Kind::End, |(token, _)| token.kind)
    }

    fn at_command(&self) -> bool {
        if !COMMAND_KEYWORDS.contains(&self.current_text()) {
            return false;
        }

        let is_spaced = self.nth_token(1).start > self.nth_token(0).end;
        match self.nth(1) {
            Kind::Word | Kind::Number | Kind::Not => true,
            Kind::Text => self.current_text() == "when",
            // `at (2 * rate)` is a command, and `at(hall)` is a call.
            Kind::OpenParen => is_spaced,
            Kind::OpenBracket => is_spaced && self.current_text() == "only",
            _ => false,
        }
    }

    fn command(&mut self) -> ParseResult {
        self.bump();
        self.node(Kind::Initializer, Self::expr)?;
        self.optional_block()
    }

    fn statement(&mut self) -> ParseResult {
        let start = self.builder.checkpoint();
        self.expr()?;
        if !self.at(Kind::Assign) {
            return Ok(());
        }
        self.node_from(start, Kind::Binary, |parser| {
            parser.bump();
            parser.expr()
        })
    }

    fn setting(&mut self) -> ParseResult {
        self.node(Kind::Name, Self::name)?;
        self.expect(Kind::Colon, "`:`")?;
        self.expr()?;

        // `qos: sensor_data { depth: 1 }` refines a named value.
        if self.at(Kind::OpenBrace) {
            self.block()
        } else {
            self.optional_initializer()
        }
    }

    fn declaration(&mut self) -> ParseResult {
        let is_external = self.current_text() == "external";
        self.bump();
        if is_external && self.at(Kind::Word) && self.nth(1) == Kind::Word {
            self.bump();
        }

        if !self.at(Kind::OpenBrace) {
            self.node(Kind::Name, Self::name)?;
        }
        if self.at(Kind::OpenParen) {
            self.node(Kind::Parameters, |parser| {
                parser.parenthesized_list(Self::parameter)
            })?;
        }
        if self.eat(Kind::OpenBracket) {
            self.node(Kind::Count, Self::expr)?;
            self.expect(Kind::CloseBracket, "`]`")?;
        }

        if self.eat(Kind::Colon) {
            self.node(Kind::Annotation, Self::expr_list)?;
            if self.eat(Kind::Arrow) {
                self.eat_newlines();
                self.node(Kind::Targets, Self::expr_list)?;
            }
        }

        self.optional_initializer()?;
        self.optional_block()
    }

    fn name(&mut self) -> ParseResult {
        if self.at(Kind::Text) {
            return self.string_literal();
        }
        self.bump();
        while self.eat(Kind::Dot) {
            self.expect(Kind::Word, "a name")?;
        }
        Ok(())
    }

    fn parameter(&mut self) -> ParseResult {
        if !self.at(Kind::Word) {
            return Err(self.expected("a parameter, `name: Type`"));
        }
        self.node(Kind::Setting, Self::setting)
    }

    /// `a.x, b[0].x`
    fn expr_list(&mut self) -> ParseResult {
        self.expr()?;

        // A comma also separates members, so it continues the list only before a reference such as
        // `b.x` or `b[0]`.
        while self.at(Kind::Comma)
            && self.nth(1) == Kind::Word
            && matches!(self.nth(2), Kind::Dot | Kind::OpenBracket)
        {
            self.bump();
            self.expr()?;
        }
        Ok(())
    }

    fn optional_initializer(&mut self) -> ParseResult {
        if self.eat(Kind::Assign) {
            self.node(Kind::Initializer, Self::expr)?;
        }
        Ok(())
    }

    /// The `{` may be on a line of its own.
    fn optional_block(&mut self) -> ParseResult {
        if self.peek_past_newlines() == Kind::OpenBrace {
            self.eat_newlines();
            self.block()?;
        }
        Ok(())
    }
}
