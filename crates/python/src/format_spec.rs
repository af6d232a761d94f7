//! The format of one field, such as `+08.3f`, and numbers in it.

use crate::operators::number;
use crate::stop::{Outcome, raise};
use crate::value::Value;

/// The digits for `e`, `f` and `g`, where the format does not say.
const DEFAULT_PRECISION: u8 = 6;

/// `g` writes a smaller number with an exponent.
const MIN_PLAIN_EXPONENT: i32 = -4;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Align {
    Left,
    Right,
    Centre,
    /// The fill goes between the sign and the digits.
    AfterSign,
}

/// `[[fill]align][sign][0][width][.precision][type]`.
pub(crate) struct FormatSpec<'a> {
    pub fill: char,
    /// `None` leaves it to the type of the value.
    pub align: Option<Align>,
    /// What stands before a number that is not negative.
    positive_sign: &'a str,
    pub width: usize,
    pub precision: Option<u8>,
    pub kind: &'a str,
    is_empty: bool,
}

impl FormatSpec<'_> {
    pub fn parse(spec: &str) -> FormatSpec<'_> {
        // The mark is first, or second after a fill. The fill may itself look like a mark.
        let marks = spec
            .char_indices()
            .take(2)
            .filter_map(|(offset, mark)| match mark {
                '<' => Some((offset, Align::Left)),
                '>' => Some((offset, Align::Right)),
                '^' => Some((offset, Align::Centre)),
                _ => None,
            });
        let mark = marks.last();
        let rest = mark.map_or(spec, |(offset, _)| &spec[offset + 1..]);

        let (positive_sign, rest) = rest.split_at(usize::from(rest.starts_with(['+', ' '])));
        let (sizes, kind) = split_while(rest, |c| c.is_ascii_digit() || c == '.');
        let (width, precision) = sizes.split_once('.').unwrap_or((sizes, ""));

        let (fill, align) = match mark {
            Some((offset, align)) => (spec[..offset].chars().next().unwrap_or(' '), Some(align)),
            None if width.starts_with('0') => ('0', Some(Align::AfterSign)),
            None => (' ', None),
        };

        FormatSpec {
            fill,
            align,
            positive_sign,
            width: width.parse().unwrap_or(0),
            precision: precision.parse().ok(),
            kind,
            is_empty: spec.is_empty(),
        }
    }

    /// A number with its sign, and without padding. `None` where this is no format of a number.
    pub fn number_text(&self, value: &Value) -> Option<Outcome<String>> {
        let text = match (self.kind, value) {
            ("", _) if self.is_empty || value.number().is_none() => return None,
            ("" | "e" | "E" | "f" | "g" | "G" | "%", Value::Float(float)) => {
                Ok(self.float_text(*float))
            }
            ("e" | "E" | "f" | "g" | "G" | "%", _) => {
                number(value).map(|float| self.float_text(float))
            }
            ("" | "b" | "d" | "o" | "x" | "X", _) => self.integer_text(value),
            _ => return None,
        };

        Some(text.map(|text| {
            if text.starts_with('-') {
                text
            } else {
                format!("{}{text}", self.positive_sign)
            }
        }))
    }

    fn integer_text(&self, value: &Value) -> Outcome<String> {
        let integer = value.integer()?;
        if self.precision.is_some() {
            return raise("ValueError", "an integer takes no precision");
        }

        let sign = if integer < 0 { "-" } else { "" };
        let magnitude = integer.unsigned_abs();
        Ok(match self.kind {
            "b" => format!("{sign}{magnitude:b}"),
            "o" => format!("{sign}{magnitude:o}"),
            "x" => format!("{sign}{magnitude:x}"),
            "X" => format!("{sign}{magnitude:X}"),
            _ => integer.to_string(),
        })
    }

    fn float_text(&self, float: f64) -> String {
        let precision = usize::from(self.precision.unwrap_or(DEFAULT_PRECISION));
        let text = match self.kind {
            _ if !float.is_finite() => float_repr(float),
            "" if self.precision.is_none() => float_repr(float),
            "f" => format!("{float:.precision$}"),
            "%" => format!("{:.precision$}%", float * 100.0),
            "e" | "E" => with_python_exponent(format!("{float:.precision$e}")),
            _ => general(float, precision.max(1), self.kind.is_empty()),
        };

        if matches!(self.kind, "E" | "G") {
            text.to_uppercase()
        } else {
            text
        }
    }
}

/// The format `g`. With `keeps_point`, a plain number has a digit after its point.
fn general(float: f64, significant_digits: usize, keeps_point: bool) -> String {
    let scientific = format!("{:.*e}", significant_digits - 1, float);
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let exponent: i32 = exponent.parse().unwrap_or(0);

    let decimals = significant_digits as i32 - 1 - exponent;
    if exponent < MIN_PLAIN_EXPONENT || decimals < i32::from(keeps_point) {
        return format!("{}e{exponent:+03}", without_trailing_zeros(mantissa));
    }

    let plain = format!("{:.*}", decimals as usize, float);
    match without_trailing_zeros(&plain) {
        whole if keeps_point && !whole.contains('.') => format!("{whole}.0"),
        trimmed => trimmed.into(),
    }
}

fn without_trailing_zeros(digits: &str) -> &str {
    if digits.contains('.') {
        digits.trim_end_matches('0').trim_end_matches('.')
    } else {
        digits
    }
}

/// Splits after the characters at the start that pass the test.
pub(crate) fn split_while(text: &str, test: fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !test(c)).unwrap_or(text.len()))
}

pub(crate) fn float_repr(float: f64) -> String {
    with_python_exponent(format!("{float:?}").replace("NaN", "nan"))
}

/// Python writes an exponent with its sign and at least two digits.
fn with_python_exponent(text: String) -> String {
    if let Some((digits, exponent)) = text.split_once('e')
        && let Ok(exponent) = exponent.parse::<i32>()
    {
        return format!("{digits}e{exponent:+03}");
    }
    text
}
