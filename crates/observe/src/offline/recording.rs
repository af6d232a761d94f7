//! Repeats the run that a recording of Roswright's holds.

use super::entries::{Entry, entries};
use crate::metric::Metric;
use crate::model::{CheckRules, Model};
use crate::monitor::{Monitor, is_introspection_topic};
use crate::report::{Label, Report};
use crate::types::TypeCache;
use roswright_bag::Summary;
use roswright_files::ReadError;
use rustc_hash::FxHashMap;
use std::path::Path;

/// A recording does not say when discovery had settled, so a graph is checked once it has lasted
/// into this many windows.
const WINDOWS_UNTIL_SETTLED: u64 = 2;

pub fn judge(
    path: &Path,
    bag: &Summary,
    model: Model,
    types: &mut TypeCache,
    check_rules: CheckRules,
    on_window: &mut dyn FnMut(&Report),
) -> Result<Report, ReadError> {
    let is_introspection: FxHashMap<&str, bool> = bag
        .topics
        .iter()
        .map(|it| (&*it.name, is_introspection_topic(&it.name, &it.type_name)))
        .collect();

    // The first graph or window gives the time at which the monitor starts.
    let mut monitor: Option<Monitor> = None;
    let mut windows_with_this_graph = 0;

    for entry in entries(path, types) {
        match (entry?, &mut monitor) {
            (Entry::Graph(snapshot, time), monitor) => {
                let monitor = monitor.get_or_insert_with(|| Monitor::new(model.graph, time));
                monitor.set_graph(snapshot, time);
                windows_with_this_graph = 0;
            }
            (Entry::Window(recorded), monitor) => {
                let monitor =
                    monitor.get_or_insert_with(|| Monitor::new(model.graph, run_start(&recorded)));

                windows_with_this_graph += 1;
                if windows_with_this_graph == WINDOWS_UNTIL_SETTLED {
                    monitor.set_graph_findings(model.check_graph(monitor.snapshot(), check_rules));
                }
                on_window(&repeat_window(monitor, recorded));
            }
            (Entry::Arrivals(arrivals), Some(monitor)) => {
                for arrival in &arrivals {
                    monitor.add_arrival(arrival);
                }
            }
            (Entry::Other(message), Some(monitor)) => {
                let topic = &*message.topic;
                if is_introspection.get(topic) == Some(&true) {
                    monitor.add_introspection(topic, None, &message.bytes, message.received, types);
                }
            }
            (Entry::Arrivals(_) | Entry::Other(_), None) => {}
        }
    }

    Ok(monitor.map(|monitor| monitor.summary()).unwrap_or_default())
}

fn run_start(report: &Report) -> i64 {
    report.time_ns - (report.elapsed_s * 1e9) as i64
}

/// Measures and judges the topics anew, and takes from the recorded report what only the live
/// monitor could know.
fn repeat_window(monitor: &mut Monitor, recorded: Report) -> Report {
    let not_measured = recorded.topics.iter().filter_map(|topic| {
        let reason = topic.text(Label::NotMeasured)?;
        Some((topic.name.clone(), reason.into()))
    });
    monitor.set_not_measured(not_measured.collect());

    let had_overflow = recorded
        .topics
        .iter()
        .any(|topic| topic.get(Metric::MissedByMonitor) > Some(0.0));
    let resources = Report {
        nodes: recorded.nodes,
        hosts: recorded.hosts,
        ..Report::default()
    };
    monitor.finish_window(recorded.time_ns, had_overflow, resources)
}
