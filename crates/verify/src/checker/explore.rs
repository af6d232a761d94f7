//! Finds the states that can be reached, breadth first. Each is packed into one number.

use super::model::{Command, Model};
use rustc_hash::FxHashMap;
use std::ops::Range;

pub const MOST_STATES: usize = 10_000_000;
/// A narrower front is not worth a thread.
const BATCH: usize = 2048;

pub struct Space<'m> {
    pub(super) model: &'m Model,
    /// Each action, with the commands of each module that has it.
    pub(super) actions: Vec<(&'static str, Vec<Vec<&'m Command>>)>,
    /// The lowest bit of each variable, and its mask.
    fields: Vec<(u32, u32)>,
    states: Vec<u128>,
    first_choice: Vec<u32>,
    first_branch: Vec<u32>,
    pub(super) action_of: Vec<u16>,
    pub(super) targets: Vec<u32>,
    pub(super) probabilities: Vec<f64>,
    /// The strongly connected parts, each after all that it leads to.
    pub(super) parts: super::graph::Parts,
}

/// The moves of some states, before their targets have numbers.
#[derive(Default)]
struct Moves {
    choices_of_state: Vec<u32>,
    /// Its action, and its number of branches.
    choices: Vec<(u16, u32)>,
    branches: Vec<(u128, f64)>,
}

pub struct Step {
    pub action: &'static str,
    /// The variables that it changes, as `name=value`.
    pub changes: Vec<String>,
}

impl<'m> Space<'m> {
    fn empty(model: &'m Model) -> Result<Self, String> {
        let (mut fields, mut bits) = (Vec::new(), 0);
        for variable in &model.variables {
            fields.push((bits, u32::MAX >> variable.most.leading_zeros()));
            bits += 32 - variable.most.leading_zeros();
        }
        if bits > u128::BITS {
            return Err(format!(
                "a state of this model needs {bits} bits, and the limit is {}",
                u128::BITS
            ));
        }
        let mut actions: Vec<(&str, Vec<Vec<&Command>>)> = Vec::new();
        for command in &model.commands {
            if actions.iter().all(|(name, _)| *name != command.action) {
                let of_module = |module| {
                    model
                        .commands
                        .iter()
                        .filter(|own| own.module == module && own.action == command.action)
                        .collect()
                };
                actions.push((
                    command.action,
                    (0..model.modules.len())
                        .map(of_module)
                        .filter(|own: &Vec<_>| !own.is_empty())
                        .collect(),
                ));
            }
        }
        let (action_of, targets, probabilities, parts) = Default::default();
        Ok(Space {
            model,
            actions,
            fields,
            states: vec![0],
            first_choice: vec![0],
            first_branch: vec![0],
            action_of,
            targets,
            probabilities,
            parts,
        })
    }

    pub fn build(model: &'m Model) -> Result<Self, String> {
        let (mut space, mut numbers, mut done) = (
            Self::empty(model)?,
            FxHashMap::from_iter([(0u128, 0u32)]),
            0,
        );
        while done < space.states.len() {
            let batches: Vec<&[u128]> = space.states[done..].chunks(BATCH).take(64).collect();
            done += batches.iter().map(|batch| batch.len()).sum::<usize>();
            let expanded = match batches[..] {
                [only] => vec![space.expand(only)],
                _ => crate::in_parallel(&batches, |batch| space.expand(batch)),
            };
            for moves in expanded {
                space.add(moves?, &mut numbers);
            }
            if space.states.len() > MOST_STATES {
                return Err(format!(
                    "the model has more than {MOST_STATES} states, which is the limit"
                ));
            }
        }
        drop(numbers);
        space.parts = space.strongly_connected(|_| true);
        Ok(space)
    }

    fn add(&mut self, moves: Moves, numbers: &mut FxHashMap<u128, u32>) {
        let extend = |starts: &mut Vec<u32>, count| starts.push(starts[starts.len() - 1] + count);
        moves
            .choices_of_state
            .into_iter()
            .for_each(|count| extend(&mut self.first_choice, count));
        for (action, count) in moves.choices {
            self.action_of.push(action);
            extend(&mut self.first_branch, count);
        }
        for (target, probability) in moves.branches {
            let number = *numbers.entry(target).or_insert(self.states.len() as u32);
            self.states
                .extend((number as usize == self.states.len()).then_some(target));
            self.targets.push(number);
            self.probabilities.push(probability);
        }
    }

    fn unpack(&self, packed: u128, values: &mut Vec<i32>) {
        values.clear();
        values.extend(
            self.fields
                .iter()
                .map(|&(shift, mask)| ((packed >> shift) as u32 & mask) as i32),
        );
    }

    fn expand(&self, states: &[u128]) -> Result<Moves, String> {
        let (mut moves, mut values, mut chosen) = (Moves::default(), Vec::new(), Vec::new());
        for &packed in states {
            self.unpack(packed, &mut values);
            let before = moves.choices.len();
            for (action, (_, modules)) in self.actions.iter().enumerate() {
                combine(modules, &values, &mut chosen, &mut |commands| {
                    let first = moves.branches.len();
                    self.branch(commands, &values, (packed, 1.0), &mut moves.branches)?;
                    moves
                        .choices
                        .push((action as u16, (moves.branches.len() - first) as u32));
                    Ok(())
                })?;
            }
            moves
                .choices_of_state
                .push((moves.choices.len() - before) as u32);
        }
        Ok(moves)
    }

    fn branch(
        &self,
        commands: &[&Command],
        values: &[i32],
        so_far: (u128, f64),
        out: &mut Vec<(u128, f64)>,
    ) -> Result<(), String> {
        let Some((command, others)) = commands.split_first() else {
            out.push(so_far);
            return Ok(());
        };
        for (probability, updates) in &command.branches {
            let mut packed = so_far.0;
            for (var, expr) in updates {
                let (value, (shift, mask), variable) = (
                    expr.value(values),
                    self.fields[var.0],
                    &self.model.variables[var.0],
                );
                if !(0..=variable.most).contains(&value) {
                    return Err(format!(
                        "`{}` takes `{}` to {value}, which is out of its range",
                        command.action, variable.name
                    ));
                }
                packed = packed & !(u128::from(mask) << shift) | (value as u128) << shift;
            }
            self.branch(others, values, (packed, so_far.1 * probability), out)?;
        }
        Ok(())
    }

    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    pub(super) fn choices(&self, state: usize) -> Range<usize> {
        self.first_choice[state] as usize..self.first_choice[state + 1] as usize
    }

    pub(super) fn branches(&self, choice: usize) -> Range<usize> {
        self.first_branch[choice] as usize..self.first_branch[choice + 1] as usize
    }

    /// Those of all its choices.
    pub(super) fn branches_of_state(&self, state: usize) -> Range<usize> {
        let choices = self.choices(state);
        self.first_branch[choices.start] as usize..self.first_branch[choices.end] as usize
    }

    pub(super) fn labelled(&self, name: &str) -> Vec<bool> {
        let (expr, mut values) = (self.model.label(name), Vec::new());
        let holds = |&packed: &u128| {
            self.unpack(packed, &mut values);
            expr.is_some_and(|expr| expr.holds(&values))
        };
        self.states.iter().map(holds).collect()
    }

    /// A shortest way to a state that is not `finished`, and that nothing leads out of.
    pub fn deadlock(&self) -> Option<Vec<Step>> {
        let finished = self.labelled("finished");
        let is_stuck = |state: usize| {
            self.targets[self.branches_of_state(state)]
                .iter()
                .all(|&target| target as usize == state)
        };
        let mut state =
            (0..self.states.len()).find(|&state| !finished[state] && is_stuck(state))?;
        let mut reached_by = vec![(0, 0); state + 1];
        for (source, choice) in (0..state)
            .rev()
            .flat_map(|source| self.choices(source).map(move |choice| (source, choice)))
        {
            let targets = self.targets[self.branches(choice)]
                .iter()
                .map(|&target| target as usize);
            targets
                .filter(|&target| source < target && target <= state)
                .for_each(|target| reached_by[target] = (source, choice));
        }
        let (mut steps, mut before, mut after) = (Vec::new(), Vec::new(), Vec::new());
        while state != 0 {
            let (source, choice) = reached_by[state];
            self.unpack(self.states[source], &mut before);
            self.unpack(self.states[state], &mut after);
            let changed = self
                .model
                .variables
                .iter()
                .zip(before.iter().zip(&after))
                .filter(|(_, (old, new))| old != new);
            let changes = changed.map(|(own, (_, &new))| {
                format!(
                    "{}={}",
                    own.name,
                    own.words
                        .get(new as usize)
                        .map_or(new.to_string(), |&word| word.into())
                )
            });
            steps.push(Step {
                action: self.actions[usize::from(self.action_of[choice])].0,
                changes: changes.collect(),
            });
            state = source;
        }
        steps.reverse();
        Some(steps)
    }
}

/// Each way to take one enabled command from each module.
fn combine<'m>(
    modules: &[Vec<&'m Command>],
    values: &[i32],
    chosen: &mut Vec<&'m Command>,
    each: &mut impl FnMut(&[&Command]) -> Result<(), String>,
) -> Result<(), String> {
    let Some((commands, others)) = modules.split_first() else {
        return each(chosen);
    };
    for command in commands
        .iter()
        .filter(|command| command.guard.holds(values))
    {
        chosen.push(command);
        combine(others, values, chosen, each)?;
        chosen.pop();
    }
    Ok(())
}
