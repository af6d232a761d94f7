use crate::{Analysis, Report};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::Node;
use roswright_model::names::{Remap, is_plumbing, last_segment};
use rustc_hash::FxHashSet;

pub static RULE: Rule = Rule {
    name: "remap-unused",
    severity: Severity::Note,
    summary: "A remap matches no endpoint of its node",
    explanation: r#"ROS ignores such a remap in silence. Its left side must be the name as the node writes it. It is a warning
where the node's source is fully understood, and no branch of it holds that name.

```rw
node Lidar { publish scan: sensor_msgs/LaserScan }
system Robot { instance lidar: Lidar { remap: { scna: "/front/scan" } } }
```"#,
};

pub fn check(analysis: &Analysis, report: &mut Report) {
    let nodes = analysis
        .graph
        .nodes
        .iter()
        .enumerate()
        .filter(|(_, node)| !node.remaps.is_empty());
    // A remap on a subsystem need match only one node in it.
    let mut used = FxHashSet::default();
    for (_, node) in nodes.clone() {
        let matched: FxHashSet<&str> = node
            .endpoints
            .iter()
            .filter_map(|e| Some(&*node.remaps[e.remap? as usize].from))
            .collect();
        let is_opaque = !node.is_complete() || node.endpoints.is_empty();
        used.extend(
            node.remaps
                .iter()
                .filter(|remap| {
                    is_opaque || matched.contains(&*remap.from) || may_be_idle(node, remap)
                })
                .map(|remap| remap.span),
        );
    }
    for (index, node) in nodes {
        for remap in node.remaps.iter().filter(|remap| used.insert(remap.span)) {
            let names = node.endpoints.iter().filter_map(|endpoint| endpoint.name());
            let unused = RULE.at(
                remap.span,
                format!(
                    "{node} has no endpoint named `{}`, so this remap does nothing",
                    remap.from
                ),
            );
            let severity = if node.is_from_source() {
                Severity::Warning
            } else {
                Severity::Note
            };
            report.add(Diagnostic {
                severity,
                ..unused.suggest(&remap.from, names).on_nodes([index])
            });
        }
    }
}

/// Launch files remap ROS's own topics for every node alike, and other values may switch an endpoint on.
fn may_be_idle(node: &Node, remap: &Remap) -> bool {
    let last = last_segment(&remap.from);
    let is_common = matches!(last, "tf" | "tf_static" | "clock" | "diagnostics")
        || is_plumbing(&remap.from, "");
    let is_dormant = node
        .definition
        .dormant_names
        .iter()
        .any(|name| last_segment(name) == last);
    node.is_from_source() && (is_common || is_dormant || remap.from == remap.to)
}
