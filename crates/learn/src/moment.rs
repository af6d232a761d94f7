//! What training and detection see of a system, about once a second.

use crate::metrics::MetricValues;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::sync::Arc;

/// The traffic of each topic, and one sample of each node.
pub struct Moment {
    /// Seconds since the monitor started.
    pub elapsed_s: f64,
    /// The features of each topic, laid out as `features.rs` describes.
    pub topics: FxHashMap<String, Vec<f64>>,
    pub nodes: Vec<NodeSample>,
}

/// What was measured of one node since the moment before.
pub struct NodeSample {
    pub name: String,
    pub pid: Option<u32>,
    pub host: String,
    pub topics: Arc<NodeTopics>,
    pub metrics: MetricValues,
    /// The speed of its host.
    pub probe: Option<ProbeTime>,
    /// The share of its host's busy time that a hypervisor stole.
    pub steal_share: f64,
}

/// The topics of all nodes in a process, since resources are only known by process.
#[derive(Default)]
pub struct NodeTopics {
    pub inputs: BTreeSet<String>,
    pub outputs: BTreeSet<String>,
}

/// The time that a host took for a fixed piece of work.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ProbeTime {
    /// Names the work, which differs between builds. Only times of the same work are comparable.
    pub(crate) work: String,
    pub(crate) microseconds: f64,
}
