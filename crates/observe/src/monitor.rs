//! Makes a report of each window, and one of the whole run.

use crate::meter::{Arrival, Meter, Tally};
use crate::report::{Finding, Report, Row};
use crate::requirements::Requirements;
use crate::services::Services;
use crate::snapshot::Snapshot;
use crate::statistics::Statistics;
use roswright_check::{Allowances, Analysis};
use roswright_model::diagnostic::Severity;
use roswright_model::graph::{Graph, Library};
use roswright_model::names::is_plumbing;
use roswright_model::node_type::Role;
use roswright_model::qos::Policy;
use roswright_model::source::Span;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

/// Of topics and of nodes that have gone, and of findings, so many stay in the summary.
const MOST_REMEMBERED: usize = 256;

#[derive(Clone, Copy)]
pub struct Model<'m> {
    pub graph: Option<&'m Graph>,
    pub library: &'m Library,
    /// The place of what is seen live.
    pub span: Span,
}

struct Publisher {
    node: String,
    topic: String,
    is_local: bool,
    has_left: bool,
    meter: Meter,
    total: Total,
}

/// Means over time count each window in which there was a value.
#[derive(Default)]
struct Total {
    tally: Tally,
    means: [(f64, f64); 2],
}

impl Total {
    fn add(&mut self, tally: &Tally, values: [Option<f64>; 2], length: f64) {
        self.tally.merge(tally);
        for (mean, value) in self.means.iter_mut().zip(values) {
            *mean = value.map_or(*mean, |value| (mean.0 + value * length, mean.1 + length));
        }
    }

    fn describe(&self, row: &mut Row) {
        let [rate, availability] = self
            .means
            .map(|(sum, time)| (time > 0.0).then(|| sum / time));
        self.tally.describe(
            rate.or(
                (self.tally.messages == 0 && row.text("not_measured").is_none()).then_some(0.0),
            ),
            row,
        );
        row.set("availability", availability);
    }
}

struct Topic {
    type_name: String,
    watched_since: i64,
    seen_at: i64,
    total: Total,
    subscribers: Vec<Row>,
}

pub struct Monitor<'m> {
    model: Model<'m>,
    start: i64,
    window_start: i64,
    snapshot: Snapshot,
    publishers: FxHashMap<u32, Publisher>,
    topics: BTreeMap<String, Topic>,
    /// Each with the reason.
    pub not_measured: BTreeMap<String, String>,
    services: Services,
    statistics: Statistics,
    requirements: Requirements,
    of_graph: Vec<Finding>,
    last_findings: Vec<Finding>,
    all_findings: Vec<Finding>,
    /// For each node: its last row, and the sum and the number of its loads.
    nodes: BTreeMap<String, (Row, f64, f64, i64)>,
    hosts: Vec<Row>,
}

impl<'m> Monitor<'m> {
    pub fn new(model: Model<'m>, start: i64) -> Self {
        let (
            snapshot,
            publishers,
            topics,
            not_measured,
            services,
            statistics,
            of_graph,
            last_findings,
            all_findings,
            nodes,
            hosts,
        ) = Default::default();
        let requirements = Requirements::new(model.graph);
        Monitor {
            model,
            start,
            window_start: start,
            snapshot,
            publishers,
            topics,
            not_measured,
            services,
            statistics,
            requirements,
            of_graph,
            last_findings,
            all_findings,
            nodes,
            hosts,
        }
    }

    pub fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    pub fn set_graph(&mut self, snapshot: Snapshot, now: i64) {
        self.publishers
            .values_mut()
            .for_each(|publisher| publisher.has_left = true);
        for (node, own) in snapshot.endpoints(Role::Publisher).filter(|(_, own)| {
            !is_plumbing(&own.name, &own.type_name) && !own.name.contains("/_action/")
        }) {
            let meter = Meter::new(own.qos().duration(Policy::Deadline));
            let new = Publisher {
                node: String::new(),
                topic: own.name.clone(),
                is_local: node.is_local,
                has_left: false,
                meter,
                total: Total::default(),
            };
            let publisher = self.publishers.entry(own.id).or_insert(new);
            (publisher.node, publisher.has_left) = (node.name.clone(), false);
            self.topic(&own.name, now)
                .type_name
                .clone_from(&own.type_name);
        }
        self.snapshot = snapshot;
    }

    fn topic(&mut self, name: &str, now: i64) -> &mut Topic {
        self.topics.entry(name.into()).or_insert_with(|| Topic {
            type_name: String::new(),
            watched_since: now,
            seen_at: now,
            total: Total::default(),
            subscribers: Vec::new(),
        })
    }

    /// Runs the rules on the graph, and compares it with the model. For when it has settled.
    pub fn check_graph(&mut self) {
        let (live, library) = (self.snapshot.graph(self.model.span), self.model.library);
        let allowances = Allowances::new(&library.allowances, &[]);
        let mut found = roswright_check::check(&Analysis::new(&live, library), &allowances);
        found.extend(
            self.model
                .graph
                .iter()
                .flat_map(|model| roswright_check::drift(model, &live, &allowances)),
        );
        let found = found
            .into_iter()
            .filter(|found| found.severity != Severity::Note);
        self.set_findings(
            found
                .map(|found| Finding {
                    rule: found.rule.name.into(),
                    severity: found.severity.word().into(),
                    message: found.message,
                })
                .collect(),
        );
    }

    pub fn set_findings(&mut self, findings: Vec<Finding>) {
        self.of_graph = findings;
    }

    pub fn add(&mut self, arrival: &Arrival) {
        self.publishers
            .get_mut(&arrival.publisher)
            .into_iter()
            .for_each(|publisher| publisher.meter.add(arrival));
    }

    /// Ends a window. `report` brings the nodes, the hosts and any findings of the source.
    pub fn tick(&mut self, now: i64, sockets_ran_over: bool, mut report: Report) -> Report {
        let length = (now - std::mem::replace(&mut self.window_start, now)).max(1);
        (report.version, report.time_ns, report.elapsed_s) =
            (crate::FORMAT_VERSION, now, (now - self.start) as f64 / 1e9);
        let mut by_topic: BTreeMap<String, Vec<u32>> = self
            .requirements
            .topics()
            .map(|name| (name.into(), Vec::new()))
            .collect();
        self.publishers.iter().for_each(|(&id, publisher)| {
            by_topic
                .entry(publisher.topic.clone())
                .or_default()
                .push(id)
        });
        let mut subscribers = self.statistics.rows(now, &self.snapshot, self.model.graph);
        for (name, mut ids) in by_topic {
            ids.sort_unstable();
            let mut row = self.read_topic(
                &name,
                &ids,
                (now, length),
                sockets_ran_over,
                &mut report.findings,
            );
            row.parts.insert(
                "subscribers".into(),
                subscribers.remove(&name).unwrap_or_default(),
            );
            let topic = self.topic(&name, now);
            (topic.seen_at, topic.subscribers) = (now, row.parts("subscribers").into());
            let watched = (now - topic.watched_since) as f64 / 1e9;
            self.requirements.judge(&row, watched, &mut report);
            report.topics.push(row);
        }
        self.publishers.retain(|_, publisher| !publisher.has_left);
        report.services = self.services.rows(now, length);
        report.violations = self.requirements.active();
        report.findings.extend(self.of_graph.iter().cloned());
        self.remember(now, &mut report);
        report
    }

    fn read_topic(
        &mut self,
        name: &str,
        ids: &[u32],
        (now, length): (i64, i64),
        sockets_ran_over: bool,
        findings: &mut Vec<Finding>,
    ) -> Row {
        let (mut tally, mut rates, mut availability, mut parts) =
            (Tally::default(), Vec::new(), None, Vec::new());
        let reason = self.not_measured.get(name).cloned();
        for id in ids {
            let Some(publisher) = self.publishers.get_mut(id) else {
                continue;
            };
            let (reading, mut part) = (
                publisher.meter.read(now, length, sockets_ran_over),
                Row::new(&publisher.node),
            );
            reading.tally.describe(reading.rate, &mut part);
            part.set("availability", reading.availability);
            publisher.total.add(
                &reading.tally,
                [reading.rate, reading.availability],
                length as f64,
            );
            // Only a clock that is ahead shows for sure. One that is behind looks like a slow link.
            if reading.tally.shows_skew()
                || (!publisher.is_local
                    && reading
                        .tally
                        .least_delay_ms()
                        .is_some_and(|least| least > 1000.0))
            {
                let cause = if reading.tally.shows_skew() {
                    "arrive before they are sent, so its delay is not known"
                } else {
                    "all take over a second"
                };
                findings.push(Finding::warning(
                    "clock-skew",
                    format!(
                        "messages of `{}` {cause}; synchronise the clocks of the hosts",
                        publisher.node
                    ),
                ));
            }
            tally.merge(&reading.tally);
            rates.extend(reading.rate);
            availability = [availability, reading.availability]
                .into_iter()
                .flatten()
                .reduce(f64::max);
            parts.push(part);
        }
        if tally.missed > 0 {
            let message = format!(
                "the monitor was too slow for some messages of `{name}`, so its loss is not known; see `roswright doctor`"
            );
            findings.push(Finding::warning("monitor-overrun", message));
        }
        let is_absent = ids.is_empty() && reason.is_none();
        let (rate, availability) = (
            rates.into_iter().reduce(|sum, rate| sum + rate),
            availability.or(is_absent.then_some(0.0)),
        );
        let (topic, mut row) = (self.topic(name, now), Row::new(name));
        topic.total.add(&tally, [rate, availability], length as f64);
        let is_silent = reason.is_none() && (is_absent || topic.total.tally.messages <= 1);
        tally.describe(rate.or(is_silent.then_some(0.0)), &mut row);
        row.set("availability", availability)
            .label("type", Some(&topic.type_name))
            .label("not_measured", reason);
        row.parts.insert("publishers".into(), parts);
        row
    }

    fn remember(&mut self, now: i64, report: &mut Report) {
        let mut seen = BTreeSet::new();
        report
            .findings
            .retain(|finding| seen.insert(finding.message.clone()));
        for finding in report
            .findings
            .iter()
            .filter(|finding| !self.last_findings.contains(finding))
        {
            report.events.push(format!(
                "{}[{}]: {}",
                finding.severity, finding.rule, finding.message
            ));
            if self.all_findings.len() < MOST_REMEMBERED && !self.all_findings.contains(finding) {
                self.all_findings.push(finding.clone());
            }
        }
        self.last_findings.clone_from(&report.findings);
        for row in &report.nodes {
            let known = self
                .nodes
                .entry(format!("{} {}", row.name, row.get("pid").unwrap_or(0.0)))
                .or_default();
            let (sum, count) = row
                .get("cpu_percent")
                .map_or((known.1, known.2), |load| (known.1 + load, known.2 + 1.0));
            let is_poorer = row.get("rss_bytes").is_none() && known.0.get("rss_bytes").is_some();
            *known = (
                if is_poorer {
                    known.0.clone()
                } else {
                    row.clone()
                },
                sum,
                count,
                now,
            );
        }
        self.hosts.clone_from(&report.hosts);
        forget_oldest(&mut self.nodes, now, |known| known.3);
        forget_oldest(&mut self.topics, now, |topic| topic.seen_at);
    }

    /// Of all windows so far. The load of a node is its mean, and its other values are its last.
    pub fn summary(&self) -> Report {
        let topic = |(name, topic): (&String, &Topic)| {
            let mut row = Row::new(name);
            topic.total.describe(
                row.label("type", Some(&topic.type_name))
                    .label("not_measured", self.not_measured.get(name)),
            );
            let publisher = |own: &Publisher| {
                let mut part = Row::new(&own.node);
                own.total
                    .describe(part.label("not_measured", self.not_measured.get(name)));
                part
            };
            let mut parts: Vec<Row> = self
                .publishers
                .values()
                .filter(|own| own.topic == *name)
                .map(publisher)
                .collect();
            parts.sort_by(|one, other| one.name.cmp(&other.name));
            row.parts = [
                ("publishers".into(), parts),
                ("subscribers".into(), topic.subscribers.clone()),
            ]
            .into();
            row
        };
        Report {
            version: crate::FORMAT_VERSION,
            time_ns: self.window_start,
            elapsed_s: (self.window_start - self.start) as f64 / 1e9,
            topics: self.topics.iter().map(topic).collect(),
            services: self.services.totals(self.window_start - self.start),
            nodes: self
                .nodes
                .values()
                .map(|(row, sum, count, _)| row.clone().set("cpu_percent", sum / count).clone())
                .collect(),
            hosts: self.hosts.clone(),
            violations: self.requirements.all(),
            findings: self.all_findings.clone(),
            events: Vec::new(),
        }
    }
}

fn forget_oldest<T>(known: &mut BTreeMap<String, T>, now: i64, seen_at: impl Fn(&T) -> i64) {
    let mut gone: Vec<i64> = known
        .values()
        .map(&seen_at)
        .filter(|&time| time < now)
        .collect();
    gone.sort_unstable();
    if let Some(&limit) = gone
        .len()
        .checked_sub(MOST_REMEMBERED + 1)
        .and_then(|index| gone.get(index))
    {
        known.retain(|_, own| seen_at(own) > limit);
    }
}

impl Monitor<'_> {
    /// A service event, or topic statistics. `node` is its publisher, where that is known.
    pub fn take_own_report(
        &mut self,
        topic: &str,
        node: Option<&str>,
        bytes: &[u8],
        now: i64,
        types: &mut crate::Types,
    ) -> Option<()> {
        if topic.ends_with(crate::services::SUFFIX) {
            return self.services.add(
                topic,
                &types.decode("service_msgs/msg/ServiceEventInfo", bytes)?,
                now,
            );
        }
        let message = types.decode(crate::statistics::TYPE, bytes)?;
        let named = message
            .text("measurement_source_name")
            .map(|name| roswright_model::names::join("/", name));
        let node = node
            .or(topic.split_once("/statistics/").map(|(node, _)| node))
            .or(named.as_deref())?;
        self.statistics.add(topic, node, &message, now)
    }
}
