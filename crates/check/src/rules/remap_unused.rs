use crate::{Analysis, Report};
use roswright_model::diagnostic::{Rule, Severity};
use rustc_hash::FxHashSet;

pub static RULE: Rule = Rule {
    name: "remap-unused",
    severity: Severity::Note,
    summary: "A remap matches no endpoint of its node",
    explanation: r#"ROS ignores such a remap in silence. Its left side must be the name as the node writes it.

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
                .filter(|remap| is_opaque || matched.contains(&*remap.from))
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
            report.add(unused.suggest(&remap.from, names).on_nodes([index]));
        }
    }
}
