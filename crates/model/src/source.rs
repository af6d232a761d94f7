//! Input files, and locations in them.

use rustc_hash::FxHashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// How far `first_line` looks for a line break.
const MAX_LINE_SEARCH_BYTES: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);

/// A byte range in a file. In a file without text, such as a bag, it stands for the whole file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, range: Range<usize>) -> Self {
        Span {
            file,
            start: range.start as u32,
            end: range.end as u32,
        }
    }

    /// Stands for the file as a whole.
    pub fn whole(file: FileId) -> Self {
        Span {
            file,
            start: 0,
            end: 0,
        }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn contains(self, other: Span) -> bool {
        self.file == other.file && self.start <= other.start && other.end <= self.end
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span {
            end: last.end,
            ..self
        }
    }
}

/// Line and column, both from 1. The column counts characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

struct File {
    path: PathBuf,
    text: Option<Arc<str>>,
    line_starts: Vec<u32>,
    /// Then a column is a count of bytes, which is quick.
    is_ascii: bool,
    /// For a text that was made from other files, where each of its lines comes from.
    origins: Vec<Span>,
}

impl File {
    /// The line that holds `offset`, from 1.
    fn line_at(&self, offset: u32) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }
}

/// Every input of one run.
#[derive(Default)]
pub struct Sources {
    files: Vec<File>,
    /// The files that `add_file` has added.
    by_path: FxHashMap<PathBuf, Vec<FileId>>,
}

impl Sources {
    pub fn add_text(&mut self, path: impl Into<PathBuf>, text: impl Into<Arc<str>>) -> FileId {
        let text: Arc<str> = text.into();
        let breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        self.add(File {
            path: path.into(),
            is_ascii: text.is_ascii(),
            text: Some(text),
            line_starts,
            origins: Vec::new(),
        })
    }

    /// A file that is read again keeps its id, so that one location has one span.
    pub fn add_file(&mut self, path: PathBuf, text: &str) -> FileId {
        let mut versions = self.by_path.get(&path).into_iter().flatten();
        let has_this_text =
            |file: &&FileId| self.text(**file).is_some_and(|known| **known == *text);
        if let Some(&known) = versions.find(has_this_text) {
            return known;
        }

        let file = self.add_text(&path, text);
        self.by_path.entry(path).or_default().push(file);
        file
    }

    /// A diagnostic shows all the lines of its span, and a statement can have hundreds.
    pub fn first_line(&self, span: Span) -> Span {
        let text = self.text(span.file).and_then(|text| text.get(span.range()));
        let text = text.unwrap_or_default();
        let line_end = text
            .bytes()
            .take(MAX_LINE_SEARCH_BYTES)
            .position(|byte| byte == b'\n');
        let length = line_end.unwrap_or(text.len());
        Span {
            end: span.start + length as u32,
            ..span
        }
    }

    /// Adds a file that has no text to show, such as a bag.
    pub fn add_binary(&mut self, path: impl Into<PathBuf>) -> FileId {
        self.add(File {
            path: path.into(),
            text: None,
            line_starts: Vec::new(),
            is_ascii: true,
            origins: Vec::new(),
        })
    }

    /// Adds a text that was translated from other files. `origins` has the source of each line.
    /// Relative paths in it resolve like those in `beside`.
    pub fn add_derived(&mut self, beside: FileId, text: String, origins: Vec<Span>) -> FileId {
        let file = self.add_text(self.path(beside).to_path_buf(), text);
        self.files[file.0 as usize].origins = origins;
        file
    }

    /// The location in what the user wrote. It differs from `span` only in a derived text.
    pub fn origin(&self, span: Span) -> Span {
        let file = self.file(span.file);
        let Some(last) = file.origins.last() else {
            return span;
        };

        let line = file.line_at(span.start);
        *file.origins.get(line - 1).unwrap_or(last)
    }

    fn file(&self, id: FileId) -> &File {
        &self.files[id.0 as usize]
    }

    fn add(&mut self, file: File) -> FileId {
        self.files.push(file);
        FileId(self.files.len() as u32 - 1)
    }

    pub fn path(&self, file: FileId) -> &Path {
        &self.file(file).path
    }

    /// Resolves a path that is written in `file`.
    pub fn beside(&self, file: FileId, path: &str) -> PathBuf {
        self.path(file).parent().unwrap_or(Path::new("")).join(path)
    }

    /// Whether it comes with Roswright, and is no file on disk. Its path is then like `<catalogue>/joy.rw`.
    pub fn is_built_in(&self, file: FileId) -> bool {
        self.path(file).to_string_lossy().starts_with('<')
    }

    pub fn text(&self, file: FileId) -> Option<&Arc<str>> {
        self.file(file).text.as_ref()
    }

    /// Every file that has a text.
    pub fn texts(&self) -> impl Iterator<Item = (FileId, &str)> {
        let numbered = self.files.iter().zip(0..);
        numbered.filter_map(|(file, index)| Some((FileId(index), &**file.text.as_ref()?)))
    }

    /// `None` in a file without text, and for an offset that is not the start of a character.
    pub fn position(&self, file: FileId, offset: u32) -> Option<Position> {
        let file = self.file(file);
        let text = file.text.as_ref()?;

        let line = file.line_at(offset);
        let line_start = file.line_starts[line - 1];
        let before = text.get(line_start as usize..offset as usize)?;
        let width = if file.is_ascii {
            before.len()
        } else {
            before.chars().count()
        };

        Some(Position {
            line,
            column: width + 1,
        })
    }

    /// The byte range of a line, without its line break.
    pub fn line_range(&self, file: FileId, line: usize) -> Range<usize> {
        let file = self.file(file);
        let length = file.text.as_ref().map_or(0, |text| text.len());
        let end = file
            .line_starts
            .get(line)
            .map_or(length, |&next| next as usize - 1);
        file.line_starts[line - 1] as usize..end
    }

    /// `path:line:column`, or the path alone for a file without text.
    pub fn describe(&self, span: Span) -> String {
        let path = self.path(span.file).display();
        match self.position(span.file, span.start) {
            Some(Position { line, column }) => format!("{path}:{line}:{column}"),
            None => path.to_string(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters() {
        let mut sources = Sources::default();
        let file = sources.add_text("a.rw", "one\näö x");

        assert_eq!(sources.describe(Span::new(file, 9..10)), "a.rw:2:4");
        assert_eq!(sources.line_range(file, 1), 0..3);
    }

    #[test]
    fn a_file_keeps_its_id_until_its_text_changes() {
        let mut sources = Sources::default();
        let first = sources.add_file("a.rw".into(), "old");

        assert_eq!(sources.add_file("a.rw".into(), "old"), first);
        assert_ne!(sources.add_file("a.rw".into(), "new"), first);
    }

    #[test]
    fn a_derived_line_leads_back_to_its_origin() {
        let mut sources = Sources::default();
        let written = sources.add_text("a.aadl", "first second");
        let origins = vec![Span::new(written, 0..5), Span::new(written, 6..12)];
        let derived = sources.add_derived(written, "a\nb\n".into(), origins.clone());

        assert_eq!(sources.origin(Span::new(derived, 2..3)), origins[1]);
        assert_eq!(sources.origin(origins[0]), origins[0]);
    }
}
