//! Answers the queries that have no bound on time, one strongly connected component at a time.
//!
//! A state on no cycle is solved exactly. A cycle is solved by optimistic value iteration (Hartmanns
//! and Kaminski, 2020), which proves an upper bound beside the lower one.

use super::error::{CheckError, MAX_UPDATES};
use super::graph::Schedulers;
use super::model::{Optimum, Query};
use super::space::StateSpace;

/// The relative error that each cycle may add.
const PRECISION: f64 = 1e-10;
/// A relative rise up to this is only rounding.
const ROUNDING_ERROR: f64 = 4.0 * f64::EPSILON;
/// The least that a sweep counts against `MAX_UPDATES`, so that tiny cycles give up in time too.
const MIN_UPDATES_PER_SWEEP: usize = 20;
const MIN_VERIFICATION_SWEEPS: usize = 10;
/// The index of an action that the model lacks.
const UNKNOWN_ACTION: u16 = u16::MAX;

/// The Bellman equations of one query.
struct Equations {
    optimum: Optimum,
    /// The action that is counted, or `None` if the values are probabilities.
    rewarded: Option<u16>,
    /// For each state, whether its value is known from the start.
    is_fixed: Vec<bool>,
    /// For each state, a lower bound until its component is solved.
    values: Vec<f64>,
}

impl StateSpace<'_> {
    /// The value of a query in the initial state.
    pub(super) fn solve(&self, optimum: Optimum, query: Query) -> Result<f64, CheckError> {
        let mut equations = match query {
            Query::Reach { goal } => self.reachability_equations(optimum, goal),
            Query::CountUntil { action, goal } => self.reward_equations(optimum, action, goal),
            Query::ReachWithin { steps, .. } | Query::CountWithin { steps, .. } => {
                return Ok(self.solve_over_time(optimum, query)?[steps as usize]);
            }
        };

        // Each component comes after those that it depends on.
        for component in self.components.iter() {
            self.solve_component(component, &mut equations)?;
        }
        Ok(equations.values[0])
    }

    fn reachability_equations(&self, optimum: Optimum, goal: &str) -> Equations {
        let is_goal = self.states_with_label(goal);
        Equations {
            optimum,
            rewarded: None,
            values: is_goal.iter().copied().map(f64::from).collect(),
            is_fixed: is_goal,
        }
    }

    fn reward_equations(&self, optimum: Optimum, action: &str, goal: &str) -> Equations {
        // A scheduler that may miss the goal has an infinite reward. So the maximum is finite only if
        // all of them reach it, and the minimum if some scheduler does.
        let schedulers = match optimum {
            Optimum::Max => Schedulers::All,
            Optimum::Min => Schedulers::Some,
        };
        let is_goal = self.states_with_label(goal);
        let is_finite = self.reaches_almost_surely(&is_goal, schedulers);

        let mut is_fixed = is_goal;
        let mut values = vec![0.0; self.state_count()];
        for state in (0..self.state_count()).filter(|&state| !is_finite[state]) {
            is_fixed[state] = true;
            values[state] = f64::INFINITY;
        }

        let rewarded = Some(self.action_index(action).unwrap_or(UNKNOWN_ACTION));
        Equations {
            optimum,
            rewarded,
            is_fixed,
            values,
        }
    }

    fn solve_component(
        &self,
        component: &[u32],
        equations: &mut Equations,
    ) -> Result<(), CheckError> {
        let Equations {
            optimum,
            rewarded,
            ref is_fixed,
            ref mut values,
        } = *equations;
        let bellman = |state, values: &[f64]| {
            optimum.select(
                self.choices(state)
                    .map(|choice| self.choice_value(choice, values, rewarded)),
            )
        };

        if let [state] = *component {
            let state = state as usize;
            if is_fixed[state] {
                return Ok(());
            }
            if self
                .branches_of_state(state)
                .all(|branch| self.target(branch) != state)
            {
                values[state] = bellman(state, values);
                return Ok(());
            }
        }

        let states = component.iter().map(|&state| state as usize);
        let unsolved: Vec<usize> = states.filter(|&state| !is_fixed[state]).collect();

        // Iteration from below would settle on circling for free, and never reaching the goal.
        if optimum == Optimum::Min
            && let Some(action) = rewarded
            && self.has_end_component(&unsolved, |choice| self.action_of[choice] != action)
        {
            return Err(CheckError::RewardlessCycle);
        }

        ValueIteration {
            states: &unsolved,
            values,
            bellman,
        }
        .run()
    }
}

/// Optimistic value iteration over the states of one component.
struct ValueIteration<'a, F> {
    states: &'a [usize],
    values: &'a mut [f64],
    /// Computes the value of a state from those of its successors.
    bellman: F,
}

impl<F: Fn(usize, &[f64]) -> f64> ValueIteration<'_, F> {
    fn run(&mut self) -> Result<(), CheckError> {
        let updates_per_sweep = self.states.len().max(MIN_UPDATES_PER_SWEEP);
        let mut threshold = PRECISION;
        let mut sweeps = 0;

        while sweeps * updates_per_sweep < MAX_UPDATES {
            sweeps += 1;
            if self.sweep(|new, _old| new) > threshold {
                continue;
            }
            if self.verify_upper_bound(sweeps.max(MIN_VERIFICATION_SWEEPS)) {
                return Ok(());
            }

            // The values only seemed to have settled. Demand more, and count the failed proof's sweeps.
            threshold /= 8.0;
            sweeps *= 2;
        }
        Err(CheckError::NoConvergence)
    }

    /// Guesses an upper bound just above the current values, and tries to prove it. The values are kept.
    fn verify_upper_bound(&mut self, max_sweeps: usize) -> bool {
        let lower_bounds: Vec<f64> = self
            .states
            .iter()
            .map(|&state| self.values[state])
            .collect();
        for &state in self.states {
            self.values[state] *= 1.0 + PRECISION;
        }

        // Values that no sweep can raise are an upper bound.
        let is_proved = (0..max_sweeps).any(|_| self.sweep(f64::min) <= ROUNDING_ERROR);

        for (&state, lower_bound) in self.states.iter().zip(lower_bounds) {
            self.values[state] = lower_bound;
        }
        is_proved
    }

    /// Sets each state to `merge(new, old)`, and returns the greatest relative rise from old to new.
    fn sweep(&mut self, merge: impl Fn(f64, f64) -> f64) -> f64 {
        let mut max_rise: f64 = 0.0;
        for &state in self.states {
            let old = self.values[state];
            let new = (self.bellman)(state, self.values);
            self.values[state] = merge(new, old);
            if new > old {
                max_rise = max_rise.max((new - old) / new);
            }
        }
        max_rise
    }
}
