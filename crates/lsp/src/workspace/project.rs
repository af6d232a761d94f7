//! What the server remembers about one model.

use roswright_import::Loaded;
use roswright_model::diagnostic::Diagnostic;
use std::collections::BTreeSet;
use std::path::PathBuf;

pub struct CheckedModel {
    pub loaded: Loaded,
    pub diagnostics: Vec<Diagnostic>,
}

/// A model's files could not be read at all.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct LoadError(pub(super) String);

#[derive(Default)]
pub struct Project {
    /// Of the texts as they are now. `None` if no document of the model is open.
    current: Option<Result<CheckedModel, LoadError>>,
    /// While the current model has a syntax error, and so is empty: the last one that had none.
    last_parsed: Option<Loaded>,
    /// The files for which the client shows diagnostics. They must be cleared when there are no more.
    pub(super) files_with_diagnostics: BTreeSet<PathBuf>,
}

impl Project {
    /// The model and the diagnostics of the texts as they are now.
    pub fn current(&self) -> Option<&CheckedModel> {
        self.current.as_ref()?.as_ref().ok()
    }

    pub(super) fn load_error(&self) -> Option<&LoadError> {
        self.current.as_ref()?.as_ref().err()
    }

    /// The model to take details from: the current one, or during a syntax error the one before it.
    pub fn best_model(&self) -> Option<&Loaded> {
        let current = self.current().map(|checked| &checked.loaded);
        self.last_parsed.as_ref().or(current)
    }

    /// Makes a newly loaded model the current one, and returns those that are no longer needed.
    pub(super) fn update(
        &mut self,
        outcome: Option<Result<CheckedModel, LoadError>>,
    ) -> Vec<Loaded> {
        let previous = std::mem::replace(&mut self.current, outcome);
        let previous = previous.and_then(Result::ok).map(|checked| checked.loaded);

        let is_broken = self
            .current()
            .is_some_and(|checked| has_syntax_error(&checked.loaded));
        if !is_broken {
            return previous
                .into_iter()
                .chain(self.last_parsed.take())
                .collect();
        }

        let outdated = match previous {
            Some(parsed) if !has_syntax_error(&parsed) => self.last_parsed.replace(parsed),
            also_broken => also_broken,
        };
        Vec::from_iter(outdated)
    }
}

fn has_syntax_error(loaded: &Loaded) -> bool {
    let diagnostics = &loaded.model.diagnostics;
    diagnostics
        .iter()
        .any(|diagnostic| diagnostic.rule.name == "syntax")
}
