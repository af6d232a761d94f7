//! Expressions over a state.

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
    /// Each with its symbol and its precedence, in the order of the variants.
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

    /// A higher one binds more tightly.
    pub(super) fn precedence(self) -> u8 {
        Self::ALL[self as usize].2
    }

    pub fn is_arithmetic(self) -> bool {
        self.precedence() > Operator::Equal.precedence()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Bool(bool),
    Number(f64),
    /// Its index among the objects of the state.
    Object(usize),
    None,
    /// Its index among the parameters, and then the variables of the quantifiers around it.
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

    /// A copy in which each term that `change` returns a replacement for is replaced, leaves first.
    pub fn replaced(&self, change: &dyn Fn(&Term) -> Option<Term>) -> Term {
        let mut copy = self.clone();
        for part in copy.parts_mut() {
            *part = part.replaced(change);
        }
        change(&copy).unwrap_or(copy)
    }

    fn parts_mut(&mut self) -> &mut [Term] {
        match self {
            Term::Property { arguments, .. } => arguments,
            Term::Not(inner) | Term::Quantifier { body: inner, .. } => std::slice::from_mut(inner),
            Term::Binary(_, sides) => &mut sides[..],
            _ => &mut [],
        }
    }

    /// A copy in which the first variables are replaced by `arguments`.
    pub fn with_arguments(&self, arguments: &[Term]) -> Term {
        self.replaced(&|term| match term {
            Term::Variable(index) => arguments.get(*index).cloned(),
            _ => None,
        })
    }

    /// The terms that `operator` joins in it.
    pub fn split(self, operator: Operator) -> Vec<Term> {
        match self {
            Term::Binary(outer, sides) if outer == operator => (*sides)
                .into_iter()
                .flat_map(|side| side.split(operator))
                .collect(),
            other => vec![other],
        }
    }
}
