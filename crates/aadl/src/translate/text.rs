//! `.rw` text in which each line keeps the location in AADL or ASN.1 that it came from.

use roswright_model::source::{FileId, Sources, Span};
use std::fmt::Display;

/// A line or a value, with the location that it came from.
#[derive(Clone)]
pub struct Fragment {
    pub text: String,
    pub span: Span,
}

impl Fragment {
    pub fn new(text: impl Into<String>, span: Span) -> Self {
        Fragment {
            text: text.into(),
            span,
        }
    }
}

#[derive(Clone, Default)]
pub struct ModelText {
    lines: Vec<Fragment>,
}

impl ModelText {
    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    pub fn line(&mut self, text: impl Into<String>, span: Span) {
        self.lines.push(Fragment::new(text, span));
    }

    /// Writes `key: value`.
    pub fn setting(&mut self, key: &str, value: impl Display, span: Span) {
        self.line(format!("{key}: {value}"), span);
    }

    /// Writes `key: value` if there is a value.
    pub fn optional_setting(&mut self, key: &str, value: Option<Fragment>) {
        if let Some(value) = value {
            self.setting(key, value.text, value.span);
        }
    }

    /// Writes `key: [a, b]` if there are any items.
    pub fn list_setting(&mut self, key: &str, items: &[String], span: Span) {
        if !items.is_empty() {
            self.setting(key, list(items), span);
        }
    }

    /// Writes a doc comment for what follows.
    pub fn doc(&mut self, doc: &str, span: Span) {
        for line in doc.lines() {
            self.line(format!("/// {line}"), span);
        }
    }

    /// Writes `head { body }`.
    pub fn block(&mut self, head: impl Display, span: Span, body: ModelText) {
        self.line(format!("{head} {{"), span);
        self.append(body);
        self.line("}", span);
    }

    pub fn documented_block(&mut self, doc: &str, head: impl Display, span: Span, body: ModelText) {
        self.doc(doc, span);
        self.block(head, span, body);
    }

    pub fn append(&mut self, other: ModelText) {
        self.lines.extend(other.lines);
    }

    pub fn joined(&self) -> String {
        self.lines
            .iter()
            .flat_map(|line| [&line.text, "\n"])
            .collect()
    }

    /// Adds the text to `sources`, as a file derived from `origin`.
    pub fn into_file(self, origin: FileId, sources: &mut Sources) -> FileId {
        let spans = self.lines.iter().map(|line| line.span).collect();
        sources.add_derived(origin, self.joined(), spans)
    }
}

/// `[a, b]`.
pub fn list(items: &[String]) -> String {
    format!("[{}]", items.join(", "))
}

pub fn is_identifier(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit())
        && text
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}
