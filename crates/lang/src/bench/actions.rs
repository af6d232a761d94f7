//! The actions in a `phase`: sending, calling, waiting, and the blocks that schedule them.

use super::BenchLowering;
use crate::members::{Decl, Members, name_of};
use crate::rules::INVALID_NAME;
use crate::types::Expected;
use roswright_model::bench::{Action, Datum, Exchange, Formula, Verb};
use roswright_model::names::NodeName;
use roswright_model::units::Dimension;

/// The count of a `repeat` that runs until it is interrupted.
const FOREVER: i128 = i64::MAX as i128;

/// What ends the actions in a block.
#[derive(Clone, Copy, PartialEq)]
enum Ending {
    /// Each must finish by itself.
    OnCompletion,
    /// An enclosing block interrupts them, so they may be endless.
    OnInterrupt,
}

impl BenchLowering<'_> {
    pub(super) fn phase_actions(&mut self, phase: Decl) -> Vec<Action> {
        self.body(phase, Ending::OnCompletion)
    }

    fn body(&mut self, block: Decl, ending: Ending) -> Vec<Action> {
        block
            .declarations()
            .filter_map(|action| self.action(action, ending))
            .collect()
    }

    fn action(&mut self, action: Decl, ending: Ending) -> Option<Action> {
        if is_endless(action) && ending == Ending::OnCompletion {
            let message = "this never ends; put it in `during` or `background`";
            return self.report.invalid(action.head, message);
        }

        Some(match action.keyword {
            "sequence" => Action::Sequence(self.body(action, ending)),
            "parallel" => Action::Parallel(self.body(action, ending)),
            "background" => Action::Background(self.body(action, Ending::OnInterrupt)),
            // `sleep` is a `during` with nothing in it.
            "during" | "sleep" => {
                let duration = self.argument(action, Dimension::Time)?;
                Action::During(duration, self.body(action, Ending::OnInterrupt))
            }
            "within" => {
                let deadline = self.argument(action, Dimension::Time)?;
                Action::Within(deadline, self.body(action, Ending::OnCompletion))
            }
            "at" => {
                let rate = self.argument(action, Dimension::Frequency)?;
                Action::At(rate, self.body(action, Ending::OnInterrupt))
            }
            "repeat" => Action::Repeat(self.repeat_count(action)?, self.body(action, ending)),
            "send" => Action::Exchange(self.exchange(action, Verb::Send)?),
            "call" => Action::Exchange(self.exchange(action, Verb::Call)?),
            "await" => Action::Exchange(self.exchange(action, Verb::Await)?),
            "replay" => self.replay(action),
            "run" => Action::Run(name_of(action).into()),
            _ => return None,
        })
    }

    /// The quantity after an action's keyword, such as the `10 Hz` in `at 10 Hz`.
    fn argument(&mut self, action: Decl, dimension: Dimension) -> Option<Formula> {
        let expr = action.value.as_ref()?;
        self.checked_formula(expr, |formula, row| formula.quantity(row, Some(dimension)))
    }

    fn repeat_count(&mut self, repeat: Decl) -> Option<Formula> {
        match &repeat.value {
            Some(expr) => self.checked_formula(expr, |formula, row| formula.value(row)?.count()),
            None => Some(Formula::Constant(Datum::Integer(FOREVER))),
        }
    }

    fn exchange(&mut self, action: Decl, verb: Verb) -> Option<Exchange> {
        // Relative names are resolved as in a node called `/bench`.
        let name = match NodeName::new("/", "bench").expand(name_of(action)) {
            Ok(name) => name,
            Err(cause) => {
                return self
                    .report
                    .fail(INVALID_NAME.at(action.head, cause.to_string()));
            }
        };

        let expected = match verb {
            Verb::Send | Verb::Await => Expected::Message,
            Verb::Call => Expected::ServiceOrAction,
        };
        let type_name =
            self.types
                .endpoint_type(action.annotation.first()?, expected, self.report)?;

        Some(Exchange {
            verb,
            name,
            type_name: type_name.to_string(),
            message: self.message(&action.members)?,
            span: action.head,
        })
    }

    fn replay(&mut self, replay: Decl) -> Action {
        let speed = replay.get("speed").and_then(|expr| {
            self.checked_formula(expr, |formula, row| formula.quantity(row, None))
        });
        Action::Replay {
            bag: self.sources.beside(replay.head.file, name_of(replay)),
            speed: speed.unwrap_or(Formula::Constant(Datum::Integer(1))),
            topics: self.report.read_texts(replay.get_list("topics")),
        }
    }
}

fn is_endless(action: Decl) -> bool {
    match action.keyword {
        "at" => true,
        "repeat" => action.value.is_none(),
        _ => false,
    }
}
