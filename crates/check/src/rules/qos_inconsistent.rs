use super::exceeds;
use crate::{Analysis, Report};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::Library;
use roswright_model::node_type::{Port, Role};
use roswright_model::qos::Kind;
use roswright_model::qos::{Policy, Profile};
use roswright_model::source::Span;
use roswright_model::units::{Dimension, duration_text};

pub static RULE: Rule = Rule {
    name: "qos-inconsistent",
    severity: Severity::Warning,
    summary: "A QoS profile defeats itself",
    explanation: r#"- A publisher whose period is above its deadline misses every deadline.
- One whose period is above its lease, with `manual_by_topic`, is declared dead between its messages.
- With a lifespan below the deadline, a message expires before the next one is due.
- A best-effort endpoint does not repair losses, so with `transient_local` a late joiner may get nothing.

```rw
node Gps { publish fix: sensor_msgs/NavSatFix { qos: { deadline: 500 ms }, rate: 1 Hz } }
system Robot { instance gps: Gps }
```"#,
};

pub fn check_profiles(library: &Library, report: &mut Report) {
    let of_ports = library
        .node_types
        .iter()
        .flat_map(|node| &node.ports)
        .map(|port| &port.profile);
    for profile in library.profiles.iter().chain(of_ports) {
        contradictions(profile, None)
            .into_iter()
            .for_each(|found| report.add(found));
    }
}

/// `recorded` is the place and the name of a topic in a bag, whose policies have no places.
fn contradictions(profile: &Profile, recorded: Option<&Port>) -> Vec<Diagnostic> {
    let qos = &profile.qos;
    let mut found = Vec::new();
    let mut add = |policies: [Policy; 2], message: String, help: &str| {
        let mut places: Vec<Span> = policies
            .iter()
            .filter_map(|&policy| profile.set_at(policy))
            .collect();
        places.extend(recorded.map(|port| port.span));
        let message = recorded
            .map(|port| format!("on `{}`, {message}", port.id))
            .unwrap_or(message);
        let first = places
            .first()
            .map(|&span| RULE.at(span, message).help(help));
        found.extend(first.map(|first| {
            places[1..]
                .iter()
                .fold(first, |first, &span| first.label(span, ""))
        }));
    };
    if qos.is(Kind::BestEffort) && qos.is(Kind::TransientLocal) {
        let message = "`best_effort` does not make sure that a late joiner gets what `transient_local` keeps for it";
        add(
            [Policy::Durability, Policy::Reliability],
            message.into(),
            "use `reliability: reliable`, or `durability: volatile`",
        );
    }
    if let Some((lifespan, deadline)) = qos
        .duration(Policy::Lifespan)
        .zip(qos.duration(Policy::Deadline))
        .filter(|(l, d)| l < d)
    {
        let (lifespan, deadline) = (duration_text(lifespan), duration_text(deadline));
        let message = format!(
            "a message expires after its lifespan of {lifespan}, before the deadline of {deadline} for the next"
        );
        add(
            [Policy::Lifespan, Policy::Deadline],
            message,
            "make the lifespan at least as long as the deadline",
        );
    }
    found
}

pub fn check_periods(analysis: &Analysis, report: &mut Report) {
    for (id, channel) in analysis.topic_endpoints(Role::Publisher) {
        let (port, node) = (analysis.graph.port(id), analysis.node(id));
        if node.is_recorded() {
            contradictions(&port.profile, Some(port))
                .into_iter()
                .for_each(|found| report.add(found.on_endpoints([id])));
        }
        // A bag does not say how several publishers share a rate.
        let is_guessed = node.is_recorded() && channel.providers.len() > 1;
        let Some(hertz) = analysis
            .rate(id)
            .known()
            .filter(|&hertz| hertz > 0.0 && !is_guessed)
        else {
            continue;
        };
        let manual_lease = port
            .profile
            .qos
            .is(Kind::ManualByTopic)
            .then_some(Policy::Lease);
        for policy in std::iter::once(Policy::Deadline).chain(manual_lease) {
            let Some(limit) = port
                .profile
                .qos
                .duration(policy)
                .filter(|limit| exceeds(1.0 / hertz, limit.as_secs_f64()))
            else {
                continue;
            };
            let (period, name) = (Dimension::Time.rounded(1.0 / hertz), policy.name());
            let message = format!(
                "{node} publishes `{}` every {period}, above its {name} of {}",
                channel.name,
                duration_text(limit)
            );
            let diagnostic = RULE
                .at(port.span, message)
                .here(format!("every {period}"))
                .on_endpoints([id]);
            let diagnostic = diagnostic.help(format!(
                "publish more often, or make the {name} longer than {period}"
            ));
            report.add(diagnostic.maybe_label(
                port.profile.set_at(policy),
                format!("the {name} is set here"),
            ));
        }
    }
}
