use crate::{Analysis, Report};
use roswright_model::diagnostic::{Rule, Severity};
use roswright_model::qos::Kind;
use roswright_model::qos::Policy;
use roswright_model::units::Dimension;

pub static RULE: Rule = Rule {
    name: "unbounded-history",
    severity: Severity::Warning,
    summary: "A periodic topic keeps all samples",
    explanation: r#"With `keep_all`, a slow or absent reader makes the queue grow up to the middleware's limit, where a reliable
publisher blocks.

```rw
node Camera { publish image: sensor_msgs/Image { qos: { history: keep_all }, rate: 30 Hz } }
system Robot { instance camera: Camera }
```"#,
};

pub fn check(analysis: &Analysis, report: &mut Report) {
    let graph = analysis.graph;
    for channel in analysis.channels.checked_topics() {
        let Some(&periodic) = channel
            .providers
            .iter()
            .find(|&&id| analysis.rate(id).value > 0.0)
        else {
            continue;
        };
        for id in channel
            .endpoints()
            .filter(|&id| graph.qos(id).is(Kind::KeepAll) && analysis.rate(id).value > 0.0)
        {
            let (port, rate) = (graph.port(id), analysis.rate(id).text(Dimension::Frequency));
            let message = format!(
                "{} keeps all samples of `{}`, which come at {rate}",
                analysis.node(id),
                channel.name
            );
            let diagnostic = RULE
                .at(
                    port.profile.set_at(Policy::History).unwrap_or(port.span),
                    message,
                )
                .label(graph.port(periodic).span, "this publishes periodically");
            report.add(
                diagnostic
                    .help("use `history: keep_last`, with a `depth` that covers the longest pause")
                    .on_endpoints([id]),
            );
        }
    }
}
