//! Descriptions of common ROS programs and plugins, for workspaces that lack their source.
//!
//! Each `data/PACKAGE.rw` describes one package in the model language, and is part of the binary. This crate finds
//! entries, and parses a file only when one of its entries is wanted. `roswright_lang::template` evaluates them,
//! and `roswright-import` decides when they are used.

mod files;
#[cfg(test)]
mod tests;

use files::DataFile;
use roswright_lang::template::{Entries, Entry, NameKind};
use roswright_model::diagnostic::{Diagnostic, Rule};
use roswright_model::source::Sources;
use roswright_model::words::typo_of;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use tracing::debug;

pub static RULES: &[&Rule] = &[];

/// The folder in which diagnostics show the data files. It is on no disk.
pub const FOLDER: &str = "<catalogue>";

/// The most by which a typo changes the length of a name.
const MAX_TYPO_LENGTH: usize = 2;

/// The text of every data file.
pub fn texts() -> impl Iterator<Item = &'static str> {
    files::all().iter().map(|file| file.text)
}

/// The packages that are described, in order.
pub fn package_names() -> impl Iterator<Item = &'static str> + Clone {
    files::all().iter().map(|file| file.package)
}

/// The data files that one run has parsed. Their locations are in the `Sources` of that run.
#[derive(Default)]
pub struct Catalogue {
    parsed: FxHashMap<&'static str, Entries>,
    /// The entries of each class that has been searched for.
    classes: FxHashMap<String, Vec<Arc<Entry>>>,
    /// Faults in the data files themselves. A test keeps this empty.
    pub diagnostics: Vec<Diagnostic>,
}

impl Catalogue {
    pub fn package(&mut self, name: &str, sources: &mut Sources) -> Option<&Entries> {
        let file = files::all().iter().find(|file| file.package == name)?;
        Some(self.entries_of(file, sources))
    }

    /// The entries of a pluginlib class. Its name need not start with its package.
    pub fn class(&mut self, name: &str, sources: &mut Sources) -> Vec<Arc<Entry>> {
        if let Some(entries) = self.classes.get(name) {
            return entries.clone();
        }

        let mut entries = self.in_files_with(&format!("\"{name}\""), sources);
        entries.retain(|entry| entry.has_name(NameKind::Class, name, None));
        self.classes.insert(name.into(), entries.clone());
        entries
    }

    /// The plugins that have exactly this base class.
    pub fn plugins_of_base(&mut self, base: &str, sources: &mut Sources) -> Vec<Arc<Entry>> {
        let mut entries = self.in_files_with(&format!("\"{base}\""), sources);
        entries.retain(|entry| entry.base.as_deref() == Some(base));
        entries
    }

    /// The pluginlib classes that `name` is a typo of, in any release.
    pub fn classes_near(&mut self, name: &str, sources: &mut Sources) -> Vec<&'static str> {
        let is_near = |string: &&str| {
            string.len().abs_diff(name.len()) <= MAX_TYPO_LENGTH
                && typo_of(name, [*string]).is_some()
        };

        // The strings of a file are found without parsing it.
        let lines = texts().flat_map(str::lines);
        let class_lines = lines.filter(|line| line.contains("::") || line.contains('/'));
        let mut near: Vec<&str> = class_lines
            .flat_map(|line| line.split('"').skip(1).step_by(2))
            .filter(is_near)
            .collect();

        near.sort();
        near.dedup();
        near.retain(|class| !self.class(class, sources).is_empty());
        near
    }

    fn in_files_with(&mut self, text: &str, sources: &mut Sources) -> Vec<Arc<Entry>> {
        let mut entries = Vec::new();
        for file in files::all().iter().filter(|file| file.text.contains(text)) {
            entries.extend_from_slice(&self.entries_of(file, sources).all);
        }
        entries
    }

    fn entries_of(&mut self, file: &DataFile, sources: &mut Sources) -> &Entries {
        self.parsed.entry(file.package).or_insert_with(|| {
            debug!(package = file.package, "reading the catalogue");
            let id = sources.add_text(format!("{FOLDER}/{}.rw", file.package), file.text);

            let mut model = roswright_lang::lower_catalogue_file(file.text, id, file.package);
            self.diagnostics.append(&mut model.diagnostics);
            model.entries
        })
    }
}
