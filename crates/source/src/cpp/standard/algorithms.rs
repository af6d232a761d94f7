//! Algorithms over a whole container.
//!
//! Iterators are not modelled, so these are recognised by how they are written: `items.begin(), items.end()`.

use crate::cpp::library_call::LibraryCall;
use crate::cpp::operators::are_equal;
use crate::cpp::value::{Place, Value};
use crate::cpp::{Evaluator, Outcome};
use crate::record::Name;
use roswright_cpp::ast::{Expr, ExprKind};
use std::rc::Rc;

/// `items` in `items.NAME()` or `std::NAME(items)`, where that is a variable or a field.
fn operand_of(expr: &'static Expr, name: &str) -> Option<&'static Expr> {
    let ExprKind::Call { callee, arguments } = &expr.kind else {
        return None;
    };
    let (called, operand) = match (&callee.kind, &arguments[..]) {
        (ExprKind::Member { object, member, .. }, []) => (member.last_name(), &**object),
        (ExprKind::Name(path), [only]) => (path.last_name(), only),
        _ => return None,
    };

    // `cbegin` is as good as `begin`.
    let is_named = called == name || called.strip_prefix('c') == Some(name);
    (is_named && is_variable(operand)).then_some(operand)
}

/// Whether evaluating it twice does no harm.
fn is_variable(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Name(_) | ExprKind::This => true,
        ExprKind::Member { object, .. } => is_variable(object),
        _ => false,
    }
}

fn whole_range(first: &'static Expr, last: &'static Expr) -> Option<&'static Expr> {
    operand_of(last, "end").and(operand_of(first, "begin"))
}

impl Evaluator<'_, '_, '_> {
    /// `None` where the call is none of these, and nothing has been evaluated that has an effect.
    pub fn call_algorithm(
        &mut self,
        callee: &'static Expr,
        arguments: &'static [Expr],
    ) -> Outcome<Option<Place>> {
        match (&callee.kind, arguments) {
            (ExprKind::Name(path), [first, last, rest @ ..])
                if let Some(range) = whole_range(first, last)
                    && path.names().next() == Some("std") =>
            {
                let range = self.eval(range)?;
                self.call_on_range(path.last_name(), &range, rest)
            }

            // `items.insert(items.end(), more.begin(), more.end())`.
            (ExprKind::Member { object, member, .. }, [position, first, last])
                if member.last_name() == "insert"
                    && is_variable(object)
                    && operand_of(position, "end").is_some()
                    && let Some(range) = whole_range(first, last) =>
            {
                let range = self.eval(range)?;
                self.append_all(object, &range)
            }
            _ => Ok(None),
        }
    }

    fn call_on_range(
        &mut self,
        name: &str,
        range: &Place,
        rest: &'static [Expr],
    ) -> Outcome<Option<Place>> {
        let container = self.read(range);

        let value = match (name, &container, rest) {
            ("replace", Value::Text(text), [old, new]) => {
                let old = self.eval_value(old)?;
                let new = self.eval_value(new)?;
                let replaced = old.as_str().zip(new.as_str()).map(|(old, new)| {
                    Value::Text(Rc::new(Name {
                        text: text.text.replace(old, new),
                        parameters: text.parameters.clone(),
                    }))
                });
                self.write(range, replaced.unwrap_or_default());
                Value::Unknown
            }
            ("copy", _, [output]) if let Some(target) = operand_of(output, "back_inserter") => {
                return self.append_all(target, range);
            }
            ("find" | "count" | "find_if" | "any_of" | "none_of" | "for_each", _, [wanted])
                if let Some(items) = container.items() =>
            {
                let wanted = self.eval_value(wanted)?;
                self.search(name, items, &wanted)?
            }
            _ => return Ok(None),
        };
        Ok(Some(value.into()))
    }

    /// `wanted` is a value for `find` and `count`, and a function for the others.
    fn search(&mut self, name: &str, items: &[Place], wanted: &Value) -> Outcome<Value> {
        self.spend_steps(items.len())?;

        let mut matches = Vec::new();
        let mut is_known = true;
        for item in items {
            let is_match = match name {
                "find" | "count" => are_equal(&self.read(item), wanted),
                _ => self.call_value(wanted, vec![item.clone()])?.get().truth(),
            };

            is_known &= is_match.is_some();
            if is_match == Some(true) {
                matches.push(item);
                if !matches!(name, "count" | "for_each") {
                    break;
                }
            }
        }

        Ok(match (name, matches.first()) {
            _ if !is_known => Value::Unknown,
            ("count", _) => Value::Integer(matches.len() as i64),
            ("any_of", first) => Value::Bool(first.is_some()),
            ("none_of", first) => Value::Bool(first.is_none()),
            // As for a map, the end is null.
            (_, first) => first.map_or(Value::Null, |&item| Value::Address(item.clone())),
        })
    }

    fn append_all(&mut self, target: &'static Expr, range: &Place) -> Outcome<Option<Place>> {
        let target = self.eval(target)?;
        let source = self.read(range);
        let (Value::List(_), Some(items)) = (target.get(), source.items()) else {
            self.escape_value("", &source);
            self.invalidate(&target);
            return Ok(Some(Place::default()));
        };

        for item in items {
            self.call_container_method(
                &target,
                &LibraryCall::new("push_back", vec![item.clone()]),
            )?;
        }
        Ok(Some(Place::default()))
    }
}
