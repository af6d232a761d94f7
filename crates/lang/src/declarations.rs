//! The top-level declarations by name, and access to a declaration's members.

use crate::report::Report;
use roswright_model::source::Span;
use roswright_syntax::ast::{Declaration, Expr, Member, Setting};
use rustc_hash::FxHashMap;

pub type Decl<'a> = &'a Declaration<'a>;

pub trait Members<'a>: Sized {
    fn members(self) -> &'a [Member<'a>];

    fn settings(self) -> impl Iterator<Item = &'a Setting<'a>> {
        self.members().iter().filter_map(|member| {
            if let Member::Setting(setting) = member {
                Some(setting)
            } else {
                None
            }
        })
    }

    fn setting(self, key: &str) -> Option<&'a Setting<'a>> {
        self.settings().find(|setting| setting.key.text == key)
    }

    fn get(self, key: &str) -> Option<&'a Expr<'a>> {
        self.setting(key).map(|setting| &setting.value)
    }

    /// The items of a setting that takes one value or a list.
    fn list(self, key: &str) -> &'a [Expr<'a>] {
        self.get(key).map_or(&[], Expr::items)
    }

    fn declarations(self) -> impl Iterator<Item = Decl<'a>> {
        self.members().iter().filter_map(|member| {
            if let Member::Declaration(inner) = member {
                Some(&**inner)
            } else {
                None
            }
        })
    }

    fn statements(self) -> impl Iterator<Item = &'a Expr<'a>> {
        self.members().iter().filter_map(|member| {
            if let Member::Statement(expr) = member {
                Some(expr)
            } else {
                None
            }
        })
    }

    fn all(self, keyword: &'static str) -> impl Iterator<Item = Decl<'a>> {
        self.declarations()
            .filter(move |inner| inner.keyword == keyword)
    }
}

impl<'a> Members<'a> for Decl<'a> {
    fn members(self) -> &'a [Member<'a>] {
        &self.members
    }
}

impl<'a> Members<'a> for &'a [Member<'a>] {
    fn members(self) -> &'a [Member<'a>] {
        self
    }
}

pub fn name_of<'a>(declaration: Decl<'a>) -> &'a str {
    declaration.name.as_ref().map_or("", |name| &name.text)
}

pub fn name_span(declaration: Decl) -> Span {
    declaration
        .name
        .as_ref()
        .map_or(declaration.head, |name| name.span)
}

/// Declarations that share a scope, in the order of the text. A second one of a name is reported.
#[derive(Default)]
pub struct Named<'a> {
    pub ordered: Vec<Decl<'a>>,
    positions: FxHashMap<&'a str, usize>,
}

impl<'a> Named<'a> {
    pub fn new(declarations: impl Iterator<Item = Decl<'a>>, report: &mut Report) -> Self {
        let mut named = Named::default();
        for declaration in declarations {
            let name = name_of(declaration);
            match named.find(name) {
                Some(first) => {
                    let shown = if name.is_empty() {
                        declaration.keyword
                    } else {
                        name
                    };
                    report.duplicate(shown, name_span(declaration), name_span(first))
                }
                None => {
                    named.positions.insert(name, named.ordered.len());
                    named.ordered.push(declaration);
                }
            }
        }
        named
    }

    pub fn find(&self, name: &str) -> Option<Decl<'a>> {
        self.positions
            .get(name)
            .map(|&position| self.ordered[position])
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> + '_ {
        self.ordered.iter().map(|&declaration| name_of(declaration))
    }

    /// The position of the declaration that `expr` names.
    pub fn resolve(&self, expr: &Expr, what: &str, report: &mut Report) -> Option<usize> {
        let found = self.positions.get(expr.text).copied();
        found.or_else(|| report.unresolved(expr.span, what, expr.text, self.names()))
    }
}

pub struct Declarations<'a> {
    pub packages: Vec<Decl<'a>>,
    pub profiles: Named<'a>,
    pub requirements: Named<'a>,
    pub messages: Named<'a>,
    /// Services and actions, which `serve` and `call` both take.
    pub callables: Named<'a>,
    pub nodes: Named<'a>,
    pub systems: Named<'a>,
}

impl<'a> Declarations<'a> {
    pub fn collect(members: &'a [Member<'a>], report: &mut Report) -> Self {
        let mut named = |keywords: &[&str]| {
            Named::new(
                members
                    .declarations()
                    .filter(|d| keywords.contains(&d.keyword) && d.name.is_some()),
                report,
            )
        };
        // An instance can be of either, so they share a scope.
        named(&["node", "system"]);
        Declarations {
            packages: members.all("package").collect(),
            profiles: named(&["qos"]),
            requirements: named(&["requirement"]),
            messages: named(&["message"]),
            callables: named(&["service", "action"]),
            nodes: named(&["node"]),
            systems: named(&["system"]),
        }
    }
}
