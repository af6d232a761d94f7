use crate::live::{self, Stop};
use crate::{Outcome, output, quantities};
use anyhow::{Context, Error, Result, ensure};
use roswright_dds::Topic;
use roswright_learn::dataset::schedule::Schedule;
use roswright_learn::dataset::sheet::Sheet;
use roswright_learn::dataset::views::{self, Views};
use roswright_learn::dataset::{ANNOTATIONS, Annotation, DATA, align, elan, merge::merge};
use roswright_model::qos::Qos;
use roswright_model::units::Dimension;
use roswright_observe::recorder::FAULTS;
use serde_json::json;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// A monitor reads with best effort, and may start late.
const REPEAT: Duration = Duration::from_millis(500);

#[derive(clap::Subcommand)]
pub enum Command {
    /// Switch faults on and off through /roswright/faults, which a recording keeps as ground truth
    Schedule(Scheduling),
    /// Write a recording as CSV files or as an ELAN project
    Export(Export),
    /// Copy a recording, with a CSV file or ELAN annotations on its clock
    Merge(Merge),
}

#[derive(clap::Args)]
pub struct Scheduling {
    /// The names that the nodes know their faults by
    #[arg(required = true, value_name = "FAULT")]
    faults: Vec<String>,
    /// Of the whole trial
    #[arg(long, value_name = "TIME", value_parser = quantities::duration, default_value = "10min")]
    duration: Duration,
    /// The first slice starts at random, up to this late
    #[arg(long, value_name = "TIME", value_parser = time, default_value = "30s")]
    offset: f64,
    /// Each slice has one fault
    #[arg(long, value_name = "TIME", value_parser = quantities::duration, default_value = "160s")]
    slice: Duration,
    /// How long a fault is on
    #[arg(long, value_name = "TIME", value_parser = quantities::duration, default_value = "80s")]
    active: Duration,
    /// Between slices
    #[arg(long, value_name = "TIME", value_parser = time, default_value = "20s")]
    pause: f64,
    /// To get the same schedule again
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

#[derive(clap::Args)]
pub struct Export {
    /// A recording of `monitor --record`, or a run of `bench`
    recording: PathBuf,
    /// `features` is what `learn` sees of each node
    #[arg(long, value_parser = ["csv", "elan", "features"], default_value = "csv")]
    to: String,
    /// The folder for the files. No file in it is overwritten
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    windows: super::learn::Windows,
}

#[derive(clap::Args)]
pub struct Merge {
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
    #[arg(long, value_name = "TIME", value_parser = offset, allow_hyphen_values = true)]
    offset: Option<f64>,
    /// Find the offset from two WAV files: one that starts with the recording, and one that starts with the file
    #[arg(long, num_args = 2, value_names = ["OURS", "THEIRS"], conflicts_with = "signal")]
    audio: Vec<PathBuf>,
    /// Find the offset from a column, and a metric of a node, topic or host that follows it
    #[arg(long, num_args = 3, value_names = ["COLUMN", "NAME", "METRIC"], conflicts_with = "offset")]
    signal: Vec<String>,
}

fn time(text: &str) -> Result<f64, String> {
    quantities::quantity(text, Dimension::Time)
}

fn offset(text: &str) -> Result<f64, String> {
    text.strip_prefix('-')
        .map_or_else(|| time(text), |rest| time(rest).map(|seconds| -seconds))
}

impl Scheduling {
    fn run(self) -> Result<()> {
        ensure!(
            self.active <= self.slice,
            "a fault cannot be active for longer than its slice"
        );
        let [slice, active, duration] =
            [self.slice, self.active, self.duration].map(|own| own.as_secs_f64());
        let plan = Schedule {
            offset: self.offset,
            slice,
            active,
            pause: self.pause,
            duration,
        }
        .draw(
            &self.faults,
            self.seed.unwrap_or(roswright_dds::now() as u64),
        );
        ensure!(!plan.is_empty(), "no slice fits into the duration");
        let (stop, mut participant) = (Stop::on_signals()?, live::join(live::settings(false)?)?);
        let layout = roswright_cdr::Layout::of(&Default::default(), "std_msgs/msg/String")
            .map_err(Error::msg)?;
        let writer = participant.advertise(
            &Topic::with_layout(FAULTS, &layout),
            Qos::built_in("latched").unwrap_or_default(),
        );
        participant.become_node("/roswright_faults");
        participant.settle();
        let (start, mut said, mut ended_at) = (Instant::now(), None::<(&str, Instant)>, None);
        while ended_at.is_none_or(|time: Instant| time.elapsed() < REPEAT) {
            let now = start.elapsed().as_secs_f64();
            ended_at = ended_at.or((now >= duration || stop.is_set()).then(Instant::now));
            let fault = plan
                .iter()
                .find(|own| ended_at.is_none() && (own.start_s..own.end_s).contains(&now))
                .map_or("", |own| &own.text);
            if said.map_or("", |own| own.0) != fault {
                output::progress(format!(
                    "{now:.1} s: {}",
                    if fault.is_empty() { "no fault" } else { fault }
                ));
            }
            if said.is_none_or(|own| own.0 != fault || own.1.elapsed() > REPEAT) {
                participant.write(
                    writer,
                    layout
                        .encode(&roswright_cdr::Data::record([("data", fault.into())]))
                        .map_err(Error::msg)?,
                );
                said = Some((fault, Instant::now()));
            }
            participant.poll(Duration::from_millis(10));
        }
        Ok(())
    }
}

impl Merge {
    fn run(self) -> Result<()> {
        let recording = super::learn::only_recording_in(&self.recording)?;
        let (views, is_elan) = (
            Views::read(&recording)?,
            self.outside
                .extension()
                .is_some_and(|own| own.eq_ignore_ascii_case("eaf")),
        );
        let sheet = (!is_elan)
            .then(|| Sheet::read(&self.outside, self.time_column.as_deref()))
            .transpose()?;
        let found = match (&self.audio[..], &self.signal[..]) {
            ([ours, theirs], _) => align::of_audio(ours, theirs).map_err(Error::msg)?,
            (_, [column, name, metric]) => {
                let theirs = sheet
                    .as_ref()
                    .context("`--signal` needs a CSV file")?
                    .series(column);
                align::of_signal(&views.series(name, metric), &theirs)
                    .map_err(Error::msg)
                    .with_context(|| format!("cannot align `{column}` with {metric} of `{name}`"))?
            }
            _ if sheet.as_ref().is_some_and(|own| own.is_absolute) => {
                -(views.start_ns as f64) / 1e9
            }
            _ => 0.0,
        };
        let shift = |time: f64| ((time + found + self.offset.unwrap_or(0.0)) * 1e6).round() / 1e6;
        let topic = format!(
            "{DATA}{}",
            views::file_stem(
                &self
                    .outside
                    .file_stem()
                    .unwrap_or_default()
                    .to_string_lossy()
            )
            .trim_start_matches(|own: char| !own.is_ascii_alphabetic())
            .trim_end_matches('_')
        );
        let topic = if topic == DATA {
            topic + "sheet"
        } else {
            topic
        };
        let annotation = |own: Annotation| {
            (
                ANNOTATIONS.into(),
                shift(own.start_s),
                json!(Annotation {
                    start_s: shift(own.start_s),
                    end_s: shift(own.end_s),
                    ..own
                }),
            )
        };
        let additions: Vec<_> = match sheet {
            Some(sheet) => sheet
                .rows
                .into_iter()
                .map(|(time, values)| {
                    (
                        topic.clone(),
                        shift(time),
                        json!({"time_s": shift(time), "values": values}),
                    )
                })
                .collect(),
            None => elan::read(&self.outside)?
                .into_iter()
                .map(annotation)
                .collect(),
        };
        let line = format!(
            "merged {}, with an offset of {} s\n",
            roswright_model::words::count(
                additions.len(),
                if is_elan { "annotation" } else { "row" }
            ),
            shift(0.0)
        );
        merge(&recording, &self.output, additions).map_err(Error::from_boxed)?;
        output::print(&line)
    }
}

pub fn run(command: Command) -> Result<Outcome> {
    match command {
        Command::Schedule(own) => own.run()?,
        Command::Merge(own) => own.run()?,
        Command::Export(Export {
            recording,
            to,
            output,
            windows,
        }) => {
            let recording = super::learn::only_recording_in(&recording)?;
            let files = match &*to {
                "features" => views::features(&recording, &windows.seconds()?)?,
                "elan" => Views::read(&recording)?.to_elan(),
                _ => Views::read(&recording)?.to_csv(),
            };
            output::write_files(&output, &files)?
        }
    }
    Ok(Outcome::Fine)
}
