//! Endpoints without a partner. One wrong name leaves two of them, and often a detached node, so these
//! rules run together and name the cause once.

use super::near_names::{NearNames, suggest};
use super::{detached_node, servers};
use crate::{Analysis, Report};
use roswright_model::channel::{Channel, ChannelKind, EndpointId};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::node_type::Purpose;
use roswright_model::origin::Origin;
use rustc_hash::FxHashSet;
use std::cell::LazyCell;

pub static NO_PUBLISHER: Rule = Rule {
    name: "no-publisher",
    severity: Severity::Warning,
    summary: "A subscription has no publisher",
    explanation: r#"Endpoints meet only when their full names are equal, after namespaces, `~` and remapping. If the publisher
runs outside the system, declare it as an `external node`, or give a bag that holds the topic as a
further source.

A launch file often starts only part of a robot. So for an endpoint in source code this is a note, unless an unused
publisher of the same type has a near name, or the workspace defines the type for these two alone.

```rw
node Lidar { publish scan: sensor_msgs/LaserScan }
node Mapper { subscribe scan: sensor_msgs/LaserScan }
system Robot { instance lidar: Lidar { namespace: "/front" }, instance mapper: Mapper }
```"#,
};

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
    let meant_by_source = super::missed_partner::check(analysis, report);
    if analysis.graph.partial {
        return;
    }
    let near_names = LazyCell::new(|| NearNames::new(analysis));
    let built_in = LazyCell::new(|| servers::built_in(analysis));
    // The endpoints at both ends of a connection that was meant and is not there.
    let mut explained: FxHashSet<EndpointId> = meant_by_source.into_iter().collect();
    let mut suggested = FxHashSet::default();
    for domains in analysis.channels.by_name() {
        for lonely in domains
            .iter()
            .filter(|channel| !channel.plumbing && channel.providers.is_empty())
        {
            if lonely.kind == ChannelKind::Service && built_in.contains(lonely.name) {
                continue;
            }
            let elsewhere = domains
                .iter()
                .filter(|other| !other.providers.is_empty())
                .min_by_key(|other| other.users.len());
            let is_judged_here =
                |user| elsewhere.is_some() || analysis.graph.port(user).origin != Origin::Source;
            let meant = elsewhere.or_else(|| near_names.find(lonely));
            explained.extend(&lonely.users);
            explained.extend(
                meant
                    .filter(|&meant| suggested.insert(std::ptr::from_ref(meant)))
                    .iter()
                    .flat_map(|meant| &meant.providers),
            );
            for &user in lonely
                .users
                .iter()
                .filter(|&&user| is_judged_here(user) && !has_other_transforms(analysis, user))
            {
                report.add(match (elsewhere, meant) {
                    (Some(other), _) => domain_mismatch(analysis, user, other),
                    (None, Some(near)) => suggest(
                        missing_partner(analysis, user, lonely),
                        analysis,
                        user,
                        near,
                    ),
                    (None, None) => missing_partner(analysis, user, lonely),
                });
            }
        }
    }
    let detached = detached_node::check(
        analysis,
        explained.iter().map(|id| id.node).collect(),
        report,
    );
    for channel in analysis
        .channels
        .checked_topics()
        .filter(|channel| channel.users.is_empty())
    {
        let is_news = |id: &&EndpointId| {
            !explained.contains(id)
                && !detached.contains(&id.node)
                && !analysis.node(**id).is_recorded()
        };
        for &id in channel.providers.iter().filter(is_news) {
            let message = format!(
                "nothing subscribes to `{}`, which {} publishes",
                channel.name,
                analysis.node(id)
            );
            report.add(
                NO_SUBSCRIBER
                    .at(analysis.graph.port(id).span, message)
                    .on_endpoints([id]),
            );
        }
    }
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

pub fn missing_partner(analysis: &Analysis, user: EndpointId, lonely: &Channel) -> Diagnostic {
    let (node, port, name) = (analysis.node(user), analysis.graph.port(user), lonely.name);
    let (rule, message) = match lonely.kind {
        ChannelKind::Topic => (
            &NO_PUBLISHER,
            format!("nothing publishes `{name}`, to which {node} subscribes"),
        ),
        kind => (
            &servers::NO_SERVER,
            format!(
                "nothing serves the {} `{name}`, which {node} calls",
                kind.noun()
            ),
        ),
    };
    let remap = analysis
        .graph
        .endpoint(user)
        .remap
        .map(|rule| node.remaps[rule as usize].span);
    rule.at(port.span, message)
        .here(format!("this resolves to `{name}`"))
        .maybe_label(remap, "it is remapped here")
        .help("add the node that provides it; one that exists already is an `external node`")
        .on_endpoints([user])
}

fn domain_mismatch(analysis: &Analysis, user: EndpointId, other: &Channel) -> Diagnostic {
    let (node, provider) = (analysis.node(user), analysis.node(other.providers[0]));
    let (own, name) = (node.domain_id(), other.name);
    DOMAIN_MISMATCH
        .at(
            node.span,
            format!(
                "{node} is in domain {own}, and needs `{name}` from {provider} in domain {}",
                other.domain
            ),
        )
        .here(format!("in domain {own}"))
        .label(provider.span, format!("in domain {}", other.domain))
        .help("put both in one domain, or add a bridge between the two")
        .on_endpoints([user, other.providers[0]])
}
