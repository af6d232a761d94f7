//! `<xacro:macro>`, and calls.

use super::expander::Expander;
use super::faults::{fault, refuse, required};
use super::macro_parameters::next_parameter;
use super::scope::{Definition, Located, Scope, Symbol, Symbols};
use super::text::literal;
use crate::dom::{Element, Node, Text};
use crate::rules::{INVALID, suggest};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::robot::MacroCall;
use roswright_model::source::Span;
use roswright_model::words::some_of;
use roswright_python::stop::{Outcome, Stop};
use std::rc::Rc;
use std::sync::Arc;

/// Python's own limit on recursion lets xacro go no deeper.
const MAX_CALL_DEPTH: usize = 500;

const DIRECTIVES: [&str; 10] = [
    "arg",
    "attribute",
    "call",
    "element",
    "if",
    "include",
    "insert_block",
    "macro",
    "property",
    "unless",
];

pub struct Macro {
    name: Rc<str>,
    parameters: Vec<Parameter>,
    /// The whole `<xacro:macro>`.
    pub body: Rc<Element>,
}

struct Parameter {
    name: Rc<str>,
    is_forwarded: bool,
    default: Option<Text>,
}

impl Parameter {
    fn is_block(&self) -> bool {
        self.name.starts_with('*')
    }
}

/// A macro, and the scope that a call of it starts from.
pub struct Callee {
    pub definition: Rc<Macro>,
    pub scope: Scope,
}

impl Macro {
    /// A fault in a call, which also shows the definition.
    fn misuse(&self, span: Span, message: String) -> Diagnostic {
        INVALID
            .at(span, message)
            .label(self.parameters_span(), "its parameters")
    }

    fn parameters_span(&self) -> Span {
        self.body
            .attribute("params")
            .map_or(self.body.span, |params| params.span)
    }
}

impl Expander<'_, '_, '_> {
    pub fn define_macro(&mut self, element: &Rc<Element>, scope: &Scope) -> Outcome<()> {
        let written = required(element, "name")?;
        if &*written.text == "call" || written.text.contains('.') {
            return refuse(
                written.span,
                "a macro cannot be named `call`, or have `.` in its name",
            );
        }

        let name = written.text.strip_prefix("xacro:").unwrap_or(&written.text);
        let definition = Macro {
            name: name.into(),
            parameters: self.parameters_of(element)?,
            body: element.clone(),
        };
        scope
            .macros
            .set(name, Definition::Macro(Rc::new(definition)));
        Ok(())
    }

    fn parameters_of(&mut self, element: &Element) -> Outcome<Vec<Parameter>> {
        let mut parameters = Vec::new();
        let Some(params) = element.attribute("params") else {
            return Ok(parameters);
        };

        let mut start = 0;
        while let Some(written) = next_parameter(&params.text, start) {
            // The end of a default may be looked for in all the rest.
            self.spend(1 + (params.text.len() - start) / 64)?;
            start = written.end;

            let default = written.default.map(|range| {
                Text::new(&params.text[range.clone()], self.span_within(params, range))
            });
            parameters.push(Parameter {
                name: written.name.into(),
                is_forwarded: written.is_forwarded,
                default,
            });
        }
        Ok(parameters)
    }

    /// `name` may start with namespaces, as in `arm.wrist`.
    pub fn find_macro(&mut self, name: &str, span: Span, scope: &Scope) -> Outcome<Callee> {
        let mut scope = scope.clone();
        let mut rest = name;

        loop {
            self.spend(1 + scope.macros.depth / 8)?;
            let (first, inner) = rest.split_once('.').unwrap_or((rest, ""));

            match scope.macros.get(first) {
                Some(Definition::Unknown(gap)) => return Err(Stop::Gap(gap)),
                Some(Definition::Macro(definition)) if first == rest => {
                    return Ok(Callee { definition, scope });
                }
                Some(Definition::Namespace(macros)) if !inner.is_empty() => {
                    let found = self.find_value(first, &scope.symbols)?;
                    let symbols = found.and_then(|found| self.host.namespace(&found.value));
                    let symbols = symbols.unwrap_or(scope.symbols);
                    scope = Scope { symbols, macros };
                    rest = inner;
                }
                _ => return Err(self.undefined(|| undefined_macro(name, first, span, &scope))),
            }
        }
    }

    /// The expanded body of the macro that `element` calls.
    pub fn call_macro(&mut self, element: &Element, name: &str, scope: &Scope) -> Outcome<Element> {
        let mut call = element.clone();
        let callee = if name == "call" {
            let name = self.evaluate_to_string(required(element, "macro")?, &scope.symbols)?;
            call.attributes
                .retain(|attribute| &*attribute.name != "macro");
            self.find_macro(&name.text, name.span, scope)?
        } else {
            self.find_macro(name, name_span(element), scope)?
        };

        let definition = &callee.definition;
        let inner = Scope {
            symbols: callee.scope.symbols.for_call(),
            macros: callee.scope.macros.for_call(),
        };
        self.bind_parameters(&call, definition, scope, &inner.symbols)?;

        let label = || format!("in this call of `{}`", definition.name);
        self.traced(element.span, label, |this| {
            this.expand_body(definition, element.span, &inner)
        })
    }

    fn expand_body(&mut self, definition: &Macro, span: Span, scope: &Scope) -> Outcome<Element> {
        let name = definition.name.to_string();
        if self.host.call_depth >= MAX_CALL_DEPTH {
            return self.refuse(format!(
                "macros are called more than {MAX_CALL_DEPTH} levels deep; `{name}` may never end"
            ));
        }

        let outer = self.host.call.clone();
        let call = MacroCall {
            name,
            span,
            outer: outer.clone(),
        };
        self.host.call = Some(Arc::new(call));
        self.host.call_depth += 1;

        let outcome = self.expand_element(&definition.body, scope);

        self.host.call_depth -= 1;
        self.host.call = outer;
        outcome
    }

    /// Arguments, blocks and defaults are all evaluated in the caller's scope, and in this order.
    fn bind_parameters(
        &mut self,
        call: &Element,
        definition: &Macro,
        caller: &Scope,
        symbols: &Symbols,
    ) -> Outcome<()> {
        for parameter in &definition.parameters {
            self.warn_of_global(&parameter.name, definition.parameters_span());
        }

        let mut unbound: Vec<&Parameter> = definition.parameters.iter().collect();
        self.spend(unbound.len() * (1 + call.attributes.len() / 16))?;

        for argument in &call.attributes {
            let Some(index) = unbound.iter().position(|known| known.name == argument.name) else {
                let message = format!("`{}` has no parameter `{}`", definition.name, argument.name);
                let names: Vec<&str> = unbound.iter().map(|known| &*known.name).collect();
                let diagnostic = definition.misuse(argument.name_span, message);
                return Err(fault(suggest(diagnostic, &argument.name, &names)));
            };

            unbound.remove(index);
            let value = self.evaluate(&argument.value, &caller.symbols)?;
            symbols.set(&argument.name, Symbol::Value(literal(value)));
        }

        self.bind_blocks(call, definition, caller, symbols)?;

        let mut missing = Vec::new();
        for parameter in unbound
            .into_iter()
            .filter(|parameter| !parameter.is_block())
        {
            let label = || format!("in this call of `{}`", definition.name);
            match self.traced(call.span, label, |this| {
                this.default_of(parameter, &caller.symbols)
            })? {
                Some(value) => symbols.set(&parameter.name, Symbol::Value(literal(value))),
                None => missing.push(format!("`{}`", parameter.name)),
            }
        }

        if missing.is_empty() {
            return Ok(());
        }
        let message = format!(
            "this call of `{}` lacks {}",
            definition.name,
            some_of(missing.iter())
        );
        Err(fault(definition.misuse(call.span, message)))
    }

    fn default_of(
        &mut self,
        parameter: &Parameter,
        symbols: &Rc<Symbols>,
    ) -> Outcome<Option<Located>> {
        if parameter.is_forwarded
            && let Some(found) = self.find_value(&parameter.name, symbols)?
        {
            return Ok(Some(found));
        }

        match (&parameter.default, &self.host.unknown_definitions) {
            (Some(default), _) => self.evaluate(default, symbols).map(Some),
            (None, Some(gap)) if parameter.is_forwarded => {
                Ok(Some(Located::unknown(gap.clone(), self.here)))
            }
            (None, _) => Ok(None),
        }
    }

    /// Each block parameter takes the next element inside the call.
    fn bind_blocks(
        &mut self,
        call: &Element,
        definition: &Macro,
        caller: &Scope,
        symbols: &Symbols,
    ) -> Outcome<()> {
        let mut content = call.emptied();
        self.expand_children(&call.children, &mut content, caller)?;

        let mut parameters = definition
            .parameters
            .iter()
            .filter(|parameter| parameter.is_block());
        for child in &content.children {
            match child {
                Node::Element(block) => match parameters.next() {
                    Some(parameter) => symbols.set(&parameter.name, Symbol::Block(block.clone())),
                    None => {
                        let message = format!(
                            "`{}` has no block parameter left for `<{}>`",
                            definition.name, block.name
                        );
                        return Err(fault(definition.misuse(block.span, message)));
                    }
                },

                // It may give any number of elements, so the later ones have no known position.
                Node::Unknown(span, gap) => {
                    for parameter in parameters {
                        symbols.set(
                            &parameter.name,
                            Symbol::Value(Located::unknown(gap.clone(), *span)),
                        );
                    }
                    return Ok(());
                }
                _ => {}
            }
        }

        let Some(parameter) = parameters.next() else {
            return Ok(());
        };
        let message = format!(
            "this call of `{}` lacks an element for `{}`",
            definition.name, parameter.name
        );
        Err(fault(definition.misuse(call.span, message)))
    }
}

/// The name in a start tag, without `<`.
fn name_span(element: &Element) -> Span {
    let start = element.span.start + 1;
    let end = element.span.end.min(start + element.name.len() as u32);
    Span {
        start,
        end,
        ..element.span
    }
}

/// `part` is the part of `name` that `scope` lacks.
fn undefined_macro(name: &str, part: &str, span: Span, scope: &Scope) -> Diagnostic {
    let mut candidates = scope.macros.names();
    candidates.extend(DIRECTIVES.map(Rc::from));

    let diagnostic = INVALID
        .at(span, format!("the macro `{name}` is not defined"))
        .help("define it, or include its file, before this call");
    suggest(diagnostic, part, &candidates)
}
