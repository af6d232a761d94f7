//! `.gitignore`, which tells of the files that a repository expects and does not hold.

use glob::{MatchOptions, Pattern};
use roswright_files::read_lossy;
use std::path::Path;

/// Whether a `.gitignore` lists a path that does not exist, or a missing folder above it.
///
/// A folder that exists does not count, so that an ignored `install` excuses none of its files.
pub fn is_missing_and_ignored(path: &Path) -> bool {
    let mut missing = path.ancestors().take_while(|above| !above.exists());
    missing.any(|part| is_ignored(part, part != path))
}

/// The nearest `.gitignore` decides, and within it the last line that matches.
fn is_ignored(path: &Path, is_folder: bool) -> bool {
    for folder in path.ancestors().skip(1) {
        let text = read_lossy(&folder.join(".gitignore")).unwrap_or_default();
        let relative = path.strip_prefix(folder).unwrap_or(path);

        for line in text.lines().rev() {
            let negated = line.strip_prefix('!');
            if matches(negated.unwrap_or(line).trim_end(), relative, is_folder) {
                return negated.is_none();
            }
        }

        if folder.join(".git").exists() {
            break;
        }
    }
    false
}

fn matches(line: &str, relative: &Path, is_folder: bool) -> bool {
    if line.starts_with('#') || (line.ends_with('/') && !is_folder) {
        return false;
    }

    // A pattern without a slash in it matches a name at any depth.
    let line = line.trim_end_matches('/');
    let subject = match relative.file_name() {
        Some(name) if !line.contains('/') => Path::new(name),
        _ => relative,
    };

    let options = MatchOptions {
        require_literal_separator: true,
        ..MatchOptions::new()
    };
    Pattern::new(line.trim_start_matches('/'))
        .is_ok_and(|pattern| pattern.matches_path_with(subject, options))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_missing_part_of_a_path_counts() {
        let root = tempfile::tempdir().unwrap();
        let lines = "*.urdf\n!kept.urdf\n/maps/*\ntmp/\ninstall/\n";
        std::fs::write(root.path().join(".gitignore"), lines).unwrap();
        std::fs::create_dir(root.path().join("install")).unwrap();
        let is_listed = |path| is_missing_and_ignored(&root.path().join(path));

        for path in ["a/robot.urdf", "maps/home.yaml", "a/tmp/b.yaml"] {
            assert!(is_listed(path), "{path}");
        }
        for path in ["a/kept.urdf", "a/maps/home.yaml", "install/b.yaml", "tmp"] {
            assert!(!is_listed(path), "{path}");
        }
    }
}
