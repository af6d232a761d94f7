//! Finds the folder that holds an imported module.

use super::state::{Import, Python};
use super::values::top_module;
use std::path::{Path, PathBuf};

/// These are modelled here, so their source is never read, even if the workspace has it.
const BUILT_IN_MODULES: [&str; 10] = [
    "ament_index_python",
    "diagnostic_updater",
    "enum",
    "launch",
    "launch_ros",
    "message_filters",
    "rcl_interfaces",
    "rclpy",
    "tf2_ros",
    "threading",
];

pub fn is_built_in(module: &str) -> bool {
    BUILT_IN_MODULES.contains(&top_module(module))
}

/// The folder that holds a top-level module.
pub fn module_root(python: &mut Python, module: &str) -> Option<PathBuf> {
    if let Some(folder) = &python.host.script_folder
        && holds_module(folder, module)
    {
        return Some(folder.clone());
    }

    let package = python.host.package.as_ref();
    let import = Import {
        package_folder: package.map(|package| package.folder.clone()),
        module: module.into(),
    };
    if let Some(known) = python.host.module_roots.get(&import) {
        return known.clone();
    }

    let root = search_packages(python, module).filter(|_| !is_built_in(module));
    python.host.module_roots.insert(import, root.clone());
    root
}

/// Searches the program's package, then its dependencies, then the package with the module's name.
fn search_packages(python: &mut Python, module: &str) -> Option<PathBuf> {
    let builds = python.host.builds;
    let mut candidates = match &python.host.package {
        Some(package) => builds.with_dependencies(package, python.packages, python.sources),
        None => Vec::new(),
    };
    candidates.extend(builds.named(module, python.packages, python.sources));

    candidates
        .iter()
        .flat_map(|package| &package.python_roots)
        .find(|root| holds_module(root, module))
        .cloned()
}

/// Whether `root` has `module.py`, or a folder `module` with Python in it. `__init__.py` is optional.
fn holds_module(root: &Path, module: &str) -> bool {
    let folder = root.join(module);
    if folder.with_extension("py").is_file() {
        return true;
    }

    let Ok(entries) = folder.read_dir() else {
        return false;
    };
    entries
        .flatten()
        .any(|entry| entry.path().extension() == Some("py".as_ref()))
}
