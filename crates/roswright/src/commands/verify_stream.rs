use crate::{Outcome, output, quantities};
use anyhow::{Error, Result, ensure};
use clap::value_parser;
use roswright_verify::checker::{self, Optimum, Query, Space};
use roswright_verify::stream::{Fault, Joiner, Stream};
use roswright_view::plot::Plot;
use serde_json::{Value, json};
use std::path::PathBuf;
use std::time::Duration;

const MOST_PLOTTED: i32 = 40;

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
    #[arg(long, default_value = "reliable", value_delimiter = ',', value_parser = ["reliable", "best_effort"])]
    reliability: Vec<String>,
    /// Whether the stream is kept for a subscriber that joins late
    #[arg(long, default_value = "volatile", value_parser = ["volatile", "transient_local"])]
    durability: String,
    /// When the subscriber registers, compared with the publisher
    #[arg(long, default_value = "early", value_parser = ["early", "late", "either"])]
    joiner: String,
    /// The entries of the tables of publishers and of subscribers
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = value_parser!(i32).range(0..=1000))]
    table_size: i32,
    /// Further participants, which may take entries first
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = value_parser!(i32).range(0..=1000))]
    others: i32,
    /// The time through the channel, or a range such as 1ms..3ms
    #[arg(long, value_name = "TIME", default_value = "1ms", value_parser = time_range)]
    delay: [Duration; 2],
    /// The time to register, or a range
    #[arg(long, value_name = "TIME", default_value = "1ms", value_parser = time_range)]
    matching: [Duration; 2],
    /// How long the publisher waits [default: three times the longest delay]
    #[arg(long, value_name = "TIME", value_parser = time)]
    timeout: Option<Duration>,
    /// Also give the chance of success, and the blocks that arrive, within this time
    #[arg(long, value_name = "TIME", value_parser = time)]
    within: Option<Duration>,
    /// Break the protocol on purpose
    #[arg(long, value_parser = ["no-timeout", "no-sync"])]
    fault: Option<String>,
    /// Also write the model and its properties, in the language of PRISM
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    /// Write an SVG plot in place of the figures
    #[arg(long, value_enum, conflicts_with_all = ["export", "format"], requires_if("blocks", "within"))]
    plot: Option<Curve>,
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    format: super::TextOrJson,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Curve {
    /// The blocks that have arrived, against time
    Blocks,
    /// The chance of success, against the number of blocks
    Success,
    /// The time that it takes, against the number of blocks
    Time,
}

fn time(text: &str) -> Result<Duration, String> {
    let seconds = quantities::quantity(text, roswright_model::units::Dimension::Time)?;
    if (1e-6..=1000.0).contains(&seconds) {
        Ok(Duration::from_micros((seconds * 1e6).round() as u64))
    } else {
        Err("expected from 1 us to 1000 s".into())
    }
}

fn time_range(text: &str) -> Result<[Duration; 2], String> {
    let (least, most) = text.split_once("..").unwrap_or((text, text));
    Some([time(least)?, time(most)?])
        .filter(|range| range.is_sorted())
        .ok_or("the range ends before it begins".into())
}

fn common_divisor(one: u128, other: u128) -> u128 {
    if other == 0 {
        one
    } else {
        common_divisor(other, one % other)
    }
}

impl Arguments {
    /// Each stream that is asked for, and the milliseconds of a step: the longest time that divides all others.
    fn streams(&self) -> (Vec<Stream>, f64) {
        let timeout = self
            .timeout
            .unwrap_or((3 * self.delay[1]).min(Duration::from_secs(2000)));
        let step = self
            .delay
            .iter()
            .chain(&self.matching)
            .chain([&timeout])
            .map(Duration::as_micros)
            .fold(0, common_divisor);
        let steps = |time: Duration| (time.as_micros() / step) as i32;
        let stream = |reliability: &String, loss: f64| Stream {
            blocks: self.blocks,
            retries: self.retries,
            loss,
            ack_loss: self.ack_loss.unwrap_or(loss),
            is_reliable: reliability == "reliable",
            is_durable: self.durability != "volatile",
            joiner: [("late", Joiner::Late), ("either", Joiner::Either)]
                .into_iter()
                .find(|own| own.0 == self.joiner)
                .map_or(Joiner::Early, |own| own.1),
            table_size: self.table_size,
            others: self.others,
            delay: self.delay.map(steps),
            matching: self.matching.map(steps),
            timeout: steps(timeout),
            within: self.within.map(|time| steps(time) as u32),
            fault: self.fault.as_ref().map(|word| {
                if word == "no-sync" {
                    Fault::NoSync
                } else {
                    Fault::NoTimeout
                }
            }),
        };
        (
            self.reliability
                .iter()
                .flat_map(|word| self.loss.iter().map(move |&loss| stream(word, loss)))
                .collect(),
            step as f64 / 1e3,
        )
    }
}

fn plot(curve: Curve, streams: &[Stream], step_ms: f64) -> Result<Plot, String> {
    let line = |stream: &Stream| {
        let points = match curve {
            Curve::Blocks => {
                let series = Space::build(&stream.model())?.over_time(
                    Optimum::Min,
                    Query::Accumulate("receive", stream.within.unwrap_or(0)),
                )?;
                (0..)
                    .map(|steps| f64::from(steps) * step_ms)
                    .zip(series)
                    .collect()
            }
            _ => {
                let point = |blocks| {
                    let values = checker::check(
                        &Stream {
                            blocks,
                            within: None,
                            ..*stream
                        }
                        .model(),
                    )?
                    .1;
                    Ok((
                        f64::from(blocks),
                        if curve == Curve::Success {
                            values[0]
                        } else {
                            values[7] * step_ms
                        },
                    ))
                };
                (1..=stream.blocks)
                    .step_by((1 + (stream.blocks - 1) / MOST_PLOTTED) as usize)
                    .map(point)
                    .collect::<Result<_, String>>()?
            }
        };
        Ok((
            format!(
                "{}, loss {}",
                if stream.is_reliable {
                    "reliable"
                } else {
                    "best effort"
                },
                stream.loss
            ),
            points,
        ))
    };
    let [title, x, y] = [
        ["Blocks that have arrived", "time (ms)", "blocks"],
        ["Chance that all blocks arrive", "blocks", "probability"],
        ["Expected time", "blocks", "ms"],
    ][curve as usize];
    Ok(Plot {
        title: title.into(),
        axes: [x.into(), y.into()],
        lines: streams.iter().map(line).collect::<Result<_, String>>()?,
        level: None,
    })
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let (streams, step_ms) = arguments.streams();
    if let Some(curve) = arguments.plot {
        return output::print(&plot(curve, &streams, step_ms).map_err(Error::msg)?.svg())
            .map(|()| Outcome::Fine);
    }
    ensure!(
        streams.len() == 1,
        "several values of --loss or --reliability need --plot"
    );
    let model = streams[0].model();
    let (space, values) = checker::check(&model).map_err(Error::msg)?;
    arguments
        .export
        .iter()
        .try_for_each(|folder| output::write_files(folder, &model.to_prism("stream")))?;
    let (trace, mut result, mut lines) = (space.deadlock(), json!({}), Vec::new());
    for (property, range) in model
        .properties
        .iter()
        .step_by(2)
        .zip(values.as_chunks::<2>().0)
    {
        let name = property.name.trim_end_matches("_min");
        let (key, [least, most]) = if name == "expected_time" {
            ("expected_time_ms", range.map(|steps| steps * step_ms))
        } else {
            (name, *range)
        };
        result[key] = if ["failure", "expected_time"].contains(&name) {
            most
        } else {
            least
        }
        .into();
        result["ranges"][key] = json!([least, most]);
        let [least, most] = [least, most]
            .map(|value| format!("{:?}", roswright_model::units::significant(value, 10)));
        lines.push(if least == most {
            format!("{key}: {least}\n")
        } else {
            format!("{key}: from {least} to {most}\n")
        });
    }
    (result["deadlock_free"], result["states"], result["step_ms"]) = (
        trace.is_none().into(),
        space.state_count().into(),
        step_ms.into(),
    );
    result["trace"] = trace
        .as_ref()
        .map(|steps| {
            steps
                .iter()
                .map(|step| json!({"action": step.action, "changes": step.changes}))
                .collect::<Value>()
        })
        .into();
    lines.push(format!(
        "method: exact, on {} states, in steps of {step_ms} ms\n",
        space.state_count()
    ));
    lines.push(
        if trace.is_none() {
            "no deadlock\n"
        } else {
            "deadlock, after these steps:\n"
        }
        .into(),
    );
    lines.extend(trace.iter().flatten().map(|step| {
        format!("  {:<12} {}", step.action, step.changes.join(" "))
            .trim_end()
            .to_string()
            + "\n"
    }));
    match arguments.format {
        super::TextOrJson::Text => output::print(&lines.concat())?,
        super::TextOrJson::Json => output::print_json(&result)?,
    }
    Ok(Outcome::faults_if(trace.is_some()))
}
