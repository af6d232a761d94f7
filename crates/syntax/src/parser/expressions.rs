//! Values, from the weakest operator to the strongest.

use super::{Parser, Step};
use crate::Kind;

impl Parser<'_> {
    pub(super) fn value(&mut self) -> Step {
        self.expression(0)
    }

    fn expression(&mut self, weakest: u8) -> Step {
        let depth = self.depth;
        self.descend()?;
        self.trivia();
        let start = self.tree.checkpoint();
        self.operand()?;
        loop {
            // A line that starts with `&&` or `||` goes on with the one before.
            let next = self
                .upcoming()
                .map(|token| token.kind)
                .find(|&kind| kind != Kind::Newline);
            match next {
                Some(Kind::Or) if weakest < 1 => self.newlines(),
                Some(Kind::And) if weakest < 2 => self.newlines(),
                _ => {}
            }
            let strength = match self.peek(0) {
                Kind::Or => 1,
                Kind::And => 2,
                Kind::Relation => 3,
                Kind::Dots => 4,
                Kind::Word if self.word() == "step" && self.peek(1) != Kind::Colon => 4,
                Kind::Plus | Kind::Minus => 5,
                Kind::Star | Kind::Slash => 6,
                Kind::Dot | Kind::OpenBracket | Kind::OpenParen => 8,
                _ => 0,
            };
            match self.peek(0) {
                _ if strength <= weakest => break,
                Kind::Dot => self.wrap(start, Kind::Field, |p| {
                    p.bump();
                    p.expect(Kind::Word, "a name")
                })?,
                Kind::OpenParen => {
                    self.wrap(start, Kind::Call, |p| p.in_parentheses(Self::value))?
                }
                Kind::OpenBracket => self.wrap(start, Kind::Index, Self::index)?,
                _ => self.wrap(start, Kind::Binary, |p| {
                    p.bump();
                    p.newlines();
                    p.expression(strength)
                })?,
            }
        }
        self.depth = depth;
        Ok(())
    }

    /// `[2]`, and in types `[]` and `[<=2]`.
    fn index(&mut self) -> Step {
        self.bump();
        if !self.at(Kind::CloseBracket) {
            self.eat(Kind::Relation);
            self.value()?;
        }
        self.expect(Kind::CloseBracket, "`]`")
    }

    fn operand(&mut self) -> Step {
        match self.peek(0) {
            Kind::Word if self.at_quantifier() => self.node(Kind::Quantifier, |p| {
                (0..3).for_each(|_| p.bump());
                if p.at(Kind::Word) {
                    p.node(Kind::Path, Self::path)?
                } else {
                    return Err(p.expected("a class"));
                }
                if p.at(Kind::OpenBrace) {
                    p.block()
                } else {
                    Err(p.expected("`{`"))
                }
            }),
            Kind::Word => self.node(Kind::Path, Self::path),
            Kind::Text => self.node(Kind::Literal, Self::string),
            Kind::Number => self.node(Kind::Quantity, |p| {
                p.bump();
                if !p.eat(Kind::Percent)
                    && p.at(Kind::Word)
                    && p.peek(1) != Kind::Colon
                    && p.word() != "step"
                {
                    p.path()?;
                }
                Ok(())
            }),
            Kind::Not | Kind::Minus => self.node(Kind::Unary, |p| {
                p.bump();
                p.expression(7)
            }),
            Kind::OpenParen => self.node(Kind::Parenthesized, |p| {
                p.bump();
                p.newlines();
                p.value()?;
                p.close(Kind::CloseParen, "`)`")
            }),
            Kind::OpenBracket => self.node(Kind::List, Self::list),
            Kind::OpenBrace => self.block(),
            Kind::Slash => Err(self.expected("a value (a ROS name goes in quotes)")),
            _ => Err(self.expected("a value")),
        }
    }

    /// Words joined by `/` with no space between: a type or a unit.
    fn path(&mut self) -> Step {
        self.bump();
        while self.tokens[self.next].kind == Kind::Slash
            && self.tokens[self.next + 1].kind == Kind::Word
        {
            self.bump();
            self.bump();
        }
        Ok(())
    }

    fn list(&mut self) -> Step {
        self.bump();
        self.newlines();
        let mut is_first = true;
        while !self.at(Kind::CloseBracket) {
            self.value()?;
            if std::mem::take(&mut is_first) && self.eat(Kind::Semicolon) {
                self.value()?;
                break;
            }
            let mut next_line = self
                .upcoming()
                .map(|token| token.kind)
                .skip_while(|&kind| kind == Kind::Newline);
            let goes_on = match (next_line.next(), next_line.next()) {
                (Some(Kind::Word), Some(Kind::Colon | Kind::Word))
                | (Some(Kind::CloseBrace | Kind::End), _) => false,
                _ => matches!(self.peek(0), Kind::Comma | Kind::Newline),
            };
            drop(next_line);
            if !goes_on {
                break;
            }
            self.eat(Kind::Comma);
            self.newlines();
        }
        self.close(Kind::CloseBracket, "`,` or `]`")
    }

    /// Takes a closing token, also from a later line. A missing one leaves the next line alone.
    pub(super) fn close(&mut self, kind: Kind, what: &str) -> Step {
        if self
            .upcoming()
            .find(|token| token.kind != Kind::Newline)
            .is_some_and(|token| token.kind == kind)
        {
            self.newlines();
        }
        self.expect(kind, what)
    }
}
