//! Finds the root of a workspace, and the launch files in it.

use super::config::{self, Config};
use roswright_files::{is_ignored, read_lossy};
use std::path::{Path, PathBuf};

const MAX_FOLDER_DEPTH: usize = 16;
/// A larger file is no launch file.
const MAX_LAUNCH_BYTES: u64 = 1 << 20;

/// The folder with `roswright.toml`, or else that of colcon, or else the repository or the package.
pub fn root_around(folder: &Path) -> PathBuf {
    let above = |marker: &str| folder.ancestors().find(|above| above.join(marker).exists());
    if let Some(configured) = above(config::FILE_NAME) {
        return configured.into();
    }

    // The `src` of a package holds its code, and no packages.
    let is_source_folder = |above: &&Path| {
        above.ends_with("src")
            && !above
                .ancestors()
                .skip(1)
                .any(|outer| outer.join("package.xml").exists())
    };
    let has_own_source = folder.join("src").is_dir()
        && above("package.xml").is_none()
        && above(".git").is_none_or(|repository| repository == folder);
    match folder.ancestors().find(is_source_folder) {
        _ if has_own_source => folder.into(),
        Some(source) => {
            let is_workspace = |parent: &&Path| {
                ["build", "install", ".git"]
                    .iter()
                    .any(|name| parent.join(name).exists())
            };
            source
                .parent()
                .filter(is_workspace)
                .unwrap_or(source)
                .into()
        }
        None if !folder.join("package.xml").exists() && above("package.xml").is_none() => {
            folder.into()
        }
        None => above(".git")
            .or(above("package.xml"))
            .unwrap_or(folder)
            .into(),
    }
}

pub struct LaunchFile {
    pub path: PathBuf,
    pub text: String,
}

impl LaunchFile {
    pub fn is_of_ros_1(&self) -> bool {
        let is_xml = self.text.trim_start().starts_with('<');
        let has_typed_node = self.text.split("<node ").skip(1).any(|rest| {
            rest.split('>')
                .next()
                .is_some_and(|tag| tag.contains(" type="))
        });
        let is_of_ros_2 = [" exec=", "$(var ", "$(find-pkg-share "]
            .iter()
            .any(|marker| self.text.contains(marker));
        is_xml
            && !is_of_ros_2
            && (has_typed_node
                || ["$(find ", "$(arg ", "<rosparam"]
                    .iter()
                    .any(|marker| self.text.contains(marker)))
    }
}

fn is_launch_text(extension: &str, text: &str) -> bool {
    match extension {
        "py" => text
            .lines()
            .any(|line| line.starts_with("def generate_launch_description")),
        "yaml" | "yml" => text.lines().any(|line| line.trim_end() == "launch:"),
        _ => text.contains("<launch>") || text.contains("<launch "),
    }
}

/// A file with such a name is meant to be launched, so a slip in it must not hide it.
fn is_named_as_one(path: &Path, text: &str) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    match name.rsplit_once(".launch.") {
        // A module of helpers for other launch files makes no description of its own.
        Some((_, "py")) => {
            text.contains("generate_launch_desc") || text.contains("LaunchDescription(")
        }
        Some(_) => !text.trim().is_empty(),
        None => false,
    }
}

/// Those of tests are left out, because they start what is wrong on purpose.
pub fn launch_files(root: &Path, config: &Config) -> Vec<LaunchFile> {
    let is_searched = |entry: &walkdir::DirEntry| {
        let path = entry.path();
        let is_test = ["test", "tests"]
            .iter()
            .any(|name| entry.file_name() == *name)
            && !path.join("package.xml").exists();
        let is_skipped_folder = entry.file_type().is_dir()
            && (is_test || is_ignored(path) || path.join("pyvenv.cfg").exists());
        entry.depth() == 0 || !is_skipped_folder && !config.excludes(path)
    };
    let walk = walkdir::WalkDir::new(root)
        .max_depth(MAX_FOLDER_DEPTH)
        .sort_by_file_name();

    let mut found = Vec::new();
    for entry in walk.into_iter().filter_entry(is_searched).flatten() {
        let extension = entry
            .path()
            .extension()
            .and_then(|extension| extension.to_str())
            .unwrap_or_default();
        let names_launch = || {
            entry
                .path()
                .strip_prefix(root)
                .is_ok_and(|inside| inside.to_string_lossy().contains("launch"))
        };
        let may_be_one = matches!(extension, "py" | "launch")
            || matches!(extension, "xml" | "yaml" | "yml")
                && (names_launch() || root.ends_with("launch"));
        if !may_be_one
            || !entry
                .path()
                .metadata()
                .is_ok_and(|file| file.is_file() && file.len() <= MAX_LAUNCH_BYTES)
        {
            continue;
        }

        let text = read_lossy(entry.path()).unwrap_or_default();
        if (is_launch_text(extension, &text) || is_named_as_one(entry.path(), &text))
            && let Ok(path) = entry.path().canonicalize()
        {
            found.push(LaunchFile { path, text });
        }
    }
    found
}
