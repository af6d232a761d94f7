//! Writes a recording as files for other tools.

use super::elan::{self, Track};
use super::recording::{Recording, SHEET_TABLE_PREFIX};
use super::{Annotation, Point, TimedRow, safe_file_stem, sheet};
use crate::columns::FeatureSet;
use crate::extract::read_moments;
use crate::metrics::LEARNED_METRICS;
use crate::table::{Table, build_tables};
use roswright_files::ReadError;
use roswright_model::output_file::OutputFile;
use roswright_observe::metric::Metric;
use rustc_hash::FxHashSet;
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::Path;

/// The measured metrics that become tracks in ELAN, beside every number of a merged sheet.
const TRACKED_METRICS: [Metric; 3] = [Metric::Cpu, Metric::Rss, Metric::Rate];

/// One CSV file for each table, and one for the annotations.
pub fn to_csv(recording: &Recording) -> Vec<OutputFile> {
    let mut files: Vec<OutputFile> = recording
        .tables
        .iter()
        .map(|(name, rows)| OutputFile::new(format!("{name}.csv"), table_csv(rows)))
        .collect();
    files.push(OutputFile::new(
        "annotations.csv",
        annotations_csv(&recording.annotations),
    ));
    files
}

fn table_csv(rows: &[TimedRow]) -> String {
    // The columns are in the order of their first appearance.
    let mut seen = FxHashSet::default();
    let columns: Vec<&String> = rows
        .iter()
        .flat_map(|row| row.values.keys())
        .filter(|column| seen.insert(*column))
        .collect();

    let mut header = vec!["time_s".to_string()];
    header.extend(columns.iter().copied().cloned());

    let cells = |row: &TimedRow| {
        let mut cells = vec![Value::from(row.time_s)];
        cells.extend(
            columns
                .iter()
                .map(|&column| row.values.get(column).cloned().unwrap_or_default()),
        );
        cells
    };
    sheet::write(&header, rows.iter().map(cells))
}

fn annotations_csv(annotations: &[Annotation]) -> String {
    let header = ["start_s", "end_s", "tier", "text"].map(String::from);
    let rows = annotations.iter().map(|annotation| {
        vec![
            annotation.start_s.into(),
            annotation.end_s.into(),
            annotation.tier.as_str().into(),
            annotation.text.as_str().into(),
        ]
    });
    sheet::write(&header, rows)
}

/// An ELAN project: the annotations, and time series to show beside them.
pub fn to_elan(recording: &Recording) -> Vec<OutputFile> {
    let series = tracked_series(recording);
    let tracks: Vec<Track> = series
        .iter()
        .map(|(name, points)| Track {
            name,
            max_value: points.iter().map(|point| point.value).fold(1.0, f64::max),
        })
        .collect();

    vec![
        OutputFile::new(
            "recording.eaf",
            elan::annotation_document(&recording.annotations),
        ),
        OutputFile::new("recording_tsconf.xml", elan::track_configuration(&tracks)),
        OutputFile::new("series.csv", series_csv(&series)),
    ]
}

/// The points of each track, by its name.
fn tracked_series(recording: &Recording) -> BTreeMap<String, Vec<Point>> {
    let mut series: BTreeMap<String, Vec<Point>> = BTreeMap::new();

    for (table, rows) in &recording.tables {
        let is_tracked = |column: &str| {
            table.starts_with(SHEET_TABLE_PREFIX)
                || TRACKED_METRICS.iter().any(|metric| metric.name() == column)
        };

        // ELAN has no negative times.
        for row in rows.iter().filter(|row| row.time_s >= 0.0) {
            let subject = row
                .values
                .get("name")
                .and_then(Value::as_str)
                .unwrap_or(table);
            for column in row.values.keys().filter(|column| is_tracked(column)) {
                if let Some(point) = row.point(column) {
                    series
                        .entry(format!("{subject} {column}"))
                        .or_default()
                        .push(point);
                }
            }
        }
    }
    series
}

/// One line for each time at which any series has a point, with the latest value of each.
fn series_csv(series: &BTreeMap<String, Vec<Point>>) -> String {
    let mut times: Vec<f64> = series
        .values()
        .flatten()
        .map(|point| point.time_s)
        .collect();
    times.sort_by(f64::total_cmp);
    times.dedup();

    let line = |time_s: f64| {
        let cells: String = series
            .values()
            .map(|points| format!(",{}", latest_value(points, time_s)))
            .collect();
        format!("{time_s:.3}{cells}\n")
    };
    times.into_iter().map(line).collect()
}

/// The value of the last point up to `time_s`, or 0 before the first.
fn latest_value(points: &[Point], time_s: f64) -> f64 {
    let count = points.partition_point(|point| point.time_s <= time_s);
    points[..count].last().map_or(0.0, |point| point.value)
}

/// One CSV file for each node, with what `learn` sees of it: its features, and then its metrics.
pub fn to_features(recording: &Path, windows_s: &[f64]) -> Result<Vec<OutputFile>, ReadError> {
    let mut moments = Vec::new();
    read_moments(recording, windows_s, |moment| moments.push(moment))?;

    let files = build_tables(&[moments], windows_s, FeatureSet::Open, |_| None)
        .into_iter()
        .map(|(node, table)| {
            OutputFile::new(
                format!("features-{}.csv", safe_file_stem(&node)),
                features_csv(&table),
            )
        });
    Ok(files.collect())
}

fn features_csv(table: &Table) -> String {
    let mut header = vec!["time_s".to_string()];
    header.extend(table.columns.names());
    header.extend(
        LEARNED_METRICS
            .iter()
            .map(|learned| learned.metric.name().into()),
    );

    let cells = |row: usize| {
        let mut cells = vec![Value::from(table.times[row].elapsed_s)];
        cells.extend(table.rows[row].iter().copied().map(Value::from));
        cells.extend(table.metrics[row].values().map(Value::from));
        cells
    };
    sheet::write(&header, (0..table.rows.len()).map(cells))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rows(json: &str) -> Vec<TimedRow> {
        serde_json::from_str(json).unwrap()
    }

    #[test]
    fn table_has_the_columns_of_all_rows() {
        let rows =
            rows(r#"[{"time_s": 1, "values": {"b": 2}}, {"time_s": 2, "values": {"a": 3}}]"#);

        assert_eq!(
            table_csv(&rows),
            "\"time_s\",\"b\",\"a\"\n1.0,2,\"\"\n2.0,\"\",3\n"
        );
    }

    #[test]
    fn tracks_hold_their_latest_value() {
        let nodes =
            rows(r#"[{"time_s": 1, "values": {"name": "/a", "cpu_percent": 5, "pid": 9}}]"#);
        let sheet =
            rows(r#"[{"time_s": -1, "values": {"w": 6}}, {"time_s": 2, "values": {"w": 7}}]"#);
        let recording = Recording {
            tables: [("nodes".into(), nodes), ("data-power".into(), sheet)].into(),
            ..Recording::default()
        };

        let series = tracked_series(&recording);
        assert_eq!(
            Vec::from_iter(series.keys()),
            ["/a cpu_percent", "data-power w"]
        );
        assert_eq!(series_csv(&series), "1.000,5,0\n2.000,5,7\n");
    }
}
