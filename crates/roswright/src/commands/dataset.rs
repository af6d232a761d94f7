//! `roswright dataset`: injects faults, and exchanges recordings with other tools.

use super::learn::{Windows, only_recording_in};
use crate::live::{self, Participation, StopFlag};
use crate::{Outcome, output, quantities};
use anyhow::{Context, Error, Result, ensure};
use roswright_cdr::{Data, Layout};
use roswright_dds::{Participant, Topic, WriterId};
use roswright_learn::dataset::merge::{Additions, ClockOffset, merge};
use roswright_learn::dataset::recording::Recording;
use roswright_learn::dataset::schedule::{Schedule, fault_at};
use roswright_learn::dataset::sheet::Sheet;
use roswright_learn::dataset::{align, elan, export};
use roswright_model::qos::Qos;
use roswright_model::units::Dimension;
use roswright_model::words::count;
use roswright_observe::recorder::FAULTS_TOPIC;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The active fault is repeated, because a monitor reads with best effort, and may start late.
const REPEAT_PERIOD: Duration = Duration::from_millis(500);
const POLL_PERIOD: Duration = Duration::from_millis(10);

#[derive(clap::Subcommand)]
pub enum Command {
    /// Switch faults on and off through /roswright/faults, which a recording keeps as ground truth
    Schedule(ScheduleArguments),
    /// Write a recording as CSV files or as an ELAN project
    Export(ExportArguments),
    /// Copy a recording, with a CSV file or ELAN annotations on its clock
    Merge(MergeArguments),
}

#[derive(clap::Args)]
pub struct ScheduleArguments {
    /// The names that the nodes know their faults by
    #[arg(required = true, value_name = "FAULT")]
    faults: Vec<String>,
    /// Of the whole trial
    #[arg(long, value_name = "TIME", value_parser = quantities::duration, default_value = "10min")]
    duration: Duration,
    /// The first slice starts at random, up to this late
    #[arg(long, value_name = "TIME", value_parser = parse_seconds, default_value = "30s")]
    offset: f64,
    /// Each slice has one fault
    #[arg(long, value_name = "TIME", value_parser = quantities::duration, default_value = "160s")]
    slice: Duration,
    /// How long a fault is on
    #[arg(long, value_name = "TIME", value_parser = quantities::duration, default_value = "80s")]
    active: Duration,
    /// Between slices
    #[arg(long, value_name = "TIME", value_parser = parse_seconds, default_value = "20s")]
    pause: f64,
    /// To get the same schedule again
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

#[derive(clap::Args)]
pub struct ExportArguments {
    /// A recording of `monitor --record`, or a run of `bench`
    recording: PathBuf,
    /// `features` is what `learn` sees of each node
    #[arg(long, value_enum, default_value = "csv")]
    to: ExportFormat,
    /// The folder for the files. No file in it is overwritten
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    windows: Windows,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ExportFormat {
    Csv,
    Elan,
    Features,
}

#[derive(clap::Args)]
pub struct MergeArguments {
    /// A recording of `monitor --record`, or a run of `bench`
    recording: PathBuf,
    /// A CSV file, or an .eaf file of ELAN
    #[arg(value_name = "FILE")]
    outside: PathBuf,
    /// The folder for the new recording
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The CSV column with the times [default: the first]
    #[arg(long, value_name = "NAME")]
    time_column: Option<String>,
    /// What is added to the file's times, such as -1.5s
    #[arg(long, value_name = "TIME", value_parser = parse_signed_seconds, allow_hyphen_values = true)]
    offset: Option<f64>,
    /// Find the offset from two WAV files: one that starts with the recording, and one that starts with the file
    #[arg(long, num_args = 2, value_names = ["OURS", "THEIRS"], conflicts_with = "signal")]
    audio: Vec<PathBuf>,
    /// Find the offset from a column, and a metric of a node, topic or host that follows it
    #[arg(long, num_args = 3, value_names = ["COLUMN", "NAME", "METRIC"], conflicts_with = "offset")]
    signal: Vec<String>,
}

fn parse_seconds(text: &str) -> Result<f64> {
    quantities::quantity(text, Dimension::Time)
}

fn parse_signed_seconds(text: &str) -> Result<f64> {
    match text.strip_prefix('-') {
        Some(magnitude) => Ok(-parse_seconds(magnitude)?),
        None => parse_seconds(text),
    }
}

pub fn run(command: Command) -> Result<Outcome> {
    match command {
        Command::Schedule(arguments) => run_schedule(&arguments)?,
        Command::Export(arguments) => run_export(&arguments)?,
        Command::Merge(arguments) => run_merge(&arguments)?,
    }
    Ok(Outcome::Fine)
}

fn run_schedule(arguments: &ScheduleArguments) -> Result<()> {
    ensure!(
        arguments.active <= arguments.slice,
        "a fault cannot be active for longer than its slice"
    );

    let schedule = Schedule {
        max_offset_s: arguments.offset,
        slice_s: arguments.slice.as_secs_f64(),
        active_s: arguments.active.as_secs_f64(),
        pause_s: arguments.pause,
        duration_s: arguments.duration.as_secs_f64(),
    };
    let seed = arguments.seed.unwrap_or(roswright_dds::now() as u64);
    let planned = schedule.draw(&arguments.faults, seed);
    ensure!(!planned.is_empty(), "no slice fits into the duration");

    let stop = StopFlag::on_signals()?;
    let mut publisher = FaultPublisher::join()?;
    let start = Instant::now();
    while start.elapsed() < arguments.duration && !stop.is_set() {
        let time_s = start.elapsed().as_secs_f64();
        publisher.step(fault_at(&planned, time_s), time_s)?;
    }

    // No fault may stay on, so keep saying so for long enough to be heard.
    let ended = Instant::now();
    while ended.elapsed() < REPEAT_PERIOD {
        publisher.step(None, start.elapsed().as_secs_f64())?;
    }
    Ok(())
}

/// The node that publishes the name of the active fault, or an empty string.
struct FaultPublisher<'a> {
    participant: Participant,
    writer: WriterId,
    layout: Arc<Layout>,
    active: Option<&'a str>,
    published_at: Option<Instant>,
}

impl<'a> FaultPublisher<'a> {
    fn join() -> Result<Self> {
        let mut participant = live::join(live::settings(Participation::Node)?)?;
        let layout = Layout::of(&Default::default(), "std_msgs/msg/String")?;

        let qos = Qos::built_in("latched").unwrap_or_default();
        let writer = participant.advertise(&Topic::with_layout(FAULTS_TOPIC, &layout), qos);
        participant.become_node("/roswright_faults");
        participant.settle();

        Ok(FaultPublisher {
            participant,
            writer,
            layout,
            active: None,
            published_at: None,
        })
    }

    /// Publishes `fault` if it is new or due to be repeated, and serves the network for a moment.
    fn step(&mut self, fault: Option<&'a str>, time_s: f64) -> Result<()> {
        let has_changed = fault != self.active;
        if has_changed {
            output::progress(format!("{time_s:.1} s: {}", fault.unwrap_or("no fault")));
            self.active = fault;
        }

        if has_changed
            || self
                .published_at
                .is_none_or(|time| time.elapsed() > REPEAT_PERIOD)
        {
            let message = Data::record([("data", fault.unwrap_or_default().into())]);
            let bytes = self.layout.encode(&message)?;
            self.participant.write(self.writer, bytes);
            self.published_at = Some(Instant::now());
        }

        self.participant.poll(POLL_PERIOD);
        Ok(())
    }
}

fn run_export(arguments: &ExportArguments) -> Result<()> {
    let recording = only_recording_in(&arguments.recording)?;
    let files = match arguments.to {
        ExportFormat::Csv => export::to_csv(&Recording::read(&recording)?),
        ExportFormat::Elan => export::to_elan(&Recording::read(&recording)?),
        ExportFormat::Features => export::to_features(&recording, &arguments.windows.seconds()?)?,
    };
    output::write_files(&arguments.output, &files)
}

fn run_merge(arguments: &MergeArguments) -> Result<()> {
    let source = only_recording_in(&arguments.recording)?;
    let recording = Recording::read(&source)?;

    let file = &arguments.outside;
    let is_elan = file
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("eaf"));
    let sheet = if is_elan {
        None
    } else {
        Some(Sheet::read(file, arguments.time_column.as_deref())?)
    };

    let offset = ClockOffset {
        detected_s: detect_offset(arguments, &recording, sheet.as_ref())?,
        manual_s: arguments.offset.unwrap_or(0.0),
    };
    let additions = match sheet {
        Some(sheet) => Additions::from_sheet(sheet, file, offset),
        None => Additions::from_annotations(elan::read(file)?, offset),
    };

    let added = count(
        additions.count(),
        if is_elan { "annotation" } else { "row" },
    );
    merge(&source, &arguments.output, additions).map_err(Error::from_boxed)?;
    output::print(&format!(
        "merged {added}, with an offset of {} s\n",
        offset.apply(0.0)
    ))
}

/// The seconds to add to the file's times, by `--audio`, by `--signal`, or by its dates.
fn detect_offset(
    arguments: &MergeArguments,
    recording: &Recording,
    sheet: Option<&Sheet>,
) -> Result<f64> {
    if let [ours, theirs] = arguments.audio.as_slice() {
        return Ok(align::audio_offset(ours, theirs)?);
    }

    if let [column, name, metric] = arguments.signal.as_slice() {
        let sheet = sheet.context("`--signal` needs a CSV file")?;
        return align::signal_offset(&recording.series(name, metric), &sheet.series(column))
            .with_context(|| format!("cannot align `{column}` with {metric} of `{name}`"));
    }

    if sheet.is_some_and(|sheet| sheet.has_unix_times) {
        return Ok(-(recording.start_ns as f64) / 1e9);
    }
    Ok(0.0)
}
