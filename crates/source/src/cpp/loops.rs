//! Loops.
//!
//! A loop is unrolled while its condition is known, because nodes often make one endpoint for each item of a
//! list. Once the condition is unknown, or the loop has long stopped touching ROS, the body runs as code that may
//! or may not run.

use super::value::{Place, Value};
use super::{Evaluator, Flow, Outcome};
use roswright_cpp::ast::{self, Expr, ExprKind, Statement};

/// A loop that takes this many steps without any effect goes on as one of unknown length.
const MAX_IDLE_LOOP_STEPS: usize = 2_000;

const MAX_LOOP_ROUNDS: usize = 1_024;

/// Under this many unknown conditions, only a loop with an effect gets a second round. Otherwise the work would
/// double with each level of nested loops.
const MAX_SECOND_ROUND_DEPTH: usize = 3;

/// The recorder's count of effects when it last grew, and the steps taken by then.
struct Progress {
    effects: usize,
    steps: usize,
}

impl Evaluator<'_, '_, '_> {
    /// Runs a loop or a `switch`, at whose end an uncertain `break` stops mattering.
    pub fn run_breakable(
        &mut self,
        inner: impl FnOnce(&mut Self) -> Outcome<Flow>,
    ) -> Outcome<Flow> {
        let outer = std::mem::take(&mut self.uncertainty.loop_exit);
        let outcome = inner(self);

        let exit = std::mem::replace(&mut self.uncertainty.loop_exit, outer);
        let Some(since) = exit.since else {
            return outcome;
        };
        self.end_uncertain(since);

        // The loop may have ended before it came to this `return`.
        self.may_jump(outcome?);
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

    /// `for`, `while` and `do … while`.
    pub fn run_loop(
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
            let flow = this.run_block(body)?;
            if let (Flow::Next | Flow::Continue, Some(step)) = (&flow, step) {
                this.eval(step)?;
            }
            Ok(flow)
        };

        let mut progress = self.progress();
        for number in 0..MAX_LOOP_ROUNDS {
            let holds = match condition {
                Some(condition) if number > 0 || !tests_last => self.eval_condition(condition)?,
                _ => Some(true),
            };
            match holds {
                Some(false) => return Ok(Flow::Next),
                None => break,
                // Only the first round of `while (true)` is certain.
                Some(true) if is_endless && number > 0 => break,
                Some(true) if self.has_stalled(&mut progress) => break,
                Some(true) => {}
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
        let flow = self.run_uncertain(&round)?;
        let repeats = matches!(flow, Flow::Next | Flow::Continue);
        self.may_jump(flow);

        let is_cheap = self.is_in_set_up() && self.uncertainty.depth < MAX_SECOND_ROUND_DEPTH;
        if repeats && (self.recorder.effects != effects || is_cheap) {
            let flow = self.run_uncertain(&round)?;
            self.may_jump(flow);
        }
        Ok(Flow::Next)
    }

    pub fn run_range_for(
        &mut self,
        variable: &'static ast::Variable,
        items: &'static Expr,
        body: &'static [Statement],
    ) -> Outcome<Flow> {
        let round = |this: &mut Self, item: Place| {
            let place = this.bind(&variable.declared, item)?;
            let locals = this.frame.locals.len();
            this.declare(variable, place);
            let flow = this.run_block(body);
            this.frame.locals.truncate(locals);
            flow
        };

        let stale_reads = self.uncertainty.stale_reads;
        let container = self.eval(items)?;
        let unknown_item = || Place::new(Value::Unknown, container.declared.item_type());
        let Value::List(list) = self.read(&container) else {
            return self.repeat_unknown_times(|this| round(this, unknown_item()));
        };

        let is_exact = !list.is_inexact && self.uncertainty.stale_reads == stale_reads;
        if !is_exact && list.items.is_empty() {
            return self.repeat_unknown_times(|this| round(this, unknown_item()));
        }

        let mut progress = self.progress();
        for item in &list.items {
            if self.has_stalled(&mut progress) {
                return self.repeat_unknown_times(|this| round(this, unknown_item()));
            }

            // Any of the known items may be absent.
            if !is_exact {
                let flow = self.run_uncertain(|this| round(this, item.clone()))?;
                self.may_jump(flow);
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
}
