//! Statements.

use super::value::{Place, Value};
use super::{Machine, Outcome};
use roswright_cpp::ast::{self, Expr, ExprKind, Statement};

/// A loop that takes this many steps without any effect goes on as one of unknown length.
const MAX_IDLE_LOOP_STEPS: usize = 2_000;
const MAX_LOOP_ROUNDS: usize = 1_024;

pub enum Flow {
    Next,
    Break,
    Continue,
    Return(Place),
}

/// The effects that a loop had when it last had a new one, and the steps taken by then.
struct Progress {
    effects: usize,
    steps: usize,
}

impl Machine<'_, '_, '_> {
    pub(super) fn block(&mut self, statements: &'static [Statement]) -> Outcome<Flow> {
        let locals = self.frame.locals.len();
        let types = self.frame.scope.types.len();
        let flow = self.sequence(statements);
        self.frame.locals.truncate(locals);
        self.frame.scope.types.truncate(types);
        flow
    }

    /// What these statements declare stays visible.
    pub(super) fn sequence(&mut self, statements: &'static [Statement]) -> Outcome<Flow> {
        for statement in statements {
            let flow = self.deeper(|this| this.statement(statement))?;
            if !matches!(flow, Flow::Next) {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    }

    fn statement(&mut self, statement: &'static Statement) -> Outcome<Flow> {
        match statement {
            Statement::Expr(expr) => _ = self.eval(expr)?,
            Statement::Declare(variable) => {
                let place = self.initialise(variable)?;
                self.declare(variable, place);
            }
            Statement::Alias(alias) => {
                let target = self.resolve(&alias.target, &self.frame.scope.clone());
                self.frame.scope.types.push((alias.name, target));
            }
            Statement::Block(inner) => return self.block(inner),
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                return match self.test(condition)? {
                    Some(holds) => self.block(if holds { then } else { otherwise }),
                    None => self.one_of(vec![then, otherwise], Self::block),
                };
            }
            Statement::Conditional { then, otherwise } => {
                return self.conditional_compilation(then, otherwise);
            }
            Statement::Loop {
                condition,
                step,
                body,
                tests_last,
            } => {
                return self.in_loop(|this| {
                    this.repeat(condition.as_ref(), step.as_ref(), body, *tests_last)
                });
            }
            Statement::ForEach {
                variable,
                items,
                body,
            } => return self.in_loop(|this| this.for_each(variable, items, body)),
            Statement::Switch { value, cases } => {
                return self.in_loop(|this| this.switch(value, cases));
            }
            Statement::Try { body, recovers } => {
                self.try_depth += usize::from(*recovers);
                let flow = self.block(body);
                self.try_depth -= usize::from(*recovers);
                return flow;
            }
            Statement::Return(value) => {
                let result = value.as_ref().map(|value| self.eval(value)).transpose()?;
                return Ok(Flow::Return(result.unwrap_or_default()));
            }
            Statement::Break => return Ok(Flow::Break),
            Statement::Continue => return Ok(Flow::Continue),
            // The rest of a program that would stop here is still worth reading.
            Statement::Throw => {}
            Statement::Broken(range) => _ = self.broken(*range)?,
        }
        Ok(Flow::Next)
    }

    pub(super) fn declare(&mut self, variable: &'static ast::Variable, place: Place) {
        if let [name] = variable.names[..] {
            return self.frame.locals.push((name, place));
        }

        let parts = self.parts_of(&place.get());
        for (index, name) in variable.names.iter().enumerate() {
            self.frame
                .locals
                .push((name, parts.get(index).cloned().unwrap_or_default()));
        }
    }

    /// `None` where it is not known.
    pub(super) fn test(&mut self, condition: &'static Expr) -> Outcome<Option<bool>> {
        let state_reads = self.doubts.state_reads;
        let place = self.eval(condition)?;
        let truth = self.truth_of(&place);
        Ok(truth.filter(|_| self.doubts.state_reads == state_reads))
    }

    /// Whether a block ends the program, or the transition that would bring its node up.
    fn gives_up(&self, block: &[Statement]) -> bool {
        let Some(Statement::Return(Some(result))) = block.last() else {
            return roswright_cpp::ends_program(block);
        };
        match &result.kind {
            ExprKind::Name(path) => {
                matches!(path.last_name(), "FAILURE" | "ERROR" | "EXIT_FAILURE")
                    && self.doubts.epoch == 0
            }
            ExprKind::Integer(_) | ExprKind::Unary(..) => self.calls.is_in_main(),
            _ => false,
        }
    }

    /// Exactly one of these blocks runs.
    fn one_of(
        &mut self,
        mut blocks: Vec<&'static [Statement]>,
        run: fn(&mut Self, &'static [Statement]) -> Outcome<Flow>,
    ) -> Outcome<Flow> {
        blocks.retain(|block| !self.gives_up(block));
        if let [only] = blocks[..] {
            return run(self, only);
        }

        let mut flows = Vec::new();
        for block in blocks {
            flows.push(self.in_doubt(|this| {
                // A result is taken before the branch's writes are merged.
                Ok(match run(this, block)? {
                    Flow::Return(result) => {
                        Flow::Return(Place::new(this.read(&result), result.0.declared.clone()))
                    }
                    other => other,
                })
            })?);
        }

        let all_return = flows.iter().all(|flow| matches!(flow, Flow::Return(_)));
        let last = if all_return { flows.pop() } else { None };
        for flow in flows {
            self.may_leave(flow);
        }
        Ok(last.unwrap_or(Flow::Next))
    }

    /// Both branches of `#if` may declare one name, which then has what they agree on.
    fn conditional_compilation(
        &mut self,
        then: &'static [Statement],
        otherwise: &'static [Statement],
    ) -> Outcome<Flow> {
        let first_new = self.frame.locals.len();
        let flow = self.one_of(vec![then, otherwise], Self::sequence)?;

        for later in first_new..self.frame.locals.len() {
            let (name, place) = self.frame.locals[later].clone();
            let earlier = self.frame.locals[first_new..later]
                .iter()
                .find(|(other, _)| *other == name);
            if let Some((_, earlier)) = earlier.cloned() {
                self.frame.locals[later].1 = self.either_place(&earlier, &place);
            }
        }
        Ok(flow)
    }

    fn in_loop(&mut self, inner: impl FnOnce(&mut Self) -> Outcome<Flow>) -> Outcome<Flow> {
        let outer = std::mem::take(&mut self.doubts.loop_exit);
        let outcome = inner(self);

        let exit = std::mem::replace(&mut self.doubts.loop_exit, outer);
        let Some(since) = exit.since else {
            return outcome;
        };
        self.end_doubt(since);

        // The loop may have ended before it came to this `return`.
        self.may_leave(outcome?);
        Ok(Flow::Next)
    }

    fn progress(&self) -> Progress {
        Progress {
            effects: self.recorder.effects,
            steps: self.steps,
        }
    }

    fn has_stalled(&self, progress: &mut Progress) -> bool {
        if self.recorder.effects != progress.effects {
            *progress = self.progress();
        }
        self.steps - progress.steps > MAX_IDLE_LOOP_STEPS
    }

    fn repeat(
        &mut self,
        condition: Option<&'static Expr>,
        step: Option<&'static Expr>,
        body: &'static [Statement],
        tests_last: bool,
    ) -> Outcome<Flow> {
        let is_endless = condition.is_none_or(|condition| {
            matches!(condition.kind, ExprKind::Bool(true) | ExprKind::Integer(1))
        });
        let round = |this: &mut Self| {
            let flow = this.block(body)?;
            if let (Flow::Next | Flow::Continue, Some(step)) = (&flow, step) {
                this.eval(step)?;
            }
            Ok(flow)
        };

        let mut progress = self.progress();
        for number in 0..MAX_LOOP_ROUNDS {
            let holds = match condition {
                Some(condition) if number > 0 || !tests_last => self.test(condition)?,
                _ => Some(true),
            };
            match holds {
                Some(false) => return Ok(Flow::Next),
                Some(true) if !(is_endless && number > 0 || self.has_stalled(&mut progress)) => {}
                _ => break,
            }
            match round(self)? {
                Flow::Break => return Ok(Flow::Next),
                done @ Flow::Return(_) => return Ok(done),
                Flow::Next | Flow::Continue => {}
            }
        }
        self.repeat_unknown_times(round)
    }

    /// A second round sees as unknown what the first has changed, such as a counter in a name.
    fn repeat_unknown_times(
        &mut self,
        round: impl Fn(&mut Self) -> Outcome<Flow>,
    ) -> Outcome<Flow> {
        let effects = self.recorder.effects;
        let flow = self.in_doubt(&round)?;
        let repeats = matches!(flow, Flow::Next | Flow::Continue);
        self.may_leave(flow);

        let is_cheap = self.doubts.epoch == 0 && self.doubts.count < 3;
        if repeats && (self.recorder.effects != effects || is_cheap) {
            let flow = self.in_doubt(&round)?;
            self.may_leave(flow);
        }
        Ok(Flow::Next)
    }

    fn for_each(
        &mut self,
        variable: &'static ast::Variable,
        items: &'static Expr,
        body: &'static [Statement],
    ) -> Outcome<Flow> {
        let round = |this: &mut Self, item: Place| {
            let place = this.bind(&variable.declared, item)?;
            let locals = this.frame.locals.len();
            this.declare(variable, place);
            let flow = this.block(body);
            this.frame.locals.truncate(locals);
            flow
        };

        let state_reads = self.doubts.state_reads;
        let container = self.eval(items)?;
        let unknown_item = || Place::new(Value::Unknown, container.0.declared.item_type());
        let Value::List(list) = self.read(&container) else {
            return self.repeat_unknown_times(|this| round(this, unknown_item()));
        };
        let is_exact = !list.is_fuzzy && self.doubts.state_reads == state_reads;
        if !is_exact && list.items.is_empty() {
            return self.repeat_unknown_times(|this| round(this, unknown_item()));
        }

        let mut progress = self.progress();
        for item in &list.items {
            if self.has_stalled(&mut progress) {
                return self.repeat_unknown_times(|this| round(this, unknown_item()));
            }
            if !is_exact {
                let flow = self.in_doubt(|this| round(this, item.clone()))?;
                self.may_leave(flow);
                continue;
            }
            match round(self, item.clone())? {
                Flow::Break => break,
                done @ Flow::Return(_) => return Ok(done),
                Flow::Next | Flow::Continue => {}
            }
        }
        Ok(Flow::Next)
    }

    fn switch(&mut self, value: &'static Expr, cases: &'static [ast::Case]) -> Outcome<Flow> {
        let state_reads = self.doubts.state_reads;
        let subject = self.value(value)?;
        let mut is_known = self.doubts.state_reads == state_reads;

        let mut start = cases.iter().position(|case| case.label.is_none());
        for (index, case) in cases.iter().enumerate() {
            let Some(label) = &case.label else {
                continue;
            };
            match super::operators::are_equal(&subject, &self.value(label)?) {
                Some(true) => start = Some(index),
                Some(false) => {}
                None => is_known = false,
            }
        }

        if !is_known {
            for case in cases
                .iter()
                .filter(|case| !roswright_cpp::ends_program(&case.body))
            {
                // Each case has its own `break`, which says nothing of the others.
                let run = |this: &mut Self| this.in_loop(|this| this.block(&case.body));
                if let flow @ Flow::Return(_) = self.in_doubt(run)? {
                    self.may_leave(flow);
                }
            }
            return Ok(Flow::Next);
        }

        for case in &cases[start.unwrap_or(cases.len())..] {
            match self.block(&case.body)? {
                Flow::Next => {}
                Flow::Break => break,
                other => return Ok(other),
            }
        }
        Ok(Flow::Next)
    }
}
