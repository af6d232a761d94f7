//! Operators and assignments.

use super::standard::strings;
use super::types::Type;
use super::uncertainty::is_same;
use super::value::{Object, ObjectKind, Place, Value};
use super::{Evaluator, Outcome, TEXT_BYTES_PER_STEP};
use roswright_cpp::ast::Expr;

impl Evaluator<'_, '_, '_> {
    /// As `Value::truth`, except that an optional is true whenever it holds something, even `0` or `false`.
    pub fn truth_of(&mut self, place: &Place) -> Option<bool> {
        match (&place.declared, self.read(place)) {
            (Type::Optional(_), Value::Null) => Some(false),
            (Type::Optional(_), Value::Object(object)) => {
                (!object.may_be_null.get()).then_some(true)
            }
            (Type::Optional(_), Value::Unknown | Value::Symbol(_)) => None,
            (Type::Optional(_), _) => Some(true),
            (_, Value::Object(stream)) if stream.kind == ObjectKind::Stream => {
                stream.value_of("is_good").truth()
            }
            (_, value) => value.truth(),
        }
    }

    pub fn eval_unary(&mut self, operator: &str, operand: &'static Expr) -> Outcome {
        if matches!(operator, "!" | "not") {
            let truth = self.eval_condition(operand)?;
            return Ok(Place::new(truth.map(|truth| !truth).into(), Type::Bool));
        }

        let place = self.eval(operand)?;
        let value = match (operator, place.get()) {
            // A function and its address are the same thing here.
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

    pub fn eval_binary(
        &mut self,
        operator: &str,
        left: &'static Expr,
        right: &'static Expr,
    ) -> Outcome {
        match operator {
            "&&" | "and" => return self.short_circuit(false, left, right),
            "||" | "or" => return self.short_circuit(true, left, right),
            _ => {}
        }

        let left = self.eval(left)?;
        let right = self.eval(right)?;
        match (operator, left.get().object(ObjectKind::Stream)) {
            (",", _) => Ok(right),
            ("<<", Some(stream)) => {
                let more = self.read(&right);
                self.append_to_stream(&stream, &more);
                Ok(left)
            }
            (">>", Some(stream)) => {
                self.read_from_stream(&stream, &right, None);
                Ok(left)
            }
            // Not a shift, but a read from a stream.
            (">>", _) if left.get().as_integer().is_none() => {
                self.invalidate(&right);
                Ok(Place::default())
            }
            _ => self.apply_operator(operator, &left, &right),
        }
    }

    /// `&&` and `||`. An operand that is `decisive` settles the result, whatever the other one is.
    fn short_circuit(
        &mut self,
        decisive: bool,
        left: &'static Expr,
        right: &'static Expr,
    ) -> Outcome {
        let truth = match self.eval_condition(left)? {
            Some(truth) if truth == decisive => Some(truth),
            Some(_) => self.eval_condition(right)?,
            None => self
                .run_uncertain(|this| this.eval_condition(right))?
                .filter(|&truth| truth == decisive),
        };
        Ok(Place::new(truth.into(), Type::Bool))
    }

    fn apply_operator(&mut self, operator: &str, left: &Place, right: &Place) -> Outcome {
        let first = self.read(left);
        let second = self.read(right);
        let steps = |value: &Value| {
            value
                .as_str()
                .map_or(0, |text| text.len() / TEXT_BYTES_PER_STEP)
        };
        self.spend_steps(steps(&first) + steps(&second))?;

        let order = || {
            first
                .as_number()
                .zip(second.as_number())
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
                let declared = result_type(left.static_type(), right.static_type());
                return Ok(Place::new(arithmetic(operator, &first, &second), declared));
            }
        };
        Ok(Place::new(truth.into(), Type::Bool))
    }

    pub fn eval_assignment(
        &mut self,
        operator: &str,
        target: &'static Expr,
        source: &'static Expr,
    ) -> Outcome {
        // Since C++17 the right side is evaluated first.
        let mut source = self.eval(source)?;
        let target = self.eval(target)?;

        if operator != "=" {
            source = self.apply_operator(operator.trim_end_matches('='), &target, &source)?;
        }
        self.assign(&target, &source)?;
        Ok(target)
    }

    pub fn assign(&mut self, target: &Place, source: &Place) -> Outcome<()> {
        let value = self.convert(source, &target.declared)?;

        // A QoS profile is assigned field by field, so that references into it stay valid.
        if let (Value::Object(old), Value::Object(new)) = (target.get(), &value)
            && old.kind == ObjectKind::Qos
            && new.kind == ObjectKind::Qos
        {
            self.assign_fields(&old, new);
            return Ok(());
        }

        self.write(target, value);
        Ok(())
    }

    fn assign_fields(&mut self, target: &Object, source: &Object) {
        let fields = source.fields.borrow().clone();
        for (name, field) in fields {
            let place = self.record_field(target, name);
            self.write(&place, field.get());

            // A finding should point at the line that chose the policy, and not at this assignment.
            place.written_at.set(field.written_at.get());
        }
    }
}

/// The type of an arithmetic result. It gives a parameter its type even where the value is not known.
fn result_type(left: Type, right: Type) -> Type {
    match (left, right) {
        (Type::Text, _) | (_, Type::Text) => Type::Text,
        (Type::Double, Type::Double | Type::Integer) | (Type::Integer, Type::Double) => {
            Type::Double
        }
        (Type::Integer, Type::Integer) => Type::Integer,
        _ => Type::Unknown,
    }
}

pub fn dereference(pointer: &Place) -> Place {
    let pointee = match &pointer.declared {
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
    let is_enumerator = |value: &Value| match value {
        Value::Symbol(name) if name.contains("CallbackReturn::") => true,
        _ => value
            .symbol()
            .is_some_and(|name| name.starts_with("PARAMETER_")),
    };

    match (left, right) {
        (Value::Text(left), Value::Text(right)) => Some(left.text == right.text),
        _ if left.is_command_line() || right.is_command_line() => None,
        (Value::List(_), Value::List(_)) => are_lists_equal(left.items()?, right.items()?),
        (Value::Null, Value::Text(_)) | (Value::Text(_), Value::Null) => Some(false),
        (Value::Null, other) | (other, Value::Null) if other.as_number().is_none() => {
            other.truth().map(|truth| !truth)
        }
        // The constants of `rclcpp::ParameterType` and of `CallbackReturn` are known to be distinct.
        _ if is_enumerator(left) && is_enumerator(right) => Some(left.symbol() == right.symbol()),
        // Other constants may have one value under two names.
        (Value::Symbol(_), Value::Symbol(_)) => is_same(left, right).then_some(true),
        _ => Some(left.as_number()? == right.as_number()?),
    }
}

/// Only lists of plain values are compared. A list may hold itself.
fn are_lists_equal(left: &[Place], right: &[Place]) -> Option<bool> {
    if left.len() != right.len() {
        return Some(false);
    }

    for (left, right) in left.iter().zip(right) {
        if matches!(left.get(), Value::List(_)) {
            return None;
        }
        if !are_equal(&left.get(), &right.get())? {
            return Some(false);
        }
    }
    Some(true)
}

/// Unknown where an operand is, or where the operator does not apply to the operands.
pub fn arithmetic(operator: &str, left: &Value, right: &Value) -> Value {
    let result = match (left, right) {
        (Value::Text(left), Value::Text(right)) if operator == "+" => {
            Some(strings::concatenate(left, right))
        }
        (Value::Seconds(left), Value::Seconds(right)) if matches!(operator, "+" | "-") => {
            double_arithmetic(operator, *left, *right).map(Value::Seconds)
        }
        (Value::Seconds(seconds), factor) | (factor, Value::Seconds(seconds))
            if operator == "*" =>
        {
            factor
                .as_number()
                .map(|factor| Value::Seconds(seconds * factor))
        }
        (Value::Seconds(seconds), divisor) if operator == "/" => divisor
            .as_number()
            .map(|divisor| Value::Seconds(seconds / divisor)),

        // As in C++, two integers give an integer, so that `1 / 2` is 0.
        _ if let Some((left, right)) = left.as_integer().zip(right.as_integer()) => {
            integer_arithmetic(operator, left, right).map(Value::Integer)
        }
        _ => left
            .as_number()
            .zip(right.as_number())
            .and_then(|(left, right)| double_arithmetic(operator, left, right))
            .map(Value::Double),
    };
    result.unwrap_or_default()
}

/// `None` on overflow, and on division by zero.
fn integer_arithmetic(operator: &str, left: i64, right: i64) -> Option<i64> {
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

fn double_arithmetic(operator: &str, left: f64, right: f64) -> Option<f64> {
    match operator {
        "+" => Some(left + right),
        "-" => Some(left - right),
        "*" => Some(left * right),
        "/" => Some(left / right),
        _ => None,
    }
}
