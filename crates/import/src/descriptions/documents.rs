//! Opens description files, and reports their faults.

use super::Descriptions;
use crate::rules::BAD_DESCRIPTION;
use roswright_files::yaml::{self, Yaml};
use roswright_files::{read_text, shown_path};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::{FileId, Span};
use std::path::Path;

/// A new fault is compared with only so many earlier ones, so that a file of faults takes linear time.
const MAX_COMPARED_FAULTS: usize = 100;

impl Descriptions<'_> {
    /// Reports a fault in a description file.
    pub(super) fn report(&mut self, span: Span, message: impl Into<String>) {
        let message = message.into();
        let location = self.sources.describe(span);

        // A file is read again for each program that it describes.
        let is_same = |earlier: &Diagnostic| {
            earlier.message == message && self.sources.describe(earlier.span()) == location
        };
        let mut recent = self.diagnostics.iter().rev().take(MAX_COMPARED_FAULTS);
        if !recent.any(is_same) {
            self.diagnostics.push(BAD_DESCRIPTION.at(span, message));
        }
    }

    /// Reports a fault, and returns `None` in place of the part that has it.
    pub(super) fn reject<T>(&mut self, span: Span, message: impl Into<String>) -> Option<T> {
        self.report(span, message);
        None
    }

    pub(super) fn open_text(&mut self, path: &Path) -> Option<(FileId, String)> {
        match read_text(path) {
            Ok(text) => Some((self.sources.add_file(shown_path(path), &text), text)),
            Err(error) => {
                let span = Span::whole(self.sources.add_binary(path));
                self.reject(span, error.cause)
            }
        }
    }

    pub(super) fn open_yaml(&mut self, path: &Path) -> Option<(FileId, Yaml)> {
        let (file, text) = self.open_text(path)?;
        match yaml::parse(&text) {
            Ok(mut documents) if documents.len() == 1 => Some((file, documents.remove(0))),
            Ok(_) => self.reject(Span::whole(file), "expected one YAML document"),
            Err(error) => self.reject(Span::new(file, error.offset..error.offset), error.message),
        }
    }
}

pub fn span_of(value: &Yaml, file: FileId) -> Span {
    Span::new(file, value.range.clone())
}

/// The text under the key `description`, which nodes, endpoints and parameters may have.
pub fn description_of(mapping: &Yaml) -> String {
    mapping
        .text_of("description")
        .unwrap_or_default()
        .trim()
        .into()
}
