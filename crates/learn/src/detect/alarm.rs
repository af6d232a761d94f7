//! What a detector reports.

use crate::stored::stored_as_array;
use roswright_model::units::format_metric;
use roswright_observe::report::Finding;
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum AlarmKind {
    /// CPU, memory, threads, descriptors or I/O do not fit the traffic.
    Resources,
    /// Memory, threads or descriptors grow steadily.
    Leak,
    /// The outputs are late, or their rate is off.
    Timing,
    /// The traffic is unlike any in training. That is no fault of the node.
    UnknownLoad,
}

/// A span of time in which a node deviates from its model.
#[derive(Clone, Debug, Serialize)]
pub struct Alarm {
    pub node: String,
    pub kind: AlarmKind,
    /// The metric that was furthest off at the start. For an unknown load, a topic precedes it.
    pub metric: String,
    pub expected: f64,
    #[serde(rename = "seen")]
    pub observed: f64,
    pub start_s: f64,
    /// While the alarm lasts, the time of the last sample.
    pub end_s: f64,
}

impl Alarm {
    pub fn is_fault(&self) -> bool {
        self.kind != AlarmKind::UnknownLoad
    }

    pub fn message(&self) -> String {
        let Alarm { node, metric, .. } = self;
        let expected = format_metric(metric, self.expected);
        let observed = format_metric(metric, self.observed);

        match self.kind {
            AlarmKind::Resources | AlarmKind::Timing => {
                format!("`{node}` has {metric} at {observed}, where {expected} is expected")
            }
            AlarmKind::Leak => {
                format!("`{node}` leaks: {metric} has grown steadily from {expected} to {observed}")
            }
            AlarmKind::UnknownLoad => format!(
                "`{node}` has a load unlike any in training: {metric} is {observed}, against {expected}"
            ),
        }
    }

    pub fn to_finding(&self) -> Finding {
        if !self.is_fault() {
            return Finding::warning("unknown-load", self.message());
        }
        Finding::error("degradation", self.message())
    }
}

/// Alarms as the JSON of `detect` and `monitor` lists them.
#[derive(Serialize)]
pub struct AlarmReport<'a> {
    /// The faults.
    pub alarms: Vec<&'a Alarm>,
    pub unknown_load: Vec<&'a Alarm>,
}

impl<'a> AlarmReport<'a> {
    pub fn new(all: &'a [Alarm]) -> Self {
        let (alarms, unknown_load) = all.iter().partition(|alarm| alarm.is_fault());
        AlarmReport {
            alarms,
            unknown_load,
        }
    }
}

/// How near a node is to an alarm at one moment. A score above 1 raises one.
#[derive(Clone, Debug, Serialize)]
pub struct Score {
    pub node: String,
    pub time_s: f64,
    /// The greater of the scores for resources and for leaks.
    pub resources: f64,
    pub timing: f64,
    /// The CPU loads that would raise no alarm.
    pub expected_cpu_percent: Band,
}

#[derive(Clone, Copy, Debug)]
pub struct Band {
    pub low: f64,
    pub high: f64,
}

stored_as_array!(Band { low, high });
