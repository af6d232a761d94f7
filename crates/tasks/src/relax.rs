//! The values that each property might ever take, as if no action undid another. What cannot hold here never can.

use crate::ground::Instance;
use crate::state::{Cell, operate, truth};
use crate::{State, Watch};
use roswright_model::task::{Effect, Operator, Term, Type};
use rustc_hash::{FxHashMap, FxHashSet};

/// A bound that has moved so often is taken for unbounded.
const MOST_MOVES: u32 = 16;
const ANYTHING: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

pub struct Relaxed<'s> {
    start: &'s State<'s>,
    /// Truths and objects, beside the one at the start.
    values: FxHashMap<Cell, FxHashSet<u32>>,
    /// Numbers: each bound, and how often it has moved.
    ranges: FxHashMap<Cell, [(f64, u32); 2]>,
}

impl<'s> Relaxed<'s> {
    /// `None` if it had to stop.
    pub fn new(start: &'s State, instances: &[Instance], watch: &Watch) -> Option<Relaxed<'s>> {
        let (mut relaxed, mut order) = (
            Relaxed {
                start,
                values: FxHashMap::default(),
                ranges: FxHashMap::default(),
            },
            Vec::from_iter(instances),
        );
        while order.iter().fold(false, |grew, (action, places)| {
            grew | relaxed.apply(*action, places)
        }) {
            // A corridor then takes two passes, whichever way it runs.
            order.reverse();
            (!watch.should_stop()).then_some(())?;
        }
        Some(relaxed)
    }

    /// Those that the arguments might name, and whether one might be `none`.
    fn cells(
        &self,
        property: usize,
        arguments: &[Term],
        bound: &mut Vec<usize>,
    ) -> (Vec<Cell>, bool) {
        arguments.iter().fold(
            (vec![vec![property as u32]], false),
            |(cells, is_open), argument| {
                let objects = self.objects(argument, bound);
                let longer = cells.iter().flat_map(|cell| {
                    objects
                        .iter()
                        .filter(|&&own| own > 0)
                        .map(|own| [&cell[..], &[own - 1]].concat())
                });
                (longer.collect(), is_open || objects.contains(&0))
            },
        )
    }

    fn of_cell(&self, cell: &Cell) -> impl Iterator<Item = u32> {
        std::iter::once(self.start.get(cell) as u32)
            .chain(self.values.get(cell).into_iter().flatten().copied())
    }

    fn objects(&self, term: &Term, bound: &mut Vec<usize>) -> FxHashSet<u32> {
        let Term::Property {
            property,
            arguments,
            ..
        } = term
        else {
            return self
                .start
                .value(term, bound)
                .map(|own| own as u32)
                .into_iter()
                .collect();
        };
        let (cells, is_open) = self.cells(*property, arguments, bound);
        cells
            .iter()
            .flat_map(|cell| self.of_cell(cell))
            .chain(is_open.then_some(0))
            .collect()
    }

    /// `None` for what is no number. What may be undefined may be anything.
    fn range(&self, term: &Term, bound: &mut Vec<usize>) -> Option<[f64; 2]> {
        let hull = |values: &[f64]| {
            if values.iter().any(|own| own.is_nan()) {
                ANYTHING
            } else {
                values
                    .iter()
                    .fold([ANYTHING[1], ANYTHING[0]], |[low, high], &own| {
                        [low.min(own), high.max(own)]
                    })
            }
        };
        match term {
            Term::Number(number) => Some([*number; 2]),
            Term::Property {
                property,
                arguments,
                ..
            } if self.is_number(*property) => {
                let (cells, is_open) = self.cells(*property, arguments, bound);
                let ends = cells.iter().flat_map(|cell| {
                    self.ranges
                        .get(cell)
                        .map_or([self.start.get(cell); 2], |own| own.map(|end| end.0))
                });
                Some(if is_open {
                    ANYTHING
                } else {
                    hull(&ends.collect::<Vec<_>>())
                })
            }
            Term::Binary(operator, sides) if operator.is_arithmetic() => {
                let (left, right) = (self.range(&sides[0], bound)?, self.range(&sides[1], bound)?);
                let is_open = *operator == Operator::Divide && right[0] <= 0.0 && right[1] >= 0.0;
                Some(if is_open {
                    ANYTHING
                } else {
                    hull(
                        left.map(|one| right.map(|other| operate(*operator, one, other)))
                            .as_flattened(),
                    )
                })
            }
            _ => None,
        }
    }

    fn is_number(&self, property: usize) -> bool {
        matches!(
            self.start.domain.properties[property].result,
            Type::Int | Type::Float
        )
    }

    fn may_be(&self, term: &Term, wanted: bool, bound: &mut Vec<usize>) -> bool {
        match term {
            Term::Not(inner) => self.may_be(inner, !wanted, bound),
            Term::Binary(operator @ (Operator::And | Operator::Or), sides) => {
                match (*operator == Operator::And) == wanted {
                    true => sides.iter().all(|side| self.may_be(side, wanted, bound)),
                    false => sides.iter().any(|side| self.may_be(side, wanted, bound)),
                }
            }
            Term::Quantifier {
                is_universal,
                variable,
                class,
                body,
                ..
            } => {
                let needs_all = *is_universal == wanted;
                self.start.for_some(*variable, *class, bound, |bound| {
                    self.may_be(body, wanted, bound) != needs_all
                }) != needs_all
            }
            Term::Binary(operator, sides) => {
                match (
                    self.range(&sides[0], bound)
                        .zip(self.range(&sides[1], bound)),
                    &**sides,
                ) {
                    (Some((left, right)), _) if *operator == Operator::Equal && wanted => {
                        left[0] <= right[1] && right[0] <= left[1]
                    }
                    (Some((left, right)), _) => left.iter().any(|&one| {
                        right
                            .iter()
                            .any(|&other| operate(*operator, one, other) == truth(wanted))
                    }),
                    (
                        None,
                        [
                            Term::Property {
                                property,
                                arguments,
                                ..
                            },
                            plain,
                        ]
                        | [
                            plain,
                            Term::Property {
                                property,
                                arguments,
                                ..
                            },
                        ],
                    ) if plain.parts().is_empty() && !matches!(plain, Term::Property { .. }) => {
                        let value = self.start.value(plain, bound).unwrap_or(0.0) as u32;
                        self.may_have(*property, arguments, (value, wanted), bound)
                    }
                    (None, _) => {
                        term.any(&|own| matches!(own, Term::Property { .. }))
                            || self.start.holds(term, bound) == wanted
                    }
                }
            }
            Term::Property {
                property,
                arguments,
                ..
            } => self.may_have(*property, arguments, (1, wanted), bound),
            plain => self.start.holds(plain, bound) == wanted,
        }
    }

    /// Whether a property might have this value, or else any other.
    fn may_have(
        &self,
        property: usize,
        arguments: &[Term],
        (value, wanted): (u32, bool),
        bound: &mut Vec<usize>,
    ) -> bool {
        let (cells, is_open) = self.cells(property, arguments, bound);
        let has = |cell: &Cell| {
            self.start.get(cell) as u32 == value
                || self
                    .values
                    .get(cell)
                    .is_some_and(|own| own.contains(&value))
        };
        is_open && (!wanted || value == 0)
            || cells.iter().any(|cell| {
                if wanted {
                    has(cell)
                } else {
                    self.of_cell(cell).any(|own| own != value)
                }
            })
    }

    pub fn may_hold(&self, term: &Term, places: &[usize]) -> bool {
        self.may_be(term, true, &mut places.into())
    }

    /// Returns whether it added anything.
    fn apply(&mut self, action: usize, places: &[usize]) -> bool {
        let (start, mut grew) = (self.start, false);
        let action = &start.domain.actions[action];
        let applies = action
            .preconditions
            .iter()
            .all(|condition| self.may_hold(condition, places));
        for effect in action.effects.iter().filter(|_| applies) {
            start.for_tuples(
                places.len(),
                &effect.for_all,
                &mut places.into(),
                &mut |bound| {
                    let applies = effect
                        .conditions
                        .iter()
                        .all(|condition| self.may_be(condition, true, bound));
                    for cell in if applies {
                        self.cells(effect.property, &effect.arguments, bound).0
                    } else {
                        Vec::new()
                    } {
                        grew |= match (
                            self.range(&effect.value, bound),
                            start.domain.properties[effect.property].result,
                        ) {
                            (Some(range), _) => self.widen(cell, range),
                            (None, Type::Bool) => self.add(
                                cell,
                                [false, true]
                                    .into_iter()
                                    .filter(|&own| self.may_be(&effect.value, own, bound))
                                    .map(u32::from)
                                    .collect(),
                            ),
                            (None, _) => self.add(cell, self.objects(&effect.value, bound)),
                        };
                    }
                    false
                },
            );
        }
        grew
    }

    fn add(&mut self, cell: Cell, values: FxHashSet<u32>) -> bool {
        let known = self.values.entry(cell).or_default();
        values
            .into_iter()
            .fold(false, |grew, value| grew | known.insert(value))
    }

    fn widen(&mut self, cell: Cell, range: [f64; 2]) -> bool {
        let first = [(self.start.get(&cell), 0); 2];
        let known = self.ranges.entry(cell).or_insert(first);
        let moved = [range[0] < known[0].0, range[1] > known[1].0];
        for end in (0..2).filter(|&end| moved[end]) {
            known[end] = (
                if known[end].1 < MOST_MOVES {
                    range[end]
                } else {
                    ANYTHING[end]
                },
                known[end].1 + 1,
            );
        }
        moved.contains(&true)
    }

    /// An action that would bring the condition about, and the one precondition that keeps it from ever running.
    /// Preconditions tend to go from the general to the particular, so the latest is the most telling.
    pub fn obstacle(
        &self,
        condition: &Term,
        instances: &[Instance],
        watch: &Watch,
    ) -> Option<String> {
        let state = self.start;
        let is_read = |effect: &Effect| {
            condition
                .any(&|own| matches!(own, Term::Property { property, .. } if *property == effect.property))
        };
        let lone = |(action, places): &Instance| {
            let own = Some(&state.domain.actions[*action])
                .filter(|own| own.effects.iter().any(is_read))?;
            let mut never = own
                .preconditions
                .iter()
                .enumerate()
                .filter(|(_, own)| !self.may_hold(own, places));
            let (position, only) = never.next().filter(|_| never.next().is_none())?;
            state
                .effects(*action, places)
                .filter(|after| after.holds(condition, &mut Vec::new()))?;
            Some((
                position,
                format!(
                    "`{}` needs `{}`, which never holds",
                    state.step(*action, places).text(state.domain),
                    state.text(only, places)
                ),
            ))
        };
        instances
            .iter()
            .take_while(|_| !watch.should_stop())
            .filter_map(lone)
            .max_by_key(|own| own.0)
            .map(|own| own.1)
    }
}
