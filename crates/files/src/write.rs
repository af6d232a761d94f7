//! Writes files without losing any that are there.

use crate::text::read_text;
use roswright_model::output_file::OutputFile;
use std::io::{Error, ErrorKind, Result, Write};
use std::path::{Path, PathBuf};

/// Adds the file's name to an error.
fn cannot_write(path: &Path) -> impl Fn(Error) -> Error {
    move |cause| {
        Error::new(
            cause.kind(),
            format!("cannot write {}: {cause}", path.display()),
        )
    }
}

/// Writes every file, or none if one of them exists with another text. Returns the paths of those
/// that are new.
pub fn write_new(folder: &Path, files: &[OutputFile]) -> Result<Vec<PathBuf>> {
    let mut missing = Vec::new();
    for OutputFile { name, text } in files {
        let path = folder.join(name);

        // A dangling link counts as a file that is there.
        if path.symlink_metadata().is_err() {
            missing.push((path, text));
        } else if !read_text(&path).is_ok_and(|present| present == *text) {
            let message = format!(
                "{} exists already; remove it, or choose another folder",
                path.display()
            );
            return Err(Error::new(ErrorKind::AlreadyExists, message));
        }
    }

    for (path, text) in &missing {
        std::fs::create_dir_all(path.parent().unwrap_or(folder)).map_err(cannot_write(path))?;
        let mut file = std::fs::File::create_new(path).map_err(cannot_write(path))?;
        file.write_all(text.as_bytes())
            .map_err(cannot_write(path))?;
    }

    Ok(missing.into_iter().map(|(path, _)| path).collect())
}

/// Replaces the text of a file in one step, and keeps its encoding, its line ends and its permissions.
pub fn rewrite(path: &Path, text: &str) -> Result<()> {
    replace_atomically(path, text).map_err(cannot_write(path))
}

fn replace_atomically(path: &Path, text: &str) -> Result<()> {
    // A link must stay a link, so its target is what is replaced.
    let target = path.canonicalize()?;
    let old_bytes = std::fs::read(&target)?;

    // Renaming would succeed on a read-only file too.
    let permissions = target.metadata()?.permissions();
    if permissions.readonly() {
        return Err(ErrorKind::PermissionDenied.into());
    }

    let mut file = tempfile::NamedTempFile::new_in(target.parent().unwrap_or(&target))?;
    file.write_all(&encode_like(&old_bytes, text))?;
    file.as_file().set_permissions(permissions)?;
    file.as_file().sync_all()?;
    file.persist(&target)?;
    Ok(())
}

/// Encodes `text` with the byte-order mark, the line ends and the encoding of `old`.
fn encode_like(old: &[u8], text: &str) -> Vec<u8> {
    let mut text = text.to_string();

    // In UTF-16, a zero byte stands between the two.
    let has_crlf = old.windows(2).any(|bytes| bytes == b"\r\n")
        || old.windows(3).any(|bytes| bytes == b"\r\0\n");
    if has_crlf {
        text = text.replace('\n', "\r\n");
    }

    if let [0xef, 0xbb, 0xbf, ..] | [0xff, 0xfe, ..] | [0xfe, 0xff, ..] = old {
        text.insert(0, '\u{feff}');
    }

    match old {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => {
            text.encode_utf16().flat_map(u16::to_le_bytes).collect()
        }
        [0xfe, 0xff, ..] | [0, ..] => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => text.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rewritten_file_keeps_its_encoding() {
        assert_eq!(encode_like(b"a\n", "b\n"), b"b\n");
        assert_eq!(
            encode_like(b"\xef\xbb\xbfa\r\n", "b\n"),
            b"\xef\xbb\xbfb\r\n"
        );
        assert_eq!(encode_like(b"\xff\xfea\0", "b"), b"\xff\xfeb\0");
    }

    #[test]
    fn one_conflict_keeps_every_file_from_being_written() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("b"), "the user's").unwrap();
        let files = ["a", "b"].map(|name| OutputFile::new(name, "ours"));

        assert!(write_new(folder.path(), &files).is_err());
        assert!(!folder.path().join("a").exists());
        assert_eq!(read_text(&folder.path().join("b")).unwrap(), "the user's");
    }
}
