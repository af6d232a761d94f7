//! Judges each clause of each requirement, window by window.

use crate::report::{Report, Row, Violation};
use roswright_model::graph::Graph;
use roswright_model::requirement::{Condition, Metric};
use std::collections::{BTreeMap, VecDeque};

const MOST_ENDED: usize = 1000;

pub struct Requirements {
    clauses: BTreeMap<String, Vec<Condition>>,
    /// By topic, clause and subscriber.
    active: BTreeMap<(String, usize, Option<String>), Violation>,
    ended: VecDeque<Violation>,
}

/// In the metric's base unit. A bound on delay is one on every message.
fn value_in(row: &Row, metric: &Metric) -> Option<f64> {
    match metric.name {
        "delay" => Some(row.get("delay_max_ms")? / 1e3),
        "jitter" => Some(row.get("jitter_ms")? / 1e3),
        "rate" => row.get("rate_hz"),
        "loss_rate" => row.get("loss"),
        "data_rate" => row.get("data_rate_bps"),
        other => row.get(other),
    }
}

impl Requirements {
    pub fn new(model: Option<&Graph>) -> Self {
        let mut clauses: BTreeMap<String, Vec<Condition>> = BTreeMap::new();
        for contract in model
            .iter()
            .flat_map(|graph| &graph.contracts)
            .filter(|contract| !contract.requirements.is_empty())
        {
            let known = clauses.entry(contract.name.clone()).or_default();
            for clause in contract
                .requirements
                .iter()
                .flat_map(|required| required.condition.clauses())
            {
                known.extend(
                    known
                        .iter()
                        .all(|own| own.to_string() != clause.to_string())
                        .then(|| clause.clone()),
                );
            }
        }
        Requirements {
            clauses,
            active: BTreeMap::new(),
            ended: VecDeque::new(),
        }
    }

    pub fn topics(&self) -> impl Iterator<Item = &str> {
        self.clauses.keys().map(String::as_str)
    }

    /// What a subscriber has measured itself comes before what the monitor has.
    pub fn judge(&mut self, topic: &Row, watched_seconds: f64, report: &mut Report) {
        let subscribers = topic.parts("subscribers");
        for (index, clause) in self
            .clauses
            .get(&topic.name)
            .into_iter()
            .flatten()
            .enumerate()
        {
            let comparisons = clause.comparisons();
            // That a slow topic has been silent so far proves nothing yet.
            let slowest = comparisons
                .iter()
                .filter(|own| own.metric.name == "rate" && own.bound > 0.0)
                .map(|own| 2.0 / own.bound)
                .fold(0.5, f64::max);
            let knowing: Vec<&Row> = subscribers
                .iter()
                .filter(|own| {
                    comparisons
                        .iter()
                        .any(|compared| value_in(own, compared.metric).is_some())
                })
                .collect();
            let witnesses: Vec<Option<&Row>> = if knowing.is_empty() {
                vec![None]
            } else {
                knowing.into_iter().map(Some).collect()
            };
            let mut standing = Vec::new();
            for witness in witnesses {
                let value = |metric: &Metric| {
                    let value = witness
                        .and_then(|row| value_in(row, metric))
                        .or_else(|| value_in(topic, metric));
                    value.filter(|&value| {
                        value != 0.0
                            || watched_seconds >= slowest
                            || !["rate", "data_rate", "availability"].contains(&metric.name)
                    })
                };
                let key = (
                    topic.name.clone(),
                    index,
                    witness.map(|row| row.name.clone()),
                );
                match clause.evaluate(&value) {
                    Some(true) => continue,
                    Some(false) if !self.active.contains_key(&key) => {
                        let metric = comparisons
                            .iter()
                            .map(|own| own.metric)
                            .find(|metric| value(metric).is_some())
                            .unwrap_or(comparisons[0].metric);
                        let seen = value(metric)
                            .map(|value| {
                                format!(": {} is {}", metric.name, metric.dimension.rounded(value))
                            })
                            .unwrap_or_default();
                        let place = key
                            .2
                            .as_ref()
                            .map(|node| format!(" at `{node}`"))
                            .unwrap_or_default();
                        let message = format!("`{}`{place} breaks `{clause}`{seen}", topic.name);
                        report.events.push(format!("violated: {message}"));
                        let (name, requirement, subscriber) =
                            (topic.name.clone(), clause.to_string(), key.2.clone());
                        let violation = Violation {
                            topic: name,
                            metric: metric.name.into(),
                            requirement,
                            subscriber,
                            value: value(metric),
                            message,
                            start_s: report.elapsed_s,
                            end_s: None,
                        };
                        self.active.insert(key.clone(), violation);
                    }
                    _ => {}
                }
                standing.push(key);
            }
            for (_, violation) in self.active.extract_if(.., |key, _| {
                key.0 == topic.name && key.1 == index && !standing.contains(key)
            }) {
                report
                    .events
                    .push(format!("cleared: `{}` meets `{clause}` again", topic.name));
                self.ended.push_back(Violation {
                    end_s: Some(report.elapsed_s),
                    ..violation
                });
                self.ended
                    .drain(..self.ended.len().saturating_sub(MOST_ENDED));
            }
        }
    }

    pub fn active(&self) -> Vec<Violation> {
        self.active.values().cloned().collect()
    }

    pub fn all(&self) -> Vec<Violation> {
        self.ended.iter().cloned().chain(self.active()).collect()
    }
}
