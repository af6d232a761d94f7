//! The module `re`. What `regex-lite` cannot do exactly as Python does is a gap.

mod matches;
mod pattern;

pub(crate) use matches::{MATCH, group, match_method};

use crate::stop::{Outcome, unsupported};
use crate::value::{Arguments, Object, Sequence, Value};
use crate::{Host, Interpreter};
use matches::{expand_template, group_texts, match_object};
use pattern::{Anchor, DOTALL, IGNORECASE, MULTILINE, Pattern};
use regex_lite::{Captures, Regex};

pub(crate) const PATTERN: &str = "re.Pattern";

/// Each search may read to the end of the text, so finding all matches can take quadratic time.
const MAX_SEARCHED_BYTES: usize = 20 << 20;

/// What compiling a pattern counts towards the limit on steps.
const STEPS_PER_PATTERN: usize = 100;

/// What `re.escape` puts a backslash before.
const SPECIAL_LETTERS: &str = "()[]{}?*+-|^$\\.&~# \t\n\r\x0b\x0c";

/// Stands in a text for a part that is not known, such as the folder of an absent package.
const UNKNOWN_PART: char = '…';

pub(crate) fn flag(dotted: &str) -> Option<Value> {
    Some(Value::Int(match dotted.strip_prefix("re.")? {
        "I" | "IGNORECASE" => IGNORECASE,
        "M" | "MULTILINE" => MULTILINE,
        "S" | "DOTALL" => DOTALL,
        _ => return None,
    }))
}

impl<H: Host> Interpreter<'_, H> {
    pub(crate) fn re_function(&mut self, name: &str, mut arguments: Arguments) -> Outcome {
        let flags_position = match name {
            "escape" => return Ok(escape(&arguments.text(0)?).into()),
            "compile" => 1,
            "match" | "search" | "fullmatch" | "findall" | "finditer" => 2,
            "split" => 3,
            "sub" => 4,
            _ => return unsupported(format!("`re.{name}`")),
        };

        let flags = arguments.get(flags_position, "flags");
        let flags = flags.map_or(Ok(0), Value::integer)?;
        let source = required(&arguments, 0, "pattern")?;
        let compiled = match source.object(PATTERN) {
            Some(compiled) => compiled.clone(),
            None => Object::new(PATTERN, self.here)
                .with("pattern", Value::Str(source.text()?))
                .with("flags", Value::Int(flags))
                .into(),
        };

        if name == "compile" {
            let mut attributes = compiled.attributes.borrow_mut();
            attributes.insert("pattern".into(), compiled.need("pattern")?);
            return Ok(Value::Object(compiled.clone()));
        }

        // The methods of a pattern take what is between the pattern and the flags.
        arguments.positional.truncate(flags_position);
        arguments.positional = arguments.positional.into_iter().skip(1).collect();
        self.pattern_method(&compiled, name, &arguments)
    }

    pub(crate) fn pattern_method(
        &mut self,
        compiled: &Object,
        name: &str,
        arguments: &Arguments,
    ) -> Outcome {
        let has_range = !matches!(name, "sub" | "split")
            && (arguments.get(1, "pos").is_some() || arguments.named("endpos").is_some());
        let anchor = match name {
            _ if has_range => return unsupported("a search in a part of a text"),
            "match" => Anchor::Start,
            "fullmatch" => Anchor::Whole,
            "search" | "findall" | "finditer" | "split" | "sub" => Anchor::Nowhere,
            _ => return unsupported(format!("`{name}` of a regular expression")),
        };

        let text = required(arguments, usize::from(name == "sub"), "string")?.text()?;
        let regex = self.regex_for(compiled, &text, anchor)?;
        let here = self.here;
        let as_object = |captures: &Captures| match_object(&regex, captures, here);

        match name {
            "findall" => {
                let all = self.find_all(&regex, &text, None)?;
                Ok(Value::list(all.iter().map(item_of_findall)))
            }
            "finditer" => {
                let all = self.find_all(&regex, &text, None)?;
                Ok(Value::list(all.iter().map(as_object)))
            }
            "split" => self.split_at_matches(&regex, &text, arguments.get(1, "maxsplit")),
            "sub" => self.replace_matches(&regex, &text, arguments),
            _ => Ok(regex
                .captures(&text)
                .as_ref()
                .map_or(Value::None, as_object)),
        }
    }

    fn regex_for(&mut self, compiled: &Object, text: &str, anchor: Anchor) -> Outcome<Regex> {
        let source = compiled.need("pattern")?.text()?;
        self.spend(STEPS_PER_PATTERN)?;
        self.spend_on_text(source.len().saturating_mul(text.len() + 1))?;

        if text.contains(UNKNOWN_PART) || source.contains(UNKNOWN_PART) {
            return unsupported("a regular expression on a text that is known only in part");
        }
        match Pattern::translate(&source, compiled.need("flags")?.integer()?) {
            Some(pattern) => pattern.compile_for(text, anchor),
            None => unsupported("this regular expression"),
        }
    }

    /// A `limit` of zero is none.
    fn find_all<'t>(
        &mut self,
        regex: &Regex,
        text: &'t str,
        limit: Option<&Value>,
    ) -> Outcome<Vec<Captures<'t>>> {
        let limit = match limit.map_or(Ok(0), Value::integer)? {
            0 => usize::MAX,
            count => usize::try_from(count).unwrap_or(0),
        };

        let mut all = Vec::new();
        let mut position = 0;
        let mut searched_bytes = 0;
        while all.len() < limit
            && let Some(captures) = regex.captures_at(text, position)
        {
            self.spend(captures.len())?;
            searched_bytes += text.len() - position;
            if searched_bytes > MAX_SEARCHED_BYTES {
                return unsupported("a regular expression with so many matches");
            }

            // After an empty match, Python looks for a longer one at the same place.
            let range = range_of(&captures);
            all.push(captures);
            if range.start == text.len() {
                break;
            } else if range.is_empty() {
                return unsupported("a regular expression that matches an empty text");
            }
            position = range.end;
        }
        Ok(all)
    }

    fn split_at_matches(&mut self, regex: &Regex, text: &str, limit: Option<&Value>) -> Outcome {
        let mut parts = Vec::new();
        let mut position = 0;
        for captures in self.find_all(regex, text, limit)? {
            let range = range_of(&captures);
            parts.push(Value::from(&text[position..range.start]));
            parts.extend(group_texts(&captures).skip(1));
            position = range.end;
        }

        parts.push(text[position..].into());
        Ok(Value::list(parts))
    }

    fn replace_matches(&mut self, regex: &Regex, text: &str, arguments: &Arguments) -> Outcome {
        let replacement = required(arguments, 0, "repl")?;
        let mut result = String::new();
        let mut position = 0;

        for captures in self.find_all(regex, text, arguments.get(2, "count"))? {
            let range = range_of(&captures);
            let found = match_object(regex, &captures, self.here);
            let new = match (replacement, &found) {
                (Value::Str(template), Value::Object(found)) => {
                    // The template may repeat the match at every other letter.
                    let escapes = template.matches('\\').count();
                    self.spend_on_text(escapes.saturating_mul(range.len()))?;
                    expand_template(template, found)?.into()
                }
                _ => self.call(replacement, Arguments::of([found]))?.text()?,
            };
            self.spend_on_text(new.len())?;

            result += &text[position..range.start];
            result += &new;
            position = range.end;
        }
        Ok((result + &text[position..]).into())
    }
}

fn required<'v>(arguments: &'v Arguments, position: usize, name: &str) -> Outcome<&'v Value> {
    match arguments.named(name) {
        Some(value) => Ok(value),
        None => Ok(&arguments.item(position)?.value),
    }
}

fn range_of(captures: &Captures) -> std::ops::Range<usize> {
    captures.get(0).map_or(0..0, |whole| whole.range())
}

/// The whole match, or its only group, or a tuple of its groups.
fn item_of_findall(captures: &Captures) -> Value {
    let text_of = |index| Value::from(captures.get(index).map_or("", |group| group.as_str()));
    match captures.len() {
        1 => text_of(0),
        2 => text_of(1),
        count => Value::sequence(Sequence::Tuple, (1..count).map(text_of)),
    }
}

fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for letter in text.chars() {
        if SPECIAL_LETTERS.contains(letter) {
            escaped.push('\\');
        }
        escaped.push(letter);
    }
    escaped
}
