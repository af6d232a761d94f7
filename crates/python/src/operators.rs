//! Arithmetic and comparisons.

use crate::stop::{Outcome, raise, unsupported};
use crate::value::{Arguments, Sequence, Value};
use crate::{Host, Interpreter};
use ruff_python_ast::{CmpOp, Operator};
use std::cmp::Ordering;
use std::rc::Rc;

impl<H: Host> Interpreter<'_, H> {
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
        Ok(match (operator, left.known()?, right.known()?) {
            (Operator::Add, Value::Str(left), Value::Str(right)) => {
                self.spend_on_text(left.len() + right.len())?;
                format!("{left}{right}").into()
            }
            (Operator::Add, Value::List(kind, _), Value::List(other, _)) if kind == other => {
                Value::sequence(*kind, [self.iterate(left)?, self.iterate(right)?].concat())
            }
            (Operator::Mult, Value::Str(text), Value::Int(times))
            | (Operator::Mult, Value::Int(times), Value::Str(text)) => {
                self.spend_on_text(text.len().saturating_mul(*times.max(&0) as usize))?;
                text.repeat(*times.max(&0) as usize).into()
            }
            (Operator::Mult, list @ Value::List(kind, _), Value::Int(times))
            | (Operator::Mult, Value::Int(times), list @ Value::List(kind, _)) => {
                let items = self.iterate(list)?;
                let length = items.len().saturating_mul(*times.max(&0) as usize);
                self.spend(length)?;
                Value::sequence(*kind, items.into_iter().cycle().take(length))
            }
            (Operator::Mod, Value::Str(template), values) => {
                self.percent_format(template, values)?.into()
            }
            (Operator::Div, Value::Path(_), _) | (Operator::Div, Value::Str(_), Value::Path(_)) => {
                self.path_of([left, right].into_iter())?
            }
            (Operator::Div, Value::Object(_), _) | (Operator::Div, _, Value::Object(_)) => {
                H::divide(self, left, right)?
            }
            (Operator::BitOr, Value::Dict(dict), Value::Dict(_)) => {
                self.spend(dict.len())?;
                let merged = dict.copy();
                self.update(&merged, right)?;
                Value::Dict(merged)
            }
            (Operator::BitAnd, Value::Bool(left), Value::Bool(right)) => Value::Bool(left & right),
            (Operator::BitOr, Value::Bool(left), Value::Bool(right)) => Value::Bool(left | right),
            (_, Value::Native(name), _) | (_, _, Value::Native(name)) => {
                return unsupported(format!("`{name}`"));
            }
            _ => return arithmetic(operator, left, right),
        })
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
                left.known().and(right.known()).map(|_| false)
            }
            (object, Value::None) | (Value::None, object) if this.is_fuzzy(object) => {
                unsupported("this")
            }
            // Two names of a library may stand for one value.
            (Value::Native(left), Value::Native(right)) if !H::EXPLORES || left == right => {
                Ok(left == right)
            }
            (Value::Native(_), Value::None) | (Value::None, Value::Native(_)) if H::EXPLORES => {
                Ok(false)
            }
            (Value::Native(name), _) | (_, Value::Native(name)) => unsupported(format!("`{name}`")),
            (Value::Str(left), Value::Str(right)) | (Value::Path(left), Value::Path(right)) => this
                .spend_on_text(left.len().min(right.len()))
                .map(|()| left == right),
            (Value::List(kind, _), Value::List(other, _)) if kind == other => {
                let (items, others) = (this.iterate(left)?, this.iterate(right)?);
                items.iter().zip(&others).try_fold(
                    items.len() == others.len(),
                    |same, (item, other)| {
                        let is_set = *kind == Sequence::Set;
                        Ok(same
                            && if is_set {
                                this.contains(right, &item.value)?
                            } else {
                                this.equal(&item.value, &other.value)?
                            })
                    },
                )
            }
            (Value::Dict(dict), Value::Dict(other)) => {
                this.pairs(left)?
                    .iter()
                    .try_fold(dict.len() == other.len(), |same, (key, item)| {
                        Ok(same
                            && other
                                .find(&key.value)?
                                .map_or(Ok(false), |other| this.equal(&item.value, &other.value))?)
                    })
            }
            (Value::Object(left), Value::Object(right)) => Ok(Rc::ptr_eq(left, right)),
            (Value::Class(left), Value::Class(right)) => Ok(Rc::ptr_eq(left, right)),
            (Value::Int(left), Value::Int(right)) => Ok(left == right),
            _ => Ok((left.is_none() && right.is_none())
                || left
                    .number()
                    .is_some_and(|left| Some(left) == right.number())),
        })
    }

    pub(crate) fn order(&mut self, left: &Value, right: &Value) -> Outcome<Option<Ordering>> {
        self.deeper(|this| match (left.known()?, right.known()?) {
            (Value::Str(left), Value::Str(right)) | (Value::Path(left), Value::Path(right)) => this
                .spend_on_text(left.len().min(right.len()))
                .map(|()| Some(left.cmp(right))),
            (Value::List(..), Value::List(..)) => {
                let (items, others) = (this.iterate(left)?, this.iterate(right)?);
                for (item, other) in items.iter().zip(&others) {
                    if !this.equal(&item.value, &other.value)? {
                        return this.order(&item.value, &other.value);
                    }
                }
                Ok(Some(items.len().cmp(&others.len())))
            }
            _ => Ok(number(left)?.partial_cmp(&number(right)?)),
        })
    }
}

pub(crate) fn number(value: &Value) -> Outcome<f64> {
    value
        .number()
        .map_or_else(|| value.mistyped("a number"), Ok)
}

fn arithmetic(operator: Operator, left: &Value, right: &Value) -> Outcome {
    if let Value::List(Sequence::Set, _) = left {
        return unsupported(format!("`{operator}` on sets"));
    }
    let (a, b) = (number(left)?, number(right)?);
    if b == 0.0 && matches!(operator, Operator::Div | Operator::FloorDiv | Operator::Mod) {
        return raise("ZeroDivisionError", "division by zero");
    }
    if let Some((a, b)) = left.whole().zip(right.whole())
        && operator != Operator::Div
        && (operator != Operator::Pow || b >= 0)
    {
        let floor = || Some(a.checked_div(b)? - i64::from(a % b != 0 && (a < 0) != (b < 0)));
        let power = u32::try_from(b).ok();
        let whole = match operator {
            Operator::Add => a.checked_add(b),
            Operator::Sub => a.checked_sub(b),
            Operator::Mult => a.checked_mul(b),
            Operator::FloorDiv => floor(),
            Operator::Mod => floor().and_then(|floor| a.checked_sub(floor.checked_mul(b)?)),
            Operator::Pow => power.and_then(|power| a.checked_pow(power)),
            Operator::LShift => power.and_then(|power| a.checked_mul(2i64.checked_pow(power)?)),
            Operator::RShift => power.map(|power| a >> power.min(63)),
            Operator::BitAnd => Some(a & b),
            Operator::BitOr => Some(a | b),
            Operator::BitXor => Some(a ^ b),
            Operator::Div | Operator::MatMult => None,
        };
        return whole.map_or_else(
            || unsupported("an integer of more than 64 bits"),
            |whole| Ok(Value::Int(whole)),
        );
    }
    Ok(Value::Float(match operator {
        Operator::Add => a + b,
        Operator::Sub => a - b,
        Operator::Mult => a * b,
        Operator::Div => a / b,
        Operator::FloorDiv => (a / b).floor(),
        Operator::Mod => {
            a % b
                + if a % b != 0.0 && (a < 0.0) != (b < 0.0) {
                    b
                } else {
                    0.0
                }
        }
        Operator::Pow => a.powf(b),
        _ => return raise("TypeError", format!("`{operator}` takes integers")),
    }))
}
