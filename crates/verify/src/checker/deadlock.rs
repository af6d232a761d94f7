//! Finds a deadlock, and a shortest trace that leads to it.

use super::model::FINISHED;
use super::space::StateSpace;

/// One transition of a trace.
pub struct Step {
    pub action: &'static str,
    /// The variables that it changes, as `name=value`.
    pub changes: Vec<String>,
}

/// How a state is first reached.
#[derive(Clone, Copy, Default)]
struct Predecessor {
    state: usize,
    choice: usize,
}

impl StateSpace<'_> {
    /// A shortest trace to a state that is not [`FINISHED`], and that no transition leaves.
    pub fn find_deadlock(&self) -> Option<Vec<Step>> {
        let is_finished = self.states_with_label(FINISHED);
        let is_stuck = |state| {
            self.branches_of_state(state)
                .all(|branch| self.target(branch) == state)
        };

        // States are numbered breadth first, so the first such state is a nearest one.
        let deadlock =
            (0..self.state_count()).find(|&state| !is_finished[state] && is_stuck(state))?;
        Some(self.trace_to(deadlock))
    }

    fn trace_to(&self, end: usize) -> Vec<Step> {
        // Going backwards leaves each state with its lowest predecessor, which is nearest to the start.
        let mut predecessors = vec![Predecessor::default(); end + 1];
        for state in (0..end).rev() {
            for choice in self.choices(state) {
                for target in self.branches(choice).map(|branch| self.target(branch)) {
                    if state < target && target <= end {
                        predecessors[target] = Predecessor { state, choice };
                    }
                }
            }
        }

        let mut steps = Vec::new();
        let mut state = end;
        while state != 0 {
            let predecessor = predecessors[state];
            let action = usize::from(self.action_of[predecessor.choice]);
            steps.push(Step {
                action: self.actions[action].name,
                changes: self.changes_between(predecessor.state, state),
            });
            state = predecessor.state;
        }

        steps.reverse();
        steps
    }

    fn changes_between(&self, source: usize, target: usize) -> Vec<String> {
        let mut before = Vec::new();
        let mut after = Vec::new();
        self.packing.unpack(self.states[source], &mut before);
        self.packing.unpack(self.states[target], &mut after);

        let mut changes = Vec::new();
        for (index, variable) in self.model.variables.iter().enumerate() {
            let value = after[index];
            if value == before[index] {
                continue;
            }
            changes.push(match variable.value_names.get(value as usize) {
                Some(value_name) => format!("{}={value_name}", variable.name),
                None => format!("{}={value}", variable.name),
            });
        }
        changes
    }
}
