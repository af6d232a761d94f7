//! Glob patterns, as `file(GLOB)` of CMake and `glob.glob` of Python expand them.

use glob::Pattern;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

const MAX_MATCHING_PATHS: usize = 50_000;

/// The paths that `pattern` matches. A relative pattern starts at `folder`.
pub(crate) fn matching_paths(folder: &Path, pattern: &str) -> Vec<PathBuf> {
    let pattern = absolute_pattern(folder, pattern);
    let Some((prefix, _)) = pattern.split_once("/**/") else {
        return expand(&pattern).take(MAX_MATCHING_PATHS).collect();
    };

    // `glob` follows links when it recurses, and those can form a loop. `WalkDir` does not.
    let Ok(matcher) = Pattern::new(&pattern) else {
        return Vec::new();
    };
    expand(prefix)
        .flat_map(|root| WalkDir::new(root).sort_by_file_name())
        .flatten()
        .take(MAX_MATCHING_PATHS)
        .map(DirEntry::into_path)
        .filter(|path| matcher.matches_path(path))
        .collect()
}

/// Joins `pattern` to `folder`, whose name may hold characters such as `[`.
fn absolute_pattern(folder: &Path, pattern: &str) -> String {
    let joined = folder.join(pattern).to_string_lossy().into_owned();
    let folder = folder.to_string_lossy();
    let escaped = joined.replacen(&*folder, &Pattern::escape(&folder), 1);

    // `**` inside a name is no more than `*`.
    let parts: Vec<String> = escaped
        .split('/')
        .map(|part| match part {
            "**" => part.into(),
            _ => part.replace("**", "*"),
        })
        .collect();
    parts.join("/")
}

/// An invalid pattern matches nothing, and unreadable paths are skipped.
fn expand(pattern: &str) -> impl Iterator<Item = PathBuf> + use<> {
    glob::glob(pattern).into_iter().flatten().flatten()
}
