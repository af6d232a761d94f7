//! Finds the NoDL and parameter library files of a package, in its source tree or its install.

use super::parameter_library::root_name;
use super::program::{counterpart_of, target_of};
use roswright_files::read_text;
use roswright_launch::Program;
use roswright_packages::{Code, Package};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

const MAX_FOLDER_DEPTH: usize = 4;
const MAX_FILES: usize = 20_000;
const MAX_LIBRARY_BYTES: u64 = 1 << 20;

/// More programs than this are not asked whether they share a library.
const MAX_COMPARED_PROGRAMS: usize = 200;

const SKIPPED_FOLDERS: [&str; 3] = ["test", "tests", ".git"];

#[derive(Default)]
pub struct DescriptionFiles {
    /// Files of NoDL version 2, by the name of their program.
    pub nodl: FxHashMap<String, PathBuf>,
    /// Files of NoDL version 1.
    pub nodl_xml: Vec<PathBuf>,
    unlinked_libraries: Vec<UnlinkedLibrary>,
}

/// A parameter library that no CMake target is known for, as in a Python package or an install.
struct UnlinkedLibrary {
    /// The key at its root, which by convention is the name of its node.
    name: String,
    path: PathBuf,
}

/// A parameter library that a program may use.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct LibraryUse {
    pub path: PathBuf,
    /// False if several programs link it. Just one of them may then use it.
    pub is_certain: bool,
}

impl DescriptionFiles {
    pub fn find(package: &Package) -> Self {
        let mut files = DescriptionFiles::default();
        files.nodl.extend(package.nodl_files.iter().cloned());

        // An install registers each file in the ament index, as `PACKAGE__PROGRAM`.
        let index = package
            .folder
            .with_file_name("ament_index")
            .join("resource_index/nodl");
        let prefix = format!("{}__", package.name);
        for entry in index.read_dir().into_iter().flatten().flatten() {
            if let Some(program) = entry.file_name().to_string_lossy().strip_prefix(&prefix) {
                files.nodl.insert(program.into(), entry.path());
            }
        }

        let is_skipped = |entry: &DirEntry| {
            SKIPPED_FOLDERS
                .iter()
                .any(|name| entry.file_name() == *name)
        };
        let entries = WalkDir::new(&package.folder)
            .max_depth(MAX_FOLDER_DEPTH)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(|entry| entry.depth() == 0 || !is_skipped(entry));
        for entry in entries.flatten().take(MAX_FILES) {
            files.add_if_description(package, entry.into_path());
        }
        files
    }

    fn add_if_description(&mut self, package: &Package, path: PathBuf) {
        let name = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let has_target = || {
            let mut targets = package.targets.iter();
            targets.any(|target| target.parameter_library.as_deref() == Some(&path))
        };

        match name.split_once(".nodl") {
            Some((_, ".xml")) => self.nodl_xml.push(path),
            // A file that is registered wins over one that only has the name.
            Some((program, "" | ".yaml" | ".yml" | ".json")) => {
                self.nodl.entry(program.into()).or_insert(path);
            }
            _ if name.ends_with(".yaml") && !has_target() => {
                if let Some(name) = library_name(&path) {
                    self.unlinked_libraries.push(UnlinkedLibrary { name, path });
                }
            }
            _ => {}
        }
    }

    /// All the parameter libraries of the package.
    pub fn all_libraries(&self, package: &Package) -> Vec<PathBuf> {
        let linked = package
            .targets
            .iter()
            .filter_map(|target| target.parameter_library.as_ref());
        let unlinked = self.unlinked_libraries.iter().map(|library| &library.path);
        linked.chain(unlinked).cloned().collect()
    }

    /// The libraries that are named after a program, or that it links, in the order of their paths.
    pub fn libraries_of(&self, package: &Package, program: &Program) -> Vec<LibraryUse> {
        let mut names = vec![program.base_name()];
        names.extend(counterpart_of(package, program).map(|other| other.base_name()));

        let mut uses = Vec::new();
        for library in &self.unlinked_libraries {
            if names.contains(&library.name) {
                uses.push(LibraryUse {
                    path: library.path.clone(),
                    is_certain: true,
                });
            }
        }

        if let Some(target) = target_of(package, program) {
            for path in linked_libraries(package, target) {
                let is_certain = count_linking_programs(package, path) == 1;
                uses.push(LibraryUse {
                    path: path.clone(),
                    is_certain,
                });
            }
        }

        uses.sort();
        uses
    }
}

/// The parameter libraries that a target links, directly or through other targets.
fn linked_libraries<'p>(
    package: &'p Package,
    target: &str,
) -> impl Iterator<Item = &'p PathBuf> + use<'p> {
    package
        .linked_targets(target)
        .into_iter()
        .filter_map(|target| target.parameter_library.as_ref())
}

/// How many of the package's components, and of its executables with a `main`, link a library.
fn count_linking_programs(package: &Package, library: &Path) -> usize {
    let of_mains = package
        .executables
        .iter()
        .filter_map(|executable| match &executable.code {
            Code::Main { target } => Some(target),
            _ => None,
        });
    let of_components = package.components.iter().map(|component| &component.target);

    of_mains
        .chain(of_components)
        .take(MAX_COMPARED_PROGRAMS)
        .filter(|target| linked_libraries(package, target).any(|linked| linked == library))
        .count()
}

/// `None` if the file is no parameter library.
fn library_name(path: &Path) -> Option<String> {
    if path.metadata().ok()?.len() >= MAX_LIBRARY_BYTES {
        return None;
    }
    root_name(&read_text(path).ok()?)
}
