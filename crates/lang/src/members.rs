//! Access to the name and the members of a declaration.

use crate::report::Report;
use roswright_model::source::Span;
use roswright_syntax::ast::{Declaration, Expr, ExprKind, Member, Setting};

pub type Decl<'a> = &'a Declaration<'a>;

/// Queries on a declaration's block, or on any other list of members.
pub trait Members<'a>: Sized {
    fn members(self) -> &'a [Member<'a>];

    fn settings(self) -> impl Iterator<Item = &'a Setting<'a>> {
        self.members().iter().filter_map(|member| match member {
            Member::Setting(setting) => Some(setting),
            _ => None,
        })
    }

    fn setting(self, key: &str) -> Option<&'a Setting<'a>> {
        self.settings().find(|setting| setting.key.text == key)
    }

    /// The value of a setting.
    fn get(self, key: &str) -> Option<&'a Expr<'a>> {
        self.setting(key).map(|setting| &setting.value)
    }

    /// The items of a setting that takes one value or a list. Empty if the setting is absent.
    fn get_list(self, key: &str) -> &'a [Expr<'a>] {
        self.get(key).map_or(&[], Expr::items)
    }

    fn declarations(self) -> impl Iterator<Item = Decl<'a>> {
        self.members().iter().filter_map(|member| match member {
            Member::Declaration(declaration) => Some(&**declaration),
            _ => None,
        })
    }

    /// The declarations with this keyword.
    fn all(self, keyword: &'static str) -> impl Iterator<Item = Decl<'a>> {
        self.declarations()
            .filter(move |declaration| declaration.keyword == keyword)
    }

    /// The declarations with one of these keywords, except any that lack a name.
    fn all_named(self, keywords: &'static [&str]) -> impl Iterator<Item = Decl<'a>> {
        self.declarations().filter(|declaration| {
            keywords.contains(&declaration.keyword) && declaration.name.is_some()
        })
    }

    fn statements(self) -> impl Iterator<Item = &'a Expr<'a>> {
        self.members().iter().filter_map(|member| match member {
            Member::Statement(expr) => Some(expr),
            _ => None,
        })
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

/// Empty for a declaration without a name.
pub fn name_of<'a>(declaration: Decl<'a>) -> &'a str {
    declaration.name.as_ref().map_or("", |name| &name.text)
}

/// The location of a declaration's name, or of its head if it has none.
pub fn name_span(declaration: Decl) -> Span {
    match &declaration.name {
        Some(name) => name.span,
        None => declaration.head,
    }
}

/// The value of a setting that `declaration` must have. Reports if it is absent.
pub fn required<'a>(declaration: Decl<'a>, key: &str, report: &mut Report) -> Option<&'a Expr<'a>> {
    declaration.get(key).or_else(|| {
        let message = format!("this `{}` needs `{key}`", declaration.keyword);
        report.invalid(declaration.head, message)
    })
}

/// The two ends of `low .. high`. A single value is both ends.
pub fn range_ends<'a>(expr: &'a Expr<'a>) -> (&'a Expr<'a>, &'a Expr<'a>) {
    match &expr.kind {
        ExprKind::Binary(low, "..", high) => (low, high),
        _ => (expr, expr),
    }
}
