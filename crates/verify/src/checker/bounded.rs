//! Probabilities and rewards within a time: one pass over the states for each step of it.

use super::explore::Space;
use super::model::{Optimum, Query, TICK};

const MOST_UPDATES: usize = 2_000_000_000;

impl Space<'_> {
    /// The value of a bounded query for each bound from 0 to its own.
    pub fn over_time(&self, optimum: Optimum, query: Query) -> Result<Vec<f64>, String> {
        let (goal, counted, bound) = match query {
            Query::ReachWithin(label, bound) => (self.labelled(label), None, bound as usize),
            Query::Accumulate(action, bound) => (
                vec![false; self.state_count()],
                self.action(action),
                bound as usize,
            ),
            _ => return Err("this property has no bound on time".into()),
        };
        if self.state_count().saturating_mul(bound) > MOST_UPDATES {
            return Err(format!(
                "{} states for {bound} steps of time are past the limit of {MOST_UPDATES} in all",
                self.state_count()
            ));
        }
        let tick = self.action(TICK);
        let takes_time = |choice: usize| tick == Some(self.action_of[choice]);
        let is_instant: Vec<bool> = (0..self.action_of.len())
            .flat_map(|choice| self.branches(choice).map(move |_| !takes_time(choice)))
            .collect();
        let order = self.strongly_connected(|branch| is_instant[branch]);
        let returns = |&state: &u32| {
            self.branches_of_state(state as usize)
                .any(|branch| is_instant[branch] && self.targets[branch] == state)
        };
        if order.iter().any(|part| part.len() > 1) || order.states.iter().any(returns) {
            return Err("the model has a cycle in which no time passes".into());
        }
        let mut now: Vec<f64> = goal
            .iter()
            .map(|&is_goal| f64::from(u8::from(is_goal)))
            .collect();
        let (mut earlier, mut series) = (now.clone(), Vec::new());
        for time in 0..=bound {
            std::mem::swap(&mut now, &mut earlier);
            for state in order
                .states
                .iter()
                .map(|&state| state as usize)
                .filter(|&state| !goal[state])
            {
                let worth = |choice| match takes_time(choice) {
                    true if time == 0 => 0.0,
                    true => self.worth(choice, &earlier, counted),
                    false => self.worth(choice, &now, counted),
                };
                now[state] = optimum.of(self.choices(state).map(worth)).unwrap_or(0.0);
            }
            series.push(now[0]);
        }
        Ok(series)
    }
}
