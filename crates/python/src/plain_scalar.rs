//! How PyYAML types a scalar without quotes. It follows YAML 1.1, and differs from `rcl`: `1e3` and
//! `y` are strings.

use roswright_model::parameter::Value as Parameter;

/// `None` is YAML's null.
pub fn plain_scalar(text: &str) -> Option<Parameter> {
    Some(match text {
        "" | "~" | "null" | "Null" | "NULL" => return None,
        "yes" | "Yes" | "YES" | "true" | "True" | "TRUE" | "on" | "On" | "ON" => {
            Parameter::Bool(true)
        }
        "no" | "No" | "NO" | "false" | "False" | "FALSE" | "off" | "Off" | "OFF" => {
            Parameter::Bool(false)
        }
        ".nan" | ".NaN" | ".NAN" => Parameter::Double(f64::NAN),
        _ => number(text).unwrap_or_else(|| Parameter::Text(text.into())),
    })
}

fn number(text: &str) -> Option<Parameter> {
    let (sign, unsigned) = text.split_at(usize::from(text.starts_with(['+', '-'])));
    if matches!(unsigned, ".inf" | ".Inf" | ".INF") {
        return format!("{sign}inf").parse().ok().map(Parameter::Double);
    }

    // `.5` is a number, and `-.5` is not.
    if !(unsigned.starts_with(|c: char| c.is_ascii_digit()) || text.starts_with('.')) {
        return None;
    }

    let digits = unsigned.replace('_', "");
    if digits.contains('.') {
        float(sign, &digits).map(Parameter::Double)
    } else if digits.contains(':') && !digits.starts_with('0') {
        let magnitude = base_60(&digits)?;
        Some(Parameter::Integer(if sign == "-" {
            -magnitude
        } else {
            magnitude
        }))
    } else {
        integer(sign, &digits).map(Parameter::Integer)
    }
}

/// An exponent must have a sign.
fn float(sign: &str, digits: &str) -> Option<f64> {
    if let Some((_, exponent)) = digits.split_once(['e', 'E'])
        && !exponent.starts_with(['+', '-'])
    {
        return None;
    }
    format!("{sign}{digits}").parse().ok()
}

/// `1:30` is 90.
fn base_60(digits: &str) -> Option<i64> {
    let mut parts = digits.split(':');
    let mut total: i64 = parts.next()?.parse().ok()?;

    for part in parts {
        let digit: u8 = part.parse().ok()?;
        if digit >= 60 || part.len() > 2 {
            return None;
        }
        total = total.checked_mul(60)?.checked_add(digit.into())?;
    }
    Some(total)
}

fn integer(sign: &str, digits: &str) -> Option<i64> {
    let (radix, digits) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (16, rest),
        Some(("0b", rest)) => (2, rest),
        _ if digits.starts_with('0') => (8, digits),
        _ => (10, digits),
    };

    // Rust would take the sign in `0x-1`.
    if digits.starts_with(['+', '-']) {
        return None;
    }
    i64::from_str_radix(&format!("{sign}{digits}"), radix).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_follow_yaml_1_1() {
        for (text, number) in [("1_000", 1000), ("0x1f", 31), ("010", 8), ("-1:30", -90)] {
            assert_eq!(plain_scalar(text), Some(Parameter::Integer(number)));
        }
        assert_eq!(plain_scalar("1.0e+3"), Some(Parameter::Double(1000.0)));
    }

    #[test]
    fn some_that_look_like_numbers_are_strings() {
        for text in ["1e3", "1.0e3", "08", "1:60", "y"] {
            assert_eq!(plain_scalar(text), Some(Parameter::Text(text.into())));
        }
    }
}
