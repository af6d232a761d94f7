//! The actions with their arguments, and breadth-first search over them.

use crate::{State, Step, Watch};
use roswright_model::task::Term;
use rustc_hash::FxHashSet;

const MOST_INSTANCES: usize = 2_000_000;
/// The values that a search keeps, in all its states.
const MOST_VALUES: usize = 3_000_000;

/// An action, and the places of its arguments.
pub type Instance = (usize, Vec<usize>);

/// Leaves out those that more than `tolerance` facts which never change rule out. `None` if there are too many.
pub fn instances(state: &State, tolerance: usize, watch: &Watch) -> Option<Vec<Instance>> {
    let mut all = Vec::new();
    let is_changed = |term: &Term| matches!(term, Term::Property { property, .. } if state.domain.properties[*property].is_changed);
    for (index, action) in state.domain.actions.iter().enumerate() {
        let mut partial: Vec<(Vec<usize>, usize)> = vec![(Vec::new(), 0)];
        let mut open: Vec<&Term> = action
            .preconditions
            .iter()
            .filter(|own| !own.any(&is_changed))
            .collect();
        for (bound, parameter) in action.parameters.iter().enumerate() {
            let is_open = |term: &Term| matches!(term, Term::Variable(own) if (bound + 1..action.parameters.len()).contains(own));
            let decided: Vec<&Term> = open.extract_if(.., |own| !own.any(&is_open)).collect();
            let mut longer = Vec::new();
            for (mut places, broken) in partial {
                state.for_some(bound, parameter.kind.class()?, &mut places, |places| {
                    let broken = broken
                        + decided
                            .iter()
                            .filter(|condition| !state.holds(condition, places))
                            .take(tolerance + 1)
                            .count();
                    longer
                        .extend((broken <= tolerance).then(|| (places[..=bound].to_vec(), broken)));
                    false
                });
                if all.len() + longer.len() > MOST_INSTANCES || watch.should_stop() {
                    return None;
                }
            }
            partial = longer;
        }
        all.extend(partial.into_iter().map(|(places, _)| (index, places)));
    }
    Some(all)
}

pub enum Searched {
    Found(Vec<Step>),
    /// With the number of states that can be reached.
    Exhausted(usize),
    GaveUp,
}

pub fn search(start: &State, goal: &[Term], instances: &[Instance], watch: &Watch) -> Searched {
    let (mut states, mut seen, mut values) = (
        vec![(start.clone(), 0, 0)],
        FxHashSet::from_iter([start.changing.clone()]),
        0,
    );
    for next in 0.. {
        let Some((state, ..)) = states.get(next).cloned() else {
            break;
        };
        if state.unmet(goal, &[]).is_none() {
            let way = std::iter::successors(Some(next), |&at| Some(states[at].1))
                .take_while(|&at| at > 0);
            let mut steps: Vec<Step> = way
                .map(|at| &instances[states[at].2])
                .map(|(action, places): &Instance| start.step(*action, places))
                .collect();
            steps.reverse();
            return Searched::Found(steps);
        } else if values > MOST_VALUES || watch.should_stop() {
            return Searched::GaveUp;
        }
        let mut bound = Vec::new();
        for (index, (action, places)) in instances.iter().enumerate() {
            bound.clone_from(places);
            let applies = start.domain.actions[*action]
                .preconditions
                .iter()
                .all(|condition| state.holds(condition, &mut bound));
            if let Some(after) = applies
                .then(|| state.effects(*action, places))
                .flatten()
                .filter(|after| seen.insert(after.changing.clone()))
            {
                values += after.changing.len() + 4;
                states.push((after, next, index));
            }
        }
    }
    Searched::Exhausted(states.len())
}
