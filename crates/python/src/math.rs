//! Python's module `math`.

use crate::numbers::truncate;
use crate::operators::number;
use crate::stop::{Outcome, raise, unsupported};
use crate::value::{Arguments, Sequence, Value};
use crate::{Host, Interpreter};
use ruff_python_ast::Operator;

/// The default of `isclose`.
const RELATIVE_TOLERANCE: f64 = 1e-9;

/// The factorial of a larger number has more than 64 bits.
const MAX_FACTORIAL: i64 = 20;

impl<H: Host> Interpreter<'_, H> {
    pub(crate) fn math_function(&mut self, name: &str, arguments: &Arguments) -> Outcome {
        match name {
            "fsum" => Ok(Value::Float(precise_sum(
                self.floats_in(arguments.need(0)?)?,
            ))),
            "prod" => {
                let mut product = arguments.named("start").cloned().unwrap_or(Value::Int(1));
                for item in self.iterate(arguments.need(0)?)? {
                    product = self.binary(Operator::Mult, &product, &item.value)?;
                }
                Ok(product)
            }

            "hypot" => {
                let sides = arguments.values().map(number);
                Ok(Value::Float(length(&sides.collect::<Outcome<Vec<_>>>()?)))
            }
            "dist" => {
                let from = self.floats_in(arguments.need(0)?)?;
                let to = self.floats_in(arguments.need(1)?)?;
                let sides: Vec<f64> = from.iter().zip(&to).map(|(from, to)| to - from).collect();
                Ok(Value::Float(length(&sides)))
            }

            "factorial" | "gcd" | "isqrt" => on_integers(name, arguments),
            _ => on_floats(name, arguments),
        }
    }

    fn floats_in(&mut self, iterable: &Value) -> Outcome<Vec<f64>> {
        let items = self.iterate(iterable)?;
        items.iter().map(|item| number(&item.value)).collect()
    }
}

fn on_integers(name: &str, arguments: &Arguments) -> Outcome {
    let first = arguments.need(0)?.integer()?;

    Ok(Value::Int(match name {
        "gcd" => {
            let mut divisor = 0;
            for value in arguments.values() {
                divisor = greatest_common_divisor(divisor, value.integer()?.saturating_abs());
            }
            divisor
        }
        _ if first < 0 => return outside_domain(name),
        "isqrt" => first.isqrt(),
        _ if first <= MAX_FACTORIAL => (1..=first).product(),
        _ => return unsupported("an integer of more than 64 bits"),
    }))
}

fn greatest_common_divisor(left: i64, right: i64) -> i64 {
    if right == 0 {
        left
    } else {
        greatest_common_divisor(right, left % right)
    }
}

fn on_floats(name: &str, arguments: &Arguments) -> Outcome {
    // What is not evaluated may take other arguments, so these are read only where they are needed.
    let first = || number(arguments.need(0)?);
    let second = || number(arguments.need(1)?);

    let result = match name {
        "floor" | "ceil" | "trunc" if let Value::Int(_) = arguments.need(0)? => {
            return arguments.need(0).cloned();
        }
        "floor" => return truncate(first()?.floor()),
        "ceil" => return truncate(first()?.ceil()),
        "trunc" => return truncate(first()?),
        "isnan" => return Ok(Value::Bool(first()?.is_nan())),
        "isinf" => return Ok(Value::Bool(first()?.is_infinite())),
        "isfinite" => return Ok(Value::Bool(first()?.is_finite())),
        "isclose" => return is_close(first()?, second()?, arguments),
        "modf" => {
            let parts = [first()?.fract().copysign(first()?), first()?.trunc()];
            return Ok(Value::sequence(Sequence::Tuple, parts.map(Value::Float)));
        }

        "log" if arguments.positional.len() > 1 => first()?.ln() / second()?.ln(),
        "atan2" => first()?.atan2(second()?),
        "copysign" => first()?.copysign(second()?),
        "fmod" => first()? % second()?,
        "pow" => first()?.powf(second()?),
        "ldexp" => first()? * second()?.exp2(),
        "remainder" => {
            let quotient = (first()? / second()?).round_ties_even();
            (-quotient).mul_add(second()?, first()?)
        }
        _ if let Some(function) = function_of_one_float(name) => function(first()?),
        _ => return unsupported(format!("`math.{name}`")),
    };

    // C gives NaN or an infinity where Python raises.
    let is_finite = |value: &Value| value.number().is_some_and(f64::is_finite);
    if result.is_finite() || !arguments.values().all(is_finite) {
        Ok(Value::Float(result))
    } else if result.is_nan() || first()?.abs() <= 1.0 {
        outside_domain(name)
    } else {
        raise(
            "OverflowError",
            format!("the result of `{name}` is too large"),
        )
    }
}

fn function_of_one_float(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        "sinh" => f64::sinh,
        "cosh" => f64::cosh,
        "tanh" => f64::tanh,
        "asinh" => f64::asinh,
        "acosh" => f64::acosh,
        "atanh" => f64::atanh,

        "sqrt" => f64::sqrt,
        "cbrt" => f64::cbrt,
        "exp" => f64::exp,
        "exp2" => f64::exp2,
        "expm1" => f64::exp_m1,
        "log" => f64::ln,
        "log2" => f64::log2,
        "log10" => f64::log10,
        "log1p" => f64::ln_1p,

        "fabs" => f64::abs,
        "radians" => f64::to_radians,
        "degrees" => f64::to_degrees,
        _ => return None,
    })
}

fn outside_domain(name: &str) -> Outcome {
    raise(
        "ValueError",
        format!("`{name}` is not defined for this number"),
    )
}

fn is_close(left: f64, right: f64, arguments: &Arguments) -> Outcome {
    let relative = arguments
        .named("rel_tol")
        .map_or(Ok(RELATIVE_TOLERANCE), number)?;
    let absolute = arguments.named("abs_tol").map_or(Ok(0.0), number)?;

    let tolerance = absolute.max(relative * left.abs().max(right.abs()));
    let distance = (left - right).abs();
    Ok(Value::Bool(
        left == right || (distance.is_finite() && distance <= tolerance),
    ))
}

/// Neumaier's sum, which carries along what each addition rounds away.
fn precise_sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let mut sum = 0.0_f64;
    let mut lost = 0.0;
    for term in terms {
        let next = sum + term;
        lost += if sum.abs() >= term.abs() {
            (sum - next) + term
        } else {
            (term - next) + sum
        };
        sum = next;
    }

    if sum.is_finite() { sum + lost } else { sum }
}

/// The Euclidean length. Python rounds it correctly, which takes one Newton step on exact squares.
fn length(sides: &[f64]) -> f64 {
    let exact_square = |side: f64| [side * side, side.mul_add(side, -(side * side))];
    let estimate = sides
        .iter()
        .fold(0.0, |length: f64, &side| length.hypot(side));

    let squares = sides.iter().flat_map(|&side| exact_square(side));
    let excess = precise_sum(squares.chain(exact_square(estimate).map(|part| -part)));
    let corrected = estimate + excess / (2.0 * estimate);
    if corrected.is_finite() {
        corrected
    } else {
        estimate
    }
}
