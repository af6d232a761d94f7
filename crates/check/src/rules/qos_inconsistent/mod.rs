//! QoS policies that contradict each other, or their publisher's rate.

mod retransmission;

use super::exceeds;
use crate::{Analysis, Report};
use roswright_model::channel::EndpointId;
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::Library;
use roswright_model::names::last_segment;
use roswright_model::node_type::{Port, Rate, Role};
use roswright_model::qos::{Kind, Policy, Profile, Qos};
use roswright_model::units::{Dimension, duration_text};

pub static RULE: Rule = Rule {
    name: "qos-inconsistent",
    severity: Severity::Warning,
    summary: "A QoS profile defeats itself",
    explanation: r#"- A publisher whose period is above its deadline misses every deadline.
- One whose period is above its lease, with `manual_by_topic`, is declared dead between its messages.
- With a lifespan below the deadline, a message expires before the next one is due.
- A best-effort endpoint does not repair losses, so with `transient_local` a late joiner may get nothing.
- With a lifespan, `transient_local` keeps what is published once only for that long.
- On a link with `loss`, a reliable publisher's depth or lifespan must outlast one retransmission. That takes until
  its next message or heartbeat, and then a round trip.

```rw
node Gps { publish fix: sensor_msgs/NavSatFix { qos: { deadline: 500 ms }, rate: 1 Hz } }
system Robot { instance gps: Gps }
```"#,
};

pub fn check_profiles(library: &Library, report: &mut Report) {
    let ports = library.node_types.iter().flat_map(|node| &node.ports);
    for profile in library
        .profiles
        .iter()
        .chain(ports.map(|port| &port.profile))
    {
        for contradiction in contradictions(&profile.qos) {
            report.add_all(contradiction.describe(profile, None));
        }
    }
}

/// Two policies that work against each other.
struct Contradiction {
    policies: [Policy; 2],
    message: String,
    help: &'static str,
}

impl Contradiction {
    /// `recorded` is the publisher in a bag, whose policies have no locations. `None` if there is
    /// nothing to point at.
    fn describe(self, profile: &Profile, recorded: Option<&Port>) -> Option<Diagnostic> {
        let message = match recorded {
            Some(port) => format!("on `{}`, {}", port.id, self.message),
            None => self.message,
        };
        let settings = self
            .policies
            .iter()
            .filter_map(|&policy| profile.set_at(policy));
        let mut spans = settings.chain(recorded.map(|port| port.span));

        let mut diagnostic = RULE.at(spans.next()?, message).help(self.help);
        for span in spans {
            diagnostic = diagnostic.label(span, "");
        }
        Some(diagnostic)
    }
}

fn contradictions(qos: &Qos) -> Vec<Contradiction> {
    let mut found = Vec::new();
    if qos.is(Kind::BestEffort) && qos.is(Kind::TransientLocal) {
        let message = "`best_effort` does not make sure that a late joiner gets \
                       what `transient_local` keeps for it";
        found.push(Contradiction {
            policies: [Policy::Durability, Policy::Reliability],
            message: message.into(),
            help: "use `reliability: reliable`, or `durability: volatile`",
        });
    }

    if let Some(lifespan) = qos.duration(Policy::Lifespan)
        && let Some(deadline) = qos.duration(Policy::Deadline)
        && lifespan < deadline
    {
        let message = format!(
            "a message expires after its lifespan of {}, before the deadline of {} for the next",
            duration_text(lifespan),
            duration_text(deadline)
        );
        found.push(Contradiction {
            policies: [Policy::Lifespan, Policy::Deadline],
            message,
            help: "make the lifespan at least as long as the deadline",
        });
    }
    found
}

pub fn check_periods(analysis: &Analysis, report: &mut Report) {
    for (id, channel) in analysis.topic_endpoints(Role::Publisher) {
        let port = analysis.graph.port(id);
        let is_recorded = analysis.node(id).is_recorded();

        // A bag's profiles are in no library, so `check_profiles` has not seen them.
        if is_recorded {
            for contradiction in contradictions(&port.profile.qos) {
                let diagnostic = contradiction.describe(&port.profile, Some(port));
                report.add_all(diagnostic.map(|found| found.on_endpoints([id])));
            }
        }

        report.add_all(expires_while_latched(analysis, id));

        // A bag does not say how several publishers share a rate.
        if is_recorded && channel.providers.len() > 1 {
            continue;
        }
        report.add_all(too_slow_for(Policy::Deadline, analysis, id));
        if port.profile.qos.is(Kind::ManualByTopic) {
            report.add_all(too_slow_for(Policy::Lease, analysis, id));
        }
    }

    retransmission::check(analysis, report);
}

/// A diagnostic if the only message of a latched publisher has a lifespan.
fn expires_while_latched(analysis: &Analysis, publisher: EndpointId) -> Option<Diagnostic> {
    let port = analysis.graph.port(publisher);
    let topic = analysis.name(publisher);
    let lifespan = port.profile.qos.duration(Policy::Lifespan)?;

    let is_published_once = match port.rate {
        Some(rate) => rate == Rate::Once,
        None => matches!(last_segment(topic), "tf_static" | "robot_description"),
    };
    if !is_published_once || !port.profile.qos.is(Kind::TransientLocal) {
        return None;
    }

    let message = format!(
        "{} publishes `{topic}` once, and after its lifespan of {} a late joiner gets nothing",
        analysis.node(publisher),
        duration_text(lifespan)
    );
    let diagnostic = RULE
        .at(port.span, message)
        .maybe_label(
            port.profile.set_at(Policy::Lifespan),
            "the lifespan is set here",
        )
        .help("leave the lifespan out, so that `transient_local` keeps the message")
        .on_endpoints([publisher]);
    Some(diagnostic)
}

/// A diagnostic if the publisher's period is above the duration of `policy`.
fn too_slow_for(policy: Policy, analysis: &Analysis, publisher: EndpointId) -> Option<Diagnostic> {
    let port = analysis.graph.port(publisher);
    let limit = port.profile.qos.duration(policy)?;
    let hertz = analysis
        .rate(publisher)
        .known()
        .filter(|&hertz| hertz > 0.0)?;
    if !exceeds(1.0 / hertz, limit.as_secs_f64()) {
        return None;
    }

    let period = Dimension::Time.format_rounded(1.0 / hertz);
    let name = policy.name();
    let message = format!(
        "{} publishes `{}` every {period}, above its {name} of {}",
        analysis.node(publisher),
        analysis.name(publisher),
        duration_text(limit)
    );
    let diagnostic = RULE
        .at(port.span, message)
        .primary_label(format!("every {period}"))
        .maybe_label(
            port.profile.set_at(policy),
            format!("the {name} is set here"),
        )
        .help(format!(
            "publish more often, or make the {name} longer than {period}"
        ))
        .on_endpoints([publisher]);
    Some(diagnostic)
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "`/gps` publishes `/fix` every 1 s, above its deadline of 500 ms";
        assert_eq!(messages(&RULE, example(&RULE)), [expected]);
    }

    #[test]
    fn a_period_equal_to_the_deadline_is_fine() {
        let model = example(&RULE).replace("1 Hz", "2 Hz");
        assert!(messages(&RULE, &model).is_empty());
    }

    #[test]
    fn a_lifespan_ends_what_is_latched_once() {
        let model = "
            node Maps { publish map: nav_msgs/OccupancyGrid { qos: latched { lifespan: 5 s }, rate: once } }
            system Robot { instance maps: Maps }";
        let expected = "`/maps` publishes `/map` once, and after its lifespan of 5 s a late joiner gets nothing";

        assert_eq!(messages(&RULE, model), [expected]);
        assert!(messages(&RULE, &model.replace("once", "1 Hz")).is_empty());
    }
}
