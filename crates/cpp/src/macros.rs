//! Expands one call of a macro, as text.

use crate::ast::Macro;
use crate::prepare::literal_end;

/// The arguments in `(a, f(b, c))`.
fn split_arguments(text: &str) -> Option<Vec<&str>> {
    let text = text.trim_start().strip_prefix('(')?;
    let mut arguments = Vec::new();
    let mut start = 0;
    let mut index = 0;
    let mut depth = 0;

    loop {
        match *text.as_bytes().get(index)? {
            b'(' => depth += 1,
            b')' if depth > 0 => depth -= 1,
            separator @ (b',' | b')') if depth == 0 => {
                arguments.push(text[start..index].trim());
                if separator == b')' {
                    return Some(arguments);
                }
                start = index + 1;
            }
            _ => {}
        }
        index = literal_end(text, index).unwrap_or(index + 1);
    }
}

/// `call` starts with the macro's name. Macros in the result stay as they are.
pub fn expand_call(definition: &Macro, call: &str) -> Option<String> {
    let body = definition.body.replace("\\\n", " ");
    let Some(parameters) = &definition.parameters else {
        return Some(body);
    };
    let arguments = split_arguments(call.strip_prefix(definition.name)?)?;

    let argument_for = |word: &str| {
        let name = if word == "__VA_ARGS__" { "..." } else { word };
        let position = parameters.iter().position(|parameter| *parameter == name)?;
        let end = if name == "..." {
            arguments.len()
        } else {
            position + 1
        };
        Some(arguments.get(position..end).unwrap_or_default().join(", "))
    };

    let mut expanded = String::new();
    let mut index = 0;
    while let Some(letter) = body.get(index..).and_then(|rest| rest.chars().next()) {
        let rest = &body[index..];
        let word_length = rest
            .find(|next: char| !next.is_alphanumeric() && next != '_')
            .unwrap_or(rest.len());
        let end = literal_end(&body, index).unwrap_or(index + word_length.max(letter.len_utf8()));
        let token = body.get(index..end)?;
        index = end;

        let before = expanded.trim_end();
        let text = argument_for(token);
        if let Some(joined) = before
            .strip_suffix("##")
            .filter(|_| !letter.is_whitespace())
        {
            expanded = format!("{}{}", joined.trim_end(), text.as_deref().unwrap_or(token));
        } else if let (Some(before), Some(text)) = (before.strip_suffix('#'), &text) {
            expanded = format!("{before}{text:?}");
        } else {
            expanded += text.as_deref().unwrap_or(token);
        }
    }
    Some(expanded)
}
