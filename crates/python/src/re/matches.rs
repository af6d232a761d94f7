//! The match objects of `re`.

use crate::stop::{Outcome, raise, unsupported};
use crate::value::{Arguments, Dict, Object, Sequence, Value};
use regex_lite::{Captures, Regex};
use roswright_model::source::Span;

pub const MATCH: &str = "re.Match";

/// The text of each group, starting with the whole match. It is `None` for a group that took no part.
pub fn group_texts(captures: &Captures) -> impl Iterator<Item = Value> {
    let groups = captures.iter();
    groups.map(|group| group.map_or(Value::None, |group| group.as_str().into()))
}

pub fn match_object(regex: &Regex, captures: &Captures, span: Span) -> Value {
    let named = Dict::default();
    for (name, text) in regex.capture_names().zip(group_texts(captures)) {
        if let Some(name) = name {
            named.set(name, text);
        }
    }

    Object::new(MATCH, span)
        .with("groups", Value::list(group_texts(captures)))
        .with("named", Value::Dict(named))
        .into()
}

/// A group by its number or its name.
pub fn group(found: &Object, key: &Value) -> Outcome {
    let text = match (key.known()?, found.need("named")?) {
        (Value::Str(name), Value::Dict(named)) => named.get(name),
        _ => {
            let index = usize::try_from(key.integer()?).ok();
            index.and_then(|index| all_groups(found).into_iter().nth(index))
        }
    };
    text.map_or_else(|| raise("IndexError", "there is no such group"), Ok)
}

fn all_groups(found: &Object) -> Vec<Value> {
    let Some(Value::List(_, items)) = found.get("groups") else {
        return Vec::new();
    };
    let items = items.borrow();
    items.iter().map(|item| item.value.clone()).collect()
}

pub fn match_method(found: &Object, name: &str, arguments: &Arguments) -> Outcome {
    match (name, &arguments.positional[..]) {
        ("group", []) => group(found, &Value::Int(0)),
        ("group", [key]) => group(found, &key.value),
        ("group", _) => {
            let texts: Outcome<Vec<_>> = arguments.values().map(|key| group(found, key)).collect();
            Ok(Value::sequence(Sequence::Tuple, texts?))
        }
        ("groups", _) => {
            let default = arguments.get(0, "default").unwrap_or(&Value::None);
            let texts = all_groups(found).into_iter().skip(1);
            let texts = texts.map(|text| {
                if text.is_none() {
                    default.clone()
                } else {
                    text
                }
            });
            Ok(Value::sequence(Sequence::Tuple, texts))
        }
        ("groupdict", [])
            if arguments.named.is_empty()
                && let Some(Value::Dict(named)) = found.get("named") =>
        {
            Ok(Value::Dict(named.copy()))
        }
        _ => unsupported(format!("`{name}` of a match")),
    }
}

/// The replacement of `re.sub`, with `\1` and `\g<name>` filled in.
pub fn expand_template(template: &str, found: &Object) -> Outcome<String> {
    let mut text = String::new();
    let mut rest = template;

    while let Some((before, escape)) = rest.split_once('\\') {
        text += before;
        let digits = escape.bytes().take_while(u8::is_ascii_digit).count();
        let bracketed = escape.strip_prefix("g<");

        let (key, after) = match bracketed.and_then(|inner| inner.split_once('>')) {
            Some(parts) => parts,
            // With a leading zero or three digits, it is the octal code of a character.
            None if matches!(digits, 1 | 2) && !escape.starts_with('0') => escape.split_at(digits),
            None => {
                text.push(match escape.chars().next() {
                    Some('n') => '\n',
                    Some('t') => '\t',
                    Some('\\') => '\\',
                    _ => return unsupported("this escape in a replacement"),
                });
                rest = &escape[1..];
                continue;
            }
        };

        let key = key.parse().map_or_else(|_| key.into(), Value::Int);
        if let Value::Str(part) = group(found, &key)? {
            text += &part;
        }
        rest = after;
    }
    Ok(text + rest)
}
