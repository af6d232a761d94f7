//! What has been learned, as its file holds it.

use crate::features::{Group, METRICS, Moment, feature_names, steady};
use crate::novelty::{Distance, Residuals, Svm};
use crate::pace::{Pace, Probed};
use crate::regress::{Method, Regressor, Scale};
use roswright_files::ReadError;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

pub const MODEL_VERSION: u32 = 1;
const NEIGHBOURS: usize = 8;
/// Traffic is unknown beyond this factor of what training has seen, and this much more.
const MARGIN: (f64, f64) = (1.3, 1.0);

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Features {
    /// Traffic alone.
    #[default]
    Open,
    /// Also the metrics of the sample before.
    Combined,
}

#[derive(Serialize, Deserialize)]
pub struct Model {
    pub version: u32,
    /// Whose processors the loads are of.
    pub host: String,
    pub nodes: BTreeMap<String, NodeModel>,
}

/// The columns of a node's rows: each input, each output, and then any earlier metrics.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Columns {
    pub windows_s: Vec<f64>,
    pub features: Features,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Evaluation {
    pub method: Method,
    pub mean: f64,
    /// It hardly varies, so that its mean predicts it.
    pub is_constant: bool,
    /// For each method, on blocks of time that it has not seen: its error over that of their mean.
    pub rrse: BTreeMap<Method, f64>,
    pub rmse: f64,
}

#[derive(Serialize, Deserialize)]
pub struct NodeModel {
    pub samples: usize,
    pub columns: Columns,
    pub evaluations: BTreeMap<String, Evaluation>,
    pub(crate) regressors: BTreeMap<String, Regressor>,
    pub(crate) pace: Option<Pace>,
    /// The least and the most of each input's features.
    pub(crate) ranges: Vec<[f64; 2]>,
    /// Some rows of the training.
    pub(crate) examples: Vec<Vec<f64>>,
    pub(crate) resources: Distance,
    pub(crate) timing: Distance,
    /// Of the resources from their means.
    pub(crate) threshold: Distance,
    pub(crate) svm: Svm,
    pub(crate) healthy_growth: Vec<Vec<f64>>,
}

#[derive(Clone, Debug, Default)]
pub struct Traffic {
    pub rate: Option<f64>,
    pub size: Option<f64>,
}

impl Model {
    pub fn read(path: &Path) -> Result<Model, ReadError> {
        let model: Model =
            roswright_files::read_versioned(path, "a model of `learn`", MODEL_VERSION)?;
        let is_sound = |own: &NodeModel| {
            let width = own.columns.names().len();
            let has_windows = own.columns.windows_s == model.windows()
                && (1..=8).contains(&model.windows().len())
                && model.windows().iter().all(|own| (0.01..=1e4).contains(own));
            has_windows
                && own.ranges.len() == own.columns.input_width()
                && !own.examples.is_empty()
                && own.examples.iter().all(|row| row.len() == width)
        };
        if !model.nodes.is_empty() && model.nodes.values().all(is_sound) {
            Ok(model)
        } else {
            Err(ReadError::new(path, "its parts do not fit each other"))
        }
    }

    pub fn windows(&self) -> &[f64] {
        self.nodes
            .values()
            .next()
            .map_or(&[], |own| &own.columns.windows_s)
    }
}

impl Columns {
    fn per_topic(&self) -> usize {
        3 * self.windows_s.len() + 5
    }

    pub(crate) fn input_width(&self) -> usize {
        self.inputs.len() * self.per_topic()
    }

    pub fn names(&self) -> Vec<String> {
        let traffic = self.inputs.iter().chain(&self.outputs).flat_map(|topic| {
            feature_names(&self.windows_s)
                .into_iter()
                .map(move |name| format!("{topic} {name}"))
        });
        traffic
            .chain(
                METRICS
                    .iter()
                    .filter(|_| self.features == Features::Combined)
                    .map(|own| format!("previous {}", own.name)),
            )
            .collect()
    }

    pub(crate) fn row(&self, moment: &Moment, previous: &Residuals) -> Vec<f64> {
        let mut row = Vec::new();
        for topic in self.inputs.iter().chain(&self.outputs) {
            match moment.topics.get(topic) {
                Some(features) => row.extend(features),
                None => row.extend(steady(&self.windows_s, 0.0, 0.0)),
            }
        }
        row.extend(
            previous
                .iter()
                .filter(|_| self.features == Features::Combined)
                .map(|own| if own.is_finite() { *own } else { 0.0 }),
        );
        row
    }

    /// Timing is about the outputs, so only the inputs may predict it.
    pub(crate) fn for_metric<'r>(&self, metric: usize, row: &'r [f64]) -> &'r [f64] {
        if METRICS[metric].group == Group::Timing {
            &row[..self.input_width()]
        } else {
            row
        }
    }
}

impl NodeModel {
    /// Not a number for a metric that was not learned.
    pub fn expect(&self, row: &[f64]) -> Residuals {
        std::array::from_fn(|index| {
            self.regressors
                .get(METRICS[index].name)
                .map_or(f64::NAN, |own| {
                    own.predict(self.columns.for_metric(index, row))
                })
        })
    }

    /// The same, at that speed of the host.
    pub fn expect_at(&self, row: &[f64], probe: Option<&Probed>) -> Residuals {
        let mut expected = self.expect(row);
        expected[0] *= self.pace.as_ref().map_or(1.0, |own| own.factor(probe));
        expected
    }

    pub(crate) fn means(&self) -> Residuals {
        METRICS.each_ref().map(|own| {
            self.evaluations
                .get(own.name)
                .map_or(f64::NAN, |known| known.mean)
        })
    }

    /// The input that is unlike any in training, with the feature, its value and the nearest known one.
    /// The first window has enough messages to tell, and is still quick.
    pub fn unknown_input(&self, row: &[f64]) -> Option<(&str, &'static str, f64, f64)> {
        let places = self
            .columns
            .inputs
            .iter()
            .enumerate()
            .flat_map(|(input, topic)| {
                (3..)
                    .zip(["rate_hz", "size_bytes", "data_bytes_per_second"])
                    .map(move |(offset, what)| (topic, what, input, offset))
            });
        places.into_iter().find_map(|(topic, what, input, offset)| {
            let place = input * self.columns.per_topic() + offset;
            let ([least, most], value) = (self.ranges[place], row[place]);
            let (one_more, is_low) = (
                if offset == 5 {
                    row[place - 1] * MARGIN.1
                } else {
                    MARGIN.1
                },
                offset == 3 && value < least / MARGIN.0 - MARGIN.1,
            );
            (is_low || value > most * MARGIN.0 + one_more).then_some((
                &**topic,
                what,
                value,
                if is_low { least } else { most },
            ))
        })
    }

    /// The row of a steady traffic. What is not given comes from the samples of the training that are most like it.
    pub fn row_at(&self, given: &BTreeMap<String, Traffic>) -> Vec<f64> {
        let (columns, examples) = (
            &self.columns,
            self.examples.iter().map(Vec::as_slice).collect::<Vec<_>>(),
        );
        let topics = || {
            (0..)
                .step_by(columns.per_topic())
                .zip(columns.inputs.iter().chain(&columns.outputs))
                .filter_map(|(start, topic)| Some((start, given.get(topic)?)))
        };
        let fixed: Vec<(usize, f64)> = topics()
            .flat_map(|(start, own)| [(start + 3, own.rate), (start + 4, own.size)])
            .filter_map(|(place, value)| Some((place, value?)))
            .collect();
        let (scale, mut wanted) = (Scale::of(&examples), examples[0].to_vec());
        fixed
            .iter()
            .for_each(|&(place, value)| wanted[place] = value);
        let wanted = scale.apply(&wanted);
        let distance = |row: &[f64]| {
            Some(scale.apply(row)).map_or(0.0, |own| {
                fixed
                    .iter()
                    .map(|&(place, _)| (own[place] - wanted[place]).powi(2))
                    .sum::<f64>()
            })
        };
        let mut near: Vec<(f64, &[f64])> =
            examples.iter().map(|&row| (distance(row), row)).collect();
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        near.truncate(if fixed.is_empty() {
            usize::MAX
        } else {
            NEIGHBOURS
        });
        let mut row: Vec<f64> = (0..wanted.len())
            .map(|place| near.iter().map(|own| own.1[place]).sum::<f64>() / near.len() as f64)
            .collect();
        for (start, own) in topics() {
            let features = steady(
                &columns.windows_s,
                own.rate.unwrap_or(row[start + 3]),
                own.size.unwrap_or(row[start + 4]),
            );
            row[start..start + features.len()].copy_from_slice(&features);
        }
        row
    }

    /// The messages that its inputs get in a second.
    pub fn input_rate(&self, row: &[f64]) -> f64 {
        row[..self.columns.input_width()]
            .iter()
            .skip(3)
            .step_by(self.columns.per_topic())
            .sum()
    }
}
