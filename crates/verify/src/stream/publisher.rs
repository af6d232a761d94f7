//! The publisher: it registers, sends the blocks, and ends in `DELIVERED` or `FAILED`.

use super::parameters::{Fault, Joiner, Stream};
use super::variables::publisher_at::{
    BLOCKED, DELIVERED, FAIL, FAILED, IDLE, SEND, SUCCESS, WAIT_ACK, WAIT_SYNC,
};
use super::variables::{PublisherVars, Shared, SubscriberVars, subscriber_at};
use crate::checker::{Expr, Model, Module, Update, Var};

pub fn define(model: &mut Model, stream: &Stream, shared: &Shared) {
    let mut module = model.module("publisher");
    let timeout = stream.timing.steps(stream.timing.timeout);
    let publisher = Publisher {
        stream,
        shared,
        state: shared.publisher.state,
        retries: module.counter("count", stream.retries),
        clock: module.counter("p_clock", timeout),
        timeout,
    };

    publisher.define_registration(&mut module);
    if stream.is_reliable {
        publisher.define_reliable_sending(&mut module);
    } else {
        publisher.define_best_effort_sending(&mut module);
    }
    publisher.define_time(&mut module);
    publisher.define_ending(&mut module);
}

struct Publisher<'a> {
    stream: &'a Stream,
    shared: &'a Shared,
    state: Var,
    /// How often the current block has been sent again.
    retries: Var,
    /// The steps since the current block was last sent.
    clock: Var,
    timeout: i32,
}

impl Publisher<'_> {
    fn define_registration(&self, module: &mut Module) {
        let PublisherVars { state, block, .. } = self.shared.publisher;
        let may_start = match self.stream.joiner {
            Joiner::Early => !self.shared.subscriber.state.is(subscriber_at::IDLE),
            Joiner::Late | Joiner::Either => Expr::TRUE,
        };

        module.on("publish", state.is(IDLE) & may_start, [state.to(BLOCKED)]);
        module.on("pair", state.is(BLOCKED), [state.to(SEND), block.to(1)]);
        module.on("refuse", state.is(BLOCKED), [state.to(FAIL)]);
    }

    fn define_reliable_sending(&self, module: &mut Module) {
        let Publisher {
            state,
            retries,
            clock,
            ..
        } = *self;
        module.on("send", state.is(SEND), [state.to(WAIT_ACK)]);

        // An acknowledgement with the other flag is for an earlier block, and is ignored.
        let is_awaited =
            || state.is(WAIT_ACK) & self.shared.ack.flag.equals(self.shared.publisher.flag);
        module.on(
            "ack_arrives",
            is_awaited() & self.has_more_blocks(),
            self.next_block(),
        );
        module.reset_on(
            "ack_arrives",
            is_awaited() & !self.has_more_blocks(),
            [state.to(SUCCESS)],
        );
        module.on("ack_arrives", !is_awaited(), []);

        if self.stream.fault != Some(Fault::NoTimeout) {
            let may_retry = self.has_timed_out() & retries.below(self.stream.retries);
            let retry = [state.to(SEND), retries.to(retries.plus(1)), clock.to(0)];
            module.on("retransmit", may_retry, retry);

            let is_out_of_retries = self.has_timed_out() & retries.is(self.stream.retries);
            module.reset_on("give_up", is_out_of_retries, [state.to(WAIT_SYNC)]);
        }
    }

    fn define_best_effort_sending(&self, module: &mut Module) {
        let state = self.state;
        let SubscriberVars {
            has_last, is_whole, ..
        } = self.shared.subscriber;

        let can_send = || state.is(SEND) & self.shared.frame.in_flight.is(0);
        module.on(
            "send",
            can_send() & self.has_more_blocks(),
            self.next_block(),
        );
        module.on(
            "send",
            can_send() & !self.has_more_blocks(),
            [state.to(WAIT_ACK)],
        );

        // Nothing is acknowledged. The stream ends when its last block arrives, or is overdue.
        let is_complete = state.is(WAIT_ACK) & has_last.is(1) & is_whole.is(1);
        module.reset_on("complete", is_complete, [state.to(SUCCESS)]);

        let has_gap = has_last.is(1) & is_whole.is(0);
        let is_overdue = has_last.is(0) & self.has_timed_out();
        let has_failed = state.is(WAIT_ACK) & (has_gap | is_overdue);
        module.reset_on("give_up", has_failed, [state.to(WAIT_SYNC)]);
    }

    fn define_time(&self, module: &mut Module) {
        let Publisher {
            state,
            stream,
            shared,
            ..
        } = *self;
        let is_waiting = state.is(WAIT_ACK)
            & (Expr::from(stream.is_reliable) | shared.subscriber.has_last.is(0));

        let mut is_idle =
            state.is(BLOCKED) | state.is(DELIVERED) | state.is(FAILED) | state.is(IDLE);
        if !stream.is_reliable {
            // It waits for the channel to become free.
            is_idle = is_idle | (state.is(SEND) & shared.frame.in_flight.is(1));
        }
        let waits_for_ever = stream.is_reliable && stream.fault == Some(Fault::NoTimeout);
        is_idle = is_idle | (self.has_timed_out() & waits_for_ever.into());

        module.pass_time(self.clock, is_waiting, self.timeout, is_idle);
    }

    fn define_ending(&self, module: &mut Module) {
        let state = self.state;
        module.on("sync", state.is(WAIT_SYNC), [state.to(FAIL)]);
        module.reset_on("end", state.is(SUCCESS), [state.to(DELIVERED)]);
        module.reset_on("end", state.is(FAIL), [state.to(FAILED)]);
    }

    fn has_more_blocks(&self) -> Expr {
        self.shared.publisher.block.below(self.stream.blocks)
    }

    fn has_timed_out(&self) -> Expr {
        self.state.is(WAIT_ACK) & self.clock.is(self.timeout)
    }

    fn next_block(&self) -> Vec<Update> {
        let PublisherVars { state, block, flag } = self.shared.publisher;
        vec![
            block.to(block.plus(1)),
            flag.to(flag.flipped()),
            self.retries.to(0),
            self.clock.to(0),
            state.to(SEND),
        ]
    }
}
