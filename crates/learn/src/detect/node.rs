//! Scores the samples of one node against its model.

use super::alarm::{AlarmKind, Band};
use crate::features::CURRENT_RATE;
use crate::leaks::{LEAKABLE, Trend};
use crate::metrics::{CPU, MetricValues};
use crate::model::{NodeModel, TrafficQuantity, UnfamiliarInput};
use crate::moment::{Moment, NodeSample};
use crate::novelty::Mahalanobis;
use crate::residuals::{Observation, SMOOTHING_SAMPLES, smooth, smoothed_residuals};
use roswright_observe::metric::Metric;
use roswright_stats::mean;

/// An alarm is raised above this score.
pub const RAISE_SCORE: f64 = 1.0;
/// An alarm is cleared below this score. The gap keeps it from flapping.
pub const CLEAR_SCORE: f64 = 0.7;
/// An unknown load has no degrees, so any score that raises an alarm will do.
const UNKNOWN_LOAD_SCORE: f64 = 2.0;
/// An unknown load stays in the windows, and in the node's queues, for this many samples.
const COOLDOWN_SAMPLES: u32 = 7;

/// How a fault is told from health.
#[derive(Clone, Copy, PartialEq)]
pub enum Technique {
    /// The distance from what the traffic predicts, with leaks and timing.
    Residual,
    /// A one-class SVM on traffic and resources, for comparison.
    Svm,
    /// The distance from the mean resources, whatever the traffic, for comparison.
    Threshold,
}

/// How far one metric is from its expected value. The default is no deviation at all.
#[derive(Default)]
pub struct Deviation {
    /// An alarm is raised above [`RAISE_SCORE`].
    pub score: f64,
    pub metric: String,
    pub expected: f64,
    pub observed: f64,
}

/// The deviation of a sample for each kind of alarm.
#[derive(Default)]
pub struct Deviations {
    pub resources: Deviation,
    pub leak: Deviation,
    pub timing: Deviation,
    pub unknown_load: Deviation,
}

impl Deviations {
    pub fn by_kind(self) -> [(AlarmKind, Deviation); 4] {
        [
            (AlarmKind::Resources, self.resources),
            (AlarmKind::Leak, self.leak),
            (AlarmKind::Timing, self.timing),
            (AlarmKind::UnknownLoad, self.unknown_load),
        ]
    }
}

/// A node's sample, with its model and what that makes of it.
pub struct Prediction<'a> {
    pub sample: &'a NodeSample,
    pub model: &'a NodeModel,
    /// The features of its traffic.
    pub row: Vec<f64>,
    pub expected: MetricValues,
    /// See [`Observation::noise_factor`].
    pub noise_factor: f64,
}

impl Prediction<'_> {
    /// The CPU loads whose residual is within the tolerance.
    pub fn cpu_band(&self) -> Band {
        let tolerance = self.model.resources.tolerance(Metric::Cpu) * self.noise_factor;

        // The inverse of a residual, `ln((load + floor) / (expected + floor))`.
        let load_at = |residual: f64| {
            ((self.expected[Metric::Cpu] + CPU.floor) * residual.exp() - CPU.floor).max(0.0)
        };
        Band {
            low: load_at(-tolerance),
            high: load_at(tolerance),
        }
    }
}

/// What the scores of a process need to remember from sample to sample.
#[derive(Default)]
pub struct NodeScorer {
    /// The last [`SMOOTHING_SAMPLES`], from the oldest.
    recent: Vec<Observation>,
    recent_svm_scores: Vec<f64>,
    trends: [Trend; LEAKABLE.len()],
    /// The samples that are left until an unknown load has worn off.
    cooldown: u32,
}

impl NodeScorer {
    pub fn previous_metrics(&self) -> Option<&MetricValues> {
        self.recent.last().map(|observation| &observation.observed)
    }

    /// Whether the node has, or lately had, a load for which its model cannot be trusted.
    pub fn has_unknown_load(&self) -> bool {
        self.cooldown > 0
    }

    pub fn score(
        &mut self,
        prediction: &Prediction,
        moment: &Moment,
        technique: Technique,
    ) -> Deviations {
        let observation = Observation {
            observed: prediction.sample.metrics,
            expected: prediction.expected,
            noise_factor: prediction.noise_factor,
        };
        push_recent(&mut self.recent, observation);

        match technique {
            Technique::Residual => self.score_residuals(prediction, moment),
            Technique::Svm => Deviations {
                resources: self.score_svm(prediction),
                ..Deviations::default()
            },
            Technique::Threshold => Deviations {
                resources: self.deviation(&prediction.model.threshold),
                ..Deviations::default()
            },
        }
    }

    fn score_residuals(&mut self, prediction: &Prediction, moment: &Moment) -> Deviations {
        let model = prediction.model;

        // The trends must see every sample, even one whose score is not used.
        let leak = self.update_trends(prediction);

        let unfamiliar = model
            .unfamiliar_input(&prediction.row)
            .or_else(|| new_input(prediction, moment));
        if let Some(input) = unfamiliar {
            self.cooldown = COOLDOWN_SAMPLES;
            let unknown_load = Deviation {
                score: UNKNOWN_LOAD_SCORE,
                metric: format!("{} {}", input.topic, input.quantity.name()),
                expected: input.nearest_trained,
                observed: input.value,
            };
            return Deviations {
                unknown_load,
                ..Deviations::default()
            };
        }

        self.cooldown = self.cooldown.saturating_sub(1);
        if self.has_unknown_load() {
            // Just enough to keep the alarm from being cleared.
            let unknown_load = Deviation {
                score: CLEAR_SCORE,
                ..Deviation::default()
            };
            return Deviations {
                unknown_load,
                ..Deviations::default()
            };
        }

        Deviations {
            resources: self.deviation(&model.resources),
            leak,
            timing: self.deviation(&model.timing),
            unknown_load: Deviation::default(),
        }
    }

    fn score_svm(&mut self, prediction: &Prediction) -> Deviation {
        let svm = &prediction.model.svm;
        push_recent(
            &mut self.recent_svm_scores,
            svm.score(&prediction.row, &prediction.sample.metrics),
        );

        // The SVM cannot say which metric is off, so the one furthest from its mean is named.
        Deviation {
            score: smooth(self.recent_svm_scores.iter().copied()) / svm.limit,
            ..self.deviation(&prediction.model.threshold)
        }
    }

    /// Scores the recent residuals by their distance, and describes the metric that is furthest off.
    fn deviation(&self, mahalanobis: &Mahalanobis) -> Deviation {
        let residuals = smoothed_residuals(&self.recent);
        let metric = mahalanobis.worst_metric(&residuals);

        let (expected, observed): (Vec<f64>, Vec<f64>) = self
            .recent
            .iter()
            .filter(|sample| sample.observed[metric].is_finite())
            .map(|sample| (sample.expected[metric], sample.observed[metric]))
            .unzip();

        Deviation {
            score: mahalanobis.distance(&residuals) / mahalanobis.limit,
            metric: metric.name().into(),
            expected: mean(&expected),
            observed: mean(&observed),
        }
    }

    /// Adds the sample to each trend, and returns the growth that most exceeds what is allowed.
    fn update_trends(&mut self, prediction: &Prediction) -> Deviation {
        let healthy_growth = &prediction.model.healthy_growth;
        let mut worst = Deviation::default();

        for ((leakable, trend), healthy) in
            LEAKABLE.iter().zip(&mut self.trends).zip(healthy_growth)
        {
            for growth in trend.add(prediction.sample.metrics[leakable.metric]) {
                let score = growth.amount() / leakable.allowed_growth(healthy, growth.scale);
                if score > worst.score {
                    worst = Deviation {
                        score,
                        metric: leakable.metric.name().into(),
                        expected: growth.from,
                        observed: growth.to,
                    };
                }
            }
        }
        worst
    }
}

/// The first input that has traffic now, and that the node did not have in training.
fn new_input<'a>(prediction: &Prediction<'a>, moment: &Moment) -> Option<UnfamiliarInput<'a>> {
    let trained = &prediction.model.columns.inputs;
    let mut untrained = prediction
        .sample
        .topics
        .inputs
        .iter()
        .filter(|topic| !trained.contains(topic));

    untrained.find_map(|topic| {
        let rate_hz = moment.topics.get(topic)?[CURRENT_RATE];
        (rate_hz > 0.0).then_some(UnfamiliarInput {
            topic,
            quantity: TrafficQuantity::Rate,
            value: rate_hz,
            nearest_trained: 0.0,
        })
    })
}

/// Appends `item`, and keeps only the last [`SMOOTHING_SAMPLES`].
fn push_recent<T>(recent: &mut Vec<T>, item: T) {
    if recent.len() == SMOOTHING_SAMPLES {
        recent.remove(0);
    }
    recent.push(item);
}
