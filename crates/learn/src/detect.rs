//! Follows each node moment by moment, and raises and ends its alarms.

use crate::features::{METRICS, Moment, NodeSample};
use crate::leaks::{LEAKING, Trend, allowance};
use crate::model::{Model, NodeModel};
use crate::novelty::{Compared, Distance, Residuals, SMOOTHED, smoothed, smoothed_residuals};
use crate::pace::shared_errors;
use crate::statistics::mean;
use roswright_observe::report::{Finding, Report};
use serde::Serialize;
use std::collections::BTreeMap;

/// An alarm ends below this share of its limit.
const RELEASE: f64 = 0.7;
/// Unknown load stays in the windows, and in the node's queues, for so many samples.
const AFTERMATH: u32 = 7;
const MOST_ENDED: usize = 10_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Technique {
    Residual,
    Svm,
    Threshold,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Resources,
    Leak,
    Timing,
    /// No fault of the node.
    UnknownLoad,
}

#[derive(Clone, Debug, Serialize)]
pub struct Alarm {
    pub node: String,
    pub kind: Kind,
    pub metric: String,
    pub expected: f64,
    pub seen: f64,
    pub start_s: f64,
    /// While it lasts, the time of the last sample.
    pub end_s: f64,
}

/// 1 is the limit of an alarm.
#[derive(Clone, Debug, Serialize)]
pub struct Score {
    pub node: String,
    pub time_s: f64,
    pub resources: f64,
    pub timing: f64,
    /// The CPU load that would raise no alarm.
    pub expected_cpu_percent: [f64; 2],
}

#[derive(Default)]
struct Watched {
    pid: Option<u32>,
    last: Vec<Compared>,
    svm_scores: Vec<[f64; 1]>,
    trends: [Trend; LEAKING.len()],
    blind_for: u32,
    score: Option<Score>,
    active: BTreeMap<Kind, Alarm>,
}

pub struct Detector<'m> {
    model: &'m Model,
    technique: Technique,
    nodes: BTreeMap<String, Watched>,
    ended: Vec<Alarm>,
}

/// A score, with the metric, and what was expected and seen.
type Evidence = (f64, String, f64, f64);

pub(crate) fn joined(row: &[f64], metrics: &Residuals) -> Vec<f64> {
    row.iter()
        .copied()
        .chain(
            metrics[..4]
                .iter()
                .map(|own| if own.is_finite() { *own } else { 0.0 }),
        )
        .collect()
}

impl Alarm {
    pub fn message(&self) -> String {
        let [expected, seen] = [self.expected, self.seen]
            .map(|value| roswright_model::units::amount(&self.metric, value));
        match self.kind {
            Kind::Leak => {
                format!(
                    "`{}` leaks: {} has grown steadily from {expected} to {seen}",
                    self.node, self.metric
                )
            }
            Kind::UnknownLoad => format!(
                "`{}` has a load unlike any in training: {} is {seen}, against {expected}",
                self.node, self.metric
            ),
            _ => format!(
                "`{}` has {} at {seen}, where {expected} is expected",
                self.node, self.metric
            ),
        }
    }

    pub fn finding(&self) -> Finding {
        let (rule, severity) = if self.kind == Kind::UnknownLoad {
            ("unknown-load", "warning")
        } else {
            ("degradation", "error")
        };
        Finding {
            rule: rule.into(),
            severity: severity.into(),
            message: self.message(),
        }
    }
}

impl Watched {
    fn distance(&self, distance: &Distance) -> Evidence {
        let (score, metric) = distance.of(&smoothed_residuals(&self.last));
        let (seen, expected): (Vec<f64>, Vec<f64>) = self
            .last
            .iter()
            .map(|own| (own.seen[metric], own.expected[metric]))
            .filter(|own| own.0.is_finite())
            .unzip();
        (
            score / distance.limit,
            METRICS[metric].name.into(),
            mean(&expected),
            mean(&seen),
        )
    }

    fn leak(&mut self, model: &NodeModel, sample: &NodeSample) -> Evidence {
        let mut worst = Evidence::default();
        for ((trend, (metric, least)), healthy) in self
            .trends
            .iter_mut()
            .zip(LEAKING)
            .zip(&model.healthy_growth)
        {
            for (scale, [first, last]) in trend
                .add(sample.metrics[metric])
                .into_iter()
                .enumerate()
                .filter_map(|(scale, ends)| Some((scale, ends?)))
            {
                let score = (last - first) / allowance(healthy, scale, least);
                worst = if score > worst.0 {
                    (score, METRICS[metric].name.into(), first, last)
                } else {
                    worst
                };
            }
        }
        worst
    }

    /// By kind.
    fn examine(
        &mut self,
        model: &NodeModel,
        moment: &Moment,
        sample: &NodeSample,
        (row, expected): (Vec<f64>, Residuals),
        technique: Technique,
    ) -> [Evidence; 4] {
        self.last.push(Compared {
            seen: sample.metrics,
            expected,
            doubt: if technique == Technique::Residual {
                1.0 + sample.stolen
            } else {
                1.0
            },
        });
        self.last.drain(..self.last.len().saturating_sub(SMOOTHED));
        let plain = match technique {
            Technique::Residual => None,
            Technique::Threshold => Some(self.distance(&model.threshold)),
            Technique::Svm => {
                self.svm_scores
                    .push([model.svm.of(&joined(&row, &sample.metrics))]);
                self.svm_scores
                    .drain(..self.svm_scores.len().saturating_sub(SMOOTHED));
                let (_, metric, expected, seen) = self.distance(&model.threshold);
                Some((
                    smoothed(&self.svm_scores)[0] / model.svm.limit,
                    metric,
                    expected,
                    seen,
                ))
            }
        };
        if let Some(only) = plain {
            return [
                only,
                Evidence::default(),
                Evidence::default(),
                Evidence::default(),
            ];
        }
        let is_busy = |topic: &&String| {
            !model.columns.inputs.contains(topic)
                && moment.topics.get(*topic).is_some_and(|own| own[0] > 0.0)
        };
        let new_input = || {
            sample.topics[0]
                .iter()
                .find(is_busy)
                .map(|topic| (&**topic, "rate_hz", moment.topics[topic][0], 0.0))
        };
        let unknown = model
            .unknown_input(&row)
            .or_else(new_input)
            .map(|(topic, what, seen, known)| (2.0, format!("{topic} {what}"), known, seen));
        self.blind_for = if unknown.is_some() {
            AFTERMATH
        } else {
            self.blind_for.saturating_sub(1)
        };
        let leak = self.leak(model, sample);
        match self.blind_for {
            0 => [
                self.distance(&model.resources),
                leak,
                self.distance(&model.timing),
                Evidence::default(),
            ],
            _ => [
                Evidence::default(),
                Evidence::default(),
                Evidence::default(),
                unknown.unwrap_or((RELEASE, String::new(), 0.0, 0.0)),
            ],
        }
    }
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

    /// Returns what has begun and ended, in words.
    pub fn add(&mut self, moment: &Moment) -> Vec<String> {
        let (mut events, mut earlier, time_s) = (
            Vec::new(),
            std::mem::take(&mut self.nodes),
            (moment.elapsed_s * 1e3).round() / 1e3,
        );
        let mut nodes = Vec::new();
        for (sample, model) in moment
            .nodes
            .iter()
            .filter_map(|own| Some((own, self.model.nodes.get(&own.name)?)))
        {
            let is_same = earlier
                .get(&sample.name)
                .is_some_and(|own| own.pid == sample.pid);
            let own = is_same
                .then(|| earlier.remove(&sample.name))
                .flatten()
                .unwrap_or(Watched {
                    pid: sample.pid,
                    ..Watched::default()
                });
            let row = model.columns.row(
                moment,
                own.last.last().map_or(&sample.metrics, |own| &own.seen),
            );
            let expected = model.expect_at(&row, sample.probe.as_ref());
            nodes.push((sample, model, own, row, expected));
        }
        let shared = shared_errors(
            nodes
                .iter()
                .map(|(sample, .., expected)| (*sample, expected[0])),
        );
        for (sample, model, mut own, row, mut expected) in nodes {
            match self.technique {
                Technique::Residual => expected[0] *= shared.get(&*sample.host).unwrap_or(&1.0),
                _ => expected = model.means(),
            }
            let evidence = own.examine(model, moment, sample, (row, expected), self.technique);
            let (floor, width) = (
                METRICS[0].floor,
                model.resources.limit * model.resources.spreads.first().unwrap_or(&0.0),
            );
            let band = [-width, width].map(|side| {
                ((expected[0] + floor) * (side * own.last[own.last.len() - 1].doubt).exp() - floor)
                    .max(0.0)
            });
            own.score = Some(Score {
                node: sample.name.clone(),
                time_s,
                resources: evidence[0].0.max(evidence[1].0),
                timing: evidence[2].0,
                expected_cpu_percent: band,
            });
            for (kind, (score, metric, expected, seen)) in
                [Kind::Resources, Kind::Leak, Kind::Timing, Kind::UnknownLoad]
                    .into_iter()
                    .zip(evidence)
            {
                match own.active.remove(&kind) {
                    Some(alarm) if score >= RELEASE => drop(own.active.insert(
                        kind,
                        Alarm {
                            end_s: time_s,
                            ..alarm
                        },
                    )),
                    Some(alarm) => {
                        events.push(format!("cleared: {}", alarm.message()));
                        self.ended.push(Alarm {
                            end_s: time_s,
                            ..alarm
                        });
                    }
                    None if score > 1.0 => events.push(
                        own.active
                            .entry(kind)
                            .or_insert(Alarm {
                                node: sample.name.clone(),
                                kind,
                                metric,
                                expected,
                                seen,
                                start_s: time_s,
                                end_s: time_s,
                            })
                            .message(),
                    ),
                    None => {}
                }
            }
            self.nodes.insert(sample.name.clone(), own);
        }
        self.ended.extend(
            earlier
                .into_values()
                .flat_map(|own| own.active.into_values()),
        );
        self.ended
            .drain(..self.ended.len().saturating_sub(MOST_ENDED));
        events
    }

    /// Of the last moment.
    pub fn scores(&self) -> impl Iterator<Item = &Score> {
        self.nodes.values().filter_map(|own| own.score.as_ref())
    }

    /// Those that have ended and those that last, by their start.
    pub fn alarms(&self) -> Vec<Alarm> {
        let mut all: Vec<Alarm> = self
            .ended
            .iter()
            .chain(self.nodes.values().flat_map(|own| own.active.values()))
            .cloned()
            .collect();
        all.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
        all
    }

    /// Puts the band and the alarms into a monitor's window, from where they reach every output.
    pub fn describe(&self, report: &mut Report) {
        for row in &mut report.nodes {
            let Some((own, score)) = self
                .nodes
                .get(&row.name)
                .and_then(|own| Some((own, own.score.as_ref()?)))
            else {
                continue;
            };
            let faults: Vec<String> = own
                .active
                .values()
                .filter(|alarm| alarm.kind != Kind::UnknownLoad)
                .map(Alarm::message)
                .collect();
            let [low, high] = score
                .expected_cpu_percent
                .map(|end| (own.blind_for == 0).then_some(end));
            row.set("expected_cpu_low_percent", low)
                .set("expected_cpu_high_percent", high)
                .set("degradation_score", score.resources.max(score.timing));
            row.set("alarms", faults.len() as f64)
                .label("alarm", (!faults.is_empty()).then(|| faults.join("; ")));
            report
                .findings
                .extend(own.active.values().map(Alarm::finding));
        }
    }
}
