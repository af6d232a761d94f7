//! Finds what may stand at the cursor.
//!
//! The member that is being typed does not parse yet, so `cursor` reads the tokens before it, and `candidates` chooses
//! by what it has found.

mod candidates;
mod cursor;
#[cfg(test)]
mod tests;

pub use candidates::{Candidate, CandidateKind};

use crate::index::Index;
use candidates::Completer;
use cursor::Cursor;
use roswright_import::Loaded;
use roswright_model::source::Span;
use std::collections::BTreeSet;

/// The candidates for the word of which `typed` is the part before the cursor. The client filters them by that part.
pub fn candidates_at(index: &Index, typed: Span, loaded: Option<&Loaded>) -> BTreeSet<Candidate> {
    let text = index.sources.text(typed.file).map_or("", |text| text);
    let Some(cursor) = Cursor::read(text, typed) else {
        return BTreeSet::new();
    };

    let completer = Completer {
        enclosing: cursor.enclosing_symbol(index),
        cursor,
        index,
        loaded,
    };
    completer.candidates().into_iter().collect()
}
