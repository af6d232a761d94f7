//! The model language's grammar. Parsing always gives a tree and errors, never one or the other, and
//! the tree gives the text back.
//!
//! The grammar knows no keywords: it reads declarations, settings and expressions, and `roswright-lang`
//! gives them meaning.

pub mod ast;
mod format;
mod kind;
mod lexer;
mod parser;

pub use format::format;
pub use kind::{Kind, Rw};
pub use lexer::tokenize;
pub use parser::{DEEPEST_NESTING, Parse, SyntaxError, parse};

pub type SyntaxNode = rowan::SyntaxNode<Rw>;
pub use lexer::has_outside_comments;
