//! The document that a request is about, with all that is known of its model.

use crate::convert::{to_offset, to_path, to_range};
use crate::index::{Index, Occurrence};
use crate::workspace::{CheckedModel, Project, Workspace};
use gen_lsp_types::{Location, Position, Range, TextDocumentIdentifier};
use roswright_import::Loaded;
use roswright_model::source::{FileId, Span};
use std::path::PathBuf;
use std::sync::Arc;

pub struct Document<'w> {
    pub workspace: &'w Workspace,
    pub path: PathBuf,
    /// The root of its model.
    pub root: PathBuf,
    /// Of all files of its model.
    pub index: Index,
    /// Its id in `index`. The loaded model numbers its files differently.
    pub file: FileId,
    pub text: Arc<str>,
}

impl<'w> Document<'w> {
    /// Brings the document's model up to date. Returns `None` if the document is neither open nor a model file.
    pub fn new(workspace: &'w mut Workspace, id: &TextDocumentIdentifier) -> Option<Document<'w>> {
        let path = to_path(&id.uri);
        let root = workspace.root_of(&path);
        workspace.reload_if_changed(&root);

        let index = Index::new(&workspace.texts(&root));
        let file = index.file(&path)?;
        let text = index.sources.text(file)?.clone();
        Some(Document {
            workspace,
            path,
            root,
            index,
            file,
            text,
        })
    }

    /// See [`Project::current`].
    pub fn current_model(&self) -> Option<&'w CheckedModel> {
        self.workspace
            .project(&self.root)
            .and_then(Project::current)
    }

    /// See [`Project::best_model`].
    pub fn best_model(&self) -> Option<&'w Loaded> {
        self.workspace
            .project(&self.root)
            .and_then(Project::best_model)
    }

    pub fn offset(&self, position: Position) -> usize {
        to_offset(&self.text, position)
    }

    /// The range of a span of the index.
    pub fn range(&self, span: Span) -> Range {
        to_range(&self.index.sources, span)
    }

    /// The location of a span of the index.
    pub fn location(&self, span: Span) -> Location {
        self.workspace.location(&self.index.sources, span)
    }

    /// The name of a symbol at the cursor, if there is one.
    pub fn occurrence_at(&self, position: Position) -> Option<Occurrence> {
        let offset = self.offset(position);
        self.index
            .occurrence_at(Span::new(self.file, offset..offset))
    }

    /// The word around an offset, which may be empty. A type such as `std_msgs/String` is one word.
    pub fn word_at(&self, offset: usize) -> Span {
        let is_in_word =
            |letter: char| letter.is_ascii_alphanumeric() || matches!(letter, '_' | '/');
        let (before, after) = self.text.split_at(offset);

        let start = before.trim_end_matches(is_in_word).len();
        let end = self.text.len() - after.trim_start_matches(is_in_word).len();
        Span::new(self.file, start..end)
    }
}
