//! The text format of Prometheus. Each value of a row is the metric `roswright_KIND_KEY`.

use roswright_observe::report::{Report, Row};
use std::collections::BTreeMap;

/// By name, and then by labels. Two rows with one name give one series.
#[derive(Default)]
struct Families(BTreeMap<String, BTreeMap<String, f64>>);

fn label(key: &str, value: &str) -> String {
    format!(
        "{key}=\"{}\"",
        value
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('\n', "\\n")
    )
}

fn is_name(text: &str) -> bool {
    text.bytes()
        .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

impl Families {
    fn add(&mut self, name: &str, labels: &[String], value: f64) {
        self.0
            .entry(format!("roswright_{name}"))
            .or_default()
            .insert(labels.join(","), value);
    }

    /// The keys of a row can come from an agent, so they are checked.
    fn add_row(&mut self, prefix: &str, kind: &str, row: &Row, outer: &[String]) {
        let mut labels = [outer, &[label(kind, &row.name)]].concat();
        labels.extend(
            row.text("host")
                .filter(|_| kind == "node")
                .map(|host| label("host", host)),
        );
        for (key, value) in row
            .values
            .iter()
            .filter(|(key, _)| is_name(key))
            .filter_map(|(key, value)| Some((key, (*value)?)))
        {
            match key.strip_suffix("_ms") {
                Some(stem) => self.add(&format!("{prefix}_{stem}_seconds"), &labels, value / 1e3),
                None => self.add(&format!("{prefix}_{key}"), &labels, value),
            }
        }
        for (key, parts) in row.parts.iter().filter(|(key, _)| {
            outer.is_empty() && is_name(key) && key.starts_with(char::is_alphabetic)
        }) {
            let inner = key.strip_suffix('s').unwrap_or(key);
            parts
                .iter()
                .filter(|_| inner != kind && inner != "host")
                .for_each(|part| self.add_row(&format!("{prefix}_{inner}"), inner, part, &labels));
        }
    }
}

pub fn metrics(report: &Report) -> String {
    let mut families = Families::default();
    for (kind, rows) in [
        ("topic", &report.topics),
        ("service", &report.services),
        ("node", &report.nodes),
        ("host", &report.hosts),
    ] {
        rows.iter()
            .for_each(|row| families.add_row(kind, kind, row, &[]));
    }
    for topic in &report.topics {
        families.add(
            "topic_violations",
            &[label("topic", &topic.name)],
            report
                .violations
                .iter()
                .filter(|own| own.topic == topic.name)
                .count() as f64,
        );
    }
    report.violations.iter().for_each(|own| {
        families.add(
            "violation",
            &[label("topic", &own.topic), label("metric", &own.metric)],
            1.0,
        )
    });
    for finding in &report.findings {
        let count = report
            .findings
            .iter()
            .filter(|own| own.rule == finding.rule && own.severity == finding.severity)
            .count();
        families.add(
            "findings",
            &[
                label("rule", &finding.rule),
                label("severity", &finding.severity),
            ],
            count as f64,
        );
    }
    families.add("report_time_seconds", &[], report.time_ns as f64 / 1e9);
    let family = |(name, series): (&String, &BTreeMap<String, f64>)| {
        let lines: String = series
            .iter()
            .map(|(labels, value)| format!("{name}{{{labels}}} {value}\n"))
            .collect();
        format!(
            "# TYPE {name} {}\n{lines}",
            if name.ends_with("_total") {
                "counter"
            } else {
                "gauge"
            }
        )
    };
    families.0.iter().map(family).collect()
}
