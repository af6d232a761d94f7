//! Runs the user's functions.
//!
//! Most of a node is algorithms that never touch ROS. A function that has repeatedly cost many steps and recorded
//! nothing is skipped from then on, but only under an unknown condition, where its result would not be certain.

use super::value::{Frame, Place, Value};
use super::{Evaluator, Flow, Outcome};
use crate::record::Name;
use roswright_cpp::ast::{self, Initializer};
use roswright_model::source::Span;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A call that takes more steps than this without any effect is costly.
const COSTLY_CALL_STEPS: usize = 150;

/// After this many such calls under a condition that is not known, the function is passed over.
const MAX_COSTLY_CALLS: usize = 2;

/// A text may name an endpoint, so a call that is given one is passed over only in a callback, and later.
const MAX_COSTLY_CALLS_WITH_TEXT: usize = 8;

/// Under an unknown condition, recursion has no base case that could be reached.
const MAX_UNCERTAIN_RECURSIONS: usize = 2;

struct ActiveCall {
    function: &'static ast::Function,
    span: Span,
    /// The texts among its arguments.
    texts: Vec<Rc<Name>>,
    /// Its caller gives up if it returns false.
    must_succeed: bool,
}

#[derive(Default)]
pub struct CallStack {
    active: Vec<ActiveCall>,
    /// How many costly calls each function has had since its last effect.
    costly: FxHashMap<*const ast::Function, usize>,
    /// Set-up has reached `spin`, or its end.
    pub is_spinning: bool,
    /// The latest call after which the code gives up if the result is false.
    pub checked_call: Option<Span>,
}

impl CallStack {
    /// Where a name is written: the outermost of the calls that hand it down to the current code.
    pub fn origin_of(&self, name: Option<&str>) -> Option<Span> {
        let hands_down = |call: &&ActiveCall| {
            call.texts
                .iter()
                .any(|text| Some(text.text.as_str()) == name)
        };
        self.active
            .iter()
            .rev()
            .take_while(hands_down)
            .last()
            .map(|call| call.span)
    }

    /// Whether this is the function whose code is being followed.
    pub fn is_running(&self, function: &ast::Function) -> bool {
        self.active
            .last()
            .is_some_and(|call| std::ptr::eq(call.function, function))
    }

    pub fn must_succeed(&self) -> bool {
        self.active.last().is_some_and(|call| call.must_succeed)
    }

    pub fn is_in_main(&self) -> bool {
        self.active
            .last()
            .is_some_and(|call| call.function.name == "main")
    }
}

fn texts_among(arguments: &[Place]) -> Vec<Rc<Name>> {
    let text_of = |argument: &Place| match argument.get() {
        Value::Text(text) => Some(text),
        _ => None,
    };
    arguments.iter().filter_map(text_of).collect()
}

impl Evaluator<'_, '_, '_> {
    /// Adds the default values of the parameters that `arguments` leave out.
    pub fn with_defaults(
        &mut self,
        function: &'static ast::Function,
        mut arguments: Vec<Place>,
    ) -> Outcome<Vec<Place>> {
        for parameter in function.parameters.iter().skip(arguments.len()) {
            match &parameter.initializer {
                Initializer::Value(default) => arguments.push(self.eval(default)?),
                _ => break,
            }
        }
        Ok(arguments)
    }

    /// Runs a function, unless that could only repeat what is known.
    pub fn run_function(
        &mut self,
        function: &'static ast::Function,
        frame: Frame,
        arguments: Vec<Place>,
    ) -> Outcome {
        let texts = texts_among(&arguments);
        if self.should_skip(function, &arguments, !texts.is_empty()) {
            self.invalidate_outputs(function, &arguments);
            return Ok(Place::default());
        }

        let checked_call = self
            .calls
            .checked_call
            .take_if(|call| *call == self.current_span);
        self.calls.active.push(ActiveCall {
            must_succeed: checked_call.is_some(),
            function,
            span: self.current_span,
            texts,
        });
        let outer_exit = std::mem::take(&mut self.uncertainty.function_exit);
        let effects = self.recorder.effects;
        let steps = self.steps;

        let outcome = self.in_frame(frame, |this| this.run_body(function, arguments));

        // What an early `return` has made uncertain ends with the function.
        let exit = std::mem::replace(&mut self.uncertainty.function_exit, outer_exit);
        if let Some(since) = exit.since {
            self.end_uncertain(since);
        }
        self.calls.active.pop();

        let key = std::ptr::from_ref(function);
        if self.recorder.effects != effects {
            self.calls.costly.remove(&key);
        } else if self.steps - steps > COSTLY_CALL_STEPS {
            *self.calls.costly.entry(key).or_default() += 1;
        }
        outcome
    }

    fn should_skip(&self, function: &ast::Function, arguments: &[Place], has_text: bool) -> bool {
        if self.uncertainty.depth == 0 {
            return false;
        }

        let active = self.calls.active.iter();
        let recursions = active
            .filter(|call| std::ptr::eq(call.function, function))
            .count();
        if recursions >= MAX_UNCERTAIN_RECURSIONS {
            return true;
        }

        // What it does with a function that it is given may differ from call to call.
        if arguments
            .iter()
            .any(|argument| matches!(argument.get(), Value::Function(_)))
        {
            return false;
        }

        let key = std::ptr::from_ref(function);
        let costly_calls = self.calls.costly.get(&key).copied().unwrap_or_default();
        if has_text {
            costly_calls >= MAX_COSTLY_CALLS_WITH_TEXT && !self.is_in_set_up()
        } else {
            costly_calls >= MAX_COSTLY_CALLS
        }
    }

    /// A function that is skipped may have written through its references.
    fn invalidate_outputs(&mut self, function: &ast::Function, arguments: &[Place]) {
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            if parameter.declared.is_reference && !parameter.declared.is_const {
                self.invalidate(argument);
            }
        }
    }

    fn run_body(&mut self, function: &'static ast::Function, arguments: Vec<Place>) -> Outcome {
        let mut arguments = self.with_defaults(function, arguments)?.into_iter();
        for (index, parameter) in function.parameters.iter().enumerate() {
            let is_pack = function.is_variadic && index + 1 == function.parameters.len();
            let place = if is_pack {
                Value::list(arguments.by_ref()).into()
            } else {
                self.bind(&parameter.declared, arguments.next().unwrap_or_default())?
            };
            self.declare(parameter, place);
        }

        let is_constructor = self
            .frame
            .scope
            .class
            .as_ref()
            .is_some_and(|class| class.definition.name == function.name);
        if is_constructor {
            self.initialise_parts(&function.initializers)?;
        }

        let mut result = match self.run_block(function.body.as_deref().unwrap_or_default())? {
            Flow::Return(result) => Some(result),
            _ => None,
        };
        if let Some(early) = self.uncertainty.function_exit.returned.take() {
            // A function that gives something never falls off its end.
            result = Some(result.map_or(early.clone(), |last| self.merge_places(&early, &last)));
        }

        self.bind(&function.result, result.unwrap_or_default())
    }
}
