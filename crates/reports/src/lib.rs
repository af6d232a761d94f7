//! Presents the results of the analyses as text, as JSON and as pages.
//!
//! Each module takes the typed result of one command. For people, it makes the sections, tables and
//! plots that `roswright_view` renders. For programs, it has `Serialize` structs, which define the
//! command's public JSON format: their field names must not change.
//!
//! This crate prints nothing, and leaves every verdict to the crate that computes the result.

pub mod delivery;
pub mod dry_run;
pub mod forecast;
pub mod runs;
pub mod stream;
