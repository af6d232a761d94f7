//! Completion, in the protocol's terms. `crate::complete` finds the candidates.

use crate::complete::{Candidate, CandidateKind, candidates_at};
use crate::document::Document;
use crate::workspace::Workspace;
use gen_lsp_types::{
    CompletionItem, CompletionItemKind, CompletionList, CompletionParams, Range, TextEdit,
};
use roswright_model::source::Span;

pub fn completion(workspace: &mut Workspace, params: CompletionParams) -> Option<CompletionList> {
    let cursor = params.text_document_position_params;
    let document = Document::new(workspace, &cursor.text_document)?;

    // An item replaces the word up to the cursor.
    let offset = document.offset(cursor.position);
    let typed = Span {
        end: offset as u32,
        ..document.word_at(offset)
    };
    let replaced = document.range(typed);

    let items = candidates_at(&document.index, typed, document.best_model())
        .into_iter()
        .map(|candidate| to_item(candidate, replaced));
    Some(CompletionList {
        // Typing `package/` brings up more types, so the client must ask again as the user types.
        is_incomplete: true,
        items: items.collect(),
        ..Default::default()
    })
}

fn to_item(candidate: Candidate, replaced: Range) -> CompletionItem {
    let kind = match candidate.kind {
        CandidateKind::Field => CompletionItemKind::Field,
        CandidateKind::Member => CompletionItemKind::Variable,
        CandidateKind::Global => CompletionItemKind::Class,
        CandidateKind::Setting => CompletionItemKind::Property,
        CandidateKind::Value => CompletionItemKind::Value,
        CandidateKind::Keyword => CompletionItemKind::Keyword,
    };
    let edit = TextEdit {
        range: replaced,
        new_text: candidate.label.clone(),
    };

    CompletionItem {
        label: candidate.label,
        kind: Some(kind),
        text_edit: Some(edit.into()),
        ..Default::default()
    }
}
