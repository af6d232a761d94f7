//! Works out what a package builds, registers and installs, without building it.
//!
//! `package.xml`, `CMakeLists.txt`, `setup.py`, `setup.cfg` and plugin manifests go in, and a [`Package`] comes
//! out. Where a build file does something that is not understood, the package says so, and absence then
//! proves nothing. No source of a node is read here.

mod cmake;
mod git_ignore;
mod globbing;
mod install;
mod manifest;
mod package;
mod plugins;
mod setup;

#[cfg(test)]
mod tests;

pub use git_ignore::is_missing_and_ignored;
pub use install::Install;
pub use manifest::{BuildType, Manifest};
pub use package::{Code, Component, Executable, Package, Placement, Target};
pub use plugins::Plugin;

use roswright_files::Packages;
use roswright_model::source::Sources;
use roswright_python::Trees;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use tracing::debug;

/// Reads each package once, when it is first needed.
#[derive(Default)]
pub struct Builds {
    /// Shared by all that evaluates Python.
    pub trees: Trees,
    by_folder: RefCell<FxHashMap<PathBuf, Rc<Package>>>,
}

impl Builds {
    /// The package of this name, if `packages` knows its folder.
    pub fn named(
        &self,
        name: &str,
        packages: &Packages,
        sources: &mut Sources,
    ) -> Option<Rc<Package>> {
        let folders = packages.folders(name);
        Some(self.at(name, folders.first()?, sources))
    }

    /// The package that holds a file.
    pub fn around(&self, file: &Path, sources: &mut Sources) -> Option<Rc<Package>> {
        let (name, folder) = roswright_files::package_around(file)?;
        Some(self.at(&name, &folder, sources))
    }

    /// The file of the source tree that stands for a path: itself, unless only the build puts a file there.
    pub fn source_of(&self, path: &Path, sources: &mut Sources) -> PathBuf {
        self.source_of_missing(path, sources)
            .unwrap_or_else(|| path.into())
    }

    /// For a path that is not in the source tree, the file that its package installs under that name.
    fn source_of_missing(&self, path: &Path, sources: &mut Sources) -> Option<PathBuf> {
        let existing = path.ancestors().find(|above| above.exists())?;
        if existing == path {
            return None;
        }

        // `around` takes a file, and looks from that file's folder.
        let package = self.around(&existing.join("file"), sources)?;

        let real_folder = existing.canonicalize().ok()?;
        let existing_part = real_folder.strip_prefix(&package.folder).ok()?;
        let missing_part = path.strip_prefix(existing).ok()?;
        package.source_of_shared(&existing_part.join(missing_part))
    }

    /// The package in `folder`, which is read on the first call.
    pub fn at(&self, name: &str, folder: &Path, sources: &mut Sources) -> Rc<Package> {
        if let Some(known) = self.by_folder.borrow().get(folder) {
            return known.clone();
        }

        // A package that is reached through a link is still read only once.
        let real_folder = folder.canonicalize().unwrap_or_else(|_| folder.into());
        let known = self.by_folder.borrow().get(&real_folder).cloned();
        let package = known.unwrap_or_else(|| Rc::new(self.read(name, &real_folder, sources)));

        let mut by_folder = self.by_folder.borrow_mut();
        by_folder.insert(folder.into(), package.clone());
        by_folder.insert(real_folder, package.clone());
        package
    }

    fn read(&self, name: &str, folder: &Path, sources: &mut Sources) -> Package {
        let manifest = Manifest::read(folder, sources);
        debug!(package = name, build_type = ?manifest.build_type, "reading build files");
        let mut package = Package::new(name, folder, manifest);

        let has_cmake = folder.join("CMakeLists.txt").is_file();
        let has_setup = folder.join("setup.py").is_file();
        if has_setup && (package.manifest.build_type == BuildType::Python || !has_cmake) {
            setup::read(&mut package, &self.trees, sources);
        } else if has_cmake {
            cmake::read(&mut package, sources);
        } else {
            package.mark_unknown(
                package.manifest.span,
                "it has no `CMakeLists.txt` or `setup.py`",
            );
        }

        package
    }

    /// `package` itself, and then all its transitive dependencies that can be found, nearest first.
    pub fn with_dependencies(
        &self,
        package: &Rc<Package>,
        packages: &Packages,
        sources: &mut Sources,
    ) -> Vec<Rc<Package>> {
        let mut reached = vec![package.clone()];
        let mut seen = FxHashSet::from_iter([package.name.clone()]);

        let mut next = 0;
        while let Some(current) = reached.get(next).cloned() {
            next += 1;
            for name in &current.manifest.dependencies {
                if seen.insert(name.clone()) {
                    reached.extend(self.named(name, packages, sources));
                }
            }
        }
        reached
    }
}
