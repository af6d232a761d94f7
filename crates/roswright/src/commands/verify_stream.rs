//! `verify-stream`: model-checks an abstract protocol that sends a stream of blocks.

use super::TextOrJson;
use crate::{Outcome, output, quantities};
use anyhow::{Result, bail, ensure};
use clap::{ValueEnum, value_parser};
use roswright_model::units::Dimension;
use roswright_reports::stream::{self as report, ReportJson};
use roswright_verify::stream::{self, Stream, TimeRange, Timing};
use std::path::PathBuf;
use std::time::Duration;

const MAX_DEFAULT_TIMEOUT: Duration = Duration::from_secs(2000);

#[derive(clap::Args)]
pub struct Arguments {
    /// The blocks of the stream
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = value_parser!(i32).range(1..=1_000_000))]
    blocks: i32,
    /// How often a block is sent again
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = value_parser!(i32).range(0..=1000))]
    retries: i32,
    /// The chance that a block is lost. A plot takes several, with commas
    #[arg(long, value_name = "P", default_value = "0.05", value_delimiter = ',', value_parser = quantities::probability)]
    loss: Vec<f64>,
    /// The chance that an acknowledgement is lost [default: as --loss]
    #[arg(long, value_name = "P", value_parser = quantities::probability)]
    ack_loss: Option<f64>,
    /// A plot takes both, with a comma
    #[arg(long, default_value = "reliable", value_delimiter = ',', value_enum)]
    reliability: Vec<Reliability>,
    /// Whether the stream is kept for a subscriber that joins late
    #[arg(long, default_value = "volatile", value_enum)]
    durability: Durability,
    /// When the subscriber registers, compared with the publisher
    #[arg(long, default_value = "early", value_enum)]
    joiner: Joiner,
    /// The entries of the tables of publishers and of subscribers
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = value_parser!(i32).range(0..=1000))]
    table_size: i32,
    /// Further participants, which may take entries first
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = value_parser!(i32).range(0..=1000))]
    others: i32,
    /// The time through the channel, or a range such as 1ms..3ms
    #[arg(long, value_name = "TIME", default_value = "1ms", value_parser = parse_time_range)]
    delay: TimeRange,
    /// The time to register, or a range
    #[arg(long, value_name = "TIME", default_value = "1ms", value_parser = parse_time_range)]
    matching: TimeRange,
    /// How long the publisher waits [default: three times the longest delay]
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    timeout: Option<Duration>,
    /// Also give the chance of success, and the blocks that arrive, within this time
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    within: Option<Duration>,
    /// Break the protocol on purpose
    #[arg(long, value_enum)]
    fault: Option<Fault>,
    /// Also write the model and its properties, in the language of PRISM
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    /// Write an SVG plot in place of the figures
    #[arg(long, value_enum, conflicts_with_all = ["export", "format"], requires_if("blocks", "within"))]
    plot: Option<Curve>,
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    format: TextOrJson,
}

#[derive(Clone, Copy, ValueEnum)]
enum Curve {
    /// The blocks that have arrived, against time
    Blocks,
    /// The chance of success, against the number of blocks
    Success,
    /// The time that it takes, against the number of blocks
    Time,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
#[value(rename_all = "snake_case")]
enum Reliability {
    Reliable,
    BestEffort,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
#[value(rename_all = "snake_case")]
enum Durability {
    Volatile,
    TransientLocal,
}

#[derive(Clone, Copy, ValueEnum)]
enum Joiner {
    Early,
    Late,
    Either,
}

#[derive(Clone, Copy, ValueEnum)]
enum Fault {
    NoTimeout,
    NoSync,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let streams = arguments.streams();
    if let Some(curve) = arguments.curve() {
        output::print(&report::plot(curve, &streams)?.svg())?;
        return Ok(Outcome::Fine);
    }

    let [stream] = streams[..] else {
        bail!("several values of --loss or --reliability need --plot");
    };
    let result = stream.analyse()?;
    if let Some(folder) = &arguments.export {
        output::write_files(folder, &stream.model().to_prism("stream"))?;
    }

    match arguments.format {
        TextOrJson::Text => output::print(&report::text(&result))?,
        TextOrJson::Json => output::print_json(&ReportJson::new(&result))?,
    }
    Ok(Outcome::faults_if(result.deadlock.is_some()))
}

impl Arguments {
    /// A stream for each combination of reliability and loss.
    fn streams(&self) -> Vec<Stream> {
        let mut streams = Vec::new();
        for &reliability in &self.reliability {
            for &loss in &self.loss {
                streams.push(self.stream(reliability, loss));
            }
        }
        streams
    }

    fn stream(&self, reliability: Reliability, loss: f64) -> Stream {
        let default_timeout = (3 * self.delay.max).min(MAX_DEFAULT_TIMEOUT);

        Stream {
            blocks: self.blocks,
            retries: self.retries,
            loss,
            ack_loss: self.ack_loss.unwrap_or(loss),
            is_reliable: reliability == Reliability::Reliable,
            is_durable: self.durability == Durability::TransientLocal,
            joiner: match self.joiner {
                Joiner::Early => stream::Joiner::Early,
                Joiner::Late => stream::Joiner::Late,
                Joiner::Either => stream::Joiner::Either,
            },
            table_size: self.table_size,
            others: self.others,
            timing: Timing {
                delay: self.delay,
                matching: self.matching,
                timeout: self.timeout.unwrap_or(default_timeout),
                within: self.within,
            },
            fault: self.fault.map(|fault| match fault {
                Fault::NoTimeout => stream::Fault::NoTimeout,
                Fault::NoSync => stream::Fault::NoSync,
            }),
        }
    }

    fn curve(&self) -> Option<stream::Curve> {
        self.plot.map(|curve| match curve {
            Curve::Blocks => stream::Curve::BlocksOverTime,
            Curve::Success => stream::Curve::SuccessOverBlocks,
            Curve::Time => stream::Curve::TimeOverBlocks,
        })
    }
}

/// Rounds to whole microseconds.
fn parse_time(text: &str) -> Result<Duration> {
    let seconds = quantities::quantity(text, Dimension::Time)?;
    ensure!(
        (1e-6..=1000.0).contains(&seconds),
        "expected from 1 us to 1000 s"
    );
    Ok(Duration::from_micros((seconds * 1e6).round() as u64))
}

/// Takes `1ms..3ms`, or a single time.
fn parse_time_range(text: &str) -> Result<TimeRange> {
    let (min, max) = text.split_once("..").unwrap_or((text, text));
    let min = parse_time(min)?;
    let max = parse_time(max)?;

    ensure!(min <= max, "the range ends before it begins");
    Ok(TimeRange { min, max })
}
