//! Writes files without losing any that are there.

use std::io::{Error, ErrorKind, Result, Write};
use std::path::{Path, PathBuf};

fn failed(path: &Path) -> impl Fn(Error) -> Error {
    move |cause| {
        Error::new(
            cause.kind(),
            format!("cannot write {}: {cause}", path.display()),
        )
    }
}

/// Writes every file, or none if one of them exists with another text.
pub fn write_new(folder: &Path, files: &[(String, String)]) -> Result<Vec<PathBuf>> {
    let mut wanted = Vec::new();
    for (name, text) in files {
        let path = folder.join(name);
        if path.symlink_metadata().is_err() {
            wanted.push((path, text));
        } else if !crate::read_text(&path).is_ok_and(|present| present == *text) {
            let message = format!(
                "{} exists already; remove it, or choose another folder",
                path.display()
            );
            return Err(Error::new(ErrorKind::AlreadyExists, message));
        }
    }
    for (path, text) in &wanted {
        std::fs::create_dir_all(path.parent().unwrap_or(folder)).map_err(failed(path))?;
        std::fs::File::create_new(path)
            .and_then(|mut file| file.write_all(text.as_bytes()))
            .map_err(failed(path))?;
    }
    Ok(wanted.into_iter().map(|(path, _)| path).collect())
}

/// Replaces the text of a file in one step, and keeps its encoding, its line ends and its permissions.
pub fn rewrite(path: &Path, text: &str) -> Result<()> {
    let write = || {
        let (target, old) = (path.canonicalize()?, std::fs::read(path)?);
        let permissions = Some(target.metadata()?.permissions())
            .filter(|own| !own.readonly())
            .ok_or(Error::from(ErrorKind::PermissionDenied))?;
        let has_mark = [&[0xef, 0xbb, 0xbf][..], &[0xff, 0xfe], &[0xfe, 0xff]]
            .iter()
            .any(|mark| old.starts_with(mark));
        let has_returns = old.windows(2).any(|pair| pair == b"\r\n")
            || old.windows(3).any(|three| three == b"\r\0\n");
        let text = format!(
            "{}{}",
            if has_mark { "\u{feff}" } else { "" },
            if has_returns {
                text.replace('\n', "\r\n")
            } else {
                text.into()
            }
        );
        let bytes: Vec<u8> = match old[..] {
            [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => {
                text.encode_utf16().flat_map(u16::to_le_bytes).collect()
            }
            [0xfe, 0xff, ..] | [0, ..] => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => text.into(),
        };
        let mut file = tempfile::NamedTempFile::new_in(target.parent().unwrap_or(&target))?;
        file.write_all(&bytes)
            .and_then(|()| file.as_file().set_permissions(permissions))
            .and_then(|()| file.as_file().sync_all())?;
        file.persist(&target).map(drop).map_err(Error::from)
    };
    write().map_err(failed(path))
}
