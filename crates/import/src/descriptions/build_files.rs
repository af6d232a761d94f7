//! Which description belongs to which program, as far as a package's files say.

use roswright_files::read_text;
use roswright_launch::Program;
use roswright_packages::{Code, Package};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};

const MAX_FOLDER_DEPTH: usize = 4;
const MAX_FILES: usize = 20_000;
const MAX_LIBRARY_BYTES: u64 = 1 << 20;
/// More programs than this are not asked whether they share a library.
const MAX_COMPARED_PROGRAMS: usize = 200;

#[derive(Default)]
pub struct DescriptionFiles {
    pub nodl: FxHashMap<String, PathBuf>,
    pub nodl_xml: Vec<PathBuf>,
    /// Parameter libraries that no target is known for, with the name at their root.
    loose_libraries: Vec<(String, PathBuf)>,
}

/// The target that holds a program.
fn target_of<'p>(package: &'p Package, program: &Program) -> Option<&'p str> {
    match program {
        Program::Plugin(class) => Some(&package.component(class)?.target),
        Program::Executable(name) => match &package.executable(name)?.code {
            Code::Main { target } | Code::Component { target, .. } => Some(target),
            _ => None,
        },
    }
}

/// The executable of a component, or the component of an executable.
pub fn twin_of(package: &Package, program: &Program) -> Option<Program> {
    package
        .executables
        .iter()
        .find_map(|executable| match (&executable.code, program) {
            (Code::Component { class, .. }, Program::Plugin(wanted)) if class == wanted => {
                Some(Program::Executable(executable.name.clone()))
            }
            (Code::Component { class, .. }, Program::Executable(wanted))
                if executable.name == *wanted =>
            {
                Some(Program::Plugin(class.clone()))
            }
            _ => None,
        })
}

fn linked_libraries<'p>(
    package: &'p Package,
    target: &str,
) -> impl Iterator<Item = &'p PathBuf> + use<'p> {
    package
        .linked_targets(target)
        .into_iter()
        .filter_map(|target| target.parameter_library.as_ref())
}

impl DescriptionFiles {
    pub fn find(package: &Package) -> Self {
        let mut files = DescriptionFiles::default();
        files.nodl.extend(package.nodl_files.iter().cloned());

        let index = package
            .folder
            .with_file_name("ament_index")
            .join("resource_index/nodl");
        for entry in index.read_dir().into_iter().flatten().flatten() {
            let file_name = entry.file_name().to_string_lossy().into_owned();
            if let Some(program) = file_name.strip_prefix(&format!("{}__", package.name)) {
                files.nodl.insert(program.into(), entry.path());
            }
        }

        let is_own = |entry: &walkdir::DirEntry| {
            entry.depth() == 0
                || !["test", "tests", ".git"]
                    .iter()
                    .any(|name| entry.file_name() == *name)
        };
        let walk = walkdir::WalkDir::new(&package.folder)
            .max_depth(MAX_FOLDER_DEPTH)
            .follow_links(true)
            .sort_by_file_name();
        for entry in walk
            .into_iter()
            .filter_entry(is_own)
            .flatten()
            .take(MAX_FILES)
        {
            files.consider(package, entry.into_path());
        }
        files
    }

    fn consider(&mut self, package: &Package, path: PathBuf) {
        let name = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let has_target = || {
            package
                .targets
                .iter()
                .any(|target| target.parameter_library.as_deref() == Some(&path))
        };

        match name.split_once(".nodl") {
            Some((_, ".xml")) => self.nodl_xml.push(path),
            Some((program, "" | ".yaml" | ".yml" | ".json")) => {
                _ = self.nodl.entry(program.into()).or_insert(path)
            }
            _ if name.ends_with(".yaml") && !has_target() => {
                self.loose_libraries
                    .extend(library_name(&path).map(|root| (root, path)));
            }
            _ => {}
        }
    }

    /// All the parameter libraries of the package.
    pub fn all_libraries(&self, package: &Package) -> Vec<PathBuf> {
        let of_targets = package
            .targets
            .iter()
            .filter_map(|target| target.parameter_library.clone());
        of_targets
            .chain(self.loose_libraries.iter().map(|(_, path)| path.clone()))
            .collect()
    }

    /// Each with whether it is surely this program's: a library can hold several nodes.
    pub fn libraries_of(&self, package: &Package, program: &Program) -> Vec<(PathBuf, bool)> {
        let names = [Some(program.clone()), twin_of(package, program)]
            .map(|program| program.map(|program| program.base_name()));
        let named = self
            .loose_libraries
            .iter()
            .filter(|(root, _)| names.iter().flatten().any(|name| name == root));
        let mut files: Vec<_> = named.map(|(_, path)| (path.clone(), true)).collect();

        let mains = package
            .executables
            .iter()
            .filter_map(|executable| match &executable.code {
                Code::Main { target } => Some(target),
                _ => None,
            });
        let targets: Vec<_> = mains
            .chain(package.components.iter().map(|component| &component.target))
            .take(MAX_COMPARED_PROGRAMS)
            .collect();
        for path in target_of(package, program)
            .into_iter()
            .flat_map(|target| linked_libraries(package, target))
        {
            let users = targets
                .iter()
                .filter(|target| linked_libraries(package, target).any(|linked| linked == path));
            files.push((path.clone(), users.count() == 1));
        }
        files.sort();
        files
    }
}

fn library_name(path: &Path) -> Option<String> {
    path.metadata()
        .ok()
        .filter(|file| file.len() < MAX_LIBRARY_BYTES)?;
    super::parameter_library::root_name(&read_text(path).ok()?)
}
