//! PDDL 2.1. A property whose value is an object becomes a predicate with one more argument.

mod formulas;

use crate::{GoalInstance, State, Step};
use formulas::{Formulas, NEVER};
use roswright_model::task::{Action, Parameter, Property, Type};
use rustc_hash::{FxHashMap, FxHashSet};

const RESERVED: [&str; 24] = [
    "and", "or", "not", "imply", "exists", "forall", "when", "either", "object", "number",
    "assign", "increase", "decrease", "define", "domain", "problem", "at", "over", "start", "end",
    "all", "always", "sometime", "minimize",
];

/// PDDL ignores case, and some readers have one scope for all names.
pub struct Translation<'s> {
    state: &'s State<'s>,
    actions: Vec<String>,
    classes: Vec<String>,
    properties: Vec<String>,
    objects: Vec<String>,
    places: FxHashMap<String, usize>,
    /// The objects that a problem has. All, at first.
    pub kept: Vec<bool>,
}

fn section(name: &str, lines: impl IntoIterator<Item = String>) -> String {
    let body: String = lines
        .into_iter()
        .map(|line| format!("\n    {line}"))
        .collect();
    if body.is_empty() {
        body
    } else {
        format!("  (:{name}{body})\n")
    }
}

impl<'s> Translation<'s> {
    pub fn new(state: &'s State) -> Self {
        let (domain, mut taken) = (
            state.domain,
            RESERVED
                .into_iter()
                .chain([NEVER])
                .map(String::from)
                .collect::<FxHashSet<_>>(),
        );
        let mut unused = |parts: &[&str]| {
            let plain = parts
                .iter()
                .map(|part| {
                    part.to_lowercase()
                        .replace(|own: char| !own.is_ascii_alphanumeric(), "_")
                })
                .collect::<Vec<_>>()
                .join("-");
            let stem = if plain.starts_with(|own: char| own.is_ascii_alphabetic()) {
                plain
            } else {
                format!("x{plain}")
            };
            std::iter::once(stem.clone())
                .chain((2..).map(|number| format!("{stem}-{number}")))
                .find(|name| taken.insert(name.clone()))
                .unwrap_or_default()
        };
        let actions = domain
            .actions
            .iter()
            .map(|own| unused(&[&own.name]))
            .collect();
        let classes = domain
            .classes
            .iter()
            .map(|own| unused(&[&own.name, "class"]))
            .collect();
        let properties = domain
            .properties
            .iter()
            .map(|own| unused(&[domain.owner(own), &own.name]))
            .collect();
        let objects: Vec<String> = state
            .objects()
            .iter()
            .map(|own| unused(&[&own.0]))
            .collect();
        Translation {
            state,
            actions,
            classes,
            properties,
            places: objects.iter().cloned().zip(0..).collect(),
            kept: vec![true; objects.len()],
            objects,
        }
    }

    fn class(&self, kind: Type) -> &str {
        kind.class().map_or("object", |class| &self.classes[class])
    }

    fn typed(&self, parameters: &[Parameter]) -> Vec<String> {
        parameters
            .iter()
            .enumerate()
            .map(|(index, own)| {
                format!(
                    "?{}{index} - {}",
                    own.name
                        .to_lowercase()
                        .trim_start_matches(|own: char| !own.is_ascii_alphabetic())
                        .to_string()
                        + "_",
                    self.class(own.kind)
                )
            })
            .collect()
    }

    /// Its value is compared with objects of any related class.
    fn value_class(&self, property: &Property) -> Option<&str> {
        Some(
            &self.classes[self
                .state
                .domain
                .ancestors(property.result.class()?)
                .last()?],
        )
    }

    fn action(&self, (action, name): (&Action, &String)) -> Option<String> {
        let parameters = self.typed(&action.parameters);
        let mut formulas = Formulas::new(
            self,
            parameters
                .iter()
                .map(|own| own.split(' ').next().unwrap_or_default().into())
                .collect(),
        );
        let precondition = formulas.all(&action.preconditions);
        formulas.assume(&action.preconditions);
        let effects: Vec<String> = action
            .effects
            .iter()
            .flat_map(|effect| formulas.effect(effect))
            .collect();
        let (parameters, effects) = (parameters.join(" "), effects.join("\n      "));
        (!effects.is_empty()).then(|| format!("  (:action {name}\n    :parameters ({parameters})\n    :precondition {precondition}\n    :effect (and\n      {effects}))\n"))
    }

    pub fn domain(&self) -> String {
        let domain = self.state.domain;
        let is_number =
            |own: &(&Property, &String)| matches!(own.0.result, Type::Int | Type::Float);
        let (functions, predicates): (Vec<_>, Vec<_>) = domain
            .properties
            .iter()
            .zip(&self.properties)
            .partition(is_number);
        let declared = |(own, name): (&Property, &String)| {
            let words: Vec<String> = std::iter::once(name.clone())
                .chain(self.typed(&own.parameters))
                .chain(
                    self.value_class(own)
                        .map(|class| format!("?value - {class}")),
                )
                .collect();
            format!("({})", words.join(" "))
        };
        let numeric = if functions.is_empty() {
            ""
        } else {
            " :numeric-fluents"
        };
        [
            format!("(define (domain tasks)\n  (:requirements :adl{numeric})\n"),
            section(
                "types",
                domain.classes.iter().zip(&self.classes).map(|(own, name)| {
                    format!(
                        "{name} - {}",
                        own.parent.map_or("object", |parent| &self.classes[parent])
                    )
                }),
            ),
            section("constants", self.declarations(0..domain.constants.len())),
            section(
                "predicates",
                predicates
                    .into_iter()
                    .map(declared)
                    .chain([format!("({NEVER})")]),
            ),
            section("functions", functions.into_iter().map(declared)),
            domain
                .actions
                .iter()
                .zip(&self.actions)
                .filter_map(|own| self.action(own))
                .collect(),
            ")\n".into(),
        ]
        .concat()
    }

    fn declarations(&self, places: std::ops::Range<usize>) -> impl Iterator<Item = String> {
        places.filter(|&place| self.kept[place]).map(|place| {
            format!(
                "{} - {}",
                self.objects[place],
                self.classes[self.state.objects()[place].1]
            )
        })
    }

    pub fn problem(&self, goal: &GoalInstance) -> String {
        let (state, domain) = (self.state, self.state.domain);
        let applied = |property: usize, places: &mut dyn Iterator<Item = usize>| {
            format!(
                "({}{})",
                self.properties[property],
                places
                    .map(|place| format!(" {}", self.objects[place]))
                    .collect::<String>()
            )
        };
        let mut facts = Vec::new();
        for (cell, value) in state.cells() {
            let (result, places) = (
                domain.properties[cell[0] as usize].result,
                cell[1..].iter().map(|&place| place as usize),
            );
            let mut places = places.chain(result.class().map(|_| value as usize - 1));
            let is_listed = !matches!(result, Type::Int | Type::Float)
                && places.clone().all(|place| self.kept[place]);
            facts.extend(is_listed.then(|| applied(cell[0] as usize, &mut places)));
        }
        // In PDDL, a number that is not given is undefined.
        for (index, own) in domain
            .properties
            .iter()
            .enumerate()
            .filter(|(_, own)| matches!(own.result, Type::Int | Type::Float))
        {
            state.for_tuples(
                0,
                &own.parameters
                    .iter()
                    .filter_map(|own| own.kind.class())
                    .collect::<Vec<_>>(),
                &mut Vec::new(),
                &mut |places| {
                    let cell: Vec<u32> = std::iter::once(index)
                        .chain(places.iter().copied())
                        .map(|own| own as u32)
                        .collect();
                    facts.extend(places.iter().all(|&place| self.kept[place]).then(|| {
                        format!(
                            "(= {} {})",
                            applied(index, &mut places.iter().copied()),
                            state.get(&cell)
                        )
                    }));
                    facts.len() > 10_000_000
                },
            );
        }
        let (objects, goal) = (
            section(
                "objects",
                self.declarations(domain.constants.len()..self.objects.len()),
            ),
            Formulas::new(self, Vec::new()).all(&goal.conditions),
        );
        format!(
            "(define (problem goal)\n  (:domain tasks)\n{objects}  (:init\n    {})\n  (:goal {goal}))\n",
            facts.join("\n    ")
        )
    }

    pub fn step(&self, words: &str) -> Result<Step, String> {
        let (lower, unknown) = (words.to_lowercase(), || {
            format!("`{words}` is no action on known objects")
        });
        let mut words = lower.split_whitespace();
        let action = words
            .next()
            .and_then(|name| self.actions.iter().position(|own| own == name))
            .ok_or_else(unknown)?;
        Ok(self.state.step(
            action,
            &words
                .map(|name| self.places.get(name).copied())
                .collect::<Option<Vec<usize>>>()
                .ok_or_else(unknown)?,
        ))
    }

    pub fn plan(&self, steps: &[Step]) -> String {
        let object = |name: &String| {
            self.state
                .objects()
                .iter()
                .position(|own| own.0 == *name)
                .map(|place| format!(" {}", self.objects[place]))
        };
        steps
            .iter()
            .map(|step| {
                format!(
                    "({}{})\n",
                    self.actions[step.action],
                    step.arguments.iter().filter_map(object).collect::<String>()
                )
            })
            .collect()
    }
}
