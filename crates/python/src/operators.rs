//! Arithmetic and comparisons.

use crate::stop::{Outcome, raise, unsupported};
use crate::value::{Arguments, Dict, Sequence, Value};
use crate::{Host, Interpreter};
use ruff_python_ast::{CmpOp, Operator};
use std::cmp::Ordering;
use std::rc::Rc;

impl<H: Host> Interpreter<'_, H> {
    /// `+=` on a list and `|=` on a dict change it, for every name that refers to it.
    pub(crate) fn in_place(&mut self, operator: Operator, left: &Value, right: &Value) -> Outcome {
        let method = match (operator, left) {
            (Operator::Add, Value::List(Sequence::List, _)) => "extend",
            (Operator::BitOr, Value::Dict(_)) => "update",
            _ => return self.binary(operator, left, right),
        };

        self.call_method(left, method, Arguments::of([right.clone()]))?;
        Ok(left.clone())
    }

    pub(crate) fn binary(&mut self, operator: Operator, left: &Value, right: &Value) -> Outcome {
        use Operator::{Add, BitAnd, BitOr, BitXor, Div, Mod, Mult, Sub};

        match (left.known()?, operator, right.known()?) {
            (Value::Str(left), Add, Value::Str(right)) => {
                self.spend_on_text(left.len() + right.len())?;
                Ok(format!("{left}{right}").into())
            }
            (Value::Str(_), Add, object @ Value::Object(_))
            | (object @ Value::Object(_), Add, Value::Str(_)) => {
                H::check_as_text(object)?;
                arithmetic(operator, left, right)
            }
            (Value::List(kind, _), Add, Value::List(right_kind, _)) if kind == right_kind => {
                let mut items = self.iterate(left)?;
                items.extend(self.iterate(right)?);
                Ok(Value::sequence(*kind, items))
            }
            (Value::Str(_) | Value::List(..), Mult, _) if let Some(times) = right.as_integer() => {
                self.repeated(left, times)
            }
            (_, Mult, Value::Str(_) | Value::List(..)) if let Some(times) = left.as_integer() => {
                self.repeated(right, times)
            }
            (Value::Str(template), Mod, values) => {
                Ok(self.percent_format(template, values)?.into())
            }

            (Value::Path(_), Div, _) | (Value::Str(_), Div, Value::Path(_)) => {
                self.path_of([left, right].into_iter())
            }
            (Value::Object(_), Div, _) | (_, Div, Value::Object(_)) => H::divide(self, left, right),

            (Value::Dict(dict), BitOr, Value::Dict(_)) => {
                self.spend(dict.len())?;
                let merged = dict.copy();
                self.update(&merged, right)?;
                Ok(Value::Dict(merged))
            }
            (Value::List(..), BitAnd | BitOr | BitXor | Sub, Value::List(..)) => {
                self.combine_sets(operator, left, right)
            }
            (Value::Bool(left), BitXor, Value::Bool(right)) => Ok(Value::Bool(left ^ right)),
            (Value::Bool(left), BitAnd, Value::Bool(right)) => Ok(Value::Bool(left & right)),
            (Value::Bool(left), BitOr, Value::Bool(right)) => Ok(Value::Bool(left | right)),

            (Value::Native(name), _, _) | (_, _, Value::Native(name)) => {
                unsupported(format!("`{name}`"))
            }
            _ => arithmetic(operator, left, right),
        }
    }

    fn combine_sets(&mut self, operator: Operator, left: &Value, right: &Value) -> Outcome {
        // The keys of a dict combine like a set, and here they are a list.
        let is_set = |value: &Value| matches!(value, Value::List(Sequence::Set, _));
        let method = match operator {
            _ if !is_set(left) && !is_set(right) => None,
            Operator::BitAnd => Some("intersection"),
            Operator::BitOr => Some("union"),
            Operator::Sub => Some("difference"),
            _ => None,
        };

        match method {
            Some(method) => self.call_method(left, method, Arguments::of([right.clone()])),
            None => unsupported(format!("`{operator}` on these containers")),
        }
    }

    /// `sequence * times`. The steps are spent first, so that a huge result is never built.
    fn repeated(&mut self, sequence: &Value, times: i64) -> Outcome {
        let times = times.max(0) as usize;

        if let Value::List(kind, _) = sequence {
            let items = self.iterate(sequence)?;
            let length = items.len().saturating_mul(times);
            self.spend(length)?;
            return Ok(Value::sequence(
                *kind,
                items.into_iter().cycle().take(length),
            ));
        }

        let text = sequence.text()?;
        self.spend_on_text(text.len().saturating_mul(times))?;
        Ok(text.repeat(times).into())
    }

    pub(crate) fn compare(
        &mut self,
        operator: CmpOp,
        left: &Value,
        right: &Value,
    ) -> Outcome<bool> {
        match operator {
            CmpOp::Eq => self.equal(left, right),
            CmpOp::Is => match (left, right) {
                (Value::List(_, left), Value::List(_, right)) => Ok(Rc::ptr_eq(left, right)),
                (Value::Dict(left), Value::Dict(right)) => Ok(Rc::ptr_eq(&left.0, &right.0)),
                _ => Ok(self.equal(left, right)? && left.type_name() == right.type_name()),
            },
            CmpOp::In => self.contains(right, left),
            CmpOp::NotEq | CmpOp::IsNot | CmpOp::NotIn => {
                Ok(!self.compare(operator.negate(), left, right)?)
            }

            CmpOp::Lt => Ok(self.order(left, right)?.is_some_and(Ordering::is_lt)),
            CmpOp::LtE => Ok(self.order(left, right)?.is_some_and(Ordering::is_le)),
            CmpOp::Gt => Ok(self.order(left, right)?.is_some_and(Ordering::is_gt)),
            CmpOp::GtE => Ok(self.order(left, right)?.is_some_and(Ordering::is_ge)),
        }
    }

    pub(crate) fn equal(&mut self, left: &Value, right: &Value) -> Outcome<bool> {
        self.deeper(|this| match (left, right) {
            (Value::Unknown(_), _) | (_, Value::Unknown(_)) => {
                left.known()?;
                right.known().map(|_| false)
            }
            (object, Value::None) | (Value::None, object) if this.is_fuzzy(object) => {
                unsupported("this")
            }

            // While exploring, two names of a library may stand for one value, but not for `None`.
            (Value::Native(left), Value::Native(right)) if !H::EXPLORES || left == right => {
                Ok(left == right)
            }
            (Value::Native(_), Value::None) | (Value::None, Value::Native(_)) if H::EXPLORES => {
                Ok(false)
            }
            (Value::Native(name), _) | (_, Value::Native(name)) => unsupported(format!("`{name}`")),

            (Value::Str(left), Value::Str(right)) | (Value::Path(left), Value::Path(right)) => {
                this.spend_on_text(left.len().min(right.len()))?;
                Ok(left == right)
            }
            (Value::List(kind, _), Value::List(right_kind, _)) if kind == right_kind => {
                this.equal_sequences(*kind, left, right)
            }
            (Value::Dict(left), Value::Dict(right)) => this.equal_dicts(left, right),
            (Value::Object(left), Value::Object(right)) => Ok(Rc::ptr_eq(left, right)),
            (Value::Class(left), Value::Class(right)) => Ok(Rc::ptr_eq(left, right)),

            // As floats, large integers would lose digits.
            (Value::Int(left), Value::Int(right)) => Ok(left == right),
            _ if left.is_none() => Ok(right.is_none()),
            _ => Ok(left.number().is_some() && left.number() == right.number()),
        })
    }

    fn equal_sequences(&mut self, kind: Sequence, left: &Value, right: &Value) -> Outcome<bool> {
        let left_items = self.iterate(left)?;
        let right_items = self.iterate(right)?;
        if left_items.len() != right_items.len() {
            return Ok(false);
        }

        for (left_item, right_item) in left_items.iter().zip(&right_items) {
            let is_matched = match kind {
                Sequence::Set => self.contains(right, &left_item.value)?,
                _ => self.equal(&left_item.value, &right_item.value)?,
            };
            if !is_matched {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn equal_dicts(&mut self, left: &Dict, right: &Dict) -> Outcome<bool> {
        self.spend(left.len())?;
        if left.len() != right.len() {
            return Ok(false);
        }

        for (key, item) in left.entries() {
            match right.find(&key.value)? {
                Some(other) if self.equal(&item.value, &other.value)? => {}
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// `None` where one side is NaN.
    pub(crate) fn order(&mut self, left: &Value, right: &Value) -> Outcome<Option<Ordering>> {
        self.deeper(|this| match (left.known()?, right.known()?) {
            (Value::Str(left), Value::Str(right)) | (Value::Path(left), Value::Path(right)) => {
                this.spend_on_text(left.len().min(right.len()))?;
                Ok(Some(left.cmp(right)))
            }
            (Value::List(Sequence::Set, _), Value::List(..)) => unsupported("the order of sets"),
            (Value::List(..), Value::List(..)) => this.order_sequences(left, right),
            _ => Ok(number(left)?.partial_cmp(&number(right)?)),
        })
    }

    /// The first items that differ decide, or else the lengths.
    fn order_sequences(&mut self, left: &Value, right: &Value) -> Outcome<Option<Ordering>> {
        let left_items = self.iterate(left)?;
        let right_items = self.iterate(right)?;

        for (left, right) in left_items.iter().zip(&right_items) {
            if !self.equal(&left.value, &right.value)? {
                return self.order(&left.value, &right.value);
            }
        }
        Ok(Some(left_items.len().cmp(&right_items.len())))
    }
}

pub(crate) fn number(value: &Value) -> Outcome<f64> {
    match value.number() {
        Some(number) => Ok(number),
        None => value.mistyped("a number"),
    }
}

fn arithmetic(operator: Operator, left: &Value, right: &Value) -> Outcome {
    if let Value::List(Sequence::Set, _) = left {
        return unsupported(format!("`{operator}` on sets"));
    }

    let left_float = number(left)?;
    let right_float = number(right)?;
    let is_division = matches!(operator, Operator::Div | Operator::FloorDiv | Operator::Mod);
    if is_division && right_float == 0.0 {
        return raise("ZeroDivisionError", "division by zero");
    }

    // `/` and a negative power give a float, even of integers.
    let gives_float = operator == Operator::Div || (operator == Operator::Pow && right_float < 0.0);
    match (left.as_integer(), right.as_integer()) {
        (Some(left), Some(right)) if !gives_float => {
            match integer_arithmetic(operator, left, right) {
                Some(result) => Ok(Value::Int(result)),
                None => unsupported("an integer of more than 64 bits"),
            }
        }
        _ => float_arithmetic(operator, left_float, right_float).map(Value::Float),
    }
}

/// `None` on overflow.
fn integer_arithmetic(operator: Operator, left: i64, right: i64) -> Option<i64> {
    let exponent = u32::try_from(right).ok();

    match operator {
        Operator::Add => left.checked_add(right),
        Operator::Sub => left.checked_sub(right),
        Operator::Mult => left.checked_mul(right),
        Operator::FloorDiv => floor_divide(left, right),
        Operator::Mod => left.checked_sub(floor_divide(left, right)?.checked_mul(right)?),
        Operator::Pow => left.checked_pow(exponent?),
        Operator::LShift => left.checked_mul(2i64.checked_pow(exponent?)?),
        Operator::RShift => Some(left >> exponent?.min(63)),
        Operator::BitAnd => Some(left & right),
        Operator::BitOr => Some(left | right),
        Operator::BitXor => Some(left ^ right),
        Operator::Div | Operator::MatMult => None,
    }
}

/// Python rounds down, and Rust towards zero.
fn floor_divide(left: i64, right: i64) -> Option<i64> {
    let quotient = left.checked_div(right)?;
    let was_rounded_up = left % right != 0 && (left < 0) != (right < 0);
    Some(quotient - i64::from(was_rounded_up))
}

fn float_arithmetic(operator: Operator, left: f64, right: f64) -> Outcome<f64> {
    Ok(match operator {
        Operator::Add => left + right,
        Operator::Sub => left - right,
        Operator::Mult => left * right,
        Operator::Div => left / right,
        Operator::Mod => float_remainder(left, right),
        Operator::Pow => float_power(left, right)?,

        // `1 // 0.1` is 9, although `1 / 0.1` rounds to 10.
        Operator::FloorDiv => {
            let quotient = ((left - float_remainder(left, right)) / right).round();
            quotient.copysign(left / right)
        }
        _ => return raise("TypeError", format!("`{operator}` takes integers")),
    })
}

/// In Python the remainder has the sign of the divisor, even where it is zero.
fn float_remainder(left: f64, right: f64) -> f64 {
    let remainder = left % right;
    if remainder == 0.0 {
        0.0_f64.copysign(right)
    } else if (remainder < 0.0) != (right < 0.0) {
        remainder + right
    } else {
        remainder
    }
}

fn float_power(base: f64, exponent: f64) -> Outcome<f64> {
    let power = base.powf(exponent);
    if power.is_finite() || !base.is_finite() || !exponent.is_finite() {
        Ok(power)
    } else if base == 0.0 {
        raise("ZeroDivisionError", "zero has no negative power")
    } else if power.is_nan() {
        unsupported("a complex number")
    } else {
        raise("OverflowError", "the power is too large")
    }
}
