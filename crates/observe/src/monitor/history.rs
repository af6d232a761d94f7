//! What is remembered of nodes and findings from window to window, in bounded memory.

use crate::metric::Metric;
use crate::report::{Finding, Row};
use std::collections::{BTreeMap, BTreeSet};

/// The summary keeps this many findings, and as many topics and nodes that have gone.
const MAX_REMEMBERED: usize = 256;

#[derive(Default)]
pub struct FindingHistory {
    of_last_window: Vec<Finding>,
    all: Vec<Finding>,
}

impl FindingHistory {
    /// Removes repeats from the findings of a window, and adds an event for each that is new.
    pub fn update(&mut self, findings: &mut Vec<Finding>, events: &mut Vec<String>) {
        let mut messages = BTreeSet::new();
        findings.retain(|finding| messages.insert(finding.message.clone()));

        for finding in findings.iter() {
            if self.of_last_window.contains(finding) {
                continue;
            }
            events.push(finding.to_string());
            if self.all.len() < MAX_REMEMBERED && !self.all.contains(finding) {
                self.all.push(finding.clone());
            }
        }

        self.of_last_window.clone_from(findings);
    }

    pub fn all(&self) -> &[Finding] {
        &self.all
    }
}

#[derive(Default)]
struct NodeRecord {
    last_row: Row,
    cpu_sum: f64,
    cpu_count: f64,
    last_seen: i64,
}

/// By name and process id, so that a node that has restarted has two records.
#[derive(Default)]
pub struct NodeHistory(BTreeMap<String, NodeRecord>);

impl NodeHistory {
    pub fn update(&mut self, nodes: &[Row], now: i64) {
        for row in nodes {
            let key = format!("{} {}", row.name, row.get(Metric::Pid).unwrap_or(0.0));
            let record = self.0.entry(key).or_default();
            record.last_seen = now;

            if let Some(cpu) = row.get(Metric::Cpu) {
                record.cpu_sum += cpu;
                record.cpu_count += 1.0;
            }

            // A node stays in the graph for a moment after its process has ended.
            let has_lost_values =
                row.get(Metric::Rss).is_none() && record.last_row.get(Metric::Rss).is_some();
            if !has_lost_values {
                record.last_row = row.clone();
            }
        }

        forget_oldest(&mut self.0, now, |record| record.last_seen);
    }

    /// A row for each node, with its mean CPU load and its last values otherwise.
    pub fn summary(&self) -> Vec<Row> {
        let rows = self.0.values().map(|record| {
            let mut row = record.last_row.clone();
            row.set(Metric::Cpu, record.cpu_sum / record.cpu_count);
            row
        });
        rows.collect()
    }
}

/// Of the entries that were not seen `now`, keeps at most the latest `MAX_REMEMBERED`.
pub fn forget_oldest<T>(
    entries: &mut BTreeMap<String, T>,
    now: i64,
    last_seen: impl Fn(&T) -> i64,
) {
    let mut departures: Vec<i64> = entries
        .values()
        .map(&last_seen)
        .filter(|&time| time < now)
        .collect();
    departures.sort_unstable();

    if let Some(&cutoff) = departures.iter().rev().nth(MAX_REMEMBERED) {
        entries.retain(|_, entry| last_seen(entry) > cutoff);
    }
}
