//! How set-up fails: exceptions, and results that say so.
//!
//! Only a program that comes up is of interest. So a block that gives up makes nothing after it uncertain, and a
//! handler that gives up does not count as catching. One exception is followed into its handler, since code
//! uses it to tell whether a parameter is set.

use super::{Evaluator, Flow, Outcome, Stop};
use roswright_cpp::ast::{Expr, ExprKind, Handler, Statement};

/// What a handler must name to catch the exception for a parameter that has no value.
const UNSET_PARAMETER_EXCEPTIONS: [&str; 4] = [
    "ParameterUninitializedException",
    "std::runtime_error",
    "std::exception",
    "...",
];

/// A `try` whose body is running.
pub struct ActiveTry {
    /// The handler that goes on after a parameter is found to have no value.
    for_unset_parameter: Option<&'static Handler>,
    /// How many unknown conditions are around the `try`.
    uncertainty_depth: usize,
}

impl Evaluator<'_, '_, '_> {
    /// Whether a block ends the program, or the transition that would bring its node up.
    pub fn gives_up(&self, block: &[Statement]) -> bool {
        let Some(Statement::Return(Some(result))) = block.last() else {
            return roswright_cpp::ends_program(block);
        };

        match &result.kind {
            ExprKind::Name(path) => {
                matches!(path.last_name(), "FAILURE" | "ERROR" | "EXIT_FAILURE")
                    && self.is_in_set_up()
            }
            // Such as `return 1` or `return -1`.
            ExprKind::Integer(_) | ExprKind::Unary(..) => self.calls.is_in_main(),
            ExprKind::Bool(false) => self.calls.must_succeed(),
            _ => false,
        }
    }

    /// After `if (!configure()) return FAILURE;`, a `return false` in `configure` gives up too.
    pub fn note_checked_call(&mut self, condition: &Expr, then: &[Statement]) {
        if let ExprKind::Unary("!" | "not", operand) = &condition.kind
            && matches!(operand.kind, ExprKind::Call { .. })
            && self.is_in_set_up()
            && self.gives_up(then)
        {
            self.calls.checked_call = Some(self.span(operand.range));
        }
    }

    pub fn run_try(
        &mut self,
        body: &'static [Statement],
        handlers: &'static [Handler],
    ) -> Outcome<Flow> {
        // That a handler would catch an exception of `rclcpp` silences the rules about throwing.
        let recovers = |handler: &Handler| {
            !handler.caught.contains("pluginlib::") && !self.gives_up(&handler.body)
        };
        let added_depth = usize::from(handlers.iter().any(recovers));

        let catches = |handler: &&Handler| {
            UNSET_PARAMETER_EXCEPTIONS
                .iter()
                .any(|name| handler.caught.contains(name))
        };
        let for_unset_parameter = handlers
            .iter()
            .find(catches)
            .filter(|handler| recovers(handler));
        self.active_tries.push(ActiveTry {
            for_unset_parameter,
            uncertainty_depth: self.uncertainty.depth,
        });

        self.try_depth += added_depth;
        let outcome = self.run_block(body);
        self.try_depth -= added_depth;
        self.active_tries.pop();

        match (outcome, for_unset_parameter) {
            (Err(Stop::UnsetParameter), Some(handler)) => self.run_block(&handler.body),
            (outcome, _) => outcome,
        }
    }

    /// Leaves for the handler of the innermost `try`, if that certainly happens and the handler goes on.
    pub fn throw_for_unset_parameter(&self) -> Outcome<()> {
        let is_caught = self.active_tries.last().is_some_and(|active| {
            active.for_unset_parameter.is_some()
                && active.uncertainty_depth == self.uncertainty.depth
        });

        // By the time that a callback runs, the parameter may have been set.
        if is_caught && self.is_in_set_up() {
            return Err(Stop::UnsetParameter);
        }
        Ok(())
    }
}
