//! `int`, `float`, `abs` and `round`.

use crate::operators::number;
use crate::stop::{Outcome, raise, unsupported};
use crate::value::Value;
use std::num::IntErrorKind;

/// A little below the largest `i64`.
const MAX_INTEGER_FLOAT: f64 = 9e18;

/// No float has digits further from its point that matter.
const MAX_ROUNDED_DIGITS: i64 = 300;

/// `int(text, radix)`.
pub fn parse_integer(text: &str, radix: u32) -> Outcome<i64> {
    let digits = without_separators(text.trim());
    match i64::from_str_radix(&digits, radix) {
        Ok(integer) => Ok(integer),

        // The overflow is found before a later character that is no digit.
        Err(error)
            if matches!(
                error.kind(),
                IntErrorKind::PosOverflow | IntErrorKind::NegOverflow
            ) && digits.chars().skip(1).all(|digit| digit.is_digit(radix)) =>
        {
            unsupported("an integer of more than 64 bits")
        }
        Err(_) => raise("ValueError", format!("`{text}` is no `int`")),
    }
}

/// `float(text)`, or `None` where that raises.
pub fn parse_float(text: &str) -> Option<f64> {
    without_separators(text.trim()).parse().ok()
}

/// Removes each `_` between two digits.
fn without_separators(text: &str) -> String {
    let is_digit = |character: char| character.is_ascii_hexdigit();
    let is_separator = |offset: usize| {
        text[..offset].ends_with(is_digit) && text[offset + 1..].starts_with(is_digit)
    };

    text.char_indices()
        .filter(|&(offset, character)| character != '_' || !is_separator(offset))
        .map(|(_, character)| character)
        .collect()
}

pub(crate) fn to_int(value: &Value) -> Outcome {
    match value {
        Value::Int(_) => Ok(value.clone()),
        Value::Str(text) => parse_integer(text, 10).map(Value::Int),
        _ => truncate(number(value)?),
    }
}

pub(crate) fn to_int_with_base(text: &Value, base: &Value) -> Outcome {
    let (radix, prefix) = match base.integer()? {
        2 => (2, "0b"),
        8 => (8, "0o"),
        10 => (10, ""),
        16 => (16, "0x"),
        _ => return unsupported("`int` with this base"),
    };

    let digits = text.text()?.to_lowercase().replacen(prefix, "", 1);
    parse_integer(&digits, radix).map(Value::Int)
}

pub(crate) fn to_float(value: &Value) -> Outcome {
    match value {
        Value::Str(text) => match parse_float(text) {
            Some(float) => Ok(Value::Float(float)),
            None => raise("ValueError", format!("`{text}` is no `float`")),
        },
        _ => Ok(Value::Float(number(value)?)),
    }
}

pub(crate) fn absolute_value(value: &Value) -> Outcome {
    match value.as_integer() {
        Some(integer) => Ok(Value::Int(integer.saturating_abs())),
        None => Ok(Value::Float(number(value)?.abs())),
    }
}

pub(crate) fn round(value: &Value, digits: Option<&Value>) -> Outcome {
    let digits = digits.filter(|digits| !digits.is_none());
    let digits = digits.map(Value::integer).transpose()?;

    match (value.as_integer(), digits) {
        (Some(integer), None | Some(0..)) => Ok(Value::Int(integer)),
        (None, None) => truncate(number(value)?.round_ties_even()),

        // Python too rounds the exact decimal expansion, which scaling by ten would spoil.
        (None, Some(digits @ 0..=MAX_ROUNDED_DIGITS)) => {
            let text = format!("{:.*}", digits as usize, number(value)?);
            Ok(Value::Float(text.parse().unwrap_or(f64::NAN)))
        }

        // Powers of ten are exact this far.
        (integer, Some(digits @ -15..0)) => {
            let unit = 10.0_f64.powi(-digits as i32);
            let rounded = (number(value)? / unit).round_ties_even() * unit;
            match integer {
                Some(_) => truncate(rounded),
                None => Ok(Value::Float(rounded)),
            }
        }
        _ => unsupported("`round` to so many digits"),
    }
}

pub(crate) fn truncate(float: f64) -> Outcome {
    if float.abs() < MAX_INTEGER_FLOAT {
        Ok(Value::Int(float as i64))
    } else {
        unsupported("an integer of more than 64 bits")
    }
}
