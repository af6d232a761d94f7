//! Sorts the paths on a command line by their kind.

use crate::descriptions::is_parameter_library;
use roswright_files::{ReadError, read_text};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};

const DEEPEST_FOLDER: usize = 16;

#[derive(Default)]
pub struct Inputs {
    pub models: Vec<PathBuf>,
    pub bags: Vec<PathBuf>,
    pub launch_files: Vec<PathBuf>,
    /// NoDL and `generate_parameter_library` files.
    pub descriptions: Vec<PathBuf>,
    /// The source files of nodes.
    pub programs: Vec<PathBuf>,
    /// Folders that are neither models nor bags.
    pub workspaces: Vec<PathBuf>,
}

fn extension(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

fn is_model(path: &Path) -> bool {
    extension(path) == "rw" || is_aadl(path)
}

pub fn is_aadl(path: &Path) -> bool {
    extension(path) == "aadl"
}

fn is_node_source(path: &Path) -> bool {
    let text = roswright_files::read_python(path).unwrap_or_default();
    let is_launch = [
        "generate_launch_description",
        "generate_test_description",
        "LaunchDescription",
        "LaunchService",
    ];
    (text.contains("rclpy") || text.contains("def main"))
        && !is_launch.iter().any(|word| text.contains(word))
}

/// A model may have any bytes in its comments.
pub fn read_model(path: &Path) -> Result<String, ReadError> {
    read_text(path).or_else(|refusal| {
        let text = roswright_files::read_lossy(path)?;
        if roswright_syntax::contains_outside_comments(&text, char::REPLACEMENT_CHARACTER) {
            Err(refusal)
        } else {
            Ok(text)
        }
    })
}

/// `PACKAGE FILE`, as `ros2 launch` takes it. `None` where the words are paths.
pub fn launch_file_of(
    words: &[PathBuf],
    packages: &roswright_files::Packages,
) -> Result<Option<PathBuf>, ReadError> {
    let [package, file] = words else {
        return Ok(None);
    };
    let is_bare = |word: &Path| word.components().count() == 1;
    if !is_bare(package) || !is_bare(file) || package.exists() && file.exists() {
        return Ok(None);
    }
    let Some(folder) = packages
        .folders(&package.to_string_lossy())
        .into_iter()
        .next()
    else {
        return Ok(None);
    };

    let entries = walkdir::WalkDir::new(folder)
        .follow_links(true)
        .max_depth(DEEPEST_FOLDER)
        .into_iter()
        .flatten();
    let found: Vec<PathBuf> = entries
        .map(walkdir::DirEntry::into_path)
        .filter(|path| path.ends_with(file))
        .collect();
    match &found[..] {
        [only] => Ok(Some(roswright_files::shown_path(only))),
        [] => Err(ReadError::new(
            file,
            format!("the package `{}` has no such file", package.display()),
        )),
        several => Err(ReadError::new(
            file,
            format!(
                "the package `{}` has {} files of this name; give the path of one",
                package.display(),
                several.len()
            ),
        )),
    }
}

impl Inputs {
    pub fn find(paths: &[PathBuf]) -> Result<Inputs, ReadError> {
        let mut inputs = Inputs::default();
        for path in paths {
            let is_folder = std::fs::metadata(path)
                .map_err(|cause| ReadError::new(path, cause))?
                .is_dir();
            let models = if is_folder {
                models_under(path)?
            } else {
                Vec::from_iter(is_model(path).then(|| path.clone()))
            };
            if !models.is_empty() {
                inputs.models.extend(models);
            } else if roswright_bag::is_bag(path) {
                inputs.bags.push(path.clone());
            } else if is_folder {
                inputs.workspaces.push(path.clone());
            } else {
                inputs.list_for(path)?.push(path.clone());
            }
        }
        // A file that is named twice, or also through its folder, is read once.
        let mut seen = FxHashSet::default();
        for list in [
            &mut inputs.models,
            &mut inputs.bags,
            &mut inputs.launch_files,
            &mut inputs.descriptions,
            &mut inputs.programs,
            &mut inputs.workspaces,
        ] {
            list.retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
        }
        Ok(inputs)
    }

    fn list_for(&mut self, path: &Path) -> Result<&mut Vec<PathBuf>, ReadError> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        match &*extension(path) {
            _ if name.contains(".nodl") => Ok(&mut self.descriptions),
            "cpp" | "cc" | "cxx" => Ok(&mut self.programs),
            "py" if is_node_source(path) => Ok(&mut self.programs),
            "py" | "xml" | "launch" => Ok(&mut self.launch_files),
            "yaml" | "yml" | "json" => match read_text(path)? {
                text if text.lines().any(|line| line.starts_with("launch:")) => {
                    Ok(&mut self.launch_files)
                }
                text if text.contains("nodl_version") || is_parameter_library(&text) => {
                    Ok(&mut self.descriptions)
                }
                text if text.contains("ros__parameters") && !name.contains("launch") => {
                    Err(ReadError::new(
                        path,
                        "a parameter file is checked through the launch file or the model that reads it",
                    ))
                }
                _ => Ok(&mut self.launch_files),
            },
            _ => Err(ReadError::new(
                path,
                "a source is a workspace, a model (`.rw`, `.aadl` or a folder of them), a launch file, a node's Python or C++, a NoDL file or a bag",
            )),
        }
    }
}

/// Hidden files, and the folders that colcon builds into, are left out.
pub fn models_under(folder: &Path) -> Result<Vec<PathBuf>, ReadError> {
    let walk = walkdir::WalkDir::new(folder)
        .max_depth(DEEPEST_FOLDER)
        .sort_by_file_name()
        .into_iter();
    let mut models = Vec::new();
    for entry in walk.filter_entry(|entry| {
        let ignored = entry.file_type().is_dir() && entry.path().join("COLCON_IGNORE").exists();
        entry.depth() == 0 || !(ignored || entry.file_name().as_encoded_bytes().starts_with(b"."))
    }) {
        let entry =
            entry.map_err(|cause| ReadError::new(cause.path().unwrap_or(folder), &cause))?;
        if is_model(entry.path()) && !entry.path().is_dir() {
            models.push(
                entry
                    .path()
                    .strip_prefix(".")
                    .unwrap_or(entry.path())
                    .into(),
            );
        }
    }
    Ok(models)
}
