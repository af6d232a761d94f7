//! `roswright agent`: publishes the resources of this host for a monitor on another.

use crate::live::{self, Participation, StopFlag};
use crate::{Outcome, output, quantities};
use anyhow::Result;
use roswright_observe::agent;
use roswright_observe::resources::Resources;
use roswright_observe::snapshot::host_name;
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub struct Arguments {
    /// End after this long, such as 10s [default: at Ctrl-C]
    #[arg(long, value_name = "TIME", value_parser = quantities::duration)]
    duration: Option<Duration>,
    /// The time between two samples
    #[arg(long, value_name = "TIME", value_parser = quantities::duration, default_value = "1s")]
    sample_period: Duration,
    /// Also watch this process and its children
    #[arg(long = "pid", value_name = "PID")]
    pids: Vec<u32>,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let stop = StopFlag::on_signals()?;
    let resources = Resources::new(&arguments.pids)?;
    let participant = live::join(live::settings(Participation::Observer)?)?;

    output::progress(format!(
        "publishing the resources of {} on {}, in domain {}",
        host_name(),
        agent::TOPIC,
        participant.settings().domain
    ));

    let deadline = arguments.duration.map(|duration| Instant::now() + duration);
    let should_stop = || stop.is_set() || deadline.is_some_and(|end| Instant::now() >= end);
    agent::run(participant, resources, arguments.sample_period, should_stop);
    Ok(Outcome::Fine)
}
