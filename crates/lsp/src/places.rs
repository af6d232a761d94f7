//! The protocol counts lines from 0, and columns in units of UTF-16.

use roswright_model::source::{Sources, Span};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

/// A document that is no file has its whole URI for a path.
pub fn path_of(uri: &str) -> PathBuf {
    url::Url::parse(uri)
        .ok()
        .and_then(|url| url.to_file_path().ok())
        .unwrap_or(uri.into())
}

pub fn uri_of(path: &Path) -> String {
    url::Url::from_file_path(path).map_or_else(|()| path.display().to_string(), String::from)
}

pub fn range(sources: &Sources, span: Span) -> Value {
    let position = |offset: u32| {
        let line = sources.position(span.file, offset)?.line;
        let before = sources
            .text(span.file)?
            .get(sources.line_range(span.file, line).start..offset as usize)?;
        Some(json!({"line": line - 1, "character": before.encode_utf16().count()}))
    };
    let [start, end] = [span.start, span.end]
        .map(|offset| position(offset).unwrap_or(json!({"line": 0, "character": 0})));
    json!({"start": start, "end": end})
}

/// A position past the end of its line, or of the text, is that end.
pub fn offset(text: &str, position: &Value) -> usize {
    let [line, character] =
        ["line", "character"].map(|key| position[key].as_u64().unwrap_or(0) as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    let letters = text[start..]
        .chars()
        .take_while(|letter| !matches!(letter, '\r' | '\n'));
    let counted = letters.scan(0, |units, letter| {
        Some((
            std::mem::replace(units, *units + letter.len_utf16()),
            letter,
        ))
    });
    start
        + counted
            .take_while(|(before, _)| *before < character)
            .map(|(_, letter)| letter.len_utf8())
            .sum::<usize>()
}
