//! Calls of the user's functions, of which the recursive and the fruitless ones are cut short.

use super::unknown_value;
use crate::stop::Outcome;
use crate::value::{Arguments, Value};
use crate::{Function, Host, Interpreter};
use roswright_model::source::Span;
use std::rc::Rc;

/// A call that takes more steps than this without any effect is costly.
const COSTLY_CALL_STEPS: usize = 300;
/// After this many such calls under a condition that is not known, the function is passed over.
const MAX_COSTLY_CALLS: usize = 2;
/// Under a condition that is not known, a function may be active only so many times at once.
const MAX_RECURSIONS: usize = 2;

pub(super) struct ActiveCall {
    function: *const Function,
    span: Span,
    /// The texts among its arguments.
    texts: Vec<Rc<str>>,
}

pub(super) struct CostlyCalls {
    /// Kept so that no other function gets its address.
    _function: Rc<Function>,
    count: usize,
}

impl<H: Host> Interpreter<'_, H> {
    /// Runs a function of the user's, unless that could only repeat what is known.
    pub(crate) fn explore_call(
        &mut self,
        function: &Rc<Function>,
        arguments: Arguments,
    ) -> Outcome {
        if self.exploration.unknown_conditions > 0 && !self.is_worth_calling(function, &arguments) {
            return Ok(unknown_value());
        }

        let texts = arguments.all_values().filter_map(|value| value.text().ok());
        self.exploration.calls.push(ActiveCall {
            function: Rc::as_ptr(function),
            span: self.here,
            texts: texts.collect(),
        });
        let outer_exit = std::mem::take(&mut self.exploration.function_exit);
        let effects_before = H::effects(self);
        let steps_before = self.steps_left;

        let outcome = self.run_function(function, arguments);

        let exit = std::mem::replace(&mut self.exploration.function_exit, outer_exit);
        if let Some(since) = exit.since {
            self.end_conditional(since);
        }
        self.exploration.calls.pop();

        let had_effects = H::effects(self) != effects_before;
        if !had_effects && steps_before - self.steps_left > COSTLY_CALL_STEPS {
            self.count_costly_call(function);
        }

        // A branch may have returned something else before.
        let value = outcome?;
        Ok(match exit.returned {
            Some(early) => self.either(early, value),
            None => value,
        })
    }

    fn is_worth_calling(&self, function: &Rc<Function>, arguments: &Arguments) -> bool {
        let address = Rc::as_ptr(function);
        let active_calls = self
            .exploration
            .calls
            .iter()
            .filter(|call| call.function == address);
        if active_calls.count() >= MAX_RECURSIONS {
            return false;
        }

        // A name or a callback among the arguments may give it an effect this time.
        let may_matter =
            |value: &Value| value.is_function() || matches!(value, Value::Str(_) | Value::Path(_));
        let costly_calls = self.exploration.costly_calls.get(&address);
        costly_calls.is_none_or(|calls| calls.count < MAX_COSTLY_CALLS)
            || arguments.all_values().any(may_matter)
    }

    fn count_costly_call(&mut self, function: &Rc<Function>) {
        let entry = self.exploration.costly_calls.entry(Rc::as_ptr(function));
        let calls = entry.or_insert_with(|| CostlyCalls {
            _function: function.clone(),
            count: 0,
        });
        calls.count += 1;
    }

    /// Where a name is written: the outermost of the calls that hand it down to the current code.
    pub fn span_of_name(&self, name: Option<&str>) -> Span {
        let hands_down = |call: &&ActiveCall| call.texts.iter().any(|text| Some(&**text) == name);

        let innermost_first = self.exploration.calls.iter().rev();
        let outermost = innermost_first.take_while(hands_down).last();
        outermost.map_or(self.here, |call| call.span)
    }
}
