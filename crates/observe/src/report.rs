//! The result of measuring one window, or a whole run. Its JSON form is a public format.

pub use crate::finding::{Finding, FindingSeverity};

use crate::metric::Metric;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use std::collections::BTreeMap;

/// The key of a text in a [`Row`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    /// The message type of a topic.
    Type,
    /// The host of a node.
    Host,
    /// The GUID prefix of a node's participant, in hex.
    Participant,
    /// Why a topic or a node has no values.
    NotMeasured,
    /// Why a node has no network counters.
    NetworkUnknown,
    /// The version of the work that [`Metric::ProbeTime`] has timed.
    Probe,
    /// The active alarms of a node.
    Alarm,
}

impl Label {
    pub fn name(self) -> &'static str {
        match self {
            Label::Type => "type",
            Label::Host => "host",
            Label::Participant => "participant",
            Label::NotMeasured => "not_measured",
            Label::NetworkUnknown => "network_unknown",
            Label::Probe => "probe",
            Label::Alarm => "alarm",
        }
    }
}

/// The key of a list of nested rows in a [`Row`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Publishers,
    Subscribers,
    Cores,
    Interfaces,
    Disks,
    Partitions,
    Connections,
}

impl Part {
    pub fn name(self) -> &'static str {
        match self {
            Part::Publishers => "publishers",
            Part::Subscribers => "subscribers",
            Part::Cores => "cores",
            Part::Interfaces => "interfaces",
            Part::Disks => "disks",
            Part::Partitions => "partitions",
            Part::Connections => "connections",
        }
    }
}

/// The measurements of a topic, a node, a host, or a part of one. In JSON it is one flat object.
///
/// The maps have strings as keys, so that a row from a newer recording or agent keeps the metrics
/// that this version does not know.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(into = "Map<String, Value>", from = "Map<String, Value>")]
pub struct Row {
    pub name: String,
    /// By the name of a [`Label`].
    pub labels: BTreeMap<String, String>,
    /// By the name of a [`Metric`]. A value that is not known is `None`, and `null` in JSON.
    pub values: BTreeMap<String, Option<f64>>,
    /// By the name of a [`Part`].
    pub parts: BTreeMap<String, Vec<Row>>,
}

impl Row {
    pub fn new(name: &str) -> Row {
        Row {
            name: name.into(),
            ..Row::default()
        }
    }

    /// Sets a value. Infinity and NaN, as from a division by zero, are stored as unknown.
    pub fn set(&mut self, metric: Metric, value: impl Into<Option<f64>>) -> &mut Row {
        let value = value.into().filter(|value| value.is_finite());
        self.values.insert(metric.name().into(), value);
        self
    }

    pub fn get(&self, metric: Metric) -> Option<f64> {
        *self.values.get(metric.name())?
    }

    /// The process of a node.
    pub fn pid(&self) -> Option<u32> {
        self.get(Metric::Pid).map(|pid| pid as u32)
    }

    /// Sets a label, unless `text` is `None`.
    pub fn set_label(&mut self, label: Label, text: Option<impl Into<String>>) -> &mut Row {
        if let Some(text) = text {
            self.labels.insert(label.name().into(), text.into());
        }
        self
    }

    /// The text of a label.
    pub fn text(&self, label: Label) -> Option<&str> {
        self.labels.get(label.name()).map(String::as_str)
    }

    pub fn set_parts(&mut self, part: Part, rows: Vec<Row>) -> &mut Row {
        self.parts.insert(part.name().into(), rows);
        self
    }

    pub fn parts(&self, part: Part) -> &[Row] {
        self.parts.get(part.name()).map_or(&[], Vec::as_slice)
    }
}

/// Writes whole numbers without a fraction, and others with at most six decimals.
fn json_number(value: f64) -> Value {
    // Just below 2^53, up to which an `f64` holds every integer.
    const MAX_EXACT_INTEGER: f64 = 9e15;

    if value.fract() == 0.0 && value.abs() < MAX_EXACT_INTEGER {
        Value::from(value as i64)
    } else {
        Value::from((value * 1e6).round() / 1e6)
    }
}

impl From<Row> for Map<String, Value> {
    fn from(row: Row) -> Self {
        let mut fields = Map::new();
        fields.insert("name".into(), row.name.into());

        for (key, text) in row.labels {
            fields.insert(key, text.into());
        }
        for (key, value) in row.values {
            fields.insert(key, value.map_or(Value::Null, json_number));
        }
        for (key, rows) in row.parts {
            fields.insert(key, rows.into_iter().map(Map::from).collect());
        }
        fields
    }
}

impl From<Map<String, Value>> for Row {
    fn from(fields: Map<String, Value>) -> Row {
        let mut row = Row::default();
        for (key, value) in fields {
            match value {
                Value::String(name) if key == "name" => row.name = name,
                Value::String(text) => {
                    row.labels.insert(key, text);
                }
                Value::Array(items) => {
                    let rows = items
                        .into_iter()
                        .filter_map(|item| serde_json::from_value(item).ok());
                    row.parts.insert(key, rows.collect());
                }
                other => {
                    row.values.insert(key, other.as_f64());
                }
            }
        }
        row
    }
}

/// A clause of a requirement that does not hold.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Violation {
    pub topic: String,
    /// As a requirement names it, such as `delay`.
    pub metric: String,
    pub requirement: String,
    /// The node whose topic statistics show it, or `None` if the monitor has measured it.
    pub subscriber: Option<String>,
    /// The value when the violation began, in the base unit of the metric.
    pub value: Option<f64>,
    pub message: String,
    /// Seconds from the start of the run.
    pub start_s: f64,
    /// `None` while it lasts.
    pub end_s: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Report {
    /// The [`FORMAT_VERSION`](crate::FORMAT_VERSION) of its writer.
    pub version: u32,
    /// The end of the window, since 1970.
    pub time_ns: i64,
    /// Seconds from the start of the run to the end of the window.
    pub elapsed_s: f64,
    pub topics: Vec<Row>,
    pub services: Vec<Row>,
    pub nodes: Vec<Row>,
    pub hosts: Vec<Row>,
    pub violations: Vec<Violation>,
    pub findings: Vec<Finding>,
    /// What has begun or ended in this window, in words.
    pub events: Vec<String>,
}

impl Report {
    /// Whether a requirement is violated, or a finding is an error.
    pub fn has_faults(&self) -> bool {
        !self.violations.is_empty() || self.findings.iter().any(Finding::is_error)
    }

    pub fn violations_of(&self, topic: &str) -> impl Iterator<Item = &Violation> {
        let violations = self.violations.iter();
        violations.filter(move |violation| violation.topic == topic)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_is_one_flat_object() {
        let mut row = Row::new("/scan");
        row.set(Metric::Rate, 10.0)
            .set(Metric::Delay, 1.0 / 3.0)
            .set(Metric::Loss, f64::NAN)
            .set_label(Label::Type, Some("a/msg/B"))
            .set_parts(Part::Publishers, vec![Row::new("/lidar")]);

        assert_eq!(
            serde_json::to_string(&row).unwrap(),
            r#"{"name":"/scan","type":"a/msg/B","delay_ms":0.333333,"loss":null,"rate_hz":10,"publishers":[{"name":"/lidar"}]}"#
        );
    }

    #[test]
    fn a_row_keeps_what_a_newer_version_has_added() {
        let text = r#"{"name":"/n","vendor":"x","gpu_percent":12.5,"pid":7,"gpus":[{"name":"0"}]}"#;
        let row: Row = serde_json::from_str(text).unwrap();

        assert_eq!(row.pid(), Some(7));
        assert_eq!(serde_json::to_string(&row).unwrap(), text);
    }
}
