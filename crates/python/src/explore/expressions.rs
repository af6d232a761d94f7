//! The expressions that depend on a condition, or that call what is not known.

use super::statements::LoopItems;
use super::unknown_value;
use crate::builtins::built_in_name;
use crate::statements::last_name;
use crate::stop::{Outcome, Stop};
use crate::value::{Arguments, Dict, Item, Key, Value};
use crate::{Host, Interpreter, Scope};
use ruff_python_ast::{self as ast, Expr};
use std::rc::Rc;

/// If one of these is not understood, its container may hold anything afterwards.
const CHANGING_METHODS: [&str; 7] = [
    "update",
    "extend",
    "insert",
    "add",
    "pop",
    "remove",
    "setdefault",
];

impl<H: Host> Interpreter<'_, H> {
    pub(crate) fn explore_expression(&mut self, expr: &'static Expr, scope: &Rc<Scope>) -> Outcome {
        let outcome = self.with_tags(|this| this.explore_value(expr, scope));
        self.unknown_unless_caught(outcome)
    }

    fn explore_value(&mut self, expr: &'static Expr, scope: &Rc<Scope>) -> Outcome {
        match expr {
            Expr::Name(name) => self.explore_name(&name.id, scope),
            Expr::Attribute(attribute) => {
                let owner = self.eval(&attribute.value, scope)?;
                self.explore_attribute(&owner, &attribute.attr)
            }
            Expr::Call(call) if !matches!(last_name(&call.func), "super" | "eval") => {
                let function = self.eval(&call.func, scope)?;
                let arguments = self.call_arguments(&call.arguments, scope)?;
                self.call_or_escape(&function, last_name(&call.func), arguments)
            }

            Expr::If(choice) => match self.eval_condition(&choice.test, scope)? {
                Some(holds) => self.eval(if holds { &choice.body } else { &choice.orelse }, scope),
                None => {
                    let first = self.conditionally(|python| python.eval(&choice.body, scope))?;
                    let second = self.conditionally(|python| python.eval(&choice.orelse, scope))?;
                    Ok(self.either(first, second))
                }
            },
            Expr::BoolOp(chain) => self.explore_chain(&chain.values, chain.op.is_or(), scope),
            Expr::UnaryOp(unary) if unary.op.is_not() => {
                let truth = self.eval_condition(&unary.operand, scope)?;
                Ok(truth.map_or_else(unknown_value, |truth| Value::Bool(!truth)))
            }
            Expr::Await(awaited) => {
                let value = self.eval(&awaited.value, scope)?;
                H::awaited(self, &value);
                Ok(value)
            }
            _ => self.eval_expression(expr, scope),
        }
    }

    fn explore_name(&mut self, name: &str, scope: &Rc<Scope>) -> Outcome {
        let Some(value) = scope.get(name) else {
            // The scope holds a module that `import *` has not read under the name `*`.
            return match (built_in_name(name), scope.get("*")) {
                (Err(_), Some(Value::Native(module))) => self.native(&format!("{module}.{name}")),
                (outcome, _) => outcome,
            };
        };

        // By convention, a name in capitals is never assigned again.
        let is_constant = !name.contains(char::is_lowercase);
        if !is_constant && scope.local(name).is_none() {
            self.note_state_read(&value);
        }
        Ok(value)
    }

    fn note_state_read(&mut self, value: &Value) {
        let can_change = !matches!(
            value,
            Value::Function(_) | Value::Class(_) | Value::Module(_) | Value::Native(_)
        );
        if self.exploration.in_callback && can_change {
            self.exploration.state_reads += 1;
        }
    }

    pub fn explore_attribute(&mut self, owner: &Value, name: &str) -> Outcome {
        match owner {
            // The members of an enum stand for their values.
            Value::Int(_) | Value::Str(_) | Value::Float(_) if name == "value" => Ok(owner.clone()),
            Value::Int(_) | Value::Float(_) | Value::Bool(_) | Value::None => Ok(unknown_value()),
            Value::Str(_) if name == "name" => Ok(unknown_value()),

            // By the time of a callback, another one may have changed a counter or a flag.
            Value::Object(object) if self.exploration.in_callback && object.class.is_some() => {
                let value = self.attribute(owner, name)?;
                if !object.attributes.borrow().contains_key(name) {
                    return Ok(value);
                }

                self.note_state_read(&value);
                let is_scalar = matches!(
                    value,
                    Value::None | Value::Bool(_) | Value::Int(_) | Value::Float(_)
                );
                Ok(if is_scalar { unknown_value() } else { value })
            }
            _ => self.attribute(owner, name),
        }
    }

    /// What is handed to code that is not understood goes to the host.
    fn call_or_escape(&mut self, function: &Value, name: &str, arguments: Arguments) -> Outcome {
        let is_users = match function {
            Value::Method(method) => matches!(method.1, Value::Function(_)),
            other => matches!(other, Value::Function(_) | Value::Class(_)),
        };
        if is_users {
            return self.call(function, arguments);
        }

        let outcome = self.call(function, arguments.clone());
        if let Err(Stop::Gap(_) | Stop::Raise(..)) = &outcome {
            H::escape(self, name, &arguments);
            if let Value::Method(method) = function
                && CHANGING_METHODS.contains(&name)
            {
                self.add_unknown_item(&method.0);
            }
        }
        outcome
    }

    pub(crate) fn add_unknown_item(&mut self, container: &Value) {
        match container {
            Value::List(_, items) => items.borrow_mut().push(unknown_value().into()),
            Value::Dict(dict) => {
                let entry = (unknown_value().into(), unknown_value().into());
                dict.0.borrow_mut().insert(Key::Identity(0), entry);
            }
            _ => return,
        }
        self.make_fuzzy(container);
    }

    /// Under an unknown condition, the old value of a key may stay.
    pub(crate) fn explore_insert(&mut self, dict: &Dict, key: Item, mut item: Item) -> Outcome<()> {
        let container = Value::Dict(dict.clone());
        match dict.find(&key.value) {
            Ok(Some(old)) if self.exploration.unknown_conditions > 0 => {
                item.value = self.either(old.value, item.value)
            }
            Ok(Some(_)) => {}
            Ok(None) => self.before_change(&container),
            Err(_) => {
                H::escape(self, "", &Arguments::of([item.value]));
                self.add_unknown_item(&container);
                return Ok(());
            }
        }
        dict.insert(key, item)
    }

    /// `a and b and …`, or the same with `or`.
    fn explore_chain(
        &mut self,
        operands: &'static [Expr],
        is_or: bool,
        scope: &Rc<Scope>,
    ) -> Outcome {
        let state_reads = self.exploration.state_reads;
        let value = self.eval(&operands[0], scope)?;
        let rest = &operands[1..];
        let explore_rest =
            |python: &mut Self| python.deeper(|python| python.explore_chain(rest, is_or, scope));

        match self.truth_since(&value, state_reads) {
            _ if rest.is_empty() => Ok(value),
            Some(truth) if truth == is_or => Ok(value),
            Some(_) => explore_rest(self),
            None => {
                // `unknown and False` is false, and `unknown or True` is true.
                let last = self.conditionally(explore_rest)?;
                let decides = matches!(last, Value::Bool(truth) if truth == is_or);
                Ok(if decides { last } else { unknown_value() })
            }
        }
    }

    /// Like `run_generators`, where the items or the conditions may not be known.
    pub(crate) fn explore_generators(
        &mut self,
        generators: &'static [ast::Comprehension],
        scope: &Rc<Scope>,
        produce: &mut dyn FnMut(&mut Self) -> Outcome<()>,
    ) -> Outcome<bool> {
        let Some((first, rest)) = generators.split_first() else {
            return produce(self).map(|()| true);
        };

        let LoopItems {
            items,
            is_exact: has_exact_items,
        } = self.loop_items(&first.iter, scope)?;
        let mut is_exact = has_exact_items;
        for item in items {
            self.assign_or_forget(&first.target, item, scope)?;
            let truths = first
                .ifs
                .iter()
                .map(|test| self.eval_condition(test, scope))
                .collect::<Outcome<Vec<_>>>()?;
            if truths.contains(&Some(false)) {
                continue;
            }

            let mut inner = |python: &mut Self| {
                python.deeper(|python| python.explore_generators(rest, scope, produce))
            };
            if has_exact_items && !truths.contains(&None) {
                is_exact &= inner(self)?;
            } else {
                is_exact = false;
                self.conditionally(inner)?;
            }
        }
        Ok(is_exact)
    }
}
