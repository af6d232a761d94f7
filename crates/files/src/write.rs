//! Writes files without losing any that are there.

use std::io::{Error, ErrorKind, Result, Write};
use std::path::{Path, PathBuf};

fn failed(path: &Path) -> impl Fn(Error) -> Error {
    move |cause| Error::new(cause.kind(), format!("cannot write {}: {cause}", path.display()))
}

/// Writes every file, or none if one of them exists with another text.
pub fn write_new(folder: &Path, files: &[(String, String)]) -> Result<Vec<PathBuf>> {
    let mut wanted = Vec::new();
    for (name, text) in files {
        let path = folder.join(name);
        if path.symlink_metadata().is_err() {
            wanted.push((path, text));
        } else if !crate::read_text(&path).is_ok_and(|present| present == *text) {
            let message = format!("{} exists already; remove it, or choose another folder", path.display());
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
