//! Operators and assignments.

use super::doubt::is_same;
use super::types::Type;
use super::value::{Kind, Place, Value};
use super::{Machine, Outcome, strings};
use roswright_cpp::ast::Expr;

impl Machine<'_, '_, '_> {
    pub(super) fn truth_of(&mut self, place: &Place) -> Option<bool> {
        match (&place.0.declared, self.read(place)) {
            (Type::Optional(_), Value::Null) => Some(false),
            (Type::Optional(_), Value::Object(object)) => {
                (!object.may_be_null.get()).then_some(true)
            }
            (Type::Optional(_), Value::Unknown | Value::Symbol(_)) => None,
            (Type::Optional(_), _) => Some(true),
            (_, value) => value.truth(),
        }
    }

    pub(super) fn unary(&mut self, operator: &str, operand: &'static Expr) -> Outcome {
        if matches!(operator, "!" | "not") {
            let truth = self.test(operand)?;
            return Ok(Place::new(truth.map(|truth| !truth).into(), Type::Bool));
        }

        let place = self.eval(operand)?;
        let value = match (operator, place.get()) {
            ("&", Value::Function(_)) | ("+", _) => return Ok(place),
            ("&", _) => Value::Address(place),
            ("*", _) => return Ok(dereference(&place)),
            ("-", _) => {
                let negated = arithmetic("*", &self.read(&place), &Value::Integer(-1));
                return Ok(Place::new(negated, place.static_type()));
            }
            _ => Value::Unknown,
        };
        Ok(value.into())
    }

    pub(super) fn binary(
        &mut self,
        operator: &str,
        left: &'static Expr,
        right: &'static Expr,
    ) -> Outcome {
        if matches!(operator, "&&" | "and" | "||" | "or") {
            let decisive = matches!(operator, "||" | "or");
            let truth = match self.test(left)? {
                Some(truth) if truth == decisive => Some(truth),
                Some(_) => self.test(right)?,
                None => self
                    .in_doubt(|this| this.test(right))?
                    .filter(|&truth| truth == decisive),
            };
            return Ok(Place::new(truth.into(), Type::Bool));
        }

        let left = self.eval(left)?;
        let right = self.eval(right)?;
        match (operator, left.get().object(Kind::Stream)) {
            (",", _) => Ok(right),
            ("<<", Some(stream)) => {
                let more = self.read(&right);
                self.append_to_stream(&stream, &more);
                Ok(left)
            }
            (">>", _) if left.get().whole().is_none() => {
                self.forget(&right);
                Ok(Place::default())
            }
            _ => self.operate(operator, &left, &right),
        }
    }

    fn operate(&mut self, operator: &str, left: &Place, right: &Place) -> Outcome {
        let first = self.read(left);
        let second = self.read(right);
        self.spend(
            [&first, &second]
                .iter()
                .filter_map(|value| value.as_str())
                .map(|text| text.len() / 16)
                .sum(),
        )?;

        let order = || {
            first
                .number()
                .zip(second.number())
                .and_then(|(first, second)| first.partial_cmp(&second))
        };
        let truth = match operator {
            "==" => are_equal(&first, &second),
            "!=" | "not_eq" => are_equal(&first, &second).map(|equal| !equal),
            "<" => order().map(|order| order.is_lt()),
            "<=" => order().map(|order| order.is_le()),
            ">" => order().map(|order| order.is_gt()),
            ">=" => order().map(|order| order.is_ge()),
            _ => {
                let declared = match (left.static_type(), right.static_type()) {
                    (Type::Text, _) | (_, Type::Text) => Type::Text,
                    (Type::Double, Type::Double | Type::Integer)
                    | (Type::Integer, Type::Double) => Type::Double,
                    (Type::Integer, Type::Integer) => Type::Integer,
                    _ => Type::Unknown,
                };
                return Ok(Place::new(arithmetic(operator, &first, &second), declared));
            }
        };
        Ok(Place::new(truth.into(), Type::Bool))
    }

    pub(super) fn assignment(
        &mut self,
        operator: &str,
        target: &'static Expr,
        source: &'static Expr,
    ) -> Outcome {
        let mut source = self.eval(source)?;
        let target = self.eval(target)?;
        if operator != "=" {
            source = self.operate(operator.trim_end_matches('='), &target, &source)?;
        }
        self.assign(&target, &source)?;
        Ok(target)
    }

    pub(super) fn assign(&mut self, target: &Place, source: &Place) -> Outcome<()> {
        let value = self.convert(source, &target.0.declared)?;

        // Plain data is assigned field by field, so that references into it stay true.
        if let (Value::Object(old), Value::Object(new)) = (target.get(), &value)
            && old.kind == Kind::Qos
            && new.kind == Kind::Qos
        {
            let fields = new.fields.borrow().clone();
            for (name, field) in fields {
                let place = self.record_field(&old, name);
                self.write(&place, field.get());
                place.0.written_at.set(field.0.written_at.get());
            }
            return Ok(());
        }

        self.write(target, value);
        Ok(())
    }
}

pub fn dereference(pointer: &Place) -> Place {
    let pointee = match &pointer.0.declared {
        Type::Pointer(inner) | Type::Optional(inner) => (**inner).clone(),
        _ => Type::Unknown,
    };
    match pointer.get() {
        Value::Address(place) => place,
        Value::Unknown | Value::Null | Value::Symbol(_) => Place::detached(),
        value => Place::new(value, pointee),
    }
}

/// `None` where that is not known.
pub fn are_equal(left: &Value, right: &Value) -> Option<bool> {
    let is_parameter_type = |value: &Value| {
        value
            .symbol()
            .is_some_and(|name| name.starts_with("PARAMETER_"))
    };
    match (left, right) {
        (Value::Text(left), Value::Text(right)) => Some(left.text == right.text),
        (Value::Null, Value::Text(_)) | (Value::Text(_), Value::Null) => Some(false),
        (Value::Null, other) | (other, Value::Null) if other.number().is_none() => {
            other.truth().map(|truth| !truth)
        }
        _ if is_parameter_type(left) && is_parameter_type(right) => {
            Some(left.symbol() == right.symbol())
        }
        (Value::Symbol(_), Value::Symbol(_)) => is_same(left, right).then_some(true),
        _ => Some(left.number()? == right.number()?),
    }
}

pub fn arithmetic(operator: &str, left: &Value, right: &Value) -> Value {
    let result = match (left, right) {
        (Value::Text(left), Value::Text(right)) if operator == "+" => {
            Some(strings::joined(left, right))
        }
        (Value::Seconds(left), Value::Seconds(right)) if matches!(operator, "+" | "-") => {
            of_doubles(operator, *left, *right).map(Value::Seconds)
        }
        (Value::Seconds(seconds), factor) | (factor, Value::Seconds(seconds))
            if operator == "*" =>
        {
            factor
                .number()
                .map(|factor| Value::Seconds(seconds * factor))
        }
        (Value::Seconds(seconds), divisor) if operator == "/" => divisor
            .number()
            .map(|divisor| Value::Seconds(seconds / divisor)),
        _ if let Some((left, right)) = left.whole().zip(right.whole()) => {
            of_integers(operator, left, right).map(Value::Integer)
        }
        _ => left
            .number()
            .zip(right.number())
            .and_then(|(left, right)| of_doubles(operator, left, right))
            .map(Value::Double),
    };
    result.unwrap_or_default()
}

fn of_integers(operator: &str, left: i64, right: i64) -> Option<i64> {
    match operator {
        "+" => left.checked_add(right),
        "-" => left.checked_sub(right),
        "*" => left.checked_mul(right),
        "/" => left.checked_div(right),
        "%" => left.checked_rem(right),
        "<<" => left.checked_shl(right.try_into().ok()?),
        ">>" => left.checked_shr(right.try_into().ok()?),
        "&" => Some(left & right),
        "|" => Some(left | right),
        "^" => Some(left ^ right),
        _ => None,
    }
}

fn of_doubles(operator: &str, left: f64, right: f64) -> Option<f64> {
    match operator {
        "+" => Some(left + right),
        "-" => Some(left - right),
        "*" => Some(left * right),
        "/" => Some(left / right),
        _ => None,
    }
}
