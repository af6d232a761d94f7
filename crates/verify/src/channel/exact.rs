//! The first attempt at one message, as a Markov chain over its IP packets.

use super::Setup;
use crate::checker::{Model, Query};
use roswright_check::budget::wire::Format;

impl Setup {
    /// The IP packets of one message, and their bytes on the link.
    pub fn packets(&self) -> (f64, f64) {
        let each = self
            .format()
            .datagrams(self.size.into())
            .map(|(count, content)| (count, Format::packets(content, self.mtu)));
        each.into_iter().fold((0.0, 0.0), |sum, (count, own)| {
            (sum.0 + count * own.0, sum.1 + count * own.1)
        })
    }

    pub(super) fn ip_fragments(&self) -> bool {
        self.format()
            .datagrams(self.size.into())
            .iter()
            .any(|&(count, content)| count > 0.0 && Format::packets(content, self.mtu).0 > 1.0)
    }
}

pub fn first_attempt(setup: &Setup) -> Model {
    let (mut model, (packets, bytes)) = (Model::default(), setup.packets());
    let mut link = model.module("link");
    let (sent, is_lost) = (
        link.counter("sent", packets as i32),
        link.counter("is_lost", 1),
    );
    // After a packet that got through, an outage has had only its time to begin.
    let after_success = setup
        .burst
        .filter(|_| setup.loss < 1.0)
        .map_or(setup.loss, |burst| {
            let spacing = 8.0 * bytes / packets / setup.bandwidth;
            setup.loss * (1.0 - (-spacing / (burst * (1.0 - setup.loss))).exp())
        });
    for (guard, loss) in [
        (sent.is(0), setup.loss),
        (sent.at_least(1) & sent.below(packets as i32), after_success),
    ] {
        link.draw(
            "packet",
            is_lost.is(0) & guard,
            [
                (1.0 - loss, vec![sent.to(sent.plus(1))]),
                (loss, vec![sent.to(0), is_lost.to(1)]),
            ],
        );
    }
    let finished = sent.is(packets as i32) | is_lost.is(1);
    link.on("rest", finished.clone(), []);
    model.labels = vec![
        ("delivered", sent.is(packets as i32)),
        ("finished", finished),
    ];
    model.ask("first_attempt", Query::Reach("delivered"));
    model
}
