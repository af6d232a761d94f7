//! Finds ROS packages in source trees and installs.

use crate::{ReadError, read_lossy};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const DEEPEST_PACKAGE: usize = 8;

#[derive(Clone, Default)]
pub struct Packages {
    under_paths: BTreeMap<String, Vec<PathBuf>>,
    /// A workspace may hold several packages of one name. That nearest to `focus` counts.
    in_workspace: BTreeMap<String, Vec<PathBuf>>,
    focus: PathBuf,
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

    /// The package that holds a file is found without `--path`, and so are the others of its install or of
    /// the `src` folder or the repository around it.
    pub fn add_around(&mut self, file: &Path) {
        let Some((name, folder)) = package_around(file) else {
            return;
        };
        let is_root = |above: &&Path| {
            above.join("ament_index").is_dir()
                || above.ends_with("src")
                || above.join(".git").exists()
        };
        let mut around = Packages::default();
        let root = folder.ancestors().take(5).find(is_root);
        root.inspect(|root| around.search(root));

        // The clones beside a repository, in the `src` folder of a workspace.
        let mut above_clone = root
            .filter(|root| root.join(".git").exists())
            .into_iter()
            .flat_map(|root| root.ancestors().skip(1).take(2));
        if let Some(source_folder) = above_clone.find(|above| above.ends_with("src")) {
            for (name, sibling) in find_packages(source_folder, &|_| false) {
                around.under_paths.entry(name).or_insert(vec![sibling]);
            }
        }
        around.under_paths.insert(name, vec![folder]);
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
        let walk = walkdir::WalkDir::new(root)
            .follow_links(true)
            .max_depth(DEEPEST_PACKAGE)
            .sort_by_file_name();
        let mut folders = walk.into_iter().filter_entry(|entry| {
            // colcon marks its install folder as ignored too, and that one holds packages.
            let ignored = entry.path().join("COLCON_IGNORE").exists()
                && !entry.path().join("setup.sh").exists();
            let hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
            entry.depth() == 0 || (entry.file_type().is_dir() && !hidden && !ignored)
        });
        while let Some(entry) = folders.next() {
            let Ok(entry) = entry else { continue };
            let folder = entry.path();
            if folder.join("share/ament_index").is_dir() {
                self.search(&folder.join("share"));
                folders.skip_current_dir();
            } else if let Some(name) = package_name(folder) {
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

    /// Of several packages of one name in the workspace, that nearest to this path counts from now on.
    pub fn look_from(&mut self, path: &Path) {
        self.focus = path.into();
    }

    /// The folders that hold a package's files: each one under the paths, or else the first install's.
    pub fn folders(&self, name: &str) -> Vec<PathBuf> {
        if let Some(folders) = self.in_workspace.get(name) {
            let nearness = |folder: &&PathBuf| {
                folder
                    .iter()
                    .zip(&self.focus)
                    .take_while(|(left, right)| left == right)
                    .count()
            };
            return folders
                .iter()
                .rev()
                .max_by_key(nearness)
                .into_iter()
                .cloned()
                .collect();
        }
        if let Some(folders) = self.under_paths.get(name) {
            return folders.clone();
        }
        let is_plain = !name.is_empty()
            && name
                .bytes()
                .all(|b| b.is_ascii_alphanumeric() || b"_-".contains(&b));
        let mut installed = self
            .prefixes
            .iter()
            .map(|prefix| prefix.join("share").join(name));
        installed
            .find(|folder| is_plain && folder.is_dir())
            .into_iter()
            .collect()
    }
}

/// The name and the folder of the package that holds a file.
pub fn package_around(file: &Path) -> Option<(String, PathBuf)> {
    let file = file
        .parent()
        .map(|folder| Path::new(".").join(folder))?
        .canonicalize()
        .ok()?;
    let folder = file
        .ancestors()
        .take(DEEPEST_PACKAGE)
        .find(|folder| folder.join("package.xml").is_file())?;
    Some((package_name(folder)?, folder.into()))
}

/// The name in `package.xml`, or the folder's own name where it only holds interface files.
fn package_name(folder: &Path) -> Option<String> {
    let declared = || {
        let manifest = read_lossy(&folder.join("package.xml")).ok()?;
        let document = crate::xml::parse(&manifest).ok()?;
        let name = document
            .root_element()
            .children()
            .find(|child| child.has_tag_name("name"))?;
        Some(name.text()?.trim().to_string())
    };
    let looks_like_one = ["package.xml", "msg", "srv", "action"]
        .iter()
        .any(|part| folder.join(part).exists());
    let own_name = || {
        Some(
            folder
                .canonicalize()
                .ok()?
                .file_name()?
                .to_str()?
                .to_string(),
        )
    };
    looks_like_one.then(|| declared().or_else(own_name))?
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
    let walk = walkdir::WalkDir::new(root)
        .follow_links(true)
        .max_depth(DEEPEST_PACKAGE)
        .sort_by_file_name();
    let is_searched = |entry: &walkdir::DirEntry| {
        entry.file_type().is_dir() && !is_ignored(entry.path()) && !is_excluded(entry.path())
    };
    let mut folders = walk
        .into_iter()
        .filter_entry(|entry| entry.depth() == 0 || is_searched(entry));

    let mut found: Vec<(String, PathBuf)> = Vec::new();
    let mut seen = rustc_hash::FxHashSet::default();
    while let Some(entry) = folders.next() {
        let Some(folder) = entry
            .ok()
            .and_then(|entry| entry.path().canonicalize().ok())
        else {
            continue;
        };
        // Links may lead to one folder in many ways.
        let is_new = seen.insert(folder.clone());
        let is_package = folder.join("package.xml").is_file();
        if is_new && is_package {
            found.extend(package_name(&folder).map(|name| (name, folder)));
        }
        if is_package || !is_new {
            folders.skip_current_dir();
        }
    }
    found
}
