//! The commands that compute variables: `set`, `list`, `string`, `file(GLOB)` and the like.

use super::variables::{MAX_REPLACEMENT_BYTES, UNKNOWN, is_known, split_list};
use super::{Interpreter, NO_BRANCH, after};
use crate::globbing::matching_paths;
use rustc_hash::FxHashMap;
use std::path::Path;

impl Interpreter<'_> {
    /// Runs a command that only computes variables. Returns false for any other command.
    pub(super) fn run_variable_command(&mut self, command: &str, words: &[String]) -> bool {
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

    /// `set(NAME VALUES… [CACHE …|PARENT_SCOPE])`
    fn set(&mut self, name: &str, values: &[&str]) {
        let end = values
            .iter()
            .position(|word| matches!(*word, "CACHE" | "PARENT_SCOPE"));
        let value = values[..end.unwrap_or(values.len())].join(";");

        if values.last() == Some(&"PARENT_SCOPE") {
            self.parent_scope_values.push((name.into(), value));
        } else {
            self.assign(name, value);
        }
    }

    /// Sets a variable. In a branch that may not be taken, the old items stay too, and the list is
    /// marked as unknown.
    pub(super) fn assign(&mut self, name: &str, value: String) {
        let old = self.variables.get(name).unwrap_or_default();
        let is_replaced = !old.is_empty() && !value.starts_with(old);
        let was_set_outside = self
            .set_in_branch
            .get(name)
            .is_some_and(|&branch| !self.branches.ends_with(&[branch]));

        if is_replaced && was_set_outside && !self.branches.is_empty() {
            let old_items = split_list(old).filter(|item| !value.split(';').any(|new| new == item));
            let mut items = vec![UNKNOWN.to_string(), value.clone()];
            items.extend(old_items);
            self.variables.set(name, items.join(";"));
        } else {
            self.variables.set(name, value);
        }

        self.set_in_branch.insert(
            name.into(),
            self.branches.last().copied().unwrap_or(NO_BRANCH),
        );
    }

    /// `list(OPERATION NAME …)`
    fn list(&mut self, operation: &str, name: &str, rest: &[&str]) {
        let mut items = self.variables.items(name);
        match operation {
            "APPEND" => items.extend(rest.iter().map(|item| item.to_string())),
            "PREPEND" => {
                items.splice(..0, rest.iter().map(|item| item.to_string()));
            }
            "REMOVE_ITEM" if self.branches.is_empty() => {
                items.retain(|item| !rest.contains(&item.as_str()))
            }
            // Keeping too many items can hide a fault, but never reports a false one.
            "REMOVE_ITEM" | "REMOVE_DUPLICATES" | "REMOVE_AT" | "FILTER" | "SORT" | "REVERSE" => {}
            "GET" | "LENGTH" | "FIND" | "JOIN" | "SUBLIST" => {
                return self.variables.set(rest.last().unwrap_or(&""), UNKNOWN);
            }
            _ => items.insert(0, UNKNOWN.into()),
        }

        self.variables.set(name, items.join(";"));
    }

    /// `string(OPERATION …)`. An operation that is not implemented makes its output unknown.
    fn string(&mut self, operation: &str, rest: &[&str]) {
        let (name, value) = match (operation, rest) {
            ("TOLOWER", [text, name]) => (name, text.to_lowercase()),
            ("TOUPPER", [text, name]) => (name, text.to_uppercase()),
            ("CONCAT", [name, parts @ ..]) => (name, parts.concat()),
            ("APPEND", [name, parts @ ..]) => {
                (name, self.variables.items(name).join(";") + &parts.concat())
            }
            ("REPLACE", [old, new, name, parts @ ..])
                if !old.is_empty() && new.len() < MAX_REPLACEMENT_BYTES =>
            {
                (name, parts.concat().replace(old, new))
            }
            ("REGEX", ["REPLACE", _, _, name, ..] | [_, _, name, ..]) | (_, [.., name]) => {
                (name, UNKNOWN.into())
            }
            _ => return,
        };
        self.variables.set(name, value);
    }

    /// `file(GLOB NAME [RELATIVE BASE] PATTERNS…)`
    fn glob(&mut self, name: &str, rest: &[&str], is_recursive: bool) {
        let base = after(rest, "RELATIVE");
        let is_pattern = |word: &&str| {
            !matches!(*word, "RELATIVE" | "CONFIGURE_DEPENDS" | "LIST_DIRECTORIES")
                && Some(*word) != base
        };

        let mut found = Vec::new();
        for pattern in rest.iter().copied().filter(is_pattern) {
            if !is_known(pattern) {
                found.push(UNKNOWN.to_string());
                continue;
            }

            let pattern = match pattern.rsplit_once('/') {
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

    /// `get_filename_component(NAME PATH MODE)`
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

    /// `cmake_parse_arguments(PREFIX FLAGS SINGLE_VALUE_KEYWORDS LIST_KEYWORDS WORDS…)`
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
