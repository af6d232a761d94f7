use super::TextOrJson;
use crate::live::Stop;
use crate::sources::{Search, show_and_stop_on_errors};
use crate::{Outcome, output, quantities};
use anyhow::{Context, Result, anyhow, bail, ensure};
use roswright_bench::run::{Host, RUN_FILE, RUN_VERSION, Run};
use roswright_bench::runner::{Runner, missed_loads};
use roswright_model::source::Span;
use roswright_model::words::{count, one_of};
use roswright_observe::{Model, Types};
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

fn commit(folder: &Path) -> Option<String> {
    let described = std::process::Command::new("git")
        .args(["describe", "--always", "--dirty"])
        .current_dir(folder)
        .output()
        .ok()?;
    described
        .status
        .success()
        .then(|| String::from_utf8_lossy(&described.stdout).trim().into())
}

fn pick<'a, T>(
    all: &'a [T],
    name_of: impl Fn(&T) -> &str,
    wanted: Option<&str>,
    noun: &str,
) -> Result<Vec<&'a T>> {
    let found: Vec<&T> = all
        .iter()
        .filter(|own| wanted.is_none_or(|name| name_of(own) == name))
        .collect();
    ensure!(!all.is_empty(), "the model has no `{noun}`");
    ensure!(
        !found.is_empty(),
        "there is no {noun} `{}`; use {}",
        wanted.unwrap_or_default(),
        one_of(all.iter().map(name_of))
    );
    Ok(found)
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let loaded = arguments.search.load_valid(&arguments.model)?;
    let span = Span::whole(loaded.sources.add_binary("the nodes under test"));
    let (library, folder) = (&loaded.model.library, &arguments.output);
    show_and_stop_on_errors(&roswright_bench::check(library), loaded)?;
    let [bench] = pick(
        &library.benches,
        |own| &own.name,
        arguments.bench.as_deref(),
        "bench",
    )?[..] else {
        bail!(
            "there are several benches; pick one with `--bench`: {}",
            one_of(library.benches.iter().map(|own| &own.name))
        );
    };
    let (set, rows) = pick(&bench.sets, |own| &own.0, Some(&arguments.set), "set")?[0];
    let cases = pick(
        &bench.cases,
        |own| &own.name,
        arguments.case.as_deref(),
        "case",
    )?;
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot create {}", folder.display()))?;
    ensure!(
        folder.read_dir()?.next().is_none(),
        "{} is not empty, and nothing in it is overwritten",
        folder.display()
    );
    let has_private_network = !arguments.keep_network
        && roswright_bench::isolation::enter_private_network()
            .context("cannot set up a private network; try `--keep-network`")?;
    if !arguments.keep_network && !has_private_network {
        output::progress(
            "note: this user may not have a private network, so only a random domain on this host keeps the test apart",
        );
    }

    let (revision, host) = (
        arguments.revision.clone().or_else(|| commit(&bench.folder)),
        Host::here(),
    );
    let mut run = Run {
        version: RUN_VERSION,
        tool: format!(
            "{}{}",
            env!("CARGO_PKG_VERSION"),
            if cfg!(debug_assertions) { " debug" } else { "" }
        ),
        bench: bench.name.clone(),
        set: set.clone(),
        revision,
        time_ns: roswright_dds::now(),
        host,
        ..Run::default()
    };
    let (stop, done, all) = (
        Stop::on_signals()?,
        Cell::new(0),
        rows.len() * cases.iter().map(|own| own.phases.len()).sum::<usize>(),
    );
    let runner = Runner {
        bench,
        rows,
        model: Model {
            graph: None,
            library,
            span,
        },
        types: &Types::new(&library.interfaces, &loaded.catalog),
        output: folder,
        guard: &["/proc/self/exe", "guard", "--"].map(String::from),
        has_private_network,
        sample_period: arguments.sample_period,
        startup: arguments.startup,
        stop: &stop.0,
        progress: &|segment| {
            output::progress(format!(
                "[{}/{all}] {}",
                done.replace(done.get() + 1) + 1,
                roswright_reports::runs::segment_line(segment)
            ))
        },
    };
    let failure = cases.iter().try_for_each(|case| {
        output::progress(format!("starting {} of {}", case.name, bench.name));
        runner.case(case, &mut run.segments)
    });
    run.problems = run
        .segments
        .iter()
        .flat_map(missed_loads)
        .chain(failure.err())
        .collect();
    run.valid = run.problems.is_empty();
    std::fs::write(folder.join(RUN_FILE), serde_json::to_string(&run)?)
        .with_context(|| format!("cannot write the run in {}", folder.display()))?;
    let problems: String = run
        .problems
        .iter()
        .map(|own| format!("invalid: {own}\n"))
        .collect();
    match arguments.format {
        TextOrJson::Text => output::print(&roswright_view::printable(&format!(
            "{problems}wrote {} with {}\n",
            folder.display(),
            count(run.segments.len(), "phase")
        )))?,
        TextOrJson::Json => output::print_json(&serde_json::to_value(&run)?)?,
    }
    Ok(Outcome::faults_if(!run.valid))
}

#[derive(clap::Args)]
pub struct Guarded {
    #[arg(required = true)]
    words: Vec<String>,
}

pub fn guard(Guarded { words }: Guarded) -> Result<Outcome> {
    // A signal that is handled here is not ignored by the command, even if the runner's shell has ignored it.
    let _stop = Stop::on_signals()?;
    std::process::exit(
        roswright_bench::guard::run(&words)
            .map_err(|cause| anyhow!("cannot run `{}`: {cause}", words[0]))?,
    )
}
