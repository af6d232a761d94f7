//! The language server for `.rw` models.
//!
//! `server` reads the client's messages. A notification updates the open texts in the `workspace`, which loads each
//! changed model and publishes the diagnostics of `roswright check`. A request goes to one of the `handlers`.
//!
//! The handlers resolve names with an `index` of the syntax trees alone, so that navigation and completion go on
//! working in a half-typed file. The loaded model only adds detail, such as the full name of a topic.
//!
//! Standard output carries the protocol, so nothing in this crate may print or log to it. The server never writes a
//! file either: it sends edits to the client.

mod complete;
mod convert;
mod defaults;
mod document;
mod handlers;
mod index;
mod interfaces;
mod server;
mod workspace;

#[cfg(test)]
mod fixtures;

pub use server::{ServerError, serve};
