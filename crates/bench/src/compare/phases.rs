//! Each metric in each phase, against the noise between runs.
//!
//! On a logarithmic scale, a value is its phase's level, plus an effect of the whole run, plus an error of its own.
//! Repeated runs tell the spread of the last two, and a prior stands in where there are few.

use super::speed::Speeds;
use super::{Test, mean, quantile};
use crate::run::{Run, Segment};
use std::collections::BTreeMap;

/// The chance of any false alarm in one comparison.
const FALSE_ALARMS: f64 = 0.02;
/// The degrees of freedom that the prior is worth.
const PRIOR_WEIGHT: f64 = 8.0;

struct Metric {
    name: &'static str,
    /// Added before the logarithm, so that a small value is not taken too seriously.
    floor: f64,
    /// The prior spread, of a run and of a phase alike.
    noise: f64,
    /// A smaller change is never reported.
    least: f64,
}

const fn metric(name: &'static str, floor: f64, noise: f64, least: f64) -> Metric {
    Metric {
        name,
        floor,
        noise,
        least,
    }
}

/// Network bytes are left out: they follow the messages, and discovery.
const METRICS: [Metric; 10] = [
    metric("cpu_percent", 2.0, 0.03, 0.05),
    metric("rss_bytes", 1e7, 0.01, 0.05),
    metric("threads", 5.0, 0.01, 0.07),
    metric("open_fds", 10.0, 0.01, 0.07),
    metric("io_read_bytes_per_second", 1e6, 0.05, 0.1),
    metric("io_written_bytes_per_second", 1e5, 0.05, 0.1),
    // Waiting for a core disturbs the quickest replies least.
    metric("response_p10_ms", 2.0, 0.05, 0.08),
    metric("response_median_ms", 2.0, 0.15, 0.1),
    metric("response_p95_ms", 20.0, 0.15, 0.2),
    metric("rate_hz", 20.0, 0.01, 0.05),
];

pub struct Measure {
    pub subject: String,
    pub metric: String,
    pub value: f64,
}

pub fn measures(segment: &Segment) -> Vec<Measure> {
    let measure = |subject: &String, metric: &str, value| Measure {
        subject: subject.clone(),
        metric: metric.into(),
        value,
    };
    // A phase that only sends one message is over before anything can be measured.
    let is_long = segment.seconds() >= 0.2;
    let resources = segment.processes.iter().flat_map(|(process, all)| {
        all.iter()
            .map(move |(metric, series)| measure(process, metric, segment.mean(series)))
    });
    let rates = segment
        .messages
        .iter()
        .map(|(topic, &count)| measure(topic, "rate_hz", count as f64 / segment.seconds()));
    let responses = segment.responses_ms.iter().flat_map(|(name, times)| {
        let shares = [
            ("response_p10_ms", 0.1, 10),
            ("response_median_ms", 0.5, 1),
            ("response_p95_ms", 0.95, 40),
        ]
        .into_iter()
        .filter(|own| times.len() >= own.2);
        shares.map(move |(metric, share, _)| measure(name, metric, quantile(times, share)))
    });
    resources
        .chain(rates)
        .filter(|_| is_long)
        .chain(responses)
        .filter(|own| own.value.is_finite() && own.value >= 0.0)
        .collect()
}

/// The quantile of the normal distribution with so much above it (Abramowitz and Stegun, 26.2.23).
fn normal_quantile(tail: f64) -> f64 {
    let t = (-2.0 * tail.ln()).sqrt();
    t - (2.515517 + t * (0.802853 + t * 0.010328))
        / (1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
}

/// Student's t as a normal score (Wallace, 1959).
fn normal_score(t: f64, freedom: f64) -> f64 {
    t.signum() * (freedom * (t * t / freedom).ln_1p()).sqrt() * (8.0 * freedom + 1.0)
        / (8.0 * freedom + 3.0)
}

/// Each side is a table with a row for each run. Gives the variance of a run's mean, and of a value about that,
/// each with its degrees of freedom.
fn variances(sides: &[Vec<Vec<f64>>; 2], noise: f64) -> [(f64, f64); 2] {
    let places = sides[0][0].len() as f64;
    let mut sums = [noise * noise * (1.0 + 1.0 / places), noise * noise]
        .map(|prior| (PRIOR_WEIGHT * prior, PRIOR_WEIGHT));
    for side in sides {
        let levels: Vec<f64> = (0..side[0].len())
            .map(|place| mean(&side.iter().map(|run| run[place]).collect::<Vec<_>>()))
            .collect();
        for run in side {
            let effect = mean(run) - mean(&levels);
            sums[0].0 += effect * effect;
            sums[1].0 += run
                .iter()
                .zip(&levels)
                .map(|(value, level)| (value - level - effect).powi(2))
                .sum::<f64>();
        }
        (sums[0].1, sums[1].1) = (
            sums[0].1 + side.len() as f64 - 1.0,
            sums[1].1 + (side.len() as f64 - 1.0) * (places - 1.0),
        );
    }
    sums.map(|(squares, freedom)| (squares / freedom, freedom))
}

/// A phase has changed if all phases have together, if it has by itself, or if it has against the others.
fn judge(
    subject: &str,
    metric: &Metric,
    places: &[(&String, &Vec<f64>)],
    split: usize,
) -> Vec<Test> {
    let table = |runs: std::ops::Range<usize>| {
        runs.map(|run| {
            places
                .iter()
                .map(|own| (own.1[run] + metric.floor).ln())
                .collect()
        })
        .collect::<Vec<Vec<f64>>>()
    };
    let sides = [table(0..split), table(split..places[0].1.len())];
    let ([of_mean, of_value], count) = (variances(&sides, metric.noise), places.len() as f64);
    let level = |side: &Vec<Vec<f64>>, place: usize| {
        mean(&side.iter().map(|run| run[place]).collect::<Vec<_>>())
    };
    let changes: Vec<f64> = (0..places.len())
        .map(|place| level(&sides[1], place) - level(&sides[0], place))
        .collect();
    let (overall, share) = (
        mean(&changes),
        1.0 / sides[0].len() as f64 + 1.0 / sides[1].len() as f64,
    );
    let test = |((place, values), &change): (&(&String, &Vec<f64>), &f64)| {
        let score = |amount: f64, variance: f64, freedom: f64| {
            normal_score(
                change.signum() * amount / (variance * share).sqrt(),
                freedom,
            )
        };
        let apart = of_value.0 * (1.0 - 1.0 / count);
        let scores = [
            score(overall, of_mean.0, of_mean.1),
            score(change, of_mean.0 + apart, of_mean.1),
            score(change - overall, apart, of_value.1),
        ];
        let (baseline, value, is_worse) = (
            mean(&values[..split]),
            mean(&values[split..]),
            (change > 0.0) != (metric.name == "rate_hz"),
        );
        let strength = scores
            .into_iter()
            .filter(|own| own.is_finite())
            .fold(0.0, f64::max)
            * (change.abs() / metric.least).min(1.0);
        Test {
            subject: subject.into(),
            metric: metric.name.into(),
            place: place.to_string(),
            baseline: Some(baseline),
            value: Some(value),
            change: (baseline > 0.0).then(|| value / baseline - 1.0),
            direction: (change != 0.0).then_some(if change > 0.0 { "up" } else { "down" }),
            score: if is_worse { strength } else { -strength },
            changed: change.abs() >= metric.least,
            regression: false,
        }
    };
    places.iter().zip(&changes).map(test).collect()
}

pub fn tests(baseline: &[&Run], runs: &[&Run]) -> Vec<Test> {
    let speeds = Speeds::of(baseline, runs);
    let mut values: BTreeMap<(String, String), BTreeMap<String, Vec<f64>>> = BTreeMap::new();
    for segment in baseline.iter().chain(runs).flat_map(|run| &run.segments) {
        for own in measures(segment) {
            let earlier = values
                .entry((own.subject, own.metric.clone()))
                .or_default()
                .entry(segment.title())
                .or_default();
            let before = earlier.get(..baseline.len()).map(mean);
            earlier.push(speeds.as_usual(segment, &own.metric, own.value, before));
        }
    }
    let mut tests = Vec::new();
    for ((subject, name), places) in &values {
        let places: Vec<_> = places
            .iter()
            .filter(|own| own.1.len() == baseline.len() + runs.len())
            .collect();
        tests.extend(
            METRICS
                .iter()
                .filter(|own| own.name == name && !places.is_empty())
                .flat_map(|metric| judge(subject, metric, &places, baseline.len())),
        );
    }
    // What is the same in every run cannot raise a false alarm, and does not count.
    let critical = normal_quantile(
        FALSE_ALARMS
            / tests
                .iter()
                .filter(|test| {
                    test.change.is_none_or(|change| change.abs() > 0.005)
                        && test.direction.is_some()
                })
                .count()
                .max(1) as f64,
    );
    for test in &mut tests {
        test.changed &= test.score.abs() >= critical;
        test.regression = test.changed && test.score > 0.0;
    }
    tests
}
