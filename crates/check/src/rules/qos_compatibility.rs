use crate::{Analysis, Report};
use roswright_model::channel::{Channel, ChannelKind, EndpointId};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::origin::Origin;
use roswright_model::qos::{Policy, Verdict, weakest_offer};
use roswright_model::source::Span;
use rustc_hash::FxHashMap;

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
const MOST_PER_CHANNEL: usize = 100;

pub fn check(analysis: &Analysis, report: &mut Report) {
    let graph = analysis.graph;
    for channel in analysis
        .channels
        .checked()
        .filter(|channel| channel.is_connected())
    {
        let weakest = weakest_offer(channel.providers.iter().map(|&id| graph.qos(id)));
        let all_match = channel
            .users
            .iter()
            .all(|&id| weakest.judge(graph.qos(id)) == Verdict::Compatible);
        if !all_match || channel.kind != ChannelKind::Topic {
            check_pairs(
                analysis,
                channel,
                Verdict::Incompatible,
                &QOS_INCOMPATIBLE,
                report,
            );
            check_pairs(
                analysis,
                channel,
                Verdict::Maybe,
                &QOS_MAYBE_INCOMPATIBLE,
                report,
            );
        }
    }
}

/// Endpoints of one declaration are judged together, and each distinct QoS once.
fn check_pairs(
    analysis: &Analysis,
    channel: &Channel,
    wanted: Verdict,
    rule: &'static Rule,
    report: &mut Report,
) {
    let graph = analysis.graph;
    let group = |endpoints: &[EndpointId]| {
        let mut kept: Vec<EndpointId> = endpoints
            .iter()
            .copied()
            .filter(|id| !report.allows(rule, id.node))
            .collect();
        let mut first = FxHashMap::default();
        kept.iter().for_each(|&id| {
            _ = first
                .entry(std::ptr::from_ref(graph.port(id)))
                .or_insert(id)
        });
        kept.sort_by_cached_key(|&id| first[&std::ptr::from_ref(graph.port(id))]);
        kept.chunk_by(|&a, &b| std::ptr::eq(graph.port(a), graph.port(b)))
            .map(Vec::from)
            .collect::<Vec<_>>()
    };
    let (providers, users) = (group(&channel.providers), group(&channel.users));
    let verdict =
        |provider: EndpointId, user: EndpointId| match (graph.qos(provider), graph.qos(user)) {
            // Ends of different types are left to `type-mismatch`.
            _ if graph.port(provider).type_name != graph.port(user).type_name => {
                Verdict::Compatible
            }
            (offer, request) if channel.kind == ChannelKind::Topic => offer.judge(request),
            (server, client) => server.judge(client).max(client.judge(server)),
        };
    let mut matching = rustc_hash::FxHashSet::default();
    let mut found = Vec::new();
    for user in &users {
        let request = (graph.qos(user[0]), &graph.port(user[0]).type_name);
        if found.len() > MOST_PER_CHANNEL || matching.contains(&request) {
            continue;
        }
        let before = found.len();
        let clashing = providers
            .iter()
            .filter(|provider| verdict(provider[0], user[0]) == wanted);
        found.extend(
            clashing
                .take(MOST_PER_CHANNEL + 1)
                .map(|provider| (provider, user)),
        );
        matching.extend((found.len() == before).then_some(request));
    }
    for (position, (providers, users)) in found.iter().enumerate().take(MOST_PER_CHANNEL) {
        let diagnostic = describe(analysis, providers, users, wanted, rule);
        report.add(
            match position + 1 == MOST_PER_CHANNEL && found.len() > MOST_PER_CHANNEL {
                true => diagnostic.note(format!(
                    "`{}` has more such pairs than the {MOST_PER_CHANNEL} that are shown",
                    channel.name
                )),
                false => diagnostic,
            },
        );
    }
}

fn describe(
    analysis: &Analysis,
    providers: &[EndpointId],
    users: &[EndpointId],
    verdict: Verdict,
    rule: &'static Rule,
) -> Diagnostic {
    let (provider, user) = (
        analysis.graph.port(providers[0]),
        analysis.graph.port(users[0]),
    );
    let (offer, request) = (&provider.profile, &user.profile);
    let clashes = |policy: &Policy| {
        let replies = if user.role.is_topic() {
            Verdict::Compatible
        } else {
            policy.judge(&request.qos, &offer.qos)
        };
        policy.judge(&offer.qos, &request.qos).max(replies) == verdict
    };
    let policies: Vec<Policy> = Policy::negotiated().filter(clashes).collect();
    let (offered, requested) = (
        offer.qos.describe(&policies),
        request.qos.describe(&policies),
    );
    let outcome = match (user.role.is_topic(), verdict == Verdict::Maybe) {
        (true, false) => "will not receive",
        (true, true) => "may not receive",
        (false, false) => "will not get replies on",
        (false, true) => "may not get replies on",
    };
    let (name, from, to) = (
        analysis.name(users[0]),
        analysis.list_owners(providers),
        analysis.list_owners(users),
    );
    let (provider_noun, user_noun) = (provider.role.noun(), user.role.noun());
    let mut diagnostic = rule
        .at(
            user.span,
            format!(
                "{to} {outcome} `{name}` from {from}: {requested} is requested, and {offered} is offered"
            ),
        )
        .here(format!("this {user_noun} requests {requested}"))
        .label(provider.span, format!("this {provider_noun} offers {offered}"))
        .help(format!("give the {user_noun} {offered}, or the {provider_noun} {requested}"))
        .on_endpoints(users.iter().chain(providers).copied());
    for (profile, side) in [(request, "request"), (offer, "offer")] {
        // In source code, a policy is often set in the very call that makes the endpoint.
        let is_apart = |span: &Span| {
            ![user, provider]
                .iter()
                .any(|port| port.origin == Origin::Source && port.span.contains(*span))
        };
        for span in policies
            .iter()
            .filter_map(|&policy| profile.set_at(policy))
            .filter(is_apart)
        {
            diagnostic = diagnostic.label(span, format!("the {side} is set here"));
        }
    }
    match verdict {
        Verdict::Maybe => diagnostic.help("replace `system_default` by the value that you mean"),
        _ => diagnostic,
    }
}
