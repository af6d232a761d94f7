use super::{MOST_LABELS, exceeds};
use crate::{Analysis, Report};
use roswright_model::diagnostic::{Rule, Severity};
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

pub fn check(analysis: &Analysis, report: &mut Report) {
    let graph = analysis.graph;
    for (link, load) in graph.links.iter().zip(&analysis.budgets.links) {
        let Some(bandwidth) = link
            .bandwidth
            .filter(|&bandwidth| exceeds(load.bits_per_second.value, bandwidth))
        else {
            continue;
        };
        let (needed, available) = (
            load.bits_per_second.text(DataRate),
            DataRate.rounded(bandwidth),
        );
        let mut diagnostic = RULE.at(
            link.span,
            format!(
                "the link `{}` must carry {needed}, and has {available}",
                link.name
            ),
        );
        let heavy = load.topics.iter().take_while(|topic| {
            topic.bits_per_second.value >= load.topics[0].bits_per_second.value / 20.0
        });
        for topic in heavy.take(MOST_LABELS) {
            let from = topic.publishers[0];
            let (rate, size) = (
                analysis.rate(from).text(Frequency),
                analysis.size(from).text(Size),
            );
            let text = format!(
                "`{}` takes {}: {size} at {rate}, from {} to {}",
                analysis.name(from),
                topic.bits_per_second.text(DataRate),
                analysis.list_owners(&topic.publishers),
                analysis.list_owners(&topic.subscriptions)
            );
            diagnostic = diagnostic
                .label(graph.port(from).span, text)
                .on_endpoints(topic.publishers.iter().chain(&topic.subscriptions).copied());
        }
        report.add(diagnostic.here(available).help(
            "send fewer or smaller messages, or move the subscriber to the publisher's host",
        ));
    }
    for (index, (bus, load)) in graph.buses.iter().zip(&analysis.budgets.buses).enumerate() {
        let Some(bandwidth) = bus
            .bandwidth
            .filter(|&bandwidth| exceeds(load.value, bandwidth))
        else {
            continue;
        };
        let message = format!(
            "the bus `{}` must carry {}, and has {}",
            bus.name,
            load.text(DataRate),
            DataRate.rounded(bandwidth)
        );
        let devices = graph
            .devices
            .iter()
            .filter(|device| device.bus == Some(index));
        let rates = devices
            .filter_map(|device| Some((device.span, DataRate.rounded(device.data_rate?))))
            .take(MOST_LABELS);
        let diagnostic = rates.fold(RULE.at(bus.span, message), |so_far, (span, rate)| {
            so_far.label(span, rate)
        });
        report.add(diagnostic.help("move a device to another bus"));
    }
}
