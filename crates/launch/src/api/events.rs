//! Timers and event handlers. Their actions are visited last, as if each event came once.

use crate::machine::Machine;
use roswright_python::stop::GapKind;
use roswright_python::stop::{Outcome, gap};
use roswright_python::value::{Dict, Object, Value};
use std::rc::Rc;

pub struct Pending {
    action: Rc<Object>,
    files: Vec<Rc<str>>,
    subsystem: Option<usize>,
    configurations: Dict,
}

const REACTIONS: [&str; 7] = [
    "on_start",
    "on_exit",
    "on_completion",
    "entities",
    "on_stdout",
    "on_stderr",
    "on_stdin",
];

impl Machine<'_, '_> {
    pub(super) fn postpone(&mut self, action: &Rc<Object>) -> Outcome<()> {
        let context = &mut self.host.context;
        let (files, configurations) = (context.files.clone(), context.configurations.copy());
        let steps = 100 + configurations.len();
        context.pending.push_back(Pending {
            action: action.clone(),
            files,
            subsystem: context.subsystem,
            configurations,
        });
        self.spend(steps)
    }

    pub(super) fn visit_pending(&mut self) -> Outcome<()> {
        while let Some(pending) = self.host.context.pending.pop_front() {
            (self.host.context.files, self.host.context.subsystem) =
                (pending.files, pending.subsystem);
            self.at(self.first_line(pending.action.span), |this| {
                let outcome = match pending.action.get("event_handler") {
                    Some(handler) => this.react(&handler),
                    None => this.scoped(|this| {
                        this.host.context.configurations = pending.configurations;
                        this.visit(&pending.action.need("actions")?)
                    }),
                };
                this.or_note(outcome, "what this starts is left out")
            })?;
        }
        Ok(())
    }

    fn react(&mut self, handler: &Value) -> Outcome<()> {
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
                    let mut arguments = self.context_argument();
                    let event = Value::Unknown(gap(
                        GapKind::Unresolved,
                        "this depends on an event at run time",
                    ));
                    arguments.positional.insert(0, event.into());
                    arguments
                        .positional
                        .truncate(if handler.kind == "OnProcessIO" { 1 } else { 2 });
                    self.call(&reaction, arguments)?
                }
                actions => actions,
            };
            self.visit(&actions)?;
        }
        Ok(())
    }
}
