//! Expressions.

use crate::builtins::built_in_name;
use crate::containers::{Slice, set_of};
use crate::stop::{GapKind, Outcome, Stop, deferred, gap, raise, unsupported};
use crate::value::{Arguments, Dict, Item, Sequence, UNKNOWN_KEYWORDS, Value};
use crate::{Host, Interpreter, Scope};
use ruff_python_ast::{self as ast, Expr, UnaryOp};
use std::rc::Rc;

impl<H: Host> Interpreter<'_, H> {
    /// A gap in the expression becomes its value.
    pub(crate) fn eval(&mut self, expr: &'static Expr, scope: &Rc<Scope>) -> Outcome {
        deferred(self.at(scope.span(expr), |this| {
            if H::EXPLORES {
                this.explore_expression(expr, scope)
            } else {
                this.eval_expression(expr, scope)
            }
        }))
    }

    /// Like `eval`, with the location of the expression.
    pub(crate) fn eval_item(&mut self, expr: &'static Expr, scope: &Rc<Scope>) -> Outcome<Item> {
        Ok(self.eval(expr, scope)?.at(scope.span(expr)))
    }

    /// Evaluates the items of a list or a call, and spreads each `*items` among them.
    fn eval_items(&mut self, exprs: &'static [Expr], scope: &Rc<Scope>) -> Outcome<Vec<Item>> {
        let mut items = Vec::new();
        for expr in exprs {
            let Expr::Starred(starred) = expr else {
                items.push(self.eval_item(expr, scope)?);
                continue;
            };

            let iterable = self.eval(&starred.value, scope)?;
            match self.iterate(&iterable) {
                Ok(spread) => items.extend(spread),
                // One unknown item stands for all that are not known.
                Err(Stop::Gap(gap)) if H::EXPLORES => items.push(Value::Unknown(gap).into()),
                Err(stop) => return Err(stop),
            }
        }
        Ok(items)
    }

    pub(crate) fn eval_expression(&mut self, expr: &'static Expr, scope: &Rc<Scope>) -> Outcome {
        match expr {
            Expr::NoneLiteral(_) | Expr::EllipsisLiteral(_) => Ok(Value::None),
            Expr::BooleanLiteral(literal) => Ok(Value::Bool(literal.value)),
            Expr::NumberLiteral(literal) => number_literal(&literal.value),
            Expr::StringLiteral(literal) => {
                self.spend_on_text(literal.value.len())?;
                Ok(literal.value.to_str().into())
            }
            Expr::FString(template) => Ok(self.interpolate(template, scope)?.into()),

            Expr::List(list) => self.eval_sequence(Sequence::List, &list.elts, scope),
            Expr::Tuple(tuple) => self.eval_sequence(Sequence::Tuple, &tuple.elts, scope),
            Expr::Set(set) => set_of(self.eval_items(&set.elts, scope)?),
            Expr::Dict(literal) => self.eval_dict(literal, scope),

            // A generator is run to its end at once.
            Expr::ListComp(list) => self.list_comprehension(&list.elt, &list.generators, scope),
            Expr::Generator(generator) => {
                self.list_comprehension(&generator.elt, &generator.generators, scope)
            }
            Expr::SetComp(set) => {
                let list = self.list_comprehension(&set.elt, &set.generators, scope)?;
                set_of(self.iterate(&list)?)
            }
            Expr::DictComp(dict) if let Some(key) = &dict.key => {
                self.dict_comprehension(key, &dict.value, &dict.generators, scope)
            }

            Expr::Name(name) => self.eval_name(&name.id, scope),
            Expr::Named(walrus) => {
                let item = self.eval_item(&walrus.value, scope)?;
                self.assign(&walrus.target, item.clone(), scope)?;
                Ok(item.value)
            }
            Expr::Attribute(attribute) => {
                let owner = self.eval(&attribute.value, scope)?;
                self.attribute(&owner, &attribute.attr)
            }
            Expr::Subscript(subscript) => self.eval_subscript(subscript, scope),
            Expr::Call(call) => self.eval_call(call, scope),
            Expr::Lambda(lambda) => self.define_lambda(lambda, scope),

            Expr::If(choice) if self.holds(&choice.test, scope)? => self.eval(&choice.body, scope),
            Expr::If(choice) => self.eval(&choice.orelse, scope),
            Expr::BoolOp(chain) => self.eval_and_or(chain, scope),
            Expr::UnaryOp(unary) => self.eval_unary(unary, scope),
            Expr::BinOp(binary) => {
                let left = self.eval(&binary.left, scope)?;
                let right = self.eval(&binary.right, scope)?;
                self.binary(binary.op, &left, &right)
            }
            Expr::Compare(chain) => self.eval_comparisons(chain, scope).map(Value::Bool),

            Expr::Yield(statement) if let Some(value) = &statement.value => {
                let item = self.eval_item(value, scope)?;
                scope.yielded.borrow_mut().push(item);
                Ok(Value::None)
            }
            Expr::YieldFrom(statement) => {
                let iterable = self.eval(&statement.value, scope)?;
                let items = self.iterate(&iterable)?;
                scope.yielded.borrow_mut().extend(items);
                Ok(Value::None)
            }
            _ => unsupported("this kind of expression"),
        }
    }

    fn eval_name(&mut self, name: &str, scope: &Scope) -> Outcome {
        if let Some(value) = scope.get(name) {
            return Ok(value);
        }
        if let Some(outcome) = H::free_name(self, name) {
            return outcome;
        }

        // A name is surely undefined only where no statement of its file has been left out.
        let is_whole_file = |file| !self.modules.with_skips.contains(&file);
        match built_in_name(name) {
            Err(Stop::Raise(class, cause)) if scope.file().is_some_and(is_whole_file) => {
                Err(Stop::Raise(class, gap(GapKind::Invalid, &cause.message)))
            }
            outcome => outcome,
        }
    }

    fn eval_call(&mut self, call: &'static ast::ExprCall, scope: &Rc<Scope>) -> Outcome {
        if let Expr::Name(name) = &*call.func
            && name.id == "super"
        {
            return self.super_object(scope);
        }

        let function = self.eval(&call.func, scope)?;
        let arguments = self.call_arguments(&call.arguments, scope)?;

        // Like `super`, `eval` needs the caller's scope.
        if let Value::Native(name) = &function
            && &**name == "eval"
            && let [source] = &arguments.positional[..]
        {
            return self.evaluate_within(&source.value.text()?, scope);
        }
        self.call(&function, arguments)
    }

    /// The result is the operand that decides, and not a truth value.
    fn eval_and_or(&mut self, chain: &'static ast::ExprBoolOp, scope: &Rc<Scope>) -> Outcome {
        let mut value = self.eval(&chain.values[0], scope)?;
        for operand in &chain.values[1..] {
            if value.truth()? == chain.op.is_or() {
                break;
            }
            value = self.eval(operand, scope)?;
        }
        Ok(value)
    }

    fn eval_unary(&mut self, unary: &'static ast::ExprUnaryOp, scope: &Rc<Scope>) -> Outcome {
        let operand = self.eval(&unary.operand, scope)?;
        match unary.op {
            UnaryOp::Not => Ok(Value::Bool(!operand.truth()?)),
            UnaryOp::UAdd => Ok(operand),
            UnaryOp::USub if operand.number().is_none() => operand.mistyped("a number"),
            UnaryOp::USub => self.binary(ast::Operator::Mult, &operand, &Value::Int(-1)),
            UnaryOp::Invert => Ok(Value::Int(!operand.integer()?)),
        }
    }

    /// `a < b <= c`.
    fn eval_comparisons(
        &mut self,
        chain: &'static ast::ExprCompare,
        scope: &Rc<Scope>,
    ) -> Outcome<bool> {
        let mut left = self.eval(&chain.left, scope)?;
        for (&operator, right) in chain.ops.iter().zip(&chain.comparators) {
            let right = self.eval(right, scope)?;
            if !self.compare(operator, &left, &right)? {
                return Ok(false);
            }
            left = right;
        }
        Ok(true)
    }

    fn eval_sequence(
        &mut self,
        kind: Sequence,
        exprs: &'static [Expr],
        scope: &Rc<Scope>,
    ) -> Outcome {
        let items = self.eval_items(exprs, scope)?;
        let has_unknown = items
            .iter()
            .any(|item| matches!(item.value, Value::Unknown(_)));
        let sequence = Value::sequence(kind, items);

        // `*unknown` may add any number of items.
        if H::EXPLORES && has_unknown && exprs.iter().any(Expr::is_starred_expr) {
            self.make_fuzzy(&sequence);
        }
        Ok(sequence)
    }

    fn eval_dict(&mut self, literal: &'static ast::ExprDict, scope: &Rc<Scope>) -> Outcome {
        let dict = Dict::default();
        for entry in &literal.items {
            // An entry without a key is `**mapping`.
            let Some(key) = &entry.key else {
                let mapping = self.eval(&entry.value, scope)?;
                self.update(&dict, &mapping)?;
                continue;
            };

            let key = self.eval_item(key, scope)?;
            let value = self.eval_item(&entry.value, scope)?;
            if H::EXPLORES && key.value.known().is_err() {
                self.explore_insert(&dict, key, value)?;
            } else {
                dict.insert(key, value)?;
            }
        }
        Ok(Value::Dict(dict))
    }

    fn eval_subscript(
        &mut self,
        subscript: &'static ast::ExprSubscript,
        scope: &Rc<Scope>,
    ) -> Outcome {
        let container = self.eval(&subscript.value, scope)?;

        if let Expr::Slice(slice) = &*subscript.slice {
            let slice = Slice {
                start: self.eval_slice_part(slice.lower.as_deref(), scope)?,
                end: self.eval_slice_part(slice.upper.as_deref(), scope)?,
                step: self
                    .eval_slice_part(slice.step.as_deref(), scope)?
                    .unwrap_or(1),
            };
            return self.slice(&container, slice);
        }

        let key = self.eval(&subscript.slice, scope)?;
        self.get_item(&container, &key)
    }

    fn eval_slice_part(
        &mut self,
        part: Option<&'static Expr>,
        scope: &Rc<Scope>,
    ) -> Outcome<Option<i64>> {
        let Some(part) = part else {
            return Ok(None);
        };
        match self.eval(part, scope)? {
            Value::None => Ok(None),
            value => value.integer().map(Some),
        }
    }

    pub(crate) fn call_arguments(
        &mut self,
        written: &'static ast::Arguments,
        scope: &Rc<Scope>,
    ) -> Outcome<Arguments> {
        let mut arguments = Arguments {
            positional: self.eval_items(&written.args, scope)?,
            named: Vec::new(),
        };

        for keyword in &written.keywords {
            let item = self.eval_item(&keyword.value, scope)?;
            if let Some(name) = &keyword.arg {
                arguments.named.push((name.as_str().into(), item));
            } else if H::EXPLORES && (item.value.known().is_err() || self.is_fuzzy(&item.value)) {
                arguments.named.push((UNKNOWN_KEYWORDS.into(), item));
            } else {
                self.spread_named(&item.value, &mut arguments)?;
            }
        }
        Ok(arguments)
    }

    /// Adds the arguments of `**mapping`.
    pub fn spread_named(&mut self, mapping: &Value, arguments: &mut Arguments) -> Outcome<()> {
        if !matches!(mapping.known()?, Value::Dict(_)) {
            return raise("TypeError", "`**` takes a mapping");
        }
        for (name, item) in self.pairs(mapping)? {
            arguments.named.push((name.value.text()?, item));
        }
        Ok(())
    }
}

fn number_literal(number: &ast::Number) -> Outcome {
    match number {
        ast::Number::Float(float) => Ok(Value::Float(*float)),
        ast::Number::Int(integer) if let Some(integer) = integer.as_i64() => {
            Ok(Value::Int(integer))
        }
        _ => unsupported("this number"),
    }
}
