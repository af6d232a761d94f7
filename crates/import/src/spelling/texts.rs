//! The texts whose words count: all that has been read, the rest of its packages, and the catalogue.

use super::dictionary::Dictionary;
use super::names::CONVENTIONS;
use roswright_files::{Packages, read_lossy, shown_path};
use roswright_model::source::{FileId, Sources, Span};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

/// A larger file is data, such as a map or a mesh.
const MAX_FILE_BYTES: u64 = 512 << 10;

/// Past this, it cannot be said that a word is written nowhere else.
const MAX_TOTAL_BYTES: usize = 256 << 20;

const EXTENSIONS: [&str; 22] = [
    "c", "cc", "cpp", "cxx", "gazebo", "h", "hh", "hpp", "launch", "lua", "md", "py", "rst",
    "rviz", "sdf", "srdf", "txt", "urdf", "xacro", "xml", "yaml", "yml",
];

enum Text {
    Read(FileId),
    /// It joins the sources only if a finding shows it.
    Unread(PathBuf),
    BuiltIn,
}

/// In the order of their numbers in the dictionary.
pub struct Texts(Vec<Text>);

impl Texts {
    /// Fills the dictionary. `None` where there is too much text.
    pub fn scan(
        packages: &Packages,
        sources: &Sources,
        dictionary: &mut Dictionary,
    ) -> Option<Self> {
        let mut texts = Vec::new();
        let mut add = |origin: Text, text: &str| {
            dictionary.add(texts.len(), text);
            texts.push(origin);
        };

        // One file may have been read under two paths.
        let mut seen = FxHashSet::default();
        for (file, text) in sources.texts() {
            if let Ok(path) = sources.path(file).canonicalize()
                && seen.insert(path)
            {
                add(Text::Read(file), text);
            }
        }

        let mut total_bytes = 0;
        for folder in folders_in_use(packages, &seen) {
            for path in text_files(&folder) {
                if seen.insert(path.clone())
                    && let Ok(text) = read_lossy(&path)
                {
                    total_bytes += text.len();
                    add(Text::Unread(path), &text);
                }
                if total_bytes > MAX_TOTAL_BYTES {
                    return None;
                }
            }
        }

        for text in roswright_catalogue::texts() {
            add(Text::BuiltIn, text);
        }
        add(Text::BuiltIn, CONVENTIONS);
        Some(Texts(texts))
    }

    /// `None` for a word that only the catalogue has.
    pub fn first_use(
        &self,
        word: &str,
        dictionary: &Dictionary,
        sources: &mut Sources,
    ) -> Option<Span> {
        let location = dictionary.first_use(word)?;
        let file = match &self.0[location.text] {
            Text::Read(file) => *file,
            Text::Unread(path) => sources.add_file(shown_path(path), &read_lossy(path).ok()?),
            Text::BuiltIn => return None,
        };

        // A file may have changed since it was scanned.
        let range = location.offset..location.offset + word.len();
        let is_there = sources.text(file)?.get(range.clone()) == Some(word);
        is_there.then(|| Span::new(file, range))
    }
}

/// The folders of the packages that hold one of these files.
fn folders_in_use(packages: &Packages, files: &FxHashSet<PathBuf>) -> BTreeSet<PathBuf> {
    let above_files: FxHashSet<&Path> = files.iter().flat_map(|file| file.ancestors()).collect();

    let names = packages.names().into_iter();
    names
        .flat_map(|name| packages.folders(name))
        .filter_map(|folder| folder.canonicalize().ok())
        .filter(|folder| above_files.contains(folder.as_path()))
        .collect()
}

fn text_files(folder: &Path) -> impl Iterator<Item = PathBuf> {
    // A package at the root of a workspace has colcon's copies of its files below it.
    let is_searched = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        let is_skipped = name.starts_with('.') || matches!(&*name, "build" | "install" | "log");
        entry.depth() == 0 || !is_skipped
    };
    let is_text = |entry: &DirEntry| {
        let extension = entry.path().extension().unwrap_or_default();
        entry.file_type().is_file()
            && EXTENSIONS.iter().any(|known| extension == *known)
            && entry
                .metadata()
                .is_ok_and(|file| file.len() <= MAX_FILE_BYTES)
    };

    let entries = WalkDir::new(folder).sort_by_file_name().into_iter();
    entries
        .filter_entry(is_searched)
        .flatten()
        .filter(is_text)
        .map(DirEntry::into_path)
}
