//! Links and buses with too little bandwidth.

use super::{MAX_LABELS, exceeds};
use crate::budget::{LinkLoad, TopicLoad};
use crate::{Analysis, Estimate, Report};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::Graph;
use roswright_model::system::Link;
use roswright_model::units::Dimension::{DataRate, Frequency, Size};

pub static RULE: Rule = Rule {
    name: "link-overload",
    severity: Severity::Error,
    summary: "Traffic exceeds the bandwidth of a link or a bus",
    explanation: r#"A publisher sends one copy of each message to every remote node that subscribes, with RTPS, UDP and IP
headers. A link's two directions share its bandwidth unless it has `duplex: full`. A bus carries the
`data_rate` of its devices.

```rw
node Camera { publish image: sensor_msgs/Image { rate: 30 Hz, size: 921 kB } }
node Viewer { subscribe image: sensor_msgs/Image }
system Teleop {
  host robot, host laptop
  link wifi { between: [robot, laptop], bandwidth: 50 Mbit/s }
  instance camera: Camera { on: robot }
  instance viewer: Viewer { on: laptop }
}
```"#,
};

/// A topic is pointed at unless the heaviest one takes this many times as much.
const NEGLIGIBLE_FACTOR: f64 = 20.0;

pub fn check(analysis: &Analysis, report: &mut Report) {
    let graph = analysis.graph;
    for (link, load) in graph.links.iter().zip(&analysis.budgets.links) {
        report.add_all(link_overload(analysis, link, load));
    }
    for (bus, &load) in analysis.budgets.buses.iter().enumerate() {
        report.add_all(bus_overload(graph, bus, load));
    }
}

fn link_overload(analysis: &Analysis, link: &Link, load: &LinkLoad) -> Option<Diagnostic> {
    let bandwidth = link.bandwidth?;
    if !exceeds(load.bits_per_second.value, bandwidth) {
        return None;
    }

    let needed = load.bits_per_second.text(DataRate);
    let available = DataRate.format_rounded(bandwidth);
    let message = format!(
        "the link `{}` must carry {needed}, and has {available}",
        link.name
    );
    let mut diagnostic = RULE.at(link.span, message);

    let is_heavy = |topic: &&TopicLoad| {
        topic.bits_per_second.value >= load.topics[0].bits_per_second.value / NEGLIGIBLE_FACTOR
    };
    for topic in load.topics.iter().take_while(is_heavy).take(MAX_LABELS) {
        let span = analysis.graph.port(topic.publishers[0]).span;
        diagnostic = diagnostic
            .label(span, describe_topic(analysis, topic))
            .on_endpoints(topic.publishers.iter().chain(&topic.subscriptions).copied());
    }

    let help = "send fewer or smaller messages, or move the subscriber to the publisher's host";
    Some(diagnostic.primary_label(available).help(help))
}

fn describe_topic(analysis: &Analysis, topic: &TopicLoad) -> String {
    let publisher = topic.publishers[0];
    format!(
        "`{}` takes {}: {} at {}, from {} to {}",
        analysis.name(publisher),
        topic.bits_per_second.text(DataRate),
        analysis.size(publisher).text(Size),
        analysis.rate(publisher).text(Frequency),
        analysis.list_owners(&topic.publishers),
        analysis.list_owners(&topic.subscriptions)
    )
}

fn bus_overload(graph: &Graph, index: usize, load: Estimate) -> Option<Diagnostic> {
    let bus = &graph.buses[index];
    let bandwidth = bus.bandwidth?;
    if !exceeds(load.value, bandwidth) {
        return None;
    }

    let needed = load.text(DataRate);
    let available = DataRate.format_rounded(bandwidth);
    let message = format!(
        "the bus `{}` must carry {needed}, and has {available}",
        bus.name
    );
    let mut diagnostic = RULE.at(bus.span, message);

    let devices = graph
        .devices
        .iter()
        .filter(|device| device.bus == Some(index));
    let rates = devices.filter_map(|device| Some((device.span, device.data_rate?)));
    for (span, rate) in rates.take(MAX_LABELS) {
        diagnostic = diagnostic.label(span, DataRate.format_rounded(rate));
    }
    Some(diagnostic.help("move a device to another bus"))
}
