//! Identifiers, paths, and references to classifiers.

use super::keywords::is_reserved;
use crate::ast::{ClassifierReference, Path, PrototypeBinding, Segment};
use crate::cursor::Cursor;
use crate::lexer::{ParseResult, TokenKind};
use std::ops::RangeInclusive;

pub fn at_identifier(cursor: &Cursor) -> bool {
    cursor.at_kind(TokenKind::Word) && !is_reserved(cursor.peek().text)
}

fn at_reserved_word(cursor: &Cursor) -> bool {
    cursor.at_kind(TokenKind::Word) && is_reserved(cursor.peek().text)
}

pub fn identifier<'t>(cursor: &mut Cursor<'t>) -> ParseResult<&'t str> {
    if at_reserved_word(cursor) {
        return Err(cursor.expected("a name that is no reserved word"));
    }
    Ok(cursor.expect_word()?.text)
}

/// `a::b::c.d`. A following `[` is left for the caller, as the start of an array's size.
pub fn path(cursor: &mut Cursor) -> ParseResult<Path> {
    path_with(cursor, |_| Ok(None))
}

/// `a.b[1].c[2 .. 3]`.
pub fn indexed_path(cursor: &mut Cursor) -> ParseResult<Path> {
    path_with(cursor, array_indices)
}

fn path_with(
    cursor: &mut Cursor,
    parse_indices: fn(&mut Cursor) -> ParseResult<Option<RangeInclusive<u64>>>,
) -> ParseResult<Path> {
    let start = cursor.peek().span;

    // A reserved word may be part of a longer path, as in `processor.port` or `p::all`.
    let mut name = if matches!(cursor.nth(1).text, "." | "::") {
        cursor.expect_word()?.text
    } else {
        identifier(cursor)?
    };

    let mut qualifiers = Vec::new();
    while cursor.eat("::") {
        qualifiers.push(name);
        name = cursor.expect_word()?.text;
    }

    let mut segments = Vec::new();
    loop {
        segments.push(Segment {
            name: name.into(),
            indices: parse_indices(cursor)?,
        });
        if !cursor.eat(".") {
            break;
        }
        name = cursor.expect_word()?.text;
    }

    Ok(Path {
        package: (!qualifiers.is_empty()).then(|| qualifiers.join("::")),
        segments,
        span: cursor.span_from(start),
    })
}

/// `[1]` or `[1 .. 3]`. Of several dimensions, only the last is kept.
fn array_indices(cursor: &mut Cursor) -> ParseResult<Option<RangeInclusive<u64>>> {
    let mut indices = None;
    while cursor.eat("[") {
        let bounds = cursor.separated("..", array_index)?;
        cursor.expect("]")?;
        indices = Some(bounds[0]..=bounds[bounds.len() - 1]);
    }
    Ok(indices)
}

/// An index that is not a whole number becomes 0, which no item has.
fn array_index(cursor: &mut Cursor) -> ParseResult<u64> {
    let token = cursor.expect_kind(TokenKind::Number, "an index")?;
    Ok(token.text.parse().unwrap_or(0))
}

pub fn classifier_reference(cursor: &mut Cursor) -> ParseResult<ClassifierReference> {
    Ok(ClassifierReference {
        path: path(cursor)?,
        bindings: prototype_bindings(cursor)?,
    })
}

/// `(name => data p::T, …)`, if that comes next.
pub fn prototype_bindings(cursor: &mut Cursor) -> ParseResult<Vec<PrototypeBinding>> {
    if !cursor.at("(") || cursor.nth(2).text != "=>" {
        return Ok(Vec::new());
    }

    cursor.advance();
    let bindings = cursor.separated(",", prototype_binding)?;
    cursor.expect(")")?;
    Ok(bindings.into_iter().flatten().collect())
}

/// Returns `None` if the actual names no classifier.
fn prototype_binding(cursor: &mut Cursor) -> ParseResult<Option<PrototypeBinding>> {
    let prototype = identifier(cursor)?;
    cursor.expect("=>")?;

    // The category, or the direction and kind of a feature.
    while at_reserved_word(cursor) {
        cursor.advance();
    }

    let mut binding = None;
    if at_identifier(cursor) {
        binding = Some(PrototypeBinding {
            prototype: prototype.into(),
            actual: cursor.nested(classifier_reference)?,
        });
    }
    cursor.skip_until(&[")", ","])?;
    Ok(binding)
}
