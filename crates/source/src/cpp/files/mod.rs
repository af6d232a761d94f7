//! Finds the C++ files that a program reaches, and parses each once.

mod headers;
mod registrations;
mod source_file;

pub use registrations::Registration;
pub use source_file::{SourceFile, has_word, parse_all};

use crate::Context;
use headers::HeaderIndex;
use roswright_model::source::Sources;
use roswright_packages::{Code, Package};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// The cache of files that all programs of a workspace share.
#[derive(Default)]
pub struct Files {
    /// `None` for a file that cannot be read.
    by_path: FxHashMap<PathBuf, Option<Rc<SourceFile>>>,
    /// By the folder of a package.
    headers: FxHashMap<PathBuf, HeaderIndex>,
    /// By the folder of a package: that package, and then all that it depends on.
    dependencies: FxHashMap<PathBuf, Rc<[Rc<Package>]>>,
}

impl Files {
    pub fn open(
        &mut self,
        path: &Path,
        package: Option<&Rc<Package>>,
        sources: &mut Sources,
    ) -> Option<Rc<SourceFile>> {
        if let Some(known) = self.by_path.get(path) {
            return known.clone();
        }

        let file = SourceFile::read(path, package, sources).map(Rc::new);
        self.by_path.insert(path.into(), file.clone());
        file
    }

    /// The sources of a target and of the libraries that it links, nearest first.
    pub fn sources_of(
        &mut self,
        package: &Rc<Package>,
        target: &str,
        sources: &mut Sources,
    ) -> Vec<Rc<SourceFile>> {
        let paths = package
            .linked_targets(target)
            .into_iter()
            .flat_map(|target| &target.sources);
        paths
            .filter_map(|path| self.open(path, Some(package), sources))
            .collect()
    }

    /// The sources of all the libraries of a package.
    pub fn libraries_of(
        &mut self,
        package: &Rc<Package>,
        sources: &mut Sources,
    ) -> Vec<Rc<SourceFile>> {
        let libraries = package.targets.iter().filter(|target| target.is_library);
        libraries
            .flat_map(|target| &target.sources)
            .filter_map(|path| self.open(path, Some(package), sources))
            .collect()
    }

    /// The files that a program starts from: those with its `main`, or those that name its class.
    pub fn roots(
        &mut self,
        package: &Rc<Package>,
        code: &Code,
        sources: &mut Sources,
    ) -> Vec<Rc<SourceFile>> {
        let (target, word) = match code {
            Code::Main { target } => (target, "main"),
            Code::Component { class, target, .. } => {
                (target, class.rsplit(':').next().unwrap_or(class))
            }
            _ => return Vec::new(),
        };

        let mut files = self.sources_of(package, target, sources);
        files.retain(|file| file.may_have_word(word) && has_word(&file.text, word));
        files
    }

    /// Parses in parallel what these programs will most likely load: their roots, the headers of those, and for each
    /// `name.hpp` its `name.cpp`.
    pub fn prepare(&mut self, programs: &[(Rc<Package>, Code)], context: &mut Context) {
        let mut seen = FxHashSet::default();
        let mut files = Vec::new();
        for (package, code) in programs {
            let roots = self.roots(package, code, context.sources);
            files.extend(self.with_headers(roots, &mut seen, context));
        }

        let mut implementations = Vec::new();
        for header in &files {
            let Some(package) = &header.package else {
                continue;
            };
            let paths = package.targets.iter().flat_map(|target| &target.sources);
            for path in paths.filter(|path| path.file_stem() == header.path.file_stem()) {
                // A file that never names ROS is mostly an algorithm, which may not be needed at all.
                implementations.extend(
                    self.open(path, Some(package), context.sources)
                        .filter(|file| file.text.contains("rclcpp")),
                );
            }
        }

        files.extend(self.with_headers(implementations, &mut seen, context));
        parse_all(&files);
    }
}
