//! Load tests: puts a load on nodes, measures them, and finds what has changed between runs, after
//! Wienke (2018).
//!
//! [`check`] tests the messages of a `bench` declaration against their types. The [`runner`] starts
//! the processes under test, performs each phase's actions, and has a monitor measure them. The
//! result is a [`run::Run`], which is stored as JSON. [`compare`] judges runs against a baseline.
//!
//! This crate prints nothing and formats no report. It never changes the nodes under test, and
//! `compare` reads nothing but stored runs.

mod check;
pub mod compare;
mod message;
pub mod run;
pub mod runner;

pub use check::{MESSAGE_LITERAL, check};
