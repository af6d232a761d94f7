use crate::{Outcome, output};
use anyhow::{Error, Result, ensure};
use roswright_bench::compare::{self, compare};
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

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let (earlier, judged) = (
        Run::read_all(&arguments.baseline)?,
        arguments
            .runs
            .iter()
            .map(|path| Run::read_all(path))
            .collect::<Result<Vec<_>, _>>()?
            .concat(),
    );
    let runs = Vec::from_iter(&judged);
    // A folder may also hold the runs to judge, those of other benches, and some that failed.
    let is_usable = |own: &&Run| {
        earlier.len() == 1
            || (own.valid
                && own.bench == runs[0].bench
                && runs.iter().all(|run| run.time_ns != own.time_ns))
    };
    let mut history: Vec<&Run> = earlier.iter().filter(is_usable).collect();
    let mut baseline = history.clone();
    if let Some(count) = arguments.previous {
        baseline.retain(|own| runs.iter().all(|run| own.time_ns < run.time_ns));
        baseline.drain(..baseline.len().saturating_sub(count as usize));
    }
    ensure!(
        !baseline.is_empty(),
        "{} has no earlier valid run of `{}`",
        arguments.baseline.display(),
        runs[0].bench
    );
    let method = [
        compare::Method::Phases,
        compare::Method::KolmogorovSmirnov,
        compare::Method::Shang,
        compare::Method::Foo,
    ][arguments.method as usize];
    let comparison = compare(&baseline, &runs, method).map_err(Error::msg)?;
    history.extend(&runs);
    history.sort_by_key(|run| run.time_ns);
    let mut sections = vec![runs::summary(&comparison)];
    match arguments.format {
        Format::Text => output::print(&document::text(&sections))?,
        Format::Json => output::print_json(&serde_json::to_value(&comparison)?)?,
        Format::Junit => output::print(&runs::junit(&runs[0].bench, &comparison)?)?,
        Format::Html => {
            sections.extend(runs::plots(&baseline, &runs, &history));
            output::print(&document::html(&runs[0].bench, &sections)?)?
        }
    }
    Ok(Outcome::faults_if(comparison.regression))
}
