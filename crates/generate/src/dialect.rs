//! Values, types and users' text, as each language writes them.

use roswright_model::node_type::Language::{self, Cpp, Python};
use roswright_model::parameter::{Scalar, Value, ValueType};
use std::time::Duration;

/// Also valid in YAML.
pub fn python_string(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        '\n' => "\\n".into(),
        ' '..='~' => c.into(),
        _ if c > '\u{ffff}' => format!("\\U{:08x}", u32::from(c)),
        _ => format!("\\u{:04x}", u32::from(c)),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

pub fn string(language: Language, text: &str) -> String {
    let escape = |byte: u8| match byte {
        // Two question marks may start a trigraph.
        b'"' | b'\\' | b'?' => format!("\\{}", char::from(byte)),
        b'\n' => "\\n".into(),
        b' '..=b'~' => char::from(byte).into(),
        _ => format!("\\{byte:03o}"),
    };
    match language {
        Python => python_string(text),
        Cpp => format!("\"{}\"", text.bytes().map(escape).collect::<String>()),
    }
}

/// A list is a tuple in Python, and a braced list in C++.
pub fn literal(language: Language, value: &Value) -> String {
    match (language, value) {
        (Python, Value::Bool(truth)) => if *truth { "True" } else { "False" }.into(),
        (Cpp, Value::Integer(i64::MIN)) => "std::numeric_limits<int64_t>::min()".into(),
        (_, Value::Double(double)) if !double.is_finite() => {
            let names = if language == Python {
                ["math.nan", "math.inf"]
            } else {
                [
                    "std::numeric_limits<double>::quiet_NaN()",
                    "std::numeric_limits<double>::infinity()",
                ]
            };
            format!(
                "{}{}",
                if *double < 0.0 { "-" } else { "" },
                names[usize::from(double.is_infinite())]
            )
        }
        (_, Value::Text(text)) => string(language, text),
        (_, Value::List(items)) => {
            let items: Vec<String> = items.iter().map(|item| literal(language, item)).collect();
            match language {
                Python => format!(
                    "({}{})",
                    items.join(", "),
                    if items.len() == 1 { "," } else { "" }
                ),
                Cpp => format!("{{{}}}", items.join(", ")),
            }
        }
        _ => value.to_string(),
    }
}

pub fn scalar_type(language: Language, scalar: Scalar) -> &'static str {
    match language {
        Python => ["bool", "int", "float", "str"][scalar as usize],
        Cpp => ["bool", "int64_t", "double", "std::string"][scalar as usize],
    }
}

pub fn value_type(language: Language, value_type: ValueType, mutable: bool) -> String {
    let item = scalar_type(language, value_type.scalar);
    match (language, value_type.list) {
        (_, false) => item.into(),
        (Python, true) if mutable => format!("list[{item}]"),
        (Python, true) => format!("tuple[{item}, ...]"),
        (Cpp, true) => format!("std::vector<{item}>"),
    }
}

pub fn duration(language: Language, duration: Duration) -> String {
    match (language, duration.as_nanos()) {
        (Python, _) => format!("{:?}", duration.as_secs_f64()),
        (Cpp, nanoseconds) if nanoseconds % 1_000_000 == 0 => {
            format!("std::chrono::milliseconds({})", duration.as_millis())
        }
        (Cpp, nanoseconds) => format!("std::chrono::nanoseconds({nanoseconds})"),
    }
}

/// Without what could end a line, or make it read in another order.
pub fn plain_lines(text: &str) -> impl Iterator<Item = String> {
    let is_hidden = |c: char| {
        c.is_control()
            || matches!(c, '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.lines()
        .map(move |line| line.replace(is_hidden, " ").trim_end().into())
}

pub fn docstring(text: &str, indent: usize) -> String {
    let lines: Vec<String> = plain_lines(text)
        .map(|line| line.replace('\\', "\\\\").replace('"', "\\\""))
        .collect();
    let margin = " ".repeat(indent);
    match &lines[..] {
        [first, rest @ ..] if !rest.is_empty() => {
            let rest: String = rest
                .iter()
                .map(|line| {
                    if line.is_empty() {
                        "\n".into()
                    } else {
                        format!("{margin}{line}\n")
                    }
                })
                .collect();
            format!("\"\"\"{first}\n{rest}{margin}\"\"\"")
        }
        _ => format!("\"\"\"{}\"\"\"", lines.concat()),
    }
}

/// Whole lines, or nothing for no text.
pub fn cpp_comment(text: &str, indent: usize) -> String {
    let line = |line: String| {
        // A backslash at the end, also as a trigraph, would make the next line part of the comment.
        let end = if line.ends_with('\\') || line.ends_with("??/") {
            " ."
        } else {
            ""
        };
        format!("{:indent$}/// {line}{end}", "")
            .trim_end()
            .to_string()
            + "\n"
    };
    plain_lines(text).map(line).collect()
}

pub fn xml(text: &str) -> String {
    let text = plain_lines(text).collect::<Vec<_>>().join(" ");
    roswright_model::words::markup(&text)
}
