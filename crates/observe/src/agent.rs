//! Publishes the resources of this host, for the monitors on other hosts.

use crate::resources::Resources;
use crate::snapshot::{EndpointIds, Snapshot};
use crate::types::{STRING_TYPE, TypeCache};
use roswright_dds::{Participant, Topic};
use roswright_files::Catalog;
use roswright_model::interface::Interfaces;
use roswright_model::qos::Qos;
use std::time::{Duration, Instant};

/// It carries a [`Report`](crate::report::Report) as JSON, with the nodes of one host.
pub const TOPIC: &str = "/roswright/resources";

/// Publishes a sample in each `period`, until `should_stop`.
pub fn run(
    mut participant: Participant,
    mut resources: Resources,
    period: Duration,
    should_stop: impl Fn() -> bool,
) {
    // The string type is built in, so no package is needed.
    let catalog = Catalog::default();
    let mut types = TypeCache::new(&Interfaces::default(), &catalog);
    let Some(layout) = types.layout(STRING_TYPE) else {
        return;
    };
    let writer = participant.advertise(&Topic::with_layout(TOPIC, &layout), Qos::default());
    resources.start_speed_probe();

    let mut next_sample = Instant::now();
    while !should_stop() {
        if Instant::now() >= next_sample {
            next_sample = Instant::now() + period;

            let mut snapshot = Snapshot::discover(&participant, &mut EndpointIds::default());
            snapshot.nodes.retain(|node| node.is_local);

            let mut report = resources.sample(&mut participant, &snapshot);
            report.time_ns = roswright_dds::now();
            participant.write(writer, types.encode_json(&report));
        }
        participant.poll(next_sample.saturating_duration_since(Instant::now()));
    }
}
