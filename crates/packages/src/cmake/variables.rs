//! Variables, and the commands that compute them.

use super::syntax::Argument;
use super::{Reader, after, matching_paths};
use rustc_hash::FxHashMap;
use std::path::Path;

/// Stands in a word for a variable whose value is not known.
pub const UNKNOWN: &str = "\u{1}";

/// A longer value counts as unknown, so that doubling one in a loop stays small.
const MAX_VALUE_BYTES: usize = 1 << 20;

pub fn is_known(word: &str) -> bool {
    !word.contains(UNKNOWN)
}

#[derive(Clone, Default)]
pub struct Variables(FxHashMap<String, String>);

impl Variables {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    pub fn set(&mut self, name: &str, value: impl Into<String>) {
        let value = Some(value.into()).filter(|value| value.len() <= MAX_VALUE_BYTES);
        self.0.insert(name.into(), value.unwrap_or(UNKNOWN.into()));
    }

    pub fn items(&self, name: &str) -> Vec<String> {
        split_list(self.get(name).unwrap_or_default()).collect()
    }

    /// A variable that nothing here has set may come from `find_package`, so it is unknown and not empty.
    fn expanded(&self, text: &str) -> String {
        let mut result = String::new();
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
        for name in template.split('@').take(100) {
            if let Some(value) = self
                .get(name)
                .filter(|value| is_known(value) && value.len() < 256)
            {
                text = text.replace(&format!("@{name}@"), value);
            }
        }
        text
    }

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

fn split_list(list: &str) -> impl Iterator<Item = String> {
    list.split(';')
        .filter(|item| !item.is_empty())
        .map(String::from)
}

impl Reader<'_> {
    /// Runs a command that only computes variables. False where it is none of those.
    pub(super) fn compute(&mut self, command: &str, words: &[String]) -> bool {
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        match (command, &words[..]) {
            ("set", [name, values @ ..]) => self.set(name, values),
            ("unset", [name, ..]) => self.assign(name, String::new()),
            // The user may switch an option either way.
            ("option", [name, ..]) => self.variables.set(name, UNKNOWN),
            ("list", [operation, name, rest @ ..]) => self.list(operation, name, rest),
            ("string", [operation, rest @ ..]) => self.string(operation, rest),
            ("math", [_, name, ..]) => self.variables.set(name, UNKNOWN),
            ("file", [mode @ ("GLOB" | "GLOB_RECURSE"), name, rest @ ..]) => {
                self.glob(name, rest, *mode == "GLOB_RECURSE");
            }
            ("aux_source_directory", [folder, name]) => {
                self.glob(name, &[&format!("{folder}/*.c*")], false)
            }
            ("get_filename_component", [name, path, mode, ..]) => {
                let part = self.path_part(path, mode);
                self.assign(name, part.unwrap_or(UNKNOWN.into()));
            }
            ("cmake_parse_arguments", [prefix, flags, singles, lists, rest @ ..])
                if *prefix != "PARSE_ARGV" =>
            {
                self.parse_arguments(prefix, [flags, singles, lists], rest);
            }
            _ => return false,
        }
        true
    }

    fn set(&mut self, name: &str, values: &[&str]) {
        let end = values
            .iter()
            .position(|word| matches!(*word, "CACHE" | "PARENT_SCOPE"));
        let value = values[..end.unwrap_or(values.len())].join(";");
        if values.last() == Some(&"PARENT_SCOPE") {
            self.for_parent.push((name.into(), value));
        } else {
            self.assign(name, value);
        }
    }

    /// Under a condition that is not known, the old items stay too, with a mark that the list is in doubt.
    pub(super) fn assign(&mut self, name: &str, value: String) {
        let old = self.variables.get(name).unwrap_or_default();
        let is_replaced = !old.is_empty() && !value.starts_with(old);
        let was_set_outside = self
            .set_in_branch
            .get(name)
            .is_some_and(|&branch| !self.branches.ends_with(&[branch]));

        if is_replaced && was_set_outside && !self.branches.is_empty() {
            let kept = split_list(old).filter(|item| !value.split(';').any(|new| new == item));
            let both: Vec<String> = [UNKNOWN.to_string(), value.clone()]
                .into_iter()
                .chain(kept)
                .collect();
            self.variables.set(name, both.join(";"));
        } else {
            self.variables.set(name, value);
        }
        self.set_in_branch
            .insert(name.into(), self.branches.last().copied().unwrap_or(0));
    }

    fn list(&mut self, operation: &str, name: &str, rest: &[&str]) {
        let mut items = self.variables.items(name);
        match operation {
            "APPEND" | "PREPEND" => items.extend(rest.iter().map(|item| item.to_string())),
            "REMOVE_ITEM" if self.branches.is_empty() => {
                items.retain(|item| !rest.contains(&item.as_str()))
            }
            // Items that stay in the list can only hide a fault.
            "REMOVE_ITEM" | "REMOVE_DUPLICATES" | "REMOVE_AT" | "FILTER" | "SORT" | "REVERSE" => {}
            "GET" | "LENGTH" | "FIND" | "JOIN" | "SUBLIST" => {
                return self.variables.set(rest.last().unwrap_or(&""), UNKNOWN);
            }
            _ => items.insert(0, UNKNOWN.into()),
        }
        self.variables.set(name, items.join(";"));
    }

    fn string(&mut self, operation: &str, rest: &[&str]) {
        let (name, value) = match (operation, rest) {
            ("TOLOWER", [text, name]) => (name, text.to_lowercase()),
            ("TOUPPER", [text, name]) => (name, text.to_uppercase()),
            ("CONCAT", [name, parts @ ..]) => (name, parts.concat()),
            ("APPEND", [name, parts @ ..]) => {
                (name, self.variables.items(name).join(";") + &parts.concat())
            }
            ("REPLACE", [old, new, name, parts @ ..]) if !old.is_empty() && new.len() < 256 => {
                (name, parts.concat().replace(old, new))
            }
            ("REGEX", ["REPLACE", _, _, name, ..] | [_, _, name, ..]) | (_, [.., name]) => {
                (name, UNKNOWN.into())
            }
            _ => return,
        };
        self.variables.set(name, value);
    }

    fn glob(&mut self, name: &str, rest: &[&str], is_recursive: bool) {
        let base = after(rest, "RELATIVE");
        let is_pattern = |word: &&&str| {
            !matches!(
                **word,
                "RELATIVE" | "CONFIGURE_DEPENDS" | "LIST_DIRECTORIES"
            ) && Some(**word) != base
        };

        let mut found = Vec::new();
        for pattern in rest.iter().filter(is_pattern) {
            let pattern = match pattern.rsplit_once('/') {
                _ if !is_known(pattern) => {
                    found.push(UNKNOWN.to_string());
                    continue;
                }
                Some((folder, last)) if is_recursive => format!("{folder}/**/{last}"),
                None if is_recursive => format!("**/{pattern}"),
                _ => pattern.to_string(),
            };
            for path in matching_paths(&self.current_folder(), &pattern) {
                let shown = base
                    .and_then(|base| path.strip_prefix(base).ok())
                    .unwrap_or(&path);
                found.push(shown.to_string_lossy().into());
            }
        }
        self.spend(found.len());
        self.variables.set(name, found.join(";"));
    }

    fn path_part(&self, path: &str, mode: &str) -> Option<String> {
        let name = path.rsplit('/').next()?;
        let part = match mode {
            "NAME" => name,
            "NAME_WE" => name.split('.').next()?,
            "NAME_WLE" => Path::new(name).file_stem()?.to_str()?,
            "DIRECTORY" | "PATH" => Path::new(path).parent()?.to_str()?,
            "ABSOLUTE" | "REALPATH" => {
                return Some(self.current_folder().join(path).to_string_lossy().into());
            }
            _ => return None,
        };
        Some(part.into())
    }

    fn parse_arguments(&mut self, prefix: &str, keywords: [&str; 3], words: &[&str]) {
        let [flags, singles, lists] = keywords.map(|list| split_list(list).collect::<Vec<_>>());
        let unparsed = "UNPARSED_ARGUMENTS";
        let mut values: FxHashMap<&str, Vec<&str>> = FxHashMap::default();

        let mut current = unparsed;
        for word in words.iter().flat_map(|word| word.split(';')) {
            let is_among = |keywords: &[String]| keywords.iter().any(|keyword| keyword == word);
            if is_among(&flags) {
                values.insert(word, vec!["TRUE"]);
                current = unparsed;
            } else if is_among(&singles) || is_among(&lists) {
                current = word;
            } else {
                values.entry(current).or_default().push(word);
                if singles.iter().any(|keyword| keyword == current) {
                    current = unparsed;
                }
            }
        }

        let all = [&flags, &singles, &lists]
            .into_iter()
            .flatten()
            .map(String::as_str);
        for keyword in all.chain([unparsed]) {
            let value = values
                .get(keyword)
                .map(|items| items.join(";"))
                .unwrap_or_default();
            self.variables.set(&format!("{prefix}_{keyword}"), value);
        }
    }
}
