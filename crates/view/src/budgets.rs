//! The budgets as rows, for the terminal, the page and JSON.

use roswright_check::budget::Latency;
use roswright_check::{Analysis, Estimate};
use roswright_model::units::Dimension::{self, DataRate, Ratio, Time};
use serde_json::{Value, json};

pub struct Row {
    pub kind: &'static str,
    pub name: String,
    pub used: Estimate,
    pub limit: Option<f64>,
    pub dimension: Dimension,
    /// The parts of `used`, each with its share.
    pub parts: Vec<(String, f64)>,
    /// Of a path.
    pub best: Option<Estimate>,
}

pub fn rows(analysis: &Analysis) -> Vec<Row> {
    let (graph, budgets) = (analysis.graph, &analysis.budgets);
    let row = |kind, name: &str, used, limit, dimension, parts| Row {
        kind,
        name: name.into(),
        used,
        limit,
        dimension,
        parts,
        best: None,
    };
    let node_name = |node: usize| graph.nodes[node].full_name().unwrap_or_default();
    let mut rows = Vec::new();
    for (link, load) in graph.links.iter().zip(&budgets.links) {
        let parts = load.topics.iter().map(|topic| {
            (
                analysis.channels.all[topic.channel].name.into(),
                topic.bits_per_second.value,
            )
        });
        rows.push(row(
            "link",
            &link.name,
            load.bits_per_second,
            link.bandwidth,
            DataRate,
            parts.collect(),
        ));
    }
    for (bus, &load) in graph.buses.iter().zip(&budgets.buses) {
        rows.push(row(
            "bus",
            &bus.name,
            load,
            bus.bandwidth,
            DataRate,
            Vec::new(),
        ));
    }
    for (host, load) in graph.hosts.iter().zip(&budgets.hosts) {
        let parts = load
            .nodes
            .iter()
            .map(|&(node, share)| (node_name(node).into(), share));
        rows.push(row(
            "host",
            &host.name,
            load.cores,
            host.cores.map(f64::from),
            Ratio,
            parts.collect(),
        ));
    }
    for load in &budgets.executors {
        let callbacks = &graph.nodes[load.node].definition.callbacks;
        let parts = load
            .callbacks
            .iter()
            .map(|&(index, share)| (callbacks[index].id.clone(), share));
        rows.push(row(
            "executor",
            node_name(load.node),
            load.cores,
            Some(load.threads.into()),
            Ratio,
            parts.collect(),
        ));
    }
    for (path, latency) in graph.paths.iter().zip(&budgets.paths) {
        let (best, worst, parts) = match latency {
            Latency::Found {
                best,
                worst,
                worst_route,
                ..
            } => (
                *best,
                *worst,
                worst_route
                    .iter()
                    .map(|step| (step.what.replace('`', ""), step.seconds))
                    .collect(),
            ),
            Latency::NoRoute | Latency::TooLarge => {
                (Estimate::UNKNOWN, Estimate::UNKNOWN, Vec::new())
            }
        };
        let bound = path.bound.as_ref().map(|bound| bound.bound);
        rows.push(Row {
            best: Some(best),
            ..row("path", &path.name, worst, bound, Time, parts)
        });
    }
    rows
}

impl Row {
    pub fn amount(&self) -> String {
        let of = self
            .limit
            .map(|limit| format!(" of {}", self.dimension.rounded(limit)))
            .unwrap_or_default();
        let best = self
            .best
            .map(|best| format!(" at worst; {} at best", best.text(Time)))
            .unwrap_or_default();
        format!("{}{of}{best}", self.used.text(self.dimension))
    }

    pub fn part_texts(&self) -> impl ExactSizeIterator<Item = String> {
        self.parts
            .iter()
            .map(|(name, share)| format!("{name}: {}", self.dimension.rounded(*share)))
    }

    /// In bits per second, cores or seconds.
    pub fn json(&self) -> Value {
        let unit = match self.dimension {
            DataRate => "bit/s",
            Time => "s",
            _ => "cores",
        };
        let parts: Value = self
            .parts
            .iter()
            .map(|(name, share)| json!({"name": name, "used": share}))
            .collect();
        let mut value = json!({
            "kind": self.kind, "name": self.name, "unit": unit, "used": self.used.value, "exact": self.used.exact,
            "limit": self.limit, "parts": parts,
        });
        self.best
            .iter()
            .for_each(|best| value["best"] = best.value.into());
        value
    }
}

pub fn text(rows: &[Row]) -> String {
    let lines = |row: &Row| {
        let parts: String = row
            .part_texts()
            .map(|part| format!("    {part}\n"))
            .collect();
        format!("{} {}: {}\n{parts}", row.kind, row.name, row.amount())
    };
    crate::printable(&rows.iter().map(lines).collect::<String>())
}
