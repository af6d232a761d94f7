//! From the moments of healthy runs to a model of each node.

use crate::features::{Group, METRICS, Moment};
use crate::leaks::{LEAKING, greatest_growth};
use crate::model::{Columns, Evaluation, Features, NodeModel};
use crate::novelty::{Compared, Distance, Residuals, SMOOTHED, Svm, smoothed_residuals};
use crate::pace::{Pace, Probed};
use crate::regress::{Method, Regressor, spread_out};
use crate::statistics::{deviation, mean};
use std::collections::{BTreeMap, BTreeSet};

const FEWEST_SAMPLES: usize = 40;
const MOST_SAMPLES: usize = 20_000;
const FOLDS: usize = 5;
/// Samples this near to a block share its windows, and are left out of its training.
const GAP: usize = 6;
/// A method must beat the mean by so much to be chosen.
const LEAST_GAIN: f64 = 0.9;

pub struct Settings {
    /// `None` for the best one for each metric.
    pub method: Option<Method>,
    pub false_alarms_per_hour: f64,
}

#[derive(Default)]
pub struct Table {
    pub columns: Columns,
    pub rows: Vec<Vec<f64>>,
    pub metrics: Vec<Residuals>,
    pub probes: Vec<Option<Probed>>,
    /// The run of each row, and its time in it.
    pub places: Vec<(usize, f64)>,
}

/// `columns` gives those of a node, where they are fixed already.
pub fn tables(
    runs: &[Vec<Moment>],
    windows_s: &[f64],
    features: Features,
    columns: impl Fn(&str) -> Option<Columns>,
) -> BTreeMap<String, Table> {
    let mut topics: BTreeMap<&str, [BTreeSet<&String>; 2]> = BTreeMap::new();
    for node in runs.iter().flatten().flat_map(|moment| &moment.nodes) {
        topics
            .entry(&node.name)
            .or_default()
            .iter_mut()
            .zip(&*node.topics)
            .for_each(|(all, own)| all.extend(own));
    }
    let table = |(name, [inputs, outputs]): (&str, [BTreeSet<&String>; 2])| {
        let own = || Columns {
            windows_s: windows_s.into(),
            features,
            outputs: outputs
                .difference(&inputs)
                .map(|&own| own.clone())
                .collect(),
            inputs: inputs.iter().map(|&own| own.clone()).collect(),
        };
        (
            name.to_string(),
            Table {
                columns: columns(name).unwrap_or_else(own),
                ..Table::default()
            },
        )
    };
    let mut tables: BTreeMap<String, Table> = topics.into_iter().map(table).collect();
    for (run, moment) in runs
        .iter()
        .enumerate()
        .flat_map(|(run, moments)| moments.iter().map(move |own| (run, own)))
    {
        for node in &moment.nodes {
            let Some(table) = tables.get_mut(&node.name) else {
                continue;
            };
            let previous = table
                .metrics
                .last()
                .filter(|_| table.places.last().is_some_and(|own| own.0 == run));
            table
                .rows
                .push(table.columns.row(moment, previous.unwrap_or(&node.metrics)));
            table.metrics.push(node.metrics);
            table.probes.push(node.probe.clone());
            table.places.push((run, moment.elapsed_s));
        }
    }
    tables
}

/// With the prediction of each row by a model that has not seen it.
type Learned = (Evaluation, Regressor, Vec<f64>);

impl Table {
    /// The error of these predictions, and that over the deviation of the truth.
    pub fn errors(&self, metric: usize, predicted: impl Fn(usize) -> f64) -> (f64, f64) {
        let known = || (0..self.rows.len()).filter(|&row| self.metrics[row][metric].is_finite());
        let rmse = mean(
            &known()
                .map(|row| (predicted(row) - self.metrics[row][metric]).powi(2))
                .collect::<Vec<_>>(),
        )
        .sqrt();
        (
            rmse,
            rmse / deviation(
                &known()
                    .map(|row| self.metrics[row][metric])
                    .collect::<Vec<_>>(),
            ),
        )
    }

    fn factor(&self, pace: Option<&Pace>, row: usize) -> f64 {
        pace.map_or(1.0, |own| own.factor(self.probes[row].as_ref()))
    }

    fn pace(&self) -> Option<Pace> {
        self.probes.iter().flatten().next()?;
        let predicted =
            self.cross_predict(Method::Trees, 0, None, &Vec::from_iter(0..self.rows.len()));
        Pace::fit(
            &self.probes,
            &Vec::from_iter(self.metrics.iter().map(|own| own[0])),
            &predicted,
        )
    }

    /// It predicts for the usual speed.
    fn fit(&self, method: Method, metric: usize, pace: Option<&Pace>, rows: &[usize]) -> Regressor {
        let rows = spread_out(rows, MOST_SAMPLES);
        let features: Vec<&[f64]> = rows
            .iter()
            .map(|&row| self.columns.for_metric(metric, &self.rows[row]))
            .collect();
        Regressor::fit(
            method,
            &features,
            &rows
                .iter()
                .map(|&row| self.metrics[row][metric] / self.factor(pace, row))
                .collect::<Vec<_>>(),
        )
    }

    /// Each row, by a model that has not seen its block of time.
    fn cross_predict(
        &self,
        method: Method,
        metric: usize,
        pace: Option<&Pace>,
        known: &[usize],
    ) -> Vec<f64> {
        let mut predicted = vec![f64::NAN; self.rows.len()];
        for block in
            (0..FOLDS).map(|fold| fold * known.len() / FOLDS..(fold + 1) * known.len() / FOLDS)
        {
            let others = [
                &known[..block.start.saturating_sub(GAP)],
                &known[(block.end + GAP).min(known.len())..],
            ]
            .concat();
            let regressor = self.fit(method, metric, pace, &others);
            known[block].iter().for_each(|&row| {
                predicted[row] = self.factor(pace, row)
                    * regressor.predict(self.columns.for_metric(metric, &self.rows[row]))
            });
        }
        predicted
    }

    fn learn_metric(
        &self,
        metric: usize,
        pace: Option<&Pace>,
        wanted: Option<Method>,
    ) -> Option<Learned> {
        let known: Vec<usize> = Some(
            (0..self.rows.len())
                .filter(|&row| self.metrics[row][metric].is_finite())
                .collect(),
        )
        .filter(|own: &Vec<_>| own.len() >= FEWEST_SAMPLES)?;
        let values: Vec<f64> = known.iter().map(|&row| self.metrics[row][metric]).collect();
        let is_constant = deviation(&values)
            < 0.5 * METRICS[metric].spread * (mean(&values) + METRICS[metric].floor);
        let is_tried = |method: &Method| {
            if is_constant {
                *method == Method::Mean
            } else {
                wanted.is_none_or(|own| own == *method)
            }
        };
        let tried: Vec<(Method, Vec<f64>)> = Method::ALL
            .into_iter()
            .filter(is_tried)
            .map(|method| (method, self.cross_predict(method, metric, pace, &known)))
            .collect();
        let errors = |own: &(Method, Vec<f64>)| self.errors(metric, |row| own.1[row]);
        let cost = |own: &(Method, Vec<f64>)| {
            errors(own).0
                * if own.0 == Method::Mean {
                    LEAST_GAIN
                } else {
                    1.0
                }
        };
        let best = tried.iter().min_by(|a, b| cost(a).total_cmp(&cost(b)))?;
        let rrse = tried
            .iter()
            .map(|own| (own.0, errors(own).1))
            .filter(|own| !is_constant && own.1.is_finite())
            .collect();
        Some((
            Evaluation {
                method: best.0,
                mean: mean(&values),
                is_constant,
                rrse,
                rmse: errors(best).0,
            },
            self.fit(best.0, metric, pace, &known),
            best.1.clone(),
        ))
    }
}

pub fn learn(table: &Table, settings: &Settings) -> Result<NodeModel, String> {
    let count = table.rows.len();
    if count < FEWEST_SAMPLES {
        return Err(format!(
            "it has {count} samples of a second or more, and needs {FEWEST_SAMPLES}; record for longer"
        ));
    }
    // Asked for by name, the mean is the plain baseline.
    let pace = (settings.method != Some(Method::Mean))
        .then(|| table.pace())
        .flatten();
    let learned: [_; METRICS.len()] = std::array::from_fn(|metric| {
        table.learn_metric(
            metric,
            pace.as_ref().filter(|_| metric == 0),
            settings.method,
        )
    });
    let runs: Vec<&[(usize, f64)]> = table.places.chunk_by(|a, b| a.0 == b.0).collect();
    let seconds = runs
        .iter()
        .map(|run| run[run.len() - 1].1 - run[0].1)
        .sum::<f64>()
        / count as f64;
    let alarms_per_sample = settings.false_alarms_per_hour * seconds.max(0.5) / 3600.0;
    let healthy = |expected: &dyn Fn(&Learned, usize) -> f64| {
        let all: Vec<Compared> = (0..count)
            .map(|row| Compared {
                seen: table.metrics[row],
                expected: learned
                    .each_ref()
                    .map(|own| own.as_ref().map_or(f64::NAN, |own| expected(own, row))),
                doubt: 1.0,
            })
            .collect();
        all.windows(SMOOTHED)
            .map(smoothed_residuals)
            .collect::<Vec<_>>()
    };
    let (predicted, plain) = (
        healthy(&|own, row| own.2[row]),
        healthy(&|own, _| own.0.mean),
    );
    let joint: Vec<Vec<f64>> = table
        .rows
        .iter()
        .zip(&table.metrics)
        .map(|(row, metrics)| crate::detect::joined(row, metrics))
        .collect();
    let range = |place: usize| {
        table
            .rows
            .iter()
            .fold([f64::MAX, 0.0], |[least, most], row| {
                [least.min(row[place]), f64::max(most, row[place])]
            })
    };
    let growth = |(metric, _): (usize, f64)| {
        let mut values = table.metrics.iter().map(|own| own[metric]);
        greatest_growth(
            runs.iter()
                .map(|run| values.by_ref().take(run.len()).collect())
                .collect::<Vec<Vec<f64>>>()
                .iter(),
        )
    };
    let (evaluations, regressors) = METRICS
        .iter()
        .zip(learned)
        .filter_map(|(metric, own)| {
            own.map(|own| {
                (
                    (metric.name.to_string(), own.0),
                    (metric.name.to_string(), own.1),
                )
            })
        })
        .unzip();
    Ok(NodeModel {
        samples: count,
        columns: table.columns.clone(),
        evaluations,
        regressors,
        pace,
        ranges: (0..table.columns.input_width()).map(range).collect(),
        examples: spread_out(&table.rows, 200),
        resources: Distance::fit(Group::Resources, &predicted, alarms_per_sample),
        timing: Distance::fit(Group::Timing, &predicted, alarms_per_sample),
        threshold: Distance::fit(Group::Resources, &plain, alarms_per_sample),
        svm: Svm::fit(
            &joint.iter().map(Vec::as_slice).collect::<Vec<_>>(),
            alarms_per_sample,
        ),
        healthy_growth: LEAKING.map(growth).into(),
    })
}
