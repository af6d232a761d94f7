//! `check --fix`: applies the fixes that can only mean one thing.

use crate::output;
use anyhow::Result;
use roswright_import::Loaded;
use roswright_model::diagnostic::Fix;
use roswright_model::source::{FileId, Sources, Span};
use roswright_pipeline::{Input, Levels};
use std::collections::BTreeMap;
use std::path::Path;

/// Only models and parameter files are touched, never source code.
const FIXABLE_EXTENSIONS: [&str; 3] = ["rw", "yaml", "yml"];

/// The fixes of one file, in the order of its text.
type Edits<'a> = BTreeMap<Span, &'a Fix>;

/// Returns whether a file has changed.
pub fn apply(loaded: &Loaded, allowed: &[String]) -> Result<bool> {
    let sources = &loaded.sources;
    let diagnostics = roswright_pipeline::check(&Input::loaded(loaded), &Levels::allowing(allowed));

    let mut by_file: BTreeMap<FileId, Edits> = BTreeMap::new();
    for diagnostic in &diagnostics {
        if let Some((span, fix)) = diagnostic.edit(sources)
            && fix.is_safe
            && is_fixable(sources.path(span.file))
        {
            by_file.entry(span.file).or_default().insert(span, fix);
        }
    }

    let mut has_changed = false;
    for (file, edits) in by_file {
        has_changed |= fix_file(file, &edits, sources)?;
    }
    Ok(has_changed)
}

fn is_fixable(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    FIXABLE_EXTENSIONS.iter().any(|&known| extension == known)
}

/// Returns whether the file was written.
fn fix_file(file: FileId, edits: &Edits, sources: &Sources) -> Result<bool> {
    let path = sources.path(file);
    let mut text = roswright_files::read_text(path)?;

    // A file that was loaded twice may have been rewritten already. The next round fixes the rest.
    if sources.text(file).is_none_or(|loaded| **loaded != text) {
        return Ok(false);
    }

    // From the end, so that the earlier offsets stay valid.
    for (span, fix) in edits.iter().rev() {
        text.replace_range(span.range(), &fix.new);
    }
    roswright_files::rewrite(path, &text)?;

    for (&span, Fix { old, new, .. }) in edits {
        let location = sources.describe(span);
        output::progress(format!("fixed {location}: `{old}` is now `{new}`"));
    }
    Ok(true)
}
