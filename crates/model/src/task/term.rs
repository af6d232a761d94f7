//! Expressions over a state.

use super::Domain;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Or,
    And,
    Equal,
    Less,
    AtMost,
    AtLeast,
    Greater,
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Operator {
    /// Each with how tightly it binds.
    pub const ALL: [(Operator, &str, u8); 11] = [
        (Operator::Or, "||", 1),
        (Operator::And, "&&", 2),
        (Operator::Equal, "==", 3),
        (Operator::Less, "<", 3),
        (Operator::AtMost, "<=", 3),
        (Operator::AtLeast, ">=", 3),
        (Operator::Greater, ">", 3),
        (Operator::Add, "+", 4),
        (Operator::Subtract, "-", 4),
        (Operator::Multiply, "*", 5),
        (Operator::Divide, "/", 5),
    ];

    pub fn symbol(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub fn is_arithmetic(self) -> bool {
        Self::ALL[self as usize].2 > 3
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Bool(bool),
    Number(f64),
    /// Its place among the objects of the state.
    Object(usize),
    None,
    /// Its place among the parameters, and then the variables of the quantifiers around it.
    Variable(usize),
    Property {
        property: usize,
        arguments: Vec<Term>,
        is_old: bool,
    },
    Not(Box<Term>),
    Binary(Operator, Box<[Term; 2]>),
    Quantifier {
        is_universal: bool,
        name: String,
        variable: usize,
        class: usize,
        body: Box<Term>,
    },
}

impl Term {
    pub fn binary(operator: Operator, left: Term, right: Term) -> Term {
        Term::Binary(operator, [left, right].into())
    }

    pub fn parts(&self) -> &[Term] {
        match self {
            Term::Property { arguments, .. } => arguments,
            Term::Not(inner) | Term::Quantifier { body: inner, .. } => std::slice::from_ref(inner),
            Term::Binary(_, sides) => &sides[..],
            _ => &[],
        }
    }

    /// Whether it, or any term in it, passes the test.
    pub fn any(&self, test: &dyn Fn(&Term) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.any(test))
    }

    /// With each term for which `change` gives another replaced, from the leaves up.
    pub fn replaced(&self, change: &dyn Fn(&Term) -> Option<Term>) -> Term {
        let mut copy = self.clone();
        match &mut copy {
            Term::Property { arguments, .. } => arguments
                .iter_mut()
                .for_each(|own| *own = own.replaced(change)),
            Term::Not(inner) | Term::Quantifier { body: inner, .. } => {
                **inner = inner.replaced(change)
            }
            Term::Binary(_, sides) => sides.iter_mut().for_each(|own| *own = own.replaced(change)),
            _ => {}
        }
        change(&copy).unwrap_or(copy)
    }

    pub fn with_arguments(&self, arguments: &[Term]) -> Term {
        self.replaced(&|term| {
            if let Term::Variable(place) = term {
                arguments.get(*place).cloned()
            } else {
                None
            }
        })
    }

    /// The terms that `operator` joins in it.
    pub fn split(self, operator: Operator) -> Vec<Term> {
        match self {
            Term::Binary(own, sides) if own == operator => (*sides)
                .into_iter()
                .flat_map(|side| side.split(operator))
                .collect(),
            other => vec![other],
        }
    }

    /// As a model has it. Its only variables are those of its quantifiers.
    pub fn text(&self, domain: &Domain, objects: &[(String, usize)]) -> String {
        self.text_within(0, domain, objects, &[])
    }

    fn text_within(
        &self,
        strength: u8,
        domain: &Domain,
        objects: &[(String, usize)],
        names: &[(usize, &str)],
    ) -> String {
        let text = |term: &Term, strength| term.text_within(strength, domain, objects, names);
        let joined = |sides: &[Term; 2], symbol: &str, own: u8| {
            let plain = format!(
                "{} {symbol} {}",
                text(&sides[0], own),
                text(&sides[1], own + 1)
            );
            if own < strength {
                format!("({plain})")
            } else {
                plain
            }
        };
        match self {
            Term::Bool(truth) => truth.to_string(),
            Term::Number(number) => number.to_string(),
            Term::Object(object) => objects[*object].0.clone(),
            Term::None => "none".into(),
            Term::Variable(place) => names
                .iter()
                .rfind(|own| own.0 == *place)
                .map_or("_", |own| own.1)
                .into(),
            Term::Property {
                property,
                arguments,
                ..
            } => {
                let (own, arguments) = (
                    &domain.properties[*property],
                    arguments
                        .iter()
                        .map(|own| text(own, 0))
                        .collect::<Vec<_>>()
                        .join(", "),
                );
                if own.actor.is_some() {
                    format!("{}.{}({arguments})", domain.owner(own), own.name)
                } else {
                    format!("{arguments}.{}", own.name)
                }
            }
            Term::Not(inner) => match &**inner {
                Term::Binary(Operator::Equal, sides) => joined(sides, "!=", 3),
                other => format!("!{}", text(other, u8::MAX)),
            },
            Term::Binary(operator, sides) => joined(
                sides,
                operator.symbol(),
                Operator::ALL[*operator as usize].2,
            ),
            Term::Quantifier {
                is_universal,
                name,
                variable,
                class,
                body,
            } => {
                let body =
                    body.text_within(0, domain, objects, &[names, &[(*variable, name)]].concat());
                format!(
                    "{} {name}: {} {{ {body} }}",
                    if *is_universal { "forall" } else { "exists" },
                    domain.classes[*class].name
                )
            }
        }
    }
}
