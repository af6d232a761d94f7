//! Expressions.

use crate::Scope;
use crate::stop::{Outcome, Stop, deferred, raise, unsupported};
use crate::value::UNKNOWN_KEYWORDS;
use crate::value::{Arguments, Dict, Item, Sequence, Value};
use crate::{Host, Interpreter};
use ruff_python_ast::{self as ast, Expr};
use std::rc::Rc;

impl<H: Host> Interpreter<'_, H> {
    /// A gap in the expression becomes its value.
    pub(crate) fn eval(&mut self, expr: &'static Expr, scope: &Rc<Scope>) -> Outcome {
        deferred(self.at(scope.span(expr), |this| {
            if H::EXPLORES {
                this.explore_expression(expr, scope)
            } else {
                this.expression(expr, scope)
            }
        }))
    }

    pub(crate) fn item(&mut self, expr: &'static Expr, scope: &Rc<Scope>) -> Outcome<Item> {
        Ok(self.eval(expr, scope)?.at(scope.span(expr)))
    }

    fn items(&mut self, exprs: &'static [Expr], scope: &Rc<Scope>) -> Outcome<Vec<Item>> {
        let mut items = Vec::new();
        for expr in exprs {
            match expr {
                Expr::Starred(starred) => {
                    let spread = self.eval(&starred.value, scope)?;
                    match self.iterate(&spread) {
                        Ok(more) => items.extend(more),
                        // The unknown items stand as one.
                        Err(Stop::Gap(gap)) if H::EXPLORES => {
                            items.push(Value::Unknown(gap).into())
                        }
                        Err(stop) => return Err(stop),
                    }
                }
                single => items.push(self.item(single, scope)?),
            }
        }
        Ok(items)
    }

    pub(crate) fn expression(&mut self, expr: &'static Expr, scope: &Rc<Scope>) -> Outcome {
        Ok(match expr {
            Expr::NoneLiteral(_) | Expr::EllipsisLiteral(_) => Value::None,
            Expr::BooleanLiteral(literal) => Value::Bool(literal.value),
            Expr::StringLiteral(literal) => {
                self.spend_on_text(literal.value.len())?;
                literal.value.to_str().into()
            }
            Expr::NumberLiteral(literal) => match &literal.value {
                ast::Number::Float(float) => Value::Float(*float),
                number => match number.as_int().and_then(ast::Int::as_i64) {
                    Some(whole) => Value::Int(whole),
                    None => return unsupported("this number"),
                },
            },
            Expr::FString(template) => self.interpolate(template, scope)?.into(),
            Expr::Name(name) => match scope.get(&name.id) {
                Some(value) => value,
                None => self
                    .built_in_name(&name.id)
                    .map_err(|stop| self.undefined(stop, scope))?,
            },
            Expr::Named(named) => {
                let item = self.item(&named.value, scope)?;
                self.assign(&named.target, item.clone(), scope)?;
                item.value
            }
            Expr::List(list) => self.sequence(Sequence::List, &list.elts, scope)?,
            Expr::Tuple(tuple) => self.sequence(Sequence::Tuple, &tuple.elts, scope)?,
            Expr::Set(set) => crate::containers::set_of(self.items(&set.elts, scope)?)?,
            Expr::Dict(literal) => self.dict(literal, scope)?,
            Expr::ListComp(ast::ExprListComp {
                elt, generators, ..
            })
            | Expr::Generator(ast::ExprGenerator {
                elt, generators, ..
            }) => self.collect(elt, generators, scope)?,
            Expr::SetComp(set) => {
                let items = self.collect(&set.elt, &set.generators, scope)?;
                crate::containers::set_of(self.iterate(&items)?)?
            }
            Expr::DictComp(ast::ExprDictComp {
                key: Some(key),
                value,
                generators,
                ..
            }) => {
                let (dict, inner) = (Dict::default(), scope.child());
                let is_exact = self.comprehend(generators, &inner, &mut |this| {
                    let key = this.item(key, &inner)?;
                    let value = this.item(value, &inner)?;
                    this.set_item(&Value::Dict(dict.clone()), key, value)
                })?;

                let dict = Value::Dict(dict);
                if !is_exact {
                    self.make_fuzzy(&dict);
                }
                dict
            }
            Expr::Attribute(attribute) => {
                let owner = self.eval(&attribute.value, scope)?;
                self.attribute(&owner, &attribute.attr)?
            }
            Expr::Subscript(subscript) => self.subscript(subscript, scope)?,
            Expr::Call(call) => {
                let function = match call.func.as_name_expr() {
                    Some(name) if name.id == "super" => return self.parent_of_self(scope),
                    _ => self.eval(&call.func, scope)?,
                };
                let arguments = self.call_arguments(&call.arguments, scope)?;
                match (&function, &arguments.positional[..]) {
                    (Value::Native(name), [text]) if &**name == "eval" => {
                        self.evaluate_within(&text.value.text()?, scope)?
                    }
                    _ => self.call(&function, arguments)?,
                }
            }
            Expr::Lambda(lambda) => self.lambda(lambda, scope)?,
            Expr::If(choice) => {
                let holds = self.eval(&choice.test, scope)?.truth()?;
                self.eval(if holds { &choice.body } else { &choice.orelse }, scope)?
            }
            Expr::BoolOp(chain) => {
                let mut value = self.eval(&chain.values[0], scope)?;
                for next in &chain.values[1..] {
                    if value.truth()? == chain.op.is_or() {
                        break;
                    }
                    value = self.eval(next, scope)?;
                }
                value
            }
            Expr::UnaryOp(unary) => {
                let operand = self.eval(&unary.operand, scope)?;
                match unary.op {
                    ast::UnaryOp::Not => Value::Bool(!operand.truth()?),
                    ast::UnaryOp::UAdd => operand,
                    ast::UnaryOp::USub if operand.number().is_none() => {
                        operand.mistyped("a number")?
                    }
                    ast::UnaryOp::USub => {
                        self.binary(ast::Operator::Mult, &operand, &Value::Int(-1))?
                    }
                    ast::UnaryOp::Invert => Value::Int(!operand.integer()?),
                }
            }
            Expr::BinOp(binary) => {
                let (left, right) = (
                    self.eval(&binary.left, scope)?,
                    self.eval(&binary.right, scope)?,
                );
                self.binary(binary.op, &left, &right)?
            }
            Expr::Compare(chain) => {
                let mut left = self.eval(&chain.left, scope)?;
                for (&operator, right) in chain.ops.iter().zip(&chain.comparators) {
                    let right = self.eval(right, scope)?;
                    if !self.compare(operator, &left, &right)? {
                        return Ok(Value::Bool(false));
                    }
                    left = right;
                }
                Value::Bool(true)
            }
            Expr::Yield(ast::ExprYield {
                value: Some(value), ..
            }) => {
                let item = self.item(value, scope)?;
                scope.yielded.borrow_mut().push(item);
                Value::None
            }
            Expr::YieldFrom(from) => {
                let items = self.eval(&from.value, scope)?;
                let items = self.iterate(&items)?;
                scope.yielded.borrow_mut().extend(items);
                Value::None
            }
            _ => return unsupported("this kind of expression"),
        })
    }

    fn sequence(&mut self, kind: Sequence, exprs: &'static [Expr], scope: &Rc<Scope>) -> Outcome {
        let items = self.items(exprs, scope)?;
        let has_unknown = items
            .iter()
            .any(|item| matches!(item.value, Value::Unknown(_)));
        let sequence = Value::sequence(kind, items);
        if H::EXPLORES && has_unknown && exprs.iter().any(Expr::is_starred_expr) {
            self.make_fuzzy(&sequence);
        }
        Ok(sequence)
    }

    /// A name is surely undefined only where no statement of its file has been left out.
    fn undefined(&self, stop: Stop, scope: &Scope) -> Stop {
        match stop {
            Stop::Raise(class, cause)
                if scope
                    .file()
                    .is_some_and(|file| !self.modules.with_skips.contains(&file)) =>
            {
                Stop::Raise(
                    class,
                    crate::stop::gap(crate::stop::GapKind::Invalid, &cause.message),
                )
            }
            other => other,
        }
    }

    fn dict(&mut self, literal: &'static ast::ExprDict, scope: &Rc<Scope>) -> Outcome {
        let dict = Dict::default();
        for entry in &literal.items {
            let key = entry
                .key
                .as_ref()
                .map(|key| self.item(key, scope))
                .transpose()?;
            let value = self.item(&entry.value, scope)?;
            match key {
                Some(key) if H::EXPLORES && key.value.known().is_err() => {
                    self.explore_insert(&dict, key, value)?
                }
                Some(key) => dict.insert(key, value)?,
                None => self.update(&dict, &value.value)?,
            }
        }
        Ok(Value::Dict(dict))
    }

    fn subscript(&mut self, subscript: &'static ast::ExprSubscript, scope: &Rc<Scope>) -> Outcome {
        let container = self.eval(&subscript.value, scope)?;
        let Expr::Slice(slice) = &*subscript.slice else {
            let key = self.eval(&subscript.slice, scope)?;
            return match (&container, &key) {
                // `Parameter.Type["DOUBLE"]` is `Parameter.Type.DOUBLE`.
                (Value::Native(dotted), Value::Str(member))
                    if dotted.ends_with(".Parameter.Type") =>
                {
                    self.attribute(&container, member)
                }
                _ => self.get_item(&container, &key),
            };
        };
        let mut bound = |part: &'static Option<Box<Expr>>| {
            let value = part
                .as_ref()
                .map_or(Ok(Value::None), |part| self.eval(part, scope))?;
            (!matches!(value, Value::None))
                .then(|| value.integer())
                .transpose()
        };
        let bounds = [
            bound(&slice.lower)?,
            bound(&slice.upper)?,
            bound(&slice.step)?,
        ];
        self.slice(&container, bounds)
    }

    pub(crate) fn call_arguments(
        &mut self,
        written: &'static ast::Arguments,
        scope: &Rc<Scope>,
    ) -> Outcome<Arguments> {
        let mut arguments = Arguments {
            positional: self.items(&written.args, scope)?,
            named: Vec::new(),
        };
        for keyword in &written.keywords {
            let item = self.item(&keyword.value, scope)?;
            match &keyword.arg {
                Some(name) => arguments.named.push((name.as_str().into(), item)),
                None if H::EXPLORES
                    && (item.value.known().is_err() || self.is_fuzzy(&item.value)) =>
                {
                    arguments.named.push((UNKNOWN_KEYWORDS.into(), item));
                }
                None => self.spread_named(&item.value, &mut arguments)?,
            }
        }
        Ok(arguments)
    }

    pub fn spread_named(&mut self, mapping: &Value, arguments: &mut Arguments) -> Outcome<()> {
        if !matches!(mapping.known()?, Value::Dict(_)) {
            return raise("TypeError", "`**` takes a mapping");
        }
        for (name, item) in self.pairs(mapping)? {
            arguments.named.push((name.value.text()?, item));
        }
        Ok(())
    }

    fn collect(
        &mut self,
        element: &'static Expr,
        generators: &'static [ast::Comprehension],
        scope: &Rc<Scope>,
    ) -> Outcome {
        let mut items = Vec::new();
        let inner = scope.child();
        let is_exact = self.comprehend(generators, &inner, &mut |this| {
            this.item(element, &inner).map(|item| items.push(item))
        })?;

        let list = Value::list(items);
        if !is_exact {
            self.make_fuzzy(&list);
        }
        Ok(list)
    }

    /// Gives whether the result has exactly the items that were visited.
    fn comprehend(
        &mut self,
        generators: &'static [ast::Comprehension],
        scope: &Rc<Scope>,
        each: &mut dyn FnMut(&mut Self) -> Outcome<()>,
    ) -> Outcome<bool> {
        if H::EXPLORES {
            return self.explore_generators(generators, scope, each);
        }
        let Some((first, rest)) = generators.split_first() else {
            return each(self).map(|()| true);
        };
        let items = self.eval(&first.iter, scope)?;
        for item in self.iterate(&items)? {
            self.assign(&first.target, item, scope)?;
            if first.ifs.iter().try_fold(true, |holds, test| {
                Outcome::Ok(holds && self.eval(test, scope)?.truth()?)
            })? {
                self.deeper(|this| this.comprehend(rest, scope, each))?;
            }
        }
        Ok(true)
    }
}
