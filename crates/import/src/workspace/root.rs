//! Finds the root of the workspace that a folder belongs to.

use crate::config;
use std::path::{Path, PathBuf};

/// The folder with `roswright.toml`, or else that of colcon, or else the repository or the package.
pub fn root_around(folder: &Path) -> PathBuf {
    let nearest_with = |name: &str| folder.ancestors().find(|above| above.join(name).exists());
    if let Some(configured) = nearest_with(config::FILE_NAME) {
        return configured.into();
    }

    // A folder with a `src` is a workspace itself, unless it is part of a package or of a larger repository.
    let package = nearest_with("package.xml");
    let repository = nearest_with(".git");
    let is_inside_repository = repository.is_some_and(|repository| repository != folder);
    if folder.join("src").is_dir() && package.is_none() && !is_inside_repository {
        return folder.into();
    }

    // Without a sign of colcon or Git beside it, `src` may be `~/src`, whose parent is no workspace.
    if let Some(source) = folder.ancestors().find(|above| is_source_folder(above)) {
        let workspace = source.parent().filter(|parent| is_built_or_cloned(parent));
        return workspace.unwrap_or(source).into();
    }

    match package {
        Some(package) => repository.unwrap_or(package).into(),
        None => folder.into(),
    }
}

/// Whether it is the `src` of a workspace. The `src` of a package holds its code, and no packages.
fn is_source_folder(folder: &Path) -> bool {
    let mut above = folder.ancestors().skip(1);
    folder.ends_with("src") && !above.any(|outer| outer.join("package.xml").exists())
}

fn is_built_or_cloned(folder: &Path) -> bool {
    ["build", "install", ".git"]
        .iter()
        .any(|name| folder.join(name).exists())
}
