//! Finds the launch files in a folder, by their names and their text.

use crate::Config;
use roswright_files::{is_ignored, read_lossy};
use std::path::{Path, PathBuf};
use tracing::debug;
use walkdir::{DirEntry, WalkDir};

const MAX_FOLDER_DEPTH: usize = 16;

/// A larger file is no launch file.
const MAX_LAUNCH_BYTES: u64 = 1 << 20;

/// Text that only the XML of one version of ROS has.
const ROS_1_MARKERS: [&str; 3] = ["$(find ", "$(arg ", "<rosparam"];
const ROS_2_MARKERS: [&str; 3] = [" exec=", "$(var ", "$(find-pkg-share "];

pub struct LaunchFile {
    /// Absolute, without links.
    pub path: PathBuf,
    pub text: String,
}

impl LaunchFile {
    /// A file with traits of both versions counts as ROS 2, so that an unfinished port is checked.
    pub fn is_of_ros_1(&self) -> bool {
        let has_any = |markers: &[&str]| markers.iter().any(|marker| self.text.contains(marker));
        let is_xml = self.text.trim_start().starts_with('<');
        if !is_xml || has_any(&ROS_2_MARKERS) {
            return false;
        }

        // ROS 1 names the program with `type`, where ROS 2 has `exec`.
        let has_node_with_type = self.text.split("<node ").skip(1).any(|rest| {
            let attributes = rest.split('>').next().unwrap_or_default();
            attributes.contains(" type=")
        });
        has_node_with_type || has_any(&ROS_1_MARKERS)
    }
}

/// The launch files at and below `root`, in the order of their names.
pub fn launch_files(root: &Path, config: &Config) -> Vec<LaunchFile> {
    let is_searched = |entry: &DirEntry| match reason_to_skip(entry, config) {
        Some(reason) => {
            debug!(path = ?entry.path(), reason, "skipping a path");
            false
        }
        None => true,
    };

    WalkDir::new(root)
        .max_depth(MAX_FOLDER_DEPTH)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(|entry| entry.depth() == 0 || is_searched(entry))
        .flatten()
        .filter_map(|entry| read_launch_file(entry.path(), root))
        .collect()
}

fn reason_to_skip(entry: &DirEntry, config: &Config) -> Option<&'static str> {
    let path = entry.path();
    if entry.file_type().is_dir() {
        // Tests start what is wrong on purpose.
        let is_named_test = path.ends_with("test") || path.ends_with("tests");
        if is_named_test && !path.join("package.xml").exists() {
            return Some("it holds tests");
        }
        if is_ignored(path) {
            return Some("it is hidden, made by colcon, or has a marker such as `COLCON_IGNORE`");
        }
        if path.join("pyvenv.cfg").exists() {
            return Some("it is a virtual environment of Python");
        }
    }

    config
        .excludes(path)
        .then_some("`roswright.toml` excludes it")
}

/// `None` if `path` is no launch file.
fn read_launch_file(path: &Path, root: &Path) -> Option<LaunchFile> {
    let extension = path.extension()?.to_str()?;
    let is_candidate = match extension {
        "py" | "launch" => true,
        // Most XML and YAML is data, and much of it is large, so only a hint in its path has it read.
        "xml" | "yaml" | "yml" => root.ends_with("launch") || has_launch_in_path(path, root),
        _ => false,
    };
    if !is_candidate {
        return None;
    }

    let metadata = path.metadata().ok().filter(|metadata| metadata.is_file())?;
    if metadata.len() > MAX_LAUNCH_BYTES {
        debug!(?path, "skipping a file that is too large for a launch file");
        return None;
    }

    let text = read_lossy(path).unwrap_or_default();
    if !has_launch_syntax(extension, &text) && !has_launch_name(path, &text) {
        // Only where the user may have expected one. A workspace has thousands of other Python files.
        if has_launch_in_path(path, root) {
            debug!(?path, "skipping a file that holds no launch description");
        }
        return None;
    }

    let path = path.canonicalize().ok()?;
    debug!(?path, "found a launch file");
    Some(LaunchFile { path, text })
}

fn has_launch_in_path(path: &Path, root: &Path) -> bool {
    path.strip_prefix(root)
        .is_ok_and(|relative| relative.to_string_lossy().contains("launch"))
}

fn has_launch_syntax(extension: &str, text: &str) -> bool {
    match extension {
        "py" => text
            .lines()
            .any(|line| line.starts_with("def generate_launch_description")),
        "yaml" | "yml" => text.lines().any(|line| line.trim_end() == "launch:"),
        _ => text.contains("<launch>") || text.contains("<launch "),
    }
}

/// A file named `*.launch.*` is meant to be launched, so a mistake in it must not hide it.
fn has_launch_name(path: &Path, text: &str) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    match name.rsplit_once(".launch.") {
        // A module of helpers for other launch files makes no description.
        Some((_, "py")) => {
            text.contains("generate_launch_desc") || text.contains("LaunchDescription(")
        }
        Some(_) => !text.trim().is_empty(),
        None => false,
    }
}
