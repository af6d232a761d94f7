//! The open documents, and the model that each is part of.
//!
//! A model is known by its *root*: the folder of its files, or the file itself if that stands alone.

mod diagnostics;
mod project;

pub use project::{CheckedModel, LoadError, Project};

use crate::convert::{to_path, to_range, to_uri};
use gen_lsp_types::{Location, Uri};
use roswright_import::{Loaded, Options};
use roswright_model::source::{Sources, Span};
use roswright_pipeline::{Input, Levels};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The text of each file of a model.
pub type Texts = BTreeMap<PathBuf, Arc<str>>;

/// Which files form one model. The client chooses it when it starts the server.
#[derive(Clone, Copy, PartialEq)]
pub enum ModelScope {
    Folder,
    File,
}

pub struct Workspace {
    options: Options,
    scope: ModelScope,
    open_documents: BTreeMap<PathBuf, OpenDocument>,
    /// By root.
    projects: BTreeMap<PathBuf, Project>,
    /// The roots of the models that must be loaded again.
    changed_roots: BTreeSet<PathBuf>,
    /// The roots of the models that have been loaded since their diagnostics were last published.
    unpublished_roots: BTreeSet<PathBuf>,
}

struct OpenDocument {
    /// As the client wrote it. It may not recognise another escaping of the same path.
    uri: Uri,
    text: Arc<str>,
}

impl Workspace {
    pub fn new(options: Options, scope: ModelScope) -> Workspace {
        Workspace {
            options,
            scope,
            open_documents: BTreeMap::new(),
            projects: BTreeMap::new(),
            changed_roots: BTreeSet::new(),
            unpublished_roots: BTreeSet::new(),
        }
    }

    /// Opens a document, or replaces its text.
    pub fn set_text(&mut self, uri: Uri, text: &str) {
        self.mark_changed(&uri);

        let path = to_path(&uri);
        let text = text.into();
        self.open_documents.insert(path, OpenDocument { uri, text });
    }

    pub fn close(&mut self, uri: &Uri) {
        self.open_documents.remove(&to_path(uri));
        self.mark_changed(uri);
    }

    /// Has the model of a document loaded again when it is next needed.
    pub fn mark_changed(&mut self, uri: &Uri) {
        self.changed_roots.insert(self.root_of(&to_path(uri)));
    }

    pub fn mark_all_changed(&mut self) {
        self.changed_roots.extend(self.projects.keys().cloned());
    }

    pub fn open_paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.open_documents.keys()
    }

    pub fn uri(&self, path: &Path) -> Uri {
        match self.open_documents.get(path) {
            Some(document) => document.uri.clone(),
            None => to_uri(path),
        }
    }

    pub fn location(&self, sources: &Sources, span: Span) -> Location {
        Location {
            uri: self.uri(sources.path(span.file)),
            range: to_range(sources, span),
        }
    }

    /// The highest folder that is reached from a file through folders that all have `.rw` files, or else the file.
    pub fn root_of(&self, file: &Path) -> PathBuf {
        if self.scope == ModelScope::File {
            return file.into();
        }

        let folders = file.ancestors().skip(1);
        let model_folders =
            folders.take_while(|folder| folder.is_absolute() && has_model_files(folder));
        model_folders.last().unwrap_or(file).into()
    }

    /// All `.rw` files of a model: from the editor if they are open, and otherwise from the disk.
    pub fn texts(&self, root: &Path) -> Texts {
        let mut texts = self.open_texts(root);

        for path in roswright_import::models_under(root).unwrap_or_default() {
            if is_model_file(&path)
                && !self.open_documents.contains_key(&path)
                && let Ok(text) = roswright_files::read_text(&path)
            {
                texts.insert(path, text.into());
            }
        }
        texts
    }

    fn open_texts(&self, root: &Path) -> Texts {
        self.open_documents
            .iter()
            .filter(|(path, _)| self.root_of(path) == root)
            .map(|(path, document)| (path.clone(), document.text.clone()))
            .collect()
    }

    /// The project of a model as it was last loaded. See [`Workspace::reload_if_changed`].
    pub fn project(&self, root: &Path) -> Option<&Project> {
        self.projects.get(root)
    }

    pub fn reload_if_changed(&mut self, root: &Path) {
        if self.changed_roots.remove(root) {
            self.reload(root);
        }
    }

    /// Returns the models that are now outdated. Freeing them takes a while, so the caller chooses when.
    fn reload(&mut self, root: &Path) -> Vec<Loaded> {
        let texts = self.open_texts(root);
        // Once its last document is closed, a model is forgotten.
        let outcome = (!texts.is_empty()).then(|| self.check(root, texts));

        self.unpublished_roots.insert(root.into());
        self.projects
            .entry(root.into())
            .or_default()
            .update(outcome)
    }

    /// Loads a model with these texts in place of its files, and runs every rule.
    pub fn check(&self, root: &Path, texts: Texts) -> Result<CheckedModel, LoadError> {
        let options = Options {
            texts,
            ..self.options.clone()
        };
        // A file that stands alone is among the texts, and may not exist on the disk.
        let folders = if root.is_dir() {
            vec![root.to_path_buf()]
        } else {
            Vec::new()
        };

        let loaded = roswright_import::load(&folders, &options)
            .map_err(|cause| LoadError(cause.to_string()))?;
        Ok(CheckedModel {
            diagnostics: roswright_pipeline::check(&Input::loaded(&loaded), &Levels::default()),
            loaded,
        })
    }
}

fn is_model_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "rw")
}

fn has_model_files(folder: &Path) -> bool {
    folder
        .read_dir()
        .is_ok_and(|entries| entries.flatten().any(|entry| is_model_file(&entry.path())))
}
