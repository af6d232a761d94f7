use super::MOST_LABELS;
use crate::{Analysis, Report};
use roswright_model::channel::ChannelKind;
use roswright_model::diagnostic::{Rule, Severity};
use rustc_hash::FxHashSet;

pub static RULE: Rule = Rule {
    name: "multiple-writers",
    severity: Severity::Error,
    summary: "A topic with `writers: single` has several publishing nodes",
    explanation: r#"Their messages interleave, and the reader follows each in turn. Put a multiplexer in front of the topic.

```rw
node Driver { publish cmd_vel: geometry_msgs/Twist }
system Robot {
  instance joystick: Driver, instance planner: Driver
  topic "/cmd_vel" { writers: single }
}
```"#,
};

pub fn check(analysis: &Analysis, report: &mut Report) {
    let mut seen = FxHashSet::default();
    for contract in analysis
        .graph
        .contracts
        .iter()
        .filter(|contract| contract.single_writer && seen.insert(&contract.name))
    {
        for channel in analysis.channels.named(ChannelKind::Topic, &contract.name) {
            let mut writers = channel.providers.clone();
            writers.dedup_by_key(|id| id.node);
            if writers.len() < 2 {
                continue;
            }
            let message = format!(
                "`{}` must have one writer, and has {}: {}",
                channel.name,
                writers.len(),
                analysis.list_owners(&writers)
            );
            let nodes = writers
                .iter()
                .take(MOST_LABELS)
                .map(|&id| analysis.node(id));
            let first = RULE
                .at(contract.span, message)
                .here("one writer is asked for here");
            let diagnostic = nodes.fold(first, |so_far, node| {
                so_far.label(node.span, format!("{node} publishes it"))
            });
            report.add(
                diagnostic
                    .help("remap all but one, or put a multiplexer in front of the topic")
                    .on_endpoints(writers),
            );
        }
    }
}
