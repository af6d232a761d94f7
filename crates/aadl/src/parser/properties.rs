//! Property associations and their values.

use super::names::{at_identifier, indexed_path, path};
use crate::ast::{Path, PropertyAssociation, Segment, Value, ValueKind};
use crate::cursor::Cursor;
use crate::lexer::{ParseResult, TokenKind};

/// Skips `in modes (…)`, and returns whether it was there.
pub fn in_modes(cursor: &mut Cursor) -> ParseResult<bool> {
    if !cursor.eat("in modes") {
        return Ok(false);
    }
    cursor.expect("(")?;
    cursor.skip_past(")")?;
    Ok(true)
}

/// `{ Name => value; … }`, if that comes next.
pub fn property_block(cursor: &mut Cursor) -> ParseResult<Vec<PropertyAssociation>> {
    if !cursor.eat("{") {
        return Ok(Vec::new());
    }
    let associations = property_associations(cursor)?;
    cursor.expect("}")?;
    Ok(associations)
}

pub fn property_associations(cursor: &mut Cursor) -> ParseResult<Vec<PropertyAssociation>> {
    let mut associations = Vec::new();
    while !cursor.eat("none ;") && at_property_association(cursor) {
        associations.push(property_association(cursor)?);
    }
    Ok(associations)
}

fn at_property_association(cursor: &Cursor) -> bool {
    at_identifier(cursor) || matches!(cursor.nth(1).text, "=>" | "::")
}

fn property_association(cursor: &mut Cursor) -> ParseResult<PropertyAssociation> {
    let name = property_name(cursor)?;
    let appends = cursor.eat("+=>");
    if !appends {
        cursor.expect("=>")?;
    }
    cursor.eat("constant");

    // Of several modal values the last is kept, since it holds in the modes that no other names.
    let mut is_conditional = false;
    let value = loop {
        let value = value(cursor)?;
        is_conditional |= in_modes(cursor)?;
        if !cursor.eat(",") {
            break value;
        }
    };

    let mut applies_to = Vec::new();
    if cursor.eat("applies to") {
        applies_to = cursor.separated(",", containment_path)?;
    }
    if cursor.eat("in binding") {
        is_conditional = true;
        cursor.skip_until(&[";"])?;
    }
    cursor.expect(";")?;

    Ok(PropertyAssociation {
        name,
        value,
        appends,
        applies_to,
        is_conditional,
    })
}

fn property_name(cursor: &mut Cursor) -> ParseResult<Path> {
    if cursor.nth(1).text != "=>" {
        return path(cursor);
    }

    // The field of a record may be a reserved word, which `path` would refuse.
    let word = cursor.expect_word()?;
    Ok(Path {
        package: None,
        segments: vec![Segment::new(word.text)],
        span: word.span,
    })
}

/// The target of `applies to` or `reference`. A path into an annex gets no segments.
fn containment_path(cursor: &mut Cursor) -> ParseResult<Path> {
    let start = cursor.peek().span;

    let mut expected = "a name";
    if at_identifier(cursor) {
        let path = indexed_path(cursor)?;
        if cursor.at_any(&[",", ";", ")", "in binding"]) {
            return Ok(path);
        }
        expected = "`;`";
    }

    let enters_annex =
        cursor.at_any(&["annex", "@", "{", "**"]) || cursor.at_kind(TokenKind::Annex);
    if !enters_annex {
        return Err(cursor.expected(expected));
    }
    cursor.skip_until(&[";", ",", ")"])?;
    Ok(Path {
        package: None,
        segments: Vec::new(),
        span: cursor.span_from(start),
    })
}

/// A term, a range or a boolean expression.
pub fn value(cursor: &mut Cursor) -> ParseResult<Value> {
    let start = cursor.peek().span;
    let first = cursor.nested(term)?;

    let mut kind = if cursor.eat("..") {
        let max = cursor.nested(term)?;
        if cursor.eat("delta") {
            cursor.nested(term)?;
        }
        ValueKind::Range {
            min: Box::new(first),
            max: Box::new(max),
        }
    } else {
        first.kind
    };

    while cursor.eat_any(&["and", "or"]) {
        cursor.nested(term)?;
        kind = ValueKind::Unsupported;
    }

    let span = cursor.span_from(start);
    Ok(Value { kind, span })
}

fn term(cursor: &mut Cursor) -> ParseResult<Value> {
    let start = cursor.peek().span;

    let kind = if cursor.at_kind(TokenKind::String) {
        ValueKind::Text(cursor.advance().string_value())
    } else if cursor.at_kind(TokenKind::Number) {
        number_with_unit(cursor)?
    } else if cursor.eat("true") {
        ValueKind::Bool(true)
    } else if cursor.eat("false") {
        ValueKind::Bool(false)
    } else if cursor.eat("+") {
        cursor.nested(term)?.kind
    } else if cursor.eat_any(&["-", "not"]) {
        negated(cursor.nested(term)?.kind)
    } else if cursor.eat("( )") {
        ValueKind::List(Vec::new())
    } else if cursor.eat("(") {
        let items = cursor.separated(",", value)?;
        cursor.expect(")")?;
        ValueKind::List(items)
    } else if cursor.eat("[") {
        let fields = property_associations(cursor)?;
        cursor.expect("]")?;
        ValueKind::Record(fields)
    } else if cursor.eat("reference (") {
        let target = containment_path(cursor)?;
        cursor.expect(")")?;
        ValueKind::Reference(target)
    } else if cursor.eat_any(&["classifier (", "compute ("]) {
        path(cursor)?;
        cursor.expect(")")?;
        ValueKind::Unsupported
    } else if cursor.at_kind(TokenKind::Word) {
        ValueKind::Name(path(cursor)?)
    } else {
        return Err(cursor.expected("a value"));
    };

    let span = cursor.span_from(start);
    Ok(Value { kind, span })
}

fn negated(operand: ValueKind) -> ValueKind {
    match operand {
        ValueKind::Number { number, unit } => ValueKind::Number {
            number: -number,
            unit,
        },
        ValueKind::Bool(truth) => ValueKind::Bool(!truth),
        _ => ValueKind::Unsupported,
    }
}

fn number_with_unit(cursor: &mut Cursor) -> ParseResult<ValueKind> {
    let number = literal_value(cursor.peek().text).ok_or_else(|| cursor.expected("a number"))?;
    cursor.advance();

    let unit = if at_identifier(cursor) {
        cursor.advance().text.to_lowercase()
    } else {
        String::new()
    };
    Ok(ValueKind::Number { number, unit })
}

/// The value of a decimal literal, or of a based one: `2#101#e3` is binary 101 times 2³.
fn literal_value(literal: &str) -> Option<f64> {
    let literal = literal.replace('_', "");
    let parts: Vec<&str> = literal.split('#').collect();
    let [base, digits, exponent] = parts[..] else {
        return literal.parse().ok();
    };

    let base = base.parse().ok().filter(|base| (2..=16).contains(base))?;
    let mantissa = u128::from_str_radix(digits, base).ok()?;
    let exponent = match exponent.strip_prefix(['e', 'E']) {
        Some(digits) => digits.parse().ok()?,
        None => 0,
    };
    Some(mantissa as f64 * f64::from(base).powi(exponent))
}
