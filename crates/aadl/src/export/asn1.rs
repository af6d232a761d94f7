//! Parameters, state and values as ASN.1.

use super::writing::{documented, indented, string};
use roswright_model::graph::Node;
use roswright_model::node_type::{DataType, NodeType};
use roswright_model::parameter::{Parameter, Scalar, Value, ValueType};

/// A field, before those with one prefix are grouped.
struct Entry<'a> {
    name: &'a str,
    comment: String,
    body: String,
}

fn value(given: &Value) -> String {
    match given {
        Value::Bool(truth) => truth.to_string().to_uppercase(),
        Value::Double(double) if double.is_nan() => "NOT-A-NUMBER".into(),
        Value::Double(double) if double.is_infinite() => if *double > 0.0 {
            "PLUS-INFINITY"
        } else {
            "MINUS-INFINITY"
        }
        .into(),
        Value::Text(text) => string(text).replace('\n', "\u{0}"),
        Value::List(items) => format!(
            "{{ {} }}",
            items.iter().map(value).collect::<Vec<_>>().join(", ")
        ),
        number => number.to_string(),
    }
}

fn type_text(value_type: ValueType, parameter: Option<&Parameter>) -> String {
    let mut item = match value_type.scalar {
        Scalar::Bool => "BOOLEAN",
        Scalar::Integer => "INTEGER",
        Scalar::Double => "REAL",
        Scalar::Text => "UTF8String",
    }
    .to_string();
    if let Some(parameter) = parameter {
        item.extend((!parameter.choices.is_empty()).then(|| {
            format!(
                " ({})",
                parameter
                    .choices
                    .iter()
                    .map(value)
                    .collect::<Vec<_>>()
                    .join(" | ")
            )
        }));
        item.extend(
            parameter
                .range
                .as_ref()
                .map(|(low, high)| format!(" ({} .. {})", value(low), value(high))),
        );
    }
    let size = parameter
        .and_then(|own| own.length)
        .map(|(fewest, most)| format!(" (SIZE ({fewest} .. {most}))"))
        .unwrap_or_default();
    if value_type.list {
        format!("SEQUENCE{size} OF {item}")
    } else {
        item + &size
    }
}

fn is_field_name(part: &str) -> bool {
    part.starts_with(|letter: char| letter.is_ascii_lowercase())
        && part
            .split('_')
            .all(|word| !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphanumeric()))
}

/// `group` stands between the name of a group and its fields.
fn fields(entries: &[Entry], skipped: usize, group: &str) -> String {
    let prefix = |entry: &Entry| {
        entry.name[skipped..]
            .split_once('.')
            .map(|(first, _)| first.to_string())
            .filter(|first| is_field_name(first) && skipped < 200)
    };
    let field =
        |(position, run): (usize, &[Entry])| match (prefix(&run[0]), &run[0].name[skipped..]) {
            (Some(first), _) => {
                format!(
                    "{} {group}{}",
                    first.replace('_', "-"),
                    fields(run, skipped + first.len() + 1, group)
                )
            }
            (None, name) if is_field_name(name) => documented(
                &run[0].comment,
                format!("{} {}", name.replace('_', "-"), run[0].body),
            ),
            (None, name) => documented(
                &format!("{}@name \"{name}\"", run[0].comment),
                format!("field{position} {}", run[0].body),
            ),
        };
    let runs = entries.chunk_by(|one, next| prefix(one).is_some() && prefix(one) == prefix(next));
    format!(
        "{{\n{}}}",
        indented(&[runs.enumerate().map(field).collect::<Vec<_>>().join(",\n")])
    )
}

/// `--` would end the comment, and `@` would make it a mark.
fn comment(doc: &str, marks: &[(&str, bool)]) -> String {
    let lines = doc.lines().map(|line| {
        format!(
            "{}{}\n",
            if line.starts_with('@') { " " } else { "" },
            line.replace("--", "–")
        )
    });
    lines
        .chain(
            marks
                .iter()
                .filter(|(_, is_set)| *is_set)
                .map(|(mark, _)| format!("@{mark}\n")),
        )
        .collect()
}

fn module(name: &str, assignments: Vec<String>) -> Option<String> {
    let name = heck::AsUpperCamelCase(format!("ros_{name}"));
    // Line breaks in strings are kept out of the way of indentation until here.
    (!assignments.is_empty()).then(|| {
        format!(
            "{name} DEFINITIONS AUTOMATIC TAGS ::= BEGIN\n\n{}\n\nEND\n",
            assignments.join("\n\n")
        )
        .replace('\u{0}', "\n")
    })
}

pub fn declarations(node: &NodeType) -> Option<String> {
    let default = |given: Option<&Value>| {
        given
            .map(|given| format!(" DEFAULT {}", value(given)))
            .unwrap_or_default()
    };
    // ASN.1 has no word for an unknown type. The node is then marked as partial.
    let typed = node
        .parameters
        .iter()
        .filter_map(|parameter| Some((parameter, parameter.value_type?)));
    let parameters = typed.map(|(own, value_type)| Entry {
        name: &own.name,
        comment: comment(
            &own.doc,
            &[
                ("dynamic", own.dynamic),
                ("required", own.required && node.external),
            ],
        ),
        body: type_text(value_type, Some(own))
            + &default(own.default.as_ref().map(|given| &given.value)),
    });
    let variables = node.state.iter().map(|own| {
        let own_type = match &own.data_type {
            DataType::Value(value_type) => type_text(*value_type, None),
            DataType::Message(name) => {
                name[..1].to_uppercase() + &name[1..].replace("/msg/", ".").replace('_', "-")
            }
        };
        Entry {
            name: &own.name,
            comment: comment(&own.doc, &[]),
            body: own_type + &default(own.initial.as_ref()),
        }
    });
    let sequences = [
        ("Parameters", parameters.collect::<Vec<_>>()),
        ("Variables", variables.collect()),
    ];
    let given = sequences.iter().filter(|(_, entries)| !entries.is_empty());
    module(
        &node.name,
        given
            .map(|(name, entries)| {
                format!("{name} ::= SEQUENCE {}", fields(entries, 0, "SEQUENCE "))
            })
            .collect(),
    )
}

pub fn values(node: &Node) -> Option<String> {
    let entries: Vec<Entry> = node
        .given_values()
        .into_iter()
        .map(|(name, given)| Entry {
            name,
            comment: String::new(),
            body: value(given),
        })
        .collect();
    module(
        &format!("{}_values", node.path),
        Vec::from_iter(
            (!entries.is_empty())
                .then(|| format!("values Parameters ::= {}", fields(&entries, 0, ""))),
        ),
    )
}
