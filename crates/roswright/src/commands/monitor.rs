use crate::live::{self, Stop};
use crate::sources::{Search, only_system};
use crate::{Outcome, output};
use anyhow::Result;
use roswright_dashboard::server::{self, Dashboard};
use roswright_dashboard::table;
use roswright_learn::{Alarm, Detector, Extractor, Technique};
use roswright_model::source::Span;
use roswright_observe::report::{Finding, Report};
use roswright_observe::{Contents, Model, Options, Types, Watch, offline};
use roswright_pipeline::{Input, Levels};
use std::io::IsTerminal;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub struct Arguments {
    /// A model, whose requirements are checked and with which the graph is compared
    #[arg(value_name = "MODEL")]
    model: Vec<PathBuf>,
    #[command(flatten)]
    search: Search,
    /// End after this long, such as 10s [default: at Ctrl-C]
    #[arg(long, value_name = "TIME", value_parser = crate::quantities::duration)]
    duration: Option<Duration>,
    /// The length of a window
    #[arg(long, value_name = "TIME", value_parser = crate::quantities::duration, default_value = "1s")]
    sample_period: Duration,
    /// Measure only these topics. `*` stands for any text
    #[arg(long = "topic", value_name = "NAME")]
    topics: Vec<String>,
    /// Also pull heavy topics, such as images, from other hosts
    #[arg(long)]
    heavy: bool,
    /// Read reliably what is published reliably. A publisher that keeps all may then wait for the monitor
    #[arg(long)]
    reliable: bool,
    /// Also watch this process and its children
    #[arg(long = "pid", value_name = "PID")]
    pids: Vec<u32>,
    /// Write a rosbag2 with the messages, the graph, the metrics and the alarms
    #[arg(long, value_name = "DIR")]
    record: Option<PathBuf>,
    /// Record only the times and sizes of messages
    #[arg(long, requires = "record")]
    times_only: bool,
    /// Serve the dashboard and /metrics on this port or address
    #[arg(long, value_name = "ADDRESS", value_parser = server::address, num_args = 0..=1, default_missing_value = "9430")]
    listen: Option<SocketAddr>,
    /// A further name under which the dashboard is reached
    #[arg(long, value_name = "NAME", requires = "listen")]
    allow_host: Vec<String>,
    /// Raise an alarm where a node parts from this model of `learn`
    #[arg(long, value_name = "FILE")]
    expect: Option<PathBuf>,
    /// Do not publish on /diagnostics
    #[arg(long)]
    no_diagnostics: bool,
    /// The buffer to ask for, for each socket
    #[arg(long, value_name = "SIZE", value_parser = crate::quantities::size, default_value = "8MiB")]
    socket_buffer: usize,
    /// Judge this recording in place of the running system
    #[arg(long, value_name = "BAG", conflicts_with_all = ["record", "listen", "pids", "heavy", "reliable", "duration", "topics", "expect"])]
    bag: Option<PathBuf>,
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    /// One summary at the end
    Json,
    /// One line for each window
    JsonLines,
}

fn show_window(report: &Report, format: Format, is_live: bool) -> Result<()> {
    match format {
        Format::JsonLines => output::print(&(serde_json::to_string(report)? + "\n")),
        Format::Text if is_live && std::io::stdout().is_terminal() => {
            output::redraw(&table(report))
        }
        _ => {
            report
                .events
                .iter()
                .for_each(|event| output::progress(format!("{:.1} s: {event}", report.elapsed_s)));
            Ok(())
        }
    }
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let loaded = arguments.search.load_valid(&arguments.model)?;
    let span = Span::whole(loaded.sources.add_binary("the running system"));
    let graph = (!arguments.model.is_empty())
        .then(|| only_system(loaded))
        .transpose()?;
    let model = Model {
        graph,
        library: &loaded.model.library,
        span,
    };
    let mut types = Types::new(&loaded.model.library.interfaces, &loaded.catalog);
    let learned = arguments
        .expect
        .as_deref()
        .map(roswright_learn::Model::read)
        .transpose()?;
    learned.iter().for_each(|own| {
        super::detect::warn_of_host(own, &roswright_observe::snapshot::host_name())
    });
    let mut expected = learned.as_ref().map(|own| {
        (
            Extractor::new(own.windows()),
            Detector::new(own, Technique::Residual),
        )
    });
    let mut summary = match &arguments.bag {
        None => watch(&arguments, model, types, &mut expected)?,
        Some(bag) => {
            let both = arguments
                .search
                .load(&[&arguments.model[..], std::slice::from_ref(bag)].concat())?;
            let drift = roswright_pipeline::check(&Input::loaded(both), &Levels::default())
                .into_iter()
                .filter(|found| found.rule.name == "model-drift");
            let (drift, mut shown) = (
                drift
                    .map(|found| Finding::warning(found.rule.name, found.message))
                    .collect(),
                Ok(()),
            );
            let mut each = |report: &Report| {
                shown = std::mem::replace(&mut shown, Ok(()))
                    .and_then(|()| show_window(report, arguments.format, false))
            };
            let summary = offline::judge(
                bag,
                model,
                &mut types,
                arguments.sample_period,
                drift,
                &mut each,
            )?;
            shown.map(|()| summary)?
        }
    };
    let alarms = expected.map(|own| own.1.alarms());
    summary
        .findings
        .extend(alarms.iter().flatten().map(Alarm::finding));
    let mut json = serde_json::to_value(&summary)?;
    alarms
        .iter()
        .for_each(|alarms| super::detect::add_alarms(&mut json, alarms));
    match arguments.format {
        Format::Text => output::print(&table(&summary))?,
        Format::Json => output::print_json(&json)?,
        Format::JsonLines => {}
    }
    Ok(Outcome::faults_if(
        !summary.violations.is_empty()
            || summary
                .findings
                .iter()
                .any(|found| found.severity == "error"),
    ))
}

fn watch(
    arguments: &Arguments,
    model: Model,
    types: Types,
    expected: &mut Option<(Extractor, Detector)>,
) -> Result<Report> {
    let stop = Stop::on_signals()?;
    let dashboard = arguments
        .listen
        .map(|address| Dashboard::serve(address, &arguments.allow_host, model.span))
        .transpose()?;
    let options = Options {
        period: arguments.sample_period,
        topics: arguments.topics.clone(),
        heavy: arguments.heavy,
        reliable: arguments.reliable,
        pids: arguments.pids.clone(),
        record: arguments.record.clone().map(|folder| {
            (
                folder,
                if arguments.times_only {
                    Contents::Times
                } else {
                    Contents::Messages
                },
            )
        }),
        diagnostics: !arguments.no_diagnostics,
    };
    let participant = live::join(roswright_dds::Settings {
        socket_buffer: arguments.socket_buffer,
        ..live::settings(true)?
    })?;
    let mut watch = Watch::start(participant, model, types, options)?;
    if expected.is_some() {
        watch.arrivals = Some(Vec::new());
        watch.resources.measure_speed();
    }
    let place = dashboard
        .as_ref()
        .map(|(_, url)| format!("; the dashboard is at {url}"))
        .unwrap_or_default();
    output::progress(format!(
        "watching domain {}{place}",
        watch.participant.settings().domain
    ));
    let (end, mut ticked_at) = (
        arguments.duration.map(|duration| Instant::now() + duration),
        Instant::now(),
    );
    loop {
        let left = end.map_or(Duration::MAX, |end| {
            end.saturating_duration_since(Instant::now())
        });
        let is_over = left.is_zero() || stop.is_set() || output::is_closed();
        // A sliver of a window at the end would only add noise.
        if watch.is_due() || (is_over && ticked_at.elapsed() > arguments.sample_period / 2) {
            let report = watch.tick(|report, snapshot, arrivals| {
                if let Some((extractor, detector)) = expected {
                    let moment = extractor.window(report, snapshot, arrivals);
                    report
                        .events
                        .extend(moment.iter().flat_map(|moment| detector.add(moment)));
                    detector.describe(report);
                }
            })?;
            dashboard
                .iter()
                .for_each(|(dashboard, _)| dashboard.show(&report, watch.monitor.snapshot()));
            show_window(&report, arguments.format, true)?;
            ticked_at = Instant::now();
        }
        if is_over {
            if arguments.format == Format::Text && std::io::stdout().is_terminal() {
                output::redraw("")?;
            }
            return Ok(watch.finish()?);
        }
        watch.step(left)?;
    }
}
