//! The words of many texts, with how often and where each is written.

use rustc_hash::FxHashMap;
use std::cell::OnceCell;

/// Longer runs of letters are encoded data.
const MAX_WORD_LENGTH: usize = 100;

#[derive(Default)]
pub struct Dictionary {
    entries: FxHashMap<Box<str>, Entry>,
    /// For each part, how many words have it. Most runs never need this.
    parts: OnceCell<FxHashMap<String, usize>>,
}

struct Entry {
    count: usize,
    first: Location,
}

#[derive(Clone, Copy)]
pub struct Location {
    /// The number under which the text was added.
    pub text: usize,
    pub offset: usize,
}

impl Dictionary {
    pub fn add(&mut self, number: usize, text: &str) {
        for (offset, word) in words_in(text) {
            if let Some(entry) = self.entries.get_mut(word) {
                entry.count += 1;
                continue;
            }

            let first = Location {
                text: number,
                offset,
            };
            self.entries.insert(word.into(), Entry { count: 1, first });
        }
    }

    pub fn count(&self, word: &str) -> usize {
        self.entries.get(word).map_or(0, |entry| entry.count)
    }

    pub fn first_use(&self, word: &str) -> Option<Location> {
        self.entries.get(word).map(|entry| entry.first)
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.entries.keys().map(|word| &**word)
    }

    /// Whether more than one word has this part.
    pub fn is_common_part(&self, part: &str) -> bool {
        let parts = self.parts.get_or_init(|| {
            let mut counts = FxHashMap::default();
            for part in self.words().flat_map(parts_of) {
                *counts.entry(part).or_default() += 1;
            }
            counts
        });
        parts.get(part).is_some_and(|&count| count > 1)
    }
}

/// The runs of letters, digits and `_` that are no numbers, each with its offset.
pub fn words_in(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let is_in_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let mut next_offset = 0;

    text.as_bytes()
        .split(move |byte| !is_in_word(byte))
        .filter_map(move |run| {
            let offset = next_offset;
            next_offset += run.len() + 1;

            let is_word = !run.first()?.is_ascii_digit() && run.len() <= MAX_WORD_LENGTH;
            is_word.then(|| (offset, &text[offset..offset + run.len()]))
        })
}

/// `obstacle`, `layer` and `max` for `ObstacleLayer2_max`.
pub fn parts_of(word: &str) -> Vec<String> {
    let mut parts = Vec::new();
    let mut part = String::new();
    let mut follows_lowercase = false;

    for letter in word.chars() {
        let ends_part =
            !letter.is_ascii_alphabetic() || (letter.is_ascii_uppercase() && follows_lowercase);
        if ends_part && !part.is_empty() {
            parts.push(std::mem::take(&mut part));
        }

        if letter.is_ascii_alphabetic() {
            part.push(letter.to_ascii_lowercase());
        }
        follows_lowercase = letter.is_ascii_lowercase();
    }

    parts.extend(Some(part).filter(|part| !part.is_empty()));
    parts
}
