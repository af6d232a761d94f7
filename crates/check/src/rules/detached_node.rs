//! Nodes that are not connected to the rest of the system.

use super::{MAX_LABELS, duplicate_node, lifecycle};
use crate::{Analysis, Report};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::Node;
use roswright_model::names::is_helper;
use roswright_model::node_type::NodeType;
use roswright_model::origin::Origin;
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

/// Returns the nodes that it found detached. `explained` are those with a fault that says why.
pub fn check(
    analysis: &Analysis,
    mut explained: FxHashSet<usize>,
    report: &mut Report,
) -> FxHashSet<usize> {
    let nodes = &analysis.graph.nodes;
    for found in report
        .found()
        .filter(|found| found.rule.name == duplicate_node::RULE.name)
    {
        explained.extend(&found.nodes);
    }
    let is_excused = |&node: &usize| explained.contains(&node) || may_stand_alone(&nodes[node]);

    let mut detached = FxHashSet::default();
    for groups in connected_groups(analysis).values() {
        // Of groups of one size, the first counts as the rest of the system.
        let largest = groups.iter().rev().max_by_key(|group| group.len());
        let Some(rest) = largest.filter(|rest| rest.len() > 1) else {
            continue;
        };

        let types_of_rest = node_types(nodes, rest);
        for group in groups {
            if !group.iter().any(is_excused) && node_types(nodes, group) != types_of_rest {
                report.add(describe(analysis, group, rest));
                detached.extend(group);
            }
        }
    }
    detached
}

/// Whether its connections are unknown, or it belongs to a tool. A stock container or manager has none.
fn may_stand_alone(node: &Node) -> bool {
    node.is_recorded()
        || node.definition.origin == Origin::Catalogue
        || (node.definition.external && node.endpoints.is_empty())
        || node.full_name().is_some_and(is_helper)
}

fn node_types(nodes: &[Node], group: &[usize]) -> FxHashSet<*const NodeType> {
    group
        .iter()
        .map(|&node| Arc::as_ptr(&nodes[node].definition))
        .collect()
}

fn describe(analysis: &Analysis, group: &[usize], rest: &[usize]) -> Diagnostic {
    let nodes = &analysis.graph.nodes;
    let names = analysis.list_nodes(group.iter().copied());
    let verb = if group.len() == 1 {
        "exchanges nothing"
    } else {
        "talk to each other, and exchange nothing"
    };
    let message = format!("{names} {verb} with the rest of the system");

    let mut diagnostic = RULE.at(nodes[group[0]].span, message);
    for &node in group[1..].iter().take(MAX_LABELS) {
        diagnostic = diagnostic.label(nodes[node].span, "");
    }

    let size = count(rest.len(), "node");
    diagnostic
        .note(format!("the rest is the {size} around {}", nodes[rest[0]]))
        .help("connect it, or remove it")
        .on_nodes(group.iter().copied())
}

/// For each domain, its groups of connected nodes, in the order of their first nodes.
fn connected_groups(analysis: &Analysis) -> BTreeMap<u32, Vec<Vec<usize>>> {
    let nodes = &analysis.graph.nodes;
    let mut sets = UnionFind {
        parents: (0..nodes.len()).collect(),
    };
    for channel in analysis
        .channels
        .checked()
        .filter(|channel| channel.is_connected())
    {
        for id in channel.endpoints() {
            sets.join(channel.providers[0].node, id.node);
        }
    }
    for call in lifecycle::lifecycle_calls(analysis.graph) {
        sets.join(call.client.node, call.server);
    }

    let mut members = vec![Vec::new(); nodes.len()];
    for node in 0..nodes.len() {
        members[sets.root(node)].push(node);
    }

    let mut domains: BTreeMap<u32, Vec<Vec<usize>>> = BTreeMap::new();
    for group in members.into_iter().filter(|group| !group.is_empty()) {
        domains
            .entry(nodes[group[0]].domain_id())
            .or_default()
            .push(group);
    }
    domains
}

/// Disjoint sets of nodes. The root of a set is its first node.
struct UnionFind {
    parents: Vec<usize>,
}

impl UnionFind {
    fn root(&mut self, mut node: usize) -> usize {
        while self.parents[node] != node {
            // Path halving keeps the trees flat.
            self.parents[node] = self.parents[self.parents[node]];
            node = self.parents[node];
        }
        node
    }

    fn join(&mut self, a: usize, b: usize) {
        let a = self.root(a);
        let b = self.root(b);
        self.parents[a.max(b)] = a.min(b);
    }
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "`/matcher` exchanges nothing with the rest of the system";
        assert_eq!(messages(&RULE, example(&RULE)), [expected]);
    }

    #[test]
    fn a_node_in_another_domain_is_not_detached() {
        let model =
            example(&RULE).replace("matcher: OldMatcher", "matcher: OldMatcher { domain: 1 }");
        assert!(messages(&RULE, &model).is_empty());
    }
}
