//! Puts the model of a stream together, with the figures that are computed on it.

use super::parameters::Stream;
use super::variables::{Shared, publisher_at};
use super::{channels, data_space, publisher, subscriber};
use crate::checker::{FINISHED, Model, Query, TICK};

/// A property of a stream's model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Figure {
    /// The probability that the publisher learns that all blocks have arrived.
    Success,
    /// The probability that the publisher is refused, or gives up.
    Failure,
    ExpectedBlocks,
    ExpectedTime,
    SuccessWithin,
    BlocksWithin,
}

impl Stream {
    pub fn model(&self) -> Model {
        let mut model = Model::default();
        model.comment = format!(
            "A stream of {} blocks. The action `{TICK}` is one step of time.",
            self.blocks
        );

        let shared = Shared::declare(&mut model, self.blocks);
        publisher::define(&mut model, self, &shared);
        subscriber::define(&mut model, self, &shared);
        data_space::define(&mut model, self, &shared);
        channels::define_forward(&mut model, self, &shared);
        channels::define_return(&mut model, self, &shared);

        let success = shared.publisher.state.is(publisher_at::DELIVERED);
        let failure = shared.publisher.state.is(publisher_at::FAILED);
        model.add_label(FINISHED, success.clone() | failure.clone());
        model.add_label("success", success);
        model.add_label("failure", failure);

        for figure in self.figures() {
            model.add_property(figure.property_name(), self.query(figure));
        }
        model
    }

    /// The properties of the model, in order.
    pub(super) fn figures(&self) -> Vec<Figure> {
        let mut figures = vec![
            Figure::Success,
            Figure::Failure,
            Figure::ExpectedBlocks,
            Figure::ExpectedTime,
        ];
        if self.timing.within.is_some() {
            figures.extend([Figure::SuccessWithin, Figure::BlocksWithin]);
        }
        figures
    }

    pub(super) fn query(&self, figure: Figure) -> Query {
        let steps = self.timing.steps(self.timing.within.unwrap_or_default()) as u32;

        match figure {
            Figure::Success => Query::Reach { goal: "success" },
            Figure::Failure => Query::Reach { goal: "failure" },
            Figure::ExpectedBlocks => Query::CountUntil {
                action: "receive",
                goal: FINISHED,
            },
            Figure::ExpectedTime => Query::CountUntil {
                action: TICK,
                goal: FINISHED,
            },
            Figure::SuccessWithin => Query::ReachWithin {
                goal: "success",
                steps,
            },
            Figure::BlocksWithin => Query::CountWithin {
                action: "receive",
                steps,
            },
        }
    }
}

impl Figure {
    /// Its name in an exported model.
    pub fn property_name(self) -> &'static str {
        match self {
            Figure::Success => "success",
            Figure::Failure => "failure",
            Figure::ExpectedBlocks => "expected_blocks",
            Figure::ExpectedTime => "expected_time",
            Figure::SuccessWithin => "success_within",
            Figure::BlocksWithin => "blocks_within",
        }
    }
}
