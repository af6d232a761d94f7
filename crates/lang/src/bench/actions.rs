//! What a phase does.

use super::Lowering;
use crate::declarations::{Decl, Members, name_of};
use crate::rules::INVALID_NAME;
use roswright_model::bench::{Action, Datum, Exchange, Formula, Verb};
use roswright_model::names::NodeName;
use roswright_model::units::Dimension;

impl Lowering<'_> {
    /// `is_bounded` says that something around the block ends it.
    pub(super) fn actions(&mut self, block: Decl, is_bounded: bool) -> Vec<Action> {
        block
            .declarations()
            .filter_map(|own| self.action(own, is_bounded))
            .collect()
    }

    fn action(&mut self, own: Decl, is_bounded: bool) -> Option<Action> {
        let (value, time) = (own.value.as_ref(), Some(Dimension::Time));
        Some(match own.keyword {
            "sequence" => Action::Sequence(self.actions(own, is_bounded)),
            "parallel" => Action::Parallel(self.actions(own, is_bounded)),
            "background" => Action::Background(self.actions(own, true)),
            "during" | "sleep" => {
                Action::During(self.quantity(value, time)?, self.actions(own, true))
            }
            "within" => Action::Within(self.quantity(value, time)?, self.actions(own, false)),
            "at" | "repeat" if !is_bounded && (own.keyword == "at" || value.is_none()) => {
                self.report.invalid(
                    own.head,
                    "this never ends; put it in `during` or `background`",
                )?
            }
            "at" => Action::At(
                self.quantity(value, Some(Dimension::Frequency))?,
                self.actions(own, true),
            ),
            "repeat" => {
                let times = value.map_or(
                    Some(Formula::Constant(Datum::Whole(i64::MAX.into()))),
                    |expr| self.tried(expr, |formula, row| formula.value(row)?.count().map(drop)),
                );
                Action::Repeat(times?, self.actions(own, is_bounded))
            }
            "send" => self.exchange(own, Verb::Send)?,
            "call" => self.exchange(own, Verb::Call)?,
            "await" => self.exchange(own, Verb::Await)?,
            "replay" => Action::Replay {
                bag: self.sources.beside(own.head.file, name_of(own)),
                speed: self
                    .quantity(own.get("speed"), None)
                    .unwrap_or(Formula::Constant(Datum::Whole(1))),
                topics: own
                    .list("topics")
                    .iter()
                    .filter_map(|topic| self.report.text(Some(topic)))
                    .collect(),
            },
            "run" => Action::Run(name_of(own).into()),
            _ => return None,
        })
    }

    fn exchange(&mut self, own: Decl, verb: Verb) -> Option<Action> {
        let name = NodeName::new("/", "bench")
            .expand(name_of(own))
            .map_or_else(
                |cause| self.report.fail(INVALID_NAME.at(own.head, cause)),
                Some,
            )?;
        let type_name = self
            .types
            .of_endpoint(own.annotation.first()?, verb != Verb::Call, self.report)?
            .to_string();
        Some(Action::Exchange(Exchange {
            verb,
            name,
            type_name,
            message: self.record(&own.members)?,
            span: own.head,
        }))
    }
}
