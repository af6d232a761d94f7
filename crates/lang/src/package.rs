//! `package` declarations, and the package that each file belongs to.

use crate::declarations::{Decl, Declarations, Members, name_of};
use crate::report::Report;
use crate::rules::INVALID_NAME;
use roswright_model::source::{FileId, Sources, Span};
use roswright_model::system::Package;
use rustc_hash::FxHashMap;

pub struct Packages {
    pub all: Vec<Package>,
    by_file: FxHashMap<FileId, (usize, Span)>,
}

impl Packages {
    pub fn lower(declarations: &Declarations, sources: &Sources, report: &mut Report) -> Self {
        let mut packages = Packages {
            all: Vec::new(),
            by_file: FxHashMap::default(),
        };
        // Of the files that name one package, the one with its settings comes first.
        let mut ordered = declarations.packages.clone();
        ordered.sort_by_key(|declaration| declaration.members.is_empty());
        for declaration in ordered {
            let known = packages
                .all
                .iter()
                .position(|package| package.name == name_of(declaration));
            let index = known.unwrap_or(packages.all.len());
            match known {
                None => packages
                    .all
                    .push(lower_package(declaration, sources, report)),
                Some(_) if declaration.members.is_empty() => {}
                Some(_) => report.duplicate(
                    name_of(declaration),
                    declaration.head,
                    packages.all[index].span,
                ),
            }
            if let Some((_, first)) = packages
                .by_file
                .insert(declaration.head.file, (index, declaration.head))
            {
                report.duplicate("package", declaration.head, first);
            }
        }
        packages
    }

    /// A file that names no package belongs to the only one there is.
    pub fn of(&self, declaration: Decl) -> Option<&Package> {
        match self.by_file.get(&declaration.head.file) {
            Some(&(index, _)) => Some(&self.all[index]),
            None => self.all.first().filter(|_| self.all.len() == 1),
        }
    }
}

pub fn checked_package_name(name: &str, span: Span, report: &mut Report) -> String {
    if !roswright_model::names::is_package_name(name) {
        let help = "use lower-case letters, digits and single `_` between them";
        report.add(
            INVALID_NAME
                .at(span, format!("`{name}` is not a valid package name"))
                .help(help),
        );
    }
    name.into()
}

fn lower_package(declaration: Decl, sources: &Sources, report: &mut Report) -> Package {
    let name = checked_package_name(name_of(declaration), declaration.head, report);
    let interfaces = declaration.get("interfaces").and_then(|expr| {
        let given = report.text(Some(expr))?;
        Some(checked_package_name(&given, expr.span, report))
    });
    let depends = declaration
        .list("depends")
        .iter()
        .filter_map(|item| report.text(Some(item)))
        .collect();
    let mut text = |key| report.text(declaration.get(key));
    Package {
        span: declaration.head,
        interfaces: interfaces.unwrap_or_else(|| format!("{name}_interfaces")),
        description: text("description").unwrap_or_else(|| declaration.doc.clone()),
        version: text("version"),
        license: text("license"),
        maintainer: text("maintainer"),
        email: text("email"),
        starter: text("starter").map(|folder| sources.beside(declaration.head.file, &folder)),
        depends,
        name,
    }
}
