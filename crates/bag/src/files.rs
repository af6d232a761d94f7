//! Finds the files that make up a bag.

use crate::metadata::{METADATA_FILE, Metadata};
use roswright_files::ReadError;
use roswright_model::words::some_of;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub struct BagFiles {
    /// In the order of recording. Never empty.
    pub storage: Vec<PathBuf>,
    pub metadata: Option<Metadata>,
}

impl BagFiles {
    /// `path` is a bag's folder, its `metadata.yaml`, or one storage file. Problems go to `notes`.
    pub fn find(path: &Path, notes: &mut Vec<String>) -> Result<BagFiles, ReadError> {
        let Some(folder) = bag_folder(path) else {
            return Ok(BagFiles {
                storage: vec![path.into()],
                metadata: None,
            });
        };

        let metadata = match Metadata::read(folder) {
            Ok(metadata) => Some(metadata),
            Err(cause) => {
                notes.push(format!(
                    "`{METADATA_FILE}` was not used: {cause}; the storage files were read without it"
                ));
                None
            }
        };

        let listed = metadata
            .as_ref()
            .map_or(&[][..], |metadata| &metadata.files);
        let storage = select_storage_files(folder, listed, notes);
        if storage.is_empty() {
            return Err(ReadError::new(folder, "it holds no `.mcap` or `.db3` file"));
        }
        Ok(BagFiles { storage, metadata })
    }
}

/// Whether `path` looks like a bag, by its name or the names in it. No file is opened.
pub fn is_bag(path: &Path) -> bool {
    if path.is_dir() {
        return path.join(METADATA_FILE).is_file() || !storage_files_in(path).is_empty();
    }

    // A ROS 1 bag counts too, so that the user is told to convert it.
    let name = file_name(path);
    has_storage_extension(path) || name == METADATA_FILE || name.ends_with(".bag")
}

pub fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

/// The folder that `path` stands for, or `None` if it is a single storage file.
fn bag_folder(path: &Path) -> Option<&Path> {
    if path.is_dir() {
        return Some(path);
    }
    if file_name(path) != METADATA_FILE {
        return None;
    }

    let parent = path.parent()?;
    if parent.as_os_str().is_empty() {
        Some(Path::new("."))
    } else {
        Some(parent)
    }
}

/// The `listed` files that exist, or else all storage files in the folder.
fn select_storage_files(folder: &Path, listed: &[String], notes: &mut Vec<String>) -> Vec<PathBuf> {
    let mut unlisted = storage_files_in(folder);
    let mut selected = Vec::new();

    for entry in listed {
        // Early versions list a path from the folder above, and a file may have been unpacked since.
        let name = file_name(Path::new(&entry.replace('\\', "/")));
        let unpacked_name = name.strip_suffix(".zstd").unwrap_or(&name);
        let candidates = [
            folder.join(&name),
            folder.join(unpacked_name),
            folder.join(format!("{unpacked_name}.zstd")),
            folder.join(entry),
        ];
        for candidate in &candidates {
            unlisted.remove(candidate);
        }

        match candidates.into_iter().find(|candidate| candidate.is_file()) {
            Some(file) if selected.contains(&file) => {}
            Some(file) => selected.push(file),
            None => notes.push(format!(
                "`{METADATA_FILE}` lists `{name}`, which is not there"
            )),
        }
    }

    if selected.is_empty() {
        return in_recording_order(&unlisted);
    }
    if !unlisted.is_empty() {
        let names = some_of(unlisted.iter().map(|file| format!("`{}`", file_name(file))));
        notes.push(format!(
            "`{METADATA_FILE}` does not list {names}; only listed files were read"
        ));
    }
    selected
}

fn in_recording_order(files: &BTreeSet<PathBuf>) -> Vec<PathBuf> {
    // A recorder that dies while it compresses a file leaves both versions.
    let is_compressed_copy = |file: &PathBuf| {
        file.extension() == Some("zstd".as_ref()) && files.contains(&file.with_extension(""))
    };
    let mut ordered: Vec<PathBuf> = files
        .iter()
        .filter(|file| !is_compressed_copy(file))
        .cloned()
        .collect();

    // A stable sort by length puts `_2` before `_10`.
    ordered.sort_by_key(|file| file.as_os_str().len());
    ordered
}

fn storage_files_in(folder: &Path) -> BTreeSet<PathBuf> {
    let Ok(entries) = folder.read_dir() else {
        return BTreeSet::new();
    };

    entries
        .flatten()
        .map(|entry| entry.path())
        .filter(|path| has_storage_extension(path) && !file_name(path).starts_with('.'))
        .collect()
}

fn has_storage_extension(path: &Path) -> bool {
    let name = file_name(path).to_lowercase();
    let name = name.strip_suffix(".zstd").unwrap_or(&name);
    name.ends_with(".mcap") || name.ends_with(".db3")
}
