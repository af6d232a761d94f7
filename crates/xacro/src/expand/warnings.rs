//! What `xacro` warns of before it goes on. That matters, because launch's `Command` fails at any
//! output on stderr unless it is told otherwise.

use super::expander::Expander;
use super::names::is_always_global;
use crate::dom::{Element, Node};
use roswright_model::robot::Named;
use roswright_model::source::Span;

const MAX_WARNINGS: usize = 20;

/// `None` for a directive that takes any.
fn attributes_of(directive: &str) -> Option<&'static [&'static str]> {
    Some(match directive {
        "arg" => &["name", "default"],
        "if" | "unless" => &["value"],
        "include" => &["filename", "ns", "optional"],
        "insert_block" => &["name"],
        "macro" => &["name", "params"],
        "property" => &["name", "value", "default", "remove", "scope", "lazy_eval"],
        _ => return None,
    })
}

impl Expander<'_, '_, '_> {
    pub fn warn(&mut self, span: Span, message: impl Into<String>) {
        let name = message.into();
        let warning = Named { name, span };

        let warnings = &mut self.host.warnings;
        if warnings.len() < MAX_WARNINGS && !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    /// Called for each property and each parameter that gets a value.
    pub fn warn_of_global(&mut self, name: &str, span: Span) {
        if is_always_global(name) {
            self.warn(span, format!("redefining global symbol: {name}"));
        }
    }

    pub fn warn_of_directive(&mut self, directive: &str, element: &Element) {
        let Some(known) = attributes_of(directive) else {
            return;
        };
        for attribute in &element.attributes {
            if !known.contains(&&*attribute.name) && !attribute.name.starts_with("xmlns:") {
                let message = format!(
                    "`<xacro:{directive}>` has no attribute `{}`",
                    attribute.name
                );
                self.warn(attribute.name_span, message);
            }
        }

        let has = |name| element.attribute(name).is_some();
        let has_prefix = || {
            element
                .attribute("name")
                .is_some_and(|name| name.text.starts_with("xacro:"))
        };
        let has_child = || {
            element
                .children
                .iter()
                .any(|child| matches!(child, Node::Element(_)))
        };
        let message = match directive {
            "macro" if has_prefix() => "the name of a macro must not start with `xacro:`",
            "include" if has_child() => "the elements inside `<xacro:include>` are ignored",
            "property" if has("default") && has("scope") => {
                "a property with `default` takes no `scope`"
            }
            _ => return,
        };
        self.warn(element.span, message);
    }
}
