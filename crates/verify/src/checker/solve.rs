//! Reachability and expected rewards, one strongly connected part at a time.
//!
//! A state on no cycle is solved exactly. A cycle is solved by optimistic value iteration (Hartmanns and Kaminski,
//! 2020), which proves an upper bound beside the lower one.

use super::explore::Space;
use super::model::{Optimum, Property, Query};

/// The relative error of each cycle.
pub const PRECISION: f64 = 1e-10;
const MOST_UPDATES: usize = 2_000_000_000;

impl Optimum {
    pub(super) fn of(self, values: impl Iterator<Item = f64>) -> Option<f64> {
        values.reduce(if self == Optimum::Min {
            f64::min
        } else {
            f64::max
        })
    }
}

impl Space<'_> {
    pub(super) fn action(&self, name: &str) -> Option<u16> {
        self.actions
            .iter()
            .position(|(own, _)| *own == name)
            .map(|index| index as u16)
    }

    pub(super) fn worth(&self, choice: usize, values: &[f64], counted: Option<u16>) -> f64 {
        let reward = f64::from(u8::from(counted == Some(self.action_of[choice])));
        self.branches(choice).fold(reward, |sum, branch| {
            sum + self.probabilities[branch] * values[self.targets[branch] as usize]
        })
    }

    /// In the first state. A reward is infinite where its label may never be reached.
    pub fn value(&self, &Property { optimum, query, .. }: &Property) -> Result<f64, String> {
        let (mut fixed, counted) = match query {
            Query::Reach(label) => (self.labelled(label), None),
            Query::Expect(action, label) => (
                self.labelled(label),
                Some(self.action(action).unwrap_or(u16::MAX)),
            ),
            _ => {
                return self
                    .over_time(optimum, query)
                    .map(|values| values[values.len() - 1]);
            }
        };
        let mut values: Vec<f64> = match counted {
            None => fixed
                .iter()
                .map(|&is_goal| f64::from(u8::from(is_goal)))
                .collect(),
            Some(_) => self
                .almost_surely(&fixed, optimum == Optimum::Max)
                .into_iter()
                .map(|sure| if sure { 0.0 } else { f64::INFINITY })
                .collect(),
        };
        fixed
            .iter_mut()
            .zip(&values)
            .for_each(|(fixed, value)| *fixed |= value.is_infinite());
        let best = |state, values: &[f64]| {
            optimum
                .of(self
                    .choices(state)
                    .map(|choice| self.worth(choice, values, counted)))
                .unwrap_or(0.0)
        };
        for part in self.parts.iter() {
            match *part {
                [state] if fixed[state as usize] => {}
                [state]
                    if !self.targets[self.branches_of_state(state as usize)].contains(&state) =>
                {
                    values[state as usize] = best(state as usize, &values)
                }
                _ => {
                    let open: Vec<usize> = part
                        .iter()
                        .map(|&state| state as usize)
                        .filter(|&state| !fixed[state])
                        .collect();
                    if optimum == Optimum::Min
                        && counted.is_some()
                        && self.can_stay(&open, |choice| counted != Some(self.action_of[choice]))
                    {
                        return Err(
                            "the least reward is not computed where a cycle has no reward".into(),
                        );
                    }
                    iterate(&open, &mut values, best)?;
                }
            }
        }
        Ok(values[0])
    }
}

fn iterate(
    states: &[usize],
    values: &mut [f64],
    best: impl Fn(usize, &[f64]) -> f64,
) -> Result<(), String> {
    let (mut threshold, mut sweeps) = (PRECISION, 0);
    // Gives the greatest relative rise.
    let sweep = |values: &mut [f64], may_rise: bool| {
        states.iter().fold(0.0, |most: f64, &state| {
            let (new, old) = (best(state, values), values[state]);
            values[state] = if may_rise { new } else { new.min(old) };
            if new > old {
                most.max((new - old) / new)
            } else {
                most
            }
        })
    };
    while sweeps * states.len().max(20) < MOST_UPDATES {
        sweeps += 1;
        if sweep(values, true) > threshold {
            continue;
        }
        let lower: Vec<f64> = states.iter().map(|&state| values[state]).collect();
        states
            .iter()
            .for_each(|&state| values[state] *= 1.0 + PRECISION);
        // What no step can raise, rounding aside, is an upper bound.
        let is_proved = (0..sweeps.max(10)).any(|_| sweep(values, false) <= 4.0 * f64::EPSILON);
        states
            .iter()
            .zip(lower)
            .for_each(|(&state, value)| values[state] = value);
        if is_proved {
            return Ok(());
        }
        (threshold, sweeps) = (threshold / 8.0, 2 * sweeps);
    }
    Err("the values of a cycle do not converge".into())
}
