//! The methods of `str`.

use crate::format_spec::Align;
use crate::stop::{Outcome, raise, unsupported};
use crate::value::{Arguments, Item, Sequence, Value};
use crate::{Host, Interpreter};
use std::rc::Rc;

impl<H: Host> Interpreter<'_, H> {
    pub(crate) fn string_method(
        &mut self,
        text: &str,
        name: &str,
        arguments: &Arguments,
    ) -> Outcome {
        self.spend_on_text(text.len())?;

        // The forms that take a range of the text are not evaluated.
        let has_one_argument = arguments.positional.len() == 1;
        let all_are =
            |test: fn(char) -> bool| Value::Bool(!text.is_empty() && text.chars().all(test));

        Ok(match name {
            "lower" | "casefold" => text.to_lowercase().into(),
            // Bytes are kept as text.
            "encode" | "decode" => text.into(),
            "upper" => text.to_uppercase().into(),
            "capitalize" => capitalised(text).into(),
            "title" => {
                let words = text.split_inclusive(|c: char| !c.is_alphabetic());
                words.map(capitalised).collect::<String>().into()
            }

            "strip" | "lstrip" | "rstrip" => {
                strip(text, name, optional_text(arguments, "")?.as_deref()).into()
            }
            "removeprefix" => text
                .strip_prefix(&*arguments.text(0)?)
                .unwrap_or(text)
                .into(),
            "removesuffix" => text
                .strip_suffix(&*arguments.text(0)?)
                .unwrap_or(text)
                .into(),
            "replace" => self.replace(text, arguments)?.into(),
            "format" => self.brace_format(text, arguments)?.into(),
            "ljust" => self.justified(text, Align::Left, arguments)?.into(),
            "rjust" => self.justified(text, Align::Right, arguments)?.into(),
            "zfill" => {
                let width = arguments.need(0)?.integer()?.max(0) as usize;
                self.padded(text, '0', Align::AfterSign, width)?.into()
            }

            "split" | "rsplit" => self.split(text, name, arguments)?,
            "splitlines" => {
                self.spend(text.lines().count())?;
                list_of_texts(text.lines())
            }
            "partition" | "rpartition" => partition(text, name, &arguments.text(0)?),
            "join" => self.join_with(text, arguments.need(0)?)?.into(),

            "startswith" if has_one_argument => {
                let prefixes = self.one_or_more_texts(arguments.need(0)?)?;
                Value::Bool(prefixes.iter().any(|prefix| text.starts_with(&**prefix)))
            }
            "endswith" if has_one_argument => {
                let suffixes = self.one_or_more_texts(arguments.need(0)?)?;
                Value::Bool(suffixes.iter().any(|suffix| text.ends_with(&**suffix)))
            }
            "find" if has_one_argument => character_index(text, text.find(&*arguments.text(0)?)),
            "rfind" if has_one_argument => character_index(text, text.rfind(&*arguments.text(0)?)),
            "index" if has_one_argument => match text.find(&*arguments.text(0)?) {
                None => return raise("ValueError", "the text is not found"),
                offset => character_index(text, offset),
            },
            "count" if has_one_argument => {
                Value::Int(text.matches(&*arguments.text(0)?).count() as i64)
            }

            "isdigit" | "isnumeric" | "isdecimal" => all_are(char::is_numeric),
            "isalpha" => all_are(char::is_alphabetic),
            "isalnum" => all_are(char::is_alphanumeric),
            "isspace" => all_are(char::is_whitespace),
            _ => return unsupported(format!("`str.{name}`")),
        })
    }

    fn justified(&mut self, text: &str, align: Align, arguments: &Arguments) -> Outcome<String> {
        let width = arguments.need(0)?.integer()?.max(0) as usize;
        let fill = arguments.get(1, "").map(Value::text).transpose()?;
        let fill = fill.and_then(|fill| fill.chars().next()).unwrap_or(' ');

        self.padded(text, fill, align, width)
    }

    fn replace(&mut self, text: &str, arguments: &Arguments) -> Outcome<String> {
        let old = arguments.text(0)?;
        let new = arguments.text(1)?;
        self.spend_on_text(text.matches(&*old).count().saturating_mul(new.len()))?;

        let max_count = limit(arguments.get(2, "count"))?;
        Ok(text.replacen(&*old, &new, max_count))
    }

    fn split(&mut self, text: &str, method: &str, arguments: &Arguments) -> Outcome {
        self.spend(text.len() / 2)?;
        let max_parts = limit(arguments.get(1, "maxsplit"))?.saturating_add(1);

        match optional_text(arguments, "sep")?.as_deref() {
            None if max_parts == usize::MAX => Ok(list_of_texts(text.split_whitespace())),
            None => unsupported("`maxsplit` without a separator"),
            Some("") => raise("ValueError", "the separator is empty"),
            Some(separator) if method == "split" => {
                Ok(list_of_texts(text.splitn(max_parts, separator)))
            }
            Some(separator) => {
                let mut parts: Vec<&str> = text.rsplitn(max_parts, separator).collect();
                parts.reverse();
                Ok(list_of_texts(parts))
            }
        }
    }

    fn join_with(&mut self, separator: &str, iterable: &Value) -> Outcome<String> {
        let parts = texts_of(&self.iterate(iterable)?)?;
        self.spend_on_text(parts.iter().map(|part| part.len() + separator.len()).sum())?;
        Ok(parts.join(separator))
    }

    fn one_or_more_texts(&mut self, value: &Value) -> Outcome<Vec<Rc<str>>> {
        match value {
            Value::List(..) => texts_of(&self.iterate(value)?),
            single => Ok(vec![single.text()?]),
        }
    }
}

fn texts_of(items: &[Item]) -> Outcome<Vec<Rc<str>>> {
    items.iter().map(|item| item.value.text()).collect()
}

fn list_of_texts<'a>(texts: impl IntoIterator<Item = &'a str>) -> Value {
    Value::list(texts.into_iter().map(Value::from))
}

/// The first argument, unless it is absent or `None`.
fn optional_text(arguments: &Arguments, name: &str) -> Outcome<Option<Rc<str>>> {
    let argument = arguments.get(0, name).filter(|value| !value.is_none());
    argument.map(Value::text).transpose()
}

/// A count that is absent or negative sets no limit.
fn limit(count: Option<&Value>) -> Outcome<usize> {
    match count {
        Some(count) => Ok(count.integer()?.try_into().unwrap_or(usize::MAX)),
        None => Ok(usize::MAX),
    }
}

/// Without `characters`, it strips white space.
fn strip<'a>(text: &'a str, method: &str, characters: Option<&str>) -> &'a str {
    let is_stripped = |c: char| characters.map_or(c.is_whitespace(), |listed| listed.contains(c));
    match method {
        "lstrip" => text.trim_start_matches(is_stripped),
        "rstrip" => text.trim_end_matches(is_stripped),
        _ => text.trim_matches(is_stripped),
    }
}

fn partition(text: &str, method: &str, separator: &str) -> Value {
    let (halves, without_separator) = match method {
        "partition" => (text.split_once(separator), [text, "", ""]),
        _ => (text.rsplit_once(separator), ["", "", text]),
    };

    let parts = halves.map_or(without_separator, |(before, after)| {
        [before, separator, after]
    });
    Value::sequence(Sequence::Tuple, parts.map(Value::from))
}

/// Python counts characters, and gives -1 for what it has not found.
fn character_index(text: &str, byte_offset: Option<usize>) -> Value {
    Value::Int(byte_offset.map_or(-1, |offset| text[..offset].chars().count() as i64))
}

fn capitalised(word: &str) -> String {
    let mut characters = word.chars();
    let Some(first) = characters.next() else {
        return String::new();
    };
    first
        .to_uppercase()
        .chain(characters.flat_map(char::to_lowercase))
        .collect()
}
