//! The kinds of tokens and nodes.

use logos::Logos;

/// Defines `Kind`, and the table that maps rowan's raw numbers back to it.
macro_rules! kinds {
    ($($(#[$attribute:meta])* $variant:ident,)*) => {
        /// The kind of a token, or of a node in the syntax tree.
        #[derive(Logos, Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Kind { $($(#[$attribute])* $variant,)* }

        const KINDS: &[Kind] = &[$(Kind::$variant),*];
    };
}

kinds! {
    // Tokens. A byte order mark and a no-break space count as spaces.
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
    #[token("..")] DotDot,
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
    /// A run of characters that belong to no token.
    Unknown,
    /// The empty token at the end of the text.
    End,

    // Nodes that make up members.
    File,
    Block,
    Declaration,
    Setting,
    Statement,
    Name,
    /// The `3` in `instance robot[3]`.
    Count,
    /// What follows `:` in a declaration.
    Annotation,
    /// What follows `->` in a declaration.
    Targets,
    /// What follows `=`, or the argument of a command such as `sleep`.
    Initializer,
    /// `(from: Room, to: Room)`.
    Parameters,

    // Expression nodes.
    /// `scan` or `sensor_msgs/LaserScan`.
    Path,
    StringLiteral,
    /// A number with an optional unit.
    Quantity,
    List,
    Unary,
    Binary,
    Field,
    Index,
    Parenthesized,
    Call,
    Quantifier,

    /// Tokens that were skipped after a syntax error.
    Error,
}

impl Kind {
    pub(crate) fn is_opening_delimiter(self) -> bool {
        matches!(self, Kind::OpenBrace | Kind::OpenBracket | Kind::OpenParen)
    }

    pub(crate) fn is_closing_delimiter(self) -> bool {
        matches!(
            self,
            Kind::CloseBrace | Kind::CloseBracket | Kind::CloseParen
        )
    }
}

impl From<Kind> for rowan::SyntaxKind {
    fn from(kind: Kind) -> Self {
        rowan::SyntaxKind(kind as u16)
    }
}

/// Tells rowan that its trees are made of [`Kind`]s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum RwLanguage {}

impl rowan::Language for RwLanguage {
    type Kind = Kind;

    fn kind_from_raw(raw: rowan::SyntaxKind) -> Kind {
        KINDS[raw.0 as usize]
    }

    fn kind_to_raw(kind: Kind) -> rowan::SyntaxKind {
        kind.into()
    }
}

pub type SyntaxNode = rowan::SyntaxNode<RwLanguage>;
pub type SyntaxToken = rowan::SyntaxToken<RwLanguage>;
