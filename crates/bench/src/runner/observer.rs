//! A monitor on a thread of its own, so that sampling never delays the load. A mark ends its window at once.

use crate::run::Segment;
use roswright_observe::Watch;
use roswright_observe::report::Report;
use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, Sender, TryRecvError};
use std::time::Duration;

pub const METRICS: [&str; 8] = [
    "cpu_percent",
    "rss_bytes",
    "threads",
    "open_fds",
    "io_read_bytes_per_second",
    "io_written_bytes_per_second",
    "network_sent_bytes_per_second",
    "network_received_bytes_per_second",
];

/// Answers each mark with the windows since the last one.
pub fn serve(
    mut watch: Watch,
    marks: Receiver<()>,
    answers: Sender<Vec<Report>>,
) -> std::io::Result<()> {
    let mut windows = Vec::new();
    loop {
        let mark = marks.try_recv();
        if mark == Err(TryRecvError::Disconnected) {
            return watch.finish().map(drop);
        } else if mark.is_ok() || watch.is_due() {
            windows.push(watch.tick(|_, _, _| {})?);
        }
        if mark.is_ok() && answers.send(std::mem::take(&mut windows)).is_err() {
            return watch.finish().map(drop);
        }
        watch.step(Duration::from_millis(5))?;
    }
}

pub fn fill(segment: &mut Segment, windows: &[Report], processes: &BTreeMap<u32, String>) {
    let ends = windows.iter().map(|own| own.time_ns);
    segment.windows = ends
        .clone()
        .zip(std::iter::once(segment.start_ns).chain(ends))
        .map(|(end, start)| ((end - start) / 1000).max(1) as f64 / 1e6)
        .collect();
    for (&pid, name) in processes {
        let value = |window: &Report, metric| {
            Some(
                (window
                    .nodes
                    .iter()
                    .find(|row| row.get("pid") == Some(pid.into()))?
                    .get(metric)?
                    * 1e3)
                    .round()
                    / 1e3,
            )
        };
        let series = |metric: &'static str| {
            Some((
                metric.to_string(),
                windows
                    .iter()
                    .map(|window| value(window, metric))
                    .collect::<Option<_>>()?,
            ))
        };
        segment.processes.insert(
            name.clone(),
            METRICS.into_iter().filter_map(series).collect(),
        );
    }
    for topic in windows.iter().flat_map(|own| &own.topics) {
        *segment.messages.entry(topic.name.clone()).or_default() +=
            topic.get("messages").unwrap_or(0.0) as u64;
    }
}
