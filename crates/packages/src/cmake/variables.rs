//! CMake variables, and their expansion in the arguments of a command.

use super::syntax::Argument;
use rustc_hash::FxHashMap;

/// Stands in a word for a variable whose value is not known.
pub const UNKNOWN: &str = "\u{1}";

/// A longer value counts as unknown, so that doubling one in a loop stays small.
const MAX_VALUE_BYTES: usize = 1 << 20;
/// Longer text is not substituted into other text, for the same reason.
pub const MAX_REPLACEMENT_BYTES: usize = 256;
const MAX_TEMPLATE_NAMES: usize = 100;

/// Whether `word` is free of variables whose values are not known.
pub fn is_known(word: &str) -> bool {
    !word.contains(UNKNOWN)
}

/// The variables of one scope. As in CMake, a list is a string whose items are separated by `;`.
#[derive(Clone, Default)]
pub struct Variables(FxHashMap<String, String>);

impl Variables {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    pub fn set(&mut self, name: &str, value: impl Into<String>) {
        let mut value = value.into();
        if value.len() > MAX_VALUE_BYTES {
            value = UNKNOWN.into();
        }
        self.0.insert(name.into(), value);
    }

    /// The items of a list variable.
    pub fn items(&self, name: &str) -> Vec<String> {
        split_list(self.get(name).unwrap_or_default()).collect()
    }

    /// Replaces each `${NAME}` in `text`, innermost first.
    /// A variable that nothing here has set may come from `find_package`, so it is unknown and not empty.
    fn expanded(&self, text: &str) -> String {
        let mut result = String::new();
        // Where in `result` the name of each unclosed `${` starts.
        let mut open = Vec::new();
        let mut rest = text;

        while let Some(letter) = rest.chars().next() {
            let mut length = letter.len_utf8();
            if rest.starts_with("${") {
                open.push(result.len());
                length = 2;
            } else if rest.starts_with("$ENV{")
                || rest.starts_with("$<")
                || result.len() > MAX_VALUE_BYTES
            {
                return UNKNOWN.into();
            } else if letter == '}'
                && let Some(start) = open.pop()
            {
                let name = result.split_off(start);
                result += self.get(&name).unwrap_or(UNKNOWN);
            } else {
                result.push(letter);
            }
            rest = &rest[length..];
        }
        result
    }

    /// A template with each `@NAME@` filled in that is known.
    pub fn configured(&self, template: &str) -> String {
        let mut text = template.to_string();
        for name in template.split('@').take(MAX_TEMPLATE_NAMES) {
            if let Some(value) = self
                .get(name)
                .filter(|value| is_known(value) && value.len() < MAX_REPLACEMENT_BYTES)
            {
                text = text.replace(&format!("@{name}@"), value);
            }
        }
        text
    }

    /// Expands the arguments of a command. An unquoted list gives one word for each item.
    pub fn words(&self, arguments: &[Argument]) -> Vec<String> {
        let mut words = Vec::new();
        for argument in arguments {
            match argument {
                Argument::Unquoted(text) => words.extend(split_list(&self.expanded(text))),
                Argument::Quoted(text) => words.push(self.expanded(text)),
                Argument::Verbatim(text) => words.push(text.clone()),
            }
            if words.len() > MAX_VALUE_BYTES {
                return vec![UNKNOWN.into()];
            }
        }
        words
    }
}

pub fn split_list(list: &str) -> impl Iterator<Item = String> {
    list.split(';')
        .filter(|item| !item.is_empty())
        .map(String::from)
}
