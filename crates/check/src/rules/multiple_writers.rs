//! Topics that must have one publishing node, and have several.

use super::MAX_LABELS;
use crate::{Analysis, Report};
use roswright_model::channel::{ChannelKind, EndpointId};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::system::Contract;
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
    let mut checked_topics = FxHashSet::default();
    for contract in &analysis.graph.contracts {
        if !contract.single_writer || !checked_topics.insert(&contract.name) {
            continue;
        }

        for channel in analysis.channels.named(ChannelKind::Topic, &contract.name) {
            // Several publishers in one node are one writer.
            let mut writers = channel.providers.clone();
            writers.dedup_by_key(|id| id.node);
            if writers.len() > 1 {
                report.add(describe(analysis, contract, writers));
            }
        }
    }
}

fn describe(analysis: &Analysis, contract: &Contract, writers: Vec<EndpointId>) -> Diagnostic {
    let message = format!(
        "`{}` must have one writer, and has {}: {}",
        contract.name,
        writers.len(),
        analysis.list_owners(&writers)
    );

    let mut diagnostic = RULE
        .at(contract.span, message)
        .primary_label("one writer is asked for here");
    for &id in writers.iter().take(MAX_LABELS) {
        let node = analysis.node(id);
        diagnostic = diagnostic.label(node.span, format!("{node} publishes it"));
    }
    diagnostic
        .help("remap all but one, or put a multiplexer in front of the topic")
        .on_endpoints(writers)
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "`/cmd_vel` must have one writer, and has 2: `/joystick` and `/planner`";
        assert_eq!(messages(&RULE, example(&RULE)), [expected]);
    }

    #[test]
    fn one_writer_is_fine() {
        let model = example(&RULE).replace(", instance planner: Driver", "");
        assert!(messages(&RULE, &model).is_empty());
    }
}
