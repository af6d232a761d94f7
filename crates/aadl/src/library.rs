//! The packages of a model, and the lookup of classifiers and property constants by name.
//!
//! AADL ignores case, so every key here is in lower case.

use crate::ast::{Classifier, Package, Path, Value, ValueKind};
use crate::parser::parse;
use crate::predeclared::ROS_PACKAGE;
use roswright_files::{ReadError, read_text};
use roswright_lang::rules::DUPLICATE_DECLARATION;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::{FileId, Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::path::{Path as FilePath, PathBuf};

/// How many files beside the named ones are searched for imported packages.
const MAX_SIBLING_FILES: usize = 1000;
/// How many constants may name each other in a row. This also ends a cycle.
const MAX_CONSTANT_DEPTH: usize = 16;

#[derive(Default)]
pub struct Library {
    /// Those of the files that the user named, and then the imported ones that were found.
    pub packages: Vec<Package>,
    named_package_count: usize,
    package_names: FxHashSet<String>,
    classifiers: FxHashMap<String, ClassifierIndex>,
    constants: FxHashMap<String, Value>,
}

#[derive(Clone, Copy)]
struct ClassifierIndex {
    package: usize,
    classifier: usize,
}

/// A classifier, with the package that declares it.
#[derive(Clone, Copy)]
pub struct Declaration<'a> {
    pub package: &'a Package,
    pub classifier: &'a Classifier,
}

impl Declaration<'_> {
    pub fn key(self) -> String {
        classifier_key(&self.package.name, &self.classifier.name)
    }
}

/// The classifier that a name stands for, whether or not its package is among the sources.
#[derive(Clone)]
pub struct ResolvedClassifier<'a> {
    pub package: String,
    /// `type`, or `type.implementation`.
    pub name: String,
    pub declaration: Option<Declaration<'a>>,
}

impl<'a> From<Declaration<'a>> for ResolvedClassifier<'a> {
    fn from(declaration: Declaration<'a>) -> Self {
        ResolvedClassifier {
            package: declaration.package.name.clone(),
            name: declaration.classifier.name.clone(),
            declaration: Some(declaration),
        }
    }
}

impl ResolvedClassifier<'_> {
    /// Its name without that of the implementation.
    pub fn type_name(&self) -> &str {
        self.name.split('.').next().unwrap_or_default()
    }

    pub fn is_implementation(&self) -> bool {
        self.name.contains('.')
    }

    /// Whether it is of the package `ros`, whose classifiers are known by name alone.
    pub fn is_ros_template(&self) -> bool {
        self.package.eq_ignore_ascii_case(ROS_PACKAGE)
    }

    pub fn key(&self) -> String {
        classifier_key(&self.package, &self.name)
    }
}

/// `package::name` in lower case, which identifies a classifier.
pub fn classifier_key(package: &str, name: &str) -> String {
    format!("{package}::{name}").to_lowercase()
}

impl Library {
    /// Reads the files at `paths`, and those beside them that declare what they import.
    pub fn read(
        paths: &[PathBuf],
        sources: &mut Sources,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Library, ReadError> {
        let mut library = Library::default();
        for path in paths {
            let text = read_text(path)?;
            library.add_file(&text, sources.add_text(path, &*text), diagnostics);
        }
        library.named_package_count = library.packages.len();

        // Each added file can import more.
        let mut siblings = sibling_files(paths);
        loop {
            let missing = library.missing_imports();
            let Some(index) = siblings.iter().position(|file| file.declares_any(&missing)) else {
                return Ok(library);
            };
            let SiblingFile { path, text } = siblings.remove(index);
            library.add_file(&text, sources.add_text(path, &*text), diagnostics);
        }
    }

    fn missing_imports(&self) -> FxHashSet<String> {
        self.packages
            .iter()
            .flat_map(|package| &package.imports)
            .map(|name| name.to_lowercase())
            .filter(|name| !self.package_names.contains(name))
            .collect()
    }

    fn add_file(&mut self, text: &str, file: FileId, diagnostics: &mut Vec<Diagnostic>) {
        let specification = match parse(text, file) {
            Ok(specification) => specification,
            Err(error) => return diagnostics.push(*error),
        };

        for constant in specification.constants {
            let key = constant.name.to_lowercase();
            self.constants.insert(key, constant.value);
        }
        for package in specification.packages {
            self.add_package(package, diagnostics);
        }
    }

    fn add_package(&mut self, package: Package, diagnostics: &mut Vec<Diagnostic>) {
        let package_index = self.packages.len();
        self.package_names.insert(package.name.to_lowercase());
        self.packages.push(package);

        let package = &self.packages[package_index];
        for (classifier_index, classifier) in package.classifiers.iter().enumerate() {
            let key = classifier_key(&package.name, &classifier.name);
            let index = ClassifierIndex {
                package: package_index,
                classifier: classifier_index,
            };
            if let Some(earlier) = self.classifiers.insert(key, index) {
                let first = self.declaration_at(earlier).classifier.span;
                diagnostics.push(declared_twice(&classifier.name, classifier.span, first));
            }
        }
    }

    /// The packages of the files that the user named.
    pub fn named_packages(&self) -> &[Package] {
        &self.packages[..self.named_package_count]
    }

    pub fn has_package(&self, name: &str) -> bool {
        self.package_names.contains(&name.to_lowercase())
    }

    pub fn declaration(&self, package: &str, name: &str) -> Option<Declaration<'_>> {
        self.declaration_by_key(&classifier_key(package, name))
    }

    pub fn declaration_by_key(&self, key: &str) -> Option<Declaration<'_>> {
        Some(self.declaration_at(*self.classifiers.get(key)?))
    }

    fn declaration_at(&self, index: ClassifierIndex) -> Declaration<'_> {
        let package = &self.packages[index.package];
        Declaration {
            package,
            classifier: &package.classifiers[index.classifier],
        }
    }

    /// The classifier that `path` stands for where it is written, in the package `scope`.
    pub fn resolve(&self, path: &Path, scope: &Package) -> ResolvedClassifier<'_> {
        let first_segment = &path.segments[0].name;
        let mut name = path.unqualified();

        let package = if let Some(package) = &path.package {
            alias_target(scope, package).map_or_else(|| package.clone(), Path::qualified)
        } else if let Some(target) = alias_target(scope, first_segment) {
            // An alias of a type also serves for its implementations.
            name.replace_range(..first_segment.len(), &target.unqualified());
            target.package.as_ref().unwrap_or(&scope.name).clone()
        } else {
            self.package_of_unqualified(&name, scope).into()
        };

        match self.declaration(&package, &name) {
            Some(declaration) => declaration.into(),
            None => ResolvedClassifier {
                package,
                name,
                declaration: None,
            },
        }
    }

    /// An unqualified name is of `scope` itself, or of a package opened by `renames p::all`.
    fn package_of_unqualified<'p>(&self, name: &str, scope: &'p Package) -> &'p str {
        let opened = scope
            .aliases
            .iter()
            .filter(|alias| alias.name.is_none())
            .filter_map(|alias| alias.target.package.as_ref());

        std::iter::once(&scope.name)
            .chain(opened.clone())
            .find(|package| self.declaration(package, name).is_some())
            // A package that is not among the sources may declare anything.
            .or_else(|| opened.clone().find(|package| !self.has_package(package)))
            .unwrap_or(&scope.name)
    }

    /// The value of the property constant that `value` names, or else `value` itself.
    pub fn evaluate<'v>(&'v self, mut value: &'v Value) -> &'v Value {
        for _ in 0..MAX_CONSTANT_DEPTH {
            let ValueKind::Name(path) = &value.kind else {
                break;
            };
            match self.constants.get(&path.qualified().to_lowercase()) {
                Some(constant) => value = constant,
                None => break,
            }
        }
        value
    }
}

fn alias_target<'p>(package: &'p Package, name: &str) -> Option<&'p Path> {
    package.aliases.iter().find_map(|alias| {
        let is_match = alias.name.as_ref()?.eq_ignore_ascii_case(name);
        is_match.then_some(&alias.target)
    })
}

pub fn declared_twice(name: &str, span: Span, first: Span) -> Diagnostic {
    DUPLICATE_DECLARATION
        .at(span, format!("`{name}` is declared twice"))
        .label(first, "first here")
}

/// An AADL file that the user did not name, in the folder of one that they did.
struct SiblingFile {
    path: PathBuf,
    text: String,
}

impl SiblingFile {
    /// Whether it declares a package or a property set with one of `names`.
    ///
    /// The file is not parsed, so that a faulty one that is not needed does no harm.
    fn declares_any(&self, names: &FxHashSet<String>) -> bool {
        self.text.lines().any(|line| {
            let line = line.to_lowercase();
            let words: Vec<&str> = line.split_whitespace().collect();
            match words[..] {
                ["package", name, ..] | ["property", "set", name, ..] => names.contains(name),
                _ => false,
            }
        })
    }
}

fn sibling_files(paths: &[PathBuf]) -> Vec<SiblingFile> {
    let folders: BTreeSet<&FilePath> = paths.iter().filter_map(|path| path.parent()).collect();
    let named: FxHashSet<PathBuf> = paths
        .iter()
        .filter_map(|path| path.canonicalize().ok())
        .collect();

    folders
        .into_iter()
        .flat_map(sorted_entries)
        .filter(|path| path.extension() == Some("aadl".as_ref()))
        .filter(|path| path.canonicalize().is_ok_and(|path| !named.contains(&path)))
        .take(MAX_SIBLING_FILES)
        .filter_map(|path| {
            let text = read_text(&path).ok()?;
            Some(SiblingFile { path, text })
        })
        .collect()
}

fn sorted_entries(folder: &FilePath) -> BTreeSet<PathBuf> {
    // The parent of a bare file name is the empty path, which cannot be listed.
    let Ok(entries) = FilePath::new(".").join(folder).read_dir() else {
        return BTreeSet::new();
    };
    entries
        .flatten()
        .map(|entry| folder.join(entry.file_name()))
        .collect()
}
