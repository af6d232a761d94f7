//! The forms of a path.

use std::path::{Component, Path, PathBuf};

pub fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.into())
}

/// Removes `.` and `..`, without following links.
pub fn normalised(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for part in path.components() {
        match part {
            Component::ParentDir if normal.file_name().is_some() => {
                normal.pop();
            }
            Component::CurDir => {}
            other => normal.push(other),
        }
    }

    if normal.as_os_str().is_empty() {
        ".".into()
    } else {
        normal
    }
}

/// As a diagnostic shows it: relative, where the file is below the current folder.
pub fn shown_path(path: &Path) -> PathBuf {
    let current = std::env::current_dir().unwrap_or_default();
    let below = path.strip_prefix(current).or(path.strip_prefix("."));
    below.unwrap_or(path).into()
}
