//! Puts a load on nodes, measures them, and finds what has changed between runs, after Wienke (2018).

pub mod compare;
pub mod guard;
pub mod isolation;
mod literal;
pub mod run;
pub mod runner;

pub use literal::{MESSAGE_LITERAL, check};
