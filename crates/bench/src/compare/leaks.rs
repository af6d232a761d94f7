//! Finds leaks: what keeps growing through a case, and by more than it does in the baseline.

use super::result::{Direction, Test};
use super::sides::Runs;
use crate::run::Run;
use roswright_observe::metric::Metric;
use roswright_stats::mean;
use std::collections::BTreeSet;

struct Leakable {
    metric: Metric,
    /// A leak grows by at least this much more than the baseline does.
    min_excess: f64,
}

const LEAKABLE: [Leakable; 3] = [
    Leakable {
        metric: Metric::Rss,
        min_excess: 1.5e6,
    },
    Leakable {
        metric: Metric::Threads,
        min_excess: 3.0,
    },
    Leakable {
        metric: Metric::OpenFds,
        min_excess: 3.0,
    },
];

/// A case is cut into this many parts of equal length.
const PARTS: usize = 5;
/// Growth is steady if this many of the four steps between the parts go up.
const MIN_RISES: usize = 3;
/// The score of the smallest leak. It is about that of a phase that is just significant.
const LEAK_SCORE: f64 = 3.0;

/// One test for each case, process and metric that every run has.
pub fn tests(runs: Runs) -> Vec<Test> {
    let mut subjects = BTreeSet::new();
    for segment in &runs.candidate[0].segments {
        subjects.extend(
            segment
                .processes
                .keys()
                .map(|process| (&segment.case, process)),
        );
    }

    let mut tests = Vec::new();
    for (case, process) in subjects {
        tests.extend(
            LEAKABLE
                .iter()
                .filter_map(|leakable| test(runs, case, process, leakable)),
        );
    }
    tests
}

fn test(runs: Runs, case: &str, process: &str, leakable: &Leakable) -> Option<Test> {
    let minima_in = |runs: &[&Run]| -> Option<Vec<Minima>> {
        runs.iter()
            .map(|run| Minima::of(&case_series(run, case, process, leakable.metric)))
            .collect()
    };
    let baseline = minima_in(runs.baseline)?;
    let candidate = minima_in(runs.candidate)?;
    let baseline_growths: Vec<f64> = baseline.iter().map(Minima::growth).collect();
    let candidate_growths: Vec<f64> = candidate.iter().map(Minima::growth).collect();

    // Every candidate run must outgrow every run of the baseline.
    let least_in_candidate = candidate_growths.iter().copied().fold(f64::MAX, f64::min);
    let most_in_baseline = baseline_growths.iter().copied().fold(f64::MIN, f64::max);
    let excess = (least_in_candidate - most_in_baseline).max(0.0);

    // The logarithm is 1 at `min_excess`, and keeps a huge leak on the scale of the other scores.
    let score = if candidate.iter().all(Minima::rise_steadily) {
        LEAK_SCORE * (1.0 + excess / leakable.min_excess).log2()
    } else {
        0.0
    };
    let is_leak = score >= LEAK_SCORE;

    Some(Test {
        subject: process.into(),
        metric: format!("growth_of_{}", leakable.metric),
        scope: case.into(),
        baseline: mean(&baseline_growths),
        candidate: mean(&candidate_growths),
        change: None,
        direction: is_leak.then_some(Direction::Up),
        score,
        changed: is_leak,
        regression: is_leak,
    })
}

/// A metric of a process, in each window of all phases of a case.
fn case_series(run: &Run, case: &str, process: &str, metric: Metric) -> Vec<f64> {
    let segments = run.segments.iter().filter(|segment| segment.case == case);
    segments
        .filter_map(|segment| segment.series(process, metric))
        .flatten()
        .copied()
        .collect()
}

/// The minimum in each of the [`PARTS`] of a series. A peak that is given back does not show in them.
struct Minima(Vec<f64>);

impl Minima {
    /// Returns `None` if the series has fewer values than parts.
    fn of(series: &[f64]) -> Option<Minima> {
        let minimum_of = |part: usize| {
            let start = part * series.len() / PARTS;
            let end = (part + 1) * series.len() / PARTS;
            series[start..end].iter().copied().reduce(f64::min)
        };
        (0..PARTS)
            .map(minimum_of)
            .collect::<Option<_>>()
            .map(Minima)
    }

    fn growth(&self) -> f64 {
        self.0[PARTS - 1] - self.0[0]
    }

    fn rise_steadily(&self) -> bool {
        self.0.windows(2).filter(|pair| pair[1] > pair[0]).count() >= MIN_RISES
    }
}
