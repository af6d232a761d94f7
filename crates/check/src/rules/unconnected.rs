//! Endpoints without a partner. One wrong name leaves two of them, and often a detached node, so these
//! rules run together and name the cause once.

use super::near_names::{NearNames, suggest};
use super::no_provider::missing_provider;
use super::{detached_node, missed_partner, servers};
use crate::{Analysis, Report};
use roswright_model::channel::{Channel, ChannelKind, EndpointId};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::node_type::Purpose;
use roswright_model::origin::Origin;
use rustc_hash::FxHashSet;
use std::cell::LazyCell;

pub static NO_SUBSCRIBER: Rule = Rule {
    name: "no-subscriber",
    severity: Severity::Note,
    summary: "A publisher has no subscription",
    explanation: r#"This is normal for topics that people or tools read. Otherwise it is work that nobody uses.

```rw
node Lidar { publish scan: sensor_msgs/LaserScan }
system Robot { instance lidar: Lidar }
```"#,
};

pub static DOMAIN_MISMATCH: Rule = Rule {
    name: "domain-mismatch",
    severity: Severity::Error,
    summary: "The two ends of a topic or service are in different domains",
    explanation: r#"Nodes see each other only within one `ROS_DOMAIN_ID`. An instance without `domain` is in domain 0.

```rw
node Lidar { publish scan: sensor_msgs/LaserScan }
node Mapper { subscribe scan: sensor_msgs/LaserScan }
system Robot { instance lidar: Lidar { domain: 7 }, instance mapper: Mapper }
```"#,
};

pub fn check(analysis: &Analysis, report: &mut Report) {
    let meant_by_source = missed_partner::check(analysis, report);
    if analysis.graph.is_partial {
        return;
    }

    let mut explained = check_unserved(analysis, report);
    explained.extend(meant_by_source);

    let explained_nodes = explained.iter().map(|id| id.node).collect();
    let detached = detached_node::check(analysis, explained_nodes, report);

    for topic in analysis
        .channels
        .checked_topics()
        .filter(|topic| topic.users.is_empty())
    {
        for &id in &topic.providers {
            let has_other_cause = explained.contains(&id) || detached.contains(&id.node);

            // A stock program offers many topics, of which a robot uses a few.
            let is_stock = analysis.graph.port(id).origin == Origin::Catalogue;
            if !has_other_cause && !is_stock && !analysis.node(id).is_recorded() {
                report.add(no_subscriber(analysis, id));
            }
        }
    }
}

/// Reports subscriptions and clients without a provider. Returns them, and the providers that they
/// were probably meant to have.
fn check_unserved(analysis: &Analysis, report: &mut Report) -> FxHashSet<EndpointId> {
    let near_names = LazyCell::new(|| NearNames::new(analysis));
    let built_in_services = LazyCell::new(|| servers::built_in(analysis));
    let is_unserved = |channel: &&Channel| {
        channel.providers.is_empty()
            && !channel.is_infrastructure
            && !(channel.kind == ChannelKind::Service && built_in_services.contains(channel.name))
    };

    let mut explained = FxHashSet::default();
    let mut suggested = FxHashSet::default();
    for domains in analysis.channels.by_name() {
        for unserved in domains.iter().filter(is_unserved) {
            let in_other_domain = domains
                .iter()
                .filter(|other| !other.providers.is_empty())
                .min_by_key(|other| other.users.len());
            let meant = in_other_domain.or_else(|| near_names.find(unserved));

            explained.extend(&unserved.users);
            if let Some(meant) = meant
                && suggested.insert(std::ptr::from_ref(meant))
            {
                explained.extend(&meant.providers);
            }

            for &user in &unserved.users {
                if !has_other_transforms(analysis, user) {
                    report.add_all(match in_other_domain {
                        Some(other) => Some(domain_mismatch(analysis, user, other)),
                        None => unserved_in_model(analysis, user, unserved, meant),
                    });
                }
            }
        }
    }
    explained
}

/// `None` for an endpoint in source code, which `missed_partner` has judged.
fn unserved_in_model(
    analysis: &Analysis,
    user: EndpointId,
    unserved: &Channel,
    near: Option<&Channel>,
) -> Option<Diagnostic> {
    if analysis.graph.port(user).origin >= Origin::Source {
        return None;
    }

    let diagnostic = missing_provider(analysis, user, unserved);
    Some(match near {
        Some(near) => suggest(diagnostic, analysis, user, near),
        None => diagnostic,
    })
}

fn no_subscriber(analysis: &Analysis, publisher: EndpointId) -> Diagnostic {
    let topic = analysis.name(publisher);
    let node = analysis.node(publisher);
    let message = format!("nothing subscribes to `{topic}`, which {node} publishes");
    NO_SUBSCRIBER
        .at(analysis.graph.port(publisher).span, message)
        .on_endpoints([publisher])
}

/// A node's lookups listen to `/tf` and `/tf_static`, and need only one of them.
fn has_other_transforms(analysis: &Analysis, user: EndpointId) -> bool {
    let is_listener = |id| {
        matches!(
            analysis.graph.port(id).purpose,
            Purpose::TransformListener { .. }
        )
    };
    let mut siblings =
        (0..analysis.node(user).endpoints.len()).map(|port| EndpointId { port, ..user });
    is_listener(user)
        && siblings.any(|id| is_listener(id) && (id < user || !analysis.providers(id).is_empty()))
}

fn domain_mismatch(analysis: &Analysis, user: EndpointId, other: &Channel) -> Diagnostic {
    let node = analysis.node(user);
    let provider = analysis.node(other.providers[0]);
    let domain = node.domain_id();
    let message = format!(
        "{node} is in domain {domain}, and needs `{}` from {provider} in domain {}",
        other.name, other.domain
    );

    DOMAIN_MISMATCH
        .at(node.span, message)
        .primary_label(format!("in domain {domain}"))
        .label(provider.span, format!("in domain {}", other.domain))
        .help("put both in one domain, or add a bridge between the two")
        .on_endpoints([user, other.providers[0]])
}

#[cfg(test)]
mod tests {
    use super::DOMAIN_MISMATCH;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "`/mapper` is in domain 0, and needs `/scan` from `/lidar` in domain 7";
        assert_eq!(
            messages(&DOMAIN_MISMATCH, example(&DOMAIN_MISMATCH)),
            [expected]
        );
    }

    #[test]
    fn domain_zero_is_the_default() {
        let model = example(&DOMAIN_MISMATCH).replace("domain: 7", "domain: 0");
        assert!(messages(&DOMAIN_MISMATCH, &model).is_empty());
    }
}
