//! The kinds of tokens and nodes.

use logos::Logos;

macro_rules! kinds {
    ($($(#[$attribute:meta])* $variant:ident,)*) => {
        #[derive(Logos, Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Kind { $($(#[$attribute])* $variant,)* }

        const KINDS: &[Kind] = &[$(Kind::$variant),*];
    };
}

kinds! {
    #[regex(r"[ \t\r\u{feff}\u{a0}]+")] Space,
    #[token("\n")] Newline,
    #[regex(r"//[^\n]*", allow_greedy = true)] Comment,
    #[regex(r"[A-Za-z_][A-Za-z0-9_]*")] Word,
    #[regex(r"[0-9][0-9_]*(\.[0-9]+)?([eE][+-]?[0-9]+)?")] Number,
    // The closing quote is optional, so that a missing one spoils only its line.
    #[regex(r#""([^"\\\n]|\\[^\n])*"?"#)] Text,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token(",")] Comma,
    #[token(";")] Semicolon,
    #[token(":")] Colon,
    #[token(".")] Dot,
    #[token("..")] Dots,
    #[token("=")] Assign,
    #[token("->")] Arrow,
    #[token("%")] Percent,
    #[token("!")] Not,
    #[token("&&")] And,
    #[token("||")] Or,
    #[regex("==|!=|<=?|>=?")] Relation,
    #[token("+")] Plus,
    #[token("-")] Minus,
    #[token("*")] Star,
    #[token("/")] Slash,
    Stray,
    End,

    File,
    Block,
    Declaration,
    Setting,
    Statement,
    Name,
    Count,
    Annotation,
    Targets,
    Initializer,
    Path,
    Literal,
    Quantity,
    List,
    Unary,
    Binary,
    Field,
    Index,
    Parenthesized,
    Parameters,
    Call,
    Quantifier,
    Error,
}

impl From<Kind> for rowan::SyntaxKind {
    fn from(kind: Kind) -> Self {
        rowan::SyntaxKind(kind as u16)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Rw {}

impl rowan::Language for Rw {
    type Kind = Kind;

    fn kind_from_raw(raw: rowan::SyntaxKind) -> Kind {
        KINDS[raw.0 as usize]
    }

    fn kind_to_raw(kind: Kind) -> rowan::SyntaxKind {
        kind.into()
    }
}
