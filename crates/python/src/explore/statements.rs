//! The statements that depend on a condition.

use super::unknown_value;
use crate::statements::{Flow, last_name};
use crate::stop::{Outcome, Stop};
use crate::value::{Item, Value};
use crate::{Host, Interpreter, Scope};
use ruff_python_ast::{self as ast, Expr, Stmt};
use std::rc::Rc;

/// A loop that takes this many steps without any effect goes on as one of unknown length.
const MAX_IDLE_LOOP_STEPS: usize = 5_000;
/// A `while` loop does so after this many rounds in any case.
const MAX_WHILE_ROUNDS: usize = 256;

/// Whether a block ends by raising or by leaving the process. A node that runs has not taken it.
pub(super) fn ends_program(block: &[Stmt]) -> bool {
    match block.last() {
        Some(Stmt::Raise(_)) => true,
        Some(Stmt::Expr(statement)) => {
            let callee = statement
                .value
                .as_call_expr()
                .map(|call| last_name(&call.func));
            matches!(callee, Some("exit" | "quit" | "_exit"))
        }
        _ => false,
    }
}

pub(super) fn caught_names(caught: &Expr) -> Vec<&str> {
    match caught {
        Expr::Tuple(several) => several.elts.iter().map(last_name).collect(),
        one => vec![last_name(one)],
    }
}

pub(super) fn may_catch(caught: &Expr, class_part: &str) -> bool {
    let catches =
        |name: &&str| matches!(*name, "Exception" | "BaseException") || name.contains(class_part);
    caught_names(caught).iter().any(catches)
}

/// The items of a loop.
pub(super) struct Rounds {
    pub items: Vec<Item>,
    /// False where there may be others, or fewer.
    pub is_exact: bool,
}

impl<H: Host> Interpreter<'_, H> {
    pub(crate) fn explore_statement(
        &mut self,
        statement: &'static Stmt,
        scope: &Rc<Scope>,
    ) -> Outcome<Flow> {
        let outcome = match statement {
            Stmt::If(branch) => self.explore_if(branch, scope),
            Stmt::For(each) => self.in_loop(|python| python.explore_for(each, scope)),
            Stmt::While(repeat) => self.in_loop(|python| python.explore_while(repeat, scope)),
            Stmt::Try(attempt) => self.explore_try(attempt, scope),
            Stmt::Match(choice) => self.explore_match(choice, scope),
            // The rest of a program that would stop here is still worth reading.
            Stmt::Raise(_) | Stmt::Assert(_) => Ok(Flow::Next),
            _ => self.statement(statement, scope),
        };

        match outcome {
            Err(Stop::Raise(class, cause)) if self.expects(&class) => {
                Err(Stop::Raise(class, cause))
            }
            Err(Stop::Gap(_) | Stop::Raise(..)) => {
                self.forget_targets(statement, scope);
                Ok(Flow::Next)
            }
            other => other,
        }
    }

    /// An assignment that fails leaves nothing of the old value.
    fn forget_targets(&mut self, statement: &'static Stmt, scope: &Rc<Scope>) {
        let targets = match statement {
            Stmt::Assign(assign) => &assign.targets[..],
            Stmt::AugAssign(assign) => std::slice::from_ref(&*assign.target),
            _ => &[],
        };
        for target in targets {
            let _ = self.assign(target, unknown_value().into(), scope);
        }
    }

    /// `None` where it is not known.
    pub(super) fn test(
        &mut self,
        condition: &'static Expr,
        scope: &Rc<Scope>,
    ) -> Outcome<Option<bool>> {
        let state_reads = self.exploration.state_reads;
        let value = self.eval(condition, scope)?;
        Ok(self.truth_since(&value, state_reads))
    }

    pub(super) fn truth_since(&self, value: &Value, state_reads: usize) -> Option<bool> {
        let is_steady = self.exploration.state_reads == state_reads && !self.is_fuzzy(value);
        value.truth().ok().filter(|_| is_steady)
    }

    fn explore_if(&mut self, branch: &'static ast::StmtIf, scope: &Rc<Scope>) -> Outcome<Flow> {
        let others = branch
            .elif_else_clauses
            .iter()
            .map(|clause| (clause.test.as_ref(), &clause.body[..]));
        let clauses = [(Some(&*branch.test), &branch.body[..])]
            .into_iter()
            .chain(others);

        let mut possible = Vec::new();
        for (test, body) in clauses {
            let truth = test.map_or(Ok(Some(true)), |test| self.test(test, scope))?;
            if truth != Some(false) {
                possible.push(body);
            }
            if truth == Some(true) {
                return self.one_of(possible, scope);
            }
        }
        possible.push(&[]);
        self.one_of(possible, scope)
    }

    fn explore_match(
        &mut self,
        choice: &'static ast::StmtMatch,
        scope: &Rc<Scope>,
    ) -> Outcome<Flow> {
        let state_reads = self.exploration.state_reads;
        let subject = self.eval(&choice.subject, scope)?;
        let is_steady = self.exploration.state_reads == state_reads;

        let mut possible = Vec::new();
        for case in &choice.cases {
            let fits = self
                .fits(&case.pattern, &subject, scope)
                .ok()
                .filter(|_| is_steady);
            if fits != Some(false) {
                possible.push(&case.body[..]);
            }
            if fits == Some(true) && case.guard.is_none() {
                return self.one_of(possible, scope);
            }
        }
        possible.push(&[]);
        self.one_of(possible, scope)
    }

    /// Exactly one of these blocks runs.
    fn one_of(&mut self, mut blocks: Vec<&'static [Stmt]>, scope: &Rc<Scope>) -> Outcome<Flow> {
        if blocks.len() > 1 {
            blocks.retain(|block| !ends_program(block));
        }
        if let [only] = blocks[..] {
            return self.block(only, scope);
        }

        let mut flows = Vec::new();
        for block in blocks {
            flows.push(self.possibly(|python| python.block(block, scope))?);
        }

        let all_return =
            !flows.is_empty() && flows.iter().all(|flow| matches!(flow, Flow::Return(_)));
        let last = if all_return { flows.pop() } else { None };
        for flow in flows {
            self.may_leave(flow);
        }
        Ok(last.unwrap_or(Flow::Next))
    }

    /// An exception ends only the branch.
    fn possibly(&mut self, inner: impl FnOnce(&mut Self) -> Outcome<Flow>) -> Outcome<Flow> {
        match self.in_doubt(inner) {
            Err(Stop::Raise(..) | Stop::Gap(_)) => Ok(Flow::Next),
            other => other,
        }
    }

    /// Puts in doubt what a branch would have jumped over.
    fn may_leave(&mut self, flow: Flow) {
        let exit = match flow {
            Flow::Next => return,
            Flow::Break | Flow::Continue => &mut self.exploration.loop_exit,
            Flow::Return(value) => {
                let earlier = self.exploration.function_exit.returned.take();
                let merged = earlier.map_or(value.clone(), |earlier| self.either(earlier, value));
                self.exploration.function_exit.returned = Some(merged);
                &mut self.exploration.function_exit
            }
        };
        if exit.since.is_none() {
            exit.since = Some(self.exploration.journal.len());
            self.exploration.doubts += 1;
        }
    }

    fn in_loop(&mut self, inner: impl FnOnce(&mut Self) -> Outcome<Flow>) -> Outcome<Flow> {
        let outer = std::mem::take(&mut self.exploration.loop_exit);
        let outcome = inner(self);

        let exit = std::mem::replace(&mut self.exploration.loop_exit, outer);
        let Some(since) = exit.since else {
            return outcome;
        };
        self.end_doubt(since);

        // The loop may have ended before it came to this `return`.
        self.may_leave(outcome?);
        Ok(Flow::Next)
    }

    /// The items that a container is known to have, or may have.
    pub(super) fn rounds(&mut self, written: &'static Expr, scope: &Rc<Scope>) -> Outcome<Rounds> {
        let state_reads = self.exploration.state_reads;
        let container = self.eval(written, scope)?;
        let is_steady = self.exploration.state_reads == state_reads;

        let mut rounds = match self.possible_items(&container) {
            Ok(items) => Rounds {
                items,
                is_exact: is_steady && !self.is_fuzzy(&container),
            },
            Err(fatal @ Stop::Fatal(_)) => return Err(fatal),
            Err(_) => Rounds {
                items: Vec::new(),
                is_exact: false,
            },
        };
        if !rounds.is_exact && rounds.items.is_empty() {
            rounds.items.push(unknown_value().into());
        }
        Ok(rounds)
    }

    fn explore_for(&mut self, each: &'static ast::StmtFor, scope: &Rc<Scope>) -> Outcome<Flow> {
        let Rounds { items, is_exact } = self.rounds(&each.iter, scope)?;
        let round = |python: &mut Self, item: Item| {
            if python.assign(&each.target, item, scope).is_err() {
                python.assign(&each.target, unknown_value().into(), scope)?;
            }
            python.block(&each.body, scope)
        };

        let mut progress = self.progress();
        for item in items {
            if self.has_stalled(&mut progress)
                || matches!(item.value, Value::Unknown(_)) && !is_exact
            {
                self.repeat_unknown_times(|python| round(python, unknown_value().into()))?;
                return self.one_of(vec![&each.orelse, &[]], scope);
            }

            if is_exact {
                match round(self, item)? {
                    Flow::Break => return Ok(Flow::Next),
                    done @ Flow::Return(_) => return Ok(done),
                    Flow::Next | Flow::Continue => {}
                }
            } else {
                let flow = self.possibly(|python| round(python, item))?;
                self.may_leave(flow);
            }
        }
        self.block(&each.orelse, scope)
    }

    fn explore_while(
        &mut self,
        repeat: &'static ast::StmtWhile,
        scope: &Rc<Scope>,
    ) -> Outcome<Flow> {
        let is_endless = repeat.test.is_literal_expr();
        let mut progress = self.progress();

        for round in 0..MAX_WHILE_ROUNDS {
            let may_have_left = self.exploration.loop_exit.since.is_some();
            match self.test(&repeat.test, scope)? {
                Some(false) => return self.block(&repeat.orelse, scope),
                Some(true)
                    if !(may_have_left
                        || is_endless && round > 0
                        || self.has_stalled(&mut progress)) => {}
                _ => break,
            }
            match self.block(&repeat.body, scope)? {
                Flow::Break => return Ok(Flow::Next),
                done @ Flow::Return(_) => return Ok(done),
                Flow::Next | Flow::Continue => {}
            }
        }

        self.repeat_unknown_times(|python| python.block(&repeat.body, scope))?;
        Ok(Flow::Next)
    }

    /// A second round sees as unknown what the first has changed, such as a counter in a name.
    fn repeat_unknown_times(&mut self, round: impl Fn(&mut Self) -> Outcome<Flow>) -> Outcome<()> {
        let effects = H::effects(self);
        let flow = self.possibly(&round)?;
        let repeats = matches!(flow, Flow::Next | Flow::Continue);
        self.may_leave(flow);

        if repeats && (H::effects(self) != effects || self.exploration.doubts < 4) {
            let flow = self.possibly(&round)?;
            self.may_leave(flow);
        }
        Ok(())
    }

    /// The host's effects so far, and the steps that were left at that time.
    fn progress(&self) -> [usize; 2] {
        [H::effects(self), self.steps_left]
    }

    fn has_stalled(&self, progress: &mut [usize; 2]) -> bool {
        let [effects, steps_left] = *progress;
        if H::effects(self) != effects {
            *progress = self.progress();
            return false;
        }
        steps_left - self.steps_left > MAX_IDLE_LOOP_STEPS
    }

    fn explore_try(&mut self, attempt: &'static ast::StmtTry, scope: &Rc<Scope>) -> Outcome<Flow> {
        self.exploration.handlers.push(&attempt.handlers);
        let outcome = self.block(&attempt.body, scope);
        self.exploration.handlers.pop();

        // What is not understood may raise, and a handler may then make what the body did not.
        for ast::ExceptHandler::ExceptHandler(handler) in
            attempt.handlers.iter().filter(|_| outcome.is_ok())
        {
            let span = scope.span(handler);
            let text = self
                .sources
                .text(span.file)
                .and_then(|text| text.get(span.range()));
            if text.is_some_and(|text| text.contains("create_") || text.contains("declare_")) {
                self.possibly(|python| python.block(&handler.body, scope))?;
            }
        }

        match outcome {
            Err(fatal @ Stop::Fatal(_)) => Err(fatal),
            outcome => self.after_try_body(outcome, attempt, scope),
        }
    }
}
