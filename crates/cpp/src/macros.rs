//! Expands one call of a macro, as text.

use crate::ast::Macro;
use crate::prepare::literal_end;
use crate::types::is_identifier_char;

/// Splits `(a, f(b, c))` at its outer commas. Returns `None` if it is not closed.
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

/// Expands `call`, which starts with the macro's name. Macros in the result stay as they are.
pub fn expand_call(definition: &Macro, call: &str) -> Option<String> {
    let body = definition.body.replace("\\\n", " ");
    let Some(parameters) = &definition.parameters else {
        return Some(body);
    };
    let arguments = split_arguments(call.strip_prefix(definition.name)?)?;

    let mut expanded = String::new();
    let mut index = 0;
    while index < body.len() {
        let token = token_at(&body, index)?;
        index += token.len();

        let argument = argument_for(token, parameters, &arguments);
        let replacement = argument.as_deref().unwrap_or(token);
        let before = expanded.trim_end();
        if let Some(left) = before.strip_suffix("##")
            && !token.starts_with(char::is_whitespace)
        {
            // `a ## b` pastes two tokens into one.
            expanded = format!("{}{replacement}", left.trim_end());
        } else if let Some(left) = before.strip_suffix('#')
            && argument.is_some()
        {
            // `#parameter` turns the argument into a string literal.
            expanded = format!("{left}{replacement:?}");
        } else {
            expanded += replacement;
        }
    }
    Some(expanded)
}

/// The literal, the word or else the single character that starts at `start`.
fn token_at(text: &str, start: usize) -> Option<&str> {
    if let Some(end) = literal_end(text, start) {
        return text.get(start..end);
    }

    let rest = text.get(start..)?;
    let word_length = rest
        .find(|next| !is_identifier_char(next))
        .unwrap_or(rest.len());
    let first_length = rest.chars().next()?.len_utf8();
    rest.get(..word_length.max(first_length))
}

/// The text that replaces a token of the body. Returns `None` unless the token is a parameter.
fn argument_for(token: &str, parameters: &[&str], arguments: &[&str]) -> Option<String> {
    let name = if token == "__VA_ARGS__" { "..." } else { token };
    let position = parameters.iter().position(|parameter| *parameter == name)?;
    let end = if name == "..." {
        arguments.len()
    } else {
        position + 1
    };
    Some(arguments.get(position..end).unwrap_or_default().join(", "))
}
