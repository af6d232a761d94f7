//! Reads `.msg`, `.srv` and `.action` text.

use super::{Definition, Element, Field, FieldType, Origin, full_message_name, split_type};
use std::ops::Range;

#[derive(Debug)]
pub struct DefinitionError {
    pub range: Range<usize>,
    pub message: String,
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
        match raw_line.split('#').next().unwrap_or_default().trim() {
            "" => {}
            "---" => parts.push(std::mem::take(&mut fields)),
            line => fields.push(
                parse_field(line, package).map_err(|message| DefinitionError { range, message })?,
            ),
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

fn parse_field(line: &str, package: &str) -> Result<Field, String> {
    let (type_text, rest) = line
        .split_once(char::is_whitespace)
        .ok_or("expected a type and a name")?;
    let rest = rest.trim_start();
    let (name, after) = rest.split_at(
        rest.find(|c: char| c == '=' || c.is_whitespace())
            .unwrap_or(rest.len()),
    );
    if name.is_empty() || !name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_') {
        return Err(format!("`{name}` is not a field name"));
    }
    let mut field_type = FieldType::parse(type_text)?;
    if let Element::Message(nested) = &mut field_type.element {
        *nested = match nested.as_str() {
            "time" => "builtin_interfaces/msg/Time".into(),
            "duration" => "builtin_interfaces/msg/Duration".into(),
            qualified if qualified.contains('/') => full_message_name(qualified),
            local if local.starts_with(char::is_uppercase) => format!("{package}/msg/{local}"),
            other => return Err(format!("`{other}` is not a type")),
        };
    }
    let constant = after.trim_start().starts_with('=');
    Ok(Field {
        name: name.into(),
        field_type,
        doc: String::new(),
        value: None,
        constant,
    })
}

/// Reads a definition as bags store it: the type, then each one that it holds, after a line of `=`
/// and `MSG: pkg/Type`.
pub fn parse_bundle(
    name: &str,
    text: &str,
    origin: Origin,
) -> Result<Vec<Definition>, DefinitionError> {
    let mut blocks = vec![(name.to_string(), String::new())];
    for line in text.lines().filter(|line| !line.starts_with("====")) {
        let header = ["MSG: ", "SRV: ", "ACTION: "]
            .iter()
            .find_map(|prefix| line.strip_prefix(prefix));
        match (header, blocks.last_mut()) {
            (Some(nested), _) => blocks.push((full_message_name(nested.trim()), String::new())),
            (None, Some((_, body))) => body.extend([line, "\n"]),
            (None, None) => {}
        }
    }
    // Some writers put a header before the first block too.
    if blocks.len() > 1 && blocks[0].1.trim().is_empty() {
        blocks.remove(0);
    }
    blocks
        .iter()
        .map(|(name, body)| parse_definition(name, body, origin))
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
