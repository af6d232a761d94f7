//! Converts between paths and byte offsets, and the protocol's URIs and positions.
//!
//! The protocol counts lines from 0, and columns in UTF-16 code units.

use gen_lsp_types::{Position, Range, Uri};
use roswright_model::source::{FileId, Sources, Span};
use std::path::{Path, PathBuf};
use url::Url;

/// A document that is no file, such as `untitled:1`, has its whole URI for a path.
pub fn to_path(uri: &Uri) -> PathBuf {
    let text: &str = uri.as_ref();
    let file_path = Url::parse(text)
        .ok()
        .and_then(|url| url.to_file_path().ok());
    file_path.unwrap_or_else(|| text.into())
}

pub fn to_uri(path: &Path) -> Uri {
    match Url::from_file_path(path) {
        Ok(url) => url.as_str().into(),
        Err(()) => path.display().to_string().into(),
    }
}

/// A span in a file without text, such as a bag, is at the start of that file.
pub fn to_range(sources: &Sources, span: Span) -> Range {
    Range {
        start: to_position(sources, span.file, span.start).unwrap_or_default(),
        end: to_position(sources, span.file, span.end).unwrap_or_default(),
    }
}

fn to_position(sources: &Sources, file: FileId, offset: u32) -> Option<Position> {
    let line_number = sources.position(file, offset)?.line;
    let line_start = sources.line_range(file, line_number).start;
    let before = sources.text(file)?.get(line_start..offset as usize)?;

    Some(Position {
        line: u32::try_from(line_number - 1).ok()?,
        character: before.encode_utf16().count() as u32,
    })
}

/// A position past the end of its line, or of the text, is that end.
pub fn to_offset(text: &str, position: Position) -> usize {
    let earlier_lines = text.split_inclusive('\n').take(position.line as usize);
    let mut offset = earlier_lines.map(str::len).sum();

    let mut column = 0;
    for character in text[offset..].chars() {
        if column >= position.character as usize || matches!(character, '\r' | '\n') {
            break;
        }
        column += character.len_utf16();
        offset += character.len_utf8();
    }
    offset
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `é` has 2 bytes and 1 code unit, and the emoji has 4 bytes and 2 code units.
    const TEXT: &str = "a\r\né🙂b\r\n";

    fn at(line: u32, character: u32) -> Position {
        Position { line, character }
    }

    #[test]
    fn columns_count_utf16_code_units() {
        let mut sources = Sources::default();
        let file = sources.add_text(Path::new("m.rw"), TEXT);
        let range = to_range(&sources, Span::new(file, 9..10));

        assert_eq!([range.start, range.end], [at(1, 3), at(1, 4)]);
        assert_eq!(to_offset(TEXT, at(1, 3)), 9);
    }

    #[test]
    fn a_position_is_clamped_to_its_line_and_to_the_text() {
        assert_eq!(to_offset(TEXT, at(0, 99)), 1);
        assert_eq!(to_offset(TEXT, at(99, 0)), TEXT.len());
    }

    #[test]
    fn a_position_inside_a_character_moves_to_its_end() {
        assert_eq!(to_offset(TEXT, at(1, 2)), 9);
    }

    #[test]
    fn uris_survive_being_paths() {
        for (uri, path) in [
            ("file:///my%20robot/m.rw", "/my robot/m.rw"),
            ("untitled:1", "untitled:1"),
        ] {
            assert_eq!(to_path(&uri.into()), Path::new(path));
            assert_eq!(to_uri(Path::new(path)), uri.into());
        }
    }
}
