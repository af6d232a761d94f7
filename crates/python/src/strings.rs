//! The methods of `str`.

use crate::stop::{Outcome, raise, unsupported};
use crate::value::{Arguments, Sequence, Value};
use crate::{Host, Interpreter};
use std::rc::Rc;

fn texts<'a>(parts: impl IntoIterator<Item = &'a str>) -> Value {
    Value::list(parts.into_iter().map(Value::from))
}

impl<H: Host> Interpreter<'_, H> {
    pub(crate) fn string_method(
        &mut self,
        text: &Rc<str>,
        name: &str,
        arguments: &Arguments,
    ) -> Outcome {
        self.spend_on_text(text.len())?;
        let optional = |position, name| {
            arguments
                .get(position, name)
                .filter(|value| !value.is_none())
                .map(Value::text)
                .transpose()
        };
        let all = |test: fn(char) -> bool| Value::Bool(!text.is_empty() && text.chars().all(test));
        Ok(match name {
            "lower" | "casefold" => text.to_lowercase().into(),
            "upper" => text.to_uppercase().into(),
            "capitalize" => capitalised(text).into(),
            "title" => text
                .split_inclusive(|c: char| !c.is_alphabetic())
                .map(capitalised)
                .collect::<String>()
                .into(),
            "strip" | "lstrip" | "rstrip" => {
                let letters = optional(0, "")?;
                let strips = |c: char| {
                    letters
                        .as_ref()
                        .map_or(c.is_whitespace(), |letters| letters.contains(c))
                };
                let text = if name == "rstrip" {
                    text
                } else {
                    text.trim_start_matches(strips)
                };
                if name == "lstrip" {
                    text
                } else {
                    text.trim_end_matches(strips)
                }
                .into()
            }
            "removeprefix" => text
                .strip_prefix(&*arguments.text(0)?)
                .unwrap_or(text)
                .into(),
            "removesuffix" => text
                .strip_suffix(&*arguments.text(0)?)
                .unwrap_or(text)
                .into(),
            "startswith" | "endswith" if arguments.positional.len() == 1 => {
                let ends = match arguments.need(0)? {
                    several @ Value::List(..) => self.iterate(several)?,
                    one => vec![one.clone().into()],
                };
                let ends = ends
                    .iter()
                    .map(|end| end.value.text())
                    .collect::<Outcome<Vec<_>>>()?;
                Value::Bool(ends.iter().any(|end| {
                    if name == "endswith" {
                        text.ends_with(&**end)
                    } else {
                        text.starts_with(&**end)
                    }
                }))
            }
            "replace" => {
                let (old, new) = (arguments.text(0)?, arguments.text(1)?);
                self.spend_on_text(text.matches(&*old).count().saturating_mul(new.len()))?;
                text.replacen(&*old, &new, limit(arguments.get(2, "count"))?)
                    .into()
            }
            "split" | "rsplit" => {
                self.spend(text.len() / 2)?;
                let parts = limit(arguments.get(1, "maxsplit"))?.saturating_add(1);
                match optional(0, "sep")? {
                    None if parts == usize::MAX => texts(text.split_whitespace()),
                    None => return unsupported("`maxsplit` without a separator"),
                    Some(separator) if separator.is_empty() => {
                        return raise("ValueError", "the separator is empty");
                    }
                    Some(separator) if name == "split" => texts(text.splitn(parts, &*separator)),
                    Some(separator) => texts(
                        text.rsplitn(parts, &*separator)
                            .collect::<Vec<_>>()
                            .into_iter()
                            .rev(),
                    ),
                }
            }
            "splitlines" => self
                .spend(text.lines().count())
                .map(|()| texts(text.lines()))?,
            "partition" | "rpartition" => {
                let separator = arguments.text(0)?;
                let parts = match if name == "partition" {
                    text.split_once(&*separator)
                } else {
                    text.rsplit_once(&*separator)
                } {
                    Some((before, after)) => [before, &separator, after],
                    None if name == "partition" => [text, "", ""],
                    None => ["", "", text],
                };
                Value::sequence(Sequence::Tuple, parts.map(Value::from))
            }
            "join" => {
                let parts = self
                    .iterate(arguments.need(0)?)?
                    .iter()
                    .map(|part| part.value.text())
                    .collect::<Outcome<Vec<_>>>()?;
                self.spend_on_text(parts.iter().map(|part| part.len() + text.len()).sum())?;
                parts.join(text).into()
            }
            "find" | "rfind" if arguments.positional.len() == 1 => {
                let wanted = arguments.text(0)?;
                let found = if name == "find" {
                    text.find(&*wanted)
                } else {
                    text.rfind(&*wanted)
                };
                Value::Int(found.map_or(-1, |at| text[..at].chars().count() as i64))
            }
            "count" if arguments.positional.len() == 1 => {
                Value::Int(text.matches(&*arguments.text(0)?).count() as i64)
            }
            "zfill" => self
                .padded(
                    text,
                    '0',
                    '=',
                    arguments.need(0)?.integer()?.max(0) as usize,
                )?
                .into(),
            "isdigit" | "isnumeric" | "isdecimal" => all(char::is_numeric),
            "isalpha" => all(char::is_alphabetic),
            "isalnum" => all(char::is_alphanumeric),
            "isspace" => all(char::is_whitespace),
            "format" => self.brace_format(text, arguments)?.into(),
            _ => return unsupported(format!("`str.{name}`")),
        })
    }
}

fn limit(count: Option<&Value>) -> Outcome<usize> {
    Ok(count
        .map(Value::integer)
        .transpose()?
        .and_then(|count| count.try_into().ok())
        .unwrap_or(usize::MAX))
}

fn capitalised(word: &str) -> String {
    let mut letters = word.chars();
    letters
        .next()
        .into_iter()
        .flat_map(char::to_uppercase)
        .chain(letters.flat_map(char::to_lowercase))
        .collect()
}
