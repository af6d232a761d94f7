//! What changed between two graphs. A fact that is unknown on either side is no change.

mod change;
mod frames;
mod nodes;
mod pairing;
mod topics;

pub use change::{Change, Diff};

use roswright_model::graph::{Graph, Node};

pub fn between(before: &Graph, after: &Graph) -> Diff {
    let mut diff = Diff::default();

    // A bag has no nodes or subscriptions, so against one only what is published is compared.
    if is_only_a_bag(before) || is_only_a_bag(after) {
        topics::compare(before, after, &mut diff);
    } else {
        nodes::compare(before, after, &mut diff);
    }
    frames::compare(before, after, &mut diff);
    diff
}

fn is_only_a_bag(graph: &Graph) -> bool {
    !graph.recordings.is_empty() && graph.nodes.iter().all(Node::is_recorded)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::{Fixture, TALKER_AND_LISTENER};

    /// The changes that this replacement in the model makes.
    fn diff_after(old: &str, new: &str) -> Diff {
        let before = Fixture::new(TALKER_AND_LISTENER);
        let after = Fixture::new(&TALKER_AND_LISTENER.replace(old, new));
        between(before.graph(), after.graph())
    }

    fn lines(diff: Diff) -> Vec<String> {
        diff.changes.iter().map(Change::to_string).collect()
    }

    #[test]
    fn a_removed_node_takes_its_connections_along() {
        assert_eq!(
            lines(diff_after(", instance listener: Listener", "")),
            [
                "- node /listener: Listener",
                "- connection subscription of /listener: /chatter"
            ]
        );
    }

    #[test]
    fn a_port_on_another_topic_is_one_change() {
        assert_eq!(
            lines(diff_after("rate: 10 Hz", "name: \"news\"")),
            ["~ connection publisher of /talker: /chatter -> /news"]
        );
    }

    #[test]
    fn a_frame_that_moves_to_another_parent_is_one_change() {
        let with_parent = |parent: &str| {
            let broadcast = format!("broadcast x {{ parent: \"{parent}\", child: \"laser\" }}");
            Fixture::new(&format!(
                "node A {{ {broadcast} }}\nsystem S {{ instance a: A }}"
            ))
        };

        assert_eq!(
            lines(between(
                with_parent("base").graph(),
                with_parent("mast").graph()
            )),
            ["~ frame laser: in base, from /a -> in mast, from /a"]
        );
    }

    #[test]
    fn unknown_qos_is_no_change() {
        assert!(diff_after("rate: 10 Hz", "qos: unknown").changes.is_empty());
    }

    #[test]
    fn json_has_both_sides() {
        let diff = diff_after("rate: 10 Hz", "qos: { depth: 3 }");
        assert_eq!(
            serde_json::to_string(&diff).unwrap(),
            r#"{"changes":[{"change":"changed","kind":"qos","subject":"depth of publisher /chatter of /talker","before":"10","after":"3"}]}"#
        );
    }
}
