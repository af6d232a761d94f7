//! Types and qualified names, read from their text. The grammar cannot tell a type in a template's
//! arguments from an expression, and the text is the same for both.

use crate::ast::{Part, Path, Type};

const MAX_TEMPLATE_DEPTH: usize = 32;

const IGNORED_WORDS: [&str; 9] = [
    "typename", "template", "struct", "class", "enum", "volatile", "signed", "mutable", "virtual",
];

pub fn parse_type(text: &'static str) -> Type {
    TypeReader { rest: text }.read(0)
}

pub fn parse_path(text: &'static str) -> Path {
    // `operator<` opens no arguments.
    let is_operator = |start: &usize| {
        !text[start + 8..].starts_with(|next: char| next.is_alphanumeric() || next == '_')
    };
    let Some(start) = text.rfind("operator").filter(is_operator) else {
        return parse_type(text).path;
    };
    if text[..start].ends_with(|last: char| last.is_alphanumeric() || last == '_') {
        return parse_type(text).path;
    }

    let mut path = parse_type(&text[..start]).path;
    path.0.push(Part {
        name: &text[start..],
        arguments: Vec::new(),
    });
    path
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

        while let Some(letter) = self
            .rest
            .chars()
            .next()
            .filter(|letter| !matches!(letter, ',' | '>'))
        {
            let is_in_word = |letter: char| letter.is_alphanumeric() || matches!(letter, '_' | '~');
            if is_in_word(letter) {
                let word = self.take(
                    self.rest
                        .find(|next| !is_in_word(next))
                        .unwrap_or(self.rest.len()),
                );
                if word == "const" {
                    result.is_const = true;
                } else if !IGNORED_WORDS.contains(&word) {
                    // Of `unsigned long`, the last word stands.
                    if !std::mem::take(&mut is_qualified) {
                        result.path.0.clear();
                    }
                    result.path.0.push(Part {
                        name: word,
                        arguments: Vec::new(),
                    });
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

    /// What `decltype(…)` holds becomes the name of its one argument.
    fn parenthesised(&mut self) -> Vec<Type> {
        let mut depth = 1;
        let closes = |letter: char| {
            depth += i32::from(letter == '(') - i32::from(letter == ')');
            depth == 0
        };
        let inside = self.take(self.rest.find(closes).unwrap_or(self.rest.len()));

        let path = Path(vec![Part {
            name: inside,
            arguments: Vec::new(),
        }]);
        vec![Type {
            path,
            ..Type::default()
        }]
    }
}
