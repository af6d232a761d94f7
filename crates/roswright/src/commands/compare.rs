//! `roswright compare`: judges runs of `bench` against a baseline.

use crate::{Outcome, output};
use anyhow::{Result, ensure};
use roswright_bench::compare::{self, comparable_runs, compare, last_before};
use roswright_bench::run::Run;
use roswright_reports::runs;
use roswright_view::document;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A run of `bench`, or a folder of runs
    baseline: PathBuf,
    /// Runs of the revision to judge, or folders of them
    #[arg(required = true, value_name = "RUN")]
    runs: Vec<PathBuf>,
    /// Of the baseline, only the last N runs that are older than the first RUN
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    previous: Option<u32>,
    /// How to tell a change
    #[arg(long, value_enum, default_value = "phases")]
    method: Method,
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    /// Each phase against the noise between runs, and leaks as trends
    Phases,
    /// Kolmogorov-Smirnov, on each metric
    Ks,
    /// Clustering and regression, after Shang et al.
    Shang,
    /// Association rules, after Foo et al.
    Foo,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Junit,
    /// One page with time series, metrics against parameters, and history
    Html,
}

impl From<Method> for compare::Method {
    fn from(method: Method) -> Self {
        match method {
            Method::Phases => compare::Method::Phases,
            Method::Ks => compare::Method::KolmogorovSmirnov,
            Method::Shang => compare::Method::Shang,
            Method::Foo => compare::Method::Foo,
        }
    }
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let stored = Run::read_all(&arguments.baseline)?;
    let mut candidates = Vec::new();
    for path in &arguments.runs {
        candidates.extend(Run::read_all(path)?);
    }
    let candidates: Vec<&Run> = candidates.iter().collect();
    let bench = &candidates[0].bench;

    let comparable = comparable_runs(&stored, &candidates);
    let baseline = match arguments.previous {
        Some(count) => last_before(&comparable, &candidates, count as usize),
        None => comparable.clone(),
    };
    ensure!(
        !baseline.is_empty(),
        "{} has no earlier valid run of `{bench}`",
        arguments.baseline.display()
    );

    let comparison = compare(&baseline, &candidates, arguments.method.into())?;
    match arguments.format {
        Format::Text => output::print(&document::text(&[runs::summary(&comparison)]))?,
        Format::Json => output::print_json(&serde_json::to_value(&comparison)?)?,
        Format::Junit => output::print(&runs::junit(bench, &comparison)?)?,
        Format::Html => {
            let mut history = [comparable.as_slice(), &candidates].concat();
            history.sort_by_key(|run| run.time_ns);

            let mut sections = vec![runs::summary(&comparison)];
            sections.extend(runs::plot_sections(&baseline, &candidates, &history));
            output::print(&document::html(bench, &sections)?)?;
        }
    }
    Ok(Outcome::faults_if(comparison.regression))
}
