//! Remaps that change nothing.

use crate::{Analysis, Report};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::{Endpoint, Node};
use roswright_model::names::{Remap, is_infrastructure, last_segment};
use roswright_model::origin::Origin;
use roswright_model::source::Span;
use roswright_model::words::slip_of;
use rustc_hash::FxHashSet;

pub static RULE: Rule = Rule {
    name: "remap-unused",
    severity: Severity::Note,
    summary: "A remap matches no endpoint of its node",
    explanation: r#"ROS ignores such a remap in silence. Its left side must be the name as the node writes it. It is a warning
where the node's source is fully understood, and no branch of it holds that name, or where it is one letter from
the name of an endpoint.

```rw
node Lidar { publish scan: sensor_msgs/LaserScan }
system Robot { instance lidar: Lidar { remap: { scna: "/front/scan" } } }
```"#,
};

pub fn check(analysis: &Analysis, report: &mut Report) {
    let nodes = &analysis.graph.nodes;

    // Remaps that are used, or reported already. One on a subsystem need match only one node in it.
    let mut settled: FxHashSet<Span> = nodes.iter().flat_map(possibly_used).collect();

    // A container's remaps reach the helper nodes of its components too.
    let containers: FxHashSet<&str> = nodes
        .iter()
        .filter_map(|node| node.container.as_deref())
        .collect();
    let is_container = |node: &Node| {
        node.definition.package.as_deref() == Some("rclcpp_components")
            || node
                .full_name()
                .is_some_and(|name| containers.contains(name))
    };

    for (index, node) in nodes
        .iter()
        .enumerate()
        .filter(|(_, node)| !is_container(node))
    {
        for remap in &node.remaps {
            if settled.insert(remap.span) {
                report.add(describe(node, remap).on_nodes([index]));
            }
        }
    }
}

/// The locations of the node's remaps that match one of its endpoints, or might.
fn possibly_used(node: &Node) -> impl Iterator<Item = Span> {
    let has_unknown_endpoints = !node.is_complete() || node.endpoints.is_empty();
    let matched: FxHashSet<&str> = node
        .endpoints
        .iter()
        .filter_map(|endpoint| endpoint.remap)
        .map(|index| node.remaps[index as usize].from.as_str())
        .collect();

    node.remaps
        .iter()
        .filter(move |remap| {
            (has_unknown_endpoints && misspelt_name(node, remap).is_none())
                || matched.contains(remap.from.as_str())
                || is_harmless_if_unused(node, remap)
        })
        .map(|remap| remap.span)
}

fn describe(node: &Node, remap: &Remap) -> Diagnostic {
    let from = &remap.from;
    let message = format!("{node} has no endpoint named `{from}`, so this remap does nothing");
    let names = node.endpoints.iter().filter_map(|endpoint| endpoint.name());

    let mut diagnostic = RULE.at(remap.span, message).suggest(from, names);

    // The user's version of a program in the catalogue may have endpoints that ours lacks.
    let has_evidence = match node.definition.origin {
        Origin::Source => true,
        Origin::Catalogue => misspelt_name(node, remap).is_some(),
        Origin::Model | Origin::Description => false,
    };
    if has_evidence {
        diagnostic.severity = Severity::Warning;
    }
    diagnostic
}

/// The endpoint that the left side is a slip of, and that therefore keeps its name.
fn misspelt_name<'n>(node: &'n Node, remap: &Remap) -> Option<&'n str> {
    let endpoints = node.endpoints.iter();
    let not_remapped = endpoints.filter(|endpoint| endpoint.remap.is_none());
    slip_of(&remap.from, not_remapped.filter_map(Endpoint::name))
}

/// Launch files remap ROS's own topics for every node alike, and other values may switch an endpoint on.
fn is_harmless_if_unused(node: &Node, remap: &Remap) -> bool {
    let last = last_segment(&remap.from);
    let is_common = matches!(last, "tf" | "tf_static" | "clock" | "diagnostics")
        || is_infrastructure(&remap.from, "");
    let is_dormant = node
        .definition
        .dormant_names
        .iter()
        .any(|name| last_segment(name) == last);

    // `camera_info` follows a remapped image by itself, and launch files remap it all the same.
    let is_achieved = node
        .endpoints
        .iter()
        .any(|endpoint| endpoint.name() == Some(&remap.to));
    node.is_from_source() && (is_common || is_dormant || is_achieved || remap.from == remap.to)
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "`/lidar` has no endpoint named `/scna`, so this remap does nothing";
        assert_eq!(messages(&RULE, example(&RULE)), [expected]);
    }

    #[test]
    fn a_remap_that_matches_is_fine() {
        let model = example(&RULE).replace("scna", "scan");
        assert!(messages(&RULE, &model).is_empty());
    }
}
