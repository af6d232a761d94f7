//! Which files make up a bag.

use crate::metadata::Metadata;
use roswright_files::{ReadError, read_text};
use roswright_model::words::some_of;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

const METADATA: &str = "metadata.yaml";

pub struct Layout {
    /// Never empty.
    pub files: Vec<PathBuf>,
    pub metadata: Option<Metadata>,
}

pub fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

fn is_storage(path: &Path) -> bool {
    let name = file_name(path).to_lowercase();
    let name = name.strip_suffix(".zstd").unwrap_or(&name);
    name.ends_with(".mcap") || name.ends_with(".db3")
}

fn storage_files(folder: &Path) -> BTreeSet<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries
        .map(|entry| entry.path())
        .filter(|path| is_storage(path) && !file_name(path).starts_with('.'))
        .collect()
}

/// By its name or by what the folder holds; nothing is read.
pub fn is_bag(path: &Path) -> bool {
    match path.is_dir() {
        true => path.join(METADATA).is_file() || !storage_files(path).is_empty(),
        false => {
            is_storage(path) || file_name(path) == METADATA || file_name(path).ends_with(".bag")
        }
    }
}

impl Layout {
    pub fn find(path: &Path, notes: &mut Vec<String>) -> Result<Layout, ReadError> {
        let folder = match path.parent() {
            _ if path.is_dir() => path,
            Some(parent) if file_name(path) == METADATA && parent.as_os_str().is_empty() => {
                Path::new(".")
            }
            Some(parent) if file_name(path) == METADATA => parent,
            _ => {
                return Ok(Layout {
                    files: vec![path.into()],
                    metadata: None,
                });
            }
        };
        let metadata = match folder.join(METADATA) {
            file if file.exists() => read_text(&file)
                .map_err(|error| error.cause)
                .and_then(|text| Metadata::parse(&text)),
            _ => Err("it is missing, as after a recording that was cut off".into()),
        };
        let metadata = metadata
            .map_err(|cause| {
                notes.push(format!(
                    "`{METADATA}` was not used: {cause}; the storage files were read without it"
                ))
            })
            .ok();

        let mut others = storage_files(folder);
        let mut files = Vec::new();
        for listed in metadata.iter().flat_map(|metadata| &metadata.files) {
            // Early versions list a path from the folder above, and a file may have been unpacked since.
            let name = file_name(Path::new(&listed.replace('\\', "/")));
            let plain = name.strip_suffix(".zstd").unwrap_or(&name);
            let candidates = [
                folder.join(&name),
                folder.join(plain),
                folder.join(format!("{plain}.zstd")),
                folder.join(listed),
            ];
            candidates
                .iter()
                .for_each(|candidate| _ = others.remove(candidate));
            match candidates.into_iter().find(|candidate| candidate.is_file()) {
                Some(file) if files.contains(&file) => {}
                Some(file) => files.push(file),
                None => notes.push(format!("`{METADATA}` lists `{name}`, which is not there")),
            }
        }
        if files.is_empty() {
            // A recorder that dies while it compresses a file leaves both.
            let has_plain_twin = |file: &PathBuf| {
                file.extension() == Some("zstd".as_ref())
                    && others.contains(&file.with_extension(""))
            };
            files = others
                .iter()
                .filter(|file| !has_plain_twin(file))
                .cloned()
                .collect();
            // So that `_2` comes before `_10`.
            files.sort_by_key(|file| file.as_os_str().len());
        } else if !others.is_empty() {
            let names = some_of(others.iter().map(|file| format!("`{}`", file_name(file))));
            notes.push(format!(
                "`{METADATA}` does not list {names}; only listed files were read"
            ));
        }
        match files.is_empty() {
            true => Err(ReadError::new(folder, "it holds no `.mcap` or `.db3` file")),
            false => Ok(Layout { files, metadata }),
        }
    }
}
