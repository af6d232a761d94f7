//! A node's parameters, state and parameter values as ASN.1 modules.

use super::namespace::has_only_inner_underscores;
use super::syntax::{documented, indented, string};
use heck::AsUpperCamelCase;
use roswright_model::graph::Node;
use roswright_model::node_type::{DataType, NodeType, StateField};
use roswright_model::parameter::{Parameter, Scalar, Value, ValueType};

/// Stands for a line break in a string until the module is done, so that it is not indented.
const STRING_LINE_BREAK: &str = "\u{0}";
/// Past this many bytes, the rest of a name is not split into groups. This bounds the nesting.
const MAX_GROUP_PREFIX_LENGTH: usize = 200;

/// A field of a `SEQUENCE` type or value, before those with a common prefix are grouped.
struct Field<'a> {
    /// The whole name, such as `pid.gain`.
    name: &'a str,
    /// Empty, or ending with a line break.
    comment: String,
    /// What follows the name: a type with its default, or a value.
    content: String,
}

/// The module with the types `Parameters` and `Variables`, if the node has either.
pub fn declarations_module(node: &NodeType) -> Option<String> {
    let parameters: Vec<Field> = node
        .parameters
        .iter()
        .filter_map(|parameter| parameter_field(parameter, node))
        .collect();
    let state: Vec<Field> = node.state.iter().map(state_field).collect();

    let mut assignments = Vec::new();
    for (name, fields) in [("Parameters", parameters), ("Variables", state)] {
        if !fields.is_empty() {
            let body = braced_fields(&fields, 0, "SEQUENCE ");
            assignments.push(format!("{name} ::= SEQUENCE {body}"));
        }
    }
    module(&node.name, &assignments)
}

/// The module with the parameter values that an instance is given, if there are any.
pub fn values_module(node: &Node) -> Option<String> {
    let fields: Vec<Field> = node
        .given_values()
        .into_iter()
        .map(|(name, value)| Field {
            name,
            comment: String::new(),
            content: value_text(value),
        })
        .collect();
    if fields.is_empty() {
        return None;
    }

    let assignment = format!("values Parameters ::= {}", braced_fields(&fields, 0, ""));
    module(&format!("{}_values", node.path), &[assignment])
}

fn module(name: &str, assignments: &[String]) -> Option<String> {
    if assignments.is_empty() {
        return None;
    }

    let name = AsUpperCamelCase(format!("ros_{name}"));
    let body = assignments.join("\n\n").replace(STRING_LINE_BREAK, "\n");
    Some(format!(
        "{name} DEFINITIONS AUTOMATIC TAGS ::= BEGIN\n\n{body}\n\nEND\n"
    ))
}

/// Returns `None` for a parameter of an unknown type, which ASN.1 cannot declare.
fn parameter_field<'p>(parameter: &'p Parameter, node: &NodeType) -> Option<Field<'p>> {
    let value_type = parameter.value_type?;

    let mut comment = doc_comment(&parameter.doc);
    if parameter.dynamic {
        comment += "@dynamic\n";
    }
    if parameter.required && node.external {
        comment += "@required\n";
    }

    let size = match parameter.length {
        Some((min, max)) => format!(" (SIZE ({min} .. {max}))"),
        None => String::new(),
    };
    let default = parameter.default.as_ref().map(|default| &default.value);
    Some(Field {
        name: &parameter.name,
        comment,
        content: type_text(value_type, &value_constraints(parameter), &size)
            + &default_text(default),
    })
}

fn state_field(state: &StateField) -> Field<'_> {
    let type_text = match &state.data_type {
        DataType::Value(value_type) => type_text(*value_type, "", ""),
        // `std_msgs/msg/String` becomes `Std-msgs.String`.
        DataType::Message(name) => {
            name[..1].to_uppercase() + &name[1..].replace("/msg/", ".").replace('_', "-")
        }
    };
    Field {
        name: &state.name,
        comment: doc_comment(&state.doc),
        content: type_text + &default_text(state.initial.as_ref()),
    }
}

fn doc_comment(doc: &str) -> String {
    let mut comment = String::new();
    for line in doc.lines() {
        // A leading `@` would make the line an annotation, and `--` would end the comment.
        if line.starts_with('@') {
            comment.push(' ');
        }
        comment += &line.replace("--", "–");
        comment.push('\n');
    }
    comment
}

/// `constraints` apply to the value, or to each item of a list. `size` applies to the whole.
fn type_text(value_type: ValueType, constraints: &str, size: &str) -> String {
    let scalar = match value_type.scalar {
        Scalar::Bool => "BOOLEAN",
        Scalar::Integer => "INTEGER",
        Scalar::Double => "REAL",
        Scalar::Text => "UTF8String",
    };

    if value_type.is_list {
        format!("SEQUENCE{size} OF {scalar}{constraints}")
    } else {
        format!("{scalar}{constraints}{size}")
    }
}

fn value_constraints(parameter: &Parameter) -> String {
    let mut text = String::new();
    if !parameter.choices.is_empty() {
        text += &format!(" ({})", joined_values(&parameter.choices, " | "));
    }
    if let Some((min, max)) = &parameter.range {
        text += &format!(" ({} .. {})", value_text(min), value_text(max));
    }
    text
}

fn default_text(default: Option<&Value>) -> String {
    match default {
        Some(value) => format!(" DEFAULT {}", value_text(value)),
        None => String::new(),
    }
}

fn value_text(value: &Value) -> String {
    match value {
        Value::Bool(true) => "TRUE".into(),
        Value::Bool(false) => "FALSE".into(),
        Value::Double(f64::INFINITY) => "PLUS-INFINITY".into(),
        Value::Double(f64::NEG_INFINITY) => "MINUS-INFINITY".into(),
        Value::Double(number) if number.is_nan() => "NOT-A-NUMBER".into(),
        Value::Text(text) => string(text).replace('\n', STRING_LINE_BREAK),
        Value::List(items) => format!("{{ {} }}", joined_values(items, ", ")),
        number => number.to_string(),
    }
}

fn joined_values(values: &[Value], separator: &str) -> String {
    let texts: Vec<String> = values.iter().map(value_text).collect();
    texts.join(separator)
}

/// `{ a …, b … }`, in which neighbours such as `pid.p` and `pid.i` form a nested group `pid`.
///
/// The first `prefix_length` bytes of each name are those of the enclosing groups. `group_keyword`
/// stands between the name of a group and its fields.
fn braced_fields(fields: &[Field], prefix_length: usize, group_keyword: &str) -> String {
    let is_same_group = |first: &Field, second: &Field| {
        let group = group_name(first, prefix_length);
        group.is_some() && group == group_name(second, prefix_length)
    };

    let mut items = Vec::new();
    for (position, members) in fields.chunk_by(is_same_group).enumerate() {
        let first = &members[0];
        items.push(match group_name(first, prefix_length) {
            Some(group) => {
                let nested = braced_fields(members, prefix_length + group.len() + 1, group_keyword);
                format!("{} {group_keyword}{nested}", group.replace('_', "-"))
            }
            None => single_field(first, &first.name[prefix_length..], position),
        });
    }
    format!("{{\n{}}}", indented(&[items.join(",\n")]))
}

/// The step of a field's name that follows the prefix, if another step comes after it.
fn group_name<'f>(field: &Field<'f>, prefix_length: usize) -> Option<&'f str> {
    let (group, _) = field.name[prefix_length..].split_once('.')?;
    (is_field_name(group) && prefix_length < MAX_GROUP_PREFIX_LENGTH).then_some(group)
}

/// A name that ASN.1 cannot write is replaced by a numbered one, and kept in an annotation.
fn single_field(field: &Field, name: &str, position: usize) -> String {
    let Field {
        comment, content, ..
    } = field;
    if is_field_name(name) {
        documented(comment, &format!("{} {content}", name.replace('_', "-")))
    } else {
        let comment = format!("{comment}@name \"{name}\"");
        documented(&comment, &format!("field{position} {content}"))
    }
}

/// Whether `name`, with `-` for `_`, is an ASN.1 identifier.
fn is_field_name(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_lowercase()) && has_only_inner_underscores(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sequence_of(names: &[&str]) -> String {
        let fields = names.iter().map(|name| Field {
            name,
            comment: String::new(),
            content: "REAL".into(),
        });
        braced_fields(&fields.collect::<Vec<_>>(), 0, "SEQUENCE ")
    }

    #[test]
    fn names_with_a_common_prefix_are_nested() {
        assert_eq!(
            sequence_of(&["pid.p", "pid.i", "max_speed"]),
            "{\n  pid SEQUENCE {\n    p REAL,\n    i REAL\n  },\n  max-speed REAL\n}"
        );
    }

    #[test]
    fn a_name_that_asn1_cannot_write_is_annotated() {
        assert_eq!(
            sequence_of(&["Kp"]),
            "{\n  -- @name \"Kp\"\n  field0 REAL\n}"
        );
    }

    #[test]
    fn special_reals_have_their_keywords() {
        let values = [f64::INFINITY, f64::NEG_INFINITY, f64::NAN].map(Value::Double);
        assert_eq!(
            value_text(&Value::List(values.into())),
            "{ PLUS-INFINITY, MINUS-INFINITY, NOT-A-NUMBER }"
        );
    }
}
