//! Turns arrivals into a report for each window, and one for the whole run.
//!
//! It does not know whether they come from the network or from a recording.

mod history;
mod meter;
mod requirements;
mod services;
mod tally;
#[cfg(test)]
mod tests;
mod topic_statistics;
mod topics;
mod window;

use crate::FORMAT_VERSION;
use crate::arrival::Arrival;
use crate::report::{Finding, Report, Row};
use crate::snapshot::Snapshot;
use crate::types::TypeCache;
use history::{FindingHistory, NodeHistory};
use requirements::Requirements;
use roswright_model::graph::Graph;
use services::Services;
use std::collections::BTreeMap;
use topic_statistics::TopicStatistics;
use topics::Topics;
use window::Window;

/// Whether a topic carries what nodes measure themselves: service events or topic statistics.
pub fn is_introspection_topic(name: &str, type_name: &str) -> bool {
    name.ends_with(services::EVENT_TOPIC_SUFFIX) || type_name == topic_statistics::TYPE
}

pub struct Monitor<'m> {
    model: Option<&'m Graph>,
    run_start: i64,
    window_start: i64,
    snapshot: Snapshot,

    topics: Topics,
    services: Services,
    topic_statistics: TopicStatistics,
    requirements: Requirements,

    /// They are repeated in each window, until the graph is checked again.
    graph_findings: Vec<Finding>,
    findings: FindingHistory,
    nodes: NodeHistory,
    last_hosts: Vec<Row>,
}

impl<'m> Monitor<'m> {
    /// Opens the first window at `start`.
    pub fn new(model: Option<&'m Graph>, start: i64) -> Self {
        Monitor {
            model,
            run_start: start,
            window_start: start,
            snapshot: Snapshot::default(),
            topics: Topics::default(),
            services: Services::default(),
            topic_statistics: TopicStatistics::default(),
            requirements: Requirements::new(model),
            graph_findings: Vec::new(),
            findings: FindingHistory::default(),
            nodes: NodeHistory::default(),
            last_hosts: Vec::new(),
        }
    }

    pub fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    pub fn set_graph(&mut self, snapshot: Snapshot, now: i64) {
        self.topics.set_graph(&snapshot, now);
        self.snapshot = snapshot;
    }

    pub fn set_graph_findings(&mut self, findings: Vec<Finding>) {
        self.graph_findings = findings;
    }

    /// Names the topics that the source does not read, each with the reason.
    pub fn set_not_measured(&mut self, reasons: BTreeMap<String, String>) {
        self.topics.not_measured = reasons;
    }

    pub fn add_arrival(&mut self, arrival: &Arrival) {
        self.topics.add(arrival);
    }

    /// Takes a message of a topic for which [`is_introspection_topic`] holds, and ignores a
    /// malformed one. `publisher` is the node that has sent it, if that is known.
    pub fn add_introspection(
        &mut self,
        topic: &str,
        publisher: Option<&str>,
        payload: &[u8],
        now: i64,
        types: &mut TypeCache,
    ) {
        if let Some(service) = topic.strip_suffix(services::EVENT_TOPIC_SUFFIX) {
            if let Some(info) = types.decode(services::EVENT_INFO_TYPE, payload) {
                self.services.add_event(service, &info, now);
            }
        } else if let Some(message) = types.decode(topic_statistics::TYPE, payload) {
            self.topic_statistics.add(topic, publisher, &message, now);
        }
    }

    /// Ends the open window at `now`, and completes its report.
    ///
    /// `report` brings the nodes, the hosts and any findings of the source. `had_overflow` says that
    /// the source has dropped messages itself.
    pub fn finish_window(&mut self, now: i64, had_overflow: bool, mut report: Report) -> Report {
        let window = Window {
            end: now,
            length: (now - self.window_start).max(1),
            had_overflow,
        };
        self.window_start = now;

        report.version = FORMAT_VERSION;
        report.time_ns = now;
        report.elapsed_s = self.elapsed_s();
        report.services = self.services.finish_window(window);

        let subscribers = self.topic_statistics.rows(now, &self.snapshot, self.model);
        let required = self.requirements.topics();
        let findings = &mut report.findings;
        report.topics = self
            .topics
            .finish_window(window, required, subscribers, findings);

        for topic in &report.topics {
            let watched_s = self.topics.watched_seconds(&topic.name, now);
            let events = self.requirements.judge(topic, watched_s, report.elapsed_s);
            report.events.extend(events);
        }
        report.violations = self.requirements.active();

        report.findings.extend_from_slice(&self.graph_findings);
        self.findings
            .update(&mut report.findings, &mut report.events);
        self.nodes.update(&report.nodes, now);
        self.last_hosts.clone_from(&report.hosts);
        self.topics.forget_oldest(now);
        report
    }

    /// The seconds that all finished windows cover.
    fn elapsed_s(&self) -> f64 {
        (self.window_start - self.run_start) as f64 / 1e9
    }

    /// The report of all finished windows together.
    pub fn summary(&self) -> Report {
        Report {
            version: FORMAT_VERSION,
            time_ns: self.window_start,
            elapsed_s: self.elapsed_s(),
            topics: self.topics.summary(),
            services: self.services.summary(self.window_start - self.run_start),
            nodes: self.nodes.summary(),
            hosts: self.last_hosts.clone(),
            violations: self.requirements.all(),
            findings: self.findings.all().to_vec(),
            events: Vec::new(),
        }
    }
}
