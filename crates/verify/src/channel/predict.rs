//! The figures of a channel: exact where nothing is repaired or queued, and else from seeded runs.

use super::Setup;
use super::simulate::{Run, run};

/// A channel has collapsed if, within this time, it delivers so much less than its first attempts alone would.
const PATIENCE: f64 = 10.0;
const COLLAPSE: f64 = 0.05;
/// Twice the time for which the kernel keeps fragments.
const RUN_SECONDS: f64 = 60.0;
const RUNS: std::ops::RangeInclusive<f64> = 10.0..=40.0;
const PACKETS_IN_ALL_RUNS: f64 = 150_000.0;
const MOST_PACKETS_IN_RUN: f64 = 3_000_000.0;
/// Student's t at 95 %, for the fewest runs.
const CONFIDENCE: f64 = 2.262;
/// As `monitor` counts absence where there is no deadline.
const SHORTEST_ABSENCE: f64 = 0.1;

/// A value, and half the width of its 95 % confidence interval.
#[derive(Clone, Copy, Debug, Default)]
pub struct Figure {
    pub value: f64,
    pub error: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Method {
    #[default]
    Exact,
    Simulation {
        runs: u32,
        messages: u32,
    },
}

/// A figure is `None` where it is not known, and each is after a collapse.
#[derive(Clone, Debug, Default)]
pub struct Prediction {
    pub method: Method,
    pub first_attempt: f64,
    pub delivery: Option<Figure>,
    pub delay_mean: Option<Figure>,
    pub delay_p99: Option<Figure>,
    pub jitter: Option<Figure>,
    /// The share of the gaps between deliveries that are longer than the deadline.
    pub deadline_miss: Option<Figure>,
    pub availability: Option<Figure>,
    pub collapse: Option<String>,
    pub notes: Vec<&'static str>,
}

fn exactly(value: f64) -> Option<Figure> {
    Some(Figure { value, error: 0.0 })
}

pub fn predict(setup: &Setup) -> Prediction {
    let first_attempt =
        crate::checker::check(&super::first_attempt(setup)).map_or(0.0, |(_, values)| values[0]);
    let (packets, bytes) = setup.packets();
    let (mut known, time) = (
        Prediction {
            first_attempt,
            ..Prediction::default()
        },
        8.0 * bytes / setup.bandwidth,
    );
    if setup.rate.unwrap_or(0.0) * time >= 1.0 || time.is_infinite() {
        return Prediction {
            collapse: Some("the link cannot carry its traffic".into()),
            ..known
        };
    }
    let repeats = setup.loss > 0.0 && setup.is_reliable;
    let has_memory = setup.loss > 0.0 && (setup.burst.is_some() || setup.ip_fragments());
    match setup.rate {
        Some(rate)
            if (repeats || has_memory) && rate * RUN_SECONDS * packets > MOST_PACKETS_IN_RUN =>
        {
            known.notes.push("it has too many packets to be simulated")
        }
        Some(rate) if repeats || has_memory => simulate(setup, 1.0 / rate, packets, &mut known),
        None if repeats => known
            .notes
            .push("its rate is not known; give the publisher a `rate`"),
        rate => {
            let delay = time + setup.delay;
            let delivery = if setup.lifespan.is_some_and(|lifespan| lifespan < delay) {
                0.0
            } else {
                first_attempt
            };
            known.delivery = exactly(delivery);
            [known.delay_mean, known.delay_p99, known.jitter] =
                [delay, delay, 0.0].map(|value| exactly(value).filter(|_| delivery > 0.0));
            // The gaps are geometric.
            let longer_than =
                |limit: f64| rate.map(|rate| (1.0 - delivery).powf((limit * rate + 1e-9).floor()));
            known.deadline_miss = setup.deadline.and_then(longer_than).and_then(exactly);
            known.availability = rate.and_then(|rate| {
                let patience = patience(setup, 1.0 / rate);
                exactly(
                    1.0 - longer_than(patience)?
                        * (1.0 - delivery * (patience * rate + 1e-9).fract()),
                )
            });
        }
    }
    known
}

fn patience(setup: &Setup, period: f64) -> f64 {
    setup
        .deadline
        .unwrap_or((3.0 * period).max(SHORTEST_ABSENCE))
}

/// Of the runs that have a value.
fn over_runs(values: impl Iterator<Item = f64>) -> Option<Figure> {
    let values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    let (count, mean) = (
        values.len() as f64,
        values.iter().sum::<f64>() / values.len() as f64,
    );
    let variance = values
        .iter()
        .map(|value| (value - mean).powi(2))
        .sum::<f64>()
        / (count - 1.0);
    (count >= *RUNS.start()).then(|| Figure {
        value: mean,
        error: CONFIDENCE * (variance / count).sqrt(),
    })
}

fn percentile_99(delays: &mut [f64]) -> f64 {
    let Some(last) = delays.len().checked_sub(1) else {
        return f64::NAN;
    };
    *delays
        .select_nth_unstable_by((0.99 * last as f64).ceil() as usize, f64::total_cmp)
        .1
}

fn deviation(delays: &[f64]) -> f64 {
    let mean = delays.iter().sum::<f64>() / delays.len() as f64;
    (delays
        .iter()
        .map(|delay| (delay - mean).powi(2))
        .sum::<f64>()
        / delays.len() as f64)
        .sqrt()
}

fn simulate(setup: &Setup, period: f64, packets: f64, known: &mut Prediction) {
    let counted = (RUN_SECONDS / period).max(500.0).ceil();
    let seeds: Vec<u64> = (1..=(PACKETS_IN_ALL_RUNS / (counted * packets))
        .clamp(*RUNS.start(), *RUNS.end()) as u64)
        .collect();
    let runs: Vec<Run> = crate::in_parallel(&seeds, |&seed| {
        run(
            *setup,
            period,
            counted as u32,
            seed.wrapping_mul(0x9e37_79b9_7f4a_7c15),
        )
    });
    let messages = counted * runs.len() as f64;
    known.method = Method::Simulation {
        runs: runs.len() as u32,
        messages: messages as u32,
    };
    let delay = |&(sample, time): &(u32, f64)| time - f64::from(sample) * period;
    let mut delays: Vec<Vec<f64>> = runs
        .iter()
        .map(|run| run.delivered.iter().map(delay).collect())
        .collect();
    let in_time = delays
        .iter()
        .flatten()
        .filter(|&&delay| delay <= PATIENCE.max(3.0 * period) + setup.delay)
        .count() as f64
        / messages;
    let trouble = runs.iter().find_map(|run| run.trouble);
    if in_time < known.first_attempt - COLLAPSE {
        let cause = match trouble {
            Some(trouble) => trouble,
            None if setup.lifespan.is_some() => {
                "messages expire while they wait for the repair of an earlier one"
            }
            None if setup.reader_depth < setup.depth => {
                "each repair releases more messages at once than the subscription's depth holds"
            }
            None => "repairs fall behind, and later messages wait for them",
        };
        let shares = [in_time, known.first_attempt].map(|share| (100.0 * share).round());
        known.collapse = Some(format!(
            "{cause}; about {} % arrive within 10 s, against {} % of first attempts",
            shares[0], shares[1]
        ));
        return;
    }
    known.notes.extend(trouble);
    // What never happened in so many messages can still have a chance of three in them.
    let share = |figure: Figure| Figure {
        error: figure.error.max(3.0 / messages),
        ..figure
    };
    known.delivery = over_runs(delays.iter().map(|own| own.len() as f64 / counted)).map(share);
    known.delay_mean = over_runs(
        delays
            .iter()
            .map(|own| own.iter().sum::<f64>() / own.len() as f64),
    );
    let mut all = delays.concat();
    known.jitter = over_runs(delays.iter().map(|own| deviation(own))).map(|figure| Figure {
        value: deviation(&all),
        ..figure
    });
    known.delay_p99 =
        over_runs(delays.iter_mut().map(|own| percentile_99(own))).map(|figure| Figure {
            value: percentile_99(&mut all),
            ..figure
        });
    let gaps: Vec<Vec<f64>> = runs
        .iter()
        .map(|run| {
            run.delivered
                .windows(2)
                .map(|pair| pair[1].1 - pair[0].1 - 1e-9)
                .collect()
        })
        .collect();
    let longer =
        |limit: f64| {
            over_runs(gaps.iter().map(|own| {
                own.iter().filter(|&&gap| gap > limit).count() as f64 / own.len() as f64
            }))
        };
    known.deadline_miss = setup.deadline.and_then(longer).map(share);
    let present = |own: &Vec<f64>| {
        own.iter()
            .map(|gap| gap.min(patience(setup, period)))
            .sum::<f64>()
            / own
                .iter()
                .sum::<f64>()
                .max(period * (counted - 1.0) * 0.999)
    };
    known.availability = over_runs(gaps.iter().map(present)).map(share);
}
