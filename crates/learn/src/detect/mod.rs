//! Follows each node moment by moment, and raises and clears its alarms.

mod alarm;
mod node;
#[cfg(test)]
mod tests;

pub use alarm::{Alarm, AlarmKind, AlarmReport, Score};
pub use node::Technique;

use crate::host_speed::common_errors;
use crate::model::{Model, NodeModel};
use crate::moment::{Moment, NodeSample};
use node::{CLEAR_SCORE, Deviation, NodeScorer, Prediction, RAISE_SCORE};
use roswright_observe::metric::Metric;
use roswright_observe::report::{Label, Report, Row};
use std::collections::BTreeMap;

/// Beyond this, the oldest alarms are forgotten, so that a monitor can run for ever.
const MAX_ENDED_ALARMS: usize = 10_000;

pub struct Detector<'m> {
    model: &'m Model,
    technique: Technique,
    /// The nodes of the last moment that the model knows.
    nodes: BTreeMap<String, TrackedNode>,
    ended: Vec<Alarm>,
}

/// One process of a node. A node that restarts is tracked anew.
#[derive(Default)]
struct TrackedNode {
    pid: Option<u32>,
    scorer: NodeScorer,
    latest_score: Option<Score>,
    active: BTreeMap<AlarmKind, Alarm>,
}

impl<'m> Detector<'m> {
    pub fn new(model: &'m Model, technique: Technique) -> Self {
        Detector {
            model,
            technique,
            nodes: BTreeMap::new(),
            ended: Vec::new(),
        }
    }

    /// Scores a moment, and returns a message for each alarm that it raises or clears.
    pub fn add_moment(&mut self, moment: &Moment) -> Vec<String> {
        let mut vanished = std::mem::take(&mut self.nodes);
        let mut nodes = Vec::new();
        let mut predictions = Vec::new();
        for sample in &moment.nodes {
            if let Some(model) = self.model.nodes.get(&sample.name) {
                let node = take_or_start(&mut vanished, sample);
                predictions.push(self.predict(model, moment, sample, &node));
                nodes.push(node);
            }
        }

        if self.technique == Technique::Residual {
            allow_for_common_errors(&mut predictions);
        }

        let mut events = Vec::new();
        for (node, prediction) in nodes.into_iter().zip(&predictions) {
            self.update_node(node, prediction, moment, &mut events);
        }

        // The alarms of a process end with it.
        self.ended.extend(
            vanished
                .into_values()
                .flat_map(|node| node.active.into_values()),
        );
        self.ended
            .drain(..self.ended.len().saturating_sub(MAX_ENDED_ALARMS));
        events
    }

    fn predict<'a>(
        &self,
        model: &'a NodeModel,
        moment: &Moment,
        sample: &'a NodeSample,
        node: &TrackedNode,
    ) -> Prediction<'a> {
        let previous = node.scorer.previous_metrics().unwrap_or(&sample.metrics);
        let row = model.columns.row(moment, previous);

        match self.technique {
            Technique::Residual => Prediction {
                expected: model.predict_at_speed(&row, sample.probe.as_ref()),
                noise_factor: 1.0 + sample.steal_share,
                sample,
                model,
                row,
            },
            Technique::Svm | Technique::Threshold => Prediction {
                expected: model.means(),
                noise_factor: 1.0,
                sample,
                model,
                row,
            },
        }
    }

    /// Scores one sample, updates the alarms of its node, and keeps the node for the next moment.
    fn update_node(
        &mut self,
        mut node: TrackedNode,
        prediction: &Prediction,
        moment: &Moment,
        events: &mut Vec<String>,
    ) {
        let name = &prediction.sample.name;
        let time_s = (moment.elapsed_s * 1e3).round() / 1e3;
        let deviations = node.scorer.score(prediction, moment, self.technique);

        node.latest_score = Some(Score {
            node: name.clone(),
            time_s,
            resources: deviations.resources.score.max(deviations.leak.score),
            timing: deviations.timing.score,
            expected_cpu_percent: prediction.cpu_band(),
        });

        for (kind, deviation) in deviations.by_kind() {
            if let Some(mut alarm) = node.active.remove(&kind) {
                alarm.end_s = time_s;
                if deviation.score >= CLEAR_SCORE {
                    node.active.insert(kind, alarm);
                } else {
                    events.push(format!("cleared: {}", alarm.message()));
                    self.ended.push(alarm);
                }
            } else if deviation.score > RAISE_SCORE {
                let alarm = raise(name, kind, deviation, time_s);
                events.push(alarm.message());
                node.active.insert(kind, alarm);
            }
        }
        self.nodes.insert(name.clone(), node);
    }

    /// The score of each node at the last moment.
    pub fn scores(&self) -> impl Iterator<Item = &Score> {
        self.nodes
            .values()
            .filter_map(|node| node.latest_score.as_ref())
    }

    /// The alarms that have ended and those that last, ordered by their start.
    pub fn alarms(&self) -> Vec<Alarm> {
        let active = self.nodes.values().flat_map(|node| node.active.values());
        let mut alarms: Vec<Alarm> = self.ended.iter().chain(active).cloned().collect();
        alarms.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
        alarms
    }

    /// Adds the scores and active alarms to a monitor's window, from where they reach every output.
    pub fn annotate_report(&self, report: &mut Report) {
        for row in &mut report.nodes {
            if let Some(node) = self.nodes.get(&row.name) {
                node.annotate(row);
                report
                    .findings
                    .extend(node.active.values().map(Alarm::to_finding));
            }
        }
    }
}

impl TrackedNode {
    fn annotate(&self, row: &mut Row) {
        let Some(score) = &self.latest_score else {
            return;
        };

        let band = (!self.scorer.has_unknown_load()).then_some(score.expected_cpu_percent);
        row.set(Metric::ExpectedCpuLow, band.map(|band| band.low));
        row.set(Metric::ExpectedCpuHigh, band.map(|band| band.high));
        row.set(Metric::DegradationScore, score.resources.max(score.timing));

        let faults: Vec<String> = self
            .active
            .values()
            .filter(|alarm| alarm.is_fault())
            .map(Alarm::message)
            .collect();
        row.set(Metric::Alarms, faults.len() as f64);
        row.set_label(
            Label::Alarm,
            (!faults.is_empty()).then(|| faults.join("; ")),
        );
    }
}

/// Takes the node of `sample` out of `tracked` if it is still the same process, or else starts one.
fn take_or_start(tracked: &mut BTreeMap<String, TrackedNode>, sample: &NodeSample) -> TrackedNode {
    let is_same_process = tracked
        .get(&sample.name)
        .is_some_and(|node| node.pid == sample.pid);
    if is_same_process && let Some(node) = tracked.remove(&sample.name) {
        return node;
    }
    TrackedNode {
        pid: sample.pid,
        ..TrackedNode::default()
    }
}

/// Where all processes of a host miss their CPU loads alike, expects that of each.
fn allow_for_common_errors(predictions: &mut [Prediction]) {
    let expected_loads = predictions
        .iter()
        .map(|prediction| (prediction.sample, prediction.expected[Metric::Cpu]));
    let errors = common_errors(expected_loads);

    for Prediction {
        sample, expected, ..
    } in predictions
    {
        if let Some(factor) = errors.get(sample.host.as_str()) {
            expected.set(Metric::Cpu, expected[Metric::Cpu] * factor);
        }
    }
}

fn raise(node: &str, kind: AlarmKind, deviation: Deviation, time_s: f64) -> Alarm {
    Alarm {
        node: node.into(),
        kind,
        metric: deviation.metric,
        expected: deviation.expected,
        observed: deviation.observed,
        start_s: time_s,
        end_s: time_s,
    }
}
