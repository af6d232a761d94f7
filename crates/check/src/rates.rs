//! Propagates rates from timers and declared sources through callbacks.

use crate::analysis::{Analysis, CallbackId, trigger_ports};
use crate::estimate::Estimate;
use roswright_model::channel::EndpointId;
use roswright_model::node_type::{Rate, Role, Trigger};
use std::collections::VecDeque;

/// Data goes from senders (publishers and clients) to channels, to callbacks, to senders.
#[derive(Clone, Copy)]
enum Stage {
    Sender(EndpointId),
    Channel(usize),
    Callback(CallbackId),
}

fn sends(role: Role) -> bool {
    matches!(role, Role::Publisher | Role::Client)
}

impl Stage {
    /// Its index among all stages: endpoints, then channels, then callbacks.
    fn slot(self, analysis: &Analysis) -> usize {
        let channels = &analysis.channels;
        match self {
            Stage::Sender(id) => channels.ordinal(id),
            Stage::Channel(index) => channels.endpoint_count() + index,
            Stage::Callback(id) => {
                channels.endpoint_count() + channels.all.len() + analysis.callback_ordinal(id)
            }
        }
    }

    /// Visits the stages that this one feeds.
    fn for_each_next(self, analysis: &Analysis, mut visit: impl FnMut(Stage)) {
        match self {
            Stage::Sender(id) => {
                if let Some(index) = analysis.channels.index_of(id) {
                    visit(Stage::Channel(index));
                }
            }
            Stage::Channel(index) => {
                let endpoints = analysis.channels.all[index].endpoints();
                for callback in endpoints.filter_map(|id| analysis.triggered_by(id)) {
                    visit(Stage::Callback(callback));
                }
            }
            Stage::Callback(id) => {
                let callback = analysis.callback(id);
                let ports = callback
                    .publishes
                    .iter()
                    .chain(&callback.calls)
                    .chain(&callback.blocks_on);
                for sender in ports.map(|&port| id.endpoint(port)) {
                    // A declared rate overrules the callback's.
                    if analysis.graph.port(sender).rate.is_none() {
                        visit(Stage::Sender(sender));
                    }
                }
            }
        }
    }

    /// Whether it is a callback that needs a message on each of several inputs.
    fn is_synchronised(self, analysis: &Analysis) -> bool {
        matches!(self, Stage::Callback(id) if trigger_ports(analysis.callback(id)).len() > 1)
    }

    /// The rate of a stage that nothing feeds.
    fn source_rate(self, analysis: &Analysis) -> Estimate {
        match self {
            Stage::Sender(id) => match analysis.graph.port(id).rate {
                Some(Rate::Hertz(hertz)) => Estimate::exactly(hertz),
                Some(Rate::Once) => Estimate::ZERO,
                None => Estimate::UNKNOWN,
            },
            Stage::Callback(id) => match analysis.callback(id).trigger {
                Trigger::Timer(period) => Estimate::exactly(1.0 / period.as_secs_f64()),
                _ => Estimate::UNKNOWN,
            },
            Stage::Channel(_) => Estimate::UNKNOWN,
        }
    }
}

/// The rate of each stage, by its slot.
#[derive(Default)]
pub struct Rates(Vec<Option<Estimate>>);

impl Rates {
    pub fn propagate(analysis: &Analysis) -> Rates {
        let mut propagation = Propagation::new(analysis);
        while let Some(stage) = propagation.next_stage() {
            propagation.finish(stage);
        }
        Rates(propagation.rates)
    }

    pub fn of_endpoint(&self, analysis: &Analysis, id: EndpointId) -> Estimate {
        if sends(analysis.graph.port(id).role) {
            return self.of(analysis, Stage::Sender(id));
        }
        match analysis.channels.index_of(id) {
            Some(index) => self.of(analysis, Stage::Channel(index)),
            None => Estimate::UNKNOWN,
        }
    }

    pub fn of_callback(&self, analysis: &Analysis, id: CallbackId) -> Estimate {
        self.of(analysis, Stage::Callback(id))
    }

    fn of(&self, analysis: &Analysis, stage: Stage) -> Estimate {
        self.0[stage.slot(analysis)].unwrap_or(Estimate::UNKNOWN)
    }
}

/// Kahn's topological sort over the stages. The first three lists are indexed by slot.
struct Propagation<'a> {
    analysis: &'a Analysis<'a>,
    rates: Vec<Option<Estimate>>,
    missing_inputs: Vec<u32>,
    is_finished: Vec<bool>,
    /// Stages that have all their inputs.
    ready: Vec<Stage>,
    /// Stages that have some. When nothing is ready, a cycle is entered at one of them.
    partly_fed: VecDeque<Stage>,
}

impl<'a> Propagation<'a> {
    fn new(analysis: &'a Analysis<'a>) -> Self {
        let graph = analysis.graph;
        let channels = &analysis.channels;
        let senders = graph.endpoints().filter(|&id| sends(graph.port(id).role));
        let mut stages: Vec<Stage> = senders.map(Stage::Sender).collect();
        stages.extend((0..channels.all.len()).map(Stage::Channel));
        stages.extend(analysis.callbacks().map(|(id, _)| Stage::Callback(id)));

        let slots = channels.endpoint_count() + channels.all.len() + analysis.callback_count();
        let mut missing_inputs = vec![0; slots];
        for stage in &stages {
            stage.for_each_next(analysis, |next| missing_inputs[next.slot(analysis)] += 1);
        }
        stages.retain(|stage| missing_inputs[stage.slot(analysis)] == 0);

        Propagation {
            analysis,
            rates: vec![None; slots],
            missing_inputs,
            is_finished: vec![false; slots],
            ready: stages,
            partly_fed: VecDeque::new(),
        }
    }

    fn next_stage(&mut self) -> Option<Stage> {
        self.ready.pop().or_else(|| self.partly_fed.pop_front())
    }

    /// Fixes the rate of a stage, and passes it on.
    fn finish(&mut self, stage: Stage) {
        let analysis = self.analysis;
        let slot = stage.slot(analysis);
        if self.is_finished[slot] {
            return;
        }

        // In a cycle, what comes from outside is a lower bound, unless all inputs are needed at once.
        let so_far = self.rates[slot].unwrap_or_else(|| stage.source_rate(analysis));
        let rate = if self.missing_inputs[slot] == 0 {
            so_far
        } else if stage.is_synchronised(analysis) {
            Estimate::UNKNOWN
        } else {
            Estimate::at_least(so_far.value)
        };

        self.rates[slot] = Some(rate);
        self.is_finished[slot] = true;
        stage.for_each_next(analysis, |next| self.feed(next, rate));
    }

    fn feed(&mut self, stage: Stage, rate: Estimate) {
        let slot = stage.slot(self.analysis);
        if self.is_finished[slot] {
            return;
        }

        self.rates[slot] = Some(match self.rates[slot] {
            None => rate,
            // A synchroniser runs at the rate of its slowest input.
            Some(so_far) if stage.is_synchronised(self.analysis) => so_far.combine(rate, f64::min),
            Some(so_far) => so_far + rate,
        });

        self.missing_inputs[slot] -= 1;
        if self.missing_inputs[slot] == 0 {
            self.ready.push(stage);
        } else {
            self.partly_fed.push_back(stage);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::with_analysis;

    /// The rate at which a relay gets `data`, which two sources publish at 10 Hz each.
    fn rate_at_relay(output_topic: &str) -> Estimate {
        let model = format!(
            "node Relay {{ subscribe data: std_msgs/Empty {{ publishes: out }}
                           publish out: std_msgs/Empty {{ name: {output_topic:?} }} }}
             node Source {{ publish data: std_msgs/Empty {{ rate: 10 Hz }} }}
             system S {{ instance relay: Relay, instance a: Source, instance b: Source }}"
        );
        with_analysis(&model, |analysis| {
            analysis.rate(EndpointId { node: 0, port: 0 })
        })
    }

    #[test]
    fn the_rates_of_publishers_add_up() {
        assert_eq!(rate_at_relay("out"), Estimate::exactly(20.0));
    }

    #[test]
    fn a_cycle_gives_a_lower_bound() {
        assert_eq!(rate_at_relay("data"), Estimate::at_least(20.0));
    }
}
