//! Callbacks that keep a critical node from sending its heartbeat to the overseer.

use super::exceeds;
use crate::{Analysis, Report};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::Node;
use roswright_model::node_type::{Callback, NodeType};
use roswright_model::system::Overseer;
use roswright_model::units::{Dimension, duration_text};

/// `SILENT_AFTER_HEARTBEATS` in the generated `overseer.py`.
const SILENT_AFTER_HEARTBEATS: f64 = 1.5;

pub static RULE: Rule = Rule {
    name: "heartbeat-starved",
    severity: Severity::Error,
    summary: "A critical node has a callback that runs longer than the overseer's timeout",
    explanation: r#"A generated node sends its heartbeat from a timer in its default callback group, and the overseer takes it for
failed after 1.5 heartbeats of silence. A callback that holds that group, or the node's only thread, for longer
makes the healthy node fail. Above half a heartbeat it is a note: the node then fails only if the callback
starts shortly before a heartbeat is due.

```rw
node Planner { critical: true, timer plan { period: 5 s, cost: 2 s } }
system Robot { instance planner: Planner }
```"#,
};

pub fn check(analysis: &Analysis, report: &mut Report) {
    let Some(overseer) = &analysis.graph.overseer else {
        return;
    };

    for (index, node) in analysis.graph.nodes.iter().enumerate() {
        // An external node sends no heartbeat.
        if !node.critical || node.definition.external {
            continue;
        }

        for callback in &node.definition.callbacks {
            if delays_heartbeat(&node.definition, callback) {
                let diagnostic = too_long(node, callback, overseer);
                report.add_all(diagnostic.map(|found| found.on_nodes([index])));
            }
        }
    }
}

fn delays_heartbeat(definition: &NodeType, callback: &Callback) -> bool {
    let shares_turn = callback.group.is_none() || definition.thread_count() == 1;
    shares_turn && !definition.has_own_thread(callback)
}

fn too_long(node: &Node, callback: &Callback, overseer: &Overseer) -> Option<Diagnostic> {
    let cost = callback.cost?.worst;
    let period = overseer.heartbeat.as_secs_f64();
    let timeout = SILENT_AFTER_HEARTBEATS * period;

    // At worst the callback starts just as a heartbeat is due, a whole period after the last one.
    let longest_silence = period + cost.as_secs_f64();
    if !exceeds(longest_silence, timeout) {
        return None;
    }

    let is_certain = exceeds(cost.as_secs_f64(), timeout);
    let outcome = if is_certain { "takes" } else { "may take" };
    let message = format!(
        "`{}` holds up the heartbeat of {node} for {}, so the overseer {outcome} the node for failed",
        callback.id,
        duration_text(cost)
    );

    let remedy = match (node.definition.thread_count(), node.definition.threads) {
        (1, Some(_)) => "give the node two `threads` and the callback a `group` of its own",
        _ => "give the callback a `group` of its own",
    };
    let safe_period = cost.as_secs_f64() / (SILENT_AFTER_HEARTBEATS - 1.0);
    let help = format!(
        "{remedy}, or the overseer a `heartbeat` of at least {}",
        Dimension::Time.format_rounded(safe_period)
    );

    let mut diagnostic = RULE
        .at(callback.span, message)
        .note(format!(
            "the overseer waits {}, which is {SILENT_AFTER_HEARTBEATS} heartbeats",
            Dimension::Time.format_rounded(timeout)
        ))
        .help(help);
    if !is_certain {
        diagnostic.severity = Severity::Note;
    }
    Some(diagnostic)
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::fixture::{example, messages};

    fn messages_with(old: &str, new: &str) -> Vec<String> {
        messages(&RULE, &example(&RULE).replace(old, new))
    }

    #[test]
    fn the_example_is_reported() {
        let expected = "`plan` holds up the heartbeat of `/planner` for 2 s, so the overseer takes the node for failed";
        assert_eq!(messages(&RULE, example(&RULE)), [expected]);
    }

    #[test]
    fn half_a_heartbeat_is_safe() {
        assert!(messages_with("2 s", "250 ms").is_empty());
        assert!(messages_with("2 s", "750 ms")[0].contains("may take"));
        assert!(
            messages_with(": Planner }", ": Planner, overseer { heartbeat: 4 s } }").is_empty()
        );
    }

    #[test]
    fn a_group_helps_only_with_a_second_thread() {
        assert!(messages_with("2 s }", "2 s, group: slow }, group slow").is_empty());

        let one_thread = messages_with("2 s }", "2 s, group: slow }, group slow, threads: 1");
        assert_eq!(one_thread.len(), 1);
    }

    #[test]
    fn only_a_critical_node_fails() {
        let watched = example(&RULE).replace(": Planner }", ": Planner, overseer {} }");
        assert!(messages(&RULE, &watched.replace("true", "false")).is_empty());
    }
}
