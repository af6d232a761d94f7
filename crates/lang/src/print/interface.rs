//! Prints a message, a service or an action.

use super::text::{Block, initializer, quoted_if_needed, with_doc};
use roswright_model::interface::{Definition, Field, InterfaceKind, split_type};

pub fn print(definition: &Definition) -> String {
    let Some((_, kind, name)) = split_type(&definition.name) else {
        return String::new();
    };

    let mut block = Block::new(format!("{} {name}", kind.keyword()));
    for (fields, &part_name) in definition.parts.iter().zip(kind.part_names()) {
        if kind == InterfaceKind::Message {
            push_fields(&mut block, fields);
        } else if !fields.is_empty() {
            let mut part = Block::new(part_name);
            push_fields(&mut part, fields);
            block.push(part.finish());
        }
    }
    with_doc(&definition.doc, block.finish())
}

fn push_fields(block: &mut Block, fields: &[Field]) {
    for field in fields {
        let keyword = if field.constant { "const " } else { "" };
        let name = quoted_if_needed(&field.name, '.');
        let value = initializer(field.value.as_ref());
        let text = format!("{keyword}{name}: {}{value}", field.field_type);
        block.push(with_doc(&field.doc, text));
    }
}
