//! Builds the state space of a model, breadth first.
//!
//! Threads compute the transitions of batches of states. One thread then numbers the new states in
//! the order of the batches, so the result does not depend on the number of CPUs.

use super::error::{CheckError, MAX_STATES};
use super::model::{Command, Model};
use super::space::{Action, Components, PackedState, Packing, StateSpace};
use crate::parallel_map;
use rustc_hash::FxHashMap;

/// Fewer states are not worth a thread.
const BATCH_STATES: usize = 2048;
/// Bounds the memory for transitions that wait to be numbered.
const MAX_BATCHES_AT_ONCE: usize = 64;

/// The transitions of a batch of states, before their targets have numbers.
#[derive(Default)]
struct Transitions {
    /// For each state of the batch.
    choice_counts: Vec<u32>,
    choices: Vec<Choice>,
    outcomes: Vec<Outcome>,
}

struct Choice {
    action: u16,
    outcome_count: u32,
}

#[derive(Clone, Copy)]
struct Outcome {
    target: PackedState,
    probability: f64,
}

impl<'m> StateSpace<'m> {
    pub fn explore(model: &'m Model) -> Result<Self, CheckError> {
        let mut space = Self::with_initial_state(model)?;
        let mut state_numbers = FxHashMap::from_iter([(space.states[0], 0)]);

        let mut expanded_count = 0;
        while expanded_count < space.states.len() {
            let frontier = &space.states[expanded_count..];
            let batches: Vec<_> = frontier
                .chunks(BATCH_STATES)
                .take(MAX_BATCHES_AT_ONCE)
                .collect();
            expanded_count += batches.iter().map(|batch| batch.len()).sum::<usize>();

            let results = match batches[..] {
                [only] => vec![space.expand(only)],
                _ => parallel_map(&batches, |batch| space.expand(batch)),
            };
            for transitions in results {
                space.append(transitions?, &mut state_numbers);
            }

            if space.states.len() > MAX_STATES {
                return Err(CheckError::TooManyStates);
            }
        }

        // Free the largest allocation before the next step makes its own.
        drop(state_numbers);
        space.components = space.strongly_connected_components(|_| true);
        Ok(space)
    }

    fn with_initial_state(model: &'m Model) -> Result<Self, CheckError> {
        Ok(StateSpace {
            model,
            actions: group_by_action(model),
            packing: Packing::new(model)?,
            states: vec![0],
            first_choice: vec![0],
            first_branch: vec![0],
            action_of: Vec::new(),
            targets: Vec::new(),
            probabilities: Vec::new(),
            components: Components::default(),
        })
    }

    /// Appends the transitions of the next batch, and the states that they discover.
    fn append(
        &mut self,
        transitions: Transitions,
        state_numbers: &mut FxHashMap<PackedState, u32>,
    ) {
        for count in transitions.choice_counts {
            push_offset(&mut self.first_choice, count);
        }

        for choice in transitions.choices {
            self.action_of.push(choice.action);
            push_offset(&mut self.first_branch, choice.outcome_count);
        }

        for Outcome {
            target,
            probability,
        } in transitions.outcomes
        {
            let number = *state_numbers.entry(target).or_insert_with(|| {
                self.states.push(target);
                self.states.len() as u32 - 1
            });
            self.targets.push(number);
            self.probabilities.push(probability);
        }
    }

    fn expand(&self, batch: &[PackedState]) -> Result<Transitions, CheckError> {
        let mut transitions = Transitions::default();
        let mut values = Vec::new();
        let mut chosen = Vec::new();

        for &state in batch {
            self.packing.unpack(state, &mut values);
            let unchanged = Outcome {
                target: state,
                probability: 1.0,
            };
            let first_choice = transitions.choices.len();

            for (index, action) in self.actions.iter().enumerate() {
                let mut add_choice = |commands: &[&Command]| {
                    let first_outcome = transitions.outcomes.len();
                    self.add_outcomes(commands, &values, unchanged, &mut transitions.outcomes)?;
                    transitions.choices.push(Choice {
                        action: index as u16,
                        outcome_count: (transitions.outcomes.len() - first_outcome) as u32,
                    });
                    Ok(())
                };
                for_each_enabled(
                    &action.commands_by_module,
                    &values,
                    &mut chosen,
                    &mut add_choice,
                )?;
            }

            let choice_count = transitions.choices.len() - first_choice;
            transitions.choice_counts.push(choice_count as u32);
        }
        Ok(transitions)
    }

    /// Adds an outcome for each way to take one branch of every command, on top of `partial`.
    fn add_outcomes(
        &self,
        commands: &[&Command],
        values: &[i32],
        partial: Outcome,
        outcomes: &mut Vec<Outcome>,
    ) -> Result<(), CheckError> {
        let Some((command, other_commands)) = commands.split_first() else {
            outcomes.push(partial);
            return Ok(());
        };

        for branch in &command.branches {
            let mut target = partial.target;
            for update in &branch.updates {
                let variable = &self.model.variables[update.var.0];
                let value = update.value.evaluate(values);
                if !(0..=variable.max).contains(&value) {
                    return Err(CheckError::OutOfRange {
                        action: command.action,
                        variable: variable.name,
                        value,
                    });
                }
                target = self.packing.with_value(target, update.var.0, value);
            }

            let probability = partial.probability * branch.probability;
            self.add_outcomes(
                other_commands,
                values,
                Outcome {
                    target,
                    probability,
                },
                outcomes,
            )?;
        }
        Ok(())
    }
}

/// The model's actions, in the order of their first commands.
fn group_by_action(model: &Model) -> Vec<Action<'_>> {
    let mut actions: Vec<Action> = Vec::new();

    for name in model.commands.iter().map(|command| command.action) {
        if actions.iter().any(|action| action.name == name) {
            continue;
        }

        let commands_in = |module| -> Vec<&Command> {
            model
                .commands_of(module)
                .filter(|command| command.action == name)
                .collect()
        };
        let commands_by_module = (0..model.modules.len())
            .map(commands_in)
            .filter(|commands| !commands.is_empty())
            .collect();
        actions.push(Action {
            name,
            commands_by_module,
        });
    }
    actions
}

/// Calls `visit` with each way to pick one enabled command from every module.
fn for_each_enabled<'m>(
    commands_by_module: &[Vec<&'m Command>],
    values: &[i32],
    chosen: &mut Vec<&'m Command>,
    visit: &mut impl FnMut(&[&Command]) -> Result<(), CheckError>,
) -> Result<(), CheckError> {
    let Some((commands, other_modules)) = commands_by_module.split_first() else {
        return visit(chosen);
    };

    for command in commands {
        if command.guard.holds(values) {
            chosen.push(command);
            for_each_enabled(other_modules, values, chosen, visit)?;
            chosen.pop();
        }
    }
    Ok(())
}

/// Appends the end of a range of `length` that starts where the last one ended.
fn push_offset(offsets: &mut Vec<u32>, length: u32) {
    offsets.push(offsets[offsets.len() - 1] + length);
}
