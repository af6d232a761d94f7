//! Renames a symbol in all files of its model.
//!
//! A name can also reach ROS, and from there remaps and parameter files, where the index does not follow it. So the
//! renamed model is checked, and a rename that would break it is refused.

use crate::document::Document;
use crate::workspace::{LoadError, Workspace};
use gen_lsp_types::{PrepareRenameParams, Range, RenameParams, TextEdit, WorkspaceEdit};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::source::Span;
use std::collections::{BTreeSet, HashMap};

#[derive(Debug, thiserror::Error)]
pub enum RenameError {
    #[error("there is no name of the model here")]
    NoSymbol,
    #[error("`{0}` is no name; use letters, digits and `_`")]
    InvalidName(String),
    #[error("that would cause a fault: {message}")]
    CausesFault { message: String },
    #[error(transparent)]
    Load(#[from] LoadError),
}

/// The range of the name at the cursor, if it can be renamed.
pub fn prepare_rename(workspace: &mut Workspace, params: PrepareRenameParams) -> Option<Range> {
    let cursor = params.text_document_position_params;
    let document = Document::new(workspace, &cursor.text_document)?;

    Some(document.range(document.occurrence_at(cursor.position)?.span))
}

pub fn rename(
    workspace: &mut Workspace,
    params: RenameParams,
) -> Result<Option<WorkspaceEdit>, RenameError> {
    let cursor = params.text_document_position_params;
    let Some(document) = Document::new(workspace, &cursor.text_document) else {
        return Ok(None);
    };
    let occurrence = document
        .occurrence_at(cursor.position)
        .ok_or(RenameError::NoSymbol)?;
    let new_name = params.new_name;
    if !is_identifier(&new_name) {
        return Err(RenameError::InvalidName(new_name));
    }

    let spans = Vec::from_iter(document.index.spans_of(occurrence.symbol));
    check_renamed_model(&document, &spans, &new_name)?;

    let mut changes = HashMap::new();
    for span in spans {
        let location = document.location(span);
        let edits: &mut Vec<TextEdit> = changes.entry(location.uri).or_default();
        edits.push(TextEdit {
            range: location.range,
            new_text: new_name.clone(),
        });
    }
    Ok(Some(WorkspaceEdit {
        changes: Some(changes),
        ..Default::default()
    }))
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|letter: char| letter.is_ascii_alphabetic() || letter == '_')
        && name
            .chars()
            .all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
}

/// Checks the model with `new_name` in place of each of the spans, which are sorted.
fn check_renamed_model(
    document: &Document,
    spans: &[Span],
    new_name: &str,
) -> Result<(), RenameError> {
    let sources = &document.index.sources;
    let mut texts = document.workspace.texts(&document.root);

    for spans_of_file in spans.chunk_by(|one, other| one.file == other.file) {
        let file = spans_of_file[0].file;
        let mut text = sources
            .text(file)
            .map(ToString::to_string)
            .unwrap_or_default();

        // From the end, so that the earlier offsets stay valid.
        for span in spans_of_file.iter().rev() {
            text.replace_range(span.range(), new_name);
        }
        texts.insert(sources.path(file).into(), text.into());
    }

    let before = document
        .current_model()
        .map_or(&[][..], |checked| &checked.diagnostics);
    let after = document.workspace.check(&document.root, texts)?.diagnostics;
    match new_fault(before, &after) {
        Some(fault) => Err(RenameError::CausesFault {
            message: fault.message.clone(),
        }),
        None => Ok(()),
    }
}

/// An error or warning of a rule that now fires more often. Messages and spans change with a name, so only counts compare.
fn new_fault<'a>(before: &[Diagnostic], after: &'a [Diagnostic]) -> Option<&'a Diagnostic> {
    let count = |diagnostics: &[Diagnostic], rule: &str| {
        diagnostics
            .iter()
            .filter(|diagnostic| diagnostic.rule.name == rule)
            .count()
    };

    let rules: BTreeSet<&str> = after
        .iter()
        .filter(|diagnostic| diagnostic.severity != Severity::Note)
        .map(|diagnostic| diagnostic.rule.name)
        .collect();
    let worse_rule = rules
        .into_iter()
        .find(|rule| count(after, rule) > count(before, rule))?;

    after
        .iter()
        .find(|diagnostic| diagnostic.rule.name == worse_rule)
}
