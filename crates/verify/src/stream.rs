//! A stream of blocks from a publisher to a subscriber, after Lu, Li, Guan, Wang and Shi (2021).
//!
//! The two register with a global data space, which pairs them. Then a reliable publisher sends each block until it
//! is acknowledged, or its retries are used up. Times are in steps.

use crate::checker::{Expr, Model, Query, TICK, Var};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Joiner {
    Early,
    Late,
    Either,
}

/// A mistake in the protocol, to show what the checker finds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// The publisher waits for an acknowledgement for ever.
    NoTimeout,
    /// The subscriber ignores a publisher that gives up.
    NoSync,
}

#[derive(Clone, Copy, Debug)]
pub struct Stream {
    pub blocks: i32,
    pub retries: i32,
    pub loss: f64,
    pub ack_loss: f64,
    pub is_reliable: bool,
    pub is_durable: bool,
    pub joiner: Joiner,
    pub table_size: i32,
    /// Further participants, which compete for the tables.
    pub others: i32,
    /// The least and the most, of a way through the channel and of a request to the data space.
    pub delay: [i32; 2],
    pub matching: [i32; 2],
    pub timeout: i32,
    pub within: Option<u32>,
    pub fault: Option<Fault>,
}

macro_rules! locations {
    ($module:ident: $($name:ident)*) => {
        mod $module {
            #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
            enum Numbers { $($name),* }
            $(pub const $name: i32 = Numbers::$name as i32;)*
            pub const WORDS: &[&str] = &[$(stringify!($name)),*];
        }
    };
}

locations!(publisher: IDLE BLOCKED SEND WAIT_ACK SUCCESS FAIL WAIT_SYNC DELIVERED FAILED);
locations!(subscriber: IDLE BLOCKED RECEIVE ACKNOWLEDGE OVER);
locations!(space: IDLE PUB P_MATCH SUB S_MATCH REFUSE OVER);

/// The variables that more than one module reads.
#[derive(Clone, Copy)]
struct Shared {
    publisher: Var,
    block: Var,
    flag: Var,
    subscriber: Var,
    expected: Var,
    is_whole: Var,
    has_last: Var,
    frame: Var,
    frame_flag: Var,
    frame_is_last: Var,
    follows_gap: Var,
    ack: Var,
    ack_flag: Var,
}

fn always() -> Expr {
    true.into()
}

impl Stream {
    pub fn model(&self) -> Model {
        let mut model = Model::default();
        let mut own = model.module("publisher");
        let (publisher, block, flag) = (
            own.location("p_state", publisher::WORDS),
            own.counter("block", self.blocks),
            own.counter("flag", 1),
        );
        let mut own = model.module("subscriber");
        let subscriber = own.location("s_state", subscriber::WORDS);
        let [expected, is_whole, has_last] =
            ["expected", "is_whole", "has_last"].map(|name| own.counter(name, 1));
        let mut own = model.module("channel");
        let [frame, frame_flag, frame_is_last, follows_gap] =
            ["frame", "frame_flag", "frame_is_last", "follows_gap"]
                .map(|name| own.counter(name, 1));
        let mut own = model.module("return_channel");
        let [ack, ack_flag] = ["ack", "ack_flag"].map(|name| own.counter(name, 1));
        let shared = Shared {
            publisher,
            block,
            flag,
            subscriber,
            expected,
            is_whole,
            has_last,
            frame,
            frame_flag,
            frame_is_last,
            follows_gap,
            ack,
            ack_flag,
        };
        self.publisher(&mut model, shared);
        self.subscriber(&mut model, shared);
        self.data_space(&mut model, shared);
        self.channels(&mut model, shared);

        model.comment = format!(
            "A stream of {} blocks. The action `{TICK}` is one step of time.",
            self.blocks
        );
        let (success, failure) = (
            publisher.is(publisher::DELIVERED),
            publisher.is(publisher::FAILED),
        );
        model.labels = vec![
            ("finished", success.clone() | failure.clone()),
            ("success", success),
            ("failure", failure),
        ];
        model.ask("success", Query::Reach("success"));
        model.ask("failure", Query::Reach("failure"));
        model.ask("expected_blocks", Query::Expect("receive", "finished"));
        model.ask("expected_time", Query::Expect(TICK, "finished"));
        if let Some(time) = self.within {
            model.ask("success_within", Query::ReachWithin("success", time));
            model.ask("blocks_within", Query::Accumulate("receive", time));
        }
        model
    }

    fn publisher(
        &self,
        model: &mut Model,
        Shared {
            publisher: at,
            block,
            flag,
            subscriber,
            is_whole,
            has_last,
            frame,
            ack_flag,
            ..
        }: Shared,
    ) {
        use publisher::*;
        let mut own = model.module("publisher");
        let (count, clock) = (
            own.counter("count", self.retries),
            own.counter("p_clock", self.timeout),
        );
        let may_start = if self.joiner == Joiner::Early {
            !subscriber.is(subscriber::IDLE)
        } else {
            always()
        };
        own.on("publish", at.is(IDLE) & may_start, [at.to(BLOCKED)]);
        own.on("pair", at.is(BLOCKED), [at.to(SEND), block.to(1)])
            .on("refuse", at.is(BLOCKED), [at.to(FAIL)]);
        let (has_more, timed_out) = (
            block.below(self.blocks),
            at.is(WAIT_ACK) & clock.is(self.timeout),
        );
        let mut rests = at.is(BLOCKED) | at.is(DELIVERED) | at.is(FAILED) | at.is(IDLE);
        let next = [
            block.to(block.plus(1)),
            flag.to(flag.flipped()),
            count.to(0),
            clock.to(0),
            at.to(SEND),
        ];
        if self.is_reliable {
            let is_answer = at.is(WAIT_ACK) & ack_flag.equals(flag);
            own.on("send", at.is(SEND), [at.to(WAIT_ACK)]);
            own.on("ack_arrives", is_answer.clone() & has_more.clone(), next)
                .reset(
                    "ack_arrives",
                    is_answer.clone() & !has_more,
                    [at.to(SUCCESS)],
                )
                .on("ack_arrives", !is_answer, []);
            if self.fault != Some(Fault::NoTimeout) {
                own.on(
                    "retransmit",
                    timed_out.clone() & count.below(self.retries),
                    [at.to(SEND), count.to(count.plus(1)), clock.to(0)],
                );
                own.reset(
                    "give_up",
                    timed_out.clone() & count.is(self.retries),
                    [at.to(WAIT_SYNC)],
                );
            }
        } else {
            // The stream ends with its last block, or when that is overdue.
            own.on("send", at.is(SEND) & frame.is(0) & has_more.clone(), next)
                .on(
                    "send",
                    at.is(SEND) & frame.is(0) & !has_more,
                    [at.to(WAIT_ACK)],
                );
            own.reset(
                "complete",
                at.is(WAIT_ACK) & has_last.is(1) & is_whole.is(1),
                [at.to(SUCCESS)],
            );
            own.reset(
                "give_up",
                at.is(WAIT_ACK)
                    & ((has_last.is(1) & is_whole.is(0)) | (has_last.is(0) & timed_out.clone())),
                [at.to(WAIT_SYNC)],
            );
            rests = rests | (at.is(SEND) & frame.is(1));
        }
        let waits = at.is(WAIT_ACK) & (Expr::from(self.is_reliable) | has_last.is(0));
        own.clock(
            clock,
            waits,
            self.timeout,
            rests | (timed_out & (self.fault == Some(Fault::NoTimeout) && self.is_reliable).into()),
        );
        own.on("sync", at.is(WAIT_SYNC), [at.to(FAIL)]);
        own.reset("end", at.is(SUCCESS), [at.to(DELIVERED)]).reset(
            "end",
            at.is(FAIL),
            [at.to(FAILED)],
        );
    }

    fn subscriber(
        &self,
        model: &mut Model,
        Shared {
            subscriber: at,
            publisher,
            expected,
            is_whole,
            has_last,
            frame_flag,
            frame_is_last,
            follows_gap,
            ..
        }: Shared,
    ) {
        use subscriber::*;
        let mut own = model.module("subscriber");
        let may_start = if self.joiner == Joiner::Late {
            !publisher.is(publisher::IDLE)
        } else {
            always()
        };
        own.on("subscribe", at.is(IDLE) & may_start, [at.to(BLOCKED)])
            .on("pair", at.is(BLOCKED), [at.to(RECEIVE), is_whole.to(1)]);
        if self.is_reliable {
            own.on(
                "receive",
                at.is(RECEIVE) & frame_flag.equals(expected),
                [at.to(ACKNOWLEDGE), expected.to(expected.flipped())],
            );
        } else {
            own.on(
                "receive",
                at.is(RECEIVE) & follows_gap.is(0),
                [has_last.to(frame_is_last)],
            );
            own.on(
                "receive",
                at.is(RECEIVE) & follows_gap.is(1),
                [has_last.to(frame_is_last), is_whole.to(0)],
            );
        }
        own.on(
            "duplicate",
            at.is(RECEIVE) & self.is_reliable.into() & !frame_flag.equals(expected),
            [at.to(ACKNOWLEDGE)],
        );
        own.on("acknowledge", at.is(ACKNOWLEDGE), [at.to(RECEIVE)]);
        own.on("sync", (self.fault != Some(Fault::NoSync)).into(), [])
            .on(TICK, !at.is(ACKNOWLEDGE), [])
            .reset("end", always(), [at.to(OVER)]);
    }

    fn data_space(&self, model: &mut Model, Shared { publisher, .. }: Shared) {
        use space::*;
        let mut own = model.module("data_space");
        let (at, clock, others) = (
            own.location("g_state", WORDS),
            own.counter("g_clock", self.matching[1]),
            own.counter("others", self.others),
        );
        // More entries than participants change nothing.
        let size = self.table_size.min(self.others + 1);
        let [p_table, s_table] = ["p_table", "s_table"].map(|name| own.counter(name, size));
        let [s_fail_table, data_pool, is_listed] =
            ["s_fail_table", "data_pool", "is_listed"].map(|name| own.counter(name, 1));
        for (action, table) in [("other_publishes", p_table), ("other_subscribes", s_table)] {
            own.on(
                action,
                at.is(IDLE) & others.below(self.others),
                [
                    others.to(others.plus(1)),
                    table.to(table.plus(1).capped(size)),
                ],
            );
        }
        own.on("publish", at.is(IDLE), [at.to(PUB)])
            .on("subscribe", at.is(IDLE), [at.to(SUB)]);
        let handled = |location| at.is(location) & clock.at_least(self.matching[0]);
        own.on(
            "register",
            handled(PUB) & p_table.below(size),
            [
                at.to(P_MATCH),
                clock.to(0),
                p_table.to(p_table.plus(1)),
                data_pool.to(i32::from(self.is_durable)),
            ],
        );
        own.on(
            "register",
            handled(SUB) & s_table.below(size),
            [
                at.to(S_MATCH),
                clock.to(0),
                s_table.to(s_table.plus(1)),
                is_listed.to(1),
            ],
        );
        own.reset(
            "table_full",
            (handled(PUB) & p_table.is(size)) | (handled(SUB) & s_table.is(size)),
            [at.to(REFUSE)],
        );
        own.reset(
            "pair",
            (at.is(P_MATCH) & is_listed.is(1)) | (at.is(S_MATCH) & data_pool.is(1)),
            [at.to(OVER)],
        );
        own.on(
            "no_match",
            at.is(S_MATCH) & data_pool.is(0),
            [at.to(IDLE), s_fail_table.to(1)],
        );
        own.on(
            "no_match",
            at.is(P_MATCH) & is_listed.is(0),
            [at.to(if self.is_durable { IDLE } else { REFUSE })],
        );
        own.on("publish", at.is(REFUSE), []).on(
            "refuse",
            at.is(REFUSE) & publisher.is(publisher::BLOCKED),
            [at.to(OVER)],
        );
        own.clock(
            clock,
            at.is(PUB) | at.is(SUB),
            self.matching[1],
            at.is(OVER),
        )
        .reset("end", always(), [at.to(OVER)]);
    }

    /// Each holds one frame, and drops a new one while it is full.
    fn channels(
        &self,
        model: &mut Model,
        Shared {
            block,
            flag,
            expected,
            frame,
            frame_flag,
            frame_is_last,
            follows_gap,
            ack,
            ack_flag,
            ..
        }: Shared,
    ) {
        let mut own = model.module("channel");
        let clock = own.counter("c_clock", self.delay[1]);
        // A lost frame takes its time too, and is lost at the far end.
        let is_lost = own.counter("is_lost", 1);
        for (is_last, guard) in [(0, block.below(self.blocks)), (1, block.is(self.blocks))] {
            let sent = |lost| {
                vec![
                    frame.to(1),
                    frame_flag.to(flag),
                    frame_is_last.to(is_last),
                    is_lost.to(lost),
                ]
            };
            own.draw(
                "send",
                frame.is(0) & guard,
                [(1.0 - self.loss, sent(0)), (self.loss, sent(1))],
            );
        }
        let arrives = |lost| frame.is(1) & is_lost.is(lost) & clock.at_least(self.delay[0]);
        own.on("send", frame.is(1), [])
            .reset("receive", arrives(0), [])
            .reset("duplicate", arrives(0), []);
        own.reset(
            "lose",
            arrives(1),
            [follows_gap.to(i32::from(!self.is_reliable))],
        );
        own.clock(clock, frame.is(1), self.delay[1], frame.is(0))
            .reset("end", always(), []);

        let mut own = model.module("return_channel");
        let clock = own.counter("r_clock", self.delay[1]);
        own.draw(
            "acknowledge",
            ack.is(0),
            [
                (
                    1.0 - self.ack_loss,
                    vec![ack.to(1), ack_flag.to(expected.flipped())],
                ),
                (self.ack_loss, vec![]),
            ],
        );
        own.on("acknowledge", ack.is(1), []).reset(
            "ack_arrives",
            ack.is(1) & clock.at_least(self.delay[0]),
            [],
        );
        own.clock(clock, ack.is(1), self.delay[1], ack.is(0))
            .reset("end", always(), []);
    }
}
