//! Applies the fixes that can only mean one thing.

use crate::output;
use anyhow::Result;
use roswright_import::Loaded;
use roswright_pipeline::{Input, Levels};
use std::collections::BTreeMap;

/// Returns whether a file has changed. Only models and parameter files are touched.
pub fn apply(loaded: &Loaded, allowed: &[String]) -> Result<bool> {
    let (sources, found) = (
        &loaded.sources,
        roswright_pipeline::check(&Input::loaded(loaded), &Levels::allowing(allowed)),
    );
    let is_data = |file| {
        sources
            .path(file)
            .extension()
            .is_some_and(|own| ["rw", "yaml", "yml"].iter().any(|known| own == *known))
    };
    let edits: BTreeMap<_, _> = found
        .iter()
        .filter_map(|own| own.edit(sources))
        .filter(|(span, fix)| fix.is_safe && is_data(span.file))
        .collect();
    let mut has_changed = false;
    for of_file in Vec::from_iter(edits).chunk_by(|one, other| one.0.file == other.0.file) {
        let path = sources.path(of_file[0].0.file);
        let mut text = roswright_files::read_text(path)?;
        // A file that has been read twice is fixed in the next round.
        if sources
            .text(of_file[0].0.file)
            .is_some_and(|read| **read == text)
        {
            of_file
                .iter()
                .rev()
                .for_each(|(span, fix)| text.replace_range(span.range(), &fix.new));
            roswright_files::rewrite(path, &text)?;
            of_file.iter().for_each(|(span, fix)| {
                output::progress(format!(
                    "fixed {}: `{}` is now `{}`",
                    sources.describe(*span),
                    fix.old,
                    fix.new
                ))
            });
            has_changed = true;
        }
    }
    Ok(has_changed)
}
