//! Values as YAML that `rcl` and PyYAML both read back with the same types.

use roswright_model::parameter::Value;

/// Starts the further lines of a string. A reader skips it.
const CONTINUATION_INDENT: &str = "      ";

/// Words that YAML 1.1 reads as a truth value or as null, in any of their spellings.
const RESERVED_WORDS: [&str; 9] = ["y", "n", "yes", "no", "on", "off", "true", "false", "null"];

/// Whether YAML refuses a character, or may take it for a line break.
pub fn needs_escape(letter: char) -> bool {
    letter.is_control()
        || matches!(
            letter,
            '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}'
        )
}

pub fn key(name: &str) -> String {
    let is_plain = name
        .starts_with(|first: char| first.is_ascii_alphabetic() || "_/".contains(first))
        && name
            .chars()
            .all(|letter| letter.is_ascii_alphanumeric() || "_./*-".contains(letter))
        && !RESERVED_WORDS.contains(&name.to_lowercase().as_str());

    if is_plain { name.into() } else { string(name) }
}

/// On one line.
pub fn value(value: &Value) -> String {
    match value {
        Value::Bool(truth) => truth.to_string(),
        Value::Integer(integer) => integer.to_string(),
        Value::Double(number) => double(*number),
        Value::Text(text) => string(text),
        Value::List(items) => {
            let items: Vec<String> = items.iter().map(self::value).collect();
            format!("[{}]", items.join(", "))
        }
    }
}

/// Like `value`, with a line for each line of a string, such as a URDF.
pub fn value_in_lines(given: &Value) -> String {
    let Value::Text(text) = given else {
        return value(given);
    };

    let mut lines = Vec::new();
    for line in text.split_inclusive('\n') {
        // The spaces that start a line would be skipped.
        let guard = if !lines.is_empty() && line.starts_with(' ') {
            "\\"
        } else {
            ""
        };
        lines.push(format!("{guard}{}", escaped(line)));
    }
    format!("\"{}\"", lines.join(&format!("\\\n{CONTINUATION_INDENT}")))
}

fn string(text: &str) -> String {
    format!("\"{}\"", escaped(text))
}

fn escaped(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '"' | '\\' => escaped.extend(['\\', letter]),
            '\n' => escaped += "\\n",
            '\t' => escaped += "\\t",
            _ if needs_escape(letter) => escaped += &format!("\\u{:04x}", u32::from(letter)),
            _ => escaped.push(letter),
        }
    }
    escaped
}

fn double(number: f64) -> String {
    if !number.is_finite() {
        return number
            .to_string()
            .replace("inf", ".inf")
            .replace("NaN", ".nan");
    }

    let text = format!("{number:?}");
    let Some((digits, exponent)) = text.split_once('e') else {
        return text;
    };

    // Without a point and a signed exponent, PyYAML would read a string.
    let point = if digits.contains('.') { "" } else { ".0" };
    let sign = if exponent.starts_with('-') { "" } else { "+" };
    format!("{digits}{point}e{sign}{exponent}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn types_are_kept() {
        let list = [1.0, 1e21, 1e-7, f64::NEG_INFINITY].map(Value::Double);

        assert_eq!(
            value(&Value::List(list.into())),
            "[1.0, 1.0e+21, 1.0e-7, -.inf]"
        );
        assert_eq!(value(&Value::Text("1".into())), r#""1""#);
    }

    #[test]
    fn a_key_has_quotes_where_it_needs_them() {
        assert_eq!(key("grid.size"), "grid.size");
        assert_eq!(key("On"), r#""On""#);
        assert_eq!(key("a: b\n"), r#""a: b\n""#);
    }
}
