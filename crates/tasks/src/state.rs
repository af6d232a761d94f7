//! What holds at one moment, and what terms and actions mean in it.
//!
//! Every value is a number: a truth is 0 or 1, and an object is its place plus 1, so that 0 is each type's default.

use roswright_model::task::{Domain, Fact, Literal, Observation, Operator, Term, Type};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A property, and then the places of its arguments.
pub(crate) type Cell = Vec<u32>;

#[derive(Clone, Default)]
struct Setting {
    objects: Vec<(String, usize)>,
    places: FxHashMap<String, usize>,
    of_class: Vec<Vec<usize>>,
    /// Of the properties that no action changes.
    values: FxHashMap<Cell, f64>,
}

#[derive(Clone)]
pub struct State<'d> {
    pub domain: &'d Domain,
    setting: Arc<Setting>,
    /// As bits, so that states can be compared.
    pub(crate) changing: BTreeMap<Cell, u64>,
}

/// An action with the names of its arguments.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub action: usize,
    pub arguments: Vec<String>,
}

impl Step {
    pub fn text(&self, domain: &Domain) -> String {
        format!(
            "{}({})",
            domain.actions[self.action].name,
            self.arguments.join(", ")
        )
    }
}

pub(crate) fn truth(holds: bool) -> f64 {
    u8::from(holds).into()
}

impl<'d> State<'d> {
    /// An object that is listed under a class and under one of its heirs is of the heir.
    pub fn new(domain: &'d Domain, seen: &Observation) -> Result<State<'d>, String> {
        let mut setting = Setting {
            of_class: vec![Vec::new(); domain.classes.len()],
            ..Setting::default()
        };
        for (name, class) in domain.constants.iter().chain(&seen.objects) {
            let place = *setting
                .places
                .entry(name.clone())
                .or_insert(setting.objects.len());
            match setting.objects.get_mut(place) {
                _ if name.is_empty() => return Err("an object has an empty name".into()),
                None => setting.objects.push((name.clone(), *class)),
                Some((_, known)) if domain.ancestors(*class).any(|own| own == *known) => {
                    *known = *class
                }
                Some((_, known)) if domain.ancestors(*known).any(|own| own == *class) => {}
                Some((_, known)) => {
                    return Err(format!(
                        "`{name}` is both a `{}` and a `{}`",
                        domain.classes[*known].name, domain.classes[*class].name
                    ));
                }
            }
        }
        for (place, (_, class)) in setting.objects.iter().enumerate() {
            domain
                .ancestors(*class)
                .for_each(|own| setting.of_class[own].push(place));
        }
        let mut state = State {
            domain,
            setting: Arc::new(setting),
            changing: BTreeMap::new(),
        };
        seen.facts
            .iter()
            .try_for_each(|fact| state.learn(fact))
            .map(|()| state)
    }

    pub fn objects(&self) -> &[(String, usize)] {
        &self.setting.objects
    }

    pub(crate) fn of_class(&self, class: usize) -> &[usize] {
        &self.setting.of_class[class]
    }

    pub(crate) fn place_of(&self, name: &str, wanted: Type) -> Result<usize, String> {
        let near = || {
            roswright_model::words::nearest(name, self.objects().iter().map(|own| &*own.0))
                .map(|near| format!("; did you mean `{near}`?"))
        };
        let place =
            *self.setting.places.get(name).ok_or_else(|| {
                format!("there is no object `{name}`{}", near().unwrap_or_default())
            })?;
        let kind = Type::Object(self.objects()[place].1);
        if self.domain.fits(kind, wanted) {
            Ok(place)
        } else {
            Err(format!(
                "`{name}` is a `{}`, and no `{}`",
                self.domain.type_name(kind),
                self.domain.type_name(wanted)
            ))
        }
    }

    pub fn learn(&mut self, fact: &Fact) -> Result<(), String> {
        let property = &self.domain.properties[fact.property];
        let place = |name: &str, kind| {
            self.place_of(name, kind)
                .map_err(|cause| format!("in `{}`: {cause}", property.name))
        };
        let places = fact
            .arguments
            .iter()
            .zip(&property.parameters)
            .map(|(name, own)| Ok(place(name, own.kind)? as u32));
        let cell = std::iter::once(Ok(fact.property as u32))
            .chain(places)
            .collect::<Result<_, String>>()?;
        let value = match &fact.value {
            Literal::Bool(holds) => truth(*holds),
            Literal::Number(number) if number.is_finite() => *number,
            Literal::Number(number) => return Err(format!("`{}` is {number}", property.name)),
            Literal::Name(name) if name.is_empty() => 0.0,
            Literal::Name(name) => place(name, property.result)? as f64 + 1.0,
        };
        self.set(cell, value);
        Ok(())
    }

    fn set(&mut self, cell: Cell, value: f64) {
        match (
            self.domain.properties[cell[0] as usize].is_changed,
            value == 0.0,
        ) {
            (true, true) => _ = self.changing.remove(&cell),
            (true, false) => _ = self.changing.insert(cell, value.to_bits()),
            (false, true) => _ = Arc::make_mut(&mut self.setting).values.remove(&cell),
            (false, false) => _ = Arc::make_mut(&mut self.setting).values.insert(cell, value),
        }
    }

    pub(crate) fn get(&self, cell: &[u32]) -> f64 {
        match self.domain.properties[cell[0] as usize].is_changed {
            true => self
                .changing
                .get(cell)
                .map_or(0.0, |&bits| f64::from_bits(bits)),
            false => self.setting.values.get(cell).copied().unwrap_or(0.0),
        }
    }

    /// Those that are not 0, in order.
    pub(crate) fn cells(&self) -> Vec<(&Cell, f64)> {
        let changing = self
            .changing
            .iter()
            .map(|(cell, &bits)| (cell, f64::from_bits(bits)));
        let mut all: Vec<_> = self
            .setting
            .values
            .iter()
            .map(|(cell, &value)| (cell, value))
            .chain(changing)
            .collect();
        all.sort_unstable_by_key(|own| own.0);
        all
    }

    pub fn observation(&self) -> Observation {
        let name = |place: usize| self.objects()[place].0.clone();
        let fact = |(cell, value): (&Cell, f64)| {
            let value = match self.domain.properties[cell[0] as usize].result {
                Type::Bool => Literal::Bool(true),
                Type::Int | Type::Float => Literal::Number(value),
                _ => Literal::Name(name(value as usize - 1)),
            };
            Fact {
                property: cell[0] as usize,
                arguments: cell[1..]
                    .iter()
                    .map(|&place| name(place as usize))
                    .collect(),
                value,
            }
        };
        Observation {
            objects: self.objects()[self.domain.constants.len()..].into(),
            facts: self.cells().into_iter().map(fact).collect(),
        }
    }

    fn cell(&self, property: usize, arguments: &[Term], bound: &mut Vec<usize>) -> Option<Cell> {
        let places = arguments
            .iter()
            .map(|own| (self.value(own, bound)? as u32).checked_sub(1));
        std::iter::once(Some(property as u32))
            .chain(places)
            .collect()
    }

    /// `None` for a property of `none`, and for a division by zero. A comparison with such a side is false.
    pub(crate) fn value(&self, term: &Term, bound: &mut Vec<usize>) -> Option<f64> {
        Some(match term {
            Term::Bool(holds) => truth(*holds),
            Term::Number(number) => *number,
            Term::Object(place) => *place as f64 + 1.0,
            Term::None => 0.0,
            Term::Variable(variable) => bound[*variable] as f64 + 1.0,
            Term::Property {
                property,
                arguments,
                ..
            } => {
                let is_truth = self.domain.properties[*property].result == Type::Bool;
                self.cell(*property, arguments, bound)
                    .map(|cell| self.get(&cell))
                    .or(is_truth.then_some(0.0))?
            }
            Term::Not(inner) => truth(!self.holds(inner, bound)),
            Term::Binary(Operator::And, sides) => {
                truth(sides.iter().all(|side| self.holds(side, bound)))
            }
            Term::Binary(Operator::Or, sides) => {
                truth(sides.iter().any(|side| self.holds(side, bound)))
            }
            Term::Binary(operator, sides) => {
                match self
                    .value(&sides[0], bound)
                    .zip(self.value(&sides[1], bound))
                {
                    Some((left, right)) => {
                        Some(operate(*operator, left, right)).filter(|value| value.is_finite())?
                    }
                    None if operator.is_arithmetic() => return None,
                    None => 0.0,
                }
            }
            Term::Quantifier {
                is_universal,
                variable,
                class,
                body,
                ..
            } => truth(
                self.for_some(*variable, *class, bound, |bound| {
                    self.holds(body, bound) != *is_universal
                }) != *is_universal,
            ),
        })
    }

    pub(crate) fn for_some(
        &self,
        variable: usize,
        class: usize,
        bound: &mut Vec<usize>,
        mut test: impl FnMut(&mut Vec<usize>) -> bool,
    ) -> bool {
        bound.resize(bound.len().max(variable + 1), 0);
        let outer = bound[variable];
        let found = self.of_class(class).iter().any(|&place| {
            bound[variable] = place;
            test(bound)
        });
        bound[variable] = outer;
        found
    }

    /// Each way to bind the variables from `first` on to objects of these classes, until `each` returns true.
    pub(crate) fn for_tuples(
        &self,
        first: usize,
        classes: &[usize],
        bound: &mut Vec<usize>,
        each: &mut dyn FnMut(&mut Vec<usize>) -> bool,
    ) -> bool {
        let Some((&class, others)) = classes.split_first() else {
            return each(bound);
        };
        self.for_some(first, class, bound, |bound| {
            self.for_tuples(first + 1, others, bound, each)
        })
    }

    pub(crate) fn holds(&self, term: &Term, bound: &mut Vec<usize>) -> bool {
        self.value(term, bound) == Some(1.0)
    }

    /// The first that does not hold, as text.
    pub fn unmet(&self, conditions: &[Term], places: &[usize]) -> Option<String> {
        conditions
            .iter()
            .find(|condition| !self.holds(condition, &mut places.into()))
            .map(|condition| self.text(condition, places))
    }

    pub(crate) fn text(&self, term: &Term, places: &[usize]) -> String {
        term.with_arguments(
            &places
                .iter()
                .map(|&place| Term::Object(place))
                .collect::<Vec<_>>(),
        )
        .text(self.domain, self.objects())
    }

    pub(crate) fn step(&self, action: usize, places: &[usize]) -> Step {
        Step {
            action,
            arguments: places
                .iter()
                .map(|&place| self.objects()[place].0.clone())
                .collect(),
        }
    }

    /// Where two effects meet, true wins over false. `None` if they give a number or an object two values.
    pub(crate) fn effects(&self, action: usize, places: &[usize]) -> Option<State<'d>> {
        let mut changes: FxHashMap<Cell, f64> = FxHashMap::default();
        let clashes = self.domain.actions[action].effects.iter().any(|effect| {
            let result = self.domain.properties[effect.property].result;
            self.for_tuples(
                places.len(),
                &effect.for_all,
                &mut places.into(),
                &mut |bound| {
                    let applies = effect
                        .conditions
                        .iter()
                        .all(|condition| self.holds(condition, bound));
                    let cell = applies
                        .then(|| self.cell(effect.property, &effect.arguments, bound))
                        .flatten();
                    let Some((cell, value)) = cell.and_then(|cell| {
                        Some((
                            cell,
                            self.value(&effect.value, bound)
                                .or(result.class().map(|_| 0.0))?,
                        ))
                    }) else {
                        return false;
                    };
                    let known = changes.entry(cell).or_insert(value);
                    *known = if result == Type::Bool {
                        known.max(value)
                    } else {
                        *known
                    };
                    result != Type::Bool && *known != value
                },
            )
        });
        let mut next = (!clashes).then(|| self.clone())?;
        changes
            .into_iter()
            .for_each(|(cell, value)| next.set(cell, value));
        Some(next)
    }

    /// The state after a step, or why it cannot be taken.
    pub fn after(&self, step: &Step) -> Result<State<'d>, String> {
        let (action, shown) = (&self.domain.actions[step.action], || step.text(self.domain));
        if step.arguments.len() != action.parameters.len() {
            return Err(format!(
                "`{}` needs {} arguments",
                shown(),
                action.parameters.len()
            ));
        }
        let places: Vec<usize> = step
            .arguments
            .iter()
            .zip(&action.parameters)
            .map(|(name, own)| self.place_of(name, own.kind))
            .collect::<Result<_, _>>()?;
        match self.unmet(&action.preconditions, &places) {
            Some(condition) => Err(format!(
                "`{}` needs `{condition}`, which does not hold",
                shown()
            )),
            None => self
                .effects(step.action, &places)
                .ok_or_else(|| format!("`{}` would give a property two values", shown())),
        }
    }
}

pub(crate) fn operate(operator: Operator, left: f64, right: f64) -> f64 {
    match operator {
        Operator::Or => left.max(right),
        Operator::And => left.min(right),
        Operator::Equal => truth(left == right),
        Operator::Less => truth(left < right),
        Operator::AtMost => truth(left <= right),
        Operator::AtLeast => truth(left >= right),
        Operator::Greater => truth(left > right),
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide => left / right,
    }
}
