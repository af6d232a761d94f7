//! Leaks: what keeps growing through a case, and more than it does in the baseline.

use super::{Test, mean};
use crate::run::Run;

/// Each with the least growth that counts.
const METRICS: [(&str, f64); 3] = [("rss_bytes", 1.5e6), ("threads", 3.0), ("open_fds", 3.0)];
const PARTS: usize = 5;
/// The score of the least growth, which is about that of a phase at the edge of being reported.
const EDGE: f64 = 3.0;

/// The least value in each fifth of the case. A peak that is given back does not show in it.
fn troughs(run: &Run, case: &str, process: &str, metric: &str) -> Option<Vec<f64>> {
    let series: Vec<f64> = run
        .segments
        .iter()
        .filter(|own| own.case == case)
        .filter_map(|own| own.processes.get(process)?.get(metric))
        .flatten()
        .copied()
        .collect();
    (0..PARTS)
        .map(|part| {
            series[part * series.len() / PARTS..(part + 1) * series.len() / PARTS]
                .iter()
                .copied()
                .reduce(f64::min)
        })
        .collect()
}

pub fn tests(baseline: &[&Run], runs: &[&Run]) -> Vec<Test> {
    let subjects: std::collections::BTreeSet<_> = runs[0]
        .segments
        .iter()
        .flat_map(|own| own.processes.keys().map(|process| (&own.case, process)))
        .collect();
    let test = |(case, process): (&String, &String), (metric, least): (&str, f64)| {
        let side = |runs: &[&Run]| {
            runs.iter()
                .map(|run| troughs(run, case, process, metric))
                .collect::<Option<Vec<_>>>()
        };
        let (old, new) = (side(baseline)?, side(runs)?);
        let growths = |side: &[Vec<f64>]| {
            side.iter()
                .map(|own| own[PARTS - 1] - own[0])
                .collect::<Vec<_>>()
        };
        let (before, after) = (growths(&old), growths(&new));
        let excess = after.iter().copied().fold(f64::MAX, f64::min)
            - before.iter().copied().fold(f64::MIN, f64::max);
        let is_steady = new
            .iter()
            .all(|own| own.windows(2).filter(|pair| pair[1] > pair[0]).count() >= PARTS - 2);
        let score = if is_steady {
            EDGE * (1.0 + excess.max(0.0) / least).log2()
        } else {
            0.0
        };
        let (baseline, value, is_leak) = (Some(mean(&before)), Some(mean(&after)), score >= EDGE);
        let (subject, metric, place) =
            (process.clone(), format!("growth_of_{metric}"), case.clone());
        Some(Test {
            subject,
            metric,
            place,
            baseline,
            value,
            change: None,
            direction: is_leak.then_some("up"),
            score,
            changed: is_leak,
            regression: is_leak,
        })
    };
    subjects
        .into_iter()
        .flat_map(|subject| {
            METRICS
                .into_iter()
                .filter_map(move |metric| test(subject, metric))
        })
        .collect()
}
