//! Every name that the texts of a model declare, and every use of one.
//!
//! It is built from the syntax trees in two passes: `declare` adds the symbols, and `resolve` finds what each name in
//! an expression refers to. A name that cannot be resolved is left out; reporting it is the checker's job.

mod declare;
mod lookup;
mod resolve;
mod symbol;
#[cfg(test)]
mod tests;

pub use lookup::Lookup;
pub use symbol::{ANY, Keywords, Namespace, Scope, Symbol, SymbolId};

use crate::workspace::Texts;
use roswright_model::source::{FileId, Sources, Span};
use roswright_syntax::ast::{Member, Name};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::path::Path;
use std::{iter, ops};

#[derive(Default)]
pub struct Index {
    pub sources: Sources,
    files: Vec<FileId>,
    symbols: Vec<Symbol>,
    /// Several symbols can have one name in one scope, such as a publisher and a timer.
    by_name: FxHashMap<(Scope, String), Vec<SymbolId>>,
    by_head_span: FxHashMap<Span, SymbolId>,
    occurrences: Vec<Occurrence>,
}

/// A location at which a symbol's name stands: its declaration, or a use.
#[derive(Clone, Copy)]
pub struct Occurrence {
    pub span: Span,
    pub symbol: SymbolId,
}

impl Index {
    pub fn new(texts: &Texts) -> Index {
        let mut index = Index::default();

        // All files of a model share one top level.
        let mut members = Vec::new();
        for (path, text) in texts {
            let file = index.sources.add_text(path, text.clone());
            index.files.push(file);
            members.extend(roswright_syntax::parse(text).members(text, file));
        }

        index.declare_members(&members, None);
        index.resolve_members(&members, None);
        index
    }

    pub fn file(&self, path: &Path) -> Option<FileId> {
        let mut files = self.files.iter().copied();
        files.find(|&file| self.sources.path(file) == path)
    }

    /// All symbols, each after its parent.
    pub fn symbols(&self) -> impl DoubleEndedIterator<Item = (SymbolId, &Symbol)> {
        let symbols = self.symbols.iter().enumerate();
        symbols.map(|(position, symbol)| (SymbolId(position), symbol))
    }

    pub fn find(&self, scope: Scope, name: &str, keywords: Keywords) -> Option<SymbolId> {
        let candidates = self.by_name.get(&(scope, name.into()))?;
        candidates.iter().copied().find(|&id| self[id].is(keywords))
    }

    pub fn find_global(
        &self,
        namespace: Namespace,
        name: &str,
        keywords: Keywords,
    ) -> Option<SymbolId> {
        self.find(Scope::Global(namespace), name, keywords)
    }

    /// The symbol that follows a symbol's colon: its type, or its base.
    pub fn type_of(&self, id: SymbolId) -> Option<SymbolId> {
        let symbol = &self[id];
        let namespace = match symbol.keyword.as_str() {
            "instance" => Namespace::Type,
            "scene" => Namespace::Scene,
            _ => Namespace::Class,
        };
        self.find_global(namespace, &symbol.type_name, ANY)
    }

    /// A symbol and those around it, from the inside out.
    pub fn ancestors(&self, innermost: Option<SymbolId>) -> impl Iterator<Item = SymbolId> {
        iter::successors(innermost, |&id| self[id].parent)
    }

    pub fn occurrence_at(&self, cursor: Span) -> Option<Occurrence> {
        let mut occurrences = self.occurrences.iter().copied();
        occurrences.find(|occurrence| occurrence.span.contains(cursor))
    }

    /// The declaration and all uses of a symbol.
    pub fn spans_of(&self, symbol: SymbolId) -> BTreeSet<Span> {
        self.occurrences
            .iter()
            .filter(|occurrence| occurrence.symbol == symbol)
            .map(|occurrence| occurrence.span)
            .collect()
    }

    fn next_id(&self) -> SymbolId {
        SymbolId(self.symbols.len())
    }

    fn add(&mut self, symbol: Symbol) -> SymbolId {
        let id = self.next_id();

        let key = (symbol.scope, symbol.name.clone());
        self.by_name.entry(key).or_default().push(id);
        self.by_head_span.insert(symbol.head_span, id);
        self.record(symbol.name_span, Some(id));
        self.symbols.push(symbol);
        id
    }

    /// Records that the name at `span` refers to `symbol`, if that is known, and returns `symbol`.
    fn record(&mut self, span: Span, symbol: Option<SymbolId>) -> Option<SymbolId> {
        if let Some(symbol) = symbol {
            self.occurrences.push(Occurrence { span, symbol });
        }
        symbol
    }
}

impl ops::Index<SymbolId> for Index {
    type Output = Symbol;

    fn index(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.0]
    }
}

/// The keys of the settings in a block.
fn setting_keys<'m, 'a>(members: &'m [Member<'a>]) -> impl Iterator<Item = &'m Name<'a>> {
    members.iter().filter_map(|member| match member {
        Member::Setting(setting) => Some(&setting.key),
        _ => None,
    })
}
