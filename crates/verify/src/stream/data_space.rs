//! The global data space: it enters participants in its tables, and pairs publisher and subscriber.
//!
//! It handles one request at a time: `PUB` or `SUB` while it registers a participant, and then
//! `P_MATCH` or `S_MATCH` while it looks for the partner.

use super::parameters::Stream;
use super::variables::data_space_at::{IDLE, NAMES, OVER, P_MATCH, PUB, REFUSE, S_MATCH, SUB};
use super::variables::{Shared, publisher_at};
use crate::checker::{Expr, Model, Module, Var};

pub fn define(model: &mut Model, stream: &Stream, shared: &Shared) {
    let mut module = model.module("data_space");
    let max_steps = stream.timing.steps(stream.timing.matching.max);
    // More entries than participants change nothing, and would only widen the state.
    let table_size = stream.table_size.min(stream.others + 1);

    let space = DataSpace {
        stream,
        table_size,
        state: module.location("g_state", NAMES),
        clock: module.counter("g_clock", max_steps),
        others: module.counter("others", stream.others),
        publishers: module.counter("p_table", table_size),
        subscribers: module.counter("s_table", table_size),
        subscriber_was_unmatched: module.bit("s_fail_table"),
        holds_data: module.bit("data_pool"),
        has_subscriber: module.bit("is_listed"),
    };
    space.define_other_participants(&mut module);
    space.define_registration(&mut module);
    space.define_matching(&mut module, shared);

    let DataSpace { state, clock, .. } = space;
    module.pass_time(
        clock,
        state.is(PUB) | state.is(SUB),
        max_steps,
        state.is(OVER),
    );
    module.reset_on("end", Expr::TRUE, [state.to(OVER)]);
}

struct DataSpace<'a> {
    stream: &'a Stream,
    table_size: i32,
    state: Var,
    /// The steps that the current request has taken.
    clock: Var,
    /// How many other participants have registered.
    others: Var,
    /// The used entries of each table.
    publishers: Var,
    subscribers: Var,
    subscriber_was_unmatched: Var,
    /// Our publisher has registered a durable stream.
    holds_data: Var,
    /// Our subscriber has registered.
    has_subscriber: Var,
}

impl DataSpace<'_> {
    fn define_other_participants(&self, module: &mut Module) {
        let DataSpace { state, others, .. } = *self;
        let tables = [
            ("other_publishes", self.publishers),
            ("other_subscribes", self.subscribers),
        ];

        for (action, table) in tables {
            let guard = state.is(IDLE) & others.below(self.stream.others);
            let take_entry = table.to(table.plus(1).capped(self.table_size));
            module.on(action, guard, [others.to(others.plus(1)), take_entry]);
        }
    }

    fn define_registration(&self, module: &mut Module) {
        let DataSpace {
            state,
            clock,
            publishers,
            subscribers,
            table_size,
            stream,
            ..
        } = *self;
        module.on("publish", state.is(IDLE), [state.to(PUB)]);
        module.on("subscribe", state.is(IDLE), [state.to(SUB)]);

        let min_steps = stream.timing.steps(stream.timing.matching.min);
        let is_due = |request| state.is(request) & clock.at_least(min_steps);
        module.on(
            "register",
            is_due(PUB) & publishers.below(table_size),
            [
                state.to(P_MATCH),
                clock.to(0),
                publishers.to(publishers.plus(1)),
                self.holds_data.to(i32::from(stream.is_durable)),
            ],
        );
        module.on(
            "register",
            is_due(SUB) & subscribers.below(table_size),
            [
                state.to(S_MATCH),
                clock.to(0),
                subscribers.to(subscribers.plus(1)),
                self.has_subscriber.to(1),
            ],
        );

        let is_full =
            (is_due(PUB) & publishers.is(table_size)) | (is_due(SUB) & subscribers.is(table_size));
        module.reset_on("table_full", is_full, [state.to(REFUSE)]);
    }

    fn define_matching(&self, module: &mut Module, shared: &Shared) {
        let DataSpace {
            state,
            holds_data,
            has_subscriber,
            ..
        } = *self;

        let finds_subscriber = state.is(P_MATCH) & has_subscriber.is(1);
        let finds_data = state.is(S_MATCH) & holds_data.is(1);
        module.reset_on("pair", finds_subscriber | finds_data, [state.to(OVER)]);

        // A lone subscriber can wait for its partner. A lone publisher can only if it is durable.
        let is_lone_subscriber = state.is(S_MATCH) & holds_data.is(0);
        module.on(
            "no_match",
            is_lone_subscriber,
            [state.to(IDLE), self.subscriber_was_unmatched.to(1)],
        );

        let is_lone_publisher = state.is(P_MATCH) & has_subscriber.is(0);
        let next = if self.stream.is_durable { IDLE } else { REFUSE };
        module.on("no_match", is_lone_publisher, [state.to(next)]);

        // If the subscriber was turned away first, the publisher must still ask, to be refused.
        module.on("publish", state.is(REFUSE), []);
        let publisher_waits = shared.publisher.state.is(publisher_at::BLOCKED);
        module.on(
            "refuse",
            state.is(REFUSE) & publisher_waits,
            [state.to(OVER)],
        );
    }
}
