//! Finds `.rw` and AADL files, and lowers them to one model.

use crate::Options;
use roswright_files::{Catalog, ReadError, read_lossy, read_text};
use roswright_lang::Model;
use roswright_model::diagnostic::Severity;
use roswright_model::source::Sources;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

const MAX_FOLDER_DEPTH: usize = 16;

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

pub fn is_model(path: &Path) -> bool {
    has_extension(path, "rw") || has_extension(path, "aadl")
}

/// The models in a folder and below it. Hidden files, and the folders that colcon builds into, are left out.
pub fn models_under(folder: &Path) -> Result<Vec<PathBuf>, ReadError> {
    let is_searched = |entry: &DirEntry| {
        let is_ignored = entry.file_type().is_dir() && entry.path().join("COLCON_IGNORE").exists();
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        entry.depth() == 0 || !(is_ignored || is_hidden)
    };
    let walk = WalkDir::new(folder)
        .max_depth(MAX_FOLDER_DEPTH)
        .sort_by_file_name();

    let mut models = Vec::new();
    for entry in walk.into_iter().filter_entry(is_searched) {
        let entry =
            entry.map_err(|cause| ReadError::new(cause.path().unwrap_or(folder), &cause))?;
        let path = entry.path();
        if is_model(path) && !path.is_dir() {
            // Diagnostics show `robot.rw`, not `./robot.rw`.
            models.push(path.strip_prefix(".").unwrap_or(path).into());
        }
    }
    Ok(models)
}

/// Lowers all the models together, so that each can use what the others declare.
pub fn read(
    paths: &[PathBuf],
    has_launch_files: bool,
    options: &Options,
    catalog: &Catalog,
    sources: &mut Sources,
) -> Result<Model, ReadError> {
    let (aadl_paths, rw_paths): (Vec<_>, Vec<_>) = paths
        .iter()
        .cloned()
        .partition(|path| has_extension(path, "aadl"));

    // AADL becomes model text. Lowering a broken translation would report each fault a second time.
    let (mut files, mut aadl_diagnostics) = roswright_aadl::translate(&aadl_paths, sources)?;
    if aadl_diagnostics
        .iter()
        .any(|fault| fault.severity == Severity::Error)
    {
        return Ok(Model {
            diagnostics: aadl_diagnostics,
            ..Model::default()
        });
    }

    for path in &rw_paths {
        let text = match options.texts.get(path) {
            Some(in_editor) => in_editor.clone(),
            None => read_rw_text(path)?.into(),
        };
        files.push(sources.add_text(path, text));
    }

    let lowering = roswright_lang::Options {
        system: options.system.as_deref(),
        has_other_sources: has_launch_files,
    };
    let mut model = roswright_lang::lower(sources, &files, catalog, lowering);
    model.diagnostics.append(&mut aadl_diagnostics);
    Ok(model)
}

/// A model may have any bytes in its comments, but must be valid text elsewhere.
fn read_rw_text(path: &Path) -> Result<String, ReadError> {
    read_text(path).or_else(|error| {
        let text = read_lossy(path)?;
        if roswright_syntax::contains_outside_comments(&text, char::REPLACEMENT_CHARACTER) {
            Err(error)
        } else {
            Ok(text)
        }
    })
}
