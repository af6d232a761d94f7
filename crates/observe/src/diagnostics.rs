//! A report as the `DiagnosticArray` that ROS tools show.

use crate::metric::Metric;
use crate::report::{Finding, Label, Report, Row};
use roswright_cdr::Data;

pub const TOPIC: &str = "/diagnostics";
pub const TYPE: &str = "diagnostic_msgs/msg/DiagnosticArray";

const OK_MESSAGE: &str = "OK";
const MAX_FINDINGS: usize = 20;
const SHOWN_METRICS: [Metric; 6] = [
    Metric::Rate,
    Metric::Delay,
    Metric::Jitter,
    Metric::Loss,
    Metric::Cpu,
    Metric::Rss,
];

/// With the values of `diagnostic_msgs/msg/DiagnosticStatus`.
#[derive(Clone, Copy)]
enum Level {
    Ok = 0,
    Warn = 1,
    Error = 2,
}

/// One status for each topic and each node, and one for the findings.
pub fn message(report: &Report) -> Data {
    let topics = report
        .topics
        .iter()
        .filter(|topic| topic.name != TOPIC)
        .map(|topic| topic_status(topic, report));
    let nodes = report.nodes.iter().map(node_status);
    let statuses = topics.chain(nodes).chain([system_status(&report.findings)]);

    let header = Data::record([("stamp", Data::time(report.time_ns))]);
    Data::record([
        ("header", header),
        ("status", Data::List(statuses.collect())),
    ])
}

fn topic_status(topic: &Row, report: &Report) -> Data {
    let violations: Vec<&str> = report
        .violations_of(&topic.name)
        .map(|violation| violation.message.as_str())
        .collect();

    if violations.is_empty() {
        let message = topic.text(Label::NotMeasured).unwrap_or(OK_MESSAGE);
        status(&topic.name, Level::Ok, message, topic)
    } else {
        status(&topic.name, Level::Error, &violations.join("; "), topic)
    }
}

fn node_status(node: &Row) -> Data {
    let name = format!("node {}", node.name);
    match node.text(Label::Alarm) {
        Some(alarm) => status(&name, Level::Error, alarm, node),
        None => status(&name, Level::Ok, OK_MESSAGE, node),
    }
}

fn system_status(findings: &[Finding]) -> Data {
    let no_values = Row::default();
    if findings.is_empty() {
        return status("system", Level::Ok, OK_MESSAGE, &no_values);
    }

    let level = if findings.iter().any(Finding::is_error) {
        Level::Error
    } else {
        Level::Warn
    };
    let messages: Vec<String> = findings
        .iter()
        .take(MAX_FINDINGS)
        .map(|finding| format!("{}: {}", finding.rule, finding.message))
        .collect();
    status("system", level, &messages.join("; "), &no_values)
}

fn status(name: &str, level: Level, message: &str, row: &Row) -> Data {
    let values = SHOWN_METRICS.into_iter().filter_map(|metric| {
        let value = Data::Text(format!("{:.3}", row.get(metric)?));
        Some(Data::record([
            ("key", metric.name().into()),
            ("value", value),
        ]))
    });
    let host = row.text(Label::Host).unwrap_or_default();

    Data::record([
        ("level", (level as i64).into()),
        ("name", Data::Text(format!("roswright: {name}"))),
        ("message", message.into()),
        ("hardware_id", host.into()),
        ("values", Data::List(values.collect())),
    ])
}
