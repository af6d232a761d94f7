//! The declarations of the files that one program has reached, by name.

use super::files::SourceFile;
use roswright_cpp::ast;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A declaration, with its file.
pub struct Found<T: 'static> {
    pub item: &'static T,
    pub scope: &'static [&'static str],
    pub file: Rc<SourceFile>,
}

impl<T> Clone for Found<T> {
    fn clone(&self) -> Self {
        Found {
            item: self.item,
            scope: self.scope,
            file: self.file.clone(),
        }
    }
}

pub struct Index<T: 'static>(FxHashMap<&'static str, Vec<Found<T>>>);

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
        self.0.entry(name).or_default().push(Found {
            item,
            scope,
            file: file.clone(),
        });
    }

    pub fn named(&self, name: &str) -> &[Found<T>] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    /// Those of a class. A definition outside it may leave out the namespaces that its file uses.
    pub fn members(&self, class: &[&str], name: &str) -> Vec<Found<T>> {
        let is_member = |found: &&Found<T>| !found.scope.is_empty() && class.ends_with(found.scope);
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
    pub fn visible<T>(&self, index: &Index<T>, path: &[&str], from: &[&str]) -> Vec<Found<T>> {
        let Some((name, qualifiers)) = path.split_last() else {
            return Vec::new();
        };

        let rank = |found: &Found<T>| {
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
