//! Timers and event handlers. Their actions are visited last, as if each event came once.

use super::context::Pending;
use crate::evaluator::Evaluator;
use roswright_model::distro::Distro;
use roswright_model::process::Start;
use roswright_python::stop::{GapKind, Outcome, gap};
use roswright_python::value::{Arguments, Object, Value};
use std::rc::Rc;

/// The arguments of an event handler that hold actions, or a function that returns some.
const REACTIONS: [&str; 7] = [
    "on_start",
    "on_exit",
    "on_completion",
    "entities",
    "on_stdout",
    "on_stderr",
    "on_stdin",
];

/// A handler can register itself again, so each one must cost enough steps to end that soon.
const STEPS_PER_HANDLER: usize = 100;

impl Evaluator<'_, '_> {
    pub(super) fn postpone(&mut self, action: &Rc<Object>) -> Outcome<()> {
        let start = self.start_of(action);
        let environment = self.environment.copy();
        let context = &mut self.host.context;
        let steps = STEPS_PER_HANDLER + context.configurations.len() + environment.len();

        context.pending.push_back(Pending {
            action: action.clone(),
            files: context.files.clone(),
            subsystem: context.subsystem,
            configurations: context.configurations.copy(),
            environment,
            locals: context.locals.clone(),
            start,
        });
        self.spend(steps)
    }

    /// When the actions of a timer or a handler run. The periods of nested timers add up.
    fn start_of(&mut self, action: &Object) -> Start {
        let earlier = match self.host.context.start {
            _ if action.kind != "TimerAction" => return Start::Event,
            Start::Event => return Start::Event,
            Start::AtOnce => Some(0.0),
            Start::Timer(seconds) => seconds,
        };

        let period = action
            .need("period")
            .and_then(|period| self.perform_with_scalars(&period));
        let period = period.ok().and_then(|text| text.trim().parse::<f64>().ok());
        Start::Timer(
            earlier
                .zip(period)
                .map(|(earlier, period)| earlier + period),
        )
    }

    pub(super) fn visit_pending(&mut self) -> Outcome<()> {
        while let Some(pending) = self.host.context.pending.pop_front() {
            self.host.context.files = pending.files.clone();
            self.host.context.subsystem = pending.subsystem;
            self.host.context.start = pending.start;

            self.at(self.first_line(pending.action.span), |this| {
                let outcome = match pending.action.get("event_handler") {
                    Some(handler) => this.fire_handler(&handler),
                    None => this.fire_timer(pending),
                };
                this.or_report(outcome, "what this starts is left out")
            })?;
        }
        Ok(())
    }

    /// Unlike a handler, a timer keeps the configurations from the time of its start.
    fn fire_timer(&mut self, timer: Pending) -> Outcome<()> {
        let locals = std::mem::replace(&mut self.host.context.locals, timer.locals);

        let outcome = self.scoped(|this| {
            this.host.context.configurations = timer.configurations;
            if this.is_at_least(Distro::Lyrical) {
                this.environment = timer.environment;
            }
            this.visit(&timer.action.need("actions")?)
        });

        self.host.context.locals = locals;
        outcome
    }

    fn fire_handler(&mut self, handler: &Value) -> Outcome<()> {
        let Value::Object(handler) = handler else {
            return handler.mistyped("an event handler");
        };

        let target = handler
            .get("target_action")
            .or_else(|| handler.get("target_lifecycle_node"));
        let never_starts =
            matches!(target, Some(Value::Object(target)) if target.get("visited").is_none());
        if handler.kind == "Inert" || never_starts {
            return Ok(());
        }

        for reaction in REACTIONS.iter().filter_map(|name| handler.get(name)) {
            let actions = match reaction {
                Value::Function(_) | Value::Method(_) => {
                    let arguments = self.callback_arguments(handler);
                    self.call(&reaction, arguments)?
                }
                actions => actions,
            };
            self.visit(&actions)?;
        }
        Ok(())
    }

    /// `(event, context)`, or the event alone for a handler of output.
    fn callback_arguments(&self, handler: &Object) -> Arguments {
        let event = gap(GapKind::Unresolved, "this depends on an event at run time");
        let mut arguments = Arguments::of([Value::Unknown(event)]);

        if handler.kind != "OnProcessIO" {
            arguments
                .positional
                .extend(self.context_argument().positional);
        }
        arguments
    }
}
