//! Python's regular expressions, as far as `regex-lite` gives them the same meaning.

use crate::stop::{Outcome, unsupported};
use regex_lite::{Regex, RegexBuilder};
use std::str::Chars;

pub const IGNORECASE: i64 = 2;
pub const MULTILINE: i64 = 8;
pub const DOTALL: i64 = 16;

/// Bounds the work for each character of a text.
const MAX_COMPILED_BYTES: usize = 64 << 10;

#[derive(Clone, Copy)]
pub enum Anchor {
    Nowhere,
    Start,
    Whole,
}

#[derive(Default)]
pub struct Pattern {
    /// In the syntax of `regex-lite`.
    translated: String,
    flags: i64,
    /// Python's `\w`, `\d`, `\s` and `\b` know Unicode, and those of `regex-lite` do not.
    has_letter_classes: bool,
    /// Python's `$` also matches before a last line break.
    has_dollar: bool,
}

impl Pattern {
    /// `None` for what `regex-lite` would read otherwise, such as a possessive `*+`.
    pub fn translate(source: &str, flags: i64) -> Option<Pattern> {
        let (source, inline_flags) = split_flags(source);
        let mut pattern = Pattern {
            flags: flags | inline_flags,
            ..Pattern::default()
        };
        if pattern.flags & !(IGNORECASE | MULTILINE | DOTALL) != 0 {
            return None;
        }

        let mut letters = source.chars();
        while let Some(letter) = letters.next() {
            if differs_from_python(letter, letters.as_str()) {
                return None;
            }

            match letter {
                '\\' => pattern.add_escape(letters.next()?)?,
                '[' => pattern.add_class(&mut letters)?,
                _ => pattern.translated.push(letter),
            }
            pattern.has_dollar |= letter == '$';
        }
        Some(pattern)
    }

    fn add_escape(&mut self, letter: char) -> Option<()> {
        self.has_letter_classes |= "wWdDsSbB".contains(letter);

        match letter {
            'Z' => self.translated += r"\z",
            'w' | 'W' | 'd' | 'D' | 's' | 'S' | 'b' | 'A' | 'n' | 'r' | 't' | 'f' | 'v' => {
                self.translated.extend(['\\', letter]);
            }
            _ if letter.is_ascii_alphanumeric() => return None,
            _ => self.add_literal(letter),
        }
        Some(())
    }

    fn add_literal(&mut self, letter: char) {
        self.translated += &format!(r"\x{{{:x}}}", u32::from(letter));
    }

    /// What follows a `[`. Python has no classes within classes, and no operators on them.
    fn add_class(&mut self, letters: &mut Chars) -> Option<()> {
        self.translated.push('[');
        if letters.as_str().starts_with('^') {
            self.translated.extend(letters.next());
        }

        let mut is_first = true;
        loop {
            match letters.next()? {
                ']' if !is_first => break,
                '-' if letters.as_str().starts_with('-') => return None,
                '\\' => self.add_escape(letters.next()?)?,
                letter @ ('[' | ']' | '&' | '~') => self.add_literal(letter),
                letter => self.translated.push(letter),
            }
            is_first = false;
        }

        self.translated.push(']');
        Some(())
    }

    /// Fails where Python could find something else in this text.
    pub fn compile_for(&self, text: &str, anchor: Anchor) -> Outcome<Regex> {
        let ignores_case = self.flags & IGNORECASE != 0;
        let is_multiline = self.flags & MULTILINE != 0;

        // To Python, the separators from 0x1c to 0x1f are white space.
        let is_plain = |text: &str| text.bytes().all(|byte| matches!(byte, ..0x1c | 0x20..0x80));
        if (self.has_letter_classes || ignores_case)
            && !(is_plain(text) && self.translated.is_ascii())
        {
            return unsupported("this regular expression on a text that is not ASCII");
        }
        if self.has_dollar && !is_multiline && text.ends_with('\n') {
            return unsupported("`$` before a last line break");
        }

        let build = |source: &str| {
            RegexBuilder::new(source)
                .case_insensitive(ignores_case)
                .multi_line(is_multiline)
                .dot_matches_new_line(self.flags & DOTALL != 0)
                .size_limit(MAX_COMPILED_BYTES)
                .build()
                .or_else(|_| unsupported("this regular expression"))
        };

        // It is built on its own first, since the group around it would balance `a)(b`.
        let unanchored = build(&self.translated)?;
        match anchor {
            Anchor::Nowhere => Ok(unanchored),
            Anchor::Start => build(&format!(r"\A(?:{})", self.translated)),
            Anchor::Whole => build(&format!(r"\A(?:{})\z", self.translated)),
        }
    }
}

/// Takes a leading `(?ims)` off a pattern.
fn split_flags(source: &str) -> (&str, i64) {
    let group = source.strip_prefix("(?");
    let Some((letters, rest)) = group.and_then(|group| group.split_once(')')) else {
        return (source, 0);
    };

    let mut flags = 0;
    for letter in letters.chars() {
        flags |= match letter {
            'i' => IGNORECASE,
            'm' => MULTILINE,
            's' => DOTALL,
            _ => return (source, 0),
        };
    }
    (rest, flags)
}

/// For a letter outside a class, and the `rest` of the pattern.
fn differs_from_python(letter: char, rest: &str) -> bool {
    // The two capture different texts where a repeated group can be empty.
    let ends_repeated_group = rest.starts_with(")*") || rest.starts_with(")+");

    match letter {
        '*' | '+' | '?' | '}' if rest.starts_with(['+', '*']) => true,
        '*' | '?' | '|' => ends_repeated_group,
        '(' => rest.starts_with('?') && !rest.starts_with("?:") && !rest.starts_with("?P<"),
        '{' => {
            let is_in_count = |letter: char| letter.is_ascii_digit() || letter == ',';
            !rest.trim_start_matches(is_in_count).starts_with('}')
        }
        _ => false,
    }
}
