//! The text of the data files.

use std::sync::LazyLock;

#[derive(Clone, Copy)]
pub struct DataFile {
    pub package: &'static str,
    pub text: &'static str,
}

static EMBEDDED: &[DataFile] = include!(concat!(env!("OUT_DIR"), "/files.rs"));

/// In the order of their packages.
pub fn all() -> &'static [DataFile] {
    static FILES: LazyLock<Vec<DataFile>> = LazyLock::new(|| {
        let mut files = files_being_edited();
        files.extend(EMBEDDED);
        files.sort_by_key(|file| file.package);
        files.dedup_by_key(|file| file.package);
        files
    });
    &FILES
}

/// A debug build prefers the files in the folder `ROSWRIGHT_CATALOGUE`, so that an edit needs no rebuild.
fn files_being_edited() -> Vec<DataFile> {
    let folder = std::env::var_os("ROSWRIGHT_CATALOGUE").filter(|_| cfg!(debug_assertions));
    let Some(entries) = folder.and_then(|folder| std::fs::read_dir(folder).ok()) else {
        return Vec::new();
    };

    let read = |entry: std::fs::DirEntry| {
        let package = entry.file_name().to_str()?.strip_suffix(".rw")?.to_string();
        Some(DataFile {
            package: package.leak(),
            text: roswright_files::read_text(&entry.path()).ok()?.leak(),
        })
    };
    entries.flatten().filter_map(read).collect()
}
