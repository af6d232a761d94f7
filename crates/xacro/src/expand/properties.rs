//! `<xacro:property>` and `<xacro:insert_block>`.

use super::expander::Expander;
use super::faults::{refuse, required};
use super::names::global_name;
use super::scope::{Located, Symbol, Symbols};
use super::text::{boolean, literal};
use crate::dom::{Element, Text};
use crate::rules::{INVALID, suggest};
use roswright_python::stop::{Outcome, Stop};
use roswright_python::value::Value;
use std::rc::Rc;

const KEYWORDS: &str = "False None True and as assert async await break class continue def del elif else \
    except finally for from global if import in is lambda nonlocal not or pass raise return try while with yield";

/// A block, and how it is inserted.
pub struct Block {
    pub element: Rc<Element>,
    /// Only its content is inserted.
    pub is_unwrapped: bool,
}

/// The table that a property goes into. `None` for `scope="parent"` where there is no parent.
pub fn table_for<'t>(property: &Element, symbols: &'t Rc<Symbols>) -> Option<&'t Rc<Symbols>> {
    match property.attribute("scope").map(|scope| &*scope.text) {
        Some("global") => Some(symbols.global()),
        Some("parent") => symbols.enclosing(),
        _ => Some(symbols),
    }
}

pub fn has_outer_scope(property: &Element) -> bool {
    let scope = property.attribute("scope");
    scope.is_some_and(|scope| matches!(&*scope.text, "global" | "parent"))
}

fn check_name(name: &Text) -> Outcome<()> {
    let text = &*name.text;
    let is_identifier = text.starts_with(|first: char| !first.is_numeric())
        && text
            .chars()
            .all(|c| c.is_alphanumeric() || c == '_' || !c.is_ascii());

    if KEYWORDS.split(' ').any(|keyword| keyword == text) {
        refuse(
            name.span,
            format!("`{text}` is a keyword of Python, and cannot name a property"),
        )
    } else if !is_identifier || text.starts_with("__") {
        let rule = "it takes letters, digits and `_`, and starts with no digit and no `__`";
        refuse(
            name.span,
            format!("`{text}` cannot name a property: {rule}"),
        )
    } else {
        Ok(())
    }
}

impl Expander<'_, '_, '_> {
    pub fn define_property(&mut self, element: &Rc<Element>, symbols: &Rc<Symbols>) -> Outcome<()> {
        let written_name = self.evaluate_to_string(required(element, "name")?, symbols)?;
        check_name(&written_name)?;
        let name = &*written_name.text;

        let value = element.attribute("value");
        let default = element.attribute("default");
        let removes = self.flag(element, "remove", symbols)?.unwrap_or(false);
        if usize::from(value.is_some()) + usize::from(default.is_some()) + usize::from(removes) > 1
        {
            return refuse(
                element.span,
                "a property takes only one of `value`, `default` and `remove`",
            );
        }

        let is_defined = symbols.owner_of(name).is_some() || global_name(name).is_some();
        if is_defined && (removes || default.is_some()) {
            if removes {
                symbols.remove(name);
            }
            return Ok(());
        }

        let is_lazy = self.flag(element, "lazy_eval", symbols)?.unwrap_or(true);
        let table = match table_for(element, symbols) {
            Some(table) => table,

            // xacro 2.2 drops such a property. In 2.1 it counts, below all the others.
            None if is_defined => return Ok(()),
            None => symbols,
        };

        if value.or(default).is_some() {
            self.warn_of_global(name, written_name.span);
        }
        match value.or(default) {
            None => table.set(&format!("**{name}"), Symbol::Block(element.clone())),
            Some(text) if is_lazy && !has_outer_scope(element) => table.set(name, lazy(text)),
            Some(text) => table.set(name, Symbol::Value(literal(self.evaluate(text, symbols)?))),
        }
        Ok(())
    }

    /// An attribute that is true or false. An empty one counts as absent.
    fn flag(
        &mut self,
        element: &Element,
        name: &str,
        symbols: &Rc<Symbols>,
    ) -> Outcome<Option<bool>> {
        let Some(written) = element.attribute(name).filter(|flag| !flag.text.is_empty()) else {
            return Ok(None);
        };
        boolean(&self.evaluate(written, symbols)?.value, written).map(Some)
    }

    /// The block that `<xacro:insert_block>` names.
    pub fn find_block(&mut self, element: &Element, symbols: &Rc<Symbols>) -> Outcome<Block> {
        let written = required(element, "name")?;
        let name = &*written.text;

        for stars in ["**", "*"] {
            match symbols.get(&format!("{stars}{name}")) {
                Some(Symbol::Block(element)) => {
                    let is_unwrapped = stars == "**";
                    return Ok(Block {
                        element,
                        is_unwrapped,
                    });
                }
                Some(Symbol::Value(Located {
                    value: Value::Unknown(gap),
                    ..
                })) => return Err(Stop::Gap(gap)),
                _ => {}
            }
        }

        Err(self.undefined(|| {
            let names = symbols.names();
            let blocks = names.iter().filter(|name| name.starts_with('*'));
            let blocks: Vec<&str> = blocks.map(|name| name.trim_start_matches('*')).collect();

            let diagnostic = INVALID.at(written.span, format!("the block `{name}` is not defined"));
            suggest(diagnostic, name, &blocks)
        }))
    }
}

/// A number or a truth value is taken at once. Any other text waits for its first use.
fn lazy(text: &Text) -> Symbol {
    let located = literal(Located::new(Value::Str(text.text.clone()), text.span));
    match located.value {
        Value::Str(unquoted) => Symbol::Lazy(Text::new(unquoted, text.span)),
        _ => Symbol::Value(located),
    }
}
