use crate::{Analysis, Report};
use roswright_model::channel::{Channel, EndpointId};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::names::last_segment;
use roswright_model::node_type::Rate;
use roswright_model::qos::Kind;
use roswright_model::qos::{Policy, Setting, Verdict};

pub static LATCHED_MISSED: Rule = Rule {
    name: "latched-missed",
    severity: Severity::Warning,
    summary: "A volatile subscription listens to something that is published once",
    explanation: r#"It gets the message only if it happens to be connected first, so the system works on some starts and not on
others. The rule covers publishers with `rate: once`, `/tf_static` and `robot_description`.

```rw
node MapServer { publish map: nav_msgs/OccupancyGrid { qos: latched, rate: once } }
node Planner { subscribe map: nav_msgs/OccupancyGrid }
system Robot { instance server: MapServer, instance planner: Planner }
```"#,
};

pub static LATCHED_DEPTH: Rule = Rule {
    name: "latched-depth",
    severity: Severity::Warning,
    summary: "A transient-local subscription's depth is below the number of latched publishers",
    explanation: r#"The stored messages of all publishers arrive at once, and push each other out of the queue. They are not
sent again.

```rw
node Frames { publish tf_static: tf2_msgs/TFMessage { qos: latched, rate: once } }
node Viewer { subscribe tf_static: tf2_msgs/TFMessage { qos: latched } }
system Cell { instance arm: Frames, instance table: Frames, instance viewer: Viewer }
```"#,
};

pub fn check(analysis: &Analysis, report: &mut Report) {
    let graph = analysis.graph;
    let is_latched = |id: &EndpointId| graph.qos(*id).is(Kind::TransientLocal);
    for channel in analysis
        .channels
        .checked_topics()
        .filter(|channel| !channel.users.is_empty())
    {
        let latched: Vec<EndpointId> = channel
            .providers
            .iter()
            .copied()
            .filter(is_latched)
            .collect();
        let once = channel
            .providers
            .iter()
            .copied()
            .find(|&id| graph.port(id).rate == Some(Rate::Once));
        let by_convention = matches!(
            last_segment(channel.name),
            "tf_static" | "robot_description"
        );
        let publisher = once.or(channel.providers.first().copied());
        for &user in &channel.users {
            let qos = graph.qos(user);
            // An end that does not match at all has been reported.
            let matches = |id: EndpointId| {
                graph.port(id).type_name == graph.port(user).type_name
                    && graph.qos(id).judge(qos) != Verdict::Incompatible
            };
            if qos.is(Kind::Volatile)
                && (once.is_some() || by_convention)
                && publisher.is_none_or(matches)
            {
                report.add(missed(analysis, channel, user, publisher));
            } else if let Setting::Count(depth) = qos[Policy::Depth]
                && is_latched(&user)
                && qos.is(Kind::KeepLast)
                && (depth as usize) < latched.len()
            {
                let (port, count) = (graph.port(user), latched.len());
                let message = format!(
                    "{} keeps {depth} of the {count} latched messages on `{}`",
                    analysis.node(user),
                    channel.name
                );
                let diagnostic = LATCHED_DEPTH
                    .at(port.span, message)
                    .here(format!("its depth is {depth}"))
                    .label(
                        graph.port(latched[0]).span,
                        format!("one of {count} latched publishers"),
                    );
                report.add(
                    diagnostic
                        .help(format!("give the subscription `depth: {count}` or more"))
                        .on_endpoints([user]),
                );
            }
        }
    }
}

fn missed(
    analysis: &Analysis,
    channel: &Channel,
    user: EndpointId,
    publisher: Option<EndpointId>,
) -> Diagnostic {
    let graph = analysis.graph;
    let from = publisher
        .map(|id| format!(" by {}", analysis.node(id)))
        .unwrap_or_default();
    let message = format!(
        "{} misses `{}` if it starts late: it is volatile, and the topic is published once{from}",
        analysis.node(user),
        channel.name
    );
    let ends = if publisher.is_some_and(|id| graph.qos(id).is(Kind::Volatile)) {
        "both ends"
    } else {
        "the subscription"
    };
    LATCHED_MISSED
        .at(graph.port(user).span, message)
        .here("this subscription is `volatile`")
        .maybe_label(
            publisher.map(|id| graph.port(id).span),
            "this publishes once",
        )
        .help(format!("give {ends} `durability: transient_local`"))
        .on_endpoints([user])
}
