//! What a system says beyond its nodes: hardware, promises about topics and paths, and modes.
//!
//! Hosts, buses, nodes and modes are referred to by their index.

use crate::endpoint_id::EndpointId;
use crate::requirement::{Comparison, Requirement};
use crate::source::Span;
use std::sync::Arc;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Middleware {
    FastDds,
    CycloneDds,
}

impl Middleware {
    pub const WORDS: [(&str, Middleware); 2] = [
        ("fastdds", Middleware::FastDds),
        ("cyclonedds", Middleware::CycloneDds),
    ];

    pub fn word(self) -> &'static str {
        Self::WORDS[self as usize].0
    }
}

/// A package to generate.
#[derive(Clone, Debug)]
pub struct Package {
    pub name: String,
    pub span: Span,
    /// The package that holds its messages, services and actions.
    pub interfaces: String,
    pub description: String,
    pub version: Option<String>,
    pub license: Option<String>,
    pub maintainer: Option<String>,
    pub email: Option<String>,
    /// What the user's own logic depends on.
    pub depends: Vec<String>,
    /// A folder with logic that is used in place of empty hooks, the first time.
    pub starter: Option<std::path::PathBuf>,
}

#[derive(Clone, Debug)]
pub struct Host {
    pub name: String,
    pub span: Span,
    pub cores: Option<u32>,
}

/// A network between hosts.
#[derive(Clone, Debug)]
pub struct Link {
    pub name: String,
    pub span: Span,
    /// The hosts that it joins.
    pub hosts: Vec<usize>,
    /// Bits per second.
    pub bandwidth: Option<f64>,
    /// Each direction has the whole bandwidth. Otherwise all traffic shares it, as on Wi-Fi.
    pub full_duplex: bool,
    /// The probability that an IP packet is lost, in each direction.
    pub loss: Option<f64>,
    /// One way.
    pub delay: Option<Duration>,
    pub mtu: u32,
    /// The mean length of an outage. `loss` is then the share of time in outages.
    pub burst: Option<Duration>,
    /// The heartbeat period of DDS on its hosts, in place of the vendor's default.
    pub heartbeat: Option<Duration>,
    /// The size limit of a DDS datagram on its hosts, in place of the vendor's default.
    pub datagram: Option<u32>,
}

impl Link {
    pub const DEFAULT_MTU: u32 = 1500;
    /// A discovery announcement must fit into one datagram.
    pub const MIN_DATAGRAM_BYTES: u32 = 1000;
    pub const MAX_DATAGRAM_BYTES: u32 = 65_500;
}

#[derive(Clone, Debug)]
pub struct Bus {
    pub name: String,
    pub span: Span,
    pub host: Option<usize>,
    pub bandwidth: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Device {
    pub name: String,
    pub span: Span,
    pub bus: Option<usize>,
    /// The nodes that drive it.
    pub drivers: Vec<usize>,
    /// Bits per second that it puts on its bus.
    pub data_rate: Option<f64>,
}

/// What a `topic` or `connect` declaration asks of one name.
#[derive(Clone, Debug)]
pub struct Contract {
    pub name: String,
    pub span: Span,
    pub single_writer: bool,
    /// Data must pass one of these nodes. Empty where there is no gate.
    pub through: Vec<usize>,
    pub requirements: Vec<Arc<Requirement>>,
}

/// A chain of callbacks and topics, whose end-to-end latency is computed.
#[derive(Clone, Debug)]
pub struct Path {
    pub name: String,
    pub span: Span,
    pub from: Vec<EndpointId>,
    pub to: Vec<EndpointId>,
    pub bound: Option<Comparison>,
}

/// The generated node that watches the critical nodes, and switches the system's mode.
#[derive(Clone, Debug)]
pub struct Overseer {
    pub span: Span,
    pub host: Option<usize>,
    pub heartbeat: Duration,
    /// How long a critical node may take to show up.
    pub startup: Duration,
    pub modes: Vec<String>,
    pub initial: usize,
    pub transitions: Vec<Transition>,
}

/// A change from one of several modes to another.
#[derive(Clone, Debug)]
pub struct Transition {
    pub name: String,
    pub from: Vec<usize>,
    pub to: usize,
    /// It fires when one of these nodes fails. If there are none, it fires on request.
    pub on_failure: Vec<usize>,
}
