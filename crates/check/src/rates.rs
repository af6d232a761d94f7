//! Propagates rates from timers and declared sources through callbacks.

use crate::analysis::{Analysis, CallbackId, trigger_ports};
use roswright_model::channel::EndpointId;
use roswright_model::node_type::{Rate, Role, Trigger};
use roswright_model::units::Dimension;

/// A figure, or a lower bound on it where a part is unknown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub exact: bool,
}

impl Estimate {
    pub const ZERO: Estimate = Estimate::exactly(0.0);
    pub const UNKNOWN: Estimate = Estimate::at_least(0.0);

    pub const fn exactly(value: f64) -> Self {
        Estimate { value, exact: true }
    }

    pub const fn at_least(value: f64) -> Self {
        Estimate {
            value,
            exact: false,
        }
    }

    pub fn known(self) -> Option<f64> {
        self.exact.then_some(self.value)
    }

    pub fn map(self, change: impl FnOnce(f64) -> f64) -> Self {
        Estimate {
            value: change(self.value),
            ..self
        }
    }

    pub fn combine(self, other: Estimate, with: impl FnOnce(f64, f64) -> f64) -> Self {
        Estimate {
            value: with(self.value, other.value).min(f64::MAX),
            exact: self.exact && other.exact,
        }
    }

    pub fn text(self, dimension: Dimension) -> String {
        match self {
            Estimate { exact: true, value } => dimension.rounded(value),
            Estimate { value: 0.0, .. } => "unknown".into(),
            Estimate { value, .. } => format!("at least {}", dimension.rounded(value)),
        }
    }
}

impl std::ops::Add for Estimate {
    type Output = Estimate;

    fn add(self, other: Estimate) -> Estimate {
        self.combine(other, |a, b| a + b)
    }
}

impl std::ops::AddAssign for Estimate {
    fn add_assign(&mut self, other: Estimate) {
        *self = *self + other;
    }
}

impl std::ops::Mul for Estimate {
    type Output = Estimate;

    /// Nothing times an unknown is still nothing.
    fn mul(self, other: Estimate) -> Estimate {
        if self == Estimate::ZERO || other == Estimate::ZERO {
            Estimate::ZERO
        } else {
            self.combine(other, |a, b| a * b)
        }
    }
}

impl std::iter::Sum for Estimate {
    fn sum<I: Iterator<Item = Estimate>>(parts: I) -> Estimate {
        parts.fold(Estimate::ZERO, |total, part| total + part)
    }
}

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

    fn for_each_next(self, analysis: &Analysis, mut visit: impl FnMut(Stage)) {
        match self {
            Stage::Sender(id) => analysis
                .channels
                .index_of(id)
                .into_iter()
                .for_each(|index| visit(Stage::Channel(index))),
            Stage::Channel(index) => {
                let callbacks = analysis.channels.all[index]
                    .endpoints()
                    .filter_map(|id| analysis.triggered_by(id));
                callbacks.for_each(|id| visit(Stage::Callback(id)))
            }
            Stage::Callback(id) => {
                let callback = analysis.callback(id);
                let ports = callback
                    .publishes
                    .iter()
                    .chain(&callback.calls)
                    .chain(&callback.blocks_on);
                let senders = ports.map(|&port| EndpointId {
                    node: id.node,
                    port,
                });
                senders
                    .filter(|&id| analysis.graph.port(id).rate.is_none())
                    .for_each(|id| visit(Stage::Sender(id)))
            }
        }
    }

    /// The rate of a stage that nothing feeds.
    fn own_rate(self, analysis: &Analysis) -> Estimate {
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

#[derive(Default)]
pub struct Rates(Vec<Option<Estimate>>);

impl Rates {
    /// In topological order. A cycle of callbacks is entered with what reaches it from outside, as a lower bound.
    pub fn propagate(analysis: &Analysis) -> Rates {
        let (graph, channels) = (analysis.graph, &analysis.channels);
        let stages: Vec<Stage> = (graph
            .endpoints()
            .filter(|&id| sends(graph.port(id).role))
            .map(Stage::Sender))
        .chain((0..channels.all.len()).map(Stage::Channel))
        .chain(analysis.callbacks().map(|(id, _)| Stage::Callback(id)))
        .collect();
        let slots = channels.endpoint_count() + channels.all.len() + analysis.callback_count();
        let (mut rates, mut waiting, mut done) =
            (vec![None; slots], vec![0u32; slots], vec![false; slots]);
        stages.iter().for_each(|stage| {
            stage.for_each_next(analysis, |next| waiting[next.slot(analysis)] += 1)
        });

        let mut ready: Vec<Stage> = stages
            .into_iter()
            .filter(|stage| waiting[stage.slot(analysis)] == 0)
            .collect();
        let mut partly_fed = std::collections::VecDeque::new();
        while let Some(stage) = ready.pop().or_else(|| partly_fed.pop_front()) {
            let slot = stage.slot(analysis);
            if std::mem::replace(&mut done[slot], true) {
                continue;
            }
            let mut rate: Estimate = rates[slot].unwrap_or_else(|| stage.own_rate(analysis));
            if waiting[slot] > 0 {
                rate = if is_synchronised(stage, analysis) {
                    Estimate::UNKNOWN
                } else {
                    Estimate::at_least(rate.value)
                };
            }
            rates[slot] = Some(rate);
            stage.for_each_next(analysis, |next| {
                let slot = next.slot(analysis);
                if !done[slot] {
                    let merge = |a: f64, b: f64| {
                        if is_synchronised(next, analysis) {
                            a.min(b)
                        } else {
                            a + b
                        }
                    };
                    rates[slot] = Some(
                        rates[slot].map_or(rate, |so_far: Estimate| so_far.combine(rate, merge)),
                    );
                    waiting[slot] -= 1;
                    if waiting[slot] == 0 {
                        ready.push(next)
                    } else {
                        partly_fed.push_back(next)
                    }
                }
            });
        }
        Rates(rates)
    }

    fn of(&self, analysis: &Analysis, stage: Stage) -> Estimate {
        self.0[stage.slot(analysis)].unwrap_or(Estimate::UNKNOWN)
    }

    pub fn of_endpoint(&self, analysis: &Analysis, id: EndpointId) -> Estimate {
        match sends(analysis.graph.port(id).role) {
            true => self.of(analysis, Stage::Sender(id)),
            false => analysis
                .channels
                .index_of(id)
                .map_or(Estimate::UNKNOWN, |index| {
                    self.of(analysis, Stage::Channel(index))
                }),
        }
    }

    pub fn of_callback(&self, analysis: &Analysis, id: CallbackId) -> Estimate {
        self.of(analysis, Stage::Callback(id))
    }
}

fn is_synchronised(stage: Stage, analysis: &Analysis) -> bool {
    matches!(stage, Stage::Callback(id) if trigger_ports(analysis.callback(id)).len() > 1)
}
