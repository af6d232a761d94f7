//! Chooses how to predict a channel: in closed form where messages are independent, or by simulation.

use super::estimate::add_simulated_figures;
use super::exact::{add_exact_figures, first_attempt_probability};
use super::prediction::{Collapse, Prediction};
use super::setup::Setup;
use super::simulate::is_too_large_to_simulate;

pub fn predict(setup: &Setup) -> Prediction {
    let mut prediction = Prediction {
        first_attempt: first_attempt_probability(setup),
        ..Prediction::default()
    };

    let message_time = setup.transmission_time(setup.message_on_wire().bytes);
    let utilization = setup.rate.unwrap_or(0.0) * message_time;
    if utilization >= 1.0 || message_time.is_infinite() {
        prediction.collapse = Some(Collapse::Overloaded);
        return prediction;
    }

    // One message affects the next through retransmissions, through an outage that spans both, or
    // through the IP fragments that it leaves in the receiver's memory.
    let is_lossy = setup.loss > 0.0;
    let retransmits = is_lossy && setup.is_reliable;
    let needs_simulation =
        retransmits || (is_lossy && (setup.burst.is_some() || setup.has_ip_fragments()));

    match setup.rate {
        Some(rate) if needs_simulation && is_too_large_to_simulate(setup, rate) => {
            prediction
                .notes
                .push("it has too many packets to be simulated");
        }
        Some(rate) if needs_simulation => add_simulated_figures(setup, rate, &mut prediction),
        None if retransmits => {
            prediction
                .notes
                .push("its rate is not known; give the publisher a `rate`");
        }
        _ => add_exact_figures(setup, &mut prediction),
    }
    prediction
}
