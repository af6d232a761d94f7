//! Looks declarations up by name, and reports names that are declared twice.

use crate::members::{Decl, Members, name_of, name_span};
use crate::report::Report;
use roswright_syntax::ast::{Expr, Member};
use rustc_hash::FxHashMap;
use std::ops::Index;

/// The top-level declarations of all files, apart from those of tasks and benches.
pub struct Declarations<'a> {
    /// Several files may name the same package.
    pub packages: Vec<Decl<'a>>,
    pub profiles: NameTable<'a>,
    pub requirements: NameTable<'a>,
    pub messages: NameTable<'a>,
    /// These share a scope, because `serve` and `call` take either.
    pub services_and_actions: NameTable<'a>,
    pub nodes: NameTable<'a>,
    pub plugins: NameTable<'a>,
    pub parts: NameTable<'a>,
    pub systems: NameTable<'a>,
}

impl<'a> Declarations<'a> {
    pub fn collect(members: &'a [Member<'a>], report: &mut Report) -> Self {
        // An `instance` can be of a node or of a system, so their names must differ.
        report_duplicates(members.all_named(&["node", "system"]), report);

        let mut table = |keywords| NameTable::new(members.all_named(keywords), report);
        Declarations {
            packages: members.all("package").collect(),
            profiles: table(&["qos"]),
            requirements: table(&["requirement"]),
            messages: table(&["message"]),
            services_and_actions: table(&["service", "action"]),
            nodes: table(&["node"]),
            plugins: table(&["plugin"]),
            parts: table(&["part"]),
            systems: table(&["system"]),
        }
    }
}

/// Declarations that share a scope.
#[derive(Default)]
pub struct NameTable<'a> {
    /// In the order of the text.
    declarations: Vec<Decl<'a>>,
    indices: FxHashMap<&'a str, usize>,
}

impl<'a> NameTable<'a> {
    /// Keeps the first declaration of each name, and reports the others.
    pub fn new(declarations: impl Iterator<Item = Decl<'a>>, report: &mut Report) -> Self {
        let mut table = NameTable::default();
        for declaration in declarations {
            let name = name_of(declaration);
            if let Some(first) = table.get(name) {
                // Some declarations, such as `overseer`, have no name and may occur once.
                let shown = if name.is_empty() {
                    declaration.keyword
                } else {
                    name
                };
                report.add_duplicate(shown, name_span(declaration), name_span(first));
            } else {
                table.indices.insert(name, table.declarations.len());
                table.declarations.push(declaration);
            }
        }
        table
    }

    pub fn len(&self) -> usize {
        self.declarations.len()
    }

    pub fn is_empty(&self) -> bool {
        self.declarations.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = Decl<'a>> + '_ {
        self.declarations.iter().copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> + '_ {
        self.iter().map(name_of)
    }

    pub fn index_of(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied()
    }

    pub fn get(&self, name: &str) -> Option<Decl<'a>> {
        self.index_of(name).map(|index| self.declarations[index])
    }

    /// The index of the declaration that `expr` names. Reports if there is no such `what`.
    pub fn resolve(&self, expr: &Expr, what: &str, report: &mut Report) -> Option<usize> {
        self.index_of(expr.text)
            .or_else(|| report.unresolved(expr.span, what, expr.text, self.names()))
    }
}

impl<'a> Index<usize> for NameTable<'a> {
    type Output = Decl<'a>;

    fn index(&self, index: usize) -> &Decl<'a> {
        &self.declarations[index]
    }
}

/// Returns the first declaration of each name, and reports the others.
pub fn unique<'a>(
    declarations: impl Iterator<Item = Decl<'a>>,
    report: &mut Report,
) -> Vec<Decl<'a>> {
    NameTable::new(declarations, report).declarations
}

/// Reports each declaration whose name an earlier one has.
pub fn report_duplicates<'a>(declarations: impl Iterator<Item = Decl<'a>>, report: &mut Report) {
    NameTable::new(declarations, report);
}

#[cfg(test)]
mod tests {
    use crate::test_support::{lower_valid, messages};

    #[test]
    fn nodes_and_systems_share_a_scope() {
        assert_eq!(messages("node A\nsystem A"), ["`A` is given twice"]);
        lower_valid("node A\nmessage A\nservice A");
    }

    #[test]
    fn a_declaration_without_a_name_is_called_by_its_keyword() {
        assert_eq!(
            messages("system S { overseer { }, overseer { } }"),
            ["`overseer` is given twice"]
        );
    }
}
