//! A declared name, and the scopes in which names live.

use roswright_model::source::Span;

/// The position of a symbol in its index. A symbol always comes after its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SymbolId(pub(super) usize);

/// A kind of top-level name. Names of different kinds do not clash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    /// What an `instance` can have: node types, systems, robots and worlds.
    Type,
    /// Messages, services and actions.
    Interface,
    /// Goals and tasks.
    Goal,
    /// What `include` can name.
    Part,
    Plugin,
    Qos,
    Requirement,
    Scene,
    Domain,
    Bench,
    /// The classes and enumerations of all domains.
    Class,
    /// The values of all enumerations.
    EnumValue,
}

/// Where a name is declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    Global(Namespace),
    /// Among the members of a symbol.
    Members(SymbolId),
}

/// The keywords that a wanted symbol may have.
pub type Keywords = &'static [&'static str];

/// Accepts a symbol with any keyword.
pub const ANY: Keywords = &[];

pub struct Symbol {
    pub name: String,
    /// The keyword that declares it. One without gets `field`, `value`, `object`, `parameter` or `vary`.
    pub keyword: String,
    pub scope: Scope,
    /// The declaration around it.
    pub parent: Option<SymbolId>,
    /// What follows its colon, without any brackets.
    pub type_name: String,
    pub doc: String,
    pub name_span: Span,
    /// The declaration without its block.
    pub head_span: Span,
    /// The declaration with its block.
    pub full_span: Span,
}

impl Symbol {
    /// A member of `parent` that has no keyword or block of its own, and is nothing but its name.
    pub(super) fn plain(keyword: &str, name: &str, span: Span, parent: SymbolId) -> Symbol {
        Symbol {
            name: name.into(),
            keyword: keyword.into(),
            scope: Scope::Members(parent),
            parent: Some(parent),
            type_name: String::new(),
            doc: String::new(),
            name_span: span,
            head_span: span,
            full_span: span,
        }
    }

    pub fn is(&self, keywords: Keywords) -> bool {
        keywords.is_empty() || keywords.contains(&self.keyword.as_str())
    }

    pub fn has_block(&self) -> bool {
        self.full_span != self.head_span
    }
}
