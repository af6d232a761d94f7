//! Judges runs against a baseline. `docs/load-tests.md` describes each method.
//!
//! The default method is [`phases`], on values that [`speed`] has corrected, together with
//! [`leaks`]. The methods in [`pooled`] are from the literature, and there for comparison.

mod baseline;
mod leaks;
mod measures;
mod phases;
mod pooled;
mod result;
mod sides;
mod speed;
#[cfg(test)]
mod tests;

pub use baseline::{comparable_runs, last_before};
pub use measures::{Measure, measures};
pub use result::{Comparison, Direction, Test};

use crate::run::{InvalidRun, Run, Segment, segments_of};
use roswright_stats::mean;
use sides::{Runs, Sides};
use std::collections::BTreeSet;
use std::path::PathBuf;

/// A run with a greater share of stolen CPU time gets a warning.
const HIGH_STEAL_SHARE: f64 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// Each phase against the noise between runs, and leaks as trends.
    Phases,
    /// The distance between the distributions of each metric.
    KolmogorovSmirnov,
    /// Clustering and regression, after Shang et al. (2015).
    Shang,
    /// Association rules, after Foo et al. (2010).
    Foo,
}

#[derive(Debug, thiserror::Error)]
pub enum CompareError {
    #[error(transparent)]
    Invalid(#[from] InvalidRun),
    #[error(
        "{} is of the bench `{other_bench}`, and {} of `{bench}`",
        other_path.display(),
        path.display()
    )]
    DifferentBenches {
        path: PathBuf,
        bench: String,
        other_path: PathBuf,
        other_bench: String,
    },
    #[error("the runs share no phase with the same values")]
    NoCommonPhase,
}

/// Compares the runs of a `candidate` revision with those of the `baseline`. Neither may be empty.
pub fn compare(
    baseline: &[&Run],
    candidate: &[&Run],
    method: Method,
) -> Result<Comparison, CompareError> {
    let runs = Sides {
        baseline,
        candidate,
    };
    let titles = runs.map(|runs| {
        segments_of(runs)
            .map(Segment::title)
            .collect::<BTreeSet<_>>()
    });

    check_comparable(runs)?;
    if titles.baseline.is_disjoint(&titles.candidate) {
        return Err(CompareError::NoCommonPhase);
    }

    let tests = match method {
        Method::Phases => [phases::tests(runs), leaks::tests(runs)].concat(),
        Method::KolmogorovSmirnov => pooled::tests(runs, pooled::KOLMOGOROV_SMIRNOV),
        Method::Shang => pooled::tests(runs, pooled::SHANG),
        Method::Foo => pooled::tests(runs, pooled::FOO),
    };
    Ok(Comparison::new(tests, warnings(runs, &titles, method)))
}

fn check_comparable(runs: Runs) -> Result<(), CompareError> {
    for run in runs.all() {
        run.ensure_valid()?;
    }

    let first = runs.candidate[0];
    match runs.all().find(|run| run.bench != first.bench) {
        None => Ok(()),
        Some(other) => Err(CompareError::DifferentBenches {
            path: first.path.clone(),
            bench: first.bench.clone(),
            other_path: other.path.clone(),
            other_bench: other.bench.clone(),
        }),
    }
}

/// The reasons to doubt the result. `titles` are those of each side's segments.
fn warnings(runs: Runs, titles: &Sides<BTreeSet<String>>, method: Method) -> Vec<String> {
    let mut warnings = Vec::new();

    let host = &runs.candidate[0].host;
    if let Some(other_host) = runs.all().map(|run| &run.host).find(|other| *other != host) {
        warnings.push(format!(
            "the hosts differ, so any change may be theirs: {other_host}, and {host}"
        ));
    }

    let steal_share = runs.all().map(mean_steal_share).fold(0.0, f64::max);
    if steal_share > HIGH_STEAL_SHARE {
        warnings.push(format!(
            "a hypervisor has stolen {:.0} % of one run's time, which can hide a small change",
            100.0 * steal_share
        ));
    }

    if titles.baseline != titles.candidate {
        let common = titles.baseline.intersection(&titles.candidate).count();
        let all = titles.baseline.union(&titles.candidate).count();
        warnings.push(format!("only {common} of {all} phases are on both sides"));
    }

    if method == Method::Phases && runs.count() < 3 {
        warnings.push(
            "with one run on each side, the noise between runs is assumed, and not measured".into(),
        );
    }
    warnings
}

fn mean_steal_share(run: &Run) -> f64 {
    let shares: Vec<f64> = run
        .segments
        .iter()
        .filter_map(|segment| segment.steal_share)
        .collect();
    mean(&shares)
}
