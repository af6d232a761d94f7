//! The values of literals.

use crate::ast::ExprKind;

/// Parses an integer or floating-point literal. An integer that does not fit `i64` is opaque.
pub(crate) fn number(text: &str) -> ExprKind {
    let digits = text.replace('\'', "").to_lowercase();
    let whole = digits.trim_end_matches(['u', 'l', 'z']);
    let integer = match whole.as_bytes() {
        [b'0', b'x', ..] => i64::from_str_radix(&whole[2..], 16),
        [b'0', b'b', ..] => i64::from_str_radix(&whole[2..], 2),
        [b'0', ..] => i64::from_str_radix(whole, 8),
        _ => whole.parse(),
    };

    match (integer, digits.trim_end_matches(['f', 'l']).parse()) {
        (Ok(integer), _) => ExprKind::Integer(integer),
        (_, Ok(double)) if digits.contains(['.', 'e']) => ExprKind::Double(double),
        _ => ExprKind::Opaque,
    }
}

/// The content of a string or character literal.
///
/// Returns `None` for an escape such as `\x1b`, which no ROS name contains.
pub(crate) fn unescaped(literal: &str) -> Option<String> {
    let inside = literal.get(literal.find(['"', '\''])? + 1..literal.len() - 1)?;

    let mut text = String::new();
    let mut letters = inside.chars();
    while let Some(letter) = letters.next() {
        text.push(match letter {
            '\\' => match letters.next()? {
                'n' => '\n',
                't' => '\t',
                plain @ ('\\' | '"' | '\'') => plain,
                _ => return None,
            },
            plain => plain,
        });
    }
    Some(text)
}

/// The content of `R"delimiter(content)delimiter"`.
pub(crate) fn raw_string(literal: &str) -> Option<&str> {
    let (_, rest) = literal.split_once('(')?;
    let (content, _) = rest.rsplit_once(')')?;
    Some(content)
}

/// The length of the unit that a suffix of `std::chrono_literals` stands for.
pub(crate) fn seconds_per_unit(suffix: &str) -> Option<f64> {
    match suffix {
        "h" => Some(3600.0),
        "min" => Some(60.0),
        "s" => Some(1.0),
        "ms" => Some(1e-3),
        "us" => Some(1e-6),
        "ns" => Some(1e-9),
        _ => None,
    }
}
