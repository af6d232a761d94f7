use crate::live::{self, Stop};
use crate::{Outcome, output};
use anyhow::Result;
use roswright_dds::Topic;
use roswright_model::qos::Qos;
use roswright_observe::Types;
use roswright_observe::resources::{AGENT_TOPIC, Resources};
use roswright_observe::snapshot::{Snapshot, host_name};
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub struct Arguments {
    /// End after this long, such as 10s [default: at Ctrl-C]
    #[arg(long, value_name = "TIME", value_parser = crate::quantities::duration)]
    duration: Option<Duration>,
    /// The time between two samples
    #[arg(long, value_name = "TIME", value_parser = crate::quantities::duration, default_value = "1s")]
    sample_period: Duration,
    /// Also watch this process and its children
    #[arg(long = "pid", value_name = "PID")]
    pids: Vec<u32>,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let (stop, mut resources, catalog) = (
        Stop::on_signals()?,
        Resources::new(&arguments.pids)?,
        Default::default(),
    );
    let (mut participant, mut types) = (
        live::join(live::settings(true)?)?,
        Types::new(&Default::default(), &catalog),
    );
    let topic = types
        .layout("std_msgs/msg/String")
        .map(|layout| Topic::with_layout(AGENT_TOPIC, &layout));
    let writer = topic.map(|topic| participant.advertise(&topic, Qos::default()));
    output::progress(format!(
        "publishing the resources of {} on {AGENT_TOPIC}, in domain {}",
        host_name(),
        participant.settings().domain
    ));
    resources.measure_speed();
    let (start, mut next) = (Instant::now(), Instant::now());
    while !stop.is_set()
        && arguments
            .duration
            .is_none_or(|duration| start.elapsed() < duration)
    {
        if Instant::now() >= next {
            next = Instant::now() + arguments.sample_period;
            let mut snapshot = Snapshot::of(&participant, &mut Default::default());
            snapshot.nodes.retain(|node| node.is_local);
            let mut report = resources.sample(&mut participant, &snapshot);
            report.time_ns = roswright_dds::now();
            writer
                .into_iter()
                .for_each(|writer| _ = participant.write(writer, types.encode_json(&report)));
        }
        participant.poll(next.saturating_duration_since(Instant::now()));
    }
    Ok(Outcome::Fine)
}
