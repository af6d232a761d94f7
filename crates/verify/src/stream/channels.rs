//! The two lossy channels. Each holds one frame, and drops a new one while it is full.

use super::parameters::Stream;
use super::variables::Shared;
use crate::checker::{Branch, Expr, Model};

/// The channel that carries blocks to the subscriber.
pub fn define_forward(model: &mut Model, stream: &Stream, shared: &Shared) {
    let min_steps = stream.timing.steps(stream.timing.delay.min);
    let max_steps = stream.timing.steps(stream.timing.delay.max);
    let Shared {
        frame, publisher, ..
    } = shared;

    let mut module = model.module("channel");
    let clock = module.counter("c_clock", max_steps);
    // A lost frame takes its time too, and vanishes at the far end.
    let is_lost = module.bit("is_lost");

    let positions = [
        (0, publisher.block.below(stream.blocks)),
        (1, publisher.block.is(stream.blocks)),
    ];
    for (is_last, guard) in positions {
        let load = |lost| {
            [
                frame.in_flight.to(1),
                frame.flag.to(publisher.flag),
                frame.is_last.to(is_last),
                is_lost.to(lost),
            ]
        };
        let branches = [
            Branch::new(1.0 - stream.loss, load(0)),
            Branch::new(stream.loss, load(1)),
        ];
        module.on_random("send", frame.in_flight.is(0) & guard, branches);
    }
    module.on("send", frame.in_flight.is(1), []);

    let is_due = |lost| frame.in_flight.is(1) & is_lost.is(lost) & clock.at_least(min_steps);
    module.reset_on("receive", is_due(0), []);
    module.reset_on("duplicate", is_due(0), []);
    let leaves_gap = i32::from(!stream.is_reliable);
    module.reset_on("lose", is_due(1), [frame.follows_gap.to(leaves_gap)]);

    module.pass_time(
        clock,
        frame.in_flight.is(1),
        max_steps,
        frame.in_flight.is(0),
    );
    module.reset_on("end", Expr::TRUE, []);
}

/// The channel that carries acknowledgements back to the publisher.
pub fn define_return(model: &mut Model, stream: &Stream, shared: &Shared) {
    let min_steps = stream.timing.steps(stream.timing.delay.min);
    let max_steps = stream.timing.steps(stream.timing.delay.max);
    let ack = &shared.ack;

    let mut module = model.module("return_channel");
    let clock = module.counter("r_clock", max_steps);

    // The subscriber has flipped its flag already, and expects the next block.
    let received_flag = shared.subscriber.expected_flag.flipped();
    let sent = Branch::new(
        1.0 - stream.ack_loss,
        [ack.in_flight.to(1), ack.flag.to(received_flag)],
    );
    let lost = Branch::new(stream.ack_loss, []);
    module.on_random("acknowledge", ack.in_flight.is(0), [sent, lost]);
    module.on("acknowledge", ack.in_flight.is(1), []);

    let is_due = ack.in_flight.is(1) & clock.at_least(min_steps);
    module.reset_on("ack_arrives", is_due, []);

    module.pass_time(clock, ack.in_flight.is(1), max_steps, ack.in_flight.is(0));
    module.reset_on("end", Expr::TRUE, []);
}
