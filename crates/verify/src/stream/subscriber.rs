//! The subscriber: it registers, receives blocks, and acknowledges them if the stream is reliable.

use super::parameters::{Fault, Joiner, Stream};
use super::variables::subscriber_at::{ACKNOWLEDGE, BLOCKED, IDLE, OVER, RECEIVE};
use super::variables::{Shared, SubscriberVars, publisher_at};
use crate::checker::{Expr, Model, TICK};

pub fn define(model: &mut Model, stream: &Stream, shared: &Shared) {
    let mut module = model.module("subscriber");
    let SubscriberVars {
        state,
        expected_flag,
        is_whole,
        has_last,
    } = shared.subscriber;
    let frame = &shared.frame;

    let may_start = match stream.joiner {
        Joiner::Late => !shared.publisher.state.is(publisher_at::IDLE),
        Joiner::Early | Joiner::Either => Expr::TRUE,
    };
    module.on("subscribe", state.is(IDLE) & may_start, [state.to(BLOCKED)]);
    module.on(
        "pair",
        state.is(BLOCKED),
        [state.to(RECEIVE), is_whole.to(1)],
    );

    if stream.is_reliable {
        let is_new = state.is(RECEIVE) & frame.flag.equals(expected_flag);
        let accept = [
            state.to(ACKNOWLEDGE),
            expected_flag.to(expected_flag.flipped()),
        ];
        module.on("receive", is_new, accept);
    } else {
        let is_next = state.is(RECEIVE) & frame.follows_gap.is(0);
        module.on("receive", is_next, [has_last.to(frame.is_last)]);

        let follows_gap = state.is(RECEIVE) & frame.follows_gap.is(1);
        module.on(
            "receive",
            follows_gap,
            [has_last.to(frame.is_last), is_whole.to(0)],
        );
    }

    // A block comes again if its acknowledgement was lost or late, so it is acknowledged again.
    let is_duplicate =
        state.is(RECEIVE) & stream.is_reliable.into() & !frame.flag.equals(expected_flag);
    module.on("duplicate", is_duplicate, [state.to(ACKNOWLEDGE)]);
    module.on("acknowledge", state.is(ACKNOWLEDGE), [state.to(RECEIVE)]);

    let accepts_sync = stream.fault != Some(Fault::NoSync);
    module.on("sync", accepts_sync.into(), []);
    // Acknowledging takes no time.
    module.on(TICK, !state.is(ACKNOWLEDGE), []);
    module.reset_on("end", Expr::TRUE, [state.to(OVER)]);
}
