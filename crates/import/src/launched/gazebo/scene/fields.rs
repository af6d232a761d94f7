//! Values in tags, parameters and command lines, which may be left out or not be known.

use roswright_model::command::Word;
use roswright_model::graph::Node;
use roswright_model::robot::{Named, Tag, TagPart};
use roswright_model::source::Span;

/// An empty value counts as absent.
pub enum Field {
    Given(Named),
    Absent,
    Unknown,
}

impl Field {
    /// The text of a tag's child.
    pub fn of(tag: &Tag, name: &str) -> Field {
        match tag.child(name) {
            Some(child) if child.gap_in(&TagPart::Text).is_some() => Field::Unknown,
            Some(child) if !child.text.is_empty() => Field::Given(Named {
                name: child.text.clone(),
                span: child.text_span,
            }),
            _ if tag.gap_in(&TagPart::Content).is_some() => Field::Unknown,
            _ => Field::Absent,
        }
    }

    pub fn given(self) -> Option<Named> {
        match self {
            Field::Given(value) => Some(value),
            Field::Absent | Field::Unknown => None,
        }
    }
}

pub fn attribute<'t>(tag: &'t Tag, name: &str) -> Option<&'t str> {
    tag.attribute(name).map(|found| found.value.as_str())
}

pub fn text_parameter(node: &Node, name: &str) -> Option<Named> {
    let given = node.assignment(name)?;
    non_empty(given.value.text()?, given.span)
}

pub fn non_empty(text: &str, span: Span) -> Option<Named> {
    (!text.is_empty()).then(|| Named {
        name: text.into(),
        span,
    })
}

pub fn field_of(word: &Word) -> Field {
    match &word.text {
        Some(text) => non_empty(text, word.span).map_or(Field::Absent, Field::Given),
        None => Field::Unknown,
    }
}
