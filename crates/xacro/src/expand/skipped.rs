//! What a directive might have done, where it is left out because something in it is not known.
//!
//! What it may define becomes unknown. A file that is not at hand is taken to add definitions, and to
//! change none that are there.

use super::expander::Expander;
use super::macros::Macro;
use super::properties::{has_outer_scope, table_for};
use super::scope::{Definition, Located, Scope, Symbol};
use crate::dom::{Element, Node};
use roswright_python::stop::{Gap, Outcome};
use rustc_hash::FxHashSet;
use std::rc::Rc;

struct Skip<'s> {
    gap: &'s Gap,
    scope: &'s Scope,
    /// Each macro is looked at once for each side of the call from which it can reach `scope`.
    seen: FxHashSet<(*const Macro, bool)>,
    may_add_content: bool,
}

impl Expander<'_, '_, '_> {
    /// Returns whether the directive may have added anything to the result.
    pub fn skip(&mut self, element: &Element, gap: &Gap, scope: &Scope) -> Outcome<bool> {
        let mut skip = Skip {
            gap,
            scope,
            seen: FxHashSet::default(),
            may_add_content: false,
        };
        self.skip_element(element, 0, &mut skip)?;
        Ok(skip.may_add_content)
    }

    /// `call_depth` counts the macro calls between the directive and this element.
    fn skip_element(
        &mut self,
        element: &Element,
        call_depth: usize,
        skip: &mut Skip,
    ) -> Outcome<()> {
        // A name that is computed could be any.
        let name = element.attribute("name").map(|name| &*name.text);
        let name = name.filter(|name| !name.contains('$'));
        let unknown = Located::unknown(skip.gap.clone(), element.span);

        match (element.name.strip_prefix("xacro:"), name) {
            (Some("property"), Some(name)) => {
                skip_property(element, name, call_depth, skip);
                return Ok(());
            }
            (Some("macro"), name) => {
                if let Some(name) = name.filter(|_| call_depth == 0) {
                    skip.scope
                        .macros
                        .set(name, Definition::Unknown(skip.gap.clone()));
                }
                return Ok(());
            }
            (Some("arg"), Some(name)) => {
                self.host.note_argument(name, element.span);
                self.host.arguments.entry(name.into()).or_insert(unknown);
            }
            (Some("property" | "arg"), None) => self.allow_any_definition(skip),

            (Some("if" | "unless"), _) => {}
            (Some("element" | "attribute" | "insert_block") | None, _) => {
                skip.may_add_content = true
            }
            (Some("include" | "call"), _) => {
                skip.may_add_content = true;
                self.allow_any_definition(skip);
            }
            (Some(called), _) => self.skip_call(called, call_depth, skip)?,
        }

        self.skip_children(element, call_depth, skip)
    }

    fn skip_children(
        &mut self,
        element: &Element,
        call_depth: usize,
        skip: &mut Skip,
    ) -> Outcome<()> {
        self.spend(element.children.len())?;

        for child in &element.children {
            match child {
                Node::Element(child) => self.at(child.span, |this| {
                    this.skip_element(child, call_depth, skip)
                })?,
                Node::Text(text) | Node::CData(text) => skip.may_add_content |= !text.is_blank(),
                _ => {}
            }
        }
        Ok(())
    }

    fn skip_call(&mut self, name: &str, call_depth: usize, skip: &mut Skip) -> Outcome<()> {
        match self.find_macro(name, self.here, skip.scope) {
            Ok(callee)
                if skip
                    .seen
                    .insert((Rc::as_ptr(&callee.definition), call_depth == 0)) =>
            {
                self.skip_children(&callee.definition.body, call_depth + 1, skip)
            }
            Ok(_) => Ok(()),

            // The call may never be reached, so a macro that is not defined is no fault here.
            Err(_) => {
                skip.may_add_content = true;
                self.allow_any_definition(skip);
                Ok(())
            }
        }
    }

    fn allow_any_definition(&mut self, skip: &Skip) {
        self.host
            .unknown_definitions
            .get_or_insert(skip.gap.clone());
    }
}

fn skip_property(element: &Element, name: &str, call_depth: usize, skip: &Skip) {
    let symbols = &skip.scope.symbols;
    let is_global = element
        .attribute("scope")
        .is_some_and(|scope| &*scope.text == "global");
    let table = match call_depth {
        0 => table_for(element, symbols).unwrap_or(symbols),
        _ if is_global => symbols.global(),
        1 if has_outer_scope(element) => symbols,
        _ => return,
    };

    let has_default = element.attribute("default").is_some();
    if has_default && symbols.owner_of(name).is_some() {
        return;
    }

    let is_block = !has_default
        && ["value", "remove"]
            .iter()
            .all(|it| element.attribute(it).is_none());
    let stars = if is_block { "**" } else { "" };
    let unknown = Located::unknown(skip.gap.clone(), element.span);
    table.set(&format!("{stars}{name}"), Symbol::Value(unknown));
}
