//! Turns the windows and message arrivals of a monitor into moments.

use crate::history::{TopicHistory, per_second, reaction_ms, total_rate_hz};
use crate::metrics::MetricValues;
use crate::moment::{Moment, NodeSample, NodeTopics, ProbeTime};
use roswright_files::{Catalog, ReadError};
use roswright_model::names::is_infrastructure;
use roswright_model::node_type::Role;
use roswright_observe::metric::Metric;
use roswright_observe::offline::{self, Entry};
use roswright_observe::report::{Label, Report, Row};
use roswright_observe::resources::CpuSteal;
use roswright_observe::snapshot::LiveRole;
use roswright_observe::snapshot::{LiveEndpoint, LiveNode, Snapshot};
use roswright_observe::{Arrival, TypeCache};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

/// Shorter windows are joined into one sample, because their loads are mostly noise.
const MIN_SAMPLE_NS: i64 = 900_000_000;
/// The first samples of a process show its start, and are left out.
const WARM_UP_SAMPLES: u32 = 3;
/// The start of the names of Roswright's own nodes, which are not learned.
const TOOL_NODE_PREFIX: &str = "/roswright_";

/// Takes a monitor's windows in order, and gives a [`Moment`] about once a second.
#[derive(Default)]
pub struct Extractor {
    /// The spans over which traffic is summed.
    windows_ns: Vec<i64>,
    /// The graph from which `publishers`, `history_of_topic` and `topics_of_node` were made.
    snapshot: Snapshot,
    publishers: FxHashMap<u32, Publisher>,
    histories: Vec<TopicHistory>,
    /// Indices into `histories`.
    history_of_topic: FxHashMap<String, usize>,
    topics_of_node: FxHashMap<String, Arc<NodeTopics>>,
    last_moment_ns: Option<i64>,
    /// What each node had at the last moment.
    readings: FxHashMap<String, Reading>,
    cpu_steal: CpuSteal,
}

struct Publisher {
    /// The index of its topic's history.
    history: usize,
    /// Whether it shares the monitor's clock.
    is_local: bool,
}

/// The raw gauges and counters of a node at one moment.
struct Reading {
    pid: Option<u32>,
    /// For a metric that is the rate of a counter, this has the counter.
    values: MetricValues,
    /// The number of readings of the same process before this one.
    earlier_count: u32,
}

impl Extractor {
    pub fn new(windows_s: &[f64]) -> Extractor {
        Extractor {
            windows_ns: windows_s
                .iter()
                .map(|seconds| (seconds * 1e9) as i64)
                .collect(),
            ..Extractor::default()
        }
    }

    /// Takes one window of a monitor, and returns a moment if enough time has passed since the last.
    pub fn add_window(
        &mut self,
        report: &Report,
        snapshot: &Snapshot,
        arrivals: &[Arrival],
    ) -> Option<Moment> {
        if *snapshot != self.snapshot {
            self.update_graph(snapshot);
        }
        self.add_arrivals(arrivals);

        let now_ns = report.time_ns;
        let since_ns = self
            .last_moment_ns
            .unwrap_or(now_ns.saturating_sub(MIN_SAMPLE_NS));
        if now_ns.saturating_sub(since_ns) < MIN_SAMPLE_NS {
            return None;
        }
        self.last_moment_ns = Some(now_ns);
        self.cpu_steal.add(&report.hosts);

        let moment = Moment {
            elapsed_s: report.elapsed_s,
            nodes: self.sample_nodes(report, since_ns..now_ns),
            topics: self.topic_features(report, now_ns - since_ns),
        };

        let longest_window_ns = self.windows_ns.iter().max().unwrap_or(&0);
        for history in &mut self.histories {
            history.forget_until(now_ns - longest_window_ns);
        }
        Some(moment)
    }

    /// Keeps the history of each topic that still has a publisher, and drops the others.
    fn update_graph(&mut self, snapshot: &Snapshot) {
        let old_indices = std::mem::take(&mut self.history_of_topic);
        let mut old_histories = std::mem::take(&mut self.histories);
        self.publishers.clear();

        for (node, endpoint) in snapshot.endpoints(Role::Publisher) {
            if !is_user_endpoint(endpoint) {
                continue;
            }

            let history = *self
                .history_of_topic
                .entry(endpoint.name.clone())
                .or_insert_with(|| {
                    let old_index = old_indices.get(&endpoint.name);
                    let kept = old_index.map(|&index| std::mem::take(&mut old_histories[index]));
                    self.histories.push(kept.unwrap_or_default());
                    self.histories.len() - 1
                });
            self.publishers.insert(
                endpoint.id,
                Publisher {
                    history,
                    is_local: node.is_local,
                },
            );
        }

        self.topics_of_node = snapshot
            .nodes
            .iter()
            .map(|node| (node.name.clone(), Arc::new(process_topics(snapshot, node))))
            .collect();
        self.snapshot = snapshot.clone();
    }

    fn add_arrivals(&mut self, arrivals: &[Arrival]) {
        for arrival in arrivals {
            if let Some(publisher) = self.publishers.get(&arrival.publisher) {
                let stamp_ns = if publisher.is_local {
                    arrival.sent
                } else {
                    None
                };
                self.histories[publisher.history].add(arrival.received, stamp_ns, arrival.size);
            }
        }
    }

    fn topic_features(&self, report: &Report, sample_ns: i64) -> FxHashMap<String, Vec<f64>> {
        // A window cannot reach back before the monitor's start, or its rates would be too low.
        let monitored_ns = (report.elapsed_s * 1e3).round() as i64 * 1_000_000;
        let mut spans_ns = vec![sample_ns];
        spans_ns.extend(
            self.windows_ns
                .iter()
                .map(|&window| window.min(monitored_ns).max(1)),
        );

        self.history_of_topic
            .iter()
            .map(|(topic, &index)| {
                (
                    topic.clone(),
                    self.histories[index].features(report.time_ns, &spans_ns),
                )
            })
            .collect()
    }

    /// Takes a new reading of each node, and returns a sample of those that are past their warm-up.
    fn sample_nodes(&mut self, report: &Report, span_ns: Range<i64>) -> Vec<NodeSample> {
        let previous_readings = std::mem::take(&mut self.readings);
        let mut samples = Vec::new();

        for row in report
            .nodes
            .iter()
            .filter(|row| !row.name.starts_with(TOOL_NODE_PREFIX))
        {
            let mut reading = Reading::of(row);

            // A node that has restarted begins anew.
            let previous = previous_readings.get(&row.name);
            if let Some(previous) = previous.filter(|previous| previous.pid == reading.pid) {
                reading.earlier_count = previous.earlier_count + 1;

                let metrics = reading.metrics_since(previous, span_ns.end - span_ns.start);
                if reading.earlier_count > WARM_UP_SAMPLES && metrics[Metric::Cpu].is_finite() {
                    samples.push(self.node_sample(
                        row,
                        &report.hosts,
                        reading.pid,
                        metrics,
                        &span_ns,
                    ));
                }
            }
            self.readings.insert(row.name.clone(), reading);
        }
        samples
    }

    /// Completes the resource `metrics` of a node with its timing, and with the state of its host.
    fn node_sample(
        &self,
        row: &Row,
        hosts: &[Row],
        pid: Option<u32>,
        mut metrics: MetricValues,
        span_ns: &Range<i64>,
    ) -> NodeSample {
        let topics = self
            .topics_of_node
            .get(&row.name)
            .cloned()
            .unwrap_or_default();
        let inputs = self.histories_of(&topics.inputs);
        let outputs = self.histories_of(&topics.outputs);
        metrics.set(
            Metric::Reaction,
            reaction_ms(&inputs, &outputs, span_ns.start),
        );
        metrics.set(
            Metric::OutputRate,
            total_rate_hz(&outputs, span_ns.start, span_ns.end),
        );

        let host = row.text(Label::Host).unwrap_or_default();
        let host_row = hosts.iter().find(|host_row| host_row.name == host);
        let steal_share = self.cpu_steal.share(host);

        NodeSample {
            name: row.name.clone(),
            pid,
            host: host.into(),
            topics,
            metrics,
            probe: host_row.and_then(|host_row| probe_time(host_row, steal_share)),
            steal_share,
        }
    }

    fn histories_of(&self, topics: &BTreeSet<String>) -> Vec<&TopicHistory> {
        let indices = topics
            .iter()
            .filter_map(|topic| self.history_of_topic.get(topic));
        indices.map(|&index| &self.histories[index]).collect()
    }
}

impl Reading {
    fn of(row: &Row) -> Reading {
        // The monitor's own rates are of its windows, and a sample may join several of those.
        let values = MetricValues::from_fn(|learned| {
            let source = learned
                .metric
                .counter()
                .map_or(learned.metric, |counter| counter.total);
            row.get(source).map_or(f64::NAN, round_as_recorded)
        });

        Reading {
            pid: row.pid(),
            values,
            earlier_count: 0,
        }
    }

    /// The values of this reading, with each counter turned into its rate since `previous`.
    fn metrics_since(&self, previous: &Reading, span_ns: i64) -> MetricValues {
        MetricValues::from_fn(|learned| {
            let value = self.values[learned.metric];
            let Some(counter) = learned.metric.counter() else {
                return value;
            };

            // Unlike `max`, `clamp` keeps the NaN of an unknown counter.
            let growth = counter.scale * (value - previous.values[learned.metric]);
            per_second(growth, span_ns).clamp(0.0, f64::MAX)
        })
    }
}

fn is_user_endpoint(endpoint: &LiveEndpoint) -> bool {
    !is_infrastructure(&endpoint.name, &endpoint.type_name)
}

/// The topics of all nodes that share a DDS participant, and so a process, with `node`.
fn process_topics(snapshot: &Snapshot, node: &LiveNode) -> NodeTopics {
    let endpoints = snapshot
        .nodes
        .iter()
        .filter(|other| other.participant == node.participant)
        .flat_map(|other| &other.endpoints)
        .filter(|endpoint| is_user_endpoint(endpoint));

    let mut topics = NodeTopics::default();
    for endpoint in endpoints {
        let names = match endpoint.role {
            LiveRole::Known(Role::Subscription) => &mut topics.inputs,
            LiveRole::Known(Role::Publisher) => &mut topics.outputs,
            _ => continue,
        };
        names.insert(endpoint.name.clone());
    }
    topics
}

fn probe_time(host: &Row, steal_share: f64) -> Option<ProbeTime> {
    // The probe leaves out its interrupted rounds, but a node pays for each with cold caches.
    let measured_us = round_as_recorded(host.get(Metric::ProbeTime)?);
    Some(ProbeTime {
        work: host.text(Label::Probe)?.into(),
        microseconds: measured_us * (1.0 + steal_share),
    })
}

/// Rounds as a recording does, so that live data gives the same result as its recording.
fn round_as_recorded(value: f64) -> f64 {
    (value * 1e6).round() / 1e6
}

/// Calls `on_moment` for each moment of a recording, and returns the name of the host that made it.
pub fn read_moments(
    path: &Path,
    windows_s: &[f64],
    mut on_moment: impl FnMut(Moment),
) -> Result<String, ReadError> {
    if !offline::is_recording(&roswright_bag::summarise(path)?) {
        let cause = "it holds no resources; record with `roswright monitor --record`";
        return Err(ReadError::new(path, cause));
    }

    let mut extractor = Extractor::new(windows_s);
    let mut snapshot = Snapshot::default();
    let mut arrivals = Vec::new();
    let mut host = String::new();

    for entry in offline::entries(
        path,
        &TypeCache::new(&Default::default(), &Catalog::default()),
    ) {
        match entry? {
            Entry::Graph(graph, _) => snapshot = graph,
            Entry::Arrivals(more) => arrivals.extend(more),
            Entry::Window(report) => {
                // The monitor lists its own host first.
                if let Some(first) = report.hosts.first() {
                    host.clone_from(&first.name);
                }
                if let Some(moment) = extractor.add_window(&report, &snapshot, &arrivals) {
                    on_moment(moment);
                }
                arrivals.clear();
            }
            Entry::Other(_) => {}
        }
    }
    Ok(host)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Adds a window that ends at `time_s`, of a node that has always used a quarter of a core.
    fn add_window(extractor: &mut Extractor, time_s: f64, pid: u32) -> Option<Moment> {
        let report = serde_json::json!({
            "time_ns": (time_s * 1e9) as i64,
            "elapsed_s": time_s,
            "nodes": [{"name": "/node", "pid": pid, "cpu_seconds_total": time_s / 4.0, "threads": 6}],
        });
        extractor.add_window(
            &serde_json::from_value(report).unwrap(),
            &Snapshot::default(),
            &[],
        )
    }

    #[test]
    fn short_windows_are_joined() {
        let mut extractor = Extractor::new(&[2.5]);
        let has_moment =
            [1.0, 1.5, 2.0, 2.5].map(|time_s| add_window(&mut extractor, time_s, 1).is_some());

        assert_eq!(has_moment, [true, false, true, false]);
    }

    #[test]
    fn node_is_sampled_after_its_warm_up_and_until_it_restarts() {
        let mut extractor = Extractor::new(&[2.5]);
        for time_s in [1.0, 2.0, 3.0, 4.0] {
            assert!(
                add_window(&mut extractor, time_s, 1)
                    .unwrap()
                    .nodes
                    .is_empty()
            );
        }

        let metrics = add_window(&mut extractor, 6.0, 1).unwrap().nodes[0].metrics;
        assert_eq!(metrics[Metric::Cpu], 25.0);
        assert_eq!(metrics[Metric::Threads], 6.0);
        assert!(metrics[Metric::IoRead].is_nan());

        assert!(add_window(&mut extractor, 7.0, 2).unwrap().nodes.is_empty());
    }
}
