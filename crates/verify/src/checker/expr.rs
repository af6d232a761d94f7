//! Expressions over integer variables. A truth is 0 or 1.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Var(pub(super) usize);

#[derive(Clone, Copy, Debug)]
pub enum Operator {
    Add,
    Subtract,
    Least,
    Equal,
    Less,
    And,
    Or,
}

#[derive(Clone, Debug)]
pub enum Expr {
    Number(i32),
    Truth(bool),
    Variable(Var),
    /// The usual guard, which is worth a case of its own.
    Is(Var, i32),
    Not(Box<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
}

fn binary(operator: Operator, left: impl Into<Expr>, right: impl Into<Expr>) -> Expr {
    Expr::Binary(operator, Box::new([left.into(), right.into()]))
}

impl Expr {
    pub(super) fn value(&self, state: &[i32]) -> i32 {
        match self {
            Expr::Number(number) => *number,
            Expr::Truth(truth) => (*truth).into(),
            Expr::Variable(var) => state[var.0],
            Expr::Is(var, number) => (state[var.0] == *number).into(),
            Expr::Not(inner) => 1 - inner.value(state),
            Expr::Binary(operator, sides) => match (operator, sides[0].value(state)) {
                (Operator::And, 0) => 0,
                (Operator::Or, 1) => 1,
                (Operator::And | Operator::Or, _) => sides[1].value(state),
                (Operator::Add, left) => left.saturating_add(sides[1].value(state)),
                (Operator::Subtract, left) => left.saturating_sub(sides[1].value(state)),
                (Operator::Least, left) => left.min(sides[1].value(state)),
                (Operator::Equal, left) => (left == sides[1].value(state)).into(),
                (Operator::Less, left) => (left < sides[1].value(state)).into(),
            },
        }
    }

    pub(super) fn holds(&self, state: &[i32]) -> bool {
        self.value(state) != 0
    }

    pub fn capped(self, most: i32) -> Expr {
        binary(Operator::Least, self, most)
    }
}

impl Var {
    pub fn is(self, number: i32) -> Expr {
        Expr::Is(self, number)
    }

    pub fn equals(self, other: Var) -> Expr {
        binary(Operator::Equal, self, other)
    }

    pub fn below(self, number: i32) -> Expr {
        binary(Operator::Less, self, number)
    }

    pub fn at_least(self, number: i32) -> Expr {
        !self.below(number)
    }

    pub fn plus(self, number: i32) -> Expr {
        binary(Operator::Add, self, number)
    }

    pub fn flipped(self) -> Expr {
        binary(Operator::Subtract, 1, self)
    }

    pub fn to(self, value: impl Into<Expr>) -> super::Update {
        (self, value.into())
    }
}

impl From<i32> for Expr {
    fn from(number: i32) -> Expr {
        Expr::Number(number)
    }
}

impl From<bool> for Expr {
    fn from(truth: bool) -> Expr {
        Expr::Truth(truth)
    }
}

impl From<Var> for Expr {
    fn from(var: Var) -> Expr {
        Expr::Variable(var)
    }
}

impl std::ops::Not for Expr {
    type Output = Expr;

    fn not(self) -> Expr {
        Expr::Not(self.into())
    }
}

impl std::ops::BitAnd for Expr {
    type Output = Expr;

    fn bitand(self, other: Expr) -> Expr {
        binary(Operator::And, self, other)
    }
}

impl std::ops::BitOr for Expr {
    type Output = Expr;

    fn bitor(self, other: Expr) -> Expr {
        binary(Operator::Or, self, other)
    }
}
