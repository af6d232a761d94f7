//! Sets runs against a baseline. `docs/load-tests.md` gives each method.

mod paper;
mod phases;
mod speed;
mod trends;

pub use phases::{Measure, measures};

use crate::run::Run;
use roswright_learn::statistics::{mean, quantile};
use serde::Serialize;

/// A greater share of stolen time gets a warning.
const MUCH_STOLEN: f64 = 0.2;

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    Phases,
    KolmogorovSmirnov,
    Shang,
    Foo,
}

/// One thing that was compared.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Test {
    /// A process, a service or a topic.
    pub subject: String,
    pub metric: String,
    /// A phase with its values, or a case.
    pub place: String,
    pub baseline: Option<f64>,
    pub value: Option<f64>,
    /// Relative to the baseline.
    pub change: Option<f64>,
    /// `up` or `down`.
    pub direction: Option<&'static str>,
    /// How strongly it speaks of a regression, on the method's own scale.
    pub score: f64,
    pub changed: bool,
    pub regression: bool,
}

#[derive(Debug, Default, Serialize)]
pub struct Comparison {
    pub regression: bool,
    /// The highest of any test.
    pub score: f64,
    pub warnings: Vec<String>,
    pub tests: Vec<Test>,
}

pub fn compare(baseline: &[&Run], runs: &[&Run], method: Method) -> Result<Comparison, String> {
    let all = || baseline.iter().chain(runs);
    if let Some(run) = all().find(|run| !run.valid) {
        return Err(format!(
            "{} is invalid: {}",
            run.path.display(),
            run.problems.join("; ")
        ));
    } else if let Some(other) = all().find(|run| run.bench != runs[0].bench) {
        return Err(format!(
            "{} is of the bench `{}`, and {} of `{}`",
            other.path.display(),
            other.bench,
            runs[0].path.display(),
            runs[0].bench
        ));
    }
    let mut warnings = Vec::from_iter(all().find(|run| run.host != runs[0].host).map(|run| {
        format!(
            "the hosts differ, so any change may be theirs: {}, and {}",
            run.host, runs[0].host
        )
    }));
    let stolen = |run: &&Run| {
        mean(&Vec::from_iter(
            run.segments.iter().filter_map(|own| own.stolen),
        ))
    };
    warnings.extend(Some(all().map(stolen).fold(0.0, f64::max)).filter(|&most| most > MUCH_STOLEN).map(
        |most| {
            format!(
                "a hypervisor has stolen {:.0} % of one run's time, which can hide a small change",
                100.0 * most
            )
        },
    ));
    let titles = |runs: &[&Run]| {
        runs.iter()
            .flat_map(|run| &run.segments)
            .map(|own| own.title())
            .collect::<std::collections::BTreeSet<_>>()
    };
    let (old, new) = (titles(baseline), titles(runs));
    if old.is_disjoint(&new) {
        return Err("the runs share no phase with the same values".into());
    }
    warnings.extend((old != new).then(|| {
        format!(
            "only {} of {} phases are on both sides",
            old.intersection(&new).count(),
            old.union(&new).count()
        )
    }));
    warnings.extend(
        (baseline.len() + runs.len() < 3 && method == Method::Phases).then(|| {
            "with one run on each side, the noise between runs is assumed, and not measured".into()
        }),
    );
    let tests = match method {
        Method::Phases => phases::tests(baseline, runs)
            .into_iter()
            .chain(trends::tests(baseline, runs))
            .collect(),
        _ => paper::tests(baseline, runs, method),
    };
    let (regression, score) = (
        tests.iter().any(|test: &Test| test.regression),
        tests.iter().map(|test| test.score).fold(f64::MIN, f64::max),
    );
    Ok(Comparison {
        regression,
        score,
        warnings,
        tests,
    })
}
