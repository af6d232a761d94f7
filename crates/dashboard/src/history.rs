//! The last windows of the values that the dashboard plots.

use roswright_observe::report::Report;
use serde_json::{Value, json};
use std::collections::{BTreeMap, VecDeque};

const WINDOWS: usize = 240;
const EVENTS: usize = 200;
const PLOTTED: [(&str, &[&str]); 4] = [
    ("topics", &["rate_hz", "delay_ms", "loss", "data_rate_bps"]),
    ("services", &["rate_hz", "delay_ms"]),
    (
        "nodes",
        &[
            "cpu_percent",
            "rss_bytes",
            "threads",
            "open_fds",
            "expected_cpu_low_percent",
            "expected_cpu_high_percent",
        ],
    ),
    ("hosts", &["cpu_percent", "memory_usable_bytes"]),
];

#[derive(Default)]
pub struct History {
    times: VecDeque<f64>,
    /// By kind and name: a row of values for each of the last windows. Not a number is not known.
    rows: BTreeMap<(&'static str, String), VecDeque<[f32; 6]>>,
    pub events: VecDeque<(f64, String)>,
}

fn push<T>(queue: &mut VecDeque<T>, item: T, limit: usize) {
    queue.drain(..(queue.len() + 1).saturating_sub(limit));
    queue.push_back(item);
}

impl History {
    pub fn add(&mut self, report: &Report) {
        push(&mut self.times, report.elapsed_s, WINDOWS);
        report
            .events
            .iter()
            .for_each(|event| push(&mut self.events, (report.elapsed_s, event.clone()), EVENTS));
        let mut earlier = std::mem::take(&mut self.rows);
        for ((kind, keys), rows) in PLOTTED.into_iter().zip([
            &report.topics,
            &report.services,
            &report.nodes,
            &report.hosts,
        ]) {
            for row in rows {
                let name = (kind, row.name.clone());
                let values = std::array::from_fn(|index| {
                    keys.get(index)
                        .and_then(|key| row.get(key))
                        .map_or(f32::NAN, |value| value as f32)
                });
                self.rows.entry(name).or_insert_with_key(|name| {
                    let mut past = earlier.remove(name).unwrap_or_default();
                    push(&mut past, values, WINDOWS);
                    past
                });
            }
        }
    }

    pub fn series(&self, kind: &str, name: &str) -> Option<Value> {
        let (kind, keys) = PLOTTED.into_iter().find(|(own, _)| *own == kind)?;
        let rows = self.rows.get(&(kind, name.into()))?;
        let values = keys.iter().enumerate().map(|(index, key)| {
            (
                key.to_string(),
                rows.iter().map(|row| row[index]).collect::<Value>(),
            )
        });
        Some(
            json!({"times": self.times.iter().skip(self.times.len() - rows.len()).collect::<Vec<_>>(), "values": values.collect::<serde_json::Map<_, _>>()}),
        )
    }
}
