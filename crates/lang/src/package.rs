//! `package` declarations, and the package that each file belongs to.

use crate::declarations::Declarations;
use crate::members::{Decl, Members, name_of};
use crate::report::Report;
use crate::rules::INVALID_NAME;
use roswright_model::names::is_package_name;
use roswright_model::source::{FileId, Sources, Span};
use roswright_model::system::Package;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Packages {
    pub all: Vec<Package>,
    by_file: FxHashMap<FileId, FilePackage>,
}

/// The `package` declaration of one file.
struct FilePackage {
    /// Into [`Packages::all`].
    index: usize,
    span: Span,
}

impl Packages {
    pub fn lower(declarations: &Declarations, sources: &Sources, report: &mut Report) -> Self {
        // Several files may name one package, but only one gives its settings. That one comes
        // first.
        let mut ordered = declarations.packages.clone();
        ordered.sort_by_key(|declaration| declaration.members.is_empty());

        let mut packages = Packages::default();
        for declaration in ordered {
            let index = packages.find_or_add(declaration, sources, report);
            let span = declaration.head;
            if let Some(first) = packages
                .by_file
                .insert(span.file, FilePackage { index, span })
            {
                report.add_duplicate("package", span, first.span);
            }
        }
        packages
    }

    /// Returns the index of the package that `declaration` names.
    fn find_or_add(&mut self, declaration: Decl, sources: &Sources, report: &mut Report) -> usize {
        let name = name_of(declaration);
        if let Some(index) = self.all.iter().position(|package| package.name == name) {
            if !declaration.members.is_empty() {
                report.add_duplicate(name, declaration.head, self.all[index].span);
            }
            return index;
        }

        self.all.push(lower_package(declaration, sources, report));
        self.all.len() - 1
    }

    /// The package of the file that `declaration` is in. If that file names none and the model has
    /// exactly one, it is that one.
    pub fn containing(&self, declaration: Decl) -> Option<&Package> {
        match self.by_file.get(&declaration.head.file) {
            Some(file_package) => Some(&self.all[file_package.index]),
            None if self.all.len() == 1 => self.all.first(),
            None => None,
        }
    }
}

fn lower_package(declaration: Decl, sources: &Sources, report: &mut Report) -> Package {
    let name = name_of(declaration);
    check_package_name(name, declaration.head, report);

    let mut interfaces = format!("{name}_interfaces");
    if let Some(expr) = declaration.get("interfaces")
        && let Some(given) = report.read_text(Some(expr))
    {
        check_package_name(&given, expr.span, report);
        interfaces = given;
    }

    let depends = report.read_texts(declaration.get_list("depends"));
    let mut text = |key| report.read_text(declaration.get(key));
    Package {
        name: name.into(),
        span: declaration.head,
        interfaces,
        description: text("description").unwrap_or_else(|| declaration.doc.clone()),
        version: text("version"),
        license: text("license"),
        maintainer: text("maintainer"),
        email: text("email"),
        starter: text("starter").map(|folder| sources.beside(declaration.head.file, &folder)),
        depends,
    }
}

pub fn check_package_name(name: &str, span: Span, report: &mut Report) {
    if !is_package_name(name) {
        report.add(
            INVALID_NAME
                .at(span, format!("`{name}` is not a valid package name"))
                .help("use lower-case letters, digits and single `_` between them"),
        );
    }
}

#[cfg(test)]
mod tests {
    use crate::test_support::{lower_files, messages};

    #[test]
    fn the_settings_of_a_package_may_be_in_any_of_its_files() {
        let model = lower_files(&["package a", "package a { version: \"1.2.3\" }"]);
        assert!(model.diagnostics.is_empty());
        assert_eq!(model.library.packages.len(), 1);
        assert_eq!(model.library.packages[0].version.as_deref(), Some("1.2.3"));
    }

    #[test]
    fn a_file_without_a_package_belongs_to_the_only_one() {
        let package_of_node = |files| lower_files(files).library.node_types[0].package.clone();
        assert_eq!(package_of_node(&["node N", "package a"]), Some("a".into()));
        assert_eq!(package_of_node(&["node N", "package a", "package b"]), None);
    }

    #[test]
    fn a_file_has_one_package() {
        assert_eq!(
            messages("package a\npackage b"),
            ["`package` is given twice"]
        );
    }
}
