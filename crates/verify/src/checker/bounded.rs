//! Answers the queries that have a bound on time, with one pass over the states for each step.

use super::error::{CheckError, MAX_UPDATES};
use super::model::{Optimum, Query, TICK};
use super::space::StateSpace;

impl StateSpace<'_> {
    /// The value of a bounded query in the initial state, for each bound from 0 to the query's.
    pub fn solve_over_time(&self, optimum: Optimum, query: Query) -> Result<Vec<f64>, CheckError> {
        let states = self.state_count();
        let (is_goal, rewarded, steps) = match query {
            Query::ReachWithin { goal, steps } => {
                (self.states_with_label(goal), None, steps as usize)
            }
            Query::CountWithin { action, steps } => (
                vec![false; states],
                self.action_index(action),
                steps as usize,
            ),
            Query::Reach { .. } | Query::CountUntil { .. } => return Err(CheckError::NoTimeBound),
        };
        if states.saturating_mul(steps) > MAX_UPDATES {
            return Err(CheckError::TooManySteps { states, steps });
        }

        let tick = self.action_index(TICK);
        let is_tick = |choice: usize| tick == Some(self.action_of[choice]);
        let order = self.order_within_step(is_tick)?;

        // The value of each state with `time_left` steps to go, and with one fewer.
        let mut values: Vec<f64> = is_goal.iter().copied().map(f64::from).collect();
        let mut values_after_tick = values.clone();
        let mut series = Vec::new();

        for time_left in 0..=steps {
            std::mem::swap(&mut values, &mut values_after_tick);

            for state in order.iter().map(|&state| state as usize) {
                if is_goal[state] {
                    continue;
                }
                let choice_values = self.choices(state).map(|choice| {
                    if !is_tick(choice) {
                        self.choice_value(choice, &values, rewarded)
                    } else if time_left > 0 {
                        self.choice_value(choice, &values_after_tick, rewarded)
                    } else {
                        0.0
                    }
                });
                values[state] = optimum.select(choice_values);
            }
            series.push(values[0]);
        }
        Ok(series)
    }

    /// All states, each after those that it can reach without time passing.
    fn order_within_step(&self, is_tick: impl Fn(usize) -> bool) -> Result<Vec<u32>, CheckError> {
        let mut is_instant = vec![false; self.targets.len()];
        for choice in 0..self.action_of.len() {
            is_instant[self.branches(choice)].fill(!is_tick(choice));
        }

        let components = self.strongly_connected_components(|branch| is_instant[branch]);
        let has_instant_loop = |state| {
            self.branches_of_state(state)
                .any(|branch| is_instant[branch] && self.target(branch) == state)
        };
        if components.sizes.iter().any(|&size| size > 1)
            || (0..self.state_count()).any(has_instant_loop)
        {
            return Err(CheckError::TimelessCycle);
        }
        Ok(components.states)
    }
}
