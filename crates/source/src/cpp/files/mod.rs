//! Finds the C++ files that a program reaches, and parses each once.

mod headers;
mod registrations;
mod source_file;
mod stand_ins;

pub use registrations::Registration;
pub use source_file::{SourceFile, has_word, parse_all};

use crate::{Context, ExportedPlugin};
use headers::HeaderIndex;
use roswright_model::source::{FileId, Sources};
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
    /// The files around which all has been parsed.
    prepared: FxHashSet<FileId>,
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

    /// The sources of the library that holds a plugin. If its target is not found, those of all in its package.
    pub fn sources_of_plugin(
        &mut self,
        exported: &ExportedPlugin,
        sources: &mut Sources,
    ) -> Vec<Rc<SourceFile>> {
        let package = &exported.package;
        match package.target_of_plugin(&exported.plugin) {
            Some(target) => self.sources_of(package, &target.name, sources),
            None => self.libraries_of(package, sources),
        }
    }

    /// The files that export the class of a plugin, or else those that name it.
    pub fn roots_of_plugin(
        &mut self,
        exported: &ExportedPlugin,
        sources: &mut Sources,
    ) -> Vec<Rc<SourceFile>> {
        // Of `Factory<demo::Filter>`, it is the argument that tells the plugins apart.
        let class = exported.plugin.class.trim_end_matches(['>', ' ']);
        let word = class.rsplit([':', '<', ' ']).next().unwrap_or(class);

        let mut files = self.sources_of_plugin(exported, sources);
        files.retain(|file| has_word(&file.text, word));

        let exports = |file: &Rc<SourceFile>| {
            let exported = roswright_cpp::first_arguments(&file.text, "PLUGINLIB_EXPORT_CLASS");
            exported.iter().any(|(class, _)| has_word(class, word))
        };
        if files.iter().any(exports) {
            files.retain(exports);
        }
        files
    }

    /// Parses in parallel what these programs will most likely load.
    pub fn prepare(&mut self, programs: &[(Rc<Package>, Code)], context: &mut Context) {
        let roots = programs
            .iter()
            .flat_map(|(package, code)| self.roots(package, code, context.sources))
            .collect();
        self.parse_around(roots, context);
    }

    /// Parses in parallel these files, their headers, and for each `name.hpp` its `name.cpp`.
    pub fn parse_around(&mut self, mut roots: Vec<Rc<SourceFile>>, context: &mut Context) {
        roots.retain(|root| self.prepared.insert(root.id));
        let mut seen = FxHashSet::default();
        let mut files = self.with_headers(roots, &mut seen, context);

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
