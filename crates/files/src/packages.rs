//! Finds ROS packages in source trees and installs.

use crate::{ReadError, read_lossy};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use tracing::debug;
use walkdir::{DirEntry, WalkDir};

/// How many folders deep a package is looked for, and how many above a file.
const MAX_SEARCH_DEPTH: usize = 8;

/// How far above a package its repository, `src` folder or install is looked for.
const MAX_ROOT_DISTANCE: usize = 5;

/// The folders of packages, by name. The workspace comes first, then the paths, then the installs.
#[derive(Clone, Default)]
pub struct Packages {
    /// Found under `--path`, or around an input file.
    under_paths: BTreeMap<String, Vec<PathBuf>>,
    /// A workspace may hold several packages of one name. The one nearest to `focus` counts.
    in_workspace: BTreeMap<String, Vec<PathBuf>>,
    focus: PathBuf,
    /// Installs, as in `AMENT_PREFIX_PATH`.
    prefixes: Vec<PathBuf>,
}

impl Packages {
    /// `paths` are searched in depth, and come before the install `prefixes`.
    pub fn new(paths: &[PathBuf], prefixes: Vec<PathBuf>) -> Result<Self, ReadError> {
        let mut packages = Packages {
            prefixes,
            ..Packages::default()
        };
        for path in paths {
            std::fs::read_dir(path).map_err(|cause| ReadError::new(path, cause))?;
            packages.search(path);
        }
        Ok(packages)
    }

    /// Adds the package that holds a file, so that it needs no `--path`. The other packages of its
    /// install, its `src` folder or its repository come with it.
    pub fn add_around(&mut self, file: &Path) {
        let Some((name, folder)) = package_around(file) else {
            return;
        };

        let mut around = Packages::default();
        if let Some(root) = folder
            .ancestors()
            .take(MAX_ROOT_DISTANCE)
            .find(|above| is_root(above))
        {
            around.search(root);
            for (name, sibling) in packages_of_sibling_clones(root) {
                around.under_paths.entry(name).or_insert(vec![sibling]);
            }
        }
        around.under_paths.insert(name, vec![folder]);

        // What the user has named wins.
        for (name, folders) in around.under_paths {
            self.under_paths.entry(name).or_insert(folders);
        }
    }

    /// Only those under the paths, which the user has named.
    pub fn without_installs(self) -> Self {
        Packages {
            prefixes: Vec::new(),
            ..self
        }
    }

    fn search(&mut self, root: &Path) {
        let is_searched = |entry: &DirEntry| {
            // colcon marks its install folder as ignored too, and that one holds packages.
            let is_ignored = entry.path().join("COLCON_IGNORE").exists()
                && !entry.path().join("setup.sh").exists();
            let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
            entry.file_type().is_dir() && !is_hidden && !is_ignored
        };
        let mut folders = walk(root).filter_entry(|entry| entry.depth() == 0 || is_searched(entry));

        while let Some(entry) = folders.next() {
            let Ok(entry) = entry else { continue };
            let folder = entry.path();

            if folder.join("share/ament_index").is_dir() {
                // In an install, only `share` holds packages.
                self.search(&folder.join("share"));
                folders.skip_current_dir();
            } else if let Some(name) = package_name(folder) {
                debug!(package = name, ?folder, "found a package");
                self.under_paths
                    .entry(name)
                    .or_default()
                    .push(folder.into());
                if folder.join("package.xml").is_file() {
                    folders.skip_current_dir();
                }
            }
        }
    }

    /// Adds the packages of a workspace, each with its name.
    pub fn add_workspace(&mut self, found: &[(String, PathBuf)]) {
        for (name, folder) in found {
            self.in_workspace
                .entry(name.clone())
                .or_default()
                .push(folder.clone());
        }
    }

    /// Of several packages of one name in the workspace, the one nearest to this path counts from now on.
    pub fn look_from(&mut self, path: &Path) {
        self.focus = path.into();
    }

    /// The names of the packages in the workspace and under the paths, in order.
    pub fn names(&self) -> Vec<&str> {
        let names = self.in_workspace.keys().chain(self.under_paths.keys());
        let mut names: Vec<&str> = names.map(String::as_str).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The folders that hold a package's files. Only the paths can give more than one.
    pub fn folders(&self, name: &str) -> Vec<PathBuf> {
        if let Some(folders) = self.in_workspace.get(name) {
            // `max_by_key` takes the last of equals, and the first is wanted.
            let nearest = folders
                .iter()
                .rev()
                .max_by_key(|folder| common_depth(folder, &self.focus));
            return Vec::from_iter(nearest.cloned());
        }

        match self.under_paths.get(name) {
            Some(folders) => folders.clone(),
            None => Vec::from_iter(self.installed_folder(name)),
        }
    }

    fn installed_folder(&self, name: &str) -> Option<PathBuf> {
        // A name such as `../x` must not lead out of the install.
        let is_name_byte = |byte: u8| byte.is_ascii_alphanumeric() || b"_-".contains(&byte);
        if name.is_empty() || !name.bytes().all(is_name_byte) {
            return None;
        }

        self.prefixes
            .iter()
            .map(|prefix| prefix.join("share").join(name))
            .find(|folder| folder.is_dir())
    }
}

fn walk(root: &Path) -> walkdir::IntoIter {
    WalkDir::new(root)
        .follow_links(true)
        .max_depth(MAX_SEARCH_DEPTH)
        .sort_by_file_name()
        .into_iter()
}

/// How many components two paths have in common at their start.
fn common_depth(left: &Path, right: &Path) -> usize {
    left.iter()
        .zip(right)
        .take_while(|(left, right)| left == right)
        .count()
}

/// Whether it is the `share` folder of an install, the `src` folder of a workspace, or a repository.
fn is_root(folder: &Path) -> bool {
    folder.join("ament_index").is_dir() || folder.ends_with("src") || folder.join(".git").exists()
}

/// If `root` is a repository in a workspace's `src` folder, all packages of that folder.
fn packages_of_sibling_clones(root: &Path) -> Vec<(String, PathBuf)> {
    if !root.join(".git").exists() {
        return Vec::new();
    }

    let mut parent_and_grandparent = root.ancestors().skip(1).take(2);
    match parent_and_grandparent.find(|above| above.ends_with("src")) {
        Some(source_folder) => find_packages(source_folder, &|_| false),
        None => Vec::new(),
    }
}

/// The name and the folder of the package that holds a file.
pub fn package_around(file: &Path) -> Option<(String, PathBuf)> {
    // The parent of a bare file name is the empty path, which cannot be resolved.
    let parent = Path::new(".").join(file.parent()?).canonicalize().ok()?;

    let folder = parent
        .ancestors()
        .take(MAX_SEARCH_DEPTH)
        .find(|folder| folder.join("package.xml").is_file())?;
    Some((package_name(folder)?, folder.into()))
}

/// The name in `package.xml`, or the folder's name where it only holds interface files.
fn package_name(folder: &Path) -> Option<String> {
    let is_package = ["package.xml", "msg", "srv", "action"]
        .iter()
        .any(|name| folder.join(name).exists());
    if !is_package {
        return None;
    }

    name_in_manifest(folder).or_else(|| {
        let real_folder = folder.canonicalize().ok()?;
        real_folder.file_name()?.to_str().map(String::from)
    })
}

fn name_in_manifest(folder: &Path) -> Option<String> {
    let manifest = read_lossy(&folder.join("package.xml")).ok()?;
    let document = crate::xml::parse(&manifest).ok()?;

    let name = document
        .root_element()
        .children()
        .find(|child| child.has_tag_name("name"))?;
    Some(name.text()?.trim().to_string())
}

/// Whether colcon leaves a folder out, or has made it.
pub fn is_ignored(folder: &Path) -> bool {
    let name = folder.file_name().unwrap_or_default().as_encoded_bytes();
    let is_output =
        matches!(name, b"build" | b"install" | b"log") && !folder.join("package.xml").exists();
    let markers = ["COLCON_IGNORE", "AMENT_IGNORE", "CATKIN_IGNORE"];
    name.starts_with(b".") || is_output || markers.iter().any(|marker| folder.join(marker).exists())
}

/// The packages that colcon would find, each with its name and its real folder.
pub fn find_packages(root: &Path, is_excluded: &dyn Fn(&Path) -> bool) -> Vec<(String, PathBuf)> {
    let is_searched = |entry: &DirEntry| {
        entry.file_type().is_dir() && !is_ignored(entry.path()) && !is_excluded(entry.path())
    };
    let mut folders = walk(root).filter_entry(|entry| entry.depth() == 0 || is_searched(entry));

    let mut packages = Vec::new();
    let mut seen = FxHashSet::default();
    while let Some(entry) = folders.next() {
        let Ok(entry) = entry else { continue };
        let Ok(folder) = entry.path().canonicalize() else {
            continue;
        };

        // Links may lead to one folder in many ways.
        if !seen.insert(folder.clone()) {
            folders.skip_current_dir();
        } else if folder.join("package.xml").is_file() {
            folders.skip_current_dir();
            if let Some(name) = package_name(&folder) {
                debug!(package = name, ?folder, "found a package");
                packages.push((name, folder));
            }
        }
    }
    packages
}

#[cfg(test)]
mod tests {
    use super::*;

    fn write_package(folder: PathBuf, name: &str) {
        std::fs::create_dir_all(&folder).unwrap();
        let manifest = format!("<package><name>{name}</name></package>");
        std::fs::write(folder.join("package.xml"), manifest).unwrap();
    }

    #[test]
    fn packages_are_found_as_colcon_finds_them() {
        let workspace = tempfile::tempdir().unwrap();
        let root = workspace.path();
        write_package(root.join("src/a"), "robot");
        write_package(root.join("src/a/nested"), "nested");
        write_package(root.join("src/b"), "ignored");
        write_package(root.join("build/a"), "built");
        std::fs::write(root.join("src/b/COLCON_IGNORE"), "").unwrap();

        let found = find_packages(root, &|_| false);

        assert_eq!(
            found,
            [("robot".into(), root.join("src/a").canonicalize().unwrap())]
        );
    }

    #[test]
    fn of_two_packages_with_one_name_the_nearer_counts() {
        let mut packages = Packages::default();
        packages
            .add_workspace(&["/ws/old/p", "/ws/new/p"].map(|folder| ("p".into(), folder.into())));
        assert_eq!(packages.folders("p"), [Path::new("/ws/old/p")]);

        packages.look_from(Path::new("/ws/new/q/robot.launch.py"));
        assert_eq!(packages.folders("p"), [Path::new("/ws/new/p")]);
    }
}
