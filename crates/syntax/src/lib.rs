//! The grammar of the model language (`.rw` files).
//!
//! ```text
//! text ── tokenize ─▶ tokens ── parse ─▶ lossless tree ─┬─ Parse::members ─▶ ast
//!                                                       └─ format ─────────▶ text
//! ```
//!
//! Parsing never fails. It returns a tree that reproduces the text exactly, along with any errors,
//! so the language server can work on a file that is being edited.
//!
//! This crate does no I/O, and does not know what a `node` or a `qos` is. It reads declarations,
//! settings and expressions, and `roswright-lang` gives them meaning.

pub mod ast;
mod format;
mod kind;
mod lexer;
mod parser;
mod string_literal;

pub use format::format;
pub use kind::{Kind, RwLanguage, SyntaxNode};
pub use lexer::{Token, contains_outside_comments, tokenize};
pub use parser::{Parse, SyntaxError, parse};
