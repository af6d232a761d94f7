//! The budgets as rows, for the terminal, the page and JSON.

use crate::printable;
use roswright_check::budget::{ExecutorLoad, HostLoad, Latency, LinkLoad};
use roswright_check::{Analysis, Estimate};
use roswright_model::graph::Graph;
use roswright_model::system::{Bus, Host, Link, Path};
use roswright_model::units::Dimension;
use serde::Serialize;

/// What a budget is about.
#[derive(Clone, Copy)]
pub enum Kind {
    Link,
    Bus,
    Host,
    Executor,
    Path,
}

impl Kind {
    pub fn word(self) -> &'static str {
        match self {
            Kind::Link => "link",
            Kind::Bus => "bus",
            Kind::Host => "host",
            Kind::Executor => "executor",
            Kind::Path => "path",
        }
    }

    /// In text, CPU load is a percentage of one core.
    fn dimension(self) -> Dimension {
        match self {
            Kind::Link | Kind::Bus => Dimension::DataRate,
            Kind::Host | Kind::Executor => Dimension::Ratio,
            Kind::Path => Dimension::Time,
        }
    }

    fn json_unit(self) -> &'static str {
        match self {
            Kind::Link | Kind::Bus => "bit/s",
            Kind::Host | Kind::Executor => "cores",
            Kind::Path => "s",
        }
    }
}

/// One budget, in bits per second, cores or seconds.
pub struct Row {
    pub kind: Kind,
    pub name: String,
    /// For a path, its worst-case latency.
    pub used: Estimate,
    pub limit: Option<f64>,
    /// What `used` is made of.
    pub parts: Vec<Part>,
    /// The best-case latency of a path.
    pub best: Option<Estimate>,
}

/// The share of one topic, node, callback or step of a path.
#[derive(Serialize)]
pub struct Part {
    pub name: String,
    pub used: f64,
}

/// An entry of `budgets` in `check --format json`.
#[derive(Serialize)]
pub(crate) struct JsonRow<'a> {
    kind: &'static str,
    name: String,
    unit: &'static str,
    used: f64,
    /// If false, `used` is a lower bound.
    exact: bool,
    limit: Option<f64>,
    parts: Vec<Part>,
    #[serde(skip_serializing_if = "Option::is_none")]
    best: Option<f64>,
    system: &'a str,
}

pub fn rows(analysis: &Analysis) -> Vec<Row> {
    let graph = analysis.graph;
    let budgets = &analysis.budgets;
    let mut rows = Vec::new();

    for (link, load) in graph.links.iter().zip(&budgets.links) {
        rows.push(Row::link(analysis, link, load));
    }
    for (bus, &load) in graph.buses.iter().zip(&budgets.buses) {
        rows.push(Row::bus(bus, load));
    }
    for (host, load) in graph.hosts.iter().zip(&budgets.hosts) {
        rows.push(Row::host(graph, host, load));
    }
    for load in &budgets.executors {
        rows.push(Row::executor(graph, load));
    }
    for (path, latency) in graph.paths.iter().zip(&budgets.paths) {
        rows.push(Row::path(path, latency));
    }
    rows
}

/// Each row on a line, with its parts indented below it.
pub fn text(rows: &[Row]) -> String {
    let mut text = String::new();
    for row in rows {
        text += &format!("{} {}: {}\n", row.kind.word(), row.name, row.amount());
        for part in row.part_texts() {
            text += &format!("    {part}\n");
        }
    }
    printable(&text)
}

impl Row {
    fn link(analysis: &Analysis, link: &Link, load: &LinkLoad) -> Row {
        let topics = load.topics.iter().map(|topic| Part {
            name: analysis.channels.all[topic.channel].name.into(),
            used: topic.bits_per_second.value,
        });
        Row {
            kind: Kind::Link,
            name: link.name.clone(),
            used: load.bits_per_second,
            limit: link.bandwidth,
            parts: topics.collect(),
            best: None,
        }
    }

    fn bus(bus: &Bus, bits_per_second: Estimate) -> Row {
        Row {
            kind: Kind::Bus,
            name: bus.name.clone(),
            used: bits_per_second,
            limit: bus.bandwidth,
            parts: Vec::new(),
            best: None,
        }
    }

    fn host(graph: &Graph, host: &Host, load: &HostLoad) -> Row {
        let nodes = load.nodes.iter().map(|share| Part {
            name: node_name(graph, share.node),
            used: share.cores,
        });
        Row {
            kind: Kind::Host,
            name: host.name.clone(),
            used: load.cores,
            limit: host.cores.map(f64::from),
            parts: nodes.collect(),
            best: None,
        }
    }

    fn executor(graph: &Graph, load: &ExecutorLoad) -> Row {
        let definition = &graph.nodes[load.node].definition;
        let callbacks = load.callbacks.iter().map(|share| Part {
            name: definition.callbacks[share.callback].id.clone(),
            used: share.cores,
        });
        Row {
            kind: Kind::Executor,
            name: node_name(graph, load.node),
            used: load.cores,
            limit: Some(load.threads.into()),
            parts: callbacks.collect(),
            best: None,
        }
    }

    fn path(path: &Path, latency: &Latency) -> Row {
        let mut row = Row {
            kind: Kind::Path,
            name: path.name.clone(),
            used: Estimate::UNKNOWN,
            limit: path.bound.as_ref().map(|comparison| comparison.bound),
            parts: Vec::new(),
            best: Some(Estimate::UNKNOWN),
        };

        if let Latency::Found(found) = latency {
            row.used = found.worst;
            row.best = Some(found.best);
            row.parts.extend(found.worst_route.iter().map(|step| Part {
                name: step.description.replace('`', ""),
                used: step.seconds,
            }));
        }
        row
    }

    /// Such as `12 ms of 50 ms at worst; 3 ms at best`.
    pub fn amount(&self) -> String {
        let dimension = self.kind.dimension();
        let mut text = self.used.text(dimension);

        if let Some(limit) = self.limit {
            text += &format!(" of {}", dimension.format_rounded(limit));
        }
        if let Some(best) = self.best {
            text += &format!(" at worst; {} at best", best.text(dimension));
        }
        text
    }

    /// Each part as `name: amount`.
    pub fn part_texts(&self) -> impl Iterator<Item = String> {
        let dimension = self.kind.dimension();
        self.parts
            .iter()
            .map(move |part| format!("{}: {}", part.name, dimension.format_rounded(part.used)))
    }

    pub(crate) fn into_json(self, system: &str) -> JsonRow<'_> {
        JsonRow {
            kind: self.kind.word(),
            name: self.name,
            unit: self.kind.json_unit(),
            used: self.used.value,
            exact: self.used.exact,
            limit: self.limit,
            parts: self.parts,
            best: self.best.map(|best| best.value),
            system,
        }
    }
}

fn node_name(graph: &Graph, node: usize) -> String {
    graph.nodes[node].full_name().unwrap_or_default().into()
}
