//! The outline of a document, and the search for symbols.

use crate::document::Document;
use crate::index::{Index, Symbol, SymbolId};
use crate::workspace::{Texts, Workspace};
use gen_lsp_types::{
    BaseSymbolInformation, DocumentSymbol, DocumentSymbolParams, SymbolKind, WorkspaceSymbol,
    WorkspaceSymbolParams,
};
use rustc_hash::FxHashMap;

const MAX_SEARCH_RESULTS: usize = 1000;

pub fn document_symbols(
    workspace: &mut Workspace,
    params: DocumentSymbolParams,
) -> Option<Vec<DocumentSymbol>> {
    let document = Document::new(workspace, &params.text_document)?;
    let symbols = document
        .index
        .symbols()
        .filter(|(_, symbol)| symbol.name_span.file == document.file && is_listed(symbol));

    // A symbol comes after its parent. Going backwards, each one's children are so complete before it is reached.
    let mut by_parent = ChildrenByParent::default();
    for (id, symbol) in symbols.rev() {
        #[expect(
            deprecated,
            reason = "the struct has no default for its field `deprecated`"
        )]
        let entry = DocumentSymbol {
            name: symbol.name.clone(),
            detail: Some(symbol.keyword.clone()),
            kind: symbol_kind(symbol),
            range: document.range(symbol.full_span),
            selection_range: document.range(symbol.name_span),
            children: Some(take_children(&mut by_parent, Some(id))),
            tags: None,
            deprecated: None,
        };
        by_parent.entry(symbol.parent).or_default().push(entry);
    }
    Some(take_children(&mut by_parent, None))
}

/// Each list is in reverse order.
type ChildrenByParent = FxHashMap<Option<SymbolId>, Vec<DocumentSymbol>>;

fn take_children(
    by_parent: &mut ChildrenByParent,
    parent: Option<SymbolId>,
) -> Vec<DocumentSymbol> {
    let mut children = by_parent.remove(&parent).unwrap_or_default();
    children.reverse();
    children
}

/// The symbols whose names contain the query, in any case, from all models with an open document.
pub fn workspace_symbols(
    workspace: &Workspace,
    params: WorkspaceSymbolParams,
) -> Vec<WorkspaceSymbol> {
    let texts: Texts = workspace
        .open_paths()
        .flat_map(|path| workspace.texts(&workspace.root_of(path)))
        .collect();
    let index = Index::new(&texts);
    let query = params.query.to_lowercase();

    index
        .symbols()
        .filter(|(_, symbol)| is_listed(symbol) && symbol.name.to_lowercase().contains(&query))
        .take(MAX_SEARCH_RESULTS)
        .map(|(_, symbol)| WorkspaceSymbol {
            base_symbol_information: BaseSymbolInformation {
                name: symbol.name.clone(),
                kind: symbol_kind(symbol),
                tags: None,
                container_name: None,
            },
            location: workspace.location(&index.sources, symbol.name_span).into(),
            data: None,
        })
        .collect()
}

/// Parameters would only clutter a list of symbols.
fn is_listed(symbol: &Symbol) -> bool {
    symbol.keyword != "parameter"
}

fn symbol_kind(symbol: &Symbol) -> SymbolKind {
    match symbol.keyword.as_str() {
        "system" | "domain" | "bench" | "scene" => SymbolKind::Module,
        "node" | "plugin" | "part" | "robot" | "world" | "class" => SymbolKind::Class,
        "message" | "service" | "qos" | "requirement" => SymbolKind::Struct,
        "action" | "goal" | "task" | "timer" | "phase" => SymbolKind::Function,
        "instance" | "object" => SymbolKind::Object,
        _ => SymbolKind::Field,
    }
}
