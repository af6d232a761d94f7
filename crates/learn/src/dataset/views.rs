//! A recording as tables.

use super::{ANNOTATIONS, Annotation, DATA, elan, sheet};
use crate::model::Features;
use roswright_files::{Catalog, ReadError};
use roswright_observe::Types;
use roswright_observe::offline::{self, Entry};
use roswright_observe::recorder::FAULTS;
use roswright_observe::report::Row;
use serde_json::{Map, Value};
use std::collections::BTreeMap;
use std::path::Path;

/// Rows with their times, in seconds from the start.
type Rows = Vec<(f64, Map<String, Value>)>;

#[derive(Default)]
pub struct Views {
    pub start_ns: i64,
    /// `nodes`, `topics`, `hosts`, and each sheet that was merged in.
    tables: BTreeMap<String, Rows>,
    pub annotations: Vec<Annotation>,
}

impl Views {
    pub fn read(path: &Path) -> Result<Views, ReadError> {
        roswright_bag::summarise(path)?;
        let (catalog, mut views) = (
            Catalog::default(),
            Views {
                start_ns: roswright_bag::messages(path)
                    .next()
                    .map_or(0, |first| first.received),
                ..Views::default()
            },
        );
        let (mut types, mut open) = (Types::new(&Default::default(), &catalog), BTreeMap::new());
        let (start, mut has_windows) = (views.start_ns, false);
        let seconds = |time: i64| (time.saturating_sub(start) / 1000) as f64 / 1e6;
        for entry in offline::entries(path, &types) {
            match entry? {
                Entry::Window(report) => {
                    has_windows = true;
                    for (name, rows) in [
                        ("nodes", report.nodes),
                        ("topics", report.topics),
                        ("hosts", report.hosts),
                    ] {
                        views
                            .tables
                            .entry(name.into())
                            .or_default()
                            .extend(rows.into_iter().map(|row| {
                                (
                                    seconds(report.time_ns),
                                    Row {
                                        parts: BTreeMap::new(),
                                        ..row
                                    }
                                    .into(),
                                )
                            }));
                    }
                    let alarms = report.violations.into_iter().map(|own| own.message).chain(
                        report
                            .findings
                            .into_iter()
                            .filter(|own| own.severity == "error")
                            .map(|own| own.message),
                    );
                    views.extend(
                        &mut open,
                        "alarms",
                        alarms.collect(),
                        seconds(report.time_ns),
                    );
                }
                Entry::Other(message) if &*message.topic == FAULTS => {
                    let fault = types
                        .decode("std_msgs/msg/String", &message.bytes)
                        .and_then(|own| {
                            own.text("data")
                                .filter(|name| !name.is_empty())
                                .map(String::from)
                        });
                    views.extend(
                        &mut open,
                        "faults",
                        Vec::from_iter(fault),
                        seconds(message.received),
                    );
                }
                Entry::Other(message) if &*message.topic == ANNOTATIONS => views
                    .annotations
                    .extend(types.decode_json::<Annotation>(&message.bytes)),
                Entry::Other(message) if message.topic.starts_with(DATA) => {
                    let row = types
                        .decode_json::<Map<String, Value>>(&message.bytes)
                        .and_then(|row| {
                            Some((
                                row.get("time_s")?.as_f64()?,
                                row.get("values")?.as_object()?.clone(),
                            ))
                        });
                    views
                        .tables
                        .entry(format!("data-{}", file_stem(&message.topic[DATA.len()..])))
                        .or_default()
                        .extend(row);
                }
                _ => {}
            }
        }
        if has_windows || !views.tables.is_empty() || !views.annotations.is_empty() {
            Ok(views)
        } else {
            Err(ReadError::new(
                path,
                "it holds no metrics; record with `roswright monitor --record`",
            ))
        }
    }

    /// `texts` are all that hold in this tier now. `open` has the places of those that held before.
    fn extend(
        &mut self,
        open: &mut BTreeMap<(&'static str, String), usize>,
        tier: &'static str,
        texts: Vec<String>,
        time: f64,
    ) {
        open.iter()
            .filter(|own| own.0.0 == tier)
            .for_each(|(_, &place)| self.annotations[place].end_s = time);
        open.retain(|key, _| key.0 != tier || texts.contains(&key.1));
        for text in texts {
            open.entry((tier, text.clone())).or_insert_with(|| {
                self.annotations.push(Annotation {
                    tier: tier.into(),
                    start_s: time,
                    end_s: time,
                    text,
                });
                self.annotations.len() - 1
            });
        }
    }

    /// Of a node, a topic or a host. A window's value stands for its middle.
    pub fn series(&self, name: &str, metric: &str) -> Vec<(f64, f64)> {
        let rows = self
            .tables
            .values()
            .flatten()
            .filter(|(_, row)| row.get("name").is_some_and(|own| own == name));
        let ends: Vec<(f64, f64)> = rows
            .filter_map(|(time, row)| Some((*time, row.get(metric)?.as_f64()?)))
            .collect();
        ends.windows(2)
            .map(|pair| (pair[0].0.midpoint(pair[1].0), pair[1].1))
            .collect()
    }

    pub fn to_csv(&self) -> Vec<(String, String)> {
        let table = |(name, rows): (&String, &Rows)| {
            let mut seen = rustc_hash::FxHashSet::default();
            let keys: Vec<&String> = rows
                .iter()
                .flat_map(|row| row.1.keys())
                .filter(|key| seen.insert(*key))
                .collect();
            let head: Vec<String> = std::iter::once("time_s".into())
                .chain(keys.iter().map(|&key| key.clone()))
                .collect();
            let cells = |(time, row): &(f64, Map<String, Value>)| {
                std::iter::once((*time).into())
                    .chain(
                        keys.iter()
                            .map(|&key| row.get(key).cloned().unwrap_or_default()),
                    )
                    .collect()
            };
            (
                format!("{name}.csv"),
                sheet::write(&head, rows.iter().map(cells)),
            )
        };
        let annotations = self.annotations.iter().map(|own| {
            vec![
                own.start_s.into(),
                own.end_s.into(),
                own.tier.as_str().into(),
                own.text.as_str().into(),
            ]
        });
        self.tables
            .iter()
            .map(table)
            .chain([(
                "annotations.csv".into(),
                sheet::write(
                    &["start_s", "end_s", "tier", "text"].map(String::from),
                    annotations,
                ),
            )])
            .collect()
    }

    /// With the CPU and the memory of each node, the rate of each topic, and each merged number, as tracks.
    pub fn to_elan(&self) -> Vec<(String, String)> {
        let mut tracks: BTreeMap<String, Vec<(f64, f64)>> = BTreeMap::new();
        for (table, (time, row)) in self
            .tables
            .iter()
            .flat_map(|(name, rows)| rows.iter().map(move |row| (name, row)))
        {
            let is_shown = |key: &str| {
                table.starts_with("data-") || ["cpu_percent", "rss_bytes", "rate_hz"].contains(&key)
            };
            for (key, value) in row
                .iter()
                .filter(|own| is_shown(own.0) && *time >= 0.0)
                .filter_map(|(key, value)| Some((key, value.as_f64()?)))
            {
                tracks
                    .entry(format!(
                        "{} {key}",
                        row.get("name").and_then(Value::as_str).unwrap_or(table)
                    ))
                    .or_default()
                    .push((*time, value));
            }
        }
        let mut times: Vec<f64> = tracks.values().flatten().map(|own| own.0).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let held = |points: &Vec<(f64, f64)>, time: f64| {
            points
                .partition_point(|own| own.0 <= time)
                .checked_sub(1)
                .map_or(0.0, |last| points[last].1)
        };
        let series: String = times
            .iter()
            .map(|&time| {
                format!(
                    "{time:.3}{}\n",
                    tracks
                        .values()
                        .map(|own| format!(",{}", held(own, time)))
                        .collect::<String>()
                )
            })
            .collect();
        let ranges: Vec<(String, f64)> = tracks
            .iter()
            .map(|(name, points)| {
                (
                    name.clone(),
                    points.iter().map(|own| own.1).fold(1.0, f64::max),
                )
            })
            .collect();
        elan::write(&self.annotations, &ranges)
            .into_iter()
            .chain([("series.csv".into(), series)])
            .collect()
    }
}

pub fn file_stem(name: &str) -> String {
    name.trim_start_matches('/')
        .chars()
        .take(150)
        .map(|own| {
            if own.is_ascii_alphanumeric() {
                own
            } else if own == '/' {
                '-'
            } else {
                '_'
            }
        })
        .collect()
}

/// What `learn` sees of each node: its features, and then its metrics.
pub fn features(path: &Path, windows: &[f64]) -> Result<Vec<(String, String)>, ReadError> {
    let mut moments = Vec::new();
    crate::moments(path, windows, &mut |moment| moments.push(moment))?;
    let file = |(node, table): (String, crate::Table)| {
        let head: Vec<String> = std::iter::once("time_s".into())
            .chain(table.columns.names())
            .chain(crate::METRICS.iter().map(|own| own.name.into()))
            .collect();
        let rows = (0..table.rows.len()).map(|row| {
            std::iter::once(&table.places[row].1)
                .chain(&table.rows[row])
                .chain(&table.metrics[row])
                .map(|&own| own.into())
                .collect()
        });
        (
            format!("features-{}.csv", file_stem(&node)),
            sheet::write(&head, rows),
        )
    };
    Ok(crate::tables(&[moments], windows, Features::Open, |_| None)
        .into_iter()
        .map(file)
        .collect())
}
