//! Input files, and places in them.

use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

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
    pub fn new(file: FileId, range: std::ops::Range<usize>) -> Self {
        Span {
            file,
            start: range.start as u32,
            end: range.end as u32,
        }
    }

    pub fn whole(file: FileId) -> Self {
        Span {
            file,
            start: 0,
            end: 0,
        }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn contains(self, other: Span) -> bool {
        self.file == other.file && self.start <= other.start && other.end <= self.end
    }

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
    ascii: bool,
    /// For a text that was made from other files, where each of its lines comes from.
    origins: Vec<Span>,
}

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
            ascii: text.is_ascii(),
            text: Some(text),
            line_starts,
            origins: Vec::new(),
        })
    }

    /// A file that is read again keeps its id, so that one place is one span.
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

    /// A diagnostic shows all the lines of its place, and a statement can have hundreds.
    pub fn first_line(&self, span: Span) -> Span {
        let text = self.text(span.file).and_then(|text| text.get(span.range()));
        let text = text.unwrap_or_default();
        let line_end = text.bytes().take(400).position(|byte| byte == b'\n');
        let length = line_end.unwrap_or(text.len());
        Span {
            end: span.start + length as u32,
            ..span
        }
    }

    pub fn add_binary(&mut self, path: impl Into<PathBuf>) -> FileId {
        self.add(File {
            path: path.into(),
            text: None,
            line_starts: Vec::new(),
            ascii: true,
            origins: Vec::new(),
        })
    }

    /// Paths in it start where those of `beside` do.
    pub fn add_derived(&mut self, beside: FileId, text: String, origins: Vec<Span>) -> FileId {
        let file = self.add_text(self.path(beside).to_path_buf(), text);
        self.files[file.0 as usize].origins = origins;
        file
    }

    /// The place in what the user wrote.
    pub fn origin(&self, span: Span) -> Span {
        let file = &self.files[span.file.0 as usize];
        let Some(last) = file.origins.last() else {
            return span;
        };
        *file
            .origins
            .get(
                file.line_starts
                    .partition_point(|&start| start <= span.start)
                    - 1,
            )
            .unwrap_or(last)
    }

    fn add(&mut self, file: File) -> FileId {
        self.files.push(file);
        FileId(self.files.len() as u32 - 1)
    }

    pub fn path(&self, file: FileId) -> &Path {
        &self.files[file.0 as usize].path
    }

    /// Resolves a path that is written in `file`.
    pub fn beside(&self, file: FileId, path: &str) -> PathBuf {
        self.path(file).parent().unwrap_or(Path::new("")).join(path)
    }

    pub fn text(&self, file: FileId) -> Option<&Arc<str>> {
        self.files[file.0 as usize].text.as_ref()
    }

    /// Every file that has a text.
    pub fn texts(&self) -> impl Iterator<Item = (FileId, &str)> {
        let numbered = self.files.iter().zip(0..);
        numbered.filter_map(|(file, index)| Some((FileId(index), &**file.text.as_ref()?)))
    }

    pub fn position(&self, file: FileId, offset: u32) -> Option<Position> {
        let file = &self.files[file.0 as usize];
        let text = file.text.as_ref()?;
        let line = file.line_starts.partition_point(|&start| start <= offset);
        let before = text.get(file.line_starts[line - 1] as usize..offset as usize)?;
        Some(Position {
            line,
            column: 1 + if file.ascii {
                before.len()
            } else {
                before.chars().count()
            },
        })
    }

    /// The byte range of a line, without its line break.
    pub fn line_range(&self, file: FileId, line: usize) -> std::ops::Range<usize> {
        let file = &self.files[file.0 as usize];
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
