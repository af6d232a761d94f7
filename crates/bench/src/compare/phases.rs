//! Tests each metric in each phase against the noise between runs.
//!
//! This is a two-way analysis of variance on a logarithmic scale:
//!
//! ```text
//! ln(value + floor) = level of the phase + effect of the whole run + error of the single value
//! ```
//!
//! Repeated runs show the variance of the last two, and a prior stands in where there are few.
//! "Phase" here means a phase with one row of parameter values.

use super::measures::measures;
use super::result::{Direction, Test, relative_change};
use super::sides::{Runs, Sides};
use super::speed::BaselineSpeed;
use roswright_observe::metric::Metric;
use roswright_stats::{mean, normal_upper_quantile, t_to_normal_score};
use std::collections::BTreeMap;

/// The chance of any false alarm in one comparison.
const FALSE_ALARM_PROBABILITY: f64 = 0.02;
/// The degrees of freedom that the prior is worth.
const PRIOR_DEGREES_OF_FREEDOM: f64 = 8.0;
/// A value that changes by less than this fraction counts as the same in every run.
const NEGLIGIBLE_CHANGE: f64 = 0.005;

/// How one metric is judged.
struct Criteria {
    metric: Metric,
    /// Added before the logarithm, so that a change between tiny values counts for little.
    floor: f64,
    /// The prior standard deviation of both a run's effect and a value's error.
    prior_noise: f64,
    /// A smaller change of the logarithm is never reported.
    min_change: f64,
}

/// Network bytes are left out: they follow the messages, and discovery.
#[rustfmt::skip]
static CRITERIA: [Criteria; 10] = [
    Criteria { metric: Metric::Cpu,            floor: 2.0,  prior_noise: 0.03, min_change: 0.05 },
    Criteria { metric: Metric::Rss,            floor: 1e7,  prior_noise: 0.01, min_change: 0.05 },
    Criteria { metric: Metric::Threads,        floor: 5.0,  prior_noise: 0.01, min_change: 0.07 },
    Criteria { metric: Metric::OpenFds,        floor: 10.0, prior_noise: 0.01, min_change: 0.07 },
    Criteria { metric: Metric::IoRead,         floor: 1e6,  prior_noise: 0.05, min_change: 0.1 },
    Criteria { metric: Metric::IoWritten,      floor: 1e5,  prior_noise: 0.05, min_change: 0.1 },
    // Waiting for a core disturbs the quickest responses least.
    Criteria { metric: Metric::ResponseP10,    floor: 2.0,  prior_noise: 0.05, min_change: 0.08 },
    Criteria { metric: Metric::ResponseMedian, floor: 2.0,  prior_noise: 0.15, min_change: 0.1 },
    Criteria { metric: Metric::ResponseP95,    floor: 20.0, prior_noise: 0.15, min_change: 0.2 },
    Criteria { metric: Metric::Rate,           floor: 20.0, prior_noise: 0.01, min_change: 0.05 },
];

/// One test for each subject, metric and phase that every run has.
pub fn tests(runs: Runs) -> Vec<Test> {
    let mut tests = Vec::new();
    for series in collect_series(runs) {
        let phases = series.complete_phases(runs);
        if !phases.is_empty() {
            tests.extend(test_phases(series.subject, series.criteria, &phases));
        }
    }

    // Bonferroni's correction. What is the same in every run cannot raise a false alarm, and
    // counting it would only make the other tests stricter.
    let varies = |test: &&Test| {
        test.direction.is_some()
            && test
                .change
                .is_none_or(|change| change.abs() > NEGLIGIBLE_CHANGE)
    };
    let varying_count = tests.iter().filter(varies).count().max(1);
    let critical_score = normal_upper_quantile(FALSE_ALARM_PROBABILITY / varying_count as f64);

    for test in &mut tests {
        test.changed &= test.score.abs() >= critical_score;
        test.regression = test.changed && test.score > 0.0;
    }
    tests
}

/// The values of one metric of one subject.
struct Series<'a> {
    subject: &'a str,
    criteria: &'static Criteria,
    /// By the title of the phase, a value for each run that has one, with the baseline's first.
    by_phase: BTreeMap<String, Vec<f64>>,
}

/// The values of a series in one phase, one for each run.
struct Phase<'a> {
    title: &'a str,
    values: Sides<&'a [f64]>,
}

impl Series<'_> {
    /// The phases in which every run has a value.
    fn complete_phases(&self, runs: Runs) -> Vec<Phase<'_>> {
        self.by_phase
            .iter()
            .filter(|(_, values)| values.len() == runs.count())
            .map(|(title, values)| {
                let (baseline, candidate) = values.split_at(runs.baseline.len());
                Phase {
                    title,
                    values: Sides {
                        baseline,
                        candidate,
                    },
                }
            })
            .collect()
    }
}

/// All series, ordered by subject and by the metric's name, and corrected for the host's speed.
fn collect_series(runs: Runs<'_>) -> Vec<Series<'_>> {
    let speed = BaselineSpeed::new(runs);
    let mut all_series = BTreeMap::new();

    for segment in runs.all().flat_map(|run| &run.segments) {
        for measure in measures(segment) {
            let Some(criteria) = CRITERIA
                .iter()
                .find(|criteria| criteria.metric == measure.metric)
            else {
                continue;
            };
            let subject = measure.subject;
            let series = all_series
                .entry((subject, measure.metric.name()))
                .or_insert_with(|| Series {
                    subject,
                    criteria,
                    by_phase: BTreeMap::new(),
                });
            let values = series.by_phase.entry(segment.title()).or_default();

            // The baseline comes first, so its mean is known by the time that the candidates come.
            let baseline_mean = values.get(..runs.baseline.len()).map(mean);
            values.push(speed.correct(segment, measure.metric, measure.value, baseline_mean));
        }
    }
    all_series.into_values().collect()
}

/// Tests each phase of a series. As yet, `changed` only says whether a change is large enough.
fn test_phases(subject: &str, criteria: &Criteria, phases: &[Phase]) -> Vec<Test> {
    let tables = Sides {
        baseline: LogTable::new(phases.iter().map(|phase| phase.values.baseline), criteria),
        candidate: LogTable::new(phases.iter().map(|phase| phase.values.candidate), criteria),
    };
    let noise = Noise::estimate(&tables, criteria.prior_noise);

    let levels = tables.candidate.levels.iter().zip(&tables.baseline.levels);
    let changes: Vec<f64> = levels
        .map(|(candidate, baseline)| candidate - baseline)
        .collect();
    let mean_change = mean(&changes);

    let test = |(phase, &change): (&Phase, &f64)| {
        // A change too small to report has its score scaled down, however certain it is.
        let relevance = (change.abs() / criteria.min_change).min(1.0);
        let strength = noise.normal_score(change, mean_change) * relevance;

        // More is worse, except for messages.
        let is_worse = (change > 0.0) != (criteria.metric == Metric::Rate);
        let means = phase.values.map(|values| mean(values));

        Test {
            subject: subject.into(),
            metric: criteria.metric.name().into(),
            scope: phase.title.into(),
            baseline: means.baseline,
            candidate: means.candidate,
            change: relative_change(means.baseline, means.candidate),
            direction: Direction::of(change),
            score: if is_worse { strength } else { -strength },
            changed: change.abs() >= criteria.min_change,
            regression: false,
        }
    };
    phases.iter().zip(&changes).map(test).collect()
}

/// The logarithms of a series on one side.
struct LogTable {
    /// For each run, its value in each phase.
    runs: Vec<Vec<f64>>,
    /// For each phase, its mean over the runs.
    levels: Vec<f64>,
}

impl LogTable {
    /// `phases` gives at least one phase, each with its value in every run.
    fn new<'a>(phases: impl Iterator<Item = &'a [f64]>, criteria: &Criteria) -> LogTable {
        let logarithms = |values: &[f64]| {
            values
                .iter()
                .map(|value| (value + criteria.floor).ln())
                .collect()
        };
        let phases: Vec<Vec<f64>> = phases.map(logarithms).collect();

        LogTable {
            runs: (0..phases[0].len())
                .map(|run| phases.iter().map(|phase| phase[run]).collect())
                .collect(),
            levels: phases.iter().map(|phase| mean(phase)).collect(),
        }
    }
}

/// An estimate of a variance that is pooled from several sources.
struct PooledVariance {
    sum_of_squares: f64,
    degrees_of_freedom: f64,
}

impl PooledVariance {
    fn with_prior(variance: f64) -> Self {
        PooledVariance {
            sum_of_squares: PRIOR_DEGREES_OF_FREEDOM * variance,
            degrees_of_freedom: PRIOR_DEGREES_OF_FREEDOM,
        }
    }

    fn value(&self) -> f64 {
        self.sum_of_squares / self.degrees_of_freedom
    }
}

/// How much a series varies between runs of the same revision.
struct Noise {
    /// The variance of a run's mean over all phases.
    run_mean: PooledVariance,
    /// The variance of a single value's own error.
    error: PooledVariance,
    phase_count: f64,
    /// `1/m + 1/n`: the variance of a difference of the means of `m` and `n` runs, over that of one.
    difference_factor: f64,
}

impl Noise {
    fn estimate(tables: &Sides<LogTable>, prior_noise: f64) -> Noise {
        let phase_count = tables.baseline.levels.len() as f64;
        let prior_variance = prior_noise * prior_noise;

        // A run's mean has the run's effect, and the mean of the errors of its values.
        let mut run_mean = PooledVariance::with_prior(prior_variance * (1.0 + 1.0 / phase_count));
        let mut error = PooledVariance::with_prior(prior_variance);

        for table in [&tables.baseline, &tables.candidate] {
            for run in &table.runs {
                let effect = mean(run) - mean(&table.levels);
                let errors = run
                    .iter()
                    .zip(&table.levels)
                    .map(|(value, level)| value - level - effect);

                run_mean.sum_of_squares += effect * effect;
                error.sum_of_squares += errors.map(|error| error.powi(2)).sum::<f64>();
            }

            let repetitions = table.runs.len() as f64 - 1.0;
            run_mean.degrees_of_freedom += repetitions;
            error.degrees_of_freedom += repetitions * (phase_count - 1.0);
        }

        let run_counts = tables.map(|table| table.runs.len() as f64);
        let difference_factor = 1.0 / run_counts.baseline + 1.0 / run_counts.candidate;
        Noise {
            run_mean,
            error,
            phase_count,
            difference_factor,
        }
    }

    /// The evidence, in standard deviations, that a phase has really moved in the direction of its
    /// `change`. It is the strongest of three t-tests, and at least 0.
    fn normal_score(&self, change: f64, mean_change: f64) -> f64 {
        let t_test = |difference: f64, variance: f64, degrees_of_freedom: f64| {
            let t = change.signum() * difference / (variance * self.difference_factor).sqrt();
            t_to_normal_score(t, degrees_of_freedom)
        };
        let of_run = self.run_mean.value();
        let within_run = self.error.value() * (1.0 - 1.0 / self.phase_count);

        let all_phases_together = t_test(mean_change, of_run, self.run_mean.degrees_of_freedom);
        let phase_by_itself = t_test(
            change,
            of_run + within_run,
            self.run_mean.degrees_of_freedom,
        );
        // This one is immune to a run that is slow as a whole. With a single phase, it is NaN.
        let phase_against_the_others = t_test(
            change - mean_change,
            within_run,
            self.error.degrees_of_freedom,
        );

        [
            all_phases_together,
            phase_by_itself,
            phase_against_the_others,
        ]
        .into_iter()
        .filter(|score| score.is_finite())
        .fold(0.0, f64::max)
    }
}
