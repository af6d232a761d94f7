//! Turns the runs of a simulation into figures with confidence intervals.
//!
//! The messages of one run depend on each other, and runs do not. So each figure is computed for each
//! run, and its error comes from the spread between the runs.

use super::prediction::{Collapse, Estimate, Method, Prediction};
use super::setup::Setup;
use super::simulate::{MIN_RUNS, Run, Simulation, simulate};
use roswright_stats::{mean, percentile_in_place, standard_error, variance};

/// A channel has collapsed if the share that it delivers within `TIMELY_SECONDS` is
/// `COLLAPSE_MARGIN` less than its first attempts alone would deliver.
const TIMELY_SECONDS: f64 = 10.0;
const COLLAPSE_MARGIN: f64 = 0.05;
/// Student's t for a 95 % interval from `MIN_RUNS` runs.
const STUDENT_T: f64 = 2.262;
/// Keeps a gap that equals the deadline from exceeding it through rounding.
const GAP_TOLERANCE: f64 = 1e-9;

pub(super) fn add_simulated_figures(setup: &Setup, rate: f64, prediction: &mut Prediction) {
    let simulation = simulate(setup, rate);
    let runs = &simulation.runs;
    prediction.method = Method::Simulation {
        runs: runs.len() as u32,
        messages: simulation.total_messages() as u32,
    };

    let delays: Vec<Vec<f64>> = runs
        .iter()
        .map(|run| delays_in(run, simulation.period))
        .collect();
    let trouble = runs.iter().find_map(|run| run.trouble);

    let timely_share = timely_share(setup, &simulation, &delays);
    if timely_share < prediction.first_attempt - COLLAPSE_MARGIN {
        prediction.collapse = Some(Collapse::Stalled {
            cause: trouble.unwrap_or_else(|| likely_cause_of_stall(setup)),
            timely_share,
            first_attempt: prediction.first_attempt,
        });
        return;
    }
    prediction.notes.extend(trouble);

    let delivered_shares = runs
        .iter()
        .map(|run| run.deliveries.len() as f64 / simulation.messages_per_run);
    prediction.delivery = estimate_share(delivered_shares, &simulation);
    add_delay_figures(delays, prediction);
    add_gap_figures(setup, &simulation, prediction);
}

fn delays_in(run: &Run, period: f64) -> Vec<f64> {
    run.deliveries
        .iter()
        .map(|delivery| delivery.time - f64::from(delivery.sample) * period)
        .collect()
}

fn gaps_in(run: &Run) -> Vec<f64> {
    run.deliveries
        .windows(2)
        .map(|pair| pair[1].time - pair[0].time - GAP_TOLERANCE)
        .collect()
}

fn timely_share(setup: &Setup, simulation: &Simulation, delays: &[Vec<f64>]) -> f64 {
    // On a slow topic, a loss may only be noticed with the next few messages.
    let max_delay = TIMELY_SECONDS.max(3.0 * simulation.period) + setup.delay;
    let timely = delays.iter().flatten().filter(|&&delay| delay <= max_delay);
    timely.count() as f64 / simulation.total_messages()
}

fn likely_cause_of_stall(setup: &Setup) -> &'static str {
    if setup.lifespan.is_some() {
        "messages expire while they wait for the repair of an earlier one"
    } else if setup.reader_depth < setup.writer_depth {
        "each repair releases more messages at once than the subscription's depth holds"
    } else {
        "repairs fall behind, and later messages wait for them"
    }
}

fn add_delay_figures(mut delays: Vec<Vec<f64>>, prediction: &mut Prediction) {
    prediction.delay_mean = estimate(delays.iter().map(|run| mean(run)));

    // The mean of a spread or a percentile over short runs is biased, so these two take their value
    // from all delays together, and only their error from the runs.
    let mut pooled = delays.concat();

    let jitter = |delays: &[f64]| variance(delays).sqrt();
    prediction.jitter = estimate(delays.iter().map(|run| jitter(run))).map(|by_run| Estimate {
        value: jitter(&pooled),
        ..by_run
    });

    let p99 = |delays: &mut [f64]| percentile_in_place(delays, 0.99);
    prediction.delay_p99 = estimate(delays.iter_mut().map(|run| p99(run))).map(|by_run| Estimate {
        value: p99(&mut pooled),
        ..by_run
    });
}

fn add_gap_figures(setup: &Setup, simulation: &Simulation, prediction: &mut Prediction) {
    let gaps: Vec<Vec<f64>> = simulation.runs.iter().map(gaps_in).collect();

    if let Some(deadline) = setup.deadline {
        let missed_shares = gaps.iter().map(|run| {
            let missed = run.iter().filter(|&&gap| gap > deadline).count();
            missed as f64 / run.len() as f64
        });
        prediction.deadline_miss = estimate_share(missed_shares, simulation);
    }

    // A run that stops delivering has few gaps, so its length is at least about that of its messages.
    let min_length = simulation.period * (simulation.messages_per_run - 1.0) * 0.999;
    let max_silence = setup.max_silence(simulation.period);
    let available_shares = gaps.iter().map(|run| {
        let available: f64 = run.iter().map(|gap| gap.min(max_silence)).sum();
        available / run.iter().sum::<f64>().max(min_length)
    });
    prediction.availability = estimate_share(available_shares, simulation);
}

/// The mean of one value from each run, or `None` if too few runs have a value.
fn estimate(values: impl Iterator<Item = f64>) -> Option<Estimate> {
    let values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    if values.len() < MIN_RUNS {
        return None;
    }

    Some(Estimate {
        value: mean(&values),
        error: STUDENT_T * standard_error(&values),
    })
}

/// Like [`estimate`], with the rule of three: what never happened in n messages can still have a
/// probability of 3 / n.
fn estimate_share(shares: impl Iterator<Item = f64>, simulation: &Simulation) -> Option<Estimate> {
    let mut share = estimate(shares)?;
    share.error = share.error.max(3.0 / simulation.total_messages());
    Some(share)
}
