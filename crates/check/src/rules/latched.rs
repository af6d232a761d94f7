//! Subscriptions that lose a message which is published only once.

use crate::{Analysis, Report};
use roswright_model::channel::{Channel, EndpointId};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::names::last_segment;
use roswright_model::node_type::Rate;
use roswright_model::qos::{Kind, Policy, Setting, Verdict};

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
    for channel in analysis.channels.checked_topics() {
        if !channel.users.is_empty() {
            check_topic(analysis, channel, report);
        }
    }
}

fn check_topic(analysis: &Analysis, channel: &Channel, report: &mut Report) {
    let graph = analysis.graph;
    let publishers = || channel.providers.iter().copied();
    let latched: Vec<EndpointId> = publishers()
        .filter(|&id| graph.qos(id).is(Kind::TransientLocal))
        .collect();

    let one_shot = publishers().find(|&id| graph.port(id).rate == Some(Rate::Once));
    let is_published_once = one_shot.is_some()
        || matches!(
            last_segment(channel.name),
            "tf_static" | "robot_description"
        );
    let publisher = one_shot.or(publishers().next());

    for &user in &channel.users {
        // An endpoint that does not match at all has been reported.
        let matches = |id: EndpointId| {
            graph.port(id).type_name == graph.port(user).type_name
                && graph.qos(id).judge(graph.qos(user)) != Verdict::Incompatible
        };

        if is_published_once && graph.qos(user).is(Kind::Volatile) && publisher.is_none_or(matches)
        {
            report.add(missed(analysis, channel, user, publisher));
        } else {
            report.add_all(too_shallow(analysis, user, &latched));
        }
    }
}

/// A diagnostic if the subscription's queue cannot hold one message of each latched publisher.
fn too_shallow(
    analysis: &Analysis,
    user: EndpointId,
    latched: &[EndpointId],
) -> Option<Diagnostic> {
    let graph = analysis.graph;
    let qos = graph.qos(user);
    let count = latched.len();
    let Setting::Count(depth) = qos[Policy::Depth] else {
        return None;
    };
    if !qos.is(Kind::TransientLocal) || !qos.is(Kind::KeepLast) || depth as usize >= count {
        return None;
    }

    let node = analysis.node(user);
    let topic = analysis.name(user);
    let message = format!("{node} keeps {depth} of the {count} latched messages on `{topic}`");
    let diagnostic = LATCHED_DEPTH
        .at(graph.port(user).span, message)
        .primary_label(format!("its depth is {depth}"))
        .label(
            graph.port(latched[0]).span,
            format!("one of {count} latched publishers"),
        )
        .help(format!("give the subscription `depth: {count}` or more"))
        .on_endpoints([user]);
    Some(diagnostic)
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
        .primary_label("this subscription is `volatile`")
        .maybe_label(
            publisher.map(|id| graph.port(id).span),
            "this publishes once",
        )
        .help(format!("give {ends} `durability: transient_local`"))
        .on_endpoints([user])
}

#[cfg(test)]
mod tests {
    use super::LATCHED_DEPTH;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "`/viewer` keeps 1 of the 2 latched messages on `/tf_static`";
        assert_eq!(
            messages(&LATCHED_DEPTH, example(&LATCHED_DEPTH)),
            [expected]
        );
    }

    #[test]
    fn one_slot_for_each_publisher_is_enough() {
        let model = example(&LATCHED_DEPTH).replace("instance table: Frames,", "");
        assert!(messages(&LATCHED_DEPTH, &model).is_empty());
    }
}
