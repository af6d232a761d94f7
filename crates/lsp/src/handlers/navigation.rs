//! Go to definition, and find references.

use crate::document::Document;
use crate::workspace::Workspace;
use gen_lsp_types::{DefinitionParams, Location, ReferenceParams};

pub fn definition(workspace: &mut Workspace, params: DefinitionParams) -> Option<Location> {
    let cursor = params.text_document_position_params;
    let document = Document::new(workspace, &cursor.text_document)?;

    let symbol = document.occurrence_at(cursor.position)?.symbol;
    Some(document.location(document.index[symbol].name_span))
}

pub fn references(workspace: &mut Workspace, params: ReferenceParams) -> Option<Vec<Location>> {
    let cursor = params.text_document_position_params;
    let document = Document::new(workspace, &cursor.text_document)?;
    let Some(occurrence) = document.occurrence_at(cursor.position) else {
        return Some(Vec::new());
    };

    let mut spans = document.index.spans_of(occurrence.symbol);
    if !params.context.include_declaration {
        spans.remove(&document.index[occurrence.symbol].name_span);
    }
    Some(
        spans
            .into_iter()
            .map(|span| document.location(span))
            .collect(),
    )
}
