//! Expressions.

use super::types::Type;
use super::value::{Callable, Kind, List, Place, Value};
use super::{Machine, Outcome};
use roswright_cpp::ast::{self, Expr, ExprKind};
use std::rc::Rc;

impl Machine<'_, '_, '_> {
    pub(super) fn eval(&mut self, expr: &'static Expr) -> Outcome {
        self.deeper(|this| this.expression(expr))
    }

    pub(super) fn value(&mut self, expr: &'static Expr) -> Outcome<Value> {
        let place = self.eval(expr)?;
        Ok(self.read(&place))
    }

    pub(super) fn eval_all(&mut self, exprs: &'static [Expr]) -> Outcome<Vec<Place>> {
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
        let pack = self.value(pattern)?;
        Ok(pack
            .items()
            .map_or_else(|| vec![Place::default()], Vec::from))
    }

    /// Sets the place that findings point at, while `inner` runs.
    pub(super) fn at<T>(
        &mut self,
        range: ast::Range,
        inner: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let span = self.span(range);
        let outer = std::mem::replace(&mut self.here, span);
        let outcome = inner(self);
        self.here = outer;
        outcome
    }

    fn expression(&mut self, expr: &'static Expr) -> Outcome {
        let value = match &expr.kind {
            ExprKind::Null => Value::Null,
            ExprKind::Bool(truth) => Value::Bool(*truth),
            ExprKind::Integer(whole) => Value::Integer(*whole),
            ExprKind::Double(double) => Value::Double(*double),
            ExprKind::Text(text) => Value::text(text),
            ExprKind::Seconds(seconds) => Value::Seconds(*seconds),
            ExprKind::This => self
                .frame
                .this
                .clone()
                .map_or(Value::Unknown, Value::Object),
            ExprKind::Name(path) => return self.at(expr.range, |this| this.name(path)),
            ExprKind::Member { object, member, .. } => {
                let owner = self.eval(object)?;
                return self.member(&owner, member.last_name());
            }
            ExprKind::Call { callee, arguments } => {
                return self.at(expr.range, |this| this.call(callee, arguments, expr.range));
            }
            ExprKind::Construct {
                of,
                arguments,
                is_new,
            } => return self.at(expr.range, |this| this.construction(of, arguments, *is_new)),
            ExprKind::Braces(items) => Value::List(Rc::new(List {
                items: self.eval_all(items)?,
                is_fuzzy: false,
                is_braces: true,
            })),
            ExprKind::Designated(field, value) => Value::Designated(field, self.eval(value)?),
            ExprKind::Index(container, index) => {
                let container = self.eval(container)?;
                let index = self.value(index)?;
                return self.item_at(&container, &index);
            }
            ExprKind::Unary(operator, operand) => return self.unary(operator, operand),
            ExprKind::Binary(operator, left, right) => return self.binary(operator, left, right),
            ExprKind::Assign(operator, target, source) => {
                return self.at(expr.range, |this| this.assignment(operator, target, source));
            }
            ExprKind::Step {
                target,
                by,
                gives_old,
            } => {
                let place = self.eval(target)?;
                let old = self.read(&place);
                let new = super::operators::arithmetic("+", &old, &Value::Integer(*by));
                self.write(&place, new.clone());
                if *gives_old { old } else { new }
            }
            ExprKind::Choice(parts) => return self.choice(parts),
            ExprKind::Lambda(lambda) => self.lambda(lambda)?,
            ExprKind::Pack(_) | ExprKind::Opaque => Value::Unknown,
            ExprKind::Broken => return self.broken(expr.range),
        };
        Ok(value.into())
    }

    fn construction(
        &mut self,
        of: &'static ast::Type,
        arguments: &'static [Expr],
        is_new: bool,
    ) -> Outcome {
        let made = self.resolve(of, &self.frame.scope.clone());
        let mut arguments = self.eval_all(arguments)?;
        if let [only] = &arguments[..]
            && matches!(only.get(), Value::List(list) if list.is_braces)
        {
            let value = self.convert(&arguments.remove(0), &made)?;
            return Ok(if is_new {
                shared(value, made)
            } else {
                Place::new(value, made)
            });
        }

        let value = self.construct(&made, arguments)?;
        Ok(if is_new {
            shared(value, made)
        } else {
            Place::new(value, made)
        })
    }

    fn choice(&mut self, [condition, then, otherwise]: &'static [Expr; 3]) -> Outcome {
        if let Some(holds) = self.test(condition)? {
            return self.eval(if holds { then } else { otherwise });
        }
        let first = self.in_doubt(|this| this.eval(then))?;
        let second = self.in_doubt(|this| this.eval(otherwise))?;
        Ok(self.either_place(&first, &second))
    }

    fn lambda(&mut self, lambda: &'static ast::Lambda) -> Outcome<Value> {
        let mut frame = self.frame.clone();
        self.spend(frame.locals.len() / 4)?;
        if lambda.copies_all {
            for (_, place) in &mut frame.locals {
                let value = self.read(place);
                let copy = self.keep(Place::new(value, place.0.declared.clone()));
                copy.0.is_const.set(place.0.is_const.get());
                *place = copy;
            }
        }
        for capture in &lambda.captures {
            frame
                .locals
                .push((capture.name(), self.initialise(capture)?));
        }
        Ok(Value::Function(Rc::new(Callable::Lambda(lambda, frame))))
    }

    pub(super) fn member(&mut self, owner: &Place, name: &'static str) -> Outcome {
        let Value::Object(object) = owner.get().pointee() else {
            return Ok(Place::detached());
        };
        if let Some(field) = object.field(name) {
            return Ok(field);
        }
        if let Some(class) = &object.class
            && let Some(shared) = self.static_member(class, name)?
        {
            return Ok(shared);
        }

        // The data of a library has more fields than are known here.
        let has_own_fields = object.kind != Kind::Instance && object.class.is_none();
        Ok(if has_own_fields {
            self.record_field(&object, name)
        } else {
            Place::detached()
        })
    }

    /// The parts that a structured binding names.
    pub(super) fn parts_of(&self, value: &Value) -> Vec<Place> {
        match value.pointee() {
            Value::List(list) => list.items.clone(),
            Value::Object(object) => {
                let names = match &object.class {
                    Some(class) => class
                        .definition
                        .fields
                        .iter()
                        .map(ast::Variable::name)
                        .collect(),
                    None => vec!["first", "second"],
                };
                names
                    .into_iter()
                    .map(|name| object.field(name).unwrap_or_default())
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    /// The type of the expression in `decltype(…)`.
    pub(super) fn type_of_text(&mut self, text: &str) -> Type {
        // The expression must not run, and only one that ROS cannot see is safe to follow.
        if text.contains("create") || text.contains("declare") || text.contains("make_") {
            return Type::Unknown;
        }
        self.run_snippet(&format!("return {text}"))
            .ok()
            .flatten()
            .map_or(Type::Unknown, |place| place.static_type())
    }
}

/// What `new` and `std::make_shared` give.
pub fn shared(value: Value, made: Type) -> Place {
    let pointer = match value {
        Value::Object(ref object) => {
            object.is_shared.set(true);
            value
        }
        Value::Unknown => value,
        other => Value::Address(Place::new(other, made.clone())),
    };
    Place::new(pointer, Type::Pointer(Rc::new(made)))
}
