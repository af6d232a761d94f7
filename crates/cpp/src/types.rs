//! Types and qualified names, read from their text. The grammar cannot tell a type in a template's
//! arguments from an expression, and the text is the same for both.

use crate::ast::{Path, PathSegment, Type};

const MAX_TEMPLATE_DEPTH: usize = 32;

/// Keywords that do not change which type is meant.
const IGNORED_WORDS: [&str; 9] = [
    "typename", "template", "struct", "class", "enum", "volatile", "signed", "mutable", "virtual",
];

/// Parses a type such as `const std::vector<int> &`. It never fails, and skips what it does not know.
pub fn parse_type(text: &'static str) -> Type {
    TypeReader { rest: text }.read(0)
}

/// Parses a qualified name, which may end in an operator.
pub fn parse_path(text: &'static str) -> Path {
    // The `<` of `operator<` opens no template arguments, so an operator is taken as it is.
    let Some(start) = operator_start(text) else {
        return parse_type(text).path;
    };

    let mut path = parse_type(&text[..start]).path;
    path.0.push(plain_segment(&text[start..]));
    path
}

/// The offset of the keyword `operator`, unless it is only part of a longer name.
fn operator_start(text: &str) -> Option<usize> {
    let (before, after) = text.rsplit_once("operator")?;
    let is_whole_word =
        !before.ends_with(is_identifier_char) && !after.starts_with(is_identifier_char);
    is_whole_word.then_some(before.len())
}

pub(crate) fn is_identifier_char(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// A destructor's name includes its `~`.
fn is_name_char(letter: char) -> bool {
    is_identifier_char(letter) || letter == '~'
}

fn plain_segment(name: &'static str) -> PathSegment {
    PathSegment {
        name,
        arguments: Vec::new(),
    }
}

struct TypeReader {
    rest: &'static str,
}

impl TypeReader {
    fn take(&mut self, length: usize) -> &'static str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    /// Reads up to the `,` or `>` that ends a template's argument.
    fn read(&mut self, depth: usize) -> Type {
        let mut result = Type::default();
        let mut is_qualified = false;

        while let Some(letter) = self.rest.chars().next()
            && !matches!(letter, ',' | '>')
        {
            if is_name_char(letter) {
                let length = self.rest.find(|next| !is_name_char(next));
                let word = self.take(length.unwrap_or(self.rest.len()));
                if word == "const" {
                    result.is_const = true;
                } else if !IGNORED_WORDS.contains(&word) {
                    // Without `::`, a word replaces the one before: `unsigned long` is `long`.
                    if !is_qualified {
                        result.path.0.clear();
                    }
                    is_qualified = false;
                    result.path.0.push(plain_segment(word));
                }
                continue;
            }

            self.take(letter.len_utf8());
            match letter {
                ':' => is_qualified = true,
                '&' => result.is_reference = true,
                '*' => result.is_pointer = true,
                '[' => result.is_array = true,
                '<' | '(' if let Some(part) = result.path.0.last_mut() => {
                    part.arguments = if letter == '<' {
                        self.arguments(depth + 1)
                    } else {
                        self.parenthesised()
                    };
                }
                _ => {}
            }
        }
        result
    }

    /// Reads template arguments, from after the `<` to after its `>`.
    fn arguments(&mut self, depth: usize) -> Vec<Type> {
        if depth > MAX_TEMPLATE_DEPTH {
            self.rest = "";
        }

        let mut arguments = Vec::new();
        while !self.rest.is_empty() {
            arguments.push(self.read(depth));
            if !self.rest.is_empty() && self.take(1) == ">" {
                break;
            }
        }
        arguments.retain(|argument| !argument.path.0.is_empty());
        arguments
    }

    /// Reads the inside of `decltype(…)`, and returns that text as the name of a single argument.
    fn parenthesised(&mut self) -> Vec<Type> {
        let mut depth = 1;
        let closes = |letter: char| {
            depth += i32::from(letter == '(') - i32::from(letter == ')');
            depth == 0
        };
        let inside = self.take(self.rest.find(closes).unwrap_or(self.rest.len()));

        let path = Path(vec![plain_segment(inside)]);
        vec![Type {
            path,
            ..Type::default()
        }]
    }
}
