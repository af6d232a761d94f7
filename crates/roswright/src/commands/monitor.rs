//! `roswright monitor`: measures a running system or a bag, and judges it against a model.

use super::detect::warn_if_other_host;
use crate::live::{self, Participation, StopFlag, check_rules};
use crate::sources::{Search, only_system};
use crate::{Outcome, output, quantities};
use anyhow::Result;
use roswright_dashboard::{Dashboard, parse_address, table};
use roswright_dds::Settings;
use roswright_learn::{Alarm, AlarmReport, Detector, Extractor, Technique};
use roswright_model::source::Span;
use roswright_observe::report::{Finding, Report};
use roswright_observe::snapshot::{Snapshot, host_name};
use roswright_observe::{
    Arrival, Model, RecordingContents, RecordingOptions, TypeCache, Watch, WatchOptions, offline,
};
use roswright_pipeline::{Input, Levels};
use serde::Serialize;
use std::io::IsTerminal;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(clap::Args)]
pub struct Arguments {
    /// A model, whose requirements are checked and with which the graph is compared
    #[arg(value_name = "MODEL")]
    model: Vec<PathBuf>,
    #[command(flatten)]
    search: Search,
    /// End after this long, such as 10s [default: at Ctrl-C]
    #[arg(long, value_name = "TIME", value_parser = quantities::duration)]
    duration: Option<Duration>,
    /// The length of a window
    #[arg(long, value_name = "TIME", value_parser = quantities::duration, default_value = "1s")]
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
    #[arg(long, value_name = "ADDRESS", value_parser = parse_address, num_args = 0..=1, default_missing_value = "9430")]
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
    #[arg(long, value_name = "SIZE", value_parser = quantities::size, default_value = "8MiB")]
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

impl Arguments {
    fn watch_options(&self) -> WatchOptions {
        let contents = if self.times_only {
            RecordingContents::Times
        } else {
            RecordingContents::Messages
        };

        WatchOptions {
            period: self.sample_period,
            topics: self.topics.clone(),
            heavy: self.heavy,
            reliable: self.reliable,
            pids: self.pids.clone(),
            record: self
                .record
                .clone()
                .map(|folder| RecordingOptions { folder, contents }),
            diagnostics: !self.no_diagnostics,
            check_rules,
        }
    }
}

/// Compares each window with what the model of `--expect` predicts.
struct Detection<'m> {
    extractor: Extractor,
    detector: Detector<'m>,
}

impl<'m> Detection<'m> {
    fn new(learned: &'m roswright_learn::Model) -> Self {
        Detection {
            extractor: Extractor::new(learned.windows_s()),
            detector: Detector::new(learned, Technique::Residual),
        }
    }

    /// Adds the alarms and the expected values to the report of a window.
    fn amend(&mut self, report: &mut Report, snapshot: &Snapshot, arrivals: &[Arrival]) {
        if let Some(moment) = self.extractor.add_window(report, snapshot, arrivals) {
            report.events.extend(self.detector.add_moment(&moment));
        }
        self.detector.annotate_report(report);
    }
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let loaded = arguments.search.load_valid(&arguments.model)?;
    let span = Span::whole(loaded.sources.add_binary("the running system"));
    let graph = if arguments.model.is_empty() {
        None
    } else {
        Some(only_system(loaded)?)
    };
    let model = Model {
        graph,
        library: &loaded.model.library,
        span,
    };
    let types = TypeCache::new(&loaded.model.library.interfaces, &loaded.catalog);

    let expect = arguments.expect.as_deref();
    let learned = expect.map(roswright_learn::Model::read).transpose()?;
    if let Some(learned) = &learned {
        warn_if_other_host(learned, &host_name());
    }
    let mut detection = learned.as_ref().map(Detection::new);

    let mut summary = match &arguments.bag {
        Some(bag) => judge_bag(bag, &arguments, model, types)?,
        None => watch_live(&arguments, model, types, detection.as_mut())?,
    };

    let alarms = detection.map(|detection| detection.detector.alarms());
    if let Some(alarms) = &alarms {
        summary
            .findings
            .extend(alarms.iter().map(Alarm::to_finding));
    }
    print_summary(&summary, alarms.as_deref(), arguments.format)?;
    Ok(Outcome::faults_if(summary.has_faults()))
}

fn watch_live(
    arguments: &Arguments,
    model: Model,
    types: TypeCache,
    mut detection: Option<&mut Detection>,
) -> Result<Report> {
    let stop = StopFlag::on_signals()?;
    let dashboard = match arguments.listen {
        Some(address) => Some(Dashboard::serve(
            address,
            &arguments.allow_host,
            model.span,
        )?),
        None => None,
    };

    let participant = live::join(Settings {
        socket_buffer: arguments.socket_buffer,
        ..live::settings(Participation::Observer)?
    })?;
    let mut watch = Watch::start(participant, model, types, arguments.watch_options())?;
    if detection.is_some() {
        watch.collect_for_detection();
    }

    let mut greeting = format!("watching domain {}", watch.domain());
    if let Some(dashboard) = &dashboard {
        greeting += &format!("; the dashboard is at {}", dashboard.url());
    }
    output::progress(greeting);

    let redraws_table = arguments.format == Format::Text && std::io::stdout().is_terminal();
    watch.run(
        arguments.duration,
        || stop.is_set() || output::is_closed(),
        |report, snapshot, arrivals| {
            if let Some(detection) = &mut detection {
                detection.amend(report, snapshot, arrivals);
            }
        },
        |report, snapshot| {
            if let Some(dashboard) = &dashboard {
                dashboard.show(report, snapshot);
            }
            if redraws_table {
                output::redraw(&table(report))
            } else {
                print_window(report, arguments.format)
            }
        },
    )?;

    // The summary takes the place of the last window's table.
    if redraws_table {
        output::redraw("")?;
    }
    Ok(watch.finish()?)
}

fn judge_bag(
    bag: &Path,
    arguments: &Arguments,
    model: Model,
    mut types: TypeCache,
) -> Result<Report> {
    let options = offline::Options {
        period: arguments.sample_period,
        drift: drift_from_model(bag, arguments)?,
        check_rules,
    };

    // After an error, nothing more is printed.
    let mut printed = Ok(());
    let summary = offline::judge(bag, model, &mut types, options, &mut |report| {
        if printed.is_ok() {
            printed = print_window(report, arguments.format);
        }
    })?;

    printed?;
    Ok(summary)
}

/// How the topics of a bag differ from the model, as `check` finds when it is given both.
fn drift_from_model(bag: &Path, arguments: &Arguments) -> Result<Vec<Finding>> {
    let mut paths = arguments.model.clone();
    paths.push(bag.into());
    let loaded = arguments.search.load(&paths)?;

    let drift = roswright_pipeline::check(&Input::loaded(loaded), &Levels::default())
        .into_iter()
        .filter(|diagnostic| diagnostic.rule.name == "model-drift")
        .map(|diagnostic| Finding::warning(diagnostic.rule.name, diagnostic.message));
    Ok(drift.collect())
}

/// Prints a window as a line of JSON, or else only its events, on standard error.
fn print_window(report: &Report, format: Format) -> Result<()> {
    if format == Format::JsonLines {
        return output::print(&(serde_json::to_string(report)? + "\n"));
    }

    for event in &report.events {
        output::progress(format!("{:.1} s: {event}", report.elapsed_s));
    }
    Ok(())
}

/// What `--format json` prints.
#[derive(Serialize)]
struct SummaryJson<'a> {
    #[serde(flatten)]
    report: &'a Report,
    /// Only with `--expect`.
    #[serde(flatten)]
    alarms: Option<AlarmReport<'a>>,
}

fn print_summary(summary: &Report, alarms: Option<&[Alarm]>, format: Format) -> Result<()> {
    match format {
        Format::Text => output::print(&table(summary)),
        Format::Json => output::print_json(&SummaryJson {
            report: summary,
            alarms: alarms.map(AlarmReport::new),
        }),
        Format::JsonLines => Ok(()),
    }
}
