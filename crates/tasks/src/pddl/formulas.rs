//! Writes conditions and values.
//!
//! PDDL cannot nest one property in another, so the inner one is hoisted into a variable:
//! `door(location())` becomes `(exists (?v1 - place) (and (location ?v1) (door ?v1)))`.

use super::names::{NEVER, Names};
use roswright_model::task::{Domain, Operator, Term, Type};

/// The variables that stand in for nested properties, and the conditions that bind them.
#[derive(Clone, Default)]
pub struct Hoisted {
    /// Each as `?NAME - CLASS`.
    variables: Vec<String>,
    pub conditions: Vec<String>,
}

impl Hoisted {
    /// The condition that `atom` holds for some values of the variables.
    fn wrap_condition(mut self, atom: String) -> String {
        self.conditions.push(atom);
        quantify("exists", &self.variables, and(self.conditions))
    }

    /// The effect that makes `change` for all values of the variables that meet the conditions.
    pub fn wrap_effect(self, change: String) -> String {
        let body = if self.conditions.is_empty() {
            change
        } else {
            format!("(when {} {change})", and(self.conditions))
        };
        quantify("forall", &self.variables, body)
    }
}

/// Writes the formulas of one action or goal.
pub struct FormulaWriter<'a> {
    pub domain: &'a Domain,
    names: &'a Names,
    /// The PDDL name of each `Term::Variable` in scope.
    pub variables: Vec<String>,
    /// The properties whose value the precondition fixes, each with that value. These need no hoisting.
    known_values: Vec<(Term, Term)>,
    fresh_variable_count: usize,
}

impl<'a> FormulaWriter<'a> {
    pub fn new(domain: &'a Domain, names: &'a Names, variables: Vec<String>) -> Self {
        FormulaWriter {
            domain,
            names,
            variables,
            known_values: Vec::new(),
            fresh_variable_count: 0,
        }
    }

    /// Notes each precondition of the form `property == object`, which simplifies the effects.
    pub fn assume(&mut self, preconditions: &[Term]) {
        for condition in preconditions {
            let Term::Binary(Operator::Equal, sides) = condition else {
                continue;
            };

            let (property, value) = match &**sides {
                [
                    left @ Term::Property { .. },
                    right @ (Term::Variable(_) | Term::Object(_) | Term::None),
                ] => (left, right),
                [
                    left @ (Term::Variable(_) | Term::Object(_)),
                    right @ Term::Property { .. },
                ] => (right, left),
                _ => continue,
            };
            self.known_values.push((property.clone(), value.clone()));
        }
    }

    pub fn known_value(&self, term: &Term) -> Option<Term> {
        self.known_values
            .iter()
            .find(|(property, _)| property == term)
            .map(|(_, value)| value.clone())
    }

    /// The condition that all of these hold.
    pub fn conjunction(&mut self, conditions: &[Term]) -> String {
        and(conditions.iter().map(|term| self.condition(term)).collect())
    }

    pub fn condition(&mut self, term: &Term) -> String {
        match term {
            Term::Not(inner) => match &**inner {
                Term::Not(doubly_negated) => self.condition(doubly_negated),
                _ => not(&self.condition(inner)),
            },
            Term::Binary(Operator::And, sides) => self.conjunction(&sides[..]),
            Term::Binary(Operator::Or, sides) => {
                let left = self.condition(&sides[0]);
                let right = self.condition(&sides[1]);
                format!("(or {left} {right})")
            }
            Term::Binary(operator, sides) => self.comparison(*operator, &sides[0], &sides[1]),
            Term::Quantifier {
                is_universal,
                variable,
                class,
                body,
                ..
            } => {
                let quantifier = if *is_universal { "forall" } else { "exists" };
                self.quantified(quantifier, *variable, *class, body)
            }
            Term::Property {
                property,
                arguments,
                ..
            } => {
                let mut hoisted = Hoisted::default();
                let applied = self.applied(*property, arguments, &mut hoisted);
                hoisted.wrap_condition(format!("({applied})"))
            }
            other => constant(*other == Term::Bool(true)),
        }
    }

    fn quantified(
        &mut self,
        quantifier: &str,
        variable: usize,
        class: usize,
        body: &Term,
    ) -> String {
        let outer_variables = self.variables.clone();
        let mut scope = Hoisted::default();

        self.bind(variable, class, &mut scope);
        let body = self.condition(body);
        self.variables = outer_variables;

        quantify(quantifier, &scope.variables, body)
    }

    fn comparison(&mut self, operator: Operator, left: &Term, right: &Term) -> String {
        // Booleans and objects can be compared only with `==`.
        match self.type_of(left) {
            Type::Bool => {
                let left = self.condition(left);
                let right = self.condition(right);
                format!("(or (and {left} {right}) (and (not {left}) (not {right})))")
            }
            Type::Object(_) | Type::Nothing => self.same_object(left, right),
            Type::Int | Type::Float => {
                let symbol = match operator {
                    Operator::Equal => "=",
                    other => other.symbol(),
                };
                let mut hoisted = Hoisted::default();
                let left = self.value(left, &mut hoisted);
                let right = self.value(right, &mut hoisted);
                hoisted.wrap_condition(format!("({symbol} {left} {right})"))
            }
        }
    }

    /// The condition that two terms are the same object, or are both `none`.
    pub fn same_object(&mut self, left: &Term, right: &Term) -> String {
        if *left == Term::None {
            return self.is_none(right);
        }
        if *right == Term::None {
            return self.is_none(left);
        }

        // A property's predicate takes its value as the last argument, and so serves as the comparison.
        let mut hoisted = Hoisted::default();
        let (head, last) = match (as_property(left), as_property(right)) {
            (Some((property, arguments)), _) => {
                (self.applied(property, arguments, &mut hoisted), right)
            }
            (_, Some((property, arguments))) => {
                (self.applied(property, arguments, &mut hoisted), left)
            }
            (None, None) => (format!("= {}", self.value(left, &mut hoisted)), right),
        };
        let last = self.value(last, &mut hoisted);
        let same = hoisted.wrap_condition(format!("({head} {last})"));

        // Only properties can be `none`.
        if as_property(left).is_some() && as_property(right).is_some() {
            let left_is_none = self.is_none(left);
            let right_is_none = self.is_none(right);
            format!("(or {same} (and {left_is_none} {right_is_none}))")
        } else {
            same
        }
    }

    /// The condition that a term for an object is `none`. For a property, its predicate then holds for no value.
    fn is_none(&mut self, term: &Term) -> String {
        let Some((property, arguments)) = as_property(term) else {
            return constant(*term == Term::None);
        };

        let mut hoisted = Hoisted::default();
        let applied = self.applied(property, arguments, &mut hoisted);

        let mut value_scope = Hoisted::default();
        let class = self.names.class_of(self.type_of(term));
        let value = self.fresh_variable(class, &mut value_scope);
        let has_value = value_scope.wrap_condition(format!("({applied} {value})"));

        hoisted.wrap_condition(not(&has_value))
    }

    /// A number, or an object that is not `none`.
    pub fn value(&mut self, term: &Term, hoisted: &mut Hoisted) -> String {
        let known = self.known_value(term).filter(|value| *value != Term::None);

        match known.as_ref().unwrap_or(term) {
            // PDDL has no negative literals. `abs` turns -0 into 0.
            Term::Number(number) if *number < 0.0 => format!("(- 0 {})", -number),
            Term::Number(number) => number.abs().to_string(),
            Term::Object(object) => self.names.objects[*object].clone(),
            Term::Variable(variable) => self.variables[*variable].clone(),
            Term::Binary(operator, sides) => {
                let left = self.value(&sides[0], hoisted);
                let right = self.value(&sides[1], hoisted);
                format!("({} {left} {right})", operator.symbol())
            }
            Term::Property {
                property,
                arguments,
                ..
            } => {
                let applied = self.applied(*property, arguments, hoisted);
                let Some(class) = self.domain.properties[*property].result.class() else {
                    return format!("({applied})");
                };

                let variable = self.fresh_variable(&self.names.classes[class], hoisted);
                hoisted.conditions.push(format!("({applied} {variable})"));
                variable
            }
            _ => constant(false),
        }
    }

    /// A property and its arguments, without parentheses, so that a value can still be added.
    pub fn applied(
        &mut self,
        property: usize,
        arguments: &[Term],
        hoisted: &mut Hoisted,
    ) -> String {
        let mut text = self.names.properties[property].clone();
        for argument in arguments {
            text.push(' ');
            text += &self.value(argument, hoisted);
        }
        text
    }

    /// Declares a fresh PDDL variable in `scope`, which `Term::Variable(variable)` means from now on.
    pub fn bind(&mut self, variable: usize, class: usize, scope: &mut Hoisted) {
        if self.variables.len() <= variable {
            self.variables.resize(variable + 1, String::new());
        }
        self.variables[variable] = self.fresh_variable(&self.names.classes[class], scope);
    }

    fn fresh_variable(&mut self, class: &str, scope: &mut Hoisted) -> String {
        self.fresh_variable_count += 1;
        let name = format!("?v{}", self.fresh_variable_count);
        scope.variables.push(format!("{name} - {class}"));
        name
    }

    /// Precise enough to tell Booleans, numbers and objects apart. `Nothing` stands for an object of any class.
    fn type_of(&self, term: &Term) -> Type {
        match term {
            Term::Property { property, .. } => self.domain.properties[*property].result,
            Term::Number(_) => Type::Float,
            Term::Binary(operator, _) if operator.is_arithmetic() => Type::Float,
            Term::Object(_) | Term::None | Term::Variable(_) => Type::Nothing,
            _ => Type::Bool,
        }
    }
}

/// The index and the arguments of the property that a term reads, if it is such a term.
fn as_property(term: &Term) -> Option<(usize, &[Term])> {
    match term {
        Term::Property {
            property,
            arguments,
            ..
        } => Some((*property, arguments)),
        _ => None,
    }
}

pub fn not(formula: &str) -> String {
    format!("(not {formula})")
}

fn constant(holds: bool) -> String {
    let never = format!("({NEVER})");
    if holds { not(&never) } else { never }
}

fn and(mut conditions: Vec<String>) -> String {
    if conditions.len() > 1 {
        format!("(and {})", conditions.join(" "))
    } else {
        conditions.pop().unwrap_or_else(|| constant(true))
    }
}

fn quantify(quantifier: &str, variables: &[String], body: String) -> String {
    if variables.is_empty() {
        body
    } else {
        format!("({quantifier} ({}) {body})", variables.join(" "))
    }
}
