//! Exact figures: the first attempt at a message as a Markov chain over its IP packets, and what
//! follows from it where there is no second attempt.

use super::prediction::{Estimate, Prediction};
use super::setup::Setup;
use super::system::Channel;
use crate::checker::{Branch, FINISHED, Model, Query, check};
use roswright_model::graph::Graph;
use roswright_model::output_file::OutputFile;

/// Keeps a time that is a whole number of periods from being rounded down to one fewer.
const PERIOD_TOLERANCE: f64 = 1e-9;
const MAX_TOPIC_CHARS_IN_FILE_NAME: usize = 100;

/// The probability that all packets of a message arrive.
pub(super) fn first_attempt_probability(setup: &Setup) -> f64 {
    // The model leaves a scheduler no choice, so both bounds are the same.
    check(&first_attempt_model(setup)).map_or(0.0, |solution| solution.bounds[0].min)
}

fn first_attempt_model(setup: &Setup) -> Model {
    let packets = setup.message_on_wire().packets as i32;

    let mut model = Model::default();
    let mut link = model.module("link");
    let sent = link.counter("sent", packets);
    let is_lost = link.bit("is_lost");

    let first_packet = (sent.is(0), setup.loss);
    let later_packets = (
        sent.at_least(1) & sent.below(packets),
        loss_after_success(setup),
    );
    for (guard, loss) in [first_packet, later_packets] {
        let arrives = Branch::new(1.0 - loss, [sent.to(sent.plus(1))]);
        let lost = Branch::new(loss, [sent.to(0), is_lost.to(1)]);
        link.on_random("packet", is_lost.is(0) & guard, [arrives, lost]);
    }

    let finished = sent.is(packets) | is_lost.is(1);
    link.on("rest", finished.clone(), []);

    model.add_label("delivered", sent.is(packets));
    model.add_label(FINISHED, finished);
    model.add_property("first_attempt", Query::Reach { goal: "delivered" });
    model
}

/// The probability of losing a packet that follows one that arrived.
fn loss_after_success(setup: &Setup) -> f64 {
    let Some(burst) = setup.burst.filter(|_| setup.loss < 1.0) else {
        return setup.loss;
    };

    // The link was up a moment ago. The chance that it is down approaches `loss` exponentially.
    let message = setup.message_on_wire();
    let packet_time = setup.transmission_time(message.bytes / message.packets);
    let time_constant = burst * (1.0 - setup.loss);
    setup.loss * (1.0 - (-packet_time / time_constant).exp())
}

/// Fills in the figures of a channel on which each message has one attempt, independent of the others.
pub(super) fn add_exact_figures(setup: &Setup, prediction: &mut Prediction) {
    let delay = setup.transmission_time(setup.message_on_wire().bytes) + setup.delay;
    let expires = setup.lifespan.is_some_and(|lifespan| lifespan < delay);
    let delivery = if expires {
        0.0
    } else {
        prediction.first_attempt
    };

    prediction.delivery = Some(Estimate::exact(delivery));
    if delivery > 0.0 {
        prediction.delay_mean = Some(Estimate::exact(delay));
        prediction.delay_p99 = Some(Estimate::exact(delay));
        prediction.jitter = Some(Estimate::exact(0.0));
    }

    let Some(rate) = setup.rate else {
        return;
    };

    // Gaps are geometric: one is longer than n periods if n messages in a row are lost.
    let periods_in = |time: f64| time * rate + PERIOD_TOLERANCE;
    let gap_exceeds = |time: f64| (1.0 - delivery).powf(periods_in(time).floor());
    prediction.deadline_miss = setup.deadline.map(gap_exceeds).map(Estimate::exact);

    // The topic is unavailable if all messages in the last `max_silence` were lost. That time holds
    // one message more than its whole periods as often as its fractional part says.
    let max_silence = setup.max_silence(1.0 / rate);
    let extra_message_arrives = delivery * periods_in(max_silence).fract();
    let unavailability = gap_exceeds(max_silence) * (1.0 - extra_message_arrives);
    prediction.availability = Some(Estimate::exact(1.0 - unavailability));
}

/// The PRISM files with each channel's first attempt.
pub fn prism_files(graph: &Graph, channels: &[Channel]) -> Vec<OutputFile> {
    let mut files = Vec::new();

    for (index, channel) in channels.iter().enumerate() {
        let topic = channel.topic;
        let from = &graph.nodes[channel.publisher.node];
        let to = &graph.nodes[channel.subscription.node];
        let mut model = first_attempt_model(&channel.setup);
        model.comment =
            format!("The first attempt at a message on `{topic}`, from {from} to {to}.");

        let safe_name: String = topic
            .chars()
            .take(MAX_TOPIC_CHARS_IN_FILE_NAME)
            .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
            .collect();
        files.extend(model.to_prism(&format!("{index}{safe_name}")));
    }
    files
}
