//! `roswright bench`: runs a load test, and stores its measurements.

use super::TextOrJson;
use crate::live::{StopFlag, check_rules};
use crate::sources::{Search, show_and_stop_on_errors};
use crate::{Outcome, output, quantities};
use anyhow::{Context, Result, anyhow, bail, ensure};
use roswright_bench::run::Run;
use roswright_bench::runner::{Progress, Runner, git_revision};
use roswright_model::bench::Bench;
use roswright_model::source::Span;
use roswright_model::words::{count, one_of};
use roswright_observe::{Model, TypeCache};
use roswright_process::launcher::{guard, isolation};
use roswright_reports::runs::segment_line;
use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(clap::Args)]
pub struct Arguments {
    /// The files of the model, or a folder of them
    #[arg(required = true, value_name = "MODEL")]
    model: Vec<PathBuf>,
    #[command(flatten)]
    search: Search,
    /// The folder for the run. It must be new or empty
    #[arg(short, long, value_name = "RUN")]
    output: PathBuf,
    /// The bench to run, where there are several
    #[arg(long, value_name = "NAME")]
    bench: Option<String>,
    /// The set of parameter values
    #[arg(long, value_name = "NAME", default_value = "full")]
    set: String,
    /// Only this case
    #[arg(long, value_name = "NAME")]
    case: Option<String>,
    /// What is tested [default: the git commit of the bench's folder]
    #[arg(long, value_name = "TEXT")]
    revision: Option<String>,
    /// The length of a window
    #[arg(long, value_name = "TIME", value_parser = quantities::duration, default_value = "250ms")]
    sample_period: Duration,
    /// How long the nodes may take to appear
    #[arg(long, value_name = "TIME", value_parser = quantities::duration, default_value = "30s")]
    startup: Duration,
    /// Leave the nodes this host's network. They still get a domain of their own
    #[arg(long)]
    keep_network: bool,
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    format: TextOrJson,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let loaded = arguments.search.load_valid(&arguments.model)?;
    let span = Span::whole(loaded.sources.add_binary("the nodes under test"));
    let library = &loaded.model.library;
    show_and_stop_on_errors(&roswright_bench::check(library), loaded)?;

    let bench = select_bench(&library.benches, arguments.bench.as_deref())?;
    let set = select(&bench.sets, |set| &set.name, Some(&arguments.set), "set")?[0];
    let cases = select(
        &bench.cases,
        |case| &case.name,
        arguments.case.as_deref(),
        "case",
    )?;

    let folder = &arguments.output;
    create_empty_folder(folder)?;

    // This must come before anything starts a thread.
    let has_private_network = !arguments.keep_network && isolate_network()?;

    let revision = arguments.revision.or_else(|| git_revision(&bench.folder));
    let mut run = Run::new(&bench.name, &set.name, revision);
    let stop = StopFlag::on_signals()?;
    let phase_count: usize = cases.iter().map(|case| case.phases.len()).sum();
    let segment_count = set.rows.len() * phase_count;

    let runner = Runner {
        bench,
        rows: &set.rows,
        model: Model {
            graph: None,
            library,
            span,
        },
        check_rules,
        types: &TypeCache::new(&library.interfaces, &loaded.catalog),
        output: folder,
        has_private_network,
        sample_period: arguments.sample_period,
        startup_timeout: arguments.startup,
        stop: &stop.0,
        on_progress: &progress_printer(&bench.name, segment_count),
    };
    runner.run(&cases, &mut run);
    run.write(folder)
        .with_context(|| format!("cannot write the run in {}", folder.display()))?;

    match arguments.format {
        TextOrJson::Text => output::print(&text(&run, folder))?,
        TextOrJson::Json => output::print_json(&serde_json::to_value(&run)?)?,
    }
    Ok(Outcome::faults_if(!run.valid))
}

/// The items called `wanted`, or all of them without a name. There is at least one.
fn select<'a, T>(
    items: &'a [T],
    name_of: impl Fn(&T) -> &str,
    wanted: Option<&str>,
    noun: &str,
) -> Result<Vec<&'a T>> {
    ensure!(!items.is_empty(), "the model has no `{noun}`");
    let Some(wanted) = wanted else {
        return Ok(items.iter().collect());
    };

    let selected: Vec<&T> = items
        .iter()
        .filter(|item| name_of(item) == wanted)
        .collect();
    ensure!(
        !selected.is_empty(),
        "there is no {noun} `{wanted}`; use {}",
        one_of(items.iter().map(name_of))
    );
    Ok(selected)
}

fn select_bench<'a>(benches: &'a [Bench], wanted: Option<&str>) -> Result<&'a Bench> {
    match select(benches, |bench| &bench.name, wanted, "bench")?[..] {
        [bench] => Ok(bench),
        _ => bail!(
            "there are several benches; pick one with `--bench`: {}",
            one_of(benches.iter().map(|bench| &bench.name))
        ),
    }
}

fn create_empty_folder(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot create {}", folder.display()))?;

    let is_empty = folder.read_dir()?.next().is_none();
    ensure!(
        is_empty,
        "{} is not empty, and nothing in it is overwritten",
        folder.display()
    );
    Ok(())
}

/// Moves this process into a private network, and returns whether this user may have one.
fn isolate_network() -> Result<bool> {
    let is_private = isolation::enter_private_network()
        .context("cannot set up a private network; try `--keep-network`")?;
    if !is_private {
        output::progress(
            "note: this user may not have a private network, \
             so only a random domain on this host keeps the test apart",
        );
    }
    Ok(is_private)
}

fn progress_printer(bench: &str, segment_count: usize) -> impl Fn(Progress) {
    let ended_count = Cell::new(0);

    move |progress: Progress| match progress {
        Progress::CaseStarted(case) => {
            output::progress(format!("starting {} of {bench}", case.name))
        }
        Progress::SegmentEnded(segment) => {
            let number = ended_count.get() + 1;
            ended_count.set(number);
            output::progress(format!(
                "[{number}/{segment_count}] {}",
                segment_line(segment)
            ));
        }
    }
}

fn text(run: &Run, folder: &Path) -> String {
    let mut text = String::new();
    for problem in &run.problems {
        text += &format!("invalid: {problem}\n");
    }
    text += &format!(
        "wrote {} with {}\n",
        folder.display(),
        count(run.segments.len(), "phase")
    );
    roswright_view::printable(&text)
}

#[derive(clap::Args)]
pub struct GuardArguments {
    #[arg(required = true)]
    words: Vec<String>,
}

/// The hidden `roswright guard`, under which the launcher runs a program. It exits as that does.
pub fn guard(GuardArguments { words }: GuardArguments) -> Result<Outcome> {
    // A program inherits a signal that is ignored, but not one that is handled. So this lets SIGINT
    // reach it even where the runner's shell has ignored that.
    let _stop = StopFlag::on_signals()?;

    let exit_code =
        guard::run(&words).map_err(|cause| anyhow!("cannot run `{}`: {cause}", words[0]))?;
    std::process::exit(exit_code)
}
