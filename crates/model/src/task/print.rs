//! Writes a term in the notation of a model.

use super::{Domain, Operator, Property, Term};

impl Term {
    /// The term as a model would have it. Its only variables must be those of its quantifiers.
    pub fn text(&self, domain: &Domain, objects: &[(String, usize)]) -> String {
        let mut printer = Printer {
            domain,
            objects,
            variables: Vec::new(),
        };
        printer.term(self, 0)
    }
}

struct Variable<'a> {
    index: usize,
    name: &'a str,
}

struct Printer<'a> {
    domain: &'a Domain,
    objects: &'a [(String, usize)],
    /// Those of the enclosing quantifiers, the innermost last.
    variables: Vec<Variable<'a>>,
}

impl<'a> Printer<'a> {
    /// An operator that binds less tightly than `min_precedence` gets parentheses.
    fn term(&mut self, term: &'a Term, min_precedence: u8) -> String {
        match term {
            Term::Bool(truth) => truth.to_string(),
            Term::Number(number) => number.to_string(),
            Term::None => "none".into(),
            Term::Object(index) => {
                let (name, _class) = &self.objects[*index];
                name.clone()
            }
            Term::Variable(index) => {
                let bound = self
                    .variables
                    .iter()
                    .rfind(|variable| variable.index == *index);
                bound.map_or("_", |variable| variable.name).into()
            }

            Term::Property {
                property,
                arguments,
                ..
            } => self.property(&self.domain.properties[*property], arguments),
            Term::Not(inner) => match &**inner {
                Term::Binary(Operator::Equal, sides) => {
                    self.binary(Operator::Equal, "!=", sides, min_precedence)
                }
                other => format!("!{}", self.term(other, u8::MAX)),
            },
            Term::Binary(operator, sides) => {
                self.binary(*operator, operator.symbol(), sides, min_precedence)
            }

            Term::Quantifier {
                is_universal,
                name,
                variable,
                class,
                body,
            } => {
                self.variables.push(Variable {
                    index: *variable,
                    name,
                });
                let body = self.term(body, 0);
                self.variables.pop();

                let keyword = if *is_universal { "forall" } else { "exists" };
                let class = &self.domain.classes[*class].name;
                format!("{keyword} {name}: {class} {{ {body} }}")
            }
        }
    }

    fn property(&mut self, property: &Property, arguments: &'a [Term]) -> String {
        let arguments: Vec<String> = arguments.iter().map(|term| self.term(term, 0)).collect();
        let arguments = arguments.join(", ");
        let name = &property.name;

        if property.actor.is_some() {
            format!("{}.{name}({arguments})", self.domain.owner(property))
        } else {
            // The only argument of an attribute is its object.
            format!("{arguments}.{name}")
        }
    }

    fn binary(
        &mut self,
        operator: Operator,
        symbol: &str,
        [left, right]: &'a [Term; 2],
        min_precedence: u8,
    ) -> String {
        // Operators associate to the left, so an equal one on the right needs parentheses.
        let precedence = operator.precedence();
        let left = self.term(left, precedence);
        let right = self.term(right, precedence + 1);

        if precedence < min_precedence {
            format!("({left} {symbol} {right})")
        } else {
            format!("{left} {symbol} {right}")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parentheses_appear_only_where_they_are_needed() {
        let minus = |left, right| Term::binary(Operator::Subtract, left, right);
        let one = || Term::Number(1.0);
        let text = |term: Term| term.text(&Domain::default(), &[]);

        assert_eq!(text(minus(minus(one(), one()), one())), "1 - 1 - 1");
        assert_eq!(text(minus(one(), minus(one(), one()))), "1 - (1 - 1)");
    }
}
