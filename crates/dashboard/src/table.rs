//! A report as text for a terminal.

use crate::kind::RowKind;
use roswright_observe::metric::Metric;
use roswright_observe::report::{Label, Report, Row, Violation};
use roswright_view::document::aligned;
use roswright_view::printable;

const UNKNOWN: &str = "-";

/// A title, and what stands below it.
#[derive(Clone, Copy)]
enum Column {
    Value(&'static str, Metric),
    Text(&'static str, Label),
}

impl Column {
    fn title(self) -> &'static str {
        match self {
            Column::Value(title, _) | Column::Text(title, _) => title,
        }
    }

    fn cell(self, row: &Row) -> String {
        let cell = match self {
            Column::Value(_, metric) => row.get(metric).map(|value| metric.unit().format(value)),
            Column::Text(_, label) => row.text(label).map(String::from),
        };
        cell.unwrap_or_else(|| UNKNOWN.into())
    }
}

/// The columns after the name.
fn columns(kind: RowKind) -> &'static [Column] {
    match kind {
        RowKind::Topic => &[
            Column::Value("RATE", Metric::Rate),
            Column::Value("DELAY", Metric::Delay),
            Column::Value("P99", Metric::DelayP99),
            Column::Value("JITTER", Metric::Jitter),
            Column::Value("LOSS", Metric::Loss),
            Column::Value("ERRORS", Metric::ErrorRate),
            Column::Value("DATA", Metric::DataRate),
            Column::Value("AVAILABLE", Metric::Availability),
        ],
        RowKind::Service => &[
            Column::Value("RATE", Metric::Rate),
            Column::Value("DELAY", Metric::Delay),
            Column::Value("P99", Metric::DelayP99),
            Column::Value("ERRORS", Metric::ErrorRate),
        ],
        RowKind::Node => &[
            Column::Text("HOST", Label::Host),
            Column::Value("PID", Metric::Pid),
            Column::Value("CPU", Metric::Cpu),
            Column::Value("MEMORY", Metric::Rss),
            Column::Value("THREADS", Metric::Threads),
            Column::Value("FDS", Metric::OpenFds),
        ],
        RowKind::Host => &[
            Column::Value("CPU", Metric::Cpu),
            Column::Value("LOAD", Metric::Load1),
            Column::Value("USABLE", Metric::MemoryUsable),
            Column::Value("MEMORY", Metric::MemoryTotal),
        ],
    }
}

/// First what is wrong, and then a table for each kind of row that the report has.
pub fn table(report: &Report) -> String {
    let mut lines: Vec<String> = report.violations.iter().map(violation_line).collect();
    lines.extend(report.findings.iter().map(ToString::to_string));
    if report.topics.is_empty() {
        lines.push("no topic is published".into());
    }
    if !lines.is_empty() {
        lines.push(String::new());
    }

    for kind in RowKind::ALL {
        let rows = kind.rows(report);
        if !rows.is_empty() {
            lines.extend(section(kind, rows));
            lines.push(String::new());
        }
    }
    printable(&lines.join("\n"))
}

fn violation_line(violation: &Violation) -> String {
    let Violation {
        start_s, message, ..
    } = violation;

    match violation.end_s {
        Some(end_s) => format!("violated from {start_s:.1} s to {end_s:.1} s: {message}"),
        None => format!("violated since {start_s:.1} s: {message}"),
    }
}

/// A heading, and a line for each row.
fn section(kind: RowKind, rows: &[Row]) -> Vec<String> {
    let columns = columns(kind);

    let mut heading = vec![kind.name().to_uppercase()];
    heading.extend(columns.iter().map(|column| column.title().to_string()));

    let mut grid = vec![heading];
    for row in rows {
        let mut cells = vec![row.name.clone()];
        cells.extend(columns.iter().map(|column| column.cell(row)));
        grid.push(cells);
    }

    // A reason is long, and would widen a column if it were aligned.
    let mut lines = aligned(&grid);
    for (line, row) in lines.iter_mut().skip(1).zip(rows) {
        if let Some(reason) = row.text(Label::NotMeasured) {
            *line += &format!("  ({reason})");
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lines of the table, with single spaces between the cells.
    fn lines(report_json: &str) -> Vec<String> {
        let text = table(&serde_json::from_str(report_json).unwrap());
        text.lines()
            .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
            .collect()
    }

    #[test]
    fn an_empty_report_says_so() {
        assert_eq!(table(&Report::default()), "no topic is published\n");
    }

    #[test]
    fn values_have_units_and_missing_ones_a_reason() {
        let report = r#"{"topics": [
            {"name": "/a", "rate_hz": 10, "delay_ms": 1.5, "loss": 0.25},
            {"name": "/b", "not_measured": "heavy"}
        ]}"#;

        assert_eq!(
            lines(report),
            [
                "TOPIC RATE DELAY P99 JITTER LOSS ERRORS DATA AVAILABLE",
                "/a 10 Hz 1.5 ms - - 25 % - - -",
                "/b - - - - - - - - (heavy)",
            ]
        );
    }
}
