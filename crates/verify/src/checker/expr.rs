//! Expressions over integer variables. A boolean is 0 or 1.

/// A variable of a model. It holds the variable's index.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Var(pub(super) usize);

/// An assignment, which [`Var::to`] makes. It reads the state from before its command.
pub struct Update {
    pub(super) var: Var,
    pub(super) value: Expr,
}

#[derive(Clone, Copy, Debug)]
pub enum Operator {
    Add,
    Subtract,
    Min,
    Equal,
    Less,
    And,
    Or,
}

/// Built with the methods of [`Var`], and with `!`, `&` and `|`.
#[derive(Clone, Debug)]
pub enum Expr {
    Number(i32),
    Bool(bool),
    Variable(Var),
    /// `var == number`. Most guards have this form, so it avoids the cost of `Binary`.
    Is(Var, i32),
    Not(Box<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
}

fn binary(operator: Operator, left: impl Into<Expr>, right: impl Into<Expr>) -> Expr {
    Expr::Binary(operator, Box::new([left.into(), right.into()]))
}

impl Expr {
    /// The constant `true`, for a command without a guard.
    pub const TRUE: Expr = Expr::Bool(true);

    /// `state` has the value of each variable.
    pub(super) fn evaluate(&self, state: &[i32]) -> i32 {
        match self {
            Expr::Number(number) => *number,
            Expr::Bool(boolean) => (*boolean).into(),
            Expr::Variable(var) => state[var.0],
            Expr::Is(var, number) => (state[var.0] == *number).into(),
            Expr::Not(inner) => 1 - inner.evaluate(state),
            Expr::Binary(operator, operands) => match (operator, operands[0].evaluate(state)) {
                (Operator::And, 0) => 0,
                (Operator::Or, 1) => 1,
                (Operator::And | Operator::Or, _) => operands[1].evaluate(state),
                (Operator::Add, left) => left.saturating_add(operands[1].evaluate(state)),
                (Operator::Subtract, left) => left.saturating_sub(operands[1].evaluate(state)),
                (Operator::Min, left) => left.min(operands[1].evaluate(state)),
                (Operator::Equal, left) => (left == operands[1].evaluate(state)).into(),
                (Operator::Less, left) => (left < operands[1].evaluate(state)).into(),
            },
        }
    }

    pub(super) fn holds(&self, state: &[i32]) -> bool {
        self.evaluate(state) != 0
    }

    /// The lesser of this and `max`.
    pub fn capped(self, max: i32) -> Expr {
        binary(Operator::Min, self, max)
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

    /// The other value of a bit.
    pub fn flipped(self) -> Expr {
        binary(Operator::Subtract, 1, self)
    }

    /// The update that sets this variable to `value`.
    pub fn to(self, value: impl Into<Expr>) -> Update {
        Update {
            var: self,
            value: value.into(),
        }
    }
}

impl From<i32> for Expr {
    fn from(number: i32) -> Expr {
        Expr::Number(number)
    }
}

impl From<bool> for Expr {
    fn from(boolean: bool) -> Expr {
        Expr::Bool(boolean)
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
