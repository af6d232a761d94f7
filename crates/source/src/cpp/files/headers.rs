//! Resolves `#include`s without the compiler's include paths, by searching the folders of packages.

use super::{Files, SourceFile};
use crate::Context;
use roswright_files::normalised;
use roswright_model::source::FileId;
use roswright_packages::Package;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// Some projects include a `.cpp` file, mostly for its templates.
const HEADER_EXTENSIONS: [&str; 8] = ["h", "hpp", "hh", "hxx", "ipp", "tpp", "inl", "cpp"];

const MAX_FILES_IN_PACKAGE: usize = 50_000;

/// What these libraries do is built in, also where the workspace holds their source.
pub const BUILT_IN_LIBRARIES: [&str; 13] = [
    "behaviortree_cpp",
    "behaviortree_cpp_v3",
    "controller_interface",
    "diagnostic_updater",
    "image_transport",
    "message_filters",
    "pluginlib",
    "rclcpp",
    "rclcpp_action",
    "rclcpp_components",
    "rclcpp_lifecycle",
    "tf2",
    "tf2_ros",
];

/// A package's headers, by the names of their files.
pub type HeaderIndex = FxHashMap<std::ffi::OsString, Vec<PathBuf>>;

impl Files {
    /// These files, and all that they include and that is at hand. Files in `seen` are left out.
    pub fn with_headers(
        &mut self,
        roots: Vec<Rc<SourceFile>>,
        seen: &mut FxHashSet<FileId>,
        context: &mut Context,
    ) -> Vec<Rc<SourceFile>> {
        let mut reached: Vec<_> = roots
            .into_iter()
            .filter(|file| seen.insert(file.id))
            .collect();

        // Breadth first: `reached` is its own queue.
        let mut next = 0;
        while let Some(file) = reached.get(next).cloned() {
            next += 1;

            let find_all = || {
                file.includes
                    .iter()
                    .filter_map(|include| {
                        let header = self.find_header(&file, include, context);
                        header.or_else(|| self.stand_in_for(include, context))
                    })
                    .collect()
            };
            let headers = file.headers.get_or_init(find_all);
            reached.extend(
                headers
                    .iter()
                    .filter(|header| seen.insert(header.id))
                    .cloned(),
            );
        }
        reached
    }

    fn find_header(
        &mut self,
        includer: &SourceFile,
        include: &str,
        context: &mut Context,
    ) -> Option<Rc<SourceFile>> {
        let include = Path::new(include);
        let first_part = include.iter().next()?.to_str()?;
        // Only the standard library's headers have no extension.
        if include.extension().is_none() || BUILT_IN_LIBRARIES.contains(&first_part) {
            return None;
        }

        if includer.is_stand_in {
            let package = context.package_named(first_part)?;
            let path = self.header_in(&package, false, include, &includer.path)?;
            return self.open(&path, Some(&package), context.sources);
        }

        let beside = normalised(&includer.path.parent()?.join(include));
        if beside.is_file() {
            return self.open(&beside, includer.package.as_ref(), context.sources);
        }

        let Some(home) = &includer.package else {
            // Outside a package, the usual layout is the best guess: `src/` beside `include/`.
            let in_sibling = normalised(&includer.path.parent()?.join("../include").join(include));
            return self.open(&in_sibling, None, context.sources);
        };

        // By convention an include starts with the name of its package, which `package.xml` may fail to list.
        let dependencies = self.dependencies_of(home, context);
        let named_package = context
            .builds
            .named(first_part, context.packages, context.sources);
        for package in dependencies.iter().chain(&named_package) {
            let is_home = Rc::ptr_eq(package, home);
            if let Some(path) = self.header_in(package, is_home, include, &includer.path) {
                return self.open(&path, Some(package), context.sources);
            }
        }
        None
    }

    fn dependencies_of(
        &mut self,
        package: &Rc<Package>,
        context: &mut Context,
    ) -> Rc<[Rc<Package>]> {
        let find = || {
            context
                .builds
                .with_dependencies(package, context.packages, context.sources)
                .into()
        };
        self.dependencies
            .entry(package.folder.clone())
            .or_insert_with(find)
            .clone()
    }

    /// The file of `package` that `include` names. `is_home` says that the includer is in the same package.
    fn header_in(
        &mut self,
        package: &Package,
        is_home: bool,
        include: &Path,
        includer: &Path,
    ) -> Option<PathBuf> {
        let index = self
            .headers
            .entry(package.folder.clone())
            .or_insert_with(|| index_headers(&package.folder));

        // Another package offers only what is in its `include` folders.
        let is_offered = |path: &&PathBuf| is_home || path.iter().any(|part| part == "include");
        let shared_folders = |path: &&PathBuf| {
            path.iter()
                .zip(includer)
                .take_while(|(left, right)| left == right)
                .count()
        };

        // `max_by_key` takes the last of equals, so reversing lets the first by name win a tie.
        index
            .get(include.file_name()?)?
            .iter()
            .rev()
            .filter(|path| path.ends_with(include))
            .filter(is_offered)
            .max_by_key(shared_folders)
            .cloned()
    }
}

fn index_headers(folder: &Path) -> HeaderIndex {
    let is_visible = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let entries = walkdir::WalkDir::new(folder)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(is_visible);

    let mut index = HeaderIndex::default();
    for entry in entries.flatten().take(MAX_FILES_IN_PACKAGE) {
        let extension = entry.path().extension().unwrap_or_default();
        if HEADER_EXTENSIONS.iter().any(|known| extension == *known) {
            index
                .entry(entry.file_name().into())
                .or_default()
                .push(entry.into_path());
        }
    }
    index
}
