//! Learns the model of a node from its samples in healthy runs.
//!
//! For each metric, cross-validation picks a regressor. Its predictions for the rows that it had
//! not seen then show how large residuals get in health, which sets the limits of the alarms.

use crate::host_speed::{SpeedModel, load_factor};
use crate::kernel::subsample;
use crate::leaks::{LEAKABLE, greatest_growth};
use crate::metrics::{CPU, Group, LEARNED_METRICS, LearnedMetric, MetricValues};
use crate::model::{Evaluation, NodeModel, TrainedRange};
use crate::novelty::{Mahalanobis, OneClassSvm};
use crate::regress::{Method, Regressor};
use crate::residuals::{Observation, SMOOTHING_SAMPLES, smoothed_residuals};
use crate::table::{PredictionError, Table};
use roswright_observe::metric::Metric;
use roswright_stats::{mean, standard_deviation};
use std::collections::BTreeMap;

const MIN_SAMPLES: usize = 40;
/// A regressor is fitted to an even sample of at most this many rows.
const MAX_TRAINING_ROWS: usize = 20_000;
/// The rows that a model keeps as examples of its traffic.
const MAX_EXAMPLES: usize = 200;
const MIN_SAMPLE_PERIOD_S: f64 = 0.5;

const FOLDS: usize = 5;
/// Rows this near to a fold share its windows of traffic, and are left out of its training too.
const FOLD_GAP: usize = 6;
/// Another method is only preferred to the mean if its error is below this share of the mean's.
const MAX_ERROR_SHARE: f64 = 0.9;

pub struct Settings {
    /// `None` picks the best method for each metric.
    pub method: Option<Method>,
    /// For each node.
    pub false_alarms_per_hour: f64,
}

#[derive(Debug, thiserror::Error)]
#[error("it has {count} samples of a second or more, and needs {MIN_SAMPLES}; record for longer")]
pub struct TooFewSamples {
    count: usize,
}

pub fn learn(table: &Table, settings: &Settings) -> Result<NodeModel, TooFewSamples> {
    let samples = table.rows.len();
    if samples < MIN_SAMPLES {
        return Err(TooFewSamples { count: samples });
    }

    // Asked for by name, the mean is the plain baseline, which knows nothing of speed either.
    let speed = match settings.method {
        Some(Method::Mean) => None,
        _ => fit_speed(table),
    };

    let mut evaluations = BTreeMap::new();
    let mut regressors = BTreeMap::new();
    let mut means = MetricValues::from_fn(|_| f64::NAN);
    let mut held_out = vec![means; samples];
    for learned in &LEARNED_METRICS {
        let metric = learned.metric;
        let speed = speed.as_ref().filter(|_| metric == Metric::Cpu);
        let Some(fitted) = MetricTrainer {
            table,
            learned,
            speed,
        }
        .train(settings.method) else {
            continue;
        };

        means.set(metric, fitted.evaluation.mean);
        for (row, prediction) in held_out.iter_mut().zip(fitted.held_out) {
            row.set(metric, prediction);
        }
        evaluations.insert(metric.name().into(), fitted.evaluation);
        regressors.insert(metric.name().into(), fitted.regressor);
    }

    let sample_period_s = table.sample_period_s().max(MIN_SAMPLE_PERIOD_S);
    let alarms_per_sample = settings.false_alarms_per_hour * sample_period_s / 3600.0;
    let from_predictions = healthy_residuals(table, |row| held_out[row]);
    let from_means = healthy_residuals(table, |_| means);

    Ok(NodeModel {
        samples,
        columns: table.columns.clone(),
        evaluations,
        regressors,
        speed,
        input_ranges: input_ranges(table),
        examples: subsample(&table.rows, MAX_EXAMPLES),
        resources: Mahalanobis::fit(Group::Resources, &from_predictions, alarms_per_sample),
        timing: Mahalanobis::fit(Group::Timing, &from_predictions, alarms_per_sample),
        threshold: Mahalanobis::fit(Group::Resources, &from_means, alarms_per_sample),
        svm: OneClassSvm::fit(&table.rows, &table.metrics, alarms_per_sample),
        healthy_growth: LEAKABLE
            .iter()
            .map(|leakable| healthy_growth(table, leakable.metric))
            .collect(),
    })
}

/// Learns how much of the CPU load that traffic leaves unexplained follows the host's speed.
fn fit_speed(table: &Table) -> Option<SpeedModel> {
    if table.probes.iter().all(Option::is_none) {
        return None;
    }

    let all_rows: Vec<usize> = (0..table.rows.len()).collect();
    let trainer = MetricTrainer {
        table,
        learned: &CPU,
        speed: None,
    };
    let predicted = trainer.cross_predict(Method::Trees, &all_rows);
    SpeedModel::fit(
        &table.probes,
        &table.values(Metric::Cpu, all_rows),
        &predicted,
    )
}

/// The residuals that the detector would have seen, if it had `expected` these values in each row.
fn healthy_residuals(table: &Table, expected: impl Fn(usize) -> MetricValues) -> Vec<MetricValues> {
    let observations: Vec<Observation> = table
        .metrics
        .iter()
        .enumerate()
        .map(|(row, &observed)| Observation {
            observed,
            expected: expected(row),
            noise_factor: 1.0,
        })
        .collect();
    observations
        .windows(SMOOTHING_SAMPLES)
        .map(smoothed_residuals)
        .collect()
}

fn input_ranges(table: &Table) -> Vec<TrainedRange> {
    let range_of = |column: usize| {
        let values = || table.rows.iter().map(|row| row[column]);
        TrainedRange {
            min: values().fold(f64::MAX, f64::min),
            max: values().fold(0.0, f64::max),
        }
    };
    (0..table.columns.input_width()).map(range_of).collect()
}

fn healthy_growth(table: &Table, metric: Metric) -> Vec<f64> {
    greatest_growth(table.recordings().map(|rows| table.values(metric, rows)))
}

/// Fits regressors to one metric of a table.
struct MetricTrainer<'a> {
    table: &'a Table,
    learned: &'a LearnedMetric,
    /// With this, regressors learn the metric as it would be at the host's usual speed.
    speed: Option<&'a SpeedModel>,
}

struct FittedMetric {
    evaluation: Evaluation,
    /// The chosen method, fitted to all rows.
    regressor: Regressor,
    /// Its prediction of each row in cross-validation.
    held_out: Vec<f64>,
}

/// The cross-validation of one method.
struct Trial {
    method: Method,
    held_out: Vec<f64>,
    error: PredictionError,
}

impl Trial {
    /// The error by which methods are ranked. The mean has a bonus, since it cannot overfit.
    fn cost(&self) -> f64 {
        match self.method {
            Method::Mean => self.error.rmse * MAX_ERROR_SHARE,
            _ => self.error.rmse,
        }
    }
}

impl MetricTrainer<'_> {
    /// Fits the `requested` method, or else the best. Returns `None` if the metric is rarely known.
    fn train(&self, requested: Option<Method>) -> Option<FittedMetric> {
        let rows = self.table.rows_with(self.learned.metric);
        if rows.len() < MIN_SAMPLES {
            return None;
        }

        // A variation below half of the least spread could never raise an alarm.
        let values = self.table.values(self.learned.metric, rows.iter().copied());
        let mean = mean(&values);
        let is_constant = standard_deviation(&values)
            < 0.5 * self.learned.min_spread * (mean + self.learned.floor);

        let methods = match requested {
            _ if is_constant => vec![Method::Mean],
            Some(method) => vec![method],
            None => Method::ALL.to_vec(),
        };
        let trials: Vec<Trial> = methods
            .into_iter()
            .map(|method| self.cross_validate(method, &rows))
            .collect();

        let rrse = trials
            .iter()
            .filter(|trial| !is_constant && trial.error.rrse.is_finite())
            .map(|trial| (trial.method, trial.error.rrse))
            .collect();
        let best = trials
            .into_iter()
            .min_by(|a, b| a.cost().total_cmp(&b.cost()))?;

        Some(FittedMetric {
            evaluation: Evaluation {
                method: best.method,
                mean,
                is_constant,
                rrse,
                rmse: best.error.rmse,
            },
            regressor: self.fit(best.method, &rows),
            held_out: best.held_out,
        })
    }

    fn cross_validate(&self, method: Method, rows: &[usize]) -> Trial {
        let held_out = self.cross_predict(method, rows);
        let error = self
            .table
            .prediction_error(self.learned.metric, |row| held_out[row]);
        Trial {
            method,
            held_out,
            error,
        }
    }

    /// Predicts each of `rows` by a regressor that has not seen its fold. Other rows get NaN.
    ///
    /// Folds are blocks of time. Neighbouring samples are so alike that random folds would flatter.
    fn cross_predict(&self, method: Method, rows: &[usize]) -> Vec<f64> {
        let mut predicted = vec![f64::NAN; self.table.rows.len()];

        for fold in 0..FOLDS {
            let start = fold * rows.len() / FOLDS;
            let end = (fold + 1) * rows.len() / FOLDS;
            let before = &rows[..start.saturating_sub(FOLD_GAP)];
            let after = &rows[(end + FOLD_GAP).min(rows.len())..];

            let regressor = self.fit(method, &[before, after].concat());
            for &row in &rows[start..end] {
                predicted[row] = self.speed_factor(row) * regressor.predict(self.predictors(row));
            }
        }
        predicted
    }

    fn fit(&self, method: Method, rows: &[usize]) -> Regressor {
        let rows = subsample(rows, MAX_TRAINING_ROWS);
        let at_usual_speed =
            |row: usize| self.table.metrics[row][self.learned.metric] / self.speed_factor(row);

        let features: Vec<&[f64]> = rows.iter().map(|&row| self.predictors(row)).collect();
        let targets: Vec<f64> = rows.into_iter().map(at_usual_speed).collect();
        Regressor::fit(method, &features, &targets)
    }

    fn predictors(&self, row: usize) -> &[f64] {
        self.table
            .columns
            .predictors(self.learned, &self.table.rows[row])
    }

    fn speed_factor(&self, row: usize) -> f64 {
        load_factor(self.speed, self.table.probes[row].as_ref())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Traffic;
    use crate::testing::{INPUT, NODE, healthy_model, healthy_table};

    #[test]
    fn load_that_follows_the_rate_is_predicted() {
        let node = &healthy_model().nodes[NODE];
        let row = node.row_for_traffic(
            &[(
                INPUT.into(),
                Traffic {
                    rate: Some(30.0),
                    size: None,
                },
            )]
            .into(),
        );

        assert!((node.predict(&row)[Metric::Cpu] - 15.0).abs() < 0.1);
        assert_ne!(node.evaluations["cpu_percent"].method, Method::Mean);
    }

    #[test]
    fn constant_metric_gets_its_mean_and_unknown_one_nothing() {
        let evaluations = &healthy_model().nodes[NODE].evaluations;

        assert!(evaluations["threads"].is_constant);
        assert_eq!(evaluations["threads"].method, Method::Mean);
        assert!(!evaluations.contains_key("reaction_ms"));
    }

    #[test]
    fn forty_samples_are_needed() {
        let settings = Settings {
            method: Some(Method::Mean),
            false_alarms_per_hour: 0.5,
        };

        assert!(learn(&healthy_table(39), &settings).is_err());
        assert!(learn(&healthy_table(40), &settings).is_ok());
    }
}
