//! Terms and effects. PDDL cannot nest a property in another, so a variable takes the inner one's place.

use super::Translation;
use roswright_model::task::{Effect, Operator, Term, Type};

/// A predicate that is false in every state, because some readers refuse `(or)`.
pub const NEVER: &str = "never-true";

/// The variables that stand in for nested properties, and the conditions that bind them.
#[derive(Clone, Default)]
struct Hoisted {
    variables: Vec<String>,
    conditions: Vec<String>,
}

pub struct Formulas<'t> {
    names: &'t Translation<'t>,
    variables: Vec<String>,
    /// The properties whose object the precondition names.
    known: Vec<(Term, Term)>,
    count: usize,
}

fn constant(holds: bool) -> String {
    if holds {
        format!("(not ({NEVER}))")
    } else {
        format!("({NEVER})")
    }
}

fn joined(word: &str, mut parts: Vec<String>) -> String {
    if parts.len() > 1 {
        format!("({word} {})", parts.join(" "))
    } else {
        parts.pop().unwrap_or_else(|| constant(word == "and"))
    }
}

impl Hoisted {
    fn condition(mut self, atom: String) -> String {
        self.conditions.push(atom);
        let body = joined("and", self.conditions);
        if self.variables.is_empty() {
            body
        } else {
            format!("(exists ({}) {body})", self.variables.join(" "))
        }
    }

    fn effect(self, change: String) -> String {
        let body = if self.conditions.is_empty() {
            change
        } else {
            format!("(when {} {change})", joined("and", self.conditions))
        };
        if self.variables.is_empty() {
            body
        } else {
            format!("(forall ({}) {body})", self.variables.join(" "))
        }
    }
}

impl<'t> Formulas<'t> {
    pub fn new(names: &'t Translation, variables: Vec<String>) -> Self {
        Formulas {
            names,
            variables,
            known: Vec::new(),
            count: 0,
        }
    }

    pub fn assume(&mut self, conditions: &[Term]) {
        for sides in conditions.iter().filter_map(|own| {
            if let Term::Binary(Operator::Equal, sides) = own {
                Some(sides)
            } else {
                None
            }
        }) {
            if let [
                own @ Term::Property { .. },
                plain @ (Term::Variable(_) | Term::Object(_) | Term::None),
            ]
            | [
                plain @ (Term::Variable(_) | Term::Object(_)),
                own @ Term::Property { .. },
            ] = &**sides
            {
                self.known.push((own.clone(), plain.clone()));
            }
        }
    }

    fn known(&self, term: &Term) -> Option<Term> {
        self.known
            .iter()
            .find(|own| own.0 == *term)
            .map(|own| own.1.clone())
    }

    fn fresh(&mut self, class: &str, hoisted: &mut Hoisted) -> String {
        self.count += 1;
        hoisted
            .variables
            .push(format!("?v{} - {class}", self.count));
        format!("?v{}", self.count)
    }

    fn kind(&self, term: &Term) -> Type {
        match term {
            Term::Property { property, .. } => self.names.state.domain.properties[*property].result,
            Term::Number(_) => Type::Float,
            Term::Binary(operator, _) if operator.is_arithmetic() => Type::Float,
            Term::Object(_) | Term::None | Term::Variable(_) => Type::Nothing,
            _ => Type::Bool,
        }
    }

    /// Without its parentheses.
    fn applied(&mut self, property: usize, arguments: &[Term], hoisted: &mut Hoisted) -> String {
        arguments
            .iter()
            .fold(self.names.properties[property].clone(), |text, own| {
                format!("{text} {}", self.value(own, hoisted))
            })
    }

    /// A number, or an object that is not `none`.
    fn value(&mut self, term: &Term, hoisted: &mut Hoisted) -> String {
        match &self
            .known(term)
            .filter(|own| *own != Term::None)
            .unwrap_or_else(|| term.clone())
        {
            Term::Number(number) if *number < 0.0 => format!("(- 0 {})", -number),
            Term::Number(number) => number.abs().to_string(),
            Term::Object(place) => self.names.objects[*place].clone(),
            Term::Variable(variable) => self.variables[*variable].clone(),
            Term::Binary(operator, sides) => format!(
                "({} {} {})",
                operator.symbol(),
                self.value(&sides[0], hoisted),
                self.value(&sides[1], hoisted)
            ),
            Term::Property {
                property,
                arguments,
                ..
            } => {
                let (applied, result) =
                    (self.applied(*property, arguments, hoisted), self.kind(term));
                let Some(name) = result
                    .class()
                    .map(|_| self.fresh(self.names.class(result), hoisted))
                else {
                    return format!("({applied})");
                };
                hoisted.conditions.push(format!("({applied} {name})"));
                name
            }
            _ => constant(false),
        }
    }

    /// That an object-valued term is `none`.
    fn is_none(&mut self, term: &Term, hoisted: &mut Hoisted) -> String {
        let Term::Property {
            property,
            arguments,
            ..
        } = term
        else {
            return constant(*term == Term::None);
        };
        let (applied, mut own) = (
            self.applied(*property, arguments, hoisted),
            Hoisted::default(),
        );
        let name = self.fresh(self.names.class(self.kind(term)), &mut own);
        format!("(not {})", own.condition(format!("({applied} {name})")))
    }

    fn same_object(&mut self, left: &Term, right: &Term) -> String {
        let mut hoisted = Hoisted::default();
        let atom = match (left, right) {
            (Term::None, other) | (other, Term::None) => self.is_none(other, &mut hoisted),
            (
                Term::Property {
                    property,
                    arguments,
                    ..
                },
                other,
            )
            | (
                other,
                Term::Property {
                    property,
                    arguments,
                    ..
                },
            ) => {
                format!(
                    "({} {})",
                    self.applied(*property, arguments, &mut hoisted),
                    self.value(other, &mut hoisted)
                )
            }
            _ => format!(
                "(= {} {})",
                self.value(left, &mut hoisted),
                self.value(right, &mut hoisted)
            ),
        };
        let same = hoisted.condition(atom);
        if !matches!(
            (left, right),
            (Term::Property { .. }, Term::Property { .. })
        ) {
            return same;
        }
        format!(
            "(or {same} (and {} {}))",
            self.same_object(left, &Term::None),
            self.same_object(right, &Term::None)
        )
    }

    pub fn all(&mut self, terms: &[Term]) -> String {
        joined(
            "and",
            terms.iter().map(|term| self.condition(term)).collect(),
        )
    }

    fn bind(&mut self, variable: usize, class: usize, hoisted: &mut Hoisted) {
        let name = self.fresh(&self.names.classes[class], hoisted);
        self.variables
            .resize(self.variables.len().max(variable + 1), String::new());
        self.variables[variable] = name;
    }

    fn condition(&mut self, term: &Term) -> String {
        let mut hoisted = Hoisted::default();
        let atom = match term {
            Term::Not(inner) => match &**inner {
                Term::Not(twice) => self.condition(twice),
                _ => format!("(not {})", self.condition(inner)),
            },
            Term::Binary(Operator::And, sides) => self.all(&sides[..]),
            Term::Binary(Operator::Or, sides) => {
                format!(
                    "(or {} {})",
                    self.condition(&sides[0]),
                    self.condition(&sides[1])
                )
            }
            Term::Binary(operator, sides) => match self.kind(&sides[0]) {
                Type::Bool => {
                    let [left, right] = sides.each_ref().map(|side| self.condition(side));
                    format!("(or (and {left} {right}) (and (not {left}) (not {right})))")
                }
                Type::Int | Type::Float => format!(
                    "({} {} {})",
                    operator.symbol().replace("==", "="),
                    self.value(&sides[0], &mut hoisted),
                    self.value(&sides[1], &mut hoisted)
                ),
                Type::Object(_) | Type::Nothing => self.same_object(&sides[0], &sides[1]),
            },
            Term::Quantifier {
                is_universal,
                variable,
                class,
                body,
                ..
            } => {
                let (outer, mut own) = (self.variables.clone(), Hoisted::default());
                self.bind(*variable, *class, &mut own);
                let body = self.condition(body);
                self.variables = outer;
                format!(
                    "({} ({}) {body})",
                    if *is_universal { "forall" } else { "exists" },
                    own.variables[0]
                )
            }
            Term::Property {
                property,
                arguments,
                ..
            } => {
                format!("({})", self.applied(*property, arguments, &mut hoisted))
            }
            other => constant(*other == Term::Bool(true)),
        };
        hoisted.condition(atom)
    }

    pub fn effect(&mut self, effect: &Effect) -> Vec<String> {
        let (outer, mut around) = (self.variables.clone(), Hoisted::default());
        (outer.len()..)
            .zip(&effect.for_all)
            .for_each(|(variable, &class)| self.bind(variable, class, &mut around));
        around.conditions = effect
            .conditions
            .iter()
            .map(|own| self.condition(own))
            .collect();
        let (applied, value) = (
            self.applied(effect.property, &effect.arguments, &mut around),
            &effect.value,
        );
        let target = Term::Property {
            property: effect.property,
            arguments: effect.arguments.clone(),
            is_old: false,
        };
        let when = |around: &Hoisted, condition: String| Hoisted {
            conditions: [&around.conditions[..], &[condition]].concat(),
            ..around.clone()
        };
        let changes = match (self.kind(&target), value) {
            (_, Term::Bool(holds)) => vec![around.effect(if *holds {
                format!("({applied})")
            } else {
                format!("(not ({applied}))")
            })],
            (Type::Bool, _) => {
                let holds = self.condition(value);
                vec![
                    when(&around, format!("(not {holds})")).effect(format!("(not ({applied}))")),
                    when(&around, holds).effect(format!("({applied})")),
                ]
            }
            (Type::Int | Type::Float, _) => {
                let (verb, amount) = match value {
                    Term::Binary(Operator::Add, sides) if sides[0] == target => {
                        ("increase", &sides[1])
                    }
                    Term::Binary(Operator::Subtract, sides) if sides[0] == target => {
                        ("decrease", &sides[1])
                    }
                    _ => ("assign", value),
                };
                let amount = self.value(amount, &mut around);
                vec![around.effect(format!("({verb} ({applied}) {amount})"))]
            }
            (result, _) => {
                let mut clearing = around.clone();
                let old = self.known(&target).unwrap_or_else(|| {
                    self.bind(
                        self.variables.len(),
                        result.class().unwrap_or_default(),
                        &mut clearing,
                    );
                    Term::Variable(self.variables.len() - 1)
                });
                // Not every planner keeps a fact that an action both removes and adds.
                let cleared = (old != Term::None).then(|| {
                    clearing.conditions.extend(
                        (*value != Term::None)
                            .then(|| format!("(not {})", self.same_object(value, &old))),
                    );
                    let old = self.value(&old, &mut clearing);
                    clearing.effect(format!("(not ({applied} {old}))"))
                });
                let new = (*value != Term::None).then(|| self.value(value, &mut around));
                cleared
                    .into_iter()
                    .chain(new.map(|new| around.effect(format!("({applied} {new})"))))
                    .collect()
            }
        };
        self.variables = outer;
        changes
    }
}
