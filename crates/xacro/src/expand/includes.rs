//! `<xacro:include>`.

use super::expander::Expander;
use super::faults::required;
use super::files::is_pattern;
use super::scope::{Definition, Located, Scope, Symbol};
use super::text::boolean;
use crate::dom::Element;
use roswright_python::stop::{Outcome, Stop};
use roswright_python::value::Value;
use std::rc::Rc;

/// A file may include itself under a condition, so a cycle shows only by its depth.
const MAX_INCLUDE_DEPTH: usize = 100;

impl Expander<'_, '_, '_> {
    /// The expanded root of each file that it names.
    pub fn include(&mut self, element: &Element, scope: &Scope) -> Outcome<Vec<Element>> {
        let filename = required(element, "filename")?;
        let inner_scope = self.scope_of_include(element, scope)?;

        // xacro evaluates no expression in this attribute.
        let is_optional = match element.attribute("optional") {
            Some(optional) => boolean(&Value::Str(optional.text.clone()), optional)?,
            None => false,
        };

        let named = self.evaluate_to_string(filename, &scope.symbols)?;
        let path = self.beside_open_file(&named.text);
        let paths = if is_pattern(&path) {
            self.matching_files(&path)?
        } else {
            vec![path]
        };

        if paths.is_empty() {
            self.warn(named.span, "this pattern matches no file");
        }

        let mut roots = Vec::new();
        for path in paths {
            let was_optional = self.host.is_in_optional_include;
            self.host.is_in_optional_include |= is_optional;
            let label = || "included here".into();
            let outcome = self.traced(filename.span, label, |this| {
                this.at(named.span, |this| this.include_file(&path, &inner_scope))
            });
            self.host.is_in_optional_include = was_optional;

            match outcome {
                Ok(root) => roots.push(root),
                Err(Stop::Fatal(_)) if is_optional && self.host.lacks_file => {
                    self.host.lacks_file = false;
                    self.host.trace.clear();
                }
                Err(stop) => return Err(stop),
            }
        }
        Ok(roots)
    }

    /// With `ns`, what the file defines goes into tables of its own.
    fn scope_of_include(&mut self, element: &Element, scope: &Scope) -> Outcome<Scope> {
        let Some(written) = element.attribute("ns").filter(|name| !name.text.is_empty()) else {
            return Ok(scope.clone());
        };
        let name = self.evaluate_to_string(written, &scope.symbols)?.text;

        // It sees the properties around it, but not the macros.
        let inner = Scope {
            symbols: scope.symbols.for_namespace(),
            macros: Rc::default(),
        };
        let value = self.host.add_namespace(inner.symbols.clone());
        scope
            .symbols
            .set(&name, Symbol::Value(Located::new(value, written.span)));
        scope
            .macros
            .set(&name, Definition::Namespace(inner.macros.clone()));
        Ok(inner)
    }

    fn include_file(&mut self, path: &str, scope: &Scope) -> Outcome<Element> {
        if self.host.open_files.len() > MAX_INCLUDE_DEPTH {
            return self.refuse(format!(
                "includes are nested more than {MAX_INCLUDE_DEPTH} levels deep; a file may include itself"
            ));
        }
        let document = self.load_document(path)?;

        self.host.open_files.push(path.into());
        let outcome = self.expand_element(&document.root, scope);
        self.host.open_files.pop();
        outcome
    }
}
