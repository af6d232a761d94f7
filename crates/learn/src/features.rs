//! Accumulated event windows: the traffic of each topic over the last seconds, beside each node's resources.

use crate::pace::Probed;
use roswright_files::{Catalog, ReadError};
use roswright_model::names::is_plumbing;
use roswright_model::node_type::Role;
use roswright_observe::offline::{self, Entry};
use roswright_observe::report::{Report, Row};
use roswright_observe::resources::Thefts;
use roswright_observe::snapshot::{LiveNode, Snapshot};
use roswright_observe::{Arrival, Types};
use rustc_hash::FxHashMap;
use std::collections::{BTreeSet, VecDeque};
use std::path::Path;
use std::sync::Arc;

/// Shorter windows are joined, because their loads are mostly noise.
const SHORTEST_SAMPLE: i64 = 900_000_000;
/// Of a process that has just started.
const SKIPPED_SAMPLES: u32 = 3;
/// An older stamp is of a message that was kept for late joiners.
const LONGEST_WAY: i64 = 1_000_000_000;
const LONGEST_AGE: f64 = 30.0;
const MOST_TIMED_OUTPUTS: usize = 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Group {
    Resources,
    Timing,
    /// It is predicted, and depends too much on other nodes to raise an alarm.
    Traffic,
}

pub struct Metric {
    pub name: &'static str,
    /// The counter whose rate it is, and a factor.
    counter: Option<(&'static str, f64)>,
    pub(crate) group: Group,
    /// A residual is the logarithm of a ratio, with this added to both values.
    pub(crate) floor: f64,
    /// The least spread of a residual, for a metric that has never varied.
    pub(crate) spread: f64,
}

const fn metric(
    name: &'static str,
    counter: Option<(&'static str, f64)>,
    group: Group,
    floor: f64,
    spread: f64,
) -> Metric {
    Metric {
        name,
        counter,
        group,
        floor,
        spread,
    }
}

pub const METRICS: [Metric; 10] = [
    metric(
        "cpu_percent",
        Some(("cpu_seconds_total", 100.0)),
        Group::Resources,
        2.0,
        0.04,
    ),
    metric("rss_bytes", None, Group::Resources, 1e7, 0.04),
    metric("threads", None, Group::Resources, 5.0, 0.04),
    metric("open_fds", None, Group::Resources, 10.0, 0.04),
    metric(
        "io_read_bytes_per_second",
        Some(("io_read_bytes_total", 1.0)),
        Group::Resources,
        1e6,
        0.1,
    ),
    metric(
        "io_written_bytes_per_second",
        Some(("io_written_bytes_total", 1.0)),
        Group::Resources,
        1e5,
        0.1,
    ),
    metric(
        "network_sent_bytes_per_second",
        Some(("network_sent_bytes_total", 1.0)),
        Group::Traffic,
        1e4,
        0.1,
    ),
    metric(
        "network_received_bytes_per_second",
        Some(("network_received_bytes_total", 1.0)),
        Group::Traffic,
        1e4,
        0.1,
    ),
    metric("reaction_ms", None, Group::Timing, 5.0, 0.1),
    metric("output_rate_hz", None, Group::Timing, 5.0, 0.04),
];

pub(crate) const REACTION: usize = METRICS.len() - 2;

pub struct NodeSample {
    pub name: String,
    pub pid: Option<u32>,
    pub host: String,
    /// Those of all nodes in its process.
    pub topics: Arc<[BTreeSet<String>; 2]>,
    /// Not a number where it is not known.
    pub metrics: [f64; METRICS.len()],
    pub probe: Option<Probed>,
    /// Of the time in which its host had work, the share that a hypervisor has kept from it.
    pub stolen: f64,
}

pub struct Moment {
    pub time_ns: i64,
    pub elapsed_s: f64,
    pub topics: FxHashMap<String, Vec<f64>>,
    pub nodes: Vec<NodeSample>,
}

/// The names of a topic's features. The first span is the sample's own.
pub fn feature_names(windows: &[f64]) -> Vec<String> {
    let spans = std::iter::once("now".to_string())
        .chain(windows.iter().map(|seconds| format!("{seconds}s")));
    spans
        .flat_map(|span| ["rate", "size", "bytes"].map(|what| format!("{what}_{span}")))
        .chain(["last_size", "age"].map(String::from))
        .collect()
}

/// The features of steady traffic.
pub fn steady(windows: &[f64], rate: f64, size: f64) -> Vec<f64> {
    let size = if rate > 0.0 { size } else { 0.0 };
    [
        [rate, size, rate * size].repeat(windows.len() + 1),
        vec![size, (0.5 / rate).min(LONGEST_AGE)],
    ]
    .concat()
}

/// So that live data gives the same result as its recording.
fn as_recorded(value: f64) -> f64 {
    (value * 1e6).round() / 1e6
}

/// The probe leaves out its interrupted rounds, while a node resumes in cold caches.
fn probed(host: &Row, stolen: f64) -> Option<Probed> {
    let microseconds = as_recorded(host.get("probe_us")?) * (1.0 + stolen);
    Some(Probed {
        work: host.text("probe")?.into(),
        microseconds,
    })
}

struct Event {
    received: i64,
    /// An output can reach the monitor before the input that has caused it, so reactions go by this.
    sent: i64,
    /// Of all messages up to this one.
    bytes: u64,
}

#[derive(Default)]
struct Events {
    recent: VecDeque<Event>,
    dropped_bytes: u64,
    last: Option<(i64, u32)>,
}

impl Events {
    fn after(&self, time: i64) -> usize {
        self.recent.partition_point(|event| event.received <= time)
    }

    fn last_sent_before(&self, time: i64) -> Option<i64> {
        Some(
            self.recent[self
                .recent
                .partition_point(|event| event.sent < time)
                .checked_sub(1)?]
            .sent,
        )
    }

    fn bytes_before(&self, index: usize) -> u64 {
        index
            .checked_sub(1)
            .map_or(self.dropped_bytes, |last| self.recent[last].bytes)
    }

    fn features(&self, now: i64, spans: &[i64]) -> Vec<f64> {
        let of_span = |&span: &i64| {
            let first = self.after(now - span);
            let (count, bytes) = (
                (self.recent.len() - first) as f64,
                (self.bytes_before(self.recent.len()) - self.bytes_before(first)) as f64,
            );
            [
                count * 1e9 / span as f64,
                bytes / count.max(1.0),
                bytes * 1e9 / span as f64,
            ]
        };
        let last = self.last.map_or([0.0, LONGEST_AGE], |(time, size)| {
            [
                size.into(),
                ((now - time) as f64 / 1e9).clamp(0.0, LONGEST_AGE),
            ]
        });
        spans.iter().flat_map(of_span).chain(last).collect()
    }
}

#[derive(Default)]
pub struct Extractor {
    windows: Vec<i64>,
    snapshot: Snapshot,
    /// For each publisher, with whether it shares the monitor's clock.
    topic_of: FxHashMap<u32, (usize, bool)>,
    events: Vec<Events>,
    places: FxHashMap<String, usize>,
    topics_of_node: FxHashMap<String, Arc<[BTreeSet<String>; 2]>>,
    sampled_at: Option<i64>,
    thefts: Thefts,
    /// For each node: its process, its counters, and how often it has been sampled.
    earlier: FxHashMap<String, (Option<u32>, [f64; METRICS.len()], u32)>,
}

impl Extractor {
    pub fn new(windows: &[f64]) -> Extractor {
        Extractor {
            windows: windows
                .iter()
                .map(|seconds| (seconds * 1e9) as i64)
                .collect(),
            ..Extractor::default()
        }
    }

    fn follow(&mut self, snapshot: &Snapshot) {
        let counts = |own: &&roswright_observe::snapshot::LiveEndpoint| {
            !is_plumbing(&own.name, &own.type_name)
        };
        let mut earlier: FxHashMap<String, Events> = std::mem::take(&mut self.places)
            .into_iter()
            .map(|(name, place)| (name, std::mem::take(&mut self.events[place])))
            .collect();
        (self.events, self.topic_of) = Default::default();
        for (node, own) in snapshot
            .endpoints(Role::Publisher)
            .filter(|(_, own)| counts(own))
        {
            let place = *self
                .places
                .entry(own.name.clone())
                .or_insert(self.events.len());
            self.events.extend(
                (place == self.events.len()).then(|| earlier.remove(&own.name).unwrap_or_default()),
            );
            self.topic_of.insert(own.id, (place, node.is_local));
        }
        let topics = |node: &LiveNode| {
            let together = || {
                snapshot
                    .nodes
                    .iter()
                    .filter(|other| other.participant == node.participant)
                    .flat_map(|other| &other.endpoints)
                    .filter(counts)
            };
            Arc::new(["subscribe", "publish"].map(|role| {
                together()
                    .filter(|own| own.role == role)
                    .map(|own| own.name.clone())
                    .collect()
            }))
        };
        self.topics_of_node = snapshot
            .nodes
            .iter()
            .map(|node| (node.name.clone(), topics(node)))
            .collect();
        self.snapshot = snapshot.clone();
    }

    /// The median time from the latest input to an output, and the rate of outputs.
    fn timing(&self, topics: &[BTreeSet<String>; 2], since: i64, now: i64) -> [f64; 2] {
        let [inputs, outputs] = topics.each_ref().map(|names| {
            names
                .iter()
                .filter_map(|name| Some(&self.events[*self.places.get(name)?]))
                .collect::<Vec<_>>()
        });
        let sent = || {
            outputs
                .iter()
                .map(|own| own.recent.range(own.after(since)..))
        };
        let wait = |output: &Event| {
            inputs
                .iter()
                .filter_map(|own| Some(output.sent - own.last_sent_before(output.sent)?))
                .min()
                .map(|wait| wait as f64 / 1e6)
        };
        let waits: Vec<f64> = sent()
            .flat_map(|events| events.rev().take(MOST_TIMED_OUTPUTS))
            .filter_map(wait)
            .collect();
        [
            crate::statistics::quantile(&waits, 0.5),
            sent().map(|events| events.len()).sum::<usize>() as f64 * 1e9 / (now - since) as f64,
        ]
    }

    fn sample(
        &self,
        row: &Row,
        hosts: &[Row],
        since: i64,
        now: i64,
    ) -> ((Option<u32>, [f64; METRICS.len()], u32), Option<NodeSample>) {
        let raw = METRICS.each_ref().map(|own| {
            row.get(own.counter.map_or(own.name, |counter| counter.0))
                .map_or(f64::NAN, as_recorded)
        });
        let pid = row.get("pid").map(|pid| pid as u32);
        let Some((_, before, count)) = self.earlier.get(&row.name).filter(|own| own.0 == pid)
        else {
            return ((pid, raw, 0), None);
        };
        let topics = self
            .topics_of_node
            .get(&row.name)
            .cloned()
            .unwrap_or_default();
        let mut metrics: [f64; METRICS.len()] = std::array::from_fn(|index| {
            METRICS[index].counter.map_or(raw[index], |own| {
                (own.1 * (raw[index] - before[index]) * 1e9 / (now - since) as f64)
                    .clamp(0.0, f64::MAX)
            })
        });
        let host = row.text("host").unwrap_or_default();
        let stolen = self.thefts.share(host);
        metrics[REACTION..].copy_from_slice(&self.timing(&topics, since, now));
        (
            (pid, raw, count + 1),
            (*count >= SKIPPED_SAMPLES && metrics[0].is_finite()).then(|| NodeSample {
                name: row.name.clone(),
                pid,
                host: host.into(),
                topics,
                metrics,
                probe: hosts
                    .iter()
                    .find(|own| own.name == host)
                    .and_then(|own| probed(own, stolen)),
                stolen,
            }),
        )
    }

    /// Takes one window of a monitor. It gives a moment about once a second.
    pub fn window(
        &mut self,
        report: &Report,
        snapshot: &Snapshot,
        arrivals: &[Arrival],
    ) -> Option<Moment> {
        if *snapshot != self.snapshot {
            self.follow(snapshot);
        }
        for (arrival, &(place, is_local)) in arrivals
            .iter()
            .filter_map(|own| Some((own, self.topic_of.get(&own.publisher)?)))
        {
            let own = &mut self.events[place];
            let time = own
                .last
                .map_or(arrival.received, |last| last.0.max(arrival.received));
            let stamp = arrival.sent.filter(|sent| {
                is_local && (time.saturating_sub(LONGEST_WAY)..=time).contains(sent)
            });
            own.recent.push_back(Event {
                received: time,
                sent: stamp
                    .unwrap_or(time)
                    .max(own.recent.back().map_or(0, |last| last.sent)),
                bytes: own.bytes_before(own.recent.len()) + u64::from(arrival.size),
            });
            own.last = Some((time, arrival.size));
        }
        let (now, watched) = (
            report.time_ns,
            (report.elapsed_s * 1e3).round() as i64 * 1_000_000,
        );
        let since = Some(
            self.sampled_at
                .unwrap_or(now.saturating_sub(SHORTEST_SAMPLE)),
        )
        .filter(|since| now.saturating_sub(*since) >= SHORTEST_SAMPLE)?;
        let spans: Vec<i64> = std::iter::once(now - since)
            .chain(
                self.windows
                    .iter()
                    .map(|&window| window.min(watched).max(1)),
            )
            .collect();
        self.thefts.add(&report.hosts);
        let sampled: Vec<_> = report
            .nodes
            .iter()
            .filter(|row| !row.name.starts_with("/roswright_"))
            .map(|row| {
                (
                    row.name.clone(),
                    self.sample(row, &report.hosts, since, now),
                )
            })
            .collect();
        let topics = self
            .places
            .iter()
            .map(|(name, &place)| (name.clone(), self.events[place].features(now, &spans)))
            .collect();
        for own in &mut self.events {
            let old = own.after(now - self.windows.iter().max().unwrap_or(&0));
            own.dropped_bytes = own.bytes_before(old);
            own.recent.drain(..old);
        }
        let (earlier, nodes): (_, Vec<Option<NodeSample>>) = sampled
            .into_iter()
            .map(|(name, (kept, sample))| ((name, kept), sample))
            .unzip();
        (self.earlier, self.sampled_at) = (earlier, Some(now));
        Some(Moment {
            time_ns: now,
            elapsed_s: report.elapsed_s,
            topics,
            nodes: nodes.into_iter().flatten().collect(),
        })
    }
}

/// Gives each moment of a recording to `each`, and returns the name of the host that has made it.
pub fn moments(
    path: &Path,
    windows: &[f64],
    each: &mut dyn FnMut(Moment),
) -> Result<String, ReadError> {
    if !offline::is_own(&roswright_bag::summarise(path)?) {
        return Err(ReadError::new(
            path,
            "it holds no resources; record with `roswright monitor --record`",
        ));
    }
    let (mut extractor, mut snapshot, mut arrivals, mut host) = (
        Extractor::new(windows),
        Snapshot::default(),
        Vec::new(),
        String::new(),
    );
    for entry in offline::entries(path, &Types::new(&Default::default(), &Catalog::default())) {
        match entry? {
            Entry::Graph(graph, _) => snapshot = graph,
            Entry::Arrivals(more) => arrivals.extend(more),
            Entry::Window(report) => {
                report
                    .hosts
                    .first()
                    .into_iter()
                    .for_each(|own| host.clone_from(&own.name));
                extractor
                    .window(&report, &snapshot, &std::mem::take(&mut arrivals))
                    .into_iter()
                    .for_each(&mut *each);
            }
            Entry::Other(_) => {}
        }
    }
    Ok(host)
}
