//! A recording as the source of a monitor.

use crate::meter::Arrival;
use crate::monitor::{Model, Monitor};
use crate::recorder::{self, ARRIVALS, ARRIVALS_TYPE, GRAPH, METRICS};
use crate::report::{Finding, Report};
use crate::snapshot::{LiveEndpoint, LiveNode, Snapshot};
use crate::types::Types;
use crate::{FORMAT_VERSION, services, statistics};
use roswright_bag::{Message, Summary};
use roswright_files::ReadError;
use roswright_model::interface::{Origin, parse_bundle};
use roswright_model::qos::Qos;
use rustc_hash::FxHashMap;
use std::path::Path;
use std::time::Duration;

/// Time can jump in a bag. So many empty windows are judged, and the rest are passed over.
const MOST_EMPTY_WINDOWS: i64 = 10_000;

/// What the monitor saw, in its order.
pub enum Entry {
    Graph(Snapshot, i64),
    Arrivals(Vec<Arrival>),
    Window(Report),
    Other(Message),
}

/// Of a recording that Roswright has made.
pub fn entries<'c>(
    path: &Path,
    types: &Types<'c>,
) -> impl Iterator<Item = Result<Entry, ReadError>> + use<'c> {
    let mut types = types.clone();
    let path = path.to_path_buf();
    roswright_bag::messages(&path).map(move |message| {
        let version = |version: u32| match version <= FORMAT_VERSION {
            true => Ok(()),
            false => Err(ReadError::new(
                &path,
                format!("its format has the version {version}, which needs a newer Roswright"),
            )),
        };
        let damaged = || {
            ReadError::new(
                &path,
                format!("a message on `{}` is damaged", message.topic),
            )
        };
        if [GRAPH, METRICS].contains(&&*message.topic) {
            let value: serde_json::Value = types.decode_json(&message.bytes).ok_or_else(damaged)?;
            version(value["version"].as_u64().unwrap_or(0) as u32)?;
            let entry = if &*message.topic == GRAPH {
                serde_json::from_value(value).map(|own| Entry::Graph(own, message.received))
            } else {
                serde_json::from_value(value).map(Entry::Window)
            };
            return entry.map_err(|_| damaged());
        }
        Ok(match &*message.topic {
            ARRIVALS => Entry::Arrivals(
                recorder::arrivals_in(
                    &types
                        .decode(ARRIVALS_TYPE, &message.bytes)
                        .ok_or_else(damaged)?,
                )
                .collect(),
            ),
            _ => Entry::Other(message),
        })
    })
}

pub fn is_own(summary: &Summary) -> bool {
    summary
        .topics
        .iter()
        .any(|topic| topic.name == METRICS || topic.name == GRAPH)
}

/// Gives each window to `each`, and returns the summary. A recording of Roswright's keeps its own windows.
pub fn judge(
    path: &Path,
    model: Model,
    types: &mut Types,
    period: Duration,
    drift: Vec<Finding>,
    each: &mut dyn FnMut(&Report),
) -> Result<Report, ReadError> {
    let summary = roswright_bag::summarise(path)?;
    for (name, text) in &summary.definitions {
        parse_bundle(name, text, Origin::Recording(model.span))
            .into_iter()
            .flatten()
            .for_each(|definition| types.interfaces.add(definition));
    }
    let reports_itself: FxHashMap<&str, bool> = summary
        .topics
        .iter()
        .map(|own| {
            (
                &*own.name,
                own.name.ends_with(services::SUFFIX) || own.type_name == statistics::TYPE,
            )
        })
        .collect();
    let mut report = match is_own(&summary) {
        true => judge_own(path, model, types, &reports_itself, each)?,
        false => judge_plain(path, &summary, (model, drift), types, period, each),
    };
    report
        .findings
        .extend(summary.notes.iter().map(|note| Finding {
            severity: "note".into(),
            ..Finding::warning("recording", note.clone())
        }));
    Ok(report)
}

fn judge_own(
    path: &Path,
    model: Model,
    types: &mut Types,
    reports_itself: &FxHashMap<&str, bool>,
    each: &mut dyn FnMut(&Report),
) -> Result<Report, ReadError> {
    let (mut monitor, mut quiet_windows) = (None, 0);
    for entry in entries(path, types) {
        match (entry?, &mut monitor) {
            (Entry::Graph(snapshot, time), monitor) => {
                monitor
                    .get_or_insert_with(|| Monitor::new(model, time))
                    .set_graph(snapshot, time);
                quiet_windows = 0;
            }
            (Entry::Arrivals(arrivals), Some(monitor)) => {
                arrivals.iter().for_each(|arrival| monitor.add(arrival))
            }
            (Entry::Window(live), monitor) => {
                let monitor = monitor.get_or_insert_with(|| {
                    Monitor::new(model, live.time_ns - (live.elapsed_s * 1e9) as i64)
                });
                quiet_windows += 1;
                if quiet_windows == 2 {
                    monitor.check_graph();
                }
                monitor.not_measured = live
                    .topics
                    .iter()
                    .filter_map(|topic| {
                        Some((topic.name.clone(), topic.text("not_measured")?.into()))
                    })
                    .collect();
                let ran_over = live
                    .topics
                    .iter()
                    .any(|topic| topic.get("missed_by_monitor") > Some(0.0));
                each(&monitor.tick(
                    live.time_ns,
                    ran_over,
                    Report {
                        nodes: live.nodes,
                        hosts: live.hosts,
                        ..Report::default()
                    },
                ));
            }
            (Entry::Other(message), Some(monitor))
                if reports_itself.get(&*message.topic) == Some(&true) =>
            {
                monitor.take_own_report(
                    &message.topic,
                    None,
                    &message.bytes,
                    message.received,
                    types,
                );
            }
            _ => {}
        }
    }
    Ok(monitor.map(|monitor| monitor.summary()).unwrap_or_default())
}

/// A plain bag has one publisher for each topic and no sequence numbers. Without a time of sending, a stamp stands in.
fn judge_plain(
    path: &Path,
    summary: &Summary,
    (model, drift): (Model, Vec<Finding>),
    types: &mut Types,
    period: Duration,
    each: &mut dyn FnMut(&Report),
) -> Report {
    let publisher = |(id, topic): (u32, &roswright_model::recording::RecordedTopic)| {
        let qos = LiveEndpoint::qos_fields(topic.offered.first().unwrap_or(&Qos::UNKNOWN));
        LiveEndpoint {
            id,
            role: "publish".into(),
            name: topic.name.clone(),
            type_name: topic.type_name.clone(),
            type_hash: None,
            qos,
        }
    };
    let node = LiveNode {
        name: "(recorded)".into(),
        is_local: true,
        endpoints: (0..).zip(&summary.topics).map(publisher).collect(),
        ..LiveNode::default()
    };
    let topics: FxHashMap<&str, _> = (0..)
        .zip(&summary.topics)
        .map(|(id, topic)| (&*topic.name, (id, topic, types.layout(&topic.type_name))))
        .collect();
    let mut messages = roswright_bag::messages(path).peekable();
    let (start, length) = (
        messages.peek().map_or(0, |first| first.received),
        period.as_nanos() as i64,
    );
    let (mut monitor, mut window_start, mut last) = (Monitor::new(model, start), start, start);
    monitor.set_graph(
        Snapshot {
            nodes: vec![node],
            ..Snapshot::default()
        },
        start,
    );
    monitor.set_findings(drift);
    for message in messages {
        let Some((publisher, topic, layout)) = topics.get(&*message.topic) else {
            continue;
        };
        last = last.max(message.received.min(i64::MAX / 2));
        window_start =
            window_start.max(last.saturating_sub(length.saturating_mul(MOST_EMPTY_WINDOWS)));
        while last - window_start >= length {
            window_start += length;
            each(&monitor.tick(window_start, false, Report::default()));
        }
        let stamp = || {
            let time = types
                .layout("builtin_interfaces/msg/Time")
                .filter(|_| {
                    layout
                        .as_ref()
                        .is_some_and(|layout| layout.starts_with_stamp())
                })?
                .decode(&message.bytes)?;
            // A stamp from another clock, such as a simulator's, is no time of sending.
            Some(time.number("sec")? as i64 * 1_000_000_000 + time.number("nanosec")? as i64)
                .filter(|stamp| last.abs_diff(*stamp) < 3_600_000_000_000)
        };
        let is_carried = summary
            .definitions
            .iter()
            .any(|(name, _)| *name == topic.type_name);
        let is_malformed = layout
            .as_ref()
            .filter(|_| is_carried)
            .map(|layout| !layout.fits(&message.bytes));
        monitor.add(&Arrival {
            publisher: *publisher,
            received: last,
            sent: message.sent.or_else(stamp),
            sequence: None,
            size: message.bytes.len() as u32,
            is_malformed,
        });
        if topic.name.ends_with(services::SUFFIX) || topic.type_name == statistics::TYPE {
            monitor.take_own_report(&topic.name, None, &message.bytes, last, types);
        }
    }
    each(&monitor.tick(last.max(window_start + 1), false, Report::default()));
    monitor.summary()
}
