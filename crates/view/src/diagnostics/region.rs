//! A span as lines and columns.

use roswright_model::source::{Position, Sources, Span};

#[derive(Clone, Copy)]
pub struct Region {
    pub start: Position,
    pub end: Position,
}

impl Region {
    /// `None` in a file without text, such as a bag.
    pub fn of(span: Span, sources: &Sources) -> Option<Region> {
        Some(Region {
            start: sources.position(span.file, span.start)?,
            end: sources.position(span.file, span.end)?,
        })
    }
}
