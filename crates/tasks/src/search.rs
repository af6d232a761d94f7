//! Breadth-first search over states. It proves that a small problem has no plan, or finds one that a planner missed.

use crate::ground::GroundAction;
use crate::{State, Step, Watch};
use roswright_model::task::Term;
use rustc_hash::FxHashSet;

/// Bounds the memory of a search: the number of values in all the states that it keeps.
const MAX_STORED_VALUES: usize = 3_000_000;
/// What a state costs beside its values, counted as values.
const STATE_OVERHEAD: usize = 4;

#[derive(Debug, PartialEq)]
pub enum SearchOutcome {
    /// A shortest plan.
    Found(Vec<Step>),
    /// The goal holds in none of the states that can be reached.
    Exhausted { state_count: usize },
    /// Time or memory ran out.
    GaveUp,
}

struct Node<'d, 'a> {
    state: State<'d>,
    /// The index of the node from which this one was reached, and by which action. The start has none.
    reached_from: Option<(usize, &'a GroundAction)>,
}

pub fn search(
    start: &State,
    goal: &[Term],
    actions: &[GroundAction],
    watch: &Watch,
) -> SearchOutcome {
    // The nodes are also the queue: those from `current` on have not been expanded.
    let mut nodes = vec![Node {
        state: start.clone(),
        reached_from: None,
    }];
    let mut current = 0;
    let mut seen = FxHashSet::from_iter([start.dynamic_values.clone()]);
    let mut stored_values = 0;
    let mut bindings = Vec::new();

    while current < nodes.len() {
        if nodes[current].state.all_hold(goal, &mut Vec::new()) {
            return SearchOutcome::Found(steps_to(&nodes, current));
        }
        if stored_values > MAX_STORED_VALUES || watch.should_stop() {
            return SearchOutcome::GaveUp;
        }

        for ground in actions {
            let state = &nodes[current].state;
            let preconditions = &state.domain.actions[ground.action].preconditions;
            bindings.clone_from(&ground.arguments);

            if state.all_hold(preconditions, &mut bindings)
                && let Some(next) = state.apply_effects(ground.action, &ground.arguments)
                && seen.insert(next.dynamic_values.clone())
            {
                stored_values += next.dynamic_values.len() + STATE_OVERHEAD;
                nodes.push(Node {
                    state: next,
                    reached_from: Some((current, ground)),
                });
            }
        }
        current += 1;
    }

    SearchOutcome::Exhausted {
        state_count: nodes.len(),
    }
}

/// The steps from the start to a node.
fn steps_to(nodes: &[Node], end: usize) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut node = &nodes[end];

    while let Some((parent, ground)) = node.reached_from {
        steps.push(node.state.step(ground.action, &ground.arguments));
        node = &nodes[parent];
    }
    steps.reverse();
    steps
}
