use super::{MOST_LABELS, duplicate_node};
use crate::{Analysis, Report};
use roswright_model::diagnostic::{Rule, Severity};
use roswright_model::names::is_helper;
use roswright_model::words::count;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::sync::Arc;

pub static RULE: Rule = Rule {
    name: "detached-node",
    severity: Severity::Warning,
    summary: "A node, or a group of nodes, exchanges nothing with the rest of the system",
    explanation: r#"It takes processor time and gives nothing, and is often left over from an earlier design. The rest of the
system is the largest connected group in the node's domain. Copies of that group, as in a fleet, are
no fault, and neither is an external node that declares no endpoints, or a tool's own, such as `launch_ros_123`.

```rw
node Lidar { publish scan: sensor_msgs/LaserScan }
node Mapper { subscribe scan: sensor_msgs/LaserScan }
node OldMatcher { publish pose: geometry_msgs/Pose2D }
system Robot { instance lidar: Lidar, instance mapper: Mapper, instance matcher: OldMatcher }
```"#,
};

/// Gives the nodes that it found detached. `explained` are those with a fault that says why.
pub fn check(
    analysis: &Analysis,
    mut explained: FxHashSet<usize>,
    report: &mut Report,
) -> FxHashSet<usize> {
    let nodes = &analysis.graph.nodes;
    let duplicates = report
        .found()
        .filter(|found| std::ptr::eq(found.rule, &duplicate_node::RULE));
    explained.extend(duplicates.flat_map(|found| found.nodes.iter().copied()));
    let kinds = |group: &[usize]| {
        group
            .iter()
            .map(|&node| Arc::as_ptr(&nodes[node].definition))
            .collect::<FxHashSet<_>>()
    };
    let is_opaque = |node: usize| {
        let node = &nodes[node];
        node.is_recorded()
            || (node.definition.external && node.endpoints.is_empty())
            || node.full_name().is_some_and(is_helper)
    };
    let mut detached = FxHashSet::default();
    for groups in connected_groups(analysis).values() {
        let Some(rest) = groups
            .iter()
            .rev()
            .max_by_key(|group| group.len())
            .filter(|rest| rest.len() > 1)
        else {
            continue;
        };
        let kinds_of_rest = kinds(rest);
        for group in groups {
            if group
                .iter()
                .any(|&node| explained.contains(&node) || is_opaque(node))
                || kinds(group) == kinds_of_rest
            {
                continue;
            }
            let verb = if group.len() == 1 {
                "exchanges nothing"
            } else {
                "talk to each other, and exchange nothing"
            };
            let message = format!(
                "{} {verb} with the rest of the system",
                analysis.list_nodes(group.iter().copied())
            );
            let others = group[1..].iter().take(MOST_LABELS);
            let diagnostic = others
                .fold(RULE.at(nodes[group[0]].span, message), |so_far, &node| {
                    so_far.label(nodes[node].span, "")
                });
            let note = format!(
                "the rest is the {} around {}",
                count(rest.len(), "node"),
                nodes[rest[0]]
            );
            report.add(
                diagnostic
                    .note(note)
                    .help("connect it, or remove it")
                    .on_nodes(group.iter().copied()),
            );
            detached.extend(group);
        }
    }
    detached
}

/// For each domain, its groups of connected nodes, in the order of their first nodes.
fn connected_groups(analysis: &Analysis) -> BTreeMap<u32, Vec<Vec<usize>>> {
    let nodes = &analysis.graph.nodes;
    let mut leaders: Vec<usize> = (0..nodes.len()).collect();
    let leader = |leaders: &mut Vec<usize>, mut node: usize| {
        while leaders[node] != node {
            leaders[node] = leaders[leaders[node]];
            node = leaders[node];
        }
        node
    };
    for channel in analysis
        .channels
        .checked()
        .filter(|channel| channel.is_connected())
    {
        for id in channel.endpoints() {
            let (a, b) = (
                leader(&mut leaders, channel.providers[0].node),
                leader(&mut leaders, id.node),
            );
            leaders[a.max(b)] = a.min(b);
        }
    }
    let mut members: Vec<Vec<usize>> = vec![Vec::new(); nodes.len()];
    (0..nodes.len()).for_each(|node| members[leader(&mut leaders, node)].push(node));
    let mut domains: BTreeMap<u32, Vec<Vec<usize>>> = BTreeMap::new();
    for group in members.into_iter().filter(|group| !group.is_empty()) {
        domains
            .entry(nodes[group[0]].domain_id())
            .or_default()
            .push(group);
    }
    domains
}
