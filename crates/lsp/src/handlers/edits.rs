//! Formatting, and quick fixes.

use crate::convert::to_range;
use crate::document::Document;
use crate::workspace::Workspace;
use gen_lsp_types::{
    CodeAction, CodeActionKind, CodeActionParams, DocumentFormattingParams, TextEdit, WorkspaceEdit,
};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::{Sources, Span};

/// One edit of the whole text, or none if it is formatted already or has a syntax error.
pub fn formatting(
    workspace: &mut Workspace,
    params: DocumentFormattingParams,
) -> Option<Vec<TextEdit>> {
    let document = Document::new(workspace, &params.text_document)?;
    let text = &*document.text;

    let Ok(mut formatted) = roswright_syntax::format(text) else {
        return Some(Vec::new());
    };
    if text.contains("\r\n") {
        formatted = formatted.replace('\n', "\r\n");
    }
    if formatted == text {
        return Some(Vec::new());
    }

    Some(vec![TextEdit {
        range: document.range(Span::new(document.file, 0..text.len())),
        new_text: formatted,
    }])
}

/// The fixes of the diagnostics that touch the selection.
pub fn code_actions(
    workspace: &mut Workspace,
    params: CodeActionParams,
) -> Option<Vec<CodeAction>> {
    let document = Document::new(workspace, &params.text_document)?;
    let Some(checked) = document.current_model() else {
        return Some(Vec::new());
    };

    let sources = &checked.loaded.sources;
    let start = document.offset(params.range.start);
    let end = document.offset(params.range.end);
    let touches_selection = |span: Span| {
        sources.path(span.file) == document.path
            && span.start as usize <= end
            && start <= span.end as usize
    };

    let actions = checked
        .diagnostics
        .iter()
        .filter(|diagnostic| touches_selection(diagnostic.span()))
        .filter_map(|diagnostic| quick_fix(&document, diagnostic, sources));
    Some(actions.collect())
}

fn quick_fix(
    document: &Document,
    diagnostic: &Diagnostic,
    sources: &Sources,
) -> Option<CodeAction> {
    let (span, fix) = diagnostic.edit(sources)?;
    let edit = TextEdit {
        range: to_range(sources, span),
        new_text: fix.new.clone(),
    };
    let workspace = document.workspace;

    Some(CodeAction {
        title: format!("Change to `{}`", fix.new),
        kind: Some(CodeActionKind::QuickFix),
        is_preferred: Some(fix.is_safe),
        diagnostics: Some(vec![workspace.diagnostic_to_lsp(diagnostic, sources)]),
        edit: Some(WorkspaceEdit {
            changes: Some([(workspace.uri(&document.path), vec![edit])].into()),
            ..Default::default()
        }),
        ..Default::default()
    })
}
