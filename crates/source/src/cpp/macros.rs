//! Macros, and code that cannot be parsed.
//!
//! Files are parsed without a preprocessor. A macro is expanded only when evaluation reaches it, and its text is
//! then parsed and run in the current frame.

use super::program::Declared;
use super::value::{Expansion, Place, Value};
use super::{Evaluator, Flow, Outcome, TEXT_BYTES_PER_STEP};
use roswright_cpp::ast;
use std::rc::Rc;

const MAX_EXPANSION_BYTES: usize = 64 << 10;

/// A longer expression is no argument that the grammar has misread.
const MAX_MISREAD_BYTES: usize = 200;

/// The cost of starting the parser, on top of one step for each byte.
const PARSER_STEPS: usize = 50;

/// Parts of the names by which code gives a node an endpoint or a parameter, or hands the node on.
const ROS_NAME_PARTS: [&str; 3] = ["create_", "declare_", "from_this"];

fn is_separator(letter: char) -> bool {
    !letter.is_alphanumeric() && letter != '_'
}

fn mentions_ros(code: &str) -> bool {
    ROS_NAME_PARTS.iter().any(|part| code.contains(part))
}

impl Evaluator<'_, '_, '_> {
    /// A macro with several definitions depends on `#if`, and is not known.
    pub fn find_macro(&self, name: &str) -> Option<&'static ast::Macro> {
        let mut candidates = self.program.macros.named(name).to_vec();

        // A definition in the current file hides those in others.
        let is_here =
            |found: &Declared<ast::Macro>| Rc::ptr_eq(&found.file, &self.frame.scope.file);
        if candidates.iter().any(is_here) {
            candidates.retain(is_here);
        }

        let first = candidates.first()?.item;
        candidates
            .iter()
            .all(|other| other.item.body.trim() == first.body.trim())
            .then_some(first)
    }

    /// The text of a macro without parameters, from the target's `-D` definitions or else from `#define`.
    pub fn constant_macro(&self, name: &str) -> Option<String> {
        let from_build = self.definitions.iter().find_map(|definition| {
            let definition = definition.strip_prefix("-D").unwrap_or(definition);
            let (defined, value) = definition.split_once('=')?;
            // CMake files escape the quotes of a string, as in `-DTOPIC=\"scan\"`.
            (defined == name).then(|| value.replace("\\\"", "\""))
        });
        let from_source = || {
            self.find_macro(name)
                .filter(|defined| defined.parameters.is_none())
        };

        // `#define NAME NAME` would never end.
        from_build
            .or_else(|| roswright_cpp::expand_call(from_source()?, name))
            .filter(|body| body.trim() != name)
    }

    /// Runs text in the current frame. `None` where it cannot be parsed.
    pub fn run_snippet(&mut self, code: &str) -> Outcome<Option<Place>> {
        self.spend_steps(PARSER_STEPS + code.len())?;
        let Some((text, statements)) =
            roswright_cpp::parse_snippet(code).filter(|_| code.len() <= MAX_EXPANSION_BYTES)
        else {
            return Ok(None);
        };

        let outer = self.frame.expansion.replace(Expansion {
            text,
            call: self.current_span,
        });
        let flow = self.nested(|this| this.run_statements(statements));
        self.frame.expansion = outer;

        Ok(Some(match flow? {
            Flow::Return(result) if code.starts_with("return ") => result,
            // A macro that returns from its function mostly does so under a condition.
            other => {
                self.may_jump(other);
                Place::default()
            }
        }))
    }

    /// `None` where the code at `range` is no call of a macro that is known.
    pub fn expand_macro(&mut self, range: ast::Range) -> Outcome<Option<Place>> {
        let call = self.text_at(range).trim();
        let name = call.split(is_separator).next().unwrap_or_default();
        let Some(expansion) = self
            .find_macro(name)
            .and_then(|defined| roswright_cpp::expand_call(defined, call))
        else {
            return Ok(None);
        };

        // An expansion may be an expression, whose value is wanted, or statements.
        if !expansion.contains([';', '{'])
            && let Some(result) = self.run_snippet(&format!("return {expansion}"))?
        {
            return Ok(Some(result));
        }
        self.run_snippet(&expansion)
    }

    /// An expression that the grammar took for something else, as `rates[id]` in `Filter filter(rates[id]);`.
    pub fn eval_misread(&mut self, range: ast::Range) -> Outcome {
        let text = self.text_at(range);
        if self.frame.expansion.is_none() && text.len() <= MAX_MISREAD_BYTES {
            let code = format!("return {text}");
            if let Some(result) = self.located_at(range, |this| this.run_snippet(&code))? {
                return Ok(result);
            }
        }
        self.eval_unparsed(range)
    }

    /// Code that is no plain C++: the call of a macro, or something that the parser does not understand.
    ///
    /// The latter may do anything to the variables that it names, and through them to the nodes.
    pub fn eval_unparsed(&mut self, range: ast::Range) -> Outcome {
        if let Some(result) = self.located_at(range, |this| this.expand_macro(range))? {
            return Ok(result);
        }

        let text = self.text_at(range);
        self.spend_steps(text.len() / TEXT_BYTES_PER_STEP)?;

        let mut may_reach_node = false;
        for word in text.split(is_separator) {
            let variable = self
                .frame
                .local(word)
                .or_else(|| self.frame.this.as_ref()?.field(word));
            if let Some(place) = &variable {
                self.invalidate(place);
            }

            let is_object = variable.is_some_and(|place| {
                matches!(
                    place.get(),
                    Value::Object(_) | Value::Function(_) | Value::Interface { .. }
                )
            });
            may_reach_node |= is_object || self.may_lead_to_ros(word, text);
        }

        if may_reach_node {
            let span = self.context.sources.first_line(self.span(range));
            self.recorder
                .mark_all_incomplete(span, "this code cannot be parsed, or is nested too deeply");
        }
        Ok(Place::default())
    }

    /// Whether a word in unparsed `code` may call ROS, by itself or through the user's functions and macros.
    fn may_lead_to_ros(&self, word: &str, code: &str) -> bool {
        let is_call = !self.program.functions.named(word).is_empty() && code.contains('(');
        let macros = self.program.macros.named(word);
        let is_ros_macro = macros.iter().any(|defined| mentions_ros(defined.item.body));

        // A `goto` may skip or repeat any of the code around it.
        is_call || is_ros_macro || mentions_ros(word) || matches!(word, "this" | "goto")
    }
}
