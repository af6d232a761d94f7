//! The monitor of a load test. It has a thread of its own, so that sampling never delays the load.

use super::error::{Result, RunError};
use crate::run::Segment;
use roswright_observe::Watch;
use roswright_observe::metric::Metric;
use roswright_observe::report::Report;
use roswright_observe::resources::CpuSteal;
use std::collections::BTreeMap;
use std::io;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::time::Duration;

/// The longest that a request waits while the monitor serves the network.
const STEP_TIMEOUT: Duration = Duration::from_millis(5);

/// The metrics of each process that a run stores.
const STORED_METRICS: [Metric; 8] = [
    Metric::Cpu,
    Metric::Rss,
    Metric::Threads,
    Metric::OpenFds,
    Metric::IoRead,
    Metric::IoWritten,
    Metric::NetworkSent,
    Metric::NetworkReceived,
];

/// The session's end of the connection. Dropping it ends the observer.
pub struct ObserverLink {
    requests: Sender<()>,
    answers: Receiver<Vec<Report>>,
}

/// The monitor thread's end of the connection.
pub struct Observer {
    requests: Receiver<()>,
    answers: Sender<Vec<Report>>,
}

pub fn connect() -> (ObserverLink, Observer) {
    let (request_sender, request_receiver) = mpsc::channel();
    let (answer_sender, answer_receiver) = mpsc::channel();

    let link = ObserverLink {
        requests: request_sender,
        answers: answer_receiver,
    };
    let observer = Observer {
        requests: request_receiver,
        answers: answer_sender,
    };
    (link, observer)
}

impl ObserverLink {
    /// Has the monitor end its current window at once, and send all since the last request.
    pub fn request_windows(&self) -> Result<()> {
        self.requests.send(()).map_err(|_| RunError::MonitorStopped)
    }

    /// The answer to a request, or `None` if it has not come yet.
    pub fn try_receive_windows(&self) -> Option<Result<Vec<Report>>> {
        match self.answers.try_recv() {
            Ok(windows) => Some(Ok(windows)),
            Err(TryRecvError::Empty) => None,
            Err(TryRecvError::Disconnected) => Some(Err(RunError::MonitorStopped)),
        }
    }
}

impl Observer {
    /// Measures and answers requests until the link is dropped, and then completes the recording.
    pub fn serve(self, mut watch: Watch) -> io::Result<()> {
        let mut windows = Vec::new();

        loop {
            let is_requested = match self.requests.try_recv() {
                Ok(()) => true,
                Err(TryRecvError::Empty) => false,
                Err(TryRecvError::Disconnected) => break,
            };

            if is_requested || watch.is_due() {
                windows.push(watch.finish_window(|_, _, _| {})?);
            }
            if is_requested && self.answers.send(std::mem::take(&mut windows)).is_err() {
                break;
            }
            watch.poll(STEP_TIMEOUT)?;
        }

        watch.finish()?;
        Ok(())
    }
}

/// Stores the monitor's `windows` in a segment. `processes` names the processes by their ids.
pub fn fill_segment(segment: &mut Segment, windows: &[Report], processes: &BTreeMap<u32, String>) {
    let mut start_ns = segment.start_ns;
    for window in windows {
        // A stored run must not have an empty window.
        let microseconds = ((window.time_ns - start_ns) / 1000).max(1);
        segment.windows_s.push(microseconds as f64 / 1e6);
        start_ns = window.time_ns;
    }

    for (&pid, name) in processes {
        let series = STORED_METRICS.into_iter().filter_map(|metric| {
            Some((metric.name().into(), complete_series(windows, pid, metric)?))
        });
        segment.processes.insert(name.clone(), series.collect());
    }

    for topic in windows.iter().flat_map(|window| &window.topics) {
        let count = topic.get(Metric::Messages).unwrap_or(0.0) as u64;
        *segment.messages.entry(topic.name.clone()).or_default() += count;
    }
}

/// A metric of a process in each window, or `None` if any window lacks it.
fn complete_series(windows: &[Report], pid: u32, metric: Metric) -> Option<Vec<f64>> {
    let value_in = |window: &Report| {
        let row = window.nodes.iter().find(|row| row.pid() == Some(pid))?;
        row.get(metric).map(round_to_thousandths)
    };
    windows.iter().map(value_in).collect()
}

/// The share of this host's CPU time that was stolen, from the last call to the end of `windows`.
pub fn steal_share(cpu_steal: &mut CpuSteal, windows: &[Report]) -> Option<f64> {
    let hosts = &windows.last()?.hosts;
    cpu_steal.add(hosts);

    let this_host = hosts.first()?;
    Some(round_to_thousandths(cpu_steal.share(&this_host.name)))
}

fn round_to_thousandths(value: f64) -> f64 {
    (value * 1e3).round() / 1e3
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn segment_keeps_only_complete_series() {
        let windows: Vec<Report> = serde_json::from_str(
            r#"[
                {"time_ns": 1250000000,
                 "nodes": [{"name": "/a", "pid": 7, "cpu_percent": 1.23456, "threads": 4}],
                 "topics": [{"name": "/scan", "messages": 3}]},
                {"time_ns": 1300000000,
                 "nodes": [{"name": "/a", "pid": 7, "cpu_percent": 2}],
                 "topics": [{"name": "/scan", "messages": 1}]}
            ]"#,
        )
        .unwrap();
        let mut segment = Segment {
            start_ns: 1_000_000_000,
            ..Segment::default()
        };

        fill_segment(&mut segment, &windows, &[(7, "filter".into())].into());

        assert_eq!(segment.windows_s, [0.25, 0.05]);
        assert_eq!(segment.series("filter", Metric::Cpu).unwrap(), [1.235, 2.0]);
        assert_eq!(segment.series("filter", Metric::Threads), None);
        assert_eq!(segment.messages["/scan"], 4);
    }
}
