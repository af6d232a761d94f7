//! Reads `.msg`, `.srv` and `.action` text.

use super::field_type::is_identifier;
use super::{
    Definition, Element, Field, FieldType, FieldTypeError, Origin, full_message_name, split_type,
};
use std::ops::Range;

#[derive(Debug)]
pub struct DefinitionError {
    /// The bytes of the faulty line. Empty where the text as a whole is wrong.
    pub range: Range<usize>,
    pub message: String,
}

/// Why a line is not a field.
#[derive(Debug, thiserror::Error)]
enum FieldError {
    #[error("expected a type and a name")]
    MissingName,
    #[error("`{0}` is not a field name")]
    BadName(String),
    #[error(transparent)]
    BadType(#[from] FieldTypeError),
}

/// `name` is `pkg/msg/Type` or the like, and says how many parts to expect.
pub fn parse_definition(
    name: &str,
    text: &str,
    origin: Origin,
) -> Result<Definition, DefinitionError> {
    let Some((package, kind, _)) = split_type(name) else {
        return Err(DefinitionError {
            range: 0..0,
            message: format!("`{name}` is not a type name"),
        });
    };

    let mut parts = Vec::new();
    let mut fields = Vec::new();
    let mut offset = 0;
    for raw_line in text.split_inclusive('\n') {
        let range = offset..offset + raw_line.trim_end().len();
        offset += raw_line.len();

        let without_comment = raw_line.split('#').next().unwrap_or_default();
        match without_comment.trim() {
            "" => {}
            "---" => parts.push(std::mem::take(&mut fields)),
            line => match parse_field(line, package) {
                Ok(field) => fields.push(field),
                Err(error) => {
                    let message = error.to_string();
                    return Err(DefinitionError { range, message });
                }
            },
        }
    }
    parts.push(fields);

    let expected = kind.part_names().len();
    if parts.len() != expected {
        let message = format!(
            "a .{} file has {} `---` lines, not {}",
            kind.folder(),
            expected - 1,
            parts.len() - 1
        );
        return Err(DefinitionError {
            range: 0..0,
            message,
        });
    }

    Ok(Definition {
        name: name.into(),
        doc: String::new(),
        origin,
        parts,
    })
}

/// Reads `TYPE name`, `TYPE name DEFAULT` or `TYPE NAME=VALUE`. Values are not kept.
fn parse_field(line: &str, package: &str) -> Result<Field, FieldError> {
    let (type_text, rest) = line
        .split_once(char::is_whitespace)
        .ok_or(FieldError::MissingName)?;

    let rest = rest.trim_start();
    let name_end = rest.find(|c: char| c == '=' || c.is_whitespace());
    let (name, value) = rest.split_at(name_end.unwrap_or(rest.len()));
    if !is_identifier(name) {
        return Err(FieldError::BadName(name.into()));
    }

    let mut field_type = FieldType::parse(type_text)?;
    if let Element::Message(nested) = &mut field_type.element {
        *nested = qualify(nested, package)?;
    }

    Ok(Field {
        name: name.into(),
        field_type,
        doc: String::new(),
        value: None,
        constant: value.trim_start().starts_with('='),
    })
}

/// The full name of a message type that is written inside `package`.
fn qualify(name: &str, package: &str) -> Result<String, FieldTypeError> {
    match name {
        // These two are left from ROS 1.
        "time" => Ok("builtin_interfaces/msg/Time".into()),
        "duration" => Ok("builtin_interfaces/msg/Duration".into()),
        _ if name.contains('/') => Ok(full_message_name(name)),
        _ if name.starts_with(char::is_uppercase) => Ok(format!("{package}/msg/{name}")),
        _ => Err(FieldTypeError::NotAType(name.into())),
    }
}

/// The text of one type in a bundle.
struct Block {
    name: String,
    body: String,
}

impl Block {
    fn new(name: String) -> Block {
        Block {
            name,
            body: String::new(),
        }
    }
}

/// Reads a definition as bags store it: the type, then each one that it holds, after a line of `=`
/// and `MSG: pkg/Type`.
pub fn parse_bundle(
    name: &str,
    text: &str,
    origin: Origin,
) -> Result<Vec<Definition>, DefinitionError> {
    let mut blocks = vec![Block::new(name.into())];
    for line in text.lines().filter(|line| !line.starts_with("====")) {
        let header = ["MSG: ", "SRV: ", "ACTION: "]
            .iter()
            .find_map(|prefix| line.strip_prefix(prefix));
        if let Some(nested) = header {
            blocks.push(Block::new(full_message_name(nested.trim())));
        } else if let Some(block) = blocks.last_mut() {
            block.body.extend([line, "\n"]);
        }
    }

    // Some writers put a header before the first block too.
    if blocks.len() > 1 && blocks[0].body.trim().is_empty() {
        blocks.remove(0);
    }

    blocks
        .iter()
        .map(|block| parse_definition(&block.name, &block.body, origin))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layout(name: &str, text: &str) -> Result<Vec<String>, String> {
        let definition =
            parse_definition(name, text, Origin::BuiltIn).map_err(|error| error.message)?;
        Ok(definition
            .wire_fields()
            .map(|(part, f)| format!("{part} {} {}", f.field_type, f.name))
            .collect())
    }

    #[test]
    fn constants_defaults_and_comments_are_not_layout() {
        let text = "# doc\r\nuint8 A = 1\nstring B=\"x # y\"\nstring<=5[<=2] s [\"a=b\"]\n\tLocal\tl # c\n---\nq/T[3] t";
        assert_eq!(
            layout("p/srv/S", text).unwrap(),
            ["0 string<=5[<=2] s", "0 p/Local l", "1 q/T[3] t"]
        );
    }

    #[test]
    fn malformed_definitions_name_the_cause() {
        assert_eq!(
            layout("p/msg/M", "float65 x").unwrap_err(),
            "`float65` is not a type"
        );
        assert_eq!(
            layout("p/msg/M", "int8[0] x").unwrap_err(),
            "`0` is not a positive length"
        );
        assert_eq!(
            layout("p/srv/M", "int8 x").unwrap_err(),
            "a .srv file has 1 `---` lines, not 0"
        );
    }
}
