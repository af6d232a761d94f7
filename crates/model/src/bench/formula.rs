//! Values that depend on the parameters of a load test.

use crate::units::Dimension;

#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    Bool(bool),
    Whole(i128),
    /// In the base unit of its dimension.
    Number(f64, Option<Dimension>),
    Text(String),
}

#[derive(Clone, Debug)]
pub enum Formula {
    Constant(Datum),
    Parameter(usize),
    Binary(&'static str, Box<[Formula; 2]>),
    /// The rest stand only in a message.
    Random(Box<[Formula; 2]>),
    /// Random letters, so many.
    Letters(Box<Formula>),
    /// The messages that this action has sent before.
    Count,
    Now,
    List(Vec<Formula>),
    Repeat(Box<[Formula; 2]>),
    Record(Vec<(String, Formula)>),
}

impl std::fmt::Display for Datum {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Datum::Bool(truth) => truth.fmt(f),
            Datum::Whole(whole) => whole.fmt(f),
            Datum::Number(number, None) => number.fmt(f),
            Datum::Number(number, Some(dimension)) => f.write_str(&dimension.exact(*number)),
            Datum::Text(text) => f.write_str(text),
        }
    }
}

impl Datum {
    pub const OPERATORS: [&str; 12] = [
        "||", "&&", "==", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/",
    ];

    pub fn number(&self) -> Option<(f64, Option<Dimension>)> {
        match *self {
            Datum::Whole(whole) => Some((whole as f64, None)),
            Datum::Number(number, dimension) => Some((number, dimension)),
            _ => None,
        }
    }

    /// A whole number, or a size in bytes.
    pub fn count(&self) -> Result<usize, String> {
        let fitting = self.number().filter(|(number, dimension)| {
            *number >= 0.0
                && number.fract() == 0.0
                && matches!(dimension, None | Some(Dimension::Size))
        });
        fitting
            .map(|own| own.0 as usize)
            .ok_or_else(|| format!("expected a count, and this is `{self}`"))
    }

    pub fn operate(&self, symbol: &str, other: &Datum) -> Result<Datum, String> {
        let misfit = || format!("`{self} {symbol} {other}` has no value");
        let exact = match (self, symbol, other) {
            (Datum::Bool(one), "&&" | "||", Datum::Bool(two)) => {
                Some(Datum::Bool(if symbol == "&&" {
                    *one && *two
                } else {
                    *one || *two
                }))
            }
            (Datum::Bool(_), "==" | "!=", Datum::Bool(_))
            | (Datum::Text(_), "==" | "!=", Datum::Text(_)) => {
                Some(Datum::Bool((self == other) == (symbol == "==")))
            }
            (Datum::Whole(one), "+", Datum::Whole(two)) => one.checked_add(*two).map(Datum::Whole),
            (Datum::Whole(one), "-", Datum::Whole(two)) => one.checked_sub(*two).map(Datum::Whole),
            (Datum::Whole(one), "*", Datum::Whole(two)) => one.checked_mul(*two).map(Datum::Whole),
            (Datum::Whole(one), "/", Datum::Whole(two)) if one.checked_rem(*two) == Some(0) => {
                Some(Datum::Whole(one / two))
            }
            _ => None,
        };
        let Some(((one, left), (two, right))) = self
            .number()
            .zip(other.number())
            .filter(|_| exact.is_none())
        else {
            return exact.ok_or_else(misfit);
        };
        let (time, frequency) = (Some(Dimension::Time), Some(Dimension::Frequency));
        let (number, dimension) = match (symbol, crate::requirement::Relation::from_symbol(symbol))
        {
            (_, Some(relation)) if left == right => {
                return Ok(Datum::Bool(relation.holds(one, two)));
            }
            ("+", _) if left == right => (one + two, left),
            ("-", _) if left == right => (one - two, left),
            ("*", _) if left.is_none() || right.is_none() => (one * two, left.or(right)),
            ("*", _) if [(time, frequency), (frequency, time)].contains(&(left, right)) => {
                (one * two, None)
            }
            ("/", _) if right.is_none() || left == right => {
                (one / two, left.filter(|_| right.is_none()))
            }
            ("/", _) if left.is_none() && (right == time || right == frequency) => {
                (one / two, if right == time { frequency } else { time })
            }
            _ => return Err(misfit()),
        };
        if number.is_finite() {
            Ok(Datum::Number(
                crate::units::significant(number, 15),
                dimension,
            ))
        } else {
            Err(misfit())
        }
    }
}

impl Formula {
    /// `other` gives the value of each part that is no arithmetic.
    pub fn value_with(
        &self,
        row: &[Datum],
        other: &mut dyn FnMut(&Formula) -> Result<Datum, String>,
    ) -> Result<Datum, String> {
        match self {
            Formula::Constant(datum) => Ok(datum.clone()),
            Formula::Parameter(index) => Ok(row[*index].clone()),
            Formula::Binary(symbol, sides) => sides[0]
                .value_with(row, other)?
                .operate(symbol, &sides[1].value_with(row, other)?),
            _ => other(self),
        }
    }

    pub fn value(&self, row: &[Datum]) -> Result<Datum, String> {
        self.value_with(row, &mut |_| Err("this can stand only in a message".into()))
    }

    /// It must be positive, and below 1e7.
    pub fn quantity(&self, row: &[Datum], wanted: Option<Dimension>) -> Result<f64, String> {
        let value = self.value(row)?;
        let fitting = value
            .number()
            .filter(|own| own.1 == wanted && (1e-7..1e7).contains(&own.0));
        fitting.map(|own| own.0).ok_or_else(|| {
            format!(
                "expected {} above 0, and this is `{value}`",
                wanted.map_or("a number", Dimension::noun)
            )
        })
    }
}
