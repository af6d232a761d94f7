//! The packages of a model, and the classifiers that names stand for. AADL ignores case.

use crate::ast::{Classifier, Package, Path, Value, ValueKind};
use crate::parser::parse;
use roswright_files::{ReadError, read_text};
use roswright_lang::rules::DUPLICATE_DECLARATION;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::{Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::PathBuf;

#[derive(Default)]
pub struct Library {
    pub packages: Vec<Package>,
    /// The first ones are those of the files that were named. The rest were found beside them.
    pub named_packages: usize,
    package_names: FxHashSet<String>,
    classifiers: FxHashMap<String, (usize, usize)>,
    constants: FxHashMap<String, Value>,
}

/// What a name stands for, whether or not its package is at hand.
#[derive(Clone)]
pub struct Found<'l> {
    pub package: String,
    /// `type`, or `type.implementation`.
    pub name: String,
    pub declared: Option<(&'l Package, &'l Classifier)>,
}

impl<'l> Found<'l> {
    pub fn of(package: &'l Package, classifier: &'l Classifier) -> Self {
        Found {
            package: package.name.clone(),
            name: classifier.name.clone(),
            declared: Some((package, classifier)),
        }
    }

    pub fn type_name(&self) -> &str {
        self.name.split('.').next().unwrap_or_default()
    }

    pub fn key(&self) -> String {
        key(&self.package, &self.name)
    }
}

fn key(package: &str, name: &str) -> String {
    format!("{package}::{name}").to_lowercase()
}

/// Without parsing it, so that a faulty file that is not needed does no harm.
fn declares(text: &str, wanted: &FxHashSet<String>) -> bool {
    text.lines().any(
        |line| match line.to_lowercase().split_whitespace().collect::<Vec<_>>()[..] {
            ["package", name, ..] | ["property", "set", name, ..] => wanted.contains(name),
            _ => false,
        },
    )
}

impl Library {
    pub fn read(
        paths: &[PathBuf],
        sources: &mut Sources,
    ) -> Result<(Library, Vec<Diagnostic>), ReadError> {
        let (mut library, mut diagnostics) = (Library::default(), Vec::new());
        for path in paths {
            library.add(path, &read_text(path)?, sources, &mut diagnostics);
        }
        library.named_packages = library.packages.len();

        let named: FxHashSet<PathBuf> = paths
            .iter()
            .filter_map(|path| path.canonicalize().ok())
            .collect();
        let folders: std::collections::BTreeSet<_> =
            paths.iter().filter_map(|path| path.parent()).collect();
        let entries = folders.into_iter().flat_map(|folder| {
            let names = std::path::Path::new(".")
                .join(folder)
                .read_dir()
                .into_iter()
                .flatten()
                .flatten();
            names
                .map(|entry| folder.join(entry.file_name()))
                .collect::<std::collections::BTreeSet<_>>()
        });
        let is_new = |path: &PathBuf| {
            path.extension().is_some_and(|own| own == "aadl")
                && path.canonicalize().is_ok_and(|path| !named.contains(&path))
        };
        let mut beside: Vec<_> = entries
            .filter(is_new)
            .take(1000)
            .filter_map(|path| Some((read_text(&path).ok()?, path)))
            .collect();
        loop {
            let withs = library
                .packages
                .iter()
                .flat_map(|package| &package.withs)
                .map(|name| name.to_lowercase());
            let wanted: FxHashSet<String> = withs
                .filter(|name| !library.package_names.contains(name))
                .collect();
            let Some(next) = beside.iter().position(|(text, _)| declares(text, &wanted)) else {
                return Ok((library, diagnostics));
            };
            let (text, path) = beside.remove(next);
            library.add(&path, &text, sources, &mut diagnostics);
        }
    }

    fn add(
        &mut self,
        path: &PathBuf,
        text: &str,
        sources: &mut Sources,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let unit = match parse(text, sources.add_text(path, text)) {
            Ok(unit) => unit,
            Err(error) => return diagnostics.push(*error),
        };
        self.constants.extend(
            unit.constants
                .into_iter()
                .map(|(name, value)| (name.to_lowercase(), value)),
        );
        for package in unit.packages {
            self.package_names.insert(package.name.to_lowercase());
            self.packages.push(package);
            let (index, package) = (
                self.packages.len() - 1,
                &self.packages[self.packages.len() - 1],
            );
            for (position, classifier) in package.classifiers.iter().enumerate() {
                let earlier = self
                    .classifiers
                    .insert(key(&package.name, &classifier.name), (index, position));
                if let Some(first) =
                    earlier.map(|(package, position)| &self.packages[package].classifiers[position])
                {
                    diagnostics.push(duplicate(&classifier.name, classifier.span, first.span));
                }
            }
        }
    }

    pub fn has_package(&self, name: &str) -> bool {
        self.package_names.contains(&name.to_lowercase())
    }

    pub fn get(&self, package: &str, name: &str) -> Option<Found<'_>> {
        let &(package, position) = self.classifiers.get(&key(package, name))?;
        Some(Found::of(
            &self.packages[package],
            &self.packages[package].classifiers[position],
        ))
    }

    pub fn find(&self, path: &Path, from: &Package) -> Found<'_> {
        let renamed = |name: &str| {
            from.renames
                .iter()
                .find(|(alias, _)| alias.eq_ignore_ascii_case(name))
                .map(|(_, path)| path)
        };
        let name = path.dotted();
        let (package, name) = match (&path.package, renamed(&path.steps[0].name)) {
            (Some(package), _) => (
                renamed(package).map_or(package.clone(), Path::qualified),
                name,
            ),
            (None, Some(original)) => (
                original.package.clone().unwrap_or(from.name.clone()),
                original.dotted() + &name[path.steps[0].name.len()..],
            ),
            (None, None) => {
                let opened = from
                    .renames
                    .iter()
                    .filter(|(alias, _)| alias.is_empty())
                    .filter_map(|(_, path)| path.package.as_ref());
                let mut candidates = std::iter::once(&from.name).chain(opened.clone());
                let absent = || opened.clone().find(|package| !self.has_package(package));
                (
                    candidates
                        .find(|package| self.get(package, &name).is_some())
                        .or_else(absent)
                        .unwrap_or(&from.name)
                        .clone(),
                    name,
                )
            }
        };
        self.get(&package, &name).unwrap_or(Found {
            package,
            name,
            declared: None,
        })
    }

    /// The value, or that of the constant which it names.
    pub fn resolved<'v>(&'v self, mut value: &'v Value) -> &'v Value {
        for _ in 0..16 {
            match &value.kind {
                ValueKind::Name(path)
                    if let Some(constant) =
                        self.constants.get(&path.qualified().to_lowercase()) =>
                {
                    value = constant
                }
                _ => break,
            }
        }
        value
    }
}

pub fn duplicate(name: &str, span: Span, first: Span) -> Diagnostic {
    DUPLICATE_DECLARATION
        .at(span, format!("`{name}` is declared twice"))
        .label(first, "first here")
}
