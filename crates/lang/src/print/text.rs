//! The building blocks of model text: blocks, lists, names and doc comments.

use roswright_model::names;
use roswright_model::parameter::Value;
use roswright_model::words::quoted;
use rustc_hash::FxHashSet;
use std::fmt::Display;

/// A block is printed on one line if it is no longer than this, not counting its indentation.
const MAX_LINE_WIDTH: usize = 100;

/// Builds `head { members }`.
pub struct Block {
    head: String,
    members: Vec<String>,
}

impl Block {
    pub fn new(head: impl Into<String>) -> Self {
        Block {
            head: head.into(),
            members: Vec::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// Adds a member, which may have several lines.
    pub fn push(&mut self, member: String) {
        self.members.push(member);
    }

    pub fn extend(&mut self, members: impl IntoIterator<Item = String>) {
        self.members.extend(members);
    }

    /// Adds `key: value`.
    pub fn set(&mut self, key: &str, value: impl Display) {
        self.push(format!("{key}: {value}"));
    }

    pub fn set_if(&mut self, condition: bool, key: &str, value: impl Display) {
        if condition {
            self.set(key, value);
        }
    }

    pub fn set_optional(&mut self, key: &str, value: Option<impl Display>) {
        if let Some(value) = value {
            self.set(key, value);
        }
    }

    /// Adds `key: [items]`, unless there are no items.
    pub fn set_list(&mut self, key: &str, items: impl IntoIterator<Item = impl Display>) {
        let mut items = items.into_iter().peekable();
        if items.peek().is_some() {
            self.set(key, list(items));
        }
    }

    /// Adds `allow: [rules]`, unless there are no rules.
    pub fn set_allowed(&mut self, rules: Vec<&str>) {
        self.set_list("allow", rules.into_iter().map(quoted));
    }

    /// Prints the block on one line if it fits. An empty block is printed as its head alone.
    pub fn finish(self) -> String {
        if self.is_empty() {
            return self.head;
        }

        let one_line = format!("{} {{ {} }}", self.head, self.members.join(", "));
        if one_line.len() <= MAX_LINE_WIDTH && !one_line.contains('\n') {
            one_line
        } else {
            self.finish_multiline()
        }
    }

    /// Prints each member on lines of its own.
    pub fn finish_multiline(self) -> String {
        let mut text = self.head + " {\n";
        for line in self.members.iter().flat_map(|member| member.lines()) {
            text.extend(["  ", line, "\n"]);
        }
        text + "}"
    }
}

/// `[a, b]`. A single item needs no brackets.
pub fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    let mut items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    if items.len() == 1 {
        items.remove(0)
    } else {
        format!("[{}]", items.join(", "))
    }
}

/// ` = value`, or nothing.
pub fn initializer(value: Option<&Value>) -> String {
    value.map(|value| format!(" = {value}")).unwrap_or_default()
}

/// Puts `doc` before `item`, as `///` comments.
pub fn with_doc(doc: &str, item: String) -> String {
    let mut text = String::new();
    for line in doc.lines() {
        text += format!("/// {line}").trim_end();
        text.push('\n');
    }
    text + &item
}

/// Puts `text` in quotes, unless it consists of words that are joined by `separator`.
pub fn quoted_if_needed(text: &str, separator: char) -> String {
    if text.split(separator).all(is_word) {
        text.into()
    } else {
        quoted(text)
    }
}

fn is_word(text: &str) -> bool {
    text.starts_with(is_word_start) && text.chars().all(is_word_character)
}

fn is_word_start(character: char) -> bool {
    character.is_ascii_alphabetic() || character == '_'
}

fn is_word_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// Makes valid, distinct identifiers for one scope.
#[derive(Default)]
pub struct Identifiers {
    taken: FxHashSet<String>,
}

impl Identifiers {
    /// Returns an identifier that is as close to `name` as possible, and has not been returned
    /// before.
    pub fn unique(&mut self, name: &str) -> String {
        let mut word = name.replace(|character| !is_word_character(character), "_");
        if !word.starts_with(is_word_start) {
            word.insert(0, '_');
        }
        names::claim_unique(&word, &mut self.taken)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_takes_one_line_only_if_it_fits() {
        let print = |value: &str| {
            let mut block = Block::new("a");
            block.set("b", value);
            block.finish()
        };
        // `a { b:  }` has nine characters.
        let longest = "x".repeat(MAX_LINE_WIDTH - 9);
        assert_eq!(print(&longest), format!("a {{ b: {longest} }}"));
        assert_eq!(
            print(&format!("{longest}x")),
            format!("a {{\n  b: {longest}x\n}}")
        );
    }

    #[test]
    fn identifiers_are_valid_and_distinct() {
        let mut identifiers = Identifiers::default();
        assert_eq!(identifiers.unique("3d-lidar"), "_3d_lidar");

        let second = identifiers.unique("3d.lidar");
        assert!(is_word(&second) && second != "_3d_lidar");
    }

    #[test]
    fn only_words_go_without_quotes() {
        assert_eq!(quoted_if_needed("pid.kp", '.'), "pid.kp");
        assert_eq!(quoted_if_needed("joints.1", '.'), "\"joints.1\"");
        assert_eq!(quoted_if_needed("", '.'), "\"\"");
    }
}
