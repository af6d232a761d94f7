//! A report in the text format of Prometheus. Each value of a row is the metric
//! `roswright_KIND_NAME`.
//!
//! A newer agent may send metrics that our table lacks. So this goes by the conventions of their
//! names, and leaves out a name that would break the format.

use crate::kind::RowKind;
use roswright_observe::report::{Label, Report, Row};
use std::collections::BTreeMap;
use std::fmt;

pub fn exposition(report: &Report) -> String {
    let mut families = Families::default();
    for kind in RowKind::ALL {
        for row in kind.rows(report) {
            families.add_row(kind.name(), row);
        }
    }

    for topic in &report.topics {
        let count = report.violations_of(&topic.name).count();
        let labels = [label("topic", &topic.name)];
        families.add("topic_violations", &labels, count as f64);
    }
    for violation in &report.violations {
        let labels = [
            label("topic", &violation.topic),
            label("metric", &violation.metric),
        ];
        families.add("violation", &labels, 1.0);
    }
    for finding in &report.findings {
        let labels = [
            label("rule", &finding.rule),
            label("severity", finding.severity.word()),
        ];
        *families.sample_mut("findings", &labels) += 1.0;
    }

    families.add("report_time_seconds", &[], report.time_ns as f64 / 1e9);
    families.to_string()
}

/// The samples, by the name of their metric and then by their labels. Prometheus refuses a repeated
/// series, so of two rows with one name the last counts.
#[derive(Default)]
struct Families(BTreeMap<String, BTreeMap<String, f64>>);

impl Families {
    fn sample_mut(&mut self, name: &str, labels: &[String]) -> &mut f64 {
        let family = self.0.entry(format!("roswright_{name}")).or_default();
        family.entry(labels.join(",")).or_default()
    }

    fn add(&mut self, name: &str, labels: &[String], value: f64) {
        *self.sample_mut(name, labels) = value;
    }

    /// Adds a row, and its parts: the `cores` of a `host` become `roswright_host_core_NAME`.
    fn add_row(&mut self, kind: &str, row: &Row) {
        let labels = row_labels(kind, row);
        self.add_values(kind, &labels, row);

        for (plural, parts) in &row.parts {
            let part_kind = plural.strip_suffix('s').unwrap_or(plural);

            // The kind becomes the name of a label, which must be valid and not be taken.
            let is_valid = is_valid_name(plural) && plural.starts_with(char::is_alphabetic);
            if !is_valid || part_kind == kind || part_kind == "host" {
                continue;
            }

            let prefix = format!("{kind}_{part_kind}");
            for part in parts {
                let mut labels = labels.clone();
                labels.extend(row_labels(part_kind, part));
                self.add_values(&prefix, &labels, part);
            }
        }
    }

    fn add_values(&mut self, prefix: &str, labels: &[String], row: &Row) {
        for (name, value) in row.values.iter().filter(|(name, _)| is_valid_name(name)) {
            let Some(value) = *value else {
                continue;
            };

            // Prometheus has times in seconds.
            match name.strip_suffix("_ms") {
                Some(stem) => self.add(&format!("{prefix}_{stem}_seconds"), labels, value / 1e3),
                None => self.add(&format!("{prefix}_{name}"), labels, value),
            }
        }
    }
}

impl fmt::Display for Families {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, samples) in &self.0 {
            let is_counter = name.ends_with("_total");
            let metric_type = if is_counter { "counter" } else { "gauge" };
            writeln!(f, "# TYPE {name} {metric_type}")?;

            for (labels, value) in samples {
                writeln!(f, "{name}{{{labels}}} {value}")?;
            }
        }
        Ok(())
    }
}

fn row_labels(kind: &str, row: &Row) -> Vec<String> {
    let mut labels = vec![label(kind, &row.name)];
    if kind == RowKind::Node.name()
        && let Some(host) = row.text(Label::Host)
    {
        labels.push(label("host", host));
    }
    labels
}

fn label(name: &str, value: &str) -> String {
    let escaped = value
        .replace('\\', r"\\")
        .replace('"', r#"\""#)
        .replace('\n', r"\n");
    format!(r#"{name}="{escaped}""#)
}

fn is_valid_name(name: &str) -> bool {
    name.bytes()
        .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lines for a report, without the two of its time.
    fn lines(report_json: &str) -> Vec<String> {
        let text = exposition(&serde_json::from_str(report_json).unwrap());
        let lines = text.lines().filter(|line| !line.contains("report_time"));
        lines.map(String::from).collect()
    }

    #[test]
    fn times_are_in_seconds_and_unknown_values_are_left_out() {
        assert_eq!(
            lines(r#"{"services": [{"name": "/add", "delay_ms": 2.5, "error_rate": null}]}"#),
            [
                "# TYPE roswright_service_delay_seconds gauge",
                r#"roswright_service_delay_seconds{service="/add"} 0.0025"#,
            ]
        );
    }

    #[test]
    fn a_part_has_the_labels_of_its_row_too() {
        assert_eq!(
            lines(r#"{"hosts": [{"name": "a", "disks": [{"name": "sda", "reads_total": 3}]}]}"#),
            [
                "# TYPE roswright_host_disk_reads_total counter",
                r#"roswright_host_disk_reads_total{host="a",disk="sda"} 3"#,
            ]
        );
    }

    #[test]
    fn labels_are_escaped_and_invalid_names_are_left_out() {
        assert_eq!(
            lines(r#"{"nodes": [{"name": "a\"b\n", "host": "h", "gpus": 1, "no good": 2}]}"#),
            [
                "# TYPE roswright_node_gpus gauge",
                r#"roswright_node_gpus{node="a\"b\n",host="h"} 1"#,
            ]
        );
    }

    #[test]
    fn findings_are_counted_by_rule_and_severity() {
        let finding = r#"{"rule": "r", "severity": "error", "message": ""}"#;
        assert_eq!(
            lines(&format!(r#"{{"findings": [{finding}, {finding}]}}"#))[1..],
            [r#"roswright_findings{rule="r",severity="error"} 2"#]
        );
    }
}
