//! The reachable states of a model and the transitions between them, as a sparse matrix.
//!
//! A state has *choices*, of which a scheduler picks one. A choice has *branches*, of which chance
//! picks one. All three are indices into flat arrays, and state 0 is the initial one.

use super::error::CheckError;
use super::model::{Command, Model};
use std::ops::Range;

pub struct StateSpace<'m> {
    pub(super) model: &'m Model,
    pub(super) actions: Vec<Action<'m>>,
    pub(super) packing: Packing,
    pub(super) states: Vec<PackedState>,
    /// For each state, where its choices start, and then where the last state's end.
    pub(super) first_choice: Vec<u32>,
    /// For each choice, where its branches start, and then where the last choice's end.
    pub(super) first_branch: Vec<u32>,
    /// For each choice, an index into `actions`.
    pub(super) action_of: Vec<u16>,
    /// For each branch, the state that it leads to.
    pub(super) targets: Vec<u32>,
    /// For each branch.
    pub(super) probabilities: Vec<f64>,
    pub(super) components: Components,
}

pub(super) struct Action<'m> {
    pub name: &'static str,
    /// The commands for this action, of each module that has any.
    pub commands_by_module: Vec<Vec<&'m Command>>,
}

impl StateSpace<'_> {
    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    pub(super) fn choices(&self, state: usize) -> Range<usize> {
        self.first_choice[state] as usize..self.first_choice[state + 1] as usize
    }

    pub(super) fn branches(&self, choice: usize) -> Range<usize> {
        self.first_branch[choice] as usize..self.first_branch[choice + 1] as usize
    }

    /// The branches of all the choices of a state.
    pub(super) fn branches_of_state(&self, state: usize) -> Range<usize> {
        let choices = self.choices(state);
        self.first_branch[choices.start] as usize..self.first_branch[choices.end] as usize
    }

    pub(super) fn target(&self, branch: usize) -> usize {
        self.targets[branch] as usize
    }

    pub(super) fn action_index(&self, name: &str) -> Option<u16> {
        let index = self.actions.iter().position(|action| action.name == name)?;
        Some(index as u16)
    }

    /// For each state, whether it has the label. No state has a label that the model lacks.
    pub(super) fn states_with_label(&self, name: &str) -> Vec<bool> {
        let Some(label) = self.model.labels.iter().find(|label| label.name == name) else {
            return vec![false; self.state_count()];
        };

        let mut values = Vec::new();
        let has_label = |&state: &PackedState| {
            self.packing.unpack(state, &mut values);
            label.condition.holds(&values)
        };
        self.states.iter().map(has_label).collect()
    }

    /// The expected value of a choice's targets, plus 1 if its action is the `rewarded` one.
    pub(super) fn choice_value(&self, choice: usize, values: &[f64], rewarded: Option<u16>) -> f64 {
        let reward = f64::from(rewarded == Some(self.action_of[choice]));
        self.branches(choice).fold(reward, |sum, branch| {
            sum + self.probabilities[branch] * values[self.target(branch)]
        })
    }
}

/// The values of all variables, each in a field of bits.
pub(super) type PackedState = u128;

/// Where each variable is in a [`PackedState`].
pub(super) struct Packing {
    fields: Vec<BitField>,
}

#[derive(Clone, Copy)]
struct BitField {
    shift: u32,
    mask: u32,
}

impl Packing {
    pub fn new(model: &Model) -> Result<Packing, CheckError> {
        let mut fields = Vec::new();
        let mut bits = 0;
        for variable in &model.variables {
            let unused_bits = variable.max.leading_zeros();
            fields.push(BitField {
                shift: bits,
                mask: u32::MAX >> unused_bits,
            });
            bits += u32::BITS - unused_bits;
        }

        if bits > PackedState::BITS {
            return Err(CheckError::StateTooWide { bits });
        }
        Ok(Packing { fields })
    }

    /// Replaces the content of `values`, so that callers can reuse one buffer.
    pub fn unpack(&self, state: PackedState, values: &mut Vec<i32>) {
        let read = |field: &BitField| ((state >> field.shift) as u32 & field.mask) as i32;
        values.clear();
        values.extend(self.fields.iter().map(read));
    }

    pub fn with_value(&self, state: PackedState, variable: usize, value: i32) -> PackedState {
        let BitField { shift, mask } = self.fields[variable];
        let cleared = state & !(PackedState::from(mask) << shift);
        cleared | (value as PackedState) << shift
    }
}

/// Strongly connected components, each after all the components that it leads to.
#[derive(Default)]
pub(super) struct Components {
    /// The states of all components, one component after another.
    pub states: Vec<u32>,
    pub sizes: Vec<u32>,
}

impl Components {
    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        let mut rest = &self.states[..];
        self.sizes
            .iter()
            .filter_map(move |&size| rest.split_off(..size as usize))
    }
}
