//! An endpoint in source code that has no partner. That alone proves nothing, so it is a warning only where
//! another endpoint without a partner was most likely meant.

use super::no_provider::missing_provider;
use super::{lifecycle, servers};
use crate::{Analysis, Report};
use roswright_model::channel::{Channel, EndpointId};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::graph::Node;
use roswright_model::names::last_segment;
use roswright_model::node_type::Port;
use roswright_model::origin::Origin;
use roswright_model::words::{is_slip, typo_of};
use rustc_hash::FxHashMap;

/// More unused channels of one type are not compared, so that a large system stays linear.
const MAX_CANDIDATES: usize = 64;

/// Returns the providers that were meant.
pub fn check(analysis: &Analysis, report: &mut Report) -> Vec<EndpointId> {
    let graph = analysis.graph;
    let type_of = |channel: &Channel| {
        channel
            .endpoints()
            .find_map(|id| graph.port(id).type_name())
    };
    let mut by_type: FxHashMap<&str, Vec<&Channel>> = FxHashMap::default();
    for channel in analysis.channels.checked() {
        if let Some(type_name) = type_of(channel) {
            by_type.entry(type_name).or_default().push(channel);
        }
    }

    let built_in = servers::built_in(analysis);
    let mut meant = Vec::new();
    for unserved in analysis
        .channels
        .checked()
        .filter(|channel| channel.providers.is_empty())
    {
        let Some(&user) = unserved
            .users
            .iter()
            .find(|&&id| graph.port(id).origin >= Origin::Source)
        else {
            continue;
        };

        if built_in.contains(unserved.name) || lifecycle::is_judged_call(graph, user) {
            continue;
        }

        let same_type = type_of(unserved)
            .and_then(|name| by_type.get(name))
            .map_or(&[][..], Vec::as_slice);
        let partner = likely_partner(analysis, user, unserved, same_type)
            .filter(|_| !may_be_explained(analysis, user, unserved));

        let found = missing_provider(analysis, user, unserved);
        match partner {
            Some(near) => {
                meant.extend(&near.providers);
                report.add(with_evidence(found, analysis, user, near));
            }
            None if graph.is_partial => {}
            None => report.add(Diagnostic {
                severity: Severity::Note,
                help: None,
                ..found
            }),
        }
    }
    meant
}

/// An unused provider of the same type, with a near name or with a type that the workspace has for these two alone.
fn likely_partner<'c, 'g>(
    analysis: &Analysis,
    user: EndpointId,
    unserved: &Channel,
    same_type: &[&'c Channel<'g>],
) -> Option<&'c Channel<'g>> {
    let graph = analysis.graph;
    let is_unused = |other: &&Channel| {
        let is_certain_in_other_node = |id: &EndpointId| {
            graph.port(*id).certain && unserved.users.iter().all(|user| user.node != id.node)
        };
        other.users.is_empty()
            && other.domain == unserved.domain
            && other.providers.iter().all(is_certain_in_other_node)
    };
    let mut candidates = same_type
        .iter()
        .copied()
        .filter(is_unused)
        .take(MAX_CANDIDATES);

    let package = graph.port(user).type_name()?.split('/').next()?;
    let is_private_type =
        same_type.len() == 2 && analysis.library.workspace_packages.contains(package);
    let is_stock = graph.port(user).origin == Origin::Catalogue;
    candidates.find(|other| {
        graph.port(user).certain
            && (is_private_type || are_near(unserved.name, other.name, is_stock))
    })
}

/// A typo, another separator, or a part more or less at one end.
fn are_near(name: &str, other: &str, is_stock: bool) -> bool {
    let without_separators = |name: &str| name.replace(['/', '_'], "").to_lowercase();
    let digits = |name: &str| name.replace(|letter: char| !letter.is_ascii_digit(), "");

    // Stock programs choose names that are two letters apart, such as `local_costmap` and `global_costmap`.
    let is_typo = typo_of(name, [other]).is_some()
        && (!is_stock || is_slip(name, other))
        && digits(name) == digits(other)
        && last_segment(name).len().max(last_segment(other).len()) > 3;

    let extends = |long: &str, short: &str| {
        long.ends_with(short) || long.strip_suffix(last_segment(long)) == Some(&format!("{short}/"))
    };
    is_typo
        || without_separators(name) == without_separators(other)
        || extends(name, other)
        || extends(other, name)
}

/// Whether a node that is not fully known shows a sign of providing this name.
fn may_be_explained(analysis: &Analysis, user: EndpointId, unserved: &Channel) -> bool {
    let port = analysis.graph.port(user);
    let may_provide = |node: &Node| {
        let has_unknown_endpoints = node.definition.unknown_endpoints.is_some();
        has_unnamed_provider(node, port) || (has_unknown_endpoints && mentions(node, unserved.name))
    };

    let mut nodes = analysis.graph.nodes.iter().enumerate();
    nodes.any(|(index, node)| index != user.node && may_provide(node))
}

/// Whether the node has a publisher or server of unknown name, whose type could fit `user`.
fn has_unnamed_provider(node: &Node, user: &Port) -> bool {
    let mut ports = node.definition.ports.iter().zip(&node.endpoints);
    ports.any(|(port, endpoint)| {
        let may_fit = port.type_name.is_none() || port.type_name == user.type_name;
        endpoint.name.is_none() && port.role.provides() && may_fit
    })
}

/// Whether a remap or a parameter of the node holds the name, or the name is private to the node.
fn mentions(node: &Node, name: &str) -> bool {
    let is_name = |text: &str| text.trim_start_matches('/') == name.trim_start_matches('/');
    let is_below = |node_name: &str| name.starts_with(&format!("{node_name}/"));
    let mut values = node
        .assignments
        .iter()
        .flat_map(|given| given.value.items());

    node.remaps.iter().any(|remap| remap.to == name)
        || values.any(|value| value.text().is_some_and(is_name))
        || node.full_name().is_some_and(is_below)
}

fn with_evidence(
    mut found: Diagnostic,
    analysis: &Analysis,
    user: EndpointId,
    near: &Channel,
) -> Diagnostic {
    let graph = analysis.graph;
    let provider = near.providers[0];
    let verb = if graph.port(provider).role.is_topic() {
        "publishes"
    } else {
        "serves"
    };
    found = found.label(
        graph.port(provider).span,
        format!(
            "{} {verb} `{}`, which nothing uses",
            analysis.node(provider),
            near.name
        ),
    );

    for id in [user, provider] {
        let written = analysis.node(id).written_name(graph.port(id));
        found = found.maybe_label(
            written
                .map(|name| name.span)
                .filter(|span| *span != graph.port(id).span),
            "this parameter gives the name",
        );
    }
    found.help(format!(
        "did you mean `{}`? Correct one of the names, or remap it in the launch file",
        near.name
    ))
}
