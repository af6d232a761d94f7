//! A report as the `DiagnosticArray` that ROS tools show.

use crate::report::{Report, Row};
use roswright_cdr::Data;

pub const TYPE: &str = "diagnostic_msgs/msg/DiagnosticArray";
const SHOWN: [&str; 6] = [
    "rate_hz",
    "delay_ms",
    "jitter_ms",
    "loss",
    "cpu_percent",
    "rss_bytes",
];

fn status(name: &str, level: i64, message: &str, row: Option<&Row>) -> Data {
    let value = |key: &&str| {
        Some(Data::record([
            ("key", (*key).into()),
            ("value", Data::Text(format!("{:.3}", row?.get(key)?))),
        ]))
    };
    let host = row.and_then(|row| row.text("host")).unwrap_or_default();
    let name = Data::Text(format!("roswright: {name}"));
    Data::record([
        ("level", level.into()),
        ("name", name),
        ("message", message.into()),
        ("hardware_id", host.into()),
        (
            "values",
            Data::List(SHOWN.iter().filter_map(value).collect()),
        ),
    ])
}

pub fn array(report: &Report) -> Data {
    let topics = report
        .topics
        .iter()
        .filter(|topic| topic.name != "/diagnostics")
        .map(|topic| {
            let broken: Vec<&str> = report
                .violations
                .iter()
                .filter(|own| own.topic == topic.name)
                .map(|own| &*own.message)
                .collect();
            let message = if broken.is_empty() {
                topic.text("not_measured").unwrap_or("OK").into()
            } else {
                broken.join("; ")
            };
            status(
                &topic.name,
                if broken.is_empty() { 0 } else { 2 },
                &message,
                Some(topic),
            )
        });
    let nodes = report.nodes.iter().map(|node| {
        status(
            &format!("node {}", node.name),
            if node.text("alarm").is_some() { 2 } else { 0 },
            node.text("alarm").unwrap_or("OK"),
            Some(node),
        )
    });
    let level = report
        .findings
        .iter()
        .map(|finding| if finding.severity == "error" { 2 } else { 1 })
        .max()
        .unwrap_or(0);
    let findings: Vec<String> = report
        .findings
        .iter()
        .take(20)
        .map(|finding| format!("{}: {}", finding.rule, finding.message))
        .collect();
    let system = status(
        "system",
        level,
        &if findings.is_empty() {
            "OK".into()
        } else {
            findings.join("; ")
        },
        None,
    );
    Data::record([
        (
            "header",
            Data::record([("stamp", Data::time(report.time_ns))]),
        ),
        (
            "status",
            Data::List(topics.chain(nodes).chain([system]).collect()),
        ),
    ])
}
