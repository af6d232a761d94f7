//! The statements that depend on a condition.

use super::unknown_value;
use crate::statements::{Flow, clauses_of, last_name};
use crate::stop::{Outcome, Stop};
use crate::value::{Item, Value};
use crate::{Host, Interpreter, Scope};
use ruff_python_ast::{self as ast, Expr, Stmt};
use std::rc::Rc;

/// A loop that takes this many steps without any effect goes on as one of unknown length.
const MAX_IDLE_LOOP_STEPS: usize = 5_000;
/// A `while` loop does so after this many rounds in any case.
const MAX_WHILE_ROUNDS: usize = 256;
/// From this many unknown conditions on, a loop without effects gets no second round. Nested loops
/// would otherwise take exponential time.
const MAX_CONDITIONS_FOR_SECOND_ROUND: usize = 4;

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

/// When a loop last had an effect.
struct Progress {
    effects: usize,
    steps_left: usize,
}

/// The items of a loop.
pub(super) struct LoopItems {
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
            Stmt::If(statement) => self.explore_if(statement, scope),
            Stmt::For(statement) => self.in_loop(|python| python.explore_for(statement, scope)),
            Stmt::While(statement) => self.in_loop(|python| python.explore_while(statement, scope)),
            Stmt::Try(statement) => self.explore_try(statement, scope),
            Stmt::Match(statement) => self.explore_match(statement, scope),
            // The rest of a program that would stop here is still worth reading.
            Stmt::Raise(_) | Stmt::Assert(_) => Ok(Flow::Next),
            _ => self.run_statement(statement, scope),
        };

        match outcome {
            Err(Stop::Raise(class, cause)) if self.is_caught_by_name(&class) => {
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
    pub(super) fn eval_condition(
        &mut self,
        condition: &'static Expr,
        scope: &Rc<Scope>,
    ) -> Outcome<Option<bool>> {
        let state_reads = self.exploration.state_reads;
        let value = self.eval(condition, scope)?;
        Ok(self.truth_since(&value, state_reads))
    }

    /// The value's truth, unless it rests on state that has been read since `state_reads` was counted.
    pub(super) fn truth_since(&self, value: &Value, state_reads: usize) -> Option<bool> {
        let is_steady = self.exploration.state_reads == state_reads && !self.is_fuzzy(value);
        value.truth().ok().filter(|_| is_steady)
    }

    fn explore_if(&mut self, statement: &'static ast::StmtIf, scope: &Rc<Scope>) -> Outcome<Flow> {
        let mut possible = Vec::new();
        for clause in clauses_of(statement) {
            let truth = match clause.condition {
                Some(condition) => self.eval_condition(condition, scope)?,
                None => Some(true),
            };
            if truth != Some(false) {
                possible.push(clause.body);
            }
            if truth == Some(true) {
                return self.explore_alternatives(possible, scope);
            }
        }

        // Perhaps none is taken.
        possible.push(&[]);
        self.explore_alternatives(possible, scope)
    }

    fn explore_match(
        &mut self,
        statement: &'static ast::StmtMatch,
        scope: &Rc<Scope>,
    ) -> Outcome<Flow> {
        let state_reads = self.exploration.state_reads;
        let subject = self.eval(&statement.subject, scope)?;
        let is_steady = self.exploration.state_reads == state_reads;

        let mut possible = Vec::new();
        for case in &statement.cases {
            let fits = self
                .matches_pattern(&case.pattern, &subject, scope)
                .ok()
                .filter(|_| is_steady);
            if fits != Some(false) {
                possible.push(&case.body[..]);
            }
            if fits == Some(true) && case.guard.is_none() {
                return self.explore_alternatives(possible, scope);
            }
        }

        // Perhaps none is taken.
        possible.push(&[]);
        self.explore_alternatives(possible, scope)
    }

    /// Exactly one of these blocks runs.
    fn explore_alternatives(
        &mut self,
        mut blocks: Vec<&'static [Stmt]>,
        scope: &Rc<Scope>,
    ) -> Outcome<Flow> {
        if blocks.len() > 1 {
            blocks.retain(|block| !ends_program(block));
        }
        if let [only] = blocks[..] {
            return self.run_block(only, scope);
        }

        let mut flows = Vec::new();
        for block in blocks {
            flows.push(self.explore_branch(|python| python.run_block(block, scope))?);
        }

        // If every branch returns, so does the whole. The last return stands for that.
        let all_return =
            !flows.is_empty() && flows.iter().all(|flow| matches!(flow, Flow::Return(_)));
        let last = if all_return { flows.pop() } else { None };
        for flow in flows {
            self.record_early_exit(flow);
        }
        Ok(last.unwrap_or(Flow::Next))
    }

    /// An exception ends only the branch.
    fn explore_branch(&mut self, inner: impl FnOnce(&mut Self) -> Outcome<Flow>) -> Outcome<Flow> {
        match self.conditionally(inner) {
            Err(Stop::Raise(..) | Stop::Gap(_)) => Ok(Flow::Next),
            other => other,
        }
    }

    /// A branch may have jumped, so whatever it would have jumped over becomes conditional.
    fn record_early_exit(&mut self, flow: Flow) {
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
            self.exploration.unknown_conditions += 1;
        }
    }

    /// Runs a loop, and ends what its `break` or `continue` has made conditional.
    fn in_loop(&mut self, inner: impl FnOnce(&mut Self) -> Outcome<Flow>) -> Outcome<Flow> {
        let outer = std::mem::take(&mut self.exploration.loop_exit);
        let outcome = inner(self);

        let exit = std::mem::replace(&mut self.exploration.loop_exit, outer);
        let Some(since) = exit.since else {
            return outcome;
        };
        self.end_conditional(since);

        // The loop may have ended before it came to this `return`.
        self.record_early_exit(outcome?);
        Ok(Flow::Next)
    }

    /// The items that a container is known to have, or may have.
    pub(super) fn loop_items(
        &mut self,
        written: &'static Expr,
        scope: &Rc<Scope>,
    ) -> Outcome<LoopItems> {
        let state_reads = self.exploration.state_reads;
        let container = self.eval(written, scope)?;
        let is_steady = self.exploration.state_reads == state_reads;

        let mut rounds = match self.possible_items(&container) {
            Ok(items) => LoopItems {
                items,
                is_exact: is_steady && !self.is_fuzzy(&container),
            },
            Err(fatal @ Stop::Fatal(_)) => return Err(fatal),
            Err(_) => LoopItems {
                items: Vec::new(),
                is_exact: false,
            },
        };
        if !rounds.is_exact && rounds.items.is_empty() {
            rounds.items.push(unknown_value().into());
        }
        Ok(rounds)
    }

    /// If the item does not fit the loop's variables, they become unknown.
    pub(super) fn assign_or_forget(
        &mut self,
        target: &'static Expr,
        item: Item,
        scope: &Rc<Scope>,
    ) -> Outcome<()> {
        self.assign(target, item, scope)
            .or_else(|_| self.assign(target, unknown_value().into(), scope))
    }

    fn explore_for(
        &mut self,
        statement: &'static ast::StmtFor,
        scope: &Rc<Scope>,
    ) -> Outcome<Flow> {
        let LoopItems { items, is_exact } = self.loop_items(&statement.iter, scope)?;
        let round = |python: &mut Self, item: Item| {
            python.assign_or_forget(&statement.target, item, scope)?;
            python.run_block(&statement.body, scope)
        };

        let mut progress = self.progress();
        for item in items {
            let stands_for_many = !is_exact && matches!(item.value, Value::Unknown(_));
            if self.has_stalled(&mut progress) || stands_for_many {
                self.repeat_unknown_times(|python| round(python, unknown_value().into()))?;
                return self.explore_alternatives(vec![&statement.orelse, &[]], scope);
            }

            if is_exact {
                match round(self, item)? {
                    Flow::Break => return Ok(Flow::Next),
                    done @ Flow::Return(_) => return Ok(done),
                    Flow::Next | Flow::Continue => {}
                }
            } else {
                let flow = self.explore_branch(|python| round(python, item))?;
                self.record_early_exit(flow);
            }
        }
        self.run_block(&statement.orelse, scope)
    }

    fn explore_while(
        &mut self,
        statement: &'static ast::StmtWhile,
        scope: &Rc<Scope>,
    ) -> Outcome<Flow> {
        let is_endless = statement.test.is_literal_expr();
        let mut progress = self.progress();

        for round in 0..MAX_WHILE_ROUNDS {
            let may_have_left = self.exploration.loop_exit.since.is_some();
            match self.eval_condition(&statement.test, scope)? {
                Some(true) => {}
                Some(false) => return self.run_block(&statement.orelse, scope),
                None => break,
            }

            // From here on, the number of rounds is not known.
            if may_have_left || (is_endless && round > 0) || self.has_stalled(&mut progress) {
                break;
            }

            match self.run_block(&statement.body, scope)? {
                Flow::Break => return Ok(Flow::Next),
                done @ Flow::Return(_) => return Ok(done),
                Flow::Next | Flow::Continue => {}
            }
        }

        self.repeat_unknown_times(|python| python.run_block(&statement.body, scope))?;
        Ok(Flow::Next)
    }

    /// A second round sees as unknown what the first has changed, such as a counter in a name.
    fn repeat_unknown_times(&mut self, round: impl Fn(&mut Self) -> Outcome<Flow>) -> Outcome<()> {
        let effects = H::effects(self);
        let flow = self.explore_branch(&round)?;
        let repeats = matches!(flow, Flow::Next | Flow::Continue);
        self.record_early_exit(flow);

        if repeats
            && (H::effects(self) != effects
                || self.exploration.unknown_conditions < MAX_CONDITIONS_FOR_SECOND_ROUND)
        {
            let flow = self.explore_branch(&round)?;
            self.record_early_exit(flow);
        }
        Ok(())
    }

    fn progress(&self) -> Progress {
        Progress {
            effects: H::effects(self),
            steps_left: self.steps_left,
        }
    }

    /// Whether the loop has run long without any effect. An effect updates `progress`.
    fn has_stalled(&self, progress: &mut Progress) -> bool {
        if H::effects(self) != progress.effects {
            *progress = self.progress();
            return false;
        }
        progress.steps_left - self.steps_left > MAX_IDLE_LOOP_STEPS
    }

    fn explore_try(
        &mut self,
        statement: &'static ast::StmtTry,
        scope: &Rc<Scope>,
    ) -> Outcome<Flow> {
        self.exploration.handlers.push(&statement.handlers);
        let outcome = self.run_block(&statement.body, scope);
        self.exploration.handlers.pop();

        match outcome {
            Ok(_) => self.explore_handlers(statement, scope)?,
            Err(Stop::Fatal(_)) => return outcome,
            Err(_) => {}
        }
        self.after_try_body(outcome, statement, scope)
    }

    /// What is not understood may raise, and a handler may then create what the body did not.
    fn explore_handlers(
        &mut self,
        statement: &'static ast::StmtTry,
        scope: &Rc<Scope>,
    ) -> Outcome<()> {
        for ast::ExceptHandler::ExceptHandler(handler) in &statement.handlers {
            let span = scope.span(handler);
            let text = self
                .sources
                .text(span.file)
                .and_then(|text| text.get(span.range()));

            // Other handlers would only make the names that they assign unknown.
            if text.is_some_and(|text| text.contains("create_") || text.contains("declare_")) {
                self.explore_branch(|python| python.run_block(&handler.body, scope))?;
            }
        }
        Ok(())
    }
}
