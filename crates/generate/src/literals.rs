//! Writes values and their types as Python or C++ source code.

use roswright_model::node_type::Language::{self, Cpp, Python};
use roswright_model::parameter::{Scalar, Value, ValueType};
use std::time::Duration;

/// Whether code may change a value. A read-only list is a tuple in Python.
#[derive(Clone, Copy)]
pub enum Access {
    ReadOnly,
    Mutable,
}

/// A string literal in ASCII.
pub fn string(language: Language, text: &str) -> String {
    match language {
        Python => python_string(text),
        Cpp => cpp_string(text),
    }
}

/// A Python string literal in ASCII, which is also valid YAML.
pub fn python_string(text: &str) -> String {
    let mut literal = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => literal.extend(['\\', c]),
            '\n' => literal.push_str("\\n"),
            ' '..='~' => literal.push(c),
            '\u{10000}'.. => literal.push_str(&format!("\\U{:08x}", u32::from(c))),
            _ => literal.push_str(&format!("\\u{:04x}", u32::from(c))),
        }
    }
    literal.push('"');
    literal
}

fn cpp_string(text: &str) -> String {
    let mut literal = String::from('"');
    for byte in text.bytes() {
        match byte {
            // Two question marks may start a trigraph.
            b'"' | b'\\' | b'?' => literal.extend(['\\', char::from(byte)]),
            b'\n' => literal.push_str("\\n"),
            b' '..=b'~' => literal.push(char::from(byte)),
            // Octal, because a hexadecimal escape would swallow the digits after it.
            _ => literal.push_str(&format!("\\{byte:03o}")),
        }
    }
    literal.push('"');
    literal
}

/// An expression for `value`. A list is a tuple in Python, and a braced list in C++.
pub fn literal(language: Language, value: &Value) -> String {
    match (language, value) {
        (Python, Value::Bool(true)) => "True".into(),
        (Python, Value::Bool(false)) => "False".into(),
        // C++ reads a negative literal as a negated positive one, which would overflow here.
        (Cpp, Value::Integer(i64::MIN)) => "std::numeric_limits<int64_t>::min()".into(),
        (_, Value::Double(number)) if !number.is_finite() => non_finite(language, *number),
        (_, Value::Text(text)) => string(language, text),
        (Python, Value::List(items)) => python_tuple(&literals(Python, items)),
        (Cpp, Value::List(items)) => format!("{{{}}}", literals(Cpp, items).join(", ")),
        _ => value.to_string(),
    }
}

/// An expression for each of `values`.
pub fn literals(language: Language, values: &[Value]) -> Vec<String> {
    values.iter().map(|item| literal(language, item)).collect()
}

/// A Python tuple of these expressions.
pub fn python_tuple(items: &[String]) -> String {
    match items {
        [only] => format!("({only},)"),
        _ => format!("({})", items.join(", ")),
    }
}

fn non_finite(language: Language, number: f64) -> String {
    let magnitude = match language {
        Python if number.is_nan() => "math.nan",
        Python => "math.inf",
        Cpp if number.is_nan() => "std::numeric_limits<double>::quiet_NaN()",
        Cpp => "std::numeric_limits<double>::infinity()",
    };
    let sign = if number < 0.0 { "-" } else { "" };
    format!("{sign}{magnitude}")
}

/// Seconds in Python, and a `std::chrono` duration in C++.
pub fn duration(language: Language, duration: Duration) -> String {
    let is_whole_milliseconds = duration.subsec_nanos().is_multiple_of(1_000_000);
    match language {
        Python => format!("{:?}", duration.as_secs_f64()),
        Cpp if is_whole_milliseconds => {
            format!("std::chrono::milliseconds({})", duration.as_millis())
        }
        Cpp => format!("std::chrono::nanoseconds({})", duration.as_nanos()),
    }
}

pub fn scalar_type(language: Language, scalar: Scalar) -> &'static str {
    match (language, scalar) {
        (_, Scalar::Bool) => "bool",
        (Python, Scalar::Integer) => "int",
        (Python, Scalar::Double) => "float",
        (Python, Scalar::Text) => "str",
        (Cpp, Scalar::Integer) => "int64_t",
        (Cpp, Scalar::Double) => "double",
        (Cpp, Scalar::Text) => "std::string",
    }
}

pub fn value_type(language: Language, value_type: ValueType, access: Access) -> String {
    let item = scalar_type(language, value_type.scalar);
    if !value_type.is_list {
        return item.into();
    }

    match (language, access) {
        (Python, Access::Mutable) => format!("list[{item}]"),
        (Python, Access::ReadOnly) => format!("tuple[{item}, ...]"),
        (Cpp, _) => format!("std::vector<{item}>"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn python_strings_escape_by_code_point() {
        assert_eq!(python_string("\"\\\né😀"), r#""\"\\\n\u00e9\U0001f600""#);
    }

    #[test]
    fn cpp_strings_escape_trigraphs_and_utf8_bytes() {
        assert_eq!(string(Cpp, "??/é1"), r#""\?\?/\303\2511""#);
    }

    #[test]
    fn a_python_tuple_of_one_item_has_a_comma() {
        let list = Value::List(vec![Value::Bool(true)]);
        assert_eq!(literal(Python, &list), "(True,)");
        assert_eq!(literal(Cpp, &list), "{true}");
    }

    #[test]
    fn numbers_without_a_literal_use_the_standard_library() {
        assert_eq!(
            literal(Python, &Value::Double(f64::NEG_INFINITY)),
            "-math.inf"
        );
        assert_eq!(literal(Python, &Value::Double(f64::NAN)), "math.nan");
        assert_eq!(
            literal(Cpp, &Value::Integer(i64::MIN)),
            "std::numeric_limits<int64_t>::min()"
        );
    }

    #[test]
    fn durations_keep_their_precision() {
        let fraction = Duration::from_micros(1500);
        assert_eq!(duration(Python, fraction), "0.0015");
        assert_eq!(duration(Cpp, fraction), "std::chrono::nanoseconds(1500000)");
        assert_eq!(
            duration(Cpp, Duration::from_secs(2)),
            "std::chrono::milliseconds(2000)"
        );
    }
}
