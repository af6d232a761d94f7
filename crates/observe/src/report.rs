//! What is known of one window, or of a whole run.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use std::collections::BTreeMap;

/// A topic, a node, a host, or a part of one. In JSON, all of it is one object.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(into = "Map<String, Value>", from = "Map<String, Value>")]
pub struct Row {
    pub name: String,
    pub labels: BTreeMap<String, String>,
    /// `None` where it is not known.
    pub values: BTreeMap<String, Option<f64>>,
    pub parts: BTreeMap<String, Vec<Row>>,
}

impl Row {
    pub fn new(name: &str) -> Row {
        Row {
            name: name.into(),
            ..Row::default()
        }
    }

    pub fn set(&mut self, key: &str, value: impl Into<Option<f64>>) -> &mut Row {
        self.values
            .insert(key.into(), value.into().filter(|value| value.is_finite()));
        self
    }

    pub fn get(&self, key: &str) -> Option<f64> {
        *self.values.get(key)?
    }

    pub fn label(&mut self, key: &str, text: Option<impl Into<String>>) -> &mut Row {
        self.labels
            .extend(text.map(|text| (key.into(), text.into())));
        self
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.labels.get(key).map(String::as_str)
    }

    pub fn parts(&self, key: &str) -> &[Row] {
        self.parts.get(key).map_or(&[], Vec::as_slice)
    }
}

impl From<Row> for Map<String, Value> {
    fn from(row: Row) -> Self {
        let number = |value: f64| match value.fract() == 0.0 && value.abs() < 9e15 {
            true => Value::from(value as i64),
            false => Value::from((value * 1e6).round() / 1e6),
        };
        let labels = row.labels.into_iter().map(|(key, text)| (key, text.into()));
        let values = row
            .values
            .into_iter()
            .map(|(key, value)| (key, value.map_or(Value::Null, number)));
        let parts = row
            .parts
            .into_iter()
            .map(|(key, rows)| (key, rows.into_iter().map(Map::from).collect()));
        std::iter::once(("name".into(), row.name.into()))
            .chain(labels)
            .chain(values)
            .chain(parts)
            .collect()
    }
}

impl From<Map<String, Value>> for Row {
    fn from(fields: Map<String, Value>) -> Row {
        let mut row = Row::default();
        for (key, value) in fields {
            match value {
                Value::String(name) if key == "name" => row.name = name,
                Value::String(text) => _ = row.labels.insert(key, text),
                Value::Array(items) => {
                    _ = row.parts.insert(
                        key,
                        items
                            .into_iter()
                            .filter_map(|item| serde_json::from_value(item).ok())
                            .collect(),
                    )
                }
                other => _ = row.values.insert(key, other.as_f64()),
            }
        }
        row
    }
}

/// A clause of a requirement that does not hold.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Violation {
    pub topic: String,
    pub metric: String,
    pub requirement: String,
    /// Whose own statistics show it. `None` for what the monitor has measured.
    pub subscriber: Option<String>,
    /// In the base unit of the metric, when it began.
    pub value: Option<f64>,
    pub message: String,
    /// Seconds from the start.
    pub start_s: f64,
    pub end_s: Option<f64>,
}

/// A fault of the graph, a difference from the model, or a doubt about the measurement.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    pub rule: String,
    pub severity: String,
    pub message: String,
}

impl Finding {
    pub fn warning(rule: &str, message: String) -> Finding {
        Finding {
            rule: rule.into(),
            severity: "warning".into(),
            message,
        }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Report {
    pub version: u32,
    /// Of its end, since 1970.
    pub time_ns: i64,
    /// Seconds from the start to its end.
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
