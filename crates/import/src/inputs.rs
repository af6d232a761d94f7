//! Sorts the paths on a command line by their kind.

use roswright_files::ReadError;
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};

const DEEPEST_FOLDER: usize = 16;

#[derive(Default)]
pub struct Inputs {
    pub models: Vec<PathBuf>,
    pub bags: Vec<PathBuf>,
}

fn is_model(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rw"))
}

impl Inputs {
    pub fn find(paths: &[PathBuf]) -> Result<Inputs, ReadError> {
        let mut inputs = Inputs::default();
        for path in paths {
            let is_folder = std::fs::metadata(path).map_err(|cause| ReadError::new(path, cause))?.is_dir();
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
                return Err(ReadError::new(path, "this folder holds no `.rw` file and is no bag"));
            } else {
                return Err(ReadError::new(
                    path,
                    "a source is a `.rw` file, a folder of them, or a bag (a folder, `.mcap` or `.db3`)",
                ));
            }
        }
        // A file that is named twice, or also through its folder, is read once.
        let mut seen = FxHashSet::default();
        for list in [&mut inputs.models, &mut inputs.bags] {
            list.retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
        }
        Ok(inputs)
    }
}

/// Hidden files, and the folders that colcon builds into, are left out.
fn models_under(folder: &Path) -> Result<Vec<PathBuf>, ReadError> {
    let walk = walkdir::WalkDir::new(folder).max_depth(DEEPEST_FOLDER).sort_by_file_name().into_iter();
    let mut models = Vec::new();
    for entry in walk.filter_entry(|entry| {
        let ignored = entry.file_type().is_dir() && entry.path().join("COLCON_IGNORE").exists();
        entry.depth() == 0 || !(ignored || entry.file_name().as_encoded_bytes().starts_with(b"."))
    }) {
        let entry = entry.map_err(|cause| ReadError::new(cause.path().unwrap_or(folder), &cause))?;
        if is_model(entry.path()) && !entry.path().is_dir() {
            models.push(entry.path().strip_prefix(".").unwrap_or(entry.path()).into());
        }
    }
    Ok(models)
}
