//! The value of a term in a state.

use super::State;
use super::fluent::{DEFAULT_VALUE, Fluent, decode_object, encode_bool, encode_object};
use roswright_model::task::{Operator, Term, Type};

/// The object that each variable stands for: first an action's parameters, then the variables of quantifiers.
pub(crate) type Bindings = Vec<usize>;

impl State<'_> {
    /// The encoded value of a term. It is undefined for a property of `none`, and after a division by zero.
    pub(crate) fn value(&self, term: &Term, bindings: &mut Bindings) -> Option<f64> {
        match term {
            Term::Bool(holds) => Some(encode_bool(*holds)),
            Term::Number(number) => Some(*number),
            Term::Object(object) => Some(encode_object(*object)),
            Term::None => Some(DEFAULT_VALUE),
            Term::Variable(variable) => Some(encode_object(bindings[*variable])),
            Term::Property {
                property,
                arguments,
                ..
            } => self.property_value(*property, arguments, bindings),
            Term::Not(inner) => Some(encode_bool(!self.holds(inner, bindings))),
            Term::Binary(operator, sides) => self.binary_value(*operator, sides, bindings),
            Term::Quantifier {
                is_universal,
                variable,
                class,
                body,
                ..
            } => {
                let body_holds = |bindings: &mut Bindings| self.holds(body, bindings);
                let holds = if *is_universal {
                    self.all_objects(*variable, *class, bindings, body_holds)
                } else {
                    self.any_object(*variable, *class, bindings, body_holds)
                };
                Some(encode_bool(holds))
            }
        }
    }

    fn property_value(
        &self,
        property: usize,
        arguments: &[Term],
        bindings: &mut Bindings,
    ) -> Option<f64> {
        match self.fluent(property, arguments, bindings) {
            Some(fluent) => Some(self.get(&fluent)),
            // A Boolean property of `none` is false, and any other is undefined.
            None if self.domain.properties[property].result == Type::Bool => {
                Some(encode_bool(false))
            }
            None => None,
        }
    }

    fn binary_value(
        &self,
        operator: Operator,
        [left, right]: &[Term; 2],
        bindings: &mut Bindings,
    ) -> Option<f64> {
        let holds = match operator {
            Operator::And => self.holds(left, bindings) && self.holds(right, bindings),
            Operator::Or => self.holds(left, bindings) || self.holds(right, bindings),
            _ => match (self.value(left, bindings), self.value(right, bindings)) {
                (Some(left), Some(right)) => {
                    let result = apply_operator(operator, left, right);
                    return result.is_finite().then_some(result);
                }
                // With an undefined side, arithmetic is undefined and a comparison is false.
                _ if operator.is_arithmetic() => return None,
                _ => false,
            },
        };
        Some(encode_bool(holds))
    }

    /// The fluent that a property with these arguments names, unless an argument is `none` or undefined.
    pub(super) fn fluent(
        &self,
        property: usize,
        arguments: &[Term],
        bindings: &mut Bindings,
    ) -> Option<Fluent> {
        let objects = arguments
            .iter()
            .map(|argument| decode_object(self.value(argument, bindings)?));
        Fluent::try_new(property, objects)
    }

    pub(crate) fn holds(&self, condition: &Term, bindings: &mut Bindings) -> bool {
        self.value(condition, bindings) == Some(encode_bool(true))
    }

    pub(crate) fn all_hold(&self, conditions: &[Term], bindings: &mut Bindings) -> bool {
        conditions
            .iter()
            .all(|condition| self.holds(condition, bindings))
    }

    /// The first condition that does not hold, as text. `arguments` are the objects that its parameters stand for.
    pub fn unmet(&self, conditions: &[Term], arguments: &[usize]) -> Option<String> {
        let mut bindings = arguments.to_vec();
        conditions
            .iter()
            .find(|condition| !self.holds(condition, &mut bindings))
            .map(|condition| self.term_text(condition, arguments))
    }

    /// A term as a model would have it, with the names of `arguments` in place of its parameters.
    pub(crate) fn term_text(&self, term: &Term, arguments: &[usize]) -> String {
        let arguments: Vec<Term> = arguments.iter().copied().map(Term::Object).collect();
        term.with_arguments(&arguments)
            .text(self.domain, self.objects())
    }

    /// Binds `variable` to each object of a class in turn, until `test` passes.
    pub(crate) fn any_object(
        &self,
        variable: usize,
        class: usize,
        bindings: &mut Bindings,
        mut test: impl FnMut(&mut Bindings) -> bool,
    ) -> bool {
        if bindings.len() <= variable {
            bindings.resize(variable + 1, 0);
        }

        let shadowed = bindings[variable];
        let found = self.statics.objects.by_class[class].iter().any(|&object| {
            bindings[variable] = object;
            test(bindings)
        });
        bindings[variable] = shadowed;
        found
    }

    /// Binds `variable` to each object of a class in turn, until `test` fails.
    pub(crate) fn all_objects(
        &self,
        variable: usize,
        class: usize,
        bindings: &mut Bindings,
        mut test: impl FnMut(&mut Bindings) -> bool,
    ) -> bool {
        !self.any_object(variable, class, bindings, |bindings| !test(bindings))
    }

    /// Binds the variables from `first_variable` on to each combination of objects of `classes`, until `test` fails.
    pub(crate) fn all_tuples(
        &self,
        first_variable: usize,
        classes: &[usize],
        bindings: &mut Bindings,
        test: &mut dyn FnMut(&mut Bindings) -> bool,
    ) -> bool {
        let Some((&class, other_classes)) = classes.split_first() else {
            return test(bindings);
        };
        self.all_objects(first_variable, class, bindings, |bindings| {
            self.all_tuples(first_variable + 1, other_classes, bindings, test)
        })
    }

    /// The objects of a class and of its subclasses.
    pub(crate) fn objects_of(&self, class: usize) -> &[usize] {
        &self.statics.objects.by_class[class]
    }
}

/// Applies an operator to encoded values.
pub(crate) fn apply_operator(operator: Operator, left: f64, right: f64) -> f64 {
    match operator {
        Operator::Or => left.max(right),
        Operator::And => left.min(right),
        Operator::Equal => encode_bool(left == right),
        Operator::Less => encode_bool(left < right),
        Operator::AtMost => encode_bool(left <= right),
        Operator::AtLeast => encode_bool(left >= right),
        Operator::Greater => encode_bool(left > right),
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide => left / right,
    }
}
