//! Sorts the paths on a command line by their kind.

use crate::descriptions::is_parameter_library;
use crate::models::{is_model, models_under};
use roswright_files::{Packages, ReadError, read_python, read_text, shown_path, xml};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use tracing::debug;
use walkdir::{DirEntry, WalkDir};

const MAX_FOLDER_DEPTH: usize = 16;

/// A Python file with one of these words is a launch file, even if it uses `rclpy` too.
const LAUNCH_WORDS: [&str; 4] = [
    "generate_launch_description",
    "generate_test_description",
    "LaunchDescription",
    "LaunchService",
];

/// The paths of one command, by kind.
#[derive(Debug, Default)]
pub struct Inputs {
    pub models: Vec<PathBuf>,
    pub bags: Vec<PathBuf>,
    pub launch_files: Vec<PathBuf>,
    /// NoDL and `generate_parameter_library` files.
    pub descriptions: Vec<PathBuf>,
    /// The Python or C++ files of nodes.
    pub node_sources: Vec<PathBuf>,
    /// URDF and xacro files.
    pub robots: Vec<PathBuf>,
    /// Folders that are neither models nor bags.
    pub workspaces: Vec<PathBuf>,
}

/// What a file is, if it is no model and no bag.
enum FileKind {
    Launch,
    Description,
    NodeSource,
    Robot,
}

impl Inputs {
    pub fn sort(paths: &[PathBuf]) -> Result<Inputs, ReadError> {
        let mut inputs = Inputs::default();
        for path in paths {
            inputs.add(path)?;
        }

        inputs.remove_duplicates();
        debug!(?inputs, "sorted the paths by their kind");
        Ok(inputs)
    }

    /// The files that start or describe programs.
    pub fn program_files(&self) -> impl Iterator<Item = &PathBuf> {
        self.launch_files
            .iter()
            .chain(&self.descriptions)
            .chain(&self.node_sources)
    }

    fn add(&mut self, path: &Path) -> Result<(), ReadError> {
        let metadata = std::fs::metadata(path).map_err(|cause| ReadError::new(path, cause))?;
        let models = if metadata.is_dir() {
            models_under(path)?
        } else {
            Vec::from_iter(is_model(path).then(|| path.into()))
        };

        // A folder with models stands for those alone, even if it holds packages too.
        if !models.is_empty() {
            self.models.extend(models);
        } else if roswright_bag::is_bag(path) {
            self.bags.push(path.into());
        } else if metadata.is_dir() {
            self.workspaces.push(path.into());
        } else {
            match kind_of_file(path)? {
                FileKind::Launch => self.launch_files.push(path.into()),
                FileKind::Description => self.descriptions.push(path.into()),
                FileKind::NodeSource => self.node_sources.push(path.into()),
                FileKind::Robot => self.robots.push(path.into()),
            }
        }
        Ok(())
    }

    /// A file that is named twice, or also through its folder, is read once.
    fn remove_duplicates(&mut self) {
        let mut seen = FxHashSet::default();
        for list in [
            &mut self.models,
            &mut self.bags,
            &mut self.launch_files,
            &mut self.descriptions,
            &mut self.node_sources,
            &mut self.robots,
            &mut self.workspaces,
        ] {
            list.retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
        }
    }
}

fn kind_of_file(path: &Path) -> Result<FileKind, ReadError> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    if name.contains(".nodl") {
        return Ok(FileKind::Description);
    }

    let extension = path.extension().unwrap_or_default().to_string_lossy();
    match extension.to_lowercase().as_str() {
        "cpp" | "cc" | "cxx" => Ok(FileKind::NodeSource),
        "py" if is_python_node(path) => Ok(FileKind::NodeSource),
        "urdf" | "xacro" => Ok(FileKind::Robot),
        "xml" if is_robot(path) => Ok(FileKind::Robot),
        "py" | "xml" | "launch" => Ok(FileKind::Launch),
        "yaml" | "yml" | "json" => kind_of_yaml(path, &name),
        _ => Err(ReadError::new(
            path,
            "a source is a workspace, a model (`.rw`, `.aadl` or a folder of them), a launch file, a node's Python or C++, a URDF or xacro file, a NoDL file or a bag",
        )),
    }
}

/// ROS uses YAML for launch files, descriptions and parameters alike, so only the text tells them apart.
fn kind_of_yaml(path: &Path, name: &str) -> Result<FileKind, ReadError> {
    let text = read_text(path)?;
    if text.lines().any(|line| line.starts_with("launch:")) {
        Ok(FileKind::Launch)
    } else if text.contains("nodl_version") || is_parameter_library(&text) {
        Ok(FileKind::Description)
    } else if text.contains("ros__parameters") && !name.contains("launch") {
        Err(ReadError::new(
            path,
            "a parameter file is checked through the launch file or the model that reads it",
        ))
    } else {
        // The reader of launch files then says what is wrong with it.
        Ok(FileKind::Launch)
    }
}

/// Some robots are in files named `robot.urdf.xml`.
fn is_robot(path: &Path) -> bool {
    let text = read_text(path).unwrap_or_default();
    xml::parse(&text).is_ok_and(|document| document.root_element().has_tag_name("robot"))
}

fn is_python_node(path: &Path) -> bool {
    let text = read_python(path).unwrap_or_default();
    let may_be_node = text.contains("rclpy") || text.contains("def main");
    may_be_node && !LAUNCH_WORDS.iter().any(|word| text.contains(word))
}

/// The file that `ros2 launch PACKAGE FILE` would start. `None` if the words are paths, or if there
/// is no such package.
pub fn find_in_package(
    package: &Path,
    file: &Path,
    packages: &Packages,
) -> Result<Option<PathBuf>, ReadError> {
    let is_bare_name = |word: &Path| word.components().count() == 1;
    if !is_bare_name(package) || !is_bare_name(file) {
        return Ok(None);
    }
    let folders = packages.folders(&package.to_string_lossy());
    let Some(folder) = folders.first() else {
        return Ok(None);
    };

    // `ros2 launch` searches all folders of the package, and refuses a name that is there twice.
    let matches: Vec<PathBuf> = WalkDir::new(folder)
        .follow_links(true)
        .max_depth(MAX_FOLDER_DEPTH)
        .into_iter()
        .flatten()
        .map(DirEntry::into_path)
        .filter(|path| path.ends_with(file))
        .collect();
    let cause = match &matches[..] {
        [only] => return Ok(Some(shown_path(only))),
        [] => format!("the package `{}` has no such file", package.display()),
        several => format!(
            "the package `{}` has {} files of this name; give the path of one",
            package.display(),
            several.len()
        ),
    };
    Err(ReadError::new(file, cause))
}
