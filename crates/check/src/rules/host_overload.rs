//! Executors and hosts that cannot keep up.

use super::{MAX_LABELS, exceeds};
use crate::budget::{ExecutorLoad, HostLoad};
use crate::{Analysis, Report};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::Graph;
use roswright_model::system::Host;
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
    for load in &analysis.budgets.executors {
        if exceeds(load.utilisation(), 1.0) {
            report.add(executor_overload(graph, load));
        }
    }

    for (host, load) in graph.hosts.iter().zip(&analysis.budgets.hosts) {
        if let Some(cores) = host.cores
            && exceeds(load.cores.value, cores.into())
        {
            report.add(host_overload(graph, host, cores, load));
        }
    }
}

fn executor_overload(graph: &Graph, load: &ExecutorLoad) -> Diagnostic {
    let node = &graph.nodes[load.node];
    let needed = load.cores.text(Ratio);
    let threads = count(load.threads as usize, "thread");
    let message = format!("callbacks of {node} need {needed} of a core, and run on {threads}");

    let mut diagnostic = RULE.at(node.span, message).on_nodes([load.node]);
    for share in load.callbacks.iter().take(MAX_LABELS) {
        let span = node.definition.callbacks[share.callback].span;
        diagnostic = diagnostic.label(
            span,
            format!("this needs {}", Ratio.format_rounded(share.cores)),
        );
    }
    diagnostic.help("lower a rate or a cost, or spread the callbacks over groups and `threads`")
}

fn host_overload(graph: &Graph, host: &Host, cores: u32, load: &HostLoad) -> Diagnostic {
    let message = format!(
        "the nodes on `{}` need {} of a core, and it has {}",
        host.name,
        load.cores.text(Ratio),
        count(cores as usize, "core")
    );

    let mut diagnostic = RULE
        .at(host.span, message)
        .on_nodes(load.nodes.iter().map(|share| share.node));
    for share in load.nodes.iter().take(MAX_LABELS) {
        let node = &graph.nodes[share.node];
        diagnostic = diagnostic.label(
            node.span,
            format!("{node} needs {}", Ratio.format_rounded(share.cores)),
        );
    }
    diagnostic.help("move a node to another host, or lower a rate or a cost")
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "callbacks of `/detector` need 150 % of a core, and run on 1 thread";
        assert_eq!(messages(&RULE, example(&RULE)), [expected]);
    }

    #[test]
    fn a_load_that_fits_is_fine() {
        let model = example(&RULE).replace("30 Hz", "20 Hz");
        assert!(messages(&RULE, &model).is_empty());
    }
}
