//! The XML with which Fast DDS and Cyclone take a link's `heartbeat` and `datagram`.

use super::System;
use crate::{Plan, templates};
use roswright_check::budget::wire::Format;
use roswright_model::system::Middleware;
use serde_json::json;

/// Each vendor's variable, and the end of its file's name.
const FILES: [(&str, &str); 2] = [
    ("FASTRTPS_DEFAULT_PROFILES_FILE", "fastdds.xml"),
    ("CYCLONEDDS_URI", "cyclonedds.xml"),
];

impl System<'_> {
    /// The variables for a process on this host, each with a path in the package.
    pub(super) fn profiles(&self, host: Option<usize>) -> Vec<(&'static str, String)> {
        let tuned = host
            .filter(|_| self.graph.tuning(host) != (None, None))
            .map(|host| &self.graph.hosts[host].name);
        tuned
            .into_iter()
            .flat_map(|host| {
                FILES.map(|(variable, file)| {
                    (variable, format!("config/{}/{host}.{file}", self.stem))
                })
            })
            .collect()
    }
}

pub fn generate(system: &System, plan: &mut Plan) {
    for host in (0..system.graph.hosts.len()).map(Some) {
        let (heartbeat, datagram) = system.graph.tuning(host);
        let heartbeat = heartbeat.map(|own| json!({"seconds": own.as_secs(), "nanoseconds": own.subsec_nanos(), "microseconds": own.as_micros() as u64}));
        let piece = Format::new(Some(Middleware::CycloneDds), datagram).piece as u32;
        for ((_, path), (_, template)) in system.profiles(host).into_iter().zip(FILES) {
            let text = templates::render(
                template,
                &json!({"heartbeat": heartbeat, "datagram": datagram, "piece": piece}),
            );
            plan.add(format!("{}/{path}", system.package), &text, system.span);
        }
    }
}
