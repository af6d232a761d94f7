use super::*;
use crate::metric::Metric;
use crate::report::{Label, Part};
use crate::snapshot::{LiveEndpoint, LiveNode};
use roswright_model::node_type::Role;
use roswright_model::qos::Qos;

const MS: i64 = 1_000_000;

/// A monitor of `/scan`, which has the publishers 1 to `count`.
fn monitor(count: u32) -> Monitor<'static> {
    let node = |id| LiveNode {
        name: format!("/lidar{id}"),
        is_local: true,
        endpoints: vec![LiveEndpoint::new(
            id,
            Role::Publisher,
            "/scan",
            "p/msg/T",
            &Qos::default(),
        )],
        ..LiveNode::default()
    };
    let snapshot = Snapshot {
        nodes: (1..=count).map(node).collect(),
        ..Snapshot::default()
    };

    let mut monitor = Monitor::new(None, 0);
    monitor.set_graph(snapshot, 0);
    monitor
}

/// The message that a publisher at 10 Hz sends with this number. It has 100 bytes and takes 2 ms.
fn message(publisher: u32, sequence: i64) -> Arrival {
    let received = sequence * 100 * MS;
    Arrival {
        publisher,
        received,
        sent: Some(received - 2 * MS),
        sequence: Some(sequence),
        size: 100,
        is_malformed: Some(false),
    }
}

fn publish(monitor: &mut Monitor, publisher: u32, sequences: impl IntoIterator<Item = i64>) {
    for sequence in sequences {
        monitor.add_arrival(&message(publisher, sequence));
    }
}

fn window_until(monitor: &mut Monitor, end_ms: i64) -> Report {
    monitor.finish_window(end_ms * MS, false, Report::default())
}

#[track_caller]
fn assert_metric(report: &Report, metric: Metric, expected: f64) {
    let actual = report.topics[0].get(metric).unwrap();
    assert!((actual - expected).abs() < 1e-9, "{metric} is {actual}");
}

#[test]
fn a_steady_topic_is_measured_exactly() {
    let mut monitor = monitor(1);
    publish(&mut monitor, 1, 1..=10);
    let report = window_until(&mut monitor, 1050);

    assert_metric(&report, Metric::Rate, 10.0);
    assert_metric(&report, Metric::DataRate, 8000.0);
    assert_metric(&report, Metric::Delay, 2.0);
    assert_metric(&report, Metric::DelayP99, 2.0);
    assert_metric(&report, Metric::Jitter, 0.0);
    assert_metric(&report, Metric::Loss, 0.0);
    assert_metric(&report, Metric::Availability, 1.0);
}

#[test]
fn the_rates_of_publishers_add_up() {
    let mut monitor = monitor(2);
    publish(&mut monitor, 1, 1..=10);
    publish(&mut monitor, 2, 1..=10);
    let report = window_until(&mut monitor, 1000);

    assert_metric(&report, Metric::Rate, 20.0);
    assert_eq!(report.topics[0].parts(Part::Publishers).len(), 2);
}

#[test]
fn skipped_sequence_numbers_are_lost_messages() {
    let mut monitor = monitor(1);
    publish(&mut monitor, 1, [1, 2, 3, 6, 7, 8, 9, 10]);

    assert_metric(&window_until(&mut monitor, 1000), Metric::Loss, 0.2);
}

#[test]
fn loss_is_unknown_when_the_monitor_has_overflowed() {
    let mut monitor = monitor(1);
    publish(&mut monitor, 1, [1, 2, 5]);
    let report = monitor.finish_window(500 * MS, true, Report::default());

    assert_eq!(report.topics[0].get(Metric::Loss), None);
    assert_metric(&report, Metric::MissedByMonitor, 2.0);
    assert_eq!(report.findings[0].rule, "monitor-overrun");
}

#[test]
fn a_publisher_is_unavailable_after_three_intervals_of_silence() {
    let mut monitor = monitor(1);
    publish(&mut monitor, 1, 1..=10);
    window_until(&mut monitor, 1000);
    let silent = window_until(&mut monitor, 2000);

    assert_metric(&silent, Metric::Rate, 0.0);
    assert_metric(&silent, Metric::Availability, 0.3);
    assert_metric(&monitor.summary(), Metric::Availability, 0.65);
}

#[test]
fn a_window_shorter_than_the_interval_keeps_the_rate() {
    let mut monitor = monitor(1);
    publish(&mut monitor, 1, 1..=10);
    window_until(&mut monitor, 1000);

    assert_metric(&window_until(&mut monitor, 1050), Metric::Rate, 10.0);
}

#[test]
fn a_clock_that_is_ahead_hides_the_delay_but_not_the_jitter() {
    let mut monitor = monitor(1);
    for (sequence, ahead_ms) in [(1, 50), (2, 54)] {
        let mut arrival = message(1, sequence);
        arrival.sent = Some(arrival.received + ahead_ms * MS);
        monitor.add_arrival(&arrival);
    }
    let report = window_until(&mut monitor, 200);

    assert_eq!(report.topics[0].get(Metric::Delay), None);
    assert_metric(&report, Metric::Jitter, 2.0);
    assert_eq!(report.findings[0].rule, "clock-skew");
}

#[test]
fn a_topic_that_is_not_read_has_no_rate_where_a_silent_one_has_zero() {
    let mut monitor = monitor(1);
    assert_metric(&window_until(&mut monitor, 1000), Metric::Rate, 0.0);

    monitor.set_not_measured([("/scan".into(), "it is heavy".into())].into());
    let topic = window_until(&mut monitor, 2000).topics.remove(0);
    assert_eq!(topic.get(Metric::Rate), None);
    assert_eq!(topic.text(Label::NotMeasured), Some("it is heavy"));
}

#[test]
fn a_lasting_finding_is_an_event_only_once() {
    let mut monitor = monitor(1);
    monitor.set_graph_findings(vec![Finding::warning("rule", "text".into())]);

    assert_eq!(
        window_until(&mut monitor, 1000).events,
        ["warning[rule]: text"]
    );
    let second = window_until(&mut monitor, 2000);
    assert!(second.events.is_empty());
    assert_eq!(second.findings.len(), 1);
}

#[test]
fn the_summary_has_the_mean_load_and_the_last_known_memory_of_a_node() {
    let mut monitor = monitor(0);
    let samples = [
        (Some(10.0), Some(1e6)),
        (Some(30.0), Some(2e6)),
        (None, None),
    ];
    for (second, (cpu, rss)) in (1..).zip(samples) {
        let mut node = Row::new("/node");
        node.set(Metric::Cpu, cpu).set(Metric::Rss, rss);
        let resources = Report {
            nodes: vec![node],
            ..Report::default()
        };
        monitor.finish_window(second * 1000 * MS, false, resources);
    }

    let node = &monitor.summary().nodes[0];
    assert_eq!(node.get(Metric::Cpu), Some(20.0));
    assert_eq!(node.get(Metric::Rss), Some(2e6));
}

#[test]
fn only_the_latest_of_what_has_gone_is_remembered() {
    let mut last_seen: BTreeMap<String, i64> = (1..=300).map(|n| (n.to_string(), n)).collect();
    history::forget_oldest(&mut last_seen, 300, |&time| time);

    // The one that is present, and 256 that have gone.
    assert_eq!(last_seen.len(), 257);
    assert_eq!(last_seen.values().min(), Some(&44));
}
