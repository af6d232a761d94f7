//! Searches the text of a program for a name.
//!
//! A branch that a parameter switches off is never followed, so only its string literals tell of it.

use memchr::memmem::Finder;
use roswright_model::source::{FileId, Sources};

/// The texts of the files that a program reaches.
pub(super) struct Mentions<'t> {
    texts: Vec<&'t str>,
}

impl<'t> Mentions<'t> {
    pub fn new(files: &[FileId], sources: &'t Sources) -> Self {
        let texts = files.iter().filter_map(|&file| sources.text(file));
        Mentions {
            texts: texts.map(|text| &**text).collect(),
        }
    }

    /// How many string literals end with this name, as a whole or as their last part.
    pub fn count(&self, name: &str) -> usize {
        if name.is_empty() {
            return 0;
        }

        let finder = Finder::new(name);
        let count_in = |text: &&str| {
            finder
                .find_iter(text.as_bytes())
                .filter(|&start| ends_literal(text, start, start + name.len()))
                .count()
        };
        self.texts.iter().map(count_in).sum()
    }
}

/// Whether `start..end` is the `name` of `"name"`, `"group.name"`, `"ns/name"` or `f"{prefix}name"`.
fn ends_literal(text: &str, start: usize, end: usize) -> bool {
    text[..start].ends_with(['"', '\'', '.', '/', '}']) && text[end..].starts_with(['"', '\''])
}
