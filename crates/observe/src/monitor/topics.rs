//! The traffic of each topic, from the meters of its publishers.

use super::history::forget_oldest;
use super::meter::{Meter, Reading};
use super::tally::Tally;
use super::window::Window;
use crate::arrival::Arrival;
use crate::metric::Metric;
use crate::report::{Finding, Label, Part, Row};
use crate::snapshot::{Snapshot, is_user_topic};
use roswright_model::node_type::Role;
use roswright_model::qos::Policy;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// If every message from another host takes longer, its clock is probably behind.
const SUSPICIOUS_DELAY_MS: f64 = 1000.0;

/// A mean over time, of the windows that had a value.
#[derive(Default)]
struct TimeWeightedMean {
    weighted_sum: f64,
    time: f64,
}

impl TimeWeightedMean {
    fn add(&mut self, value: Option<f64>, window: Window) {
        if let Some(value) = value {
            self.weighted_sum += value * window.length as f64;
            self.time += window.length as f64;
        }
    }

    fn get(&self) -> Option<f64> {
        (self.time > 0.0).then(|| self.weighted_sum / self.time)
    }
}

/// All windows so far, of a topic or a publisher.
#[derive(Default)]
struct Totals {
    tally: Tally,
    rate: TimeWeightedMean,
    availability: TimeWeightedMean,
}

impl Totals {
    fn add(&mut self, reading: &Reading, window: Window) {
        self.tally.merge(&reading.tally);
        self.rate.add(reading.rate, window);
        self.availability.add(reading.availability, window);
    }

    fn row(&self, name: &str, not_measured: Option<&String>) -> Row {
        let is_silent = self.tally.messages == 0 && not_measured.is_none();
        let rate = self.rate.get().or(is_silent.then_some(0.0));

        let mut row = Row::new(name);
        self.tally.write_to(&mut row, rate);
        row.set(Metric::Availability, self.availability.get())
            .set_label(Label::NotMeasured, not_measured);
        row
    }
}

struct Publisher {
    node: String,
    topic: String,
    /// It shares the monitor's clock.
    is_local: bool,
    /// It is no longer in the graph, and stays only for the open window.
    has_left: bool,
    meter: Meter,
    totals: Totals,
}

impl Publisher {
    fn clock_skew_finding(&self, tally: &Tally) -> Option<Finding> {
        // Only a clock that is ahead shows for sure. One that is behind looks like a slow link.
        let symptom = if tally.delays.shows_clock_skew() {
            "arrive before they are sent, so its delay is not known"
        } else if !self.is_local && tally.delays.min_ms()? > SUSPICIOUS_DELAY_MS {
            "all take over a second"
        } else {
            return None;
        };

        let node = &self.node;
        let message =
            format!("messages of `{node}` {symptom}; synchronise the clocks of the hosts");
        Some(Finding::warning("clock-skew", message))
    }
}

#[derive(Default)]
struct Topic {
    type_name: String,
    first_seen: i64,
    last_seen: i64,
    totals: Totals,
    /// From the topic statistics of the last window.
    subscribers: Vec<Row>,
}

#[derive(Default)]
pub struct Topics {
    /// By their id in the snapshot.
    publishers: FxHashMap<u32, Publisher>,
    topics: BTreeMap<String, Topic>,
    /// The topics that the source does not read, each with the reason.
    pub not_measured: BTreeMap<String, String>,
}

impl Topics {
    pub fn set_graph(&mut self, snapshot: &Snapshot, now: i64) {
        for publisher in self.publishers.values_mut() {
            publisher.has_left = true;
        }

        for (node, endpoint) in snapshot.endpoints(Role::Publisher) {
            if !is_user_topic(&endpoint.name, &endpoint.type_name) {
                continue;
            }

            let publisher = self.publishers.entry(endpoint.id).or_insert(Publisher {
                node: String::new(),
                topic: endpoint.name.clone(),
                is_local: node.is_local,
                has_left: false,
                meter: Meter::new(endpoint.qos().duration(Policy::Deadline)),
                totals: Totals::default(),
            });
            // The name of a node can be discovered later than its endpoints.
            publisher.node.clone_from(&node.name);
            publisher.has_left = false;

            let topic = self.topic_mut(&endpoint.name, now);
            topic.type_name.clone_from(&endpoint.type_name);
        }
    }

    fn topic_mut(&mut self, name: &str, now: i64) -> &mut Topic {
        self.topics.entry(name.into()).or_insert_with(|| Topic {
            first_seen: now,
            last_seen: now,
            ..Topic::default()
        })
    }

    pub fn add(&mut self, arrival: &Arrival) {
        if let Some(publisher) = self.publishers.get_mut(&arrival.publisher) {
            publisher.meter.add(arrival);
        }
    }

    /// The seconds since a topic was first seen.
    pub fn watched_seconds(&self, name: &str, now: i64) -> f64 {
        let first_seen = self.topics.get(name).map_or(now, |topic| topic.first_seen);
        (now - first_seen) as f64 / 1e9
    }

    /// Ends a window, and returns a row for each topic that is published or `required`.
    pub fn finish_window<'a>(
        &mut self,
        window: Window,
        required: impl Iterator<Item = &'a str>,
        mut subscribers: BTreeMap<String, Vec<Row>>,
        findings: &mut Vec<Finding>,
    ) -> Vec<Row> {
        let mut publishers_by_topic: BTreeMap<String, Vec<u32>> =
            required.map(|name| (name.into(), Vec::new())).collect();
        for (&id, publisher) in &self.publishers {
            let topic = publisher.topic.clone();
            publishers_by_topic.entry(topic).or_default().push(id);
        }

        let mut rows = Vec::new();
        for (name, mut ids) in publishers_by_topic {
            ids.sort_unstable();
            let mut row = self.read_topic(&name, &ids, window, findings);

            let topic = self.topic_mut(&name, window.end);
            topic.last_seen = window.end;
            topic.subscribers = subscribers.remove(&name).unwrap_or_default();
            row.set_parts(Part::Subscribers, topic.subscribers.clone());
            rows.push(row);
        }

        self.publishers.retain(|_, publisher| !publisher.has_left);
        rows
    }

    fn read_topic(
        &mut self,
        name: &str,
        publisher_ids: &[u32],
        window: Window,
        findings: &mut Vec<Finding>,
    ) -> Row {
        let (mut reading, publisher_rows) = self.read_publishers(publisher_ids, window, findings);
        if reading.tally.missed > 0 {
            let message = format!(
                "the monitor was too slow for some messages of `{name}`, so its loss is not known; \
                 see `roswright doctor`"
            );
            findings.push(Finding::warning("monitor-overrun", message));
        }

        let not_measured = self.not_measured.get(name).cloned();
        let is_unpublished = publisher_ids.is_empty() && not_measured.is_none();
        if is_unpublished {
            reading.availability = Some(0.0);
        }

        let topic = self.topic_mut(name, window.end);
        topic.totals.add(&reading, window);

        // A meter has no rate until the second message, which may never come.
        let is_silent =
            is_unpublished || (not_measured.is_none() && topic.totals.tally.messages <= 1);
        let rate = reading.rate.or(is_silent.then_some(0.0));

        let mut row = Row::new(name);
        reading.tally.write_to(&mut row, rate);
        row.set(Metric::Availability, reading.availability)
            .set_label(Label::Type, Some(&topic.type_name))
            .set_label(Label::NotMeasured, not_measured)
            .set_parts(Part::Publishers, publisher_rows);
        row
    }

    /// Returns the reading of all these publishers together, and a row for each.
    fn read_publishers(
        &mut self,
        ids: &[u32],
        window: Window,
        findings: &mut Vec<Finding>,
    ) -> (Reading, Vec<Row>) {
        let mut combined = Reading::default();
        let mut rows = Vec::new();

        for id in ids {
            let Some(publisher) = self.publishers.get_mut(id) else {
                continue;
            };
            let reading = publisher.meter.finish_window(window);
            publisher.totals.add(&reading, window);
            findings.extend(publisher.clock_skew_finding(&reading.tally));
            combined.merge(&reading);

            let mut row = Row::new(&publisher.node);
            reading.tally.write_to(&mut row, reading.rate);
            row.set(Metric::Availability, reading.availability);
            rows.push(row);
        }
        (combined, rows)
    }

    pub fn forget_oldest(&mut self, now: i64) {
        forget_oldest(&mut self.topics, now, |topic| topic.last_seen);
    }

    /// A row for each topic, over all windows so far.
    pub fn summary(&self) -> Vec<Row> {
        let topics = self.topics.iter();
        topics
            .map(|(name, topic)| self.summary_row(name, topic))
            .collect()
    }

    fn summary_row(&self, name: &str, topic: &Topic) -> Row {
        let not_measured = self.not_measured.get(name);

        let mut publishers: Vec<Row> = self
            .publishers
            .values()
            .filter(|publisher| publisher.topic == name)
            .map(|publisher| publisher.totals.row(&publisher.node, not_measured))
            .collect();
        publishers.sort_by(|a, b| a.name.cmp(&b.name));

        let mut row = topic.totals.row(name, not_measured);
        row.set_label(Label::Type, Some(&topic.type_name))
            .set_parts(Part::Publishers, publishers)
            .set_parts(Part::Subscribers, topic.subscribers.clone());
        row
    }
}
