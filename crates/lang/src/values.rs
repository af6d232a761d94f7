//! Expressions to typed values. Each reader reports what is wrong, and gives `None`.

use crate::report::Report;
use crate::rules::{INVALID_VALUE, SYNTAX};
use roswright_model::parameter::Value;
use roswright_model::units::{Dimension, Unit};
use roswright_model::words::one_of;
use roswright_syntax::ast::{Expr, ExprKind, Member, Setting};
use std::ops::RangeInclusive;
use std::time::Duration;

/// ROS counts nanoseconds in 64 signed bits.
const LONGEST_SECONDS: f64 = 9e9;

/// The signed digits and the unit of a number.
fn number<'a>(expr: &Expr<'a>) -> Option<(String, &'a str)> {
    match &expr.kind {
        ExprKind::Number { digits, unit } => Some((digits.replace('_', ""), unit)),
        ExprKind::Unary("-", inner) if matches!(inner.kind, ExprKind::Number { .. }) => {
            number(inner).map(|(digits, unit)| (format!("-{digits}"), unit))
        }
        _ => None,
    }
}

/// In the dimension's base unit. A ratio may also be a plain number.
pub fn parse_quantity(expr: &Expr, dimension: Dimension) -> Result<f64, String> {
    let units = || one_of(dimension.units().map(|unit| unit.symbol));
    let Some((digits, symbol)) = number(expr) else {
        return Err(format!("expected {}, in {}", dimension.noun(), units()));
    };
    let value: f64 = digits.parse().unwrap_or(f64::NAN);
    let base = match Unit::named(symbol) {
        Some(unit) if unit.dimension == dimension => unit.to_base(value),
        Some(unit) => {
            return Err(format!(
                "expected {}, found {}",
                dimension.noun(),
                unit.dimension.noun()
            ));
        }
        None if symbol.is_empty() && dimension == Dimension::Ratio => value,
        None if symbol.is_empty() => {
            return Err(format!("`{}` needs a unit: {}", expr.text, units()));
        }
        None => {
            return Err(format!(
                "`{symbol}` is not a unit; {} is in {}",
                dimension.noun(),
                units()
            ));
        }
    };
    let limit = if dimension == Dimension::Time {
        LONGEST_SECONDS
    } else {
        1e18
    };
    if base.abs() <= limit {
        Ok(base)
    } else {
        Err(format!("`{}` is too large", expr.text))
    }
}

pub fn parse_duration(expr: &Expr, may_be_zero: bool) -> Result<Duration, String> {
    let nanoseconds = (parse_quantity(expr, Dimension::Time)? * 1e9).round();
    match nanoseconds {
        1.0.. => Ok(Duration::from_nanos(nanoseconds as u64)),
        0.0 if may_be_zero => Ok(Duration::ZERO),
        _ => Err(format!(
            "this duration must be {}",
            if may_be_zero {
                "zero or more"
            } else {
                "positive"
            }
        )),
    }
}

pub fn parse_count(expr: &Expr, range: RangeInclusive<u32>) -> Result<u32, String> {
    let count = number(expr)
        .filter(|(_, unit)| unit.is_empty())
        .and_then(|(digits, _)| digits.parse().ok());
    let expected = || {
        format!(
            "expected a whole number from {} to {}",
            range.start(),
            range.end()
        )
    };
    count
        .filter(|count| range.contains(count))
        .ok_or_else(expected)
}

/// Each takes the value of a setting that may be absent.
impl Report {
    fn checked<T>(
        &mut self,
        expr: Option<&Expr>,
        read: impl FnOnce(&Expr) -> Result<T, String>,
    ) -> Option<T> {
        let expr = expr?;
        read(expr).map_or_else(|message| self.invalid(expr.span, message), Some)
    }

    pub fn positive(&mut self, expr: Option<&Expr>, dimension: Dimension) -> Option<f64> {
        self.checked(expr, |expr| match parse_quantity(expr, dimension)? {
            value @ 1e-9.. => Ok(value),
            _ => Err(format!("`{}` must be positive", expr.text)),
        })
    }

    pub fn ratio(&mut self, expr: Option<&Expr>) -> Option<f64> {
        self.checked(expr, |expr| match parse_quantity(expr, Dimension::Ratio)? {
            ratio @ 0.0..=1.0 => Ok(ratio),
            _ => Err("expected a percentage from 0 % to 100 %".into()),
        })
    }

    pub fn period(&mut self, expr: Option<&Expr>) -> Option<Duration> {
        self.checked(expr, |expr| parse_duration(expr, false))
    }

    pub fn duration(&mut self, expr: Option<&Expr>) -> Option<Duration> {
        self.checked(expr, |expr| parse_duration(expr, true))
    }

    pub fn count(&mut self, expr: Option<&Expr>, range: RangeInclusive<u32>) -> Option<u32> {
        self.checked(expr, |expr| parse_count(expr, range))
    }

    pub fn text(&mut self, expr: Option<&Expr>) -> Option<String> {
        self.checked(expr, |expr| match &expr.kind {
            ExprKind::Text(text) => Ok(text.clone()),
            _ => Err("expected a string in quotes".into()),
        })
    }

    pub fn choice<T: Copy>(&mut self, expr: Option<&Expr>, choices: &[(&str, T)]) -> Option<T> {
        let expr = expr?;
        let words = || choices.iter().map(|(word, _)| *word);
        choices
            .iter()
            .find(|(word, _)| *word == expr.text)
            .map(|&(_, choice)| choice)
            .or_else(|| {
                self.fail(
                    INVALID_VALUE
                        .at(expr.span, format!("expected {}", one_of(words())))
                        .suggest(expr.text, words()),
                )
            })
    }

    pub fn boolean(&mut self, expr: Option<&Expr>) -> Option<bool> {
        self.choice(expr, &[("true", true), ("false", false)])
    }

    pub fn value(&mut self, expr: Option<&Expr>) -> Option<Value> {
        self.checked(expr, parse_value)
    }

    /// The entries of a `{ key: value }` value.
    pub fn entries<'a>(&mut self, expr: Option<&'a Expr<'a>>) -> Vec<&'a Setting<'a>> {
        let Some(expr) = expr else { return Vec::new() };
        let ExprKind::Block(members) = &expr.kind else {
            return self
                .invalid(expr.span, "expected `{ key: value }`")
                .unwrap_or_default();
        };
        let entry = |member: &'a Member<'a>| match member {
            Member::Setting(setting) if setting.tail.is_none() => Some(setting),
            _ => self.fail(SYNTAX.at(member.span(), "expected `key: value`")),
        };
        members.iter().filter_map(entry).collect()
    }
}

fn parse_value(expr: &Expr) -> Result<Value, String> {
    if let Some((digits, unit)) = number(expr) {
        let too_large = || format!("`{}` is too large", expr.text);
        return match unit {
            "" if digits.contains(['.', 'e', 'E']) => digits
                .parse()
                .ok()
                .filter(|double: &f64| double.is_finite())
                .map(Value::Double)
                .ok_or_else(too_large),
            "" => digits.parse().map(Value::Integer).map_err(|_| too_large()),
            _ => Err("a value of a ROS type has no unit; write the plain number".into()),
        };
    }
    match (&expr.kind, expr.text) {
        (ExprKind::Text(text), _) => Ok(Value::Text(text.clone())),
        (ExprKind::List(items), _) => items
            .iter()
            .map(parse_value)
            .collect::<Result<_, _>>()
            .map(Value::List),
        (_, "true" | "false") => Ok(Value::Bool(expr.text == "true")),
        (_, "inf") => Ok(Value::Double(f64::INFINITY)),
        (_, "-inf") => Ok(Value::Double(f64::NEG_INFINITY)),
        (_, "nan") => Ok(Value::Double(f64::NAN)),
        _ => Err("expected a number, a string in quotes, `true`, `false` or a list".into()),
    }
}
