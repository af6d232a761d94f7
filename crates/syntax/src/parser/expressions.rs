//! The grammar of expressions, parsed by precedence climbing.

use super::{ParseResult, Parser};
use crate::Kind;
use crate::string_literal::unquote;

/// How tightly an operator binds, from the weakest to the strongest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    /// Below every operator.
    Lowest,
    Or,
    And,
    Comparison,
    /// `..` and `step`.
    Range,
    Sum,
    Product,
    Unary,
    /// `.field`, `[index]` and `(arguments)`.
    Postfix,
}

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> ParseResult {
        self.expr_above(Precedence::Lowest)
    }

    /// Parses an expression whose operators all bind more tightly than `floor`.
    fn expr_above(&mut self, floor: Precedence) -> ParseResult {
        let depth = self.depth;
        self.descend()?;

        self.eat_trivia();
        let start = self.builder.checkpoint();
        self.operand()?;

        loop {
            // A line that starts with `&&` or `||` continues the one before it.
            match self.peek_past_newlines() {
                Kind::Or if Precedence::Or > floor => self.eat_newlines(),
                Kind::And if Precedence::And > floor => self.eat_newlines(),
                _ => {}
            }

            let precedence = self.current_precedence();
            if precedence <= floor {
                break;
            }
            match self.current() {
                Kind::Dot => self.node_from(start, Kind::Field, Self::field)?,
                Kind::OpenParen => self.node_from(start, Kind::Call, Self::arguments)?,
                Kind::OpenBracket => self.node_from(start, Kind::Index, Self::index)?,
                _ => self.node_from(start, Kind::Binary, |parser| {
                    parser.bump();
                    parser.eat_newlines();
                    parser.expr_above(precedence)
                })?,
            }
        }

        self.depth = depth;
        Ok(())
    }

    /// The precedence of the next token as an infix or postfix operator.
    fn current_precedence(&self) -> Precedence {
        match self.current() {
            Kind::Or => Precedence::Or,
            Kind::And => Precedence::And,
            Kind::Relation => Precedence::Comparison,
            Kind::DotDot => Precedence::Range,
            Kind::Word if self.current_text() == "step" && self.nth(1) != Kind::Colon => {
                Precedence::Range
            }
            Kind::Plus | Kind::Minus => Precedence::Sum,
            Kind::Star | Kind::Slash => Precedence::Product,
            Kind::Dot | Kind::OpenBracket | Kind::OpenParen => Precedence::Postfix,
            _ => Precedence::Lowest,
        }
    }

    /// `.name`
    fn field(&mut self) -> ParseResult {
        self.bump();
        self.expect(Kind::Word, "a name")
    }

    fn arguments(&mut self) -> ParseResult {
        self.parenthesized_list(Self::expr)
    }

    /// `[2]`, and in types also `[]` and `[<=2]`.
    fn index(&mut self) -> ParseResult {
        self.bump();
        if !self.at(Kind::CloseBracket) {
            self.eat(Kind::Relation);
            self.expr()?;
        }
        self.expect(Kind::CloseBracket, "`]`")
    }

    fn operand(&mut self) -> ParseResult {
        match self.current() {
            Kind::Word if self.at_quantifier() => self.node(Kind::Quantifier, Self::quantifier),
            Kind::Word => self.node(Kind::Path, Self::path),
            Kind::Text => self.node(Kind::StringLiteral, Self::string_literal),
            Kind::Number => self.node(Kind::Quantity, Self::quantity),
            Kind::Not | Kind::Minus => self.node(Kind::Unary, Self::unary),
            Kind::OpenParen => self.node(Kind::Parenthesized, Self::parenthesized),
            Kind::OpenBracket => self.node(Kind::List, Self::list),
            Kind::OpenBrace => self.block(),
            Kind::Slash => Err(self.expected("a value (a ROS name goes in quotes)")),
            _ => Err(self.expected("a value")),
        }
    }

    pub(super) fn at_quantifier(&self) -> bool {
        matches!(self.current_text(), "forall" | "exists")
            && self.nth(1) == Kind::Word
            && self.nth(2) == Kind::Colon
    }

    /// `forall room: Room { conditions }`
    fn quantifier(&mut self) -> ParseResult {
        // The keyword, the variable and the colon, which `at_quantifier` has checked.
        self.bump();
        self.bump();
        self.bump();

        if !self.at(Kind::Word) {
            return Err(self.expected("a class"));
        }
        self.node(Kind::Path, Self::path)?;

        if !self.at(Kind::OpenBrace) {
            return Err(self.expected("`{`"));
        }
        self.block()
    }

    /// Words joined by `/`: a type or a unit.
    fn path(&mut self) -> ParseResult {
        self.bump();

        // This looks at the raw tokens, because with a space the slash is a division.
        while self.tokens[self.position].kind == Kind::Slash
            && self.tokens[self.position + 1].kind == Kind::Word
        {
            self.bump();
            self.bump();
        }
        Ok(())
    }

    pub(super) fn string_literal(&mut self) -> ParseResult {
        let range = self.current_range();
        let decoded = unquote(self.current_text());
        self.bump();

        match decoded {
            Ok(_) => Ok(()),
            Err(error) => Err(self.error(range, error.to_string())),
        }
    }

    /// `10`, `5 %` or `20 Mbit/s`.
    fn quantity(&mut self) -> ParseResult {
        self.bump();
        if self.eat(Kind::Percent) {
            return Ok(());
        }

        // A word before a colon is the key of the next setting, whose comma was forgotten.
        let at_unit =
            self.at(Kind::Word) && self.nth(1) != Kind::Colon && self.current_text() != "step";
        if at_unit {
            self.path()?;
        }
        Ok(())
    }

    fn unary(&mut self) -> ParseResult {
        self.bump();
        self.expr_above(Precedence::Unary)
    }

    fn parenthesized(&mut self) -> ParseResult {
        self.bump();
        self.eat_newlines();
        self.expr()?;
        self.expect_closing(Kind::CloseParen, "`)`")
    }

    /// `(item, item)`
    pub(super) fn parenthesized_list(&mut self, item: fn(&mut Self) -> ParseResult) -> ParseResult {
        self.bump();
        self.eat_newlines();

        while !self.at(Kind::CloseParen) {
            item(self)?;
            if !self.eat(Kind::Comma) {
                break;
            }
            self.eat_newlines();
        }
        self.expect_closing(Kind::CloseParen, "`,` or `)`")
    }

    /// `[a, b]` or `[item; count]`. A newline also separates items.
    fn list(&mut self) -> ParseResult {
        self.bump();
        self.eat_newlines();

        let mut is_first_item = true;
        while !self.at(Kind::CloseBracket) {
            self.expr()?;
            if is_first_item && self.eat(Kind::Semicolon) {
                self.expr()?;
                break;
            }
            is_first_item = false;

            if !self.at_list_separator() {
                break;
            }
            self.eat(Kind::Comma);
            self.eat_newlines();
        }
        self.expect_closing(Kind::CloseBracket, "`,` or `]`")
    }

    fn at_list_separator(&self) -> bool {
        let mut ahead = self
            .upcoming()
            .map(|token| token.kind)
            .skip_while(|&kind| kind == Kind::Newline);

        match (ahead.next(), ahead.next()) {
            // The next line starts a member or ends the block, so the `]` was forgotten.
            (Some(Kind::Word), Some(Kind::Colon | Kind::Word)) => false,
            (Some(Kind::CloseBrace | Kind::End), _) => false,
            _ => matches!(self.current(), Kind::Comma | Kind::Newline),
        }
    }
}
