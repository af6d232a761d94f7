//! QoS that rclcpp's intra-process transport refuses.

use crate::{Analysis, Report};
use roswright_model::diagnostic::{Rule, Severity};
use roswright_model::node_type::{Purpose, Role};
use roswright_model::qos::Kind;

pub static RULE: Rule = Rule {
    name: "intra-process-durability",
    severity: Severity::Error,
    summary: "Intra-process transport with transient local, before Jazzy",
    explanation: r#"Before Jazzy, rclcpp throws when a node with intra-process transport creates an endpoint that is not
volatile. The rule needs the system's `distro`.

```rw
node MapServer { intra_process: true, publish map: nav_msgs/OccupancyGrid { qos: latched } }
system Robot { distro: humble, instance server: MapServer }
```"#,
};

pub fn check(analysis: &Analysis, report: &mut Report) {
    let Some((distro, declared_at)) = analysis.graph.distro else {
        return;
    };
    if distro.supports_intra_process_durability() {
        return;
    }

    let publishers = analysis.topic_endpoints(Role::Publisher);
    let subscriptions = analysis.topic_endpoints(Role::Subscription);
    for (id, channel) in publishers.chain(subscriptions) {
        let node = analysis.node(id);
        let port = analysis.graph.port(id);

        // The endpoints behind transforms turn the transport off themselves.
        let is_intra_process =
            node.intra_process && port.may_be_intra_process && port.purpose == Purpose::Data;
        if !is_intra_process || !port.profile.qos.is(Kind::TransientLocal) {
            continue;
        }

        let topic = channel.name;
        let message = format!(
            "{node} uses intra-process transport, which on {distro} refuses the transient-local `{topic}`"
        );
        let diagnostic = RULE
            .at(port.span, message)
            .primary_label("this is `transient_local`")
            .label(declared_at, "this is before Jazzy")
            .help("set `intra_process: false`, or use `durability: volatile`")
            .on_endpoints([id]);
        report.add(diagnostic);
    }
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "`/server` uses intra-process transport, which on humble refuses the transient-local `/map`";
        assert_eq!(messages(&RULE, example(&RULE)), [expected]);
    }

    #[test]
    fn jazzy_takes_it() {
        let model = example(&RULE).replace("humble", "jazzy");
        assert!(messages(&RULE, &model).is_empty());
    }
}
