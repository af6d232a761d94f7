//! Finds the classes that a target registers as components or plugins.

use super::Files;
use crate::Context;
use roswright_cpp::ast;
use roswright_model::source::Span;
use roswright_packages::Package;
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// A class that a macro registers for loading at run time.
pub struct Registration {
    pub class: String,
    pub span: Span,
}

impl Files {
    /// The classes that a target passes to `macro_name`. `None` where it may register more than can be seen.
    pub fn registrations(
        &mut self,
        package: &Rc<Package>,
        target: &str,
        macro_name: &str,
        context: &mut Context,
    ) -> Option<Vec<Registration>> {
        let targets = package.linked_targets(target);
        if targets.iter().all(|target| target.sources.is_empty())
            || targets.iter().any(|target| !target.has_all_sources)
        {
            return None;
        }

        let sources = self.sources_of(package, target, context.sources);
        let mut found = Vec::new();
        for file in self.with_headers(sources, &mut FxHashSet::default(), context) {
            // The macros for components and plugins both expand to this one, which code may use directly.
            if file.mentions("CLASS_LOADER_REGISTER_CLASS") {
                return None;
            }
            if !file.mentions(macro_name) {
                continue;
            }

            for (class, offset) in roswright_cpp::first_arguments(&file.text, macro_name) {
                // A macro of the project's own may register anything.
                let is_in_macro = |tree: &ast::File| {
                    tree.macros.iter().any(|defined| {
                        defined.name != macro_name && defines_at(&file.text, tree, defined, offset)
                    })
                };
                if file.text.contains("#define") && file.tree().is_none_or(is_in_macro) {
                    return None;
                }

                let span = Span::new(file.id, offset..offset + class.len());
                found.push(Registration {
                    class: class.split_whitespace().collect(),
                    span,
                });
            }
        }
        Some(found)
    }
}

/// Whether an offset lies in the lines of a macro's definition.
fn defines_at(text: &str, tree: &ast::File, defined: &ast::Macro, offset: usize) -> bool {
    // The macro's name is a slice of the file's text, so the difference of their addresses is its offset.
    let start = defined.name.as_ptr() as usize - tree.text.as_ptr() as usize;

    // A definition goes on for as long as each line ends with a backslash.
    let between = text.get(start..offset);
    between.is_some_and(|between| between.matches('\n').count() == between.matches("\\\n").count())
}
