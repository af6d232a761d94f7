//! Expressions, other than operators, names and calls.

use super::conversions::shared_pointer;
use super::operators::arithmetic;
use super::value::{Callable, List, Local, ObjectKind, Place, Value};
use super::{Evaluator, ITEMS_PER_STEP, Outcome};
use roswright_cpp::ast::{self, Expr, ExprKind};
use std::rc::Rc;

impl Evaluator<'_, '_, '_> {
    pub fn eval(&mut self, expr: &'static Expr) -> Outcome {
        self.nested(|this| this.eval_kind(expr))
    }

    pub fn eval_value(&mut self, expr: &'static Expr) -> Outcome<Value> {
        let place = self.eval(expr)?;
        Ok(self.read(&place))
    }

    pub fn eval_all(&mut self, exprs: &'static [Expr]) -> Outcome<Vec<Place>> {
        let mut places = Vec::new();
        for expr in exprs {
            match &expr.kind {
                ExprKind::Pack(pattern) => places.extend(self.expand_pack(pattern)?),
                _ => places.push(self.eval(expr)?),
            }
        }
        Ok(places)
    }

    /// `arguments...` and `std::forward<Arguments>(arguments)...`.
    fn expand_pack(&mut self, pattern: &'static Expr) -> Outcome<Vec<Place>> {
        let pack = self.eval_value(pattern)?;
        Ok(pack
            .items()
            .map_or_else(|| vec![Place::default()], Vec::from))
    }

    fn eval_kind(&mut self, expr: &'static Expr) -> Outcome {
        let value = match &expr.kind {
            ExprKind::Null => Value::Null,
            ExprKind::Bool(truth) => Value::Bool(*truth),
            ExprKind::Integer(integer) => Value::Integer(*integer),
            ExprKind::Double(double) => Value::Double(*double),
            ExprKind::Text(text) => Value::text(text),
            ExprKind::Seconds(seconds) => Value::Seconds(*seconds),

            ExprKind::This => self
                .frame
                .this
                .clone()
                .map_or(Value::Unknown, Value::Object),
            ExprKind::Name(path) => {
                return self.located_at(expr.range, |this| this.eval_name(path));
            }
            ExprKind::Member { object, member, .. } => {
                let owner = self.eval(object)?;
                return self.member_of(&owner, member.last_name());
            }

            ExprKind::Call { callee, arguments } => {
                return self.located_at(expr.range, |this| {
                    this.eval_call(callee, arguments, expr.range)
                });
            }
            ExprKind::Construct {
                of,
                arguments,
                is_new,
            } => {
                return self.located_at(expr.range, |this| {
                    this.eval_construction(of, arguments, *is_new)
                });
            }
            ExprKind::Braces(items) => Value::List(Rc::new(List {
                items: self.eval_all(items)?,
                is_inexact: false,
                is_braces: true,
            })),
            ExprKind::Designated(field, value) => Value::Designated(field, self.eval(value)?),
            ExprKind::Index(container, index) => {
                let container = self.eval(container)?;
                let index = self.eval_value(index)?;
                return self.item_at(&container, &index);
            }

            ExprKind::Unary(operator, operand) => return self.eval_unary(operator, operand),
            ExprKind::Binary(operator, left, right) => {
                return self.eval_binary(operator, left, right);
            }
            ExprKind::Assign(operator, target, source) => {
                return self.located_at(expr.range, |this| {
                    this.eval_assignment(operator, target, source)
                });
            }
            ExprKind::Increment {
                target,
                by,
                is_postfix,
            } => self.eval_increment(target, *by, *is_postfix)?,
            ExprKind::Ternary(parts) => return self.eval_ternary(parts),

            ExprKind::Lambda(lambda) => self.eval_lambda(lambda)?,
            ExprKind::Pack(_) | ExprKind::Opaque => Value::Unknown,
            ExprKind::Broken => return self.eval_misread(expr.range),
        };
        Ok(value.into())
    }

    /// `++` and `--`, before or after their operand.
    fn eval_increment(
        &mut self,
        target: &'static Expr,
        by: i64,
        is_postfix: bool,
    ) -> Outcome<Value> {
        let place = self.eval(target)?;
        let old = self.read(&place);
        let new = arithmetic("+", &old, &Value::Integer(by));
        self.write(&place, new.clone());
        Ok(if is_postfix { old } else { new })
    }

    fn eval_construction(
        &mut self,
        of: &'static ast::Type,
        arguments: &'static [Expr],
        is_new: bool,
    ) -> Outcome {
        let made = self.resolve_here(of);
        let arguments = self.eval_all(arguments)?;

        // The braces of `T{…}` are a list of items for a container, and arguments for anything else.
        let value = match &arguments[..] {
            [only] if matches!(only.get(), Value::List(list) if list.is_braces) => {
                self.convert(only, &made)?
            }
            _ => self.construct(&made, arguments)?,
        };

        Ok(if is_new {
            shared_pointer(value, made)
        } else {
            Place::new(value, made)
        })
    }

    fn eval_ternary(&mut self, [condition, then, otherwise]: &'static [Expr; 3]) -> Outcome {
        if let Some(holds) = self.eval_condition(condition)? {
            return self.eval(if holds { then } else { otherwise });
        }

        let first = self.run_uncertain(|this| this.eval(then))?;
        let second = self.run_uncertain(|this| this.eval(otherwise))?;
        Ok(self.merge_places(&first, &second))
    }

    fn eval_lambda(&mut self, lambda: &'static ast::Lambda) -> Outcome<Value> {
        let mut frame = self.frame.clone();
        self.spend_steps(frame.locals.len() / ITEMS_PER_STEP)?;

        // The cloned frame shares its places, which is capture by reference.
        if lambda.copies_all {
            for Local { place, .. } in &mut frame.locals {
                let value = self.read(place);
                let copy = self.persist(Place::new(value, place.declared.clone()));
                copy.is_const.set(place.is_const.get());
                *place = copy;
            }
        }
        for capture in &lambda.captures {
            frame.add_local(capture.name(), self.initialise(capture)?);
        }

        Ok(Value::Function(Rc::new(Callable::Lambda {
            lambda,
            captured: frame,
        })))
    }

    pub fn member_of(&mut self, owner: &Place, name: &'static str) -> Outcome {
        let Value::Object(object) = owner.get().pointee() else {
            return Ok(Place::detached());
        };
        if let Some(field) = object.field(name) {
            return Ok(field);
        }
        if let Some(class) = &object.class
            && let Some(member) = self.static_member(class, name)?
        {
            return Ok(member);
        }

        // The data of a library has more fields than are known here.
        let is_library_data = object.kind != ObjectKind::Instance && object.class.is_none();
        Ok(if is_library_data {
            self.record_field(&object, name)
        } else {
            Place::detached()
        })
    }
}
