//! The abstract syntax tree: the parse tree without whitespace, punctuation and plain comments.
//!
//! It borrows from the source text. A member that is too broken to have its parts is left out.

mod build;
#[cfg(test)]
mod tests;

use roswright_model::source::Span;
use std::borrow::Cow;

/// One item of a file or of a block.
#[derive(Debug)]
pub enum Member<'a> {
    Declaration(Box<Declaration<'a>>),
    Setting(Setting<'a>),
    /// A bare expression, such as `delay < 10 ms`.
    Statement(Expr<'a>),
}

impl Member<'_> {
    /// The location to report. For a declaration, it excludes the block.
    pub fn span(&self) -> Span {
        match self {
            Member::Declaration(declaration) => declaration.head,
            Member::Setting(setting) => setting.span,
            Member::Statement(expr) => expr.span,
        }
    }
}

/// The name of a declaration, or the key of a setting.
#[derive(Debug)]
pub struct Name<'a> {
    /// Without quotes, and with escapes decoded.
    pub text: Cow<'a, str>,
    pub span: Span,
    pub quoted: bool,
}

/// `external keyword name(parameters)[count]: annotation -> targets = value { members }`
///
/// Every part but the keyword is optional.
#[derive(Debug)]
pub struct Declaration<'a> {
    /// The `///` lines before it.
    pub doc: String,
    pub external: bool,
    pub keyword: &'a str,
    pub keyword_span: Span,
    pub name: Option<Name<'a>>,
    pub parameters: Option<Vec<Setting<'a>>>,
    pub count: Option<Expr<'a>>,
    /// What follows `:`. It is usually one type, but a `connect` lists its sources here.
    pub annotation: Vec<Expr<'a>>,
    /// What follows `->`.
    pub targets: Vec<Expr<'a>>,
    /// What follows `=`, or the argument of a command such as `sleep 1 s`.
    pub value: Option<Expr<'a>>,
    pub members: Vec<Member<'a>>,
    /// The location of everything before the block.
    pub head: Span,
    /// The location of the whole declaration.
    pub span: Span,
}

/// `key: value`
#[derive(Debug)]
pub struct Setting<'a> {
    /// The `///` lines before it.
    pub doc: String,
    pub key: Name<'a>,
    pub value: Expr<'a>,
    /// What follows the value: the default in `x: float64 = 1.0`, or the block in
    /// `qos: latched { depth: 2 }`.
    pub tail: Option<Box<Expr<'a>>>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    /// The source text, without any parentheses around the whole.
    pub text: &'a str,
    pub span: Span,
}

impl<'a> Expr<'a> {
    /// The text of an [`ExprKind::Path`].
    pub fn word(&self) -> Option<&'a str> {
        matches!(self.kind, ExprKind::Path).then_some(self.text)
    }

    /// The items of a list. Any other expression counts as a list of one.
    pub fn items(&self) -> &[Expr<'a>] {
        match &self.kind {
            ExprKind::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }
}

#[derive(Debug)]
pub enum ExprKind<'a> {
    /// A word, or words joined by `/`.
    Path,
    /// A string literal, with its escapes decoded.
    Text(String),
    /// `20 Mbit/s`. The unit may be empty. A minus sign makes a `Unary` around it.
    Number {
        digits: &'a str,
        unit: &'a str,
    },
    /// `[a, b]`
    List(Vec<Expr<'a>>),
    /// `{ members }`
    Block(Vec<Member<'a>>),
    /// `!operand` or `-operand`
    Unary(&'a str, Box<Expr<'a>>),
    /// `left operator right`. The operators include `..`, `step`, and `=` in a statement.
    Binary(Box<Expr<'a>>, &'a str, Box<Expr<'a>>),
    /// `owner.name`
    Field(Box<Expr<'a>>, &'a str),
    /// `array[index]`, or `type[]`
    Index(Box<Expr<'a>>, Option<Box<Expr<'a>>>),
    /// `callee(arguments)`
    Call(Box<Expr<'a>>, Vec<Expr<'a>>),
    /// `[item; count]`
    Repeat(Box<Expr<'a>>, Box<Expr<'a>>),
    Quantifier(Box<Quantifier<'a>>),
}

/// `forall variable: class { body }`
#[derive(Debug)]
pub struct Quantifier<'a> {
    /// `forall` or `exists`.
    pub word: &'a str,
    pub variable: &'a str,
    pub class: Expr<'a>,
    pub body: Vec<Member<'a>>,
}
