//! Endpoints that DDS will not connect, because the offered QoS is below the requested one.

use crate::{Analysis, Report};
use roswright_model::channel::{Channel, ChannelKind, EndpointId};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::Graph;
use roswright_model::node_type::Port;
use roswright_model::origin::Origin;
use roswright_model::qos::{Policy, Qos, Verdict, weakest_offer};
use roswright_model::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

pub static QOS_INCOMPATIBLE: Rule = Rule {
    name: "qos-incompatible",
    severity: Severity::Error,
    summary: "Two ends of a topic or service will not match",
    explanation: r#"DDS connects a publisher and a subscription only if the publisher offers at least what the subscription
requests. Otherwise no message arrives, and no call fails.

| Policy | No match when the offer is | and the request is |
|---|---|---|
| `reliability` | `best_effort` | `reliable` |
| `durability` | `volatile` | `transient_local` |
| `liveliness` | `automatic` | `manual_by_topic` |
| `deadline`, `lease` | longer, or not set | shorter |

A server and its client each send and receive, so they must agree on all five.

```rw
node Lidar { publish scan: sensor_msgs/LaserScan { qos: sensor_data } }
node Mapper { subscribe scan: sensor_msgs/LaserScan }
system Robot { instance lidar: Lidar, instance mapper: Mapper }
```"#,
};

pub static QOS_MAYBE_INCOMPATIBLE: Rule = Rule {
    name: "qos-maybe-incompatible",
    severity: Severity::Warning,
    summary: "Whether two ends match depends on a `system_default` policy",
    explanation: r#"The middleware and its configuration decide what `system_default` means, so these ends may match on one
machine and not on another. Set the policy.

```rw
node Lidar { publish scan: sensor_msgs/LaserScan { qos: system_default } }
node Mapper { subscribe scan: sensor_msgs/LaserScan }
system Robot { instance lidar: Lidar, instance mapper: Mapper }
```"#,
};

/// One topic gives no more diagnostics of each rule, so that a large one stays linear.
const MAX_PER_CHANNEL: usize = 100;

pub fn check(analysis: &Analysis, report: &mut Report) {
    for channel in analysis.channels.checked() {
        if channel.is_connected() && !is_plainly_compatible(analysis.graph, channel) {
            check_pairs(analysis, channel, Verdict::Incompatible, report);
            check_pairs(analysis, channel, Verdict::Maybe, report);
        }
    }
}

/// Clears most topics in linear time, by judging each request against the weakest offer.
fn is_plainly_compatible(graph: &Graph, channel: &Channel) -> bool {
    let weakest = weakest_offer(channel.providers.iter().map(|&id| graph.qos(id)));
    let is_met = |&user: &EndpointId| weakest.judge(graph.qos(user)) == Verdict::Compatible;
    channel.kind == ChannelKind::Topic && channel.users.iter().all(is_met)
}

fn rule_for(verdict: Verdict) -> &'static Rule {
    if verdict == Verdict::Maybe {
        &QOS_MAYBE_INCOMPATIBLE
    } else {
        &QOS_INCOMPATIBLE
    }
}

/// Two declarations that do not match, each with all its endpoints.
struct Clash<'a> {
    providers: &'a [EndpointId],
    users: &'a [EndpointId],
}

/// Reports the pairs of endpoints that get the `wanted` verdict.
fn check_pairs(analysis: &Analysis, channel: &Channel, wanted: Verdict, report: &mut Report) {
    let graph = analysis.graph;
    let is_checked = |id: &EndpointId| !report.allows(rule_for(wanted), id.node);
    let provider_groups =
        by_declaration(graph, channel.providers.iter().copied().filter(is_checked));
    let user_groups = by_declaration(graph, channel.users.iter().copied().filter(is_checked));

    // One clash more than is shown is collected, to know whether there are more.
    let mut clashes = Vec::new();
    let mut met_requests = FxHashSet::default();
    for users in &user_groups {
        let user = graph.port(users[0]);
        let request = (&user.profile.qos, &user.type_name);
        if clashes.len() > MAX_PER_CHANNEL || met_requests.contains(&request) {
            continue;
        }

        let count_before = clashes.len();
        let clashing = provider_groups
            .iter()
            .filter(|providers| judge_pair(graph.port(providers[0]), user) == wanted)
            .filter(|providers| !is_own_echo(graph, providers, users));
        for providers in clashing.take(MAX_PER_CHANNEL + 1) {
            clashes.push(Clash { providers, users });
        }

        // What one node is spared, another with the same request may not be.
        if clashes.len() == count_before && user.origin != Origin::Catalogue {
            met_requests.insert(request);
        }
    }

    for (index, clash) in clashes.iter().take(MAX_PER_CHANNEL).enumerate() {
        let mut diagnostic = describe(analysis, clash, wanted);
        if index + 1 == MAX_PER_CHANNEL && clashes.len() > MAX_PER_CHANNEL {
            diagnostic = diagnostic.note(format!(
                "`{}` has more such pairs than the {MAX_PER_CHANNEL} that are shown",
                channel.name
            ));
        }
        report.add(diagnostic);
    }
}

/// Whether one catalogue node is both ends. A two-way bridge ignores what it publishes, so the QoS need not match.
fn is_own_echo(graph: &Graph, providers: &[EndpointId], users: &[EndpointId]) -> bool {
    let [provider] = providers else { return false };
    let [user] = users else { return false };
    provider.node == user.node && graph.port(*user).origin == Origin::Catalogue
}

/// Groups the endpoints that instances of one node type get from one port, in order of appearance.
fn by_declaration(
    graph: &Graph,
    endpoints: impl Iterator<Item = EndpointId>,
) -> Vec<Vec<EndpointId>> {
    let mut groups: Vec<Vec<EndpointId>> = Vec::new();
    let mut group_of_port = FxHashMap::default();

    for id in endpoints {
        let port = std::ptr::from_ref(graph.port(id));
        let index = *group_of_port.entry(port).or_insert(groups.len());
        match groups.get_mut(index) {
            Some(group) => group.push(id),
            None => groups.push(vec![id]),
        }
    }
    groups
}

fn judge_pair(provider: &Port, user: &Port) -> Verdict {
    // Endpoints of different types are left to `type-mismatch`.
    if provider.type_name != user.type_name {
        return Verdict::Compatible;
    }
    judge_connection(provider, user, Qos::judge)
}

/// Applies `judge` to an offer and a request. A server and its client each offer and request.
fn judge_connection(
    provider: &Port,
    user: &Port,
    judge: impl Fn(&Qos, &Qos) -> Verdict,
) -> Verdict {
    let verdict = judge(&provider.profile.qos, &user.profile.qos);
    if user.role.is_topic() {
        return verdict;
    }
    verdict.max(judge(&user.profile.qos, &provider.profile.qos))
}

fn describe(analysis: &Analysis, clash: &Clash, verdict: Verdict) -> Diagnostic {
    let provider = analysis.graph.port(clash.providers[0]);
    let user = analysis.graph.port(clash.users[0]);
    let is_cause = |policy: &Policy| {
        judge_connection(provider, user, |offer, request| {
            policy.judge(offer, request)
        }) == verdict
    };
    let policies: Vec<Policy> = Policy::negotiated().filter(is_cause).collect();
    let offered = provider.profile.qos.describe(&policies);
    let requested = user.profile.qos.describe(&policies);

    let modal = if verdict == Verdict::Maybe {
        "may"
    } else {
        "will"
    };
    let verb = if user.role.is_topic() {
        "receive"
    } else {
        "get replies on"
    };
    let message = format!(
        "{} {modal} not {verb} `{}` from {}: {requested} is requested, and {offered} is offered",
        analysis.list_owners(clash.users),
        analysis.name(clash.users[0]),
        analysis.list_owners(clash.providers)
    );

    let provider_noun = provider.role.noun();
    let user_noun = user.role.noun();
    let help = if verdict == Verdict::Maybe {
        "replace `system_default` by the value that you mean".into()
    } else {
        format!("give the {user_noun} {offered}, or the {provider_noun} {requested}")
    };

    let diagnostic = rule_for(verdict)
        .at(user.span, message)
        .primary_label(format!("this {user_noun} requests {requested}"))
        .label(
            provider.span,
            format!("this {provider_noun} offers {offered}"),
        )
        .help(help)
        .on_endpoints(clash.users.iter().chain(clash.providers).copied());
    label_settings(diagnostic, &policies, provider, user)
}

/// Points at where each side sets the policies.
fn label_settings(
    mut diagnostic: Diagnostic,
    policies: &[Policy],
    provider: &Port,
    user: &Port,
) -> Diagnostic {
    // In source code, a policy is often set in the very call that makes the endpoint.
    let is_in_call =
        |port: &Port, span: Span| port.origin >= Origin::Source && port.span.contains(span);

    for (port, side) in [(user, "request"), (provider, "offer")] {
        for span in policies
            .iter()
            .filter_map(|&policy| port.profile.set_at(policy))
        {
            if !is_in_call(user, span) && !is_in_call(provider, span) {
                diagnostic = diagnostic.label(span, format!("the {side} is set here"));
            }
        }
    }
    diagnostic
}

#[cfg(test)]
mod tests {
    use super::QOS_INCOMPATIBLE;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "`/mapper` will not receive `/scan` from `/lidar`: `reliability: reliable` is requested, and `reliability: best_effort` is offered";
        assert_eq!(
            messages(&QOS_INCOMPATIBLE, example(&QOS_INCOMPATIBLE)),
            [expected]
        );
    }

    #[test]
    fn a_stronger_offer_is_fine() {
        let model = example(&QOS_INCOMPATIBLE).replace("sensor_data", "latched");
        assert!(messages(&QOS_INCOMPATIBLE, &model).is_empty());
    }
}
