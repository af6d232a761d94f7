//! Tokens to a lossless tree.
//!
//! ```text
//! member      = setting | declaration | expression ["=" value]
//! setting     = (word ("." word)* | text) ":" value ["=" value]
//! declaration = word+ [name ["(" settings ")"] ["[" value "]"]] [":" values ["->" values]] ["=" value] [block]
//!             | command value [block]
//! block       = "{" (member (newline | ","))* "}"
//! ```
//!
//! After an error the parser skips to the end of the member, so each member gives one error at most.

mod expressions;

use crate::Kind;
use crate::lexer::{Token, tokenize, unquote};
use rowan::{GreenNode, GreenNodeBuilder};
use std::ops::Range;

/// Of blocks, lists and operators together. Every later walk of the tree relies on it.
pub const DEEPEST_NESTING: usize = 128;

/// A line that starts with one of these at its first column ends a block whose `}` is missing.
const TOP_LEVEL_WORDS: [&str; 14] = [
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

/// These take a value where other declarations take a name.
const COMMANDS: [&str; 7] = [
    "after", "at", "during", "repeat", "sleep", "where", "within",
];

#[derive(Debug, PartialEq)]
pub struct SyntaxError {
    pub range: Range<usize>,
    pub message: String,
}

pub struct Parse {
    pub(crate) green: GreenNode,
    pub errors: Vec<SyntaxError>,
}

impl Parse {
    pub fn tree(&self) -> crate::SyntaxNode {
        crate::SyntaxNode::new_root(self.green.clone())
    }
}

/// `text` must be shorter than 4 GiB.
pub fn parse(text: &str) -> Parse {
    let tokens = tokenize(text);
    let mut parser = Parser {
        text,
        tokens,
        next: 0,
        tree: GreenNodeBuilder::new(),
        errors: Vec::new(),
        depth: 0,
        last_end: 0,
    };
    parser.tree.start_node(Kind::File.into());
    parser.members(false);
    parser.trivia();
    parser.tree.finish_node();
    parser.errors.sort_by_key(|error| error.range.start);
    Parse {
        green: parser.tree.finish(),
        errors: parser.errors,
    }
}

/// The member cannot be read any further. Its error has been recorded.
struct Failed;
type Step = Result<(), Failed>;

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    next: usize,
    tree: GreenNodeBuilder<'static>,
    errors: Vec<SyntaxError>,
    depth: usize,
    last_end: u32,
}

impl Parser<'_> {
    fn upcoming(&self) -> impl Iterator<Item = Token> + '_ {
        self.tokens[self.next..]
            .iter()
            .copied()
            .filter(|token| !token.is_trivia())
    }

    fn token(&self, n: usize) -> Token {
        self.upcoming()
            .nth(n)
            .unwrap_or(self.tokens[self.tokens.len() - 1])
    }

    fn peek(&self, n: usize) -> Kind {
        self.token(n).kind
    }

    fn at(&self, kind: Kind) -> bool {
        self.peek(0) == kind
    }

    fn push(&mut self) {
        let token = self.tokens[self.next];
        self.tree
            .token(token.kind.into(), &self.text[token.range()]);
        self.next += 1;
    }

    fn trivia(&mut self) {
        while self.tokens[self.next].is_trivia() {
            self.push();
        }
    }

    fn bump(&mut self) {
        self.trivia();
        let token = self.tokens[self.next];
        if token.kind != Kind::End {
            self.last_end = token.end;
            self.push();
        }
    }

    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.at(kind);
        if found {
            self.bump();
        }
        found
    }

    fn newlines(&mut self) {
        while self.eat(Kind::Newline) {}
    }

    fn error(&mut self, range: Range<usize>, message: String) -> Failed {
        self.errors.push(SyntaxError { range, message });
        Failed
    }

    fn expected(&mut self, what: &str) -> Failed {
        let token = self.token(0);
        let found = match token.kind {
            Kind::Newline => "the end of the line".into(),
            Kind::End => "the end of the file".into(),
            Kind::Text => "a string".into(),
            _ => format!(
                "`{}`",
                self.text[token.range()]
                    .chars()
                    .take(40)
                    .flat_map(char::escape_debug)
                    .collect::<String>()
            ),
        };
        let at_end = matches!(token.kind, Kind::Newline | Kind::End);
        let range = if at_end {
            self.last_end as usize..self.last_end as usize
        } else {
            token.range()
        };
        self.error(range, format!("expected {what}, found {found}"))
    }

    fn expect(&mut self, kind: Kind, what: &str) -> Step {
        if self.eat(kind) {
            Ok(())
        } else {
            Err(self.expected(what))
        }
    }

    fn node(&mut self, kind: Kind, body: impl FnOnce(&mut Self) -> Step) -> Step {
        self.trivia();
        self.tree.start_node(kind.into());
        let outcome = body(self);
        self.tree.finish_node();
        outcome
    }

    /// Wraps all that was read since `start`, and what `rest` reads, in a node.
    fn wrap(
        &mut self,
        start: rowan::Checkpoint,
        kind: Kind,
        rest: impl FnOnce(&mut Self) -> Step,
    ) -> Step {
        self.descend()?;
        self.tree.start_node_at(start, kind.into());
        let outcome = rest(self);
        self.tree.finish_node();
        outcome
    }

    fn descend(&mut self) -> Step {
        self.depth += 1;
        if self.depth <= DEEPEST_NESTING {
            return Ok(());
        }
        Err(self.error(
            self.token(0).range(),
            format!("this is nested more than {DEEPEST_NESTING} levels deep"),
        ))
    }

    fn members(&mut self, in_block: bool) {
        let depth = self.depth;
        loop {
            while self.eat(Kind::Newline) || self.eat(Kind::Comma) {}
            if self.at(Kind::End)
                || (in_block && (self.at(Kind::CloseBrace) || self.at_top_level_line()))
            {
                return;
            }
            if self.at(Kind::CloseBrace) {
                self.error(self.token(0).range(), "this `}` closes nothing".into());
                self.bump();
                continue;
            }
            let first = self.next;
            let outcome = self.member().and_then(|()| match self.peek(0) {
                Kind::Newline | Kind::Comma | Kind::CloseBrace | Kind::End => Ok(()),
                _ if self.at_top_level_line() => Ok(()),
                _ => Err(self.expected("a new line or `,`")),
            });
            self.depth = depth;
            if outcome.is_err() {
                self.recover(first);
            }
        }
    }

    fn at_top_level_line(&self) -> bool {
        let token = self.token(0);
        self.text[..token.start as usize].ends_with('\n')
            && TOP_LEVEL_WORDS.contains(&&self.text[token.range()])
            && self.peek(1) == Kind::Word
    }

    /// Skips the rest of the member that began at token `first`. A block in it is still read, for its
    /// own errors.
    fn recover(&mut self, first: usize) {
        let read = &self.tokens[first..self.next];
        let count = |kind| read.iter().filter(|token| token.kind == kind).count();
        let mut open_lists = (count(Kind::OpenBracket) + count(Kind::OpenParen))
            .saturating_sub(count(Kind::CloseBracket) + count(Kind::CloseParen));
        let mut open_blocks = 0;
        let depth = self.depth;
        self.tree.start_node(Kind::Error.into());
        loop {
            match self.peek(0) {
                Kind::End => break,
                Kind::Newline | Kind::CloseBrace if open_blocks == 0 => break,
                Kind::Comma if open_blocks == 0 && open_lists == 0 => break,
                Kind::OpenBrace if open_blocks == 0 && depth < DEEPEST_NESTING / 2 => {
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
        self.tree.finish_node();
    }

    fn member(&mut self) -> Step {
        match (self.peek(0), self.peek(1)) {
            (Kind::Text, Kind::Colon) => self.node(Kind::Setting, Self::setting),
            (Kind::Word, _) if self.after_dotted_name() == Kind::Colon => {
                self.node(Kind::Setting, Self::setting)
            }
            (Kind::Word, _) if self.at_command() => self.node(Kind::Declaration, |p| {
                p.bump();
                p.node(Kind::Initializer, Self::value)?;
                p.optional_block()
            }),
            (Kind::Word, Kind::Word | Kind::Text | Kind::OpenBrace) if !self.at_quantifier() => {
                self.node(Kind::Declaration, Self::declaration)
            }
            (Kind::Word, Kind::Assign | Kind::Number) => {
                self.bump();
                Err(self.expected("`:`"))
            }
            _ => self.node(Kind::Statement, |p| {
                let start = p.tree.checkpoint();
                p.value()?;
                if !p.at(Kind::Assign) {
                    return Ok(());
                }
                p.wrap(start, Kind::Binary, |p| {
                    p.bump();
                    p.value()
                })
            }),
        }
    }

    fn word(&self) -> &str {
        &self.text[self.token(0).range()]
    }

    /// `at (2 * rate)` is a command, and `at(hall)` is a call.
    fn at_command(&self) -> bool {
        let is_apart = || self.token(1).start > self.token(0).end;
        COMMANDS.contains(&self.word())
            && (matches!(self.peek(1), Kind::Word | Kind::Number | Kind::Not)
                || (self.peek(1) == Kind::OpenParen && is_apart()))
    }

    fn at_quantifier(&self) -> bool {
        ["forall", "exists"].contains(&self.word())
            && self.peek(1) == Kind::Word
            && self.peek(2) == Kind::Colon
    }

    /// Items with commas between them, from `(` to `)`.
    fn in_parentheses(&mut self, item: fn(&mut Self) -> Step) -> Step {
        self.bump();
        self.newlines();
        while !self.at(Kind::CloseParen) {
            item(self)?;
            if !self.eat(Kind::Comma) {
                break;
            }
            self.newlines();
        }
        self.close(Kind::CloseParen, "`,` or `)`")
    }

    fn parameter(&mut self) -> Step {
        if self.at(Kind::Word) {
            self.node(Kind::Setting, Self::setting)
        } else {
            Err(self.expected("a parameter, `name: Type`"))
        }
    }

    fn after_dotted_name(&self) -> Kind {
        let mut expected = [Kind::Word, Kind::Dot].into_iter().cycle();
        self.upcoming()
            .map(|token| token.kind)
            .find(|&kind| Some(kind) != expected.next())
            .unwrap_or(Kind::End)
    }

    fn name(&mut self) -> Step {
        self.node(Kind::Name, |p| {
            if p.at(Kind::Text) {
                return p.string();
            }
            p.bump();
            while p.eat(Kind::Dot) {
                p.expect(Kind::Word, "a name")?;
            }
            Ok(())
        })
    }

    fn string(&mut self) -> Step {
        let range = self.token(0).range();
        self.bump();
        unquote(&self.text[range.clone()])
            .map(drop)
            .map_err(|message| self.error(range, message))
    }

    fn setting(&mut self) -> Step {
        self.name()?;
        self.expect(Kind::Colon, "`:`")?;
        self.value()?;
        // `qos: sensor_data { depth: 1 }` refines a named value.
        if self.at(Kind::OpenBrace) {
            self.block()
        } else {
            self.initializer()
        }
    }

    fn initializer(&mut self) -> Step {
        if self.eat(Kind::Assign) {
            self.node(Kind::Initializer, Self::value)
        } else {
            Ok(())
        }
    }

    fn declaration(&mut self) -> Step {
        let keyword = &self.text[self.token(0).range()];
        self.bump();
        if keyword == "external" && self.at(Kind::Word) && self.peek(1) == Kind::Word {
            self.bump();
        }
        if !self.at(Kind::OpenBrace) {
            self.name()?;
        }
        if self.at(Kind::OpenParen) {
            self.node(Kind::Parameters, |p| p.in_parentheses(Self::parameter))?;
        }
        if self.eat(Kind::OpenBracket) {
            self.node(Kind::Count, Self::value)?;
            self.expect(Kind::CloseBracket, "`]`")?;
        }
        if self.eat(Kind::Colon) {
            self.node(Kind::Annotation, Self::values)?;
            if self.eat(Kind::Arrow) {
                self.newlines();
                self.node(Kind::Targets, Self::values)?;
            }
        }
        self.initializer()?;
        self.optional_block()
    }

    fn optional_block(&mut self) -> Step {
        let next_line = self.upcoming().find(|token| token.kind != Kind::Newline);
        if next_line.is_some_and(|token| token.kind == Kind::OpenBrace) {
            self.newlines();
            self.block()?;
        }
        Ok(())
    }

    /// A comma goes on with the values only before a reference such as `a.b`, which starts no member.
    fn values(&mut self) -> Step {
        self.value()?;
        while self.at(Kind::Comma)
            && self.peek(1) == Kind::Word
            && matches!(self.peek(2), Kind::Dot | Kind::OpenBracket)
        {
            self.bump();
            self.value()?;
        }
        Ok(())
    }

    fn block(&mut self) -> Step {
        self.descend()?;
        let opening = self.token(0).range();
        self.node(Kind::Block, |p| {
            p.bump();
            p.members(true);
            if !p.eat(Kind::CloseBrace) {
                p.error(opening, "this `{` is never closed".into());
            }
            Ok(())
        })?;
        self.depth -= 1;
        Ok(())
    }
}
