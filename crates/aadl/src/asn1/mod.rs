//! The subset of ASN.1 that describes a node's parameters and state.

pub mod ast;
mod parser;

pub use parser::parse;
