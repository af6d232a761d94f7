//! Finds message, service and action types, for hovering and completion.

use roswright_import::Loaded;
use roswright_model::interface::{Definition, Interfaces};
use std::path::Path;

/// The definition of a type as a model writes it: `Status`, `std_msgs/String` or `std_srvs/srv/Trigger`.
pub fn find_definition(written: &str, loaded: Option<&Loaded>) -> Option<Definition> {
    let mut interfaces: Interfaces = loaded
        .map(|loaded| loaded.model.library.interfaces.clone())
        .unwrap_or_default();

    let Some((package, rest)) = written.split_once('/') else {
        return interfaces
            .declared_in_model()
            .find(|definition| definition.name.rsplit('/').next() == Some(written))
            .cloned();
    };

    let full_names =
        ["msg/", "srv/", "action/", ""].map(|folder| format!("{package}/{folder}{rest}"));
    if let Some(loaded) = loaded {
        // The model may not use the type yet. Faults in the type's files are of no interest here.
        let names = full_names.iter().map(String::as_str);
        let _ = loaded
            .catalog
            .load(names, &mut interfaces, &mut Default::default());
    }
    full_names
        .iter()
        .find_map(|name| interfaces.get(name).cloned())
}

/// The full names of the built-in types of these kinds, which are `msg`, `srv` or `action`.
pub fn built_in_types(kinds: &[&str]) -> impl Iterator<Item = String> {
    Interfaces::built_in()
        .map(|definition| definition.name.clone())
        .filter(|name| {
            name.split('/')
                .nth(1)
                .is_some_and(|kind| kinds.contains(&kind))
        })
}

/// The full names of the types of these kinds that a package has on the disk.
pub fn package_types(loaded: &Loaded, package: &str, kinds: &[&str]) -> Vec<String> {
    let mut types = Vec::new();

    for package_folder in loaded.catalog.packages.folders(package) {
        let files = kinds
            .iter()
            .flat_map(|kind| file_names(&package_folder.join(kind)));
        for file in files {
            // A type's kind is both its folder and its extension.
            if let Some((name, kind)) = file.split_once('.')
                && kinds.contains(&kind)
            {
                types.push(format!("{package}/{kind}/{name}"));
            }
        }
    }
    types
}

fn file_names(folder: &Path) -> Vec<String> {
    let Ok(entries) = folder.read_dir() else {
        return Vec::new();
    };
    entries
        .flatten()
        .filter_map(|entry| entry.file_name().into_string().ok())
        .collect()
}
