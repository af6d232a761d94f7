//! The declarations of the files that one program has reached, by name.
//!
//! There are no translation units: every loaded declaration is visible from every file.

use super::files::SourceFile;
use super::types::{Class, Scope};
use roswright_cpp::ast;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A declaration, with its file.
pub struct Declared<T: 'static> {
    pub item: &'static T,
    /// The namespaces and classes around it, outermost first.
    pub scope: &'static [&'static str],
    pub file: Rc<SourceFile>,
}

impl<T> Declared<T> {
    /// What the code inside the declaration sees.
    pub fn inner_scope(&self) -> Scope {
        Scope {
            file: self.file.clone(),
            names: self.scope.into(),
            class: None,
            types: Vec::new(),
        }
    }
}

// Deriving it would ask for `T: Clone`.
impl<T> Clone for Declared<T> {
    fn clone(&self) -> Self {
        Declared {
            item: self.item,
            scope: self.scope,
            file: self.file.clone(),
        }
    }
}

/// The candidate in `file`, or else the first. Two files may each have a private declaration of one name.
pub fn nearest<T>(mut candidates: Vec<Declared<T>>, file: &Rc<SourceFile>) -> Option<Declared<T>> {
    let position = candidates
        .iter()
        .position(|found| Rc::ptr_eq(&found.file, file));
    (!candidates.is_empty()).then(|| candidates.swap_remove(position.unwrap_or(0)))
}

/// The overloads of one name, with the class that declares them.
#[derive(Clone)]
pub struct Overloads {
    pub functions: Vec<Declared<ast::Function>>,
    pub class: Option<Rc<Class>>,
}

/// Declarations of one kind, by their unqualified names.
pub struct Index<T: 'static>(FxHashMap<&'static str, Vec<Declared<T>>>);

impl<T> Default for Index<T> {
    fn default() -> Self {
        Index(FxHashMap::default())
    }
}

impl<T> Index<T> {
    fn add(
        &mut self,
        name: &'static str,
        scope: &'static [&'static str],
        item: &'static T,
        file: &Rc<SourceFile>,
    ) {
        self.0.entry(name).or_default().push(Declared {
            item,
            scope,
            file: file.clone(),
        });
    }

    pub fn named(&self, name: &str) -> &[Declared<T>] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    /// Those of a class. A definition outside it may leave out the namespaces that its file uses.
    pub fn members(&self, class: &[&str], name: &str) -> Vec<Declared<T>> {
        let is_member =
            |found: &&Declared<T>| !found.scope.is_empty() && class.ends_with(found.scope);
        self.named(name).iter().filter(is_member).cloned().collect()
    }
}

#[derive(Default)]
pub struct Program {
    pub files: Vec<Rc<SourceFile>>,
    pub classes: Index<ast::Class>,
    pub functions: Index<ast::Function>,
    pub variables: Index<ast::Global>,
    pub aliases: Index<ast::Alias>,
    pub macros: Index<ast::Macro>,
    /// From each `using namespace`, in whichever file it stands.
    pub used_namespaces: Vec<&'static [&'static str]>,
}

impl Program {
    pub fn add(&mut self, file: Rc<SourceFile>, tree: &'static ast::File) {
        for class in &tree.classes {
            self.classes.add(class.name, &class.scope, class, &file);
        }
        for function in &tree.functions {
            self.functions
                .add(function.name, &function.scope, function, &file);
        }
        for global in &tree.variables {
            self.variables
                .add(global.variable.name(), &global.scope, global, &file);
        }

        for alias in &tree.aliases {
            // `using Base::Base` inherits constructors, and names no type.
            let mut names = alias.target.path.names().rev();
            if names.nth(1) != Some(alias.target.path.last_name()) {
                self.aliases.add(alias.name, &alias.scope, alias, &file);
            }
        }

        for defined in &tree.macros {
            self.macros.add(defined.name, &[], defined, &file);
        }

        self.used_namespaces
            .extend(tree.used_namespaces.iter().map(Vec::as_slice));
        self.files.push(file);
    }

    /// What a qualified name means in the namespace `from`: the declarations of the innermost scope that has some.
    pub fn visible<T>(&self, index: &Index<T>, path: &[&str], from: &[&str]) -> Vec<Declared<T>> {
        let Some((name, qualifiers)) = path.split_last() else {
            return Vec::new();
        };

        // A declaration ranks by the depth of its namespace. One that only a `using namespace` makes visible ranks
        // lowest.
        let rank = |found: &Declared<T>| {
            let outer = found.scope.strip_suffix(qualifiers)?;
            if from.starts_with(outer) {
                return Some(outer.len());
            }
            let is_used = |used: &&[&str]| {
                outer
                    .strip_suffix(*used)
                    .is_some_and(|around| from.starts_with(around))
            };
            self.used_namespaces.iter().any(is_used).then_some(0)
        };

        let candidates = index.named(name);
        let Some(best) = candidates.iter().filter_map(rank).max() else {
            return Vec::new();
        };
        candidates
            .iter()
            .filter(|found| rank(found) == Some(best))
            .cloned()
            .collect()
    }
}
