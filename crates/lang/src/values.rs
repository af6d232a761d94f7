//! Reads expressions as numbers, quantities, strings and other plain values.
//!
//! The `parse_*` functions return an error. The `read_*` methods of [`Report`] report it instead.

use crate::report::Report;
use crate::rules::{INVALID_VALUE, SYNTAX};
use roswright_model::parameter::Value;
use roswright_model::units::{Dimension, Unit};
use roswright_model::words::one_of;
use roswright_syntax::ast::{Expr, ExprKind, Member, Setting};
use std::ops::RangeInclusive;
use std::time::Duration;

/// ROS counts nanoseconds in a signed 64-bit integer.
const MAX_SECONDS: f64 = 9e9;
/// For the other dimensions, in their base unit. It fits a 64-bit integer.
const MAX_QUANTITY: f64 = 1e18;
/// Anything smaller counts as zero.
const MIN_POSITIVE_QUANTITY: f64 = 1e-9;

/// Why an expression is not a value of the wanted kind.
#[derive(Debug, thiserror::Error)]
pub enum ValueError {
    #[error("expected {}, in {}", .0.noun(), unit_symbols(*.0))]
    NotAQuantity(Dimension),
    #[error("expected {}, found {}", .expected.noun(), .found.noun())]
    WrongDimension {
        expected: Dimension,
        found: Dimension,
    },
    #[error("`{text}` needs a unit: {}", unit_symbols(*.expected))]
    MissingUnit { text: String, expected: Dimension },
    #[error("`{symbol}` is not a unit; {} is in {}", .expected.noun(), unit_symbols(*.expected))]
    UnknownUnit { symbol: String, expected: Dimension },
    #[error("a value of a ROS type has no unit; write the plain number")]
    UnexpectedUnit,
    #[error("`{0}` is too large")]
    TooLarge(String),
    #[error("`{0}` must be positive")]
    NotPositive(String),
    #[error("this duration must be positive")]
    PeriodNotPositive,
    #[error("this duration must be zero or more")]
    NegativeDuration,
    #[error("expected a percentage from 0 % to 100 %")]
    NotAPercentage,
    #[error("expected a whole number from {} to {}", .0.start(), .0.end())]
    NotACount(RangeInclusive<u32>),
    #[error("expected a string in quotes")]
    NotAString,
    #[error("expected a number, a string in quotes, `true`, `false` or a list")]
    NotAValue,
}

fn unit_symbols(dimension: Dimension) -> String {
    one_of(dimension.units().map(|unit| unit.symbol))
}

/// A number as it is written.
struct NumberLiteral<'a> {
    /// With the sign, and without `_` separators.
    digits: String,
    /// May be empty.
    unit: &'a str,
}

fn number_literal<'a>(expr: &Expr<'a>) -> Option<NumberLiteral<'a>> {
    let (is_negative, magnitude) = match &expr.kind {
        ExprKind::Unary("-", operand) => (true, &**operand),
        _ => (false, expr),
    };
    let ExprKind::Number { digits, unit } = magnitude.kind else {
        return None;
    };

    let mut digits = digits.replace('_', "");
    if is_negative {
        digits.insert(0, '-');
    }
    Some(NumberLiteral { digits, unit })
}

/// Whether a number is written with a decimal point or an exponent.
pub fn is_float_literal(digits: &str) -> bool {
    digits.contains(['.', 'e', 'E'])
}

/// Returns a quantity in the base unit of `expected`. A ratio may also be a plain number.
pub fn parse_quantity(expr: &Expr, expected: Dimension) -> Result<f64, ValueError> {
    let literal = number_literal(expr).ok_or(ValueError::NotAQuantity(expected))?;
    let number: f64 = literal.digits.parse().unwrap_or(f64::NAN);

    let quantity = match Unit::named(literal.unit) {
        Some(unit) if unit.dimension == expected => unit.to_base(number),
        Some(unit) => {
            let found = unit.dimension;
            return Err(ValueError::WrongDimension { expected, found });
        }
        None if !literal.unit.is_empty() => {
            let symbol = literal.unit.into();
            return Err(ValueError::UnknownUnit { symbol, expected });
        }
        None if expected == Dimension::Ratio => number,
        None => {
            let text = expr.text.into();
            return Err(ValueError::MissingUnit { text, expected });
        }
    };

    let limit = match expected {
        Dimension::Time => MAX_SECONDS,
        _ => MAX_QUANTITY,
    };
    if quantity.abs() <= limit {
        Ok(quantity)
    } else {
        Err(ValueError::TooLarge(expr.text.into()))
    }
}

fn parse_positive(expr: &Expr, dimension: Dimension) -> Result<f64, ValueError> {
    match parse_quantity(expr, dimension)? {
        quantity @ MIN_POSITIVE_QUANTITY.. => Ok(quantity),
        _ => Err(ValueError::NotPositive(expr.text.into())),
    }
}

fn parse_ratio(expr: &Expr) -> Result<f64, ValueError> {
    match parse_quantity(expr, Dimension::Ratio)? {
        ratio @ 0.0..=1.0 => Ok(ratio),
        _ => Err(ValueError::NotAPercentage),
    }
}

fn parse_nanoseconds(expr: &Expr) -> Result<f64, ValueError> {
    Ok((parse_quantity(expr, Dimension::Time)? * 1e9).round())
}

/// A duration of zero or more.
fn parse_duration(expr: &Expr) -> Result<Duration, ValueError> {
    match parse_nanoseconds(expr)? {
        nanoseconds @ 0.0.. => Ok(Duration::from_nanos(nanoseconds as u64)),
        _ => Err(ValueError::NegativeDuration),
    }
}

/// A duration of at least 1 ns.
pub fn parse_period(expr: &Expr) -> Result<Duration, ValueError> {
    match parse_nanoseconds(expr)? {
        nanoseconds @ 1.0.. => Ok(Duration::from_nanos(nanoseconds as u64)),
        _ => Err(ValueError::PeriodNotPositive),
    }
}

/// A whole number in `range`, without a unit.
pub fn parse_count(expr: &Expr, range: RangeInclusive<u32>) -> Result<u32, ValueError> {
    number_literal(expr)
        .filter(|literal| literal.unit.is_empty())
        .and_then(|literal| literal.digits.parse().ok())
        .filter(|count| range.contains(count))
        .ok_or(ValueError::NotACount(range))
}

fn parse_text(expr: &Expr) -> Result<String, ValueError> {
    match &expr.kind {
        ExprKind::Text(text) => Ok(text.clone()),
        _ => Err(ValueError::NotAString),
    }
}

/// The value of a ROS parameter or of a message field.
pub fn parse_value(expr: &Expr) -> Result<Value, ValueError> {
    if let Some(literal) = number_literal(expr) {
        if !literal.unit.is_empty() {
            return Err(ValueError::UnexpectedUnit);
        }
        return parse_number(&literal.digits).ok_or_else(|| ValueError::TooLarge(expr.text.into()));
    }

    match (&expr.kind, expr.text) {
        (ExprKind::Text(text), _) => Ok(Value::Text(text.clone())),
        (ExprKind::List(items), _) => {
            let values: Result<_, _> = items.iter().map(parse_value).collect();
            values.map(Value::List)
        }
        (_, "true") => Ok(Value::Bool(true)),
        (_, "false") => Ok(Value::Bool(false)),
        (_, "inf") => Ok(Value::Double(f64::INFINITY)),
        (_, "-inf") => Ok(Value::Double(f64::NEG_INFINITY)),
        (_, "nan") => Ok(Value::Double(f64::NAN)),
        _ => Err(ValueError::NotAValue),
    }
}

/// Returns `None` on overflow.
fn parse_number(digits: &str) -> Option<Value> {
    if is_float_literal(digits) {
        let double: f64 = digits.parse().ok()?;
        double.is_finite().then_some(Value::Double(double))
    } else {
        digits.parse().ok().map(Value::Integer)
    }
}

/// Each reader takes the value of a setting that may be absent. It returns `None` both for an
/// absent value and for an invalid one, which it reports.
impl Report {
    fn read<T>(
        &mut self,
        expr: Option<&Expr>,
        parse: impl FnOnce(&Expr) -> Result<T, ValueError>,
    ) -> Option<T> {
        let expr = expr?;
        self.ok_or_invalid(parse(expr), expr.span)
    }

    pub fn read_positive(&mut self, expr: Option<&Expr>, dimension: Dimension) -> Option<f64> {
        self.read(expr, |expr| parse_positive(expr, dimension))
    }

    pub fn read_ratio(&mut self, expr: Option<&Expr>) -> Option<f64> {
        self.read(expr, parse_ratio)
    }

    pub fn read_period(&mut self, expr: Option<&Expr>) -> Option<Duration> {
        self.read(expr, parse_period)
    }

    pub fn read_duration(&mut self, expr: Option<&Expr>) -> Option<Duration> {
        self.read(expr, parse_duration)
    }

    pub fn read_count(&mut self, expr: Option<&Expr>, range: RangeInclusive<u32>) -> Option<u32> {
        self.read(expr, |expr| parse_count(expr, range))
    }

    pub fn read_text(&mut self, expr: Option<&Expr>) -> Option<String> {
        self.read(expr, parse_text)
    }

    /// Reads a list of strings, and leaves out the items that are not strings.
    pub fn read_texts(&mut self, items: &[Expr]) -> Vec<String> {
        items
            .iter()
            .filter_map(|item| self.read_text(Some(item)))
            .collect()
    }

    pub fn read_value(&mut self, expr: Option<&Expr>) -> Option<Value> {
        self.read(expr, parse_value)
    }

    /// Reads one of the words in `choices`, and returns what it stands for.
    pub fn read_choice<T: Copy>(
        &mut self,
        expr: Option<&Expr>,
        choices: &[(&str, T)],
    ) -> Option<T> {
        let expr = expr?;
        if let Some(&(_, choice)) = choices.iter().find(|(word, _)| *word == expr.text) {
            return Some(choice);
        }

        let words = choices.iter().map(|(word, _)| *word);
        let diagnostic = INVALID_VALUE.at(expr.span, format!("expected {}", one_of(words.clone())));
        self.fail(diagnostic.suggest(expr.text, words))
    }

    pub fn read_bool(&mut self, expr: Option<&Expr>) -> Option<bool> {
        self.read_choice(expr, &[("true", true), ("false", false)])
    }

    /// Reads a boolean that is false by default.
    pub fn read_flag(&mut self, expr: Option<&Expr>) -> bool {
        self.read_bool(expr).unwrap_or(false)
    }

    /// Reads the entries of `{ key: value }`, and leaves out any other members.
    pub fn read_entries<'a>(&mut self, expr: Option<&'a Expr<'a>>) -> Vec<&'a Setting<'a>> {
        let Some(expr) = expr else {
            return Vec::new();
        };
        let ExprKind::Block(members) = &expr.kind else {
            self.add_invalid(expr.span, "expected `{ key: value }`");
            return Vec::new();
        };

        let mut entries = Vec::new();
        for member in members {
            match member {
                Member::Setting(setting) if setting.tail.is_none() => entries.push(setting),
                _ => self.add(SYNTAX.at(member.span(), "expected `key: value`")),
            }
        }
        entries
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::members::Members;
    use roswright_model::source::Sources;

    fn parsed<T>(source: &str, parse: impl Fn(&Expr) -> T) -> T {
        let text = format!("x: {source}");
        let file = Sources::default().add_binary("test.rw");
        let members = roswright_syntax::parse(&text).members(&text, file);
        parse(members[..].get_list("x").first().unwrap())
    }

    fn quantity(source: &str, dimension: Dimension) -> Result<f64, ValueError> {
        parsed(source, |expr| parse_quantity(expr, dimension))
    }

    #[test]
    fn quantities_are_converted_to_base_units() {
        assert_eq!(quantity("2 min", Dimension::Time).unwrap(), 120.0);
        assert_eq!(quantity("4 KiB", Dimension::Size).unwrap(), 4096.0);
        assert_eq!(quantity("-1_000 kHz", Dimension::Frequency).unwrap(), -1e6);
        assert_eq!(quantity("25 %", Dimension::Ratio).unwrap(), 0.25);
        assert_eq!(quantity("0.25", Dimension::Ratio).unwrap(), 0.25);
    }

    #[test]
    fn a_wrong_unit_is_explained() {
        let error = |source| {
            quantity(source, Dimension::Frequency)
                .unwrap_err()
                .to_string()
        };
        assert_eq!(error("5"), "`5` needs a unit: `Hz` or `kHz`");
        assert_eq!(error("5 ms"), "expected a frequency, found a duration");
        assert_eq!(
            error("5 rpm"),
            "`rpm` is not a unit; a frequency is in `Hz` or `kHz`"
        );
        assert_eq!(error("fast"), "expected a frequency, in `Hz` or `kHz`");
    }

    #[test]
    fn a_duration_may_be_zero_but_a_period_may_not() {
        assert_eq!(parsed("0 s", parse_duration).unwrap(), Duration::ZERO);
        assert!(parsed("-1 ns", parse_duration).is_err());
        assert!(parsed("0.4 ns", parse_period).is_err());
        assert_eq!(parsed("0.6 ns", parse_period).unwrap().as_nanos(), 1);
    }

    #[test]
    fn a_duration_must_fit_the_clock_of_ros() {
        assert!(matches!(
            parsed("1e10 s", parse_duration),
            Err(ValueError::TooLarge(_))
        ));
    }

    #[test]
    fn a_count_is_a_plain_whole_number_in_range() {
        let count = |source| parsed(source, |expr| parse_count(expr, 1..=10)).ok();
        assert_eq!(count("10"), Some(10));
        for source in ["0", "11", "-1", "2.0", "2 s"] {
            assert_eq!(count(source), None, "{source}");
        }
    }

    #[test]
    fn the_spelling_of_a_number_decides_its_type() {
        let value = |source| parsed(source, parse_value).ok();
        assert_eq!(value("1e3"), Some(Value::Double(1000.0)));
        assert_eq!(
            value("-9223372036854775808"),
            Some(Value::Integer(i64::MIN))
        );
        assert_eq!(value("9223372036854775808"), None);
        assert_eq!(value("1e999"), None);
    }
}
