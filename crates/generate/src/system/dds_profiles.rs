//! Generates the XML files that apply a link's `heartbeat` and `datagram` to Fast DDS and Cyclone DDS.
//!
//! A host gets a file for each vendor, because the middleware may be chosen only at run time.

use super::deployment::System;
use crate::plan::Plan;
use roswright_check::budget::wire::WireFormat;
use roswright_model::graph::DdsTuning;
use roswright_model::system::Middleware;
use serde::Serialize;
use std::time::Duration;

struct Vendor {
    /// The environment variable in which the vendor's library expects the file's path.
    variable: &'static str,
    /// The template, which is also the end of the file's name.
    template: &'static str,
}

static VENDORS: [Vendor; 2] = [
    Vendor {
        variable: "FASTRTPS_DEFAULT_PROFILES_FILE",
        template: "fastdds.xml",
    },
    Vendor {
        variable: "CYCLONEDDS_URI",
        template: "cyclonedds.xml",
    },
];

/// One vendor's configuration for one host.
pub struct ProfileFile {
    /// The environment variable that must point to the file.
    pub variable: &'static str,
    /// Relative to the package.
    pub path: String,
    template: &'static str,
}

/// The context of `fastdds.xml.j2` and `cyclonedds.xml.j2`. `None` keeps the vendor's default.
#[derive(Serialize)]
struct ProfileContext {
    heartbeat: Option<HeartbeatPeriod>,
    /// The size of the largest datagram, in bytes.
    datagram: Option<u32>,
    /// The size of a Cyclone DDS fragment that fits such a datagram, in bytes.
    fragment_size: u32,
}

/// The period of RTPS heartbeats, in the units of both vendors.
#[derive(Serialize)]
struct HeartbeatPeriod {
    /// Fast DDS takes whole seconds, and the rest in nanoseconds.
    seconds: u64,
    nanoseconds: u32,
    /// Cyclone DDS takes the whole period in one unit.
    microseconds: u64,
}

impl From<Duration> for HeartbeatPeriod {
    fn from(period: Duration) -> Self {
        HeartbeatPeriod {
            seconds: period.as_secs(),
            nanoseconds: period.subsec_nanos(),
            microseconds: period.as_micros() as u64,
        }
    }
}

pub fn generate(system: &System, plan: &mut Plan) {
    for host in 0..system.graph.hosts.len() {
        let tuning = system.graph.tuning(Some(host));
        let cyclone = WireFormat::new(Some(Middleware::CycloneDds), tuning.max_datagram);
        let context = ProfileContext {
            heartbeat: tuning.heartbeat_period.map(HeartbeatPeriod::from),
            datagram: tuning.max_datagram,
            fragment_size: cyclone.fragment_size as u32,
        };

        for file in files_for_host(system, host) {
            let path = format!("{}/{}", system.package, file.path);
            plan.add_rendered(path, file.template, &context, system.span);
        }
    }
}

/// The files for the processes on `host`. There are none if its links keep the vendors' defaults.
pub fn files_for_host(system: &System, host: usize) -> Vec<ProfileFile> {
    if system.graph.tuning(Some(host)) == DdsTuning::default() {
        return Vec::new();
    }

    let host_name = &system.graph.hosts[host].name;
    VENDORS
        .iter()
        .map(|vendor| ProfileFile {
            variable: vendor.variable,
            path: format!("config/{}/{host_name}.{}", system.stem, vendor.template),
            template: vendor.template,
        })
        .collect()
}
