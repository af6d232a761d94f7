use roswright_model::units::{Dimension, significant};
use roswright_observe::report::{Report, Row};

/// A title, and a key whose end names its unit.
type Column = (&'static str, &'static str);

const TOPICS: &[Column] = &[
    ("RATE", "rate_hz"),
    ("DELAY", "delay_ms"),
    ("P99", "delay_p99_ms"),
    ("JITTER", "jitter_ms"),
    ("LOSS", "loss"),
    ("ERRORS", "error_rate"),
    ("DATA", "data_rate_bps"),
    ("AVAILABLE", "availability"),
];
const SERVICES: &[Column] = &[
    ("RATE", "rate_hz"),
    ("DELAY", "delay_ms"),
    ("P99", "delay_p99_ms"),
    ("ERRORS", "error_rate"),
];
const NODES: &[Column] = &[
    ("HOST", "host"),
    ("PID", "pid"),
    ("CPU", "cpu_percent"),
    ("MEMORY", "rss_bytes"),
    ("THREADS", "threads"),
    ("FDS", "open_fds"),
];
const HOSTS: &[Column] = &[
    ("CPU", "cpu_percent"),
    ("LOAD", "load_1"),
    ("USABLE", "memory_usable_bytes"),
    ("MEMORY", "memory_total_bytes"),
];

fn cell(row: &Row, key: &str) -> String {
    let Some(value) = row.get(key) else {
        return row.text(key).unwrap_or("-").into();
    };
    match key.rsplit('_').next() {
        Some("hz") => Dimension::Frequency.rounded(value),
        Some("ms") => Dimension::Time.rounded(value / 1e3),
        Some("bps") => Dimension::DataRate.rounded(value),
        Some("bytes") => Dimension::Size.rounded(value),
        Some("percent") => format!("{value:.1} %"),
        Some("loss" | "rate" | "availability") => format!("{} %", significant(100.0 * value, 3)),
        _ => value.to_string(),
    }
}

fn section(title: &str, columns: &[Column], rows: &[Row], lines: &mut Vec<String>) {
    let header = std::iter::once(title)
        .chain(columns.iter().map(|column| column.0))
        .map(String::from)
        .collect();
    let cells = |row: &Row| {
        std::iter::once(row.name.clone())
            .chain(columns.iter().map(|column| cell(row, column.1)))
            .collect()
    };
    let table: Vec<Vec<String>> = std::iter::once(header)
        .chain(rows.iter().map(cells))
        .collect();
    let reasons = std::iter::once(None).chain(rows.iter().map(|row| row.text("not_measured")));
    let shown = roswright_view::document::aligned(&table)
        .into_iter()
        .zip(reasons)
        .filter(|_| !rows.is_empty());
    lines.extend(
        shown.map(|(line, reason)| {
            reason.map_or(line.clone(), |reason| format!("{line}  ({reason})"))
        }),
    );
    lines.extend((!rows.is_empty()).then(String::new));
}

pub fn table(report: &Report) -> String {
    let mut lines: Vec<String> = report
        .violations
        .iter()
        .map(|own| match own.end_s {
            Some(end) => format!(
                "violated from {:.1} s to {end:.1} s: {}",
                own.start_s, own.message
            ),
            None => format!("violated since {:.1} s: {}", own.start_s, own.message),
        })
        .collect();
    lines.extend(
        report
            .findings
            .iter()
            .map(|own| format!("{}[{}]: {}", own.severity, own.rule, own.message)),
    );
    lines.extend(
        report
            .topics
            .is_empty()
            .then(|| "no topic is published".into()),
    );
    lines.extend((!lines.is_empty()).then(String::new));
    for (title, columns, rows) in [
        ("TOPIC", TOPICS, &report.topics),
        ("SERVICE", SERVICES, &report.services),
        ("NODE", NODES, &report.nodes),
        ("HOST", HOSTS, &report.hosts),
    ] {
        section(title, columns, rows, &mut lines);
    }
    roswright_view::printable(&lines.join("\n"))
}
