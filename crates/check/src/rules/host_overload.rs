use super::{MOST_LABELS, exceeds};
use crate::{Analysis, Report};
use roswright_model::diagnostic::{Rule, Severity};
use roswright_model::units::Dimension::Ratio;
use roswright_model::words::count;

pub static RULE: Rule = Rule {
    name: "host-overload",
    severity: Severity::Error,
    summary: "Callbacks need more than a host's cores, or than their executor's threads",
    explanation: r#"A callback's load is its rate times its worst `cost`. The callbacks of a node run one at a time unless it has
callback groups, so a node can fall behind on an idle host.

```rw
node Camera { publish image: sensor_msgs/Image { rate: 30 Hz } }
node Detector { subscribe image: sensor_msgs/Image { cost: 50 ms } }
system Robot { instance camera: Camera, instance detector: Detector }
```"#,
};

pub fn check(analysis: &Analysis, report: &mut Report) {
    let graph = analysis.graph;
    for load in analysis
        .budgets
        .executors
        .iter()
        .filter(|load| exceeds(load.utilisation(), 1.0))
    {
        let node = &graph.nodes[load.node];
        let threads = count(load.threads as usize, "thread");
        let message = format!(
            "callbacks of {node} need {} of a core, and run on {threads}",
            load.cores.text(Ratio)
        );
        let mut diagnostic = RULE.at(node.span, message).on_nodes([load.node]);
        for &(index, share) in load.callbacks.iter().take(MOST_LABELS) {
            diagnostic = diagnostic.label(
                node.definition.callbacks[index].span,
                format!("this needs {}", Ratio.rounded(share)),
            );
        }
        report.add(
            diagnostic
                .help("lower a rate or a cost, or spread the callbacks over groups and `threads`"),
        );
    }
    for (host, load) in graph.hosts.iter().zip(&analysis.budgets.hosts) {
        let Some(cores) = host
            .cores
            .filter(|&cores| exceeds(load.cores.value, cores.into()))
        else {
            continue;
        };
        let message = format!(
            "the nodes on `{}` need {} of a core, and it has {}",
            host.name,
            load.cores.text(Ratio),
            count(cores as usize, "core")
        );
        let mut diagnostic = RULE
            .at(host.span, message)
            .on_nodes(load.nodes.iter().map(|&(node, _)| node));
        for &(node, share) in load.nodes.iter().take(MOST_LABELS) {
            diagnostic = diagnostic.label(
                graph.nodes[node].span,
                format!("{} needs {}", graph.nodes[node], Ratio.rounded(share)),
            );
        }
        report.add(diagnostic.help("move a node to another host, or lower a rate or a cost"));
    }
}
