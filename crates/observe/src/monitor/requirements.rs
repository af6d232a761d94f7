//! Judges each clause of the model's requirements, window by window.

use crate::metric::Metric;
use crate::report::{Part, Row, Violation};
use roswright_model::graph::Graph;
use roswright_model::requirement::{self, Condition};
use std::collections::{BTreeMap, VecDeque};

const MAX_ENDED_VIOLATIONS: usize = 1000;

// Silence counts against a topic only after it was watched for this long, and for this many periods
// of the rate that is required.
const MIN_WARM_UP_S: f64 = 0.5;
const WARM_UP_PERIODS: f64 = 2.0;

/// Identifies a violation while it lasts.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct ViolationKey {
    topic: String,
    clause_index: usize,
    subscriber: Option<String>,
}

#[derive(Default)]
pub struct Requirements {
    /// By topic.
    clauses: BTreeMap<String, Vec<Condition>>,
    active: BTreeMap<ViolationKey, Violation>,
    /// The oldest first.
    ended: VecDeque<Violation>,
}

impl Requirements {
    pub fn new(model: Option<&Graph>) -> Requirements {
        let mut requirements = Requirements::default();
        for contract in model.iter().flat_map(|graph| &graph.contracts) {
            for requirement in &contract.requirements {
                requirements.add(&contract.name, &requirement.condition);
            }
        }
        requirements
    }

    fn add(&mut self, topic: &str, condition: &Condition) {
        let known = self.clauses.entry(topic.into()).or_default();
        for clause in condition.clauses() {
            // Compared as text, because equal clauses have different locations.
            let text = clause.to_string();
            if known.iter().all(|other| other.to_string() != text) {
                known.push(clause.clone());
            }
        }
    }

    /// The topics that have a requirement.
    pub fn topics(&self) -> impl Iterator<Item = &str> {
        self.clauses.keys().map(String::as_str)
    }

    /// Judges a topic's row of the window that ends at `elapsed_s`. Returns an event for each
    /// violation that has begun or ended.
    pub fn judge(&mut self, topic: &Row, watched_s: f64, elapsed_s: f64) -> Vec<String> {
        let mut events = Vec::new();
        let clauses = self.clauses.get(&topic.name).into_iter().flatten();

        for (clause_index, clause) in clauses.enumerate() {
            // A violation goes on while its clause is false, and also while it is unknown.
            let mut not_met = Vec::new();
            for observer in observers(clause, topic, watched_s) {
                let verdict = clause.evaluate(&|metric| observer.value(metric));
                if verdict == Some(true) {
                    continue;
                }

                let key = ViolationKey {
                    topic: topic.name.clone(),
                    clause_index,
                    subscriber: observer.subscriber_name(),
                };
                if verdict == Some(false) && !self.active.contains_key(&key) {
                    let violation = observer.violation(clause, elapsed_s);
                    events.push(format!("violated: {}", violation.message));
                    self.active.insert(key.clone(), violation);
                }
                not_met.push(key);
            }

            let cleared = self.active.extract_if(.., |key, _| {
                key.topic == topic.name
                    && key.clause_index == clause_index
                    && !not_met.contains(key)
            });
            for (_, mut violation) in cleared {
                events.push(format!("cleared: `{}` meets `{clause}` again", topic.name));
                violation.end_s = Some(elapsed_s);

                if self.ended.len() == MAX_ENDED_VIOLATIONS {
                    self.ended.pop_front();
                }
                self.ended.push_back(violation);
            }
        }
        events
    }

    pub fn active(&self) -> Vec<Violation> {
        self.active.values().cloned().collect()
    }

    /// The violations that have ended, and then the active ones.
    pub fn all(&self) -> Vec<Violation> {
        self.ended.iter().cloned().chain(self.active()).collect()
    }
}

/// A topic as one subscriber sees it, or as the monitor does.
#[derive(Clone, Copy)]
struct Observer<'a> {
    topic: &'a Row,
    subscriber: Option<&'a Row>,
    /// The topic is so new that silence proves nothing.
    is_warming_up: bool,
}

/// The subscribers whose own statistics bear on a clause, or the monitor if there are none.
fn observers<'a>(clause: &Condition, topic: &'a Row, watched_s: f64) -> Vec<Observer<'a>> {
    let comparisons = clause.comparisons();
    let warm_up_s = comparisons
        .iter()
        .filter(|comparison| comparison.metric.name == "rate" && comparison.bound > 0.0)
        .map(|comparison| WARM_UP_PERIODS / comparison.bound)
        .fold(MIN_WARM_UP_S, f64::max);
    let monitor = Observer {
        topic,
        subscriber: None,
        is_warming_up: watched_s < warm_up_s,
    };

    let mut observers = Vec::new();
    for subscriber in topic.parts(Part::Subscribers) {
        let mut metrics = comparisons.iter().map(|comparison| comparison.metric);
        if metrics.any(|metric| measured_value(subscriber, metric).is_some()) {
            observers.push(Observer {
                subscriber: Some(subscriber),
                ..monitor
            });
        }
    }

    if observers.is_empty() {
        observers.push(monitor);
    }
    observers
}

impl Observer<'_> {
    fn subscriber_name(&self) -> Option<String> {
        self.subscriber.map(|row| row.name.clone())
    }

    /// What the subscriber has measured, or else the monitor.
    fn value(&self, metric: &requirement::Metric) -> Option<f64> {
        let value = self
            .subscriber
            .and_then(|row| measured_value(row, metric))
            .or_else(|| measured_value(self.topic, metric))?;

        let shows_silence =
            value == 0.0 && matches!(metric.name, "rate" | "data_rate" | "availability");
        if shows_silence && self.is_warming_up {
            return None;
        }
        Some(value)
    }

    /// Describes a violation by the first metric of its clause that has a value.
    fn violation(&self, clause: &Condition, start_s: f64) -> Violation {
        let comparisons = clause.comparisons();
        let metric = comparisons
            .iter()
            .map(|comparison| comparison.metric)
            .find(|metric| self.value(metric).is_some())
            .unwrap_or(comparisons[0].metric);
        let value = self.value(metric);

        let mut message = format!("`{}`", self.topic.name);
        if let Some(subscriber) = self.subscriber {
            message += &format!(" at `{}`", subscriber.name);
        }
        message += &format!(" breaks `{clause}`");
        if let Some(value) = value {
            message += &format!(
                ": {} is {}",
                metric.name,
                metric.dimension.format_rounded(value)
            );
        }

        Violation {
            topic: self.topic.name.clone(),
            metric: metric.name.into(),
            requirement: clause.to_string(),
            subscriber: self.subscriber_name(),
            value,
            message,
            start_s,
            end_s: None,
        }
    }
}

/// The value that a requirement's metric is judged by, in its base unit.
fn measured_value(row: &Row, metric: &requirement::Metric) -> Option<f64> {
    match metric.name {
        // A bound on delay must hold for every message.
        "delay" => Some(row.get(Metric::DelayMax)? / 1e3),
        "jitter" => Some(row.get(Metric::Jitter)? / 1e3),
        "rate" => row.get(Metric::Rate),
        "loss_rate" => row.get(Metric::Loss),
        "data_rate" => row.get(Metric::DataRate),
        same_name => row.get(Metric::from_name(same_name)?),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_metric_of_a_requirement_is_measured() {
        let mut row = Row::default();
        for &metric in Metric::ALL {
            row.set(metric, 1.0);
        }

        for metric in requirement::METRICS {
            assert!(measured_value(&row, metric).is_some(), "{}", metric.name);
        }
    }
}
