//! Values that depend on the parameters of a load test.

use crate::requirement::Relation;
use crate::units::{Dimension, round_to_significant};
use std::ops::Range;

/// The times, rates and factors that a load test accepts, in base units.
const QUANTITY_RANGE: Range<f64> = 1e-7..1e7;

/// Results are rounded to this, so that `0.1 + 0.2` is `0.3`.
const SIGNIFICANT_DIGITS: usize = 15;

/// The value of a formula.
#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    Bool(bool),
    Integer(i128),
    /// In the base unit of its dimension.
    Number(f64, Option<Dimension>),
    Text(String),
}

#[derive(Clone, Debug)]
pub enum Formula {
    Constant(Datum),
    /// An index into the current row of parameter values.
    Parameter(usize),
    Binary(&'static str, Box<[Formula; 2]>),

    // The rest are allowed only in a message.
    /// A random number between two bounds.
    Random(Box<[Formula; 2]>),
    /// A string of so many random letters.
    Letters(Box<Formula>),
    /// The number of messages that this action has sent before.
    Count,
    Now,
    List(Vec<Formula>),
    Repeat(Box<[Formula; 2]>),
    Record(Vec<(String, Formula)>),
}

/// A [`Datum`] that is a number.
#[derive(Clone, Copy, Debug, Default)]
pub struct Quantity {
    /// In the base unit of its dimension.
    pub number: f64,
    /// `None` for a plain number.
    pub dimension: Option<Dimension>,
}

/// Why a formula has no value of the kind that is needed.
#[derive(Debug, thiserror::Error)]
pub enum FormulaError {
    #[error("expected a count, and this is `{0}`")]
    NotACount(Datum),
    #[error("expected {noun} above 0, and this is `{found}`")]
    NotPositive { noun: &'static str, found: Datum },
    /// It holds the operation as text, such as `1 / 0`.
    #[error("`{0}` has no value")]
    Undefined(String),
    #[error("this can stand only in a message")]
    OutsideMessage,
}

impl std::fmt::Display for Datum {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Datum::Bool(truth) => truth.fmt(f),
            Datum::Integer(whole) => whole.fmt(f),
            Datum::Number(number, None) => number.fmt(f),
            Datum::Number(number, Some(dimension)) => f.write_str(&dimension.format_exact(*number)),
            Datum::Text(text) => f.write_str(text),
        }
    }
}

impl Datum {
    pub const OPERATORS: [&str; 12] = [
        "||", "&&", "==", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/",
    ];

    pub fn quantity(&self) -> Option<Quantity> {
        match *self {
            Datum::Integer(whole) => Some(Quantity {
                number: whole as f64,
                dimension: None,
            }),
            Datum::Number(number, dimension) => Some(Quantity { number, dimension }),
            _ => None,
        }
    }

    /// A whole number, or a size in bytes.
    pub fn count(&self) -> Result<usize, FormulaError> {
        match self.quantity() {
            Some(Quantity {
                number,
                dimension: None | Some(Dimension::Size),
            }) if number >= 0.0 && number.fract() == 0.0 => Ok(number as usize),
            _ => Err(FormulaError::NotACount(self.clone())),
        }
    }

    /// Applies one of `OPERATORS`.
    pub fn operate(&self, symbol: &str, other: &Datum) -> Result<Datum, FormulaError> {
        self.operate_exactly(symbol, other)
            .or_else(|| self.operate_on_quantities(symbol, other))
            .ok_or_else(|| FormulaError::Undefined(format!("{self} {symbol} {other}")))
    }

    /// Logic, equality of texts, and integer arithmetic whose result is an integer.
    fn operate_exactly(&self, symbol: &str, other: &Datum) -> Option<Datum> {
        use Datum::{Bool, Integer, Text};

        match (self, symbol, other) {
            (Bool(left), "&&", Bool(right)) => Some(Bool(*left && *right)),
            (Bool(left), "||", Bool(right)) => Some(Bool(*left || *right)),
            (Bool(_), "==", Bool(_)) | (Text(_), "==", Text(_)) => Some(Bool(self == other)),
            (Bool(_), "!=", Bool(_)) | (Text(_), "!=", Text(_)) => Some(Bool(self != other)),
            (Integer(left), "+", Integer(right)) => left.checked_add(*right).map(Integer),
            (Integer(left), "-", Integer(right)) => left.checked_sub(*right).map(Integer),
            (Integer(left), "*", Integer(right)) => left.checked_mul(*right).map(Integer),
            (Integer(left), "/", Integer(right)) if left.checked_rem(*right) == Some(0) => {
                Some(Integer(left / right))
            }
            _ => None,
        }
    }

    fn operate_on_quantities(&self, symbol: &str, other: &Datum) -> Option<Datum> {
        let left = self.quantity()?;
        let right = other.quantity()?;

        if let Some(relation) = Relation::from_symbol(symbol) {
            let is_comparable = left.dimension == right.dimension;
            return is_comparable.then(|| Datum::Bool(relation.holds(left.number, right.number)));
        }

        let number = match symbol {
            "+" => left.number + right.number,
            "-" => left.number - right.number,
            "*" => left.number * right.number,
            "/" => left.number / right.number,
            _ => return None,
        };
        if !number.is_finite() {
            return None;
        }

        // `None` is the dimension of a plain number.
        let time = Some(Dimension::Time);
        let frequency = Some(Dimension::Frequency);
        let dimension = match (left.dimension, symbol, right.dimension) {
            (left, "+" | "-", right) if left == right => left,
            (dimension, "*" | "/", None) | (None, "*", dimension) => dimension,
            (left, "*", right) if [left, right] == [time, frequency] => None,
            (left, "*", right) if [left, right] == [frequency, time] => None,
            (left, "/", right) if left == right => None,
            (None, "/", right) if right == time => frequency,
            (None, "/", right) if right == frequency => time,
            _ => return None,
        };

        Some(Datum::Number(
            round_to_significant(number, SIGNIFICANT_DIGITS),
            dimension,
        ))
    }
}

impl Formula {
    /// Evaluates it for one row of parameter values. `other` evaluates the parts that are allowed
    /// only in a message.
    pub fn value_with<E: From<FormulaError>>(
        &self,
        row: &[Datum],
        other: &mut dyn FnMut(&Formula) -> Result<Datum, E>,
    ) -> Result<Datum, E> {
        match self {
            Formula::Constant(datum) => Ok(datum.clone()),
            Formula::Parameter(index) => Ok(row[*index].clone()),
            Formula::Binary(symbol, sides) => {
                let left = sides[0].value_with(row, other)?;
                let right = sides[1].value_with(row, other)?;
                Ok(left.operate(symbol, &right)?)
            }
            _ => other(self),
        }
    }

    pub fn value(&self, row: &[Datum]) -> Result<Datum, FormulaError> {
        self.value_with(row, &mut |_| Err(FormulaError::OutsideMessage))
    }

    /// Evaluates it to a positive number of the `wanted` dimension.
    pub fn quantity(&self, row: &[Datum], wanted: Option<Dimension>) -> Result<f64, FormulaError> {
        let value = self.value(row)?;

        match value.quantity() {
            Some(Quantity { number, dimension })
                if dimension == wanted && QUANTITY_RANGE.contains(&number) =>
            {
                Ok(number)
            }
            _ => {
                let noun = wanted.map_or("a number", Dimension::noun);
                Err(FormulaError::NotPositive { noun, found: value })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HALF_SECOND: Datum = Datum::Number(0.5, Some(Dimension::Time));
    const TEN_HERTZ: Datum = Datum::Number(10.0, Some(Dimension::Frequency));

    fn result(left: Datum, symbol: &str, right: Datum) -> Option<String> {
        let value = left.operate(symbol, &right).ok()?;
        Some(value.to_string())
    }

    #[test]
    fn dimensions_combine() {
        assert_eq!(result(HALF_SECOND, "*", TEN_HERTZ).unwrap(), "5");
        assert_eq!(result(Datum::Integer(1), "/", TEN_HERTZ).unwrap(), "100 ms");
        assert_eq!(result(HALF_SECOND, "+", TEN_HERTZ), None);
        assert_eq!(result(HALF_SECOND, "<", TEN_HERTZ), None);
    }

    #[test]
    fn division_is_not_truncated() {
        assert_eq!(
            result(Datum::Integer(7), "/", Datum::Integer(2)).unwrap(),
            "3.5"
        );
        assert_eq!(result(Datum::Integer(7), "/", Datum::Integer(0)), None);
    }
}
