//! Queues that grow without limit.

use crate::{Analysis, Report};
use roswright_model::channel::EndpointId;
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::qos::{Kind, Policy};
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
    let is_periodic = |&id: &EndpointId| analysis.rate(id).value > 0.0;

    for channel in analysis.channels.checked_topics() {
        let Some(publisher) = channel.providers.iter().copied().find(is_periodic) else {
            continue;
        };
        for id in channel.endpoints() {
            if analysis.graph.qos(id).is(Kind::KeepAll) && is_periodic(&id) {
                report.add(describe(analysis, id, publisher));
            }
        }
    }
}

fn describe(analysis: &Analysis, id: EndpointId, publisher: EndpointId) -> Diagnostic {
    let node = analysis.node(id);
    let topic = analysis.name(id);
    let rate = analysis.rate(id).text(Dimension::Frequency);
    let message = format!("{node} keeps all samples of `{topic}`, which come at {rate}");

    let port = analysis.graph.port(id);
    let span = port.profile.set_at(Policy::History).unwrap_or(port.span);
    RULE.at(span, message)
        .label(
            analysis.graph.port(publisher).span,
            "this publishes periodically",
        )
        .help("use `history: keep_last`, with a `depth` that covers the longest pause")
        .on_endpoints([id])
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "`/camera` keeps all samples of `/image`, which come at 30 Hz";
        assert_eq!(messages(&RULE, example(&RULE)), [expected]);
    }

    #[test]
    fn a_single_message_cannot_pile_up() {
        let model = example(&RULE).replace("30 Hz", "once");
        assert!(messages(&RULE, &model).is_empty());
    }
}
