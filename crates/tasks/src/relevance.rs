//! The objects that may matter to a goal. A planner is much faster without the others.

use crate::State;
use crate::ground::Instance;
use crate::state::Cell;
use roswright_model::task::Term;
use rustc_hash::FxHashSet;

#[derive(Default)]
struct Read {
    cells: FxHashSet<Cell>,
    /// Properties of which some cell is read, and those of which any may be.
    some: FxHashSet<usize>,
    any: FxHashSet<usize>,
    objects: FxHashSet<usize>,
}

fn cell(property: usize, arguments: &[Term], places: &[usize]) -> Option<Cell> {
    let place = |term: &Term| match term {
        Term::Object(place) => Some(*place),
        Term::Variable(variable) => places.get(*variable).copied(),
        _ => None,
    };
    std::iter::once(Some(property))
        .chain(arguments.iter().map(place))
        .map(|own| Some(own? as u32))
        .collect()
}

impl Read {
    fn add(&mut self, term: &Term, places: &[usize]) {
        match term {
            Term::Object(place) => _ = self.objects.insert(*place),
            Term::Property {
                property,
                arguments,
                ..
            } => {
                self.some.insert(*property);
                cell(*property, arguments, places)
                    .map(|cell| self.cells.insert(cell))
                    .unwrap_or_else(|| self.any.insert(*property));
            }
            _ => {}
        }
        term.parts().iter().for_each(|part| self.add(part, places));
    }
}

/// For each object, whether the goal names it, or an action that changes what the goal or another such action reads.
pub fn objects(state: &State, goal: &[Term], instances: &[Instance]) -> Vec<bool> {
    const MOST_PASSES: usize = 50;
    let (mut read, mut left) = (Read::default(), Vec::from_iter(instances));
    goal.iter().for_each(|term| read.add(term, &[]));
    let is_settled = (0..MOST_PASSES).any(|_| {
        let before = left.len();
        left.retain(|(action, places)| {
            let action = &state.domain.actions[*action];
            let matters = action.effects.iter().any(|own| {
                read.any.contains(&own.property)
                    || cell(own.property, &own.arguments, places)
                        .map_or(read.some.contains(&own.property), |cell| {
                            read.cells.contains(&cell)
                        })
            });
            if matters {
                let of_effects = action.effects.iter().flat_map(|own| {
                    own.conditions
                        .iter()
                        .chain(&own.arguments)
                        .chain([&own.value])
                });
                action
                    .preconditions
                    .iter()
                    .chain(of_effects)
                    .for_each(|term| read.add(term, places));
                read.objects.extend(places);
            }
            !matters
        });
        left.len() == before
    });
    for (cell, value) in state
        .cells()
        .into_iter()
        .filter(|(cell, _)| read.any.contains(&(cell[0] as usize)) || read.cells.contains(*cell))
    {
        let object = state.domain.properties[cell[0] as usize]
            .result
            .class()
            .map(|_| value as usize - 1);
        read.objects
            .extend(cell[1..].iter().map(|&place| place as usize).chain(object));
    }
    (0..state.objects().len())
        .map(|place| {
            !is_settled || place < state.domain.constants.len() || read.objects.contains(&place)
        })
        .collect()
}
