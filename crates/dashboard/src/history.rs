//! The recent events, and the recent values of the metrics that the page plots.

use crate::kind::RowKind;
use roswright_observe::metric::Metric;
use roswright_observe::report::{Report, Row};
use serde::Serialize;
use serde_json::{Map, Value};
use std::collections::{BTreeMap, VecDeque};

const MAX_WINDOWS: usize = 240;
const MAX_EVENTS: usize = 200;
/// The length of the longest list of [`plotted_metrics`].
const MAX_PLOTTED: usize = 6;

fn plotted_metrics(kind: RowKind) -> &'static [Metric] {
    match kind {
        RowKind::Topic => &[Metric::Rate, Metric::Delay, Metric::Loss, Metric::DataRate],
        RowKind::Service => &[Metric::Rate, Metric::Delay],
        RowKind::Node => &[
            Metric::Cpu,
            Metric::Rss,
            Metric::Threads,
            Metric::OpenFds,
            Metric::ExpectedCpuLow,
            Metric::ExpectedCpuHigh,
        ],
        RowKind::Host => &[Metric::Cpu, Metric::MemoryUsable],
    }
}

/// The plotted metrics of one row in one window, with NaN for what is not known. A large system has
/// many of these, so they are kept small.
type Point = [f32; MAX_PLOTTED];

/// The seconds from the start, and a text. In JSON it is a pair.
#[derive(Clone, Serialize)]
pub struct Event(f64, String);

/// The response of `/api/history/KIND/NAME`.
#[derive(Serialize)]
pub struct Series {
    /// The end of each window, in seconds from the start.
    times: Vec<f64>,
    /// For each metric, a number or `null` for each of the times.
    values: Map<String, Value>,
}

#[derive(Default)]
pub struct History {
    times: VecDeque<f64>,
    /// By the kind and the name of each row of the last report.
    points: BTreeMap<(RowKind, String), VecDeque<Point>>,
    events: VecDeque<Event>,
}

impl History {
    pub fn add(&mut self, report: &Report) {
        push_bounded(&mut self.times, report.elapsed_s, MAX_WINDOWS);
        for text in &report.events {
            let event = Event(report.elapsed_s, text.clone());
            push_bounded(&mut self.events, event, MAX_EVENTS);
        }

        // A row that has gone loses its history, so every history reaches up to the last window.
        let mut previous = std::mem::take(&mut self.points);
        for kind in RowKind::ALL {
            for row in kind.rows(report) {
                // Of two nodes with one name, the first is plotted.
                let entry = self.points.entry((kind, row.name.clone()));
                entry.or_insert_with_key(|key| {
                    let mut points = previous.remove(key).unwrap_or_default();
                    push_bounded(&mut points, point_of(row, kind), MAX_WINDOWS);
                    points
                });
            }
        }
    }

    /// The oldest first.
    pub fn events(&self) -> Vec<Event> {
        self.events.iter().cloned().collect()
    }

    pub fn series(&self, kind: RowKind, name: &str) -> Option<Series> {
        let points = self.points.get(&(kind, name.into()))?;

        let mut values = Map::new();
        for (index, metric) in plotted_metrics(kind).iter().enumerate() {
            let column = points.iter().map(|point| point[index]);
            values.insert(metric.name().into(), column.collect());
        }

        let first_window = self.times.len() - points.len();
        let times = self.times.range(first_window..).copied().collect();
        Some(Series { times, values })
    }
}

fn point_of(row: &Row, kind: RowKind) -> Point {
    let mut point = [f32::NAN; MAX_PLOTTED];
    for (slot, &metric) in point.iter_mut().zip(plotted_metrics(kind)) {
        if let Some(value) = row.get(metric) {
            *slot = value as f32;
        }
    }
    point
}

/// Drops the oldest item if the queue is full.
fn push_bounded<T>(queue: &mut VecDeque<T>, item: T, max_length: usize) {
    if queue.len() == max_length {
        queue.pop_front();
    }
    queue.push_back(item);
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A window in which the service `/add` has this rate, or is absent.
    fn window(second: u32, rate: Option<f64>) -> Report {
        let service = rate.map(|rate| Row::new("/add").set(Metric::Rate, rate).clone());
        Report {
            elapsed_s: second.into(),
            services: Vec::from_iter(service),
            ..Report::default()
        }
    }

    #[test]
    fn a_series_starts_when_its_row_last_appeared() {
        let mut history = History::default();
        for (second, rate) in [(1, Some(9.0)), (2, None), (3, Some(0.5)), (4, Some(2.0))] {
            history.add(&window(second, rate));
        }

        let series = history.series(RowKind::Service, "/add");
        assert_eq!(
            serde_json::to_string(&series).unwrap(),
            r#"{"times":[3.0,4.0],"values":{"rate_hz":[0.5,2.0],"delay_ms":[null,null]}}"#
        );
        assert!(history.series(RowKind::Topic, "/add").is_none());
    }

    #[test]
    fn only_the_last_windows_are_kept() {
        let mut history = History::default();
        for second in 1..=300 {
            history.add(&window(second, Some(1.0)));
        }

        let series = history.series(RowKind::Service, "/add").unwrap();
        assert_eq!(series.times.len(), 240);
        assert_eq!(series.times[0], 61.0);
    }
}
