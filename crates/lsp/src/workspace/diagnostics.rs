//! Publishes the diagnostics of the models that have changed.

use super::{LoadError, Project, Workspace};
use crate::convert::to_range;
use gen_lsp_types as lsp;
use gen_lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, PublishDiagnosticsParams};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::source::Sources;
use std::collections::BTreeMap;
use std::mem;
use std::path::{Path, PathBuf};

/// Editors show it beside each message.
const SOURCE_NAME: &str = "roswright";

impl Workspace {
    /// Loads each changed model, and calls `send` for each file whose diagnostics may have changed.
    pub fn publish_diagnostics(&mut self, mut send: impl FnMut(PublishDiagnosticsParams)) {
        let mut outdated_models = Vec::new();
        for root in mem::take(&mut self.changed_roots) {
            outdated_models.extend(self.reload(&root));
        }

        for root in mem::take(&mut self.unpublished_roots) {
            let Some(project) = self.projects.get(&root) else {
                continue;
            };
            let by_file = self.diagnostics_by_file(&root, project);

            self.projects
                .entry(root)
                .or_default()
                .files_with_diagnostics = by_file
                .iter()
                .filter(|(_, diagnostics)| !diagnostics.is_empty())
                .map(|(path, _)| path.clone())
                .collect();

            for (path, diagnostics) in by_file {
                send(PublishDiagnosticsParams {
                    uri: self.uri(&path),
                    version: None,
                    diagnostics,
                });
            }
        }

        // Only now, so that the user does not wait for it.
        drop(outdated_models);
    }

    /// Has an entry for each open file and for each that had diagnostics. An empty list clears a file in the client.
    fn diagnostics_by_file(
        &self,
        root: &Path,
        project: &Project,
    ) -> BTreeMap<PathBuf, Vec<lsp::Diagnostic>> {
        let mut by_file = BTreeMap::new();
        for path in &project.files_with_diagnostics {
            by_file.insert(path.clone(), Vec::new());
        }

        // A failure to load belongs to no one file, so all that are open show it.
        let load_error = project.load_error().map(load_error_to_lsp);
        for path in self.open_texts(root).into_keys() {
            by_file.insert(path, Vec::from_iter(load_error.clone()));
        }

        if let Some(checked) = project.current() {
            let sources = &checked.loaded.sources;
            for diagnostic in &checked.diagnostics {
                let path = sources.path(diagnostic.span().file);
                let of_file = by_file.entry(path.into()).or_default();
                of_file.push(self.diagnostic_to_lsp(diagnostic, sources));
            }
        }
        by_file
    }

    pub fn diagnostic_to_lsp(&self, diagnostic: &Diagnostic, sources: &Sources) -> lsp::Diagnostic {
        let severity = match diagnostic.severity {
            Severity::Error => DiagnosticSeverity::Error,
            Severity::Warning => DiagnosticSeverity::Warning,
            Severity::Note => DiagnosticSeverity::Information,
        };

        // The first label is the diagnostic's own range.
        let related = diagnostic
            .labels
            .iter()
            .skip(1)
            .map(|label| DiagnosticRelatedInformation {
                location: self.location(sources, label.span),
                message: label.text.clone(),
            });

        lsp::Diagnostic {
            range: to_range(sources, diagnostic.span()),
            severity: Some(severity),
            code: Some(lsp::Code::String(diagnostic.rule.name.into())),
            source: Some(SOURCE_NAME.into()),
            message: diagnostic.whole_message().into(),
            related_information: Some(related.collect()),
            ..Default::default()
        }
    }
}

/// An error at the start of a file.
fn load_error_to_lsp(error: &LoadError) -> lsp::Diagnostic {
    lsp::Diagnostic {
        severity: Some(DiagnosticSeverity::Error),
        source: Some(SOURCE_NAME.into()),
        message: error.to_string().into(),
        ..Default::default()
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::Editor;

    /// The number of diagnostics in each notification that is due.
    fn publish(editor: &mut Editor) -> Vec<usize> {
        let mut counts = Vec::new();
        editor
            .workspace
            .publish_diagnostics(|params| counts.push(params.diagnostics.len()));
        counts
    }

    #[test]
    fn diagnostics_are_published_once_for_each_change() {
        let mut editor = Editor::open("qos fast : missing$");

        assert_eq!(publish(&mut editor), [1]);
        assert!(publish(&mut editor).is_empty());
    }

    #[test]
    fn closing_a_document_clears_its_diagnostics() {
        let mut editor = Editor::open("qos fast : missing$");
        publish(&mut editor);

        editor.workspace.close(&Editor::URI.into());

        assert_eq!(publish(&mut editor), [0]);
    }
}
