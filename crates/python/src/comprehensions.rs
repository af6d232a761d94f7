//! `[… for … in … if …]` and its relatives.

use crate::stop::Outcome;
use crate::value::{Dict, Value};
use crate::{Host, Interpreter, Scope};
use ruff_python_ast::{Comprehension, Expr};
use std::rc::Rc;

impl<H: Host> Interpreter<'_, H> {
    pub(crate) fn list_comprehension(
        &mut self,
        element: &'static Expr,
        generators: &'static [Comprehension],
        outer: &Rc<Scope>,
    ) -> Outcome {
        let scope = outer.child();
        let mut items = Vec::new();
        let is_exact = self.run_generators(generators, &scope, &mut |this| {
            items.push(this.eval_item(element, &scope)?);
            Ok(())
        })?;

        let list = Value::list(items);
        if !is_exact {
            self.make_fuzzy(&list);
        }
        Ok(list)
    }

    pub(crate) fn dict_comprehension(
        &mut self,
        key: &'static Expr,
        value: &'static Expr,
        generators: &'static [Comprehension],
        outer: &Rc<Scope>,
    ) -> Outcome {
        let scope = outer.child();
        let dict = Value::Dict(Dict::default());
        let is_exact = self.run_generators(generators, &scope, &mut |this| {
            let key = this.eval_item(key, &scope)?;
            let value = this.eval_item(value, &scope)?;
            this.set_item(&dict, key, value)
        })?;

        if !is_exact {
            self.make_fuzzy(&dict);
        }
        Ok(dict)
    }

    /// Calls `produce` for each combination of the loop variables that passes the conditions.
    /// Returns whether it is known that there are exactly these.
    fn run_generators(
        &mut self,
        generators: &'static [Comprehension],
        scope: &Rc<Scope>,
        produce: &mut dyn FnMut(&mut Self) -> Outcome<()>,
    ) -> Outcome<bool> {
        if H::EXPLORES {
            return self.explore_generators(generators, scope, produce);
        }
        let Some((generator, inner_generators)) = generators.split_first() else {
            produce(self)?;
            return Ok(true);
        };

        let iterable = self.eval(&generator.iter, scope)?;
        for item in self.iterate(&iterable)? {
            self.assign(&generator.target, item, scope)?;
            if self.all_hold(&generator.ifs, scope)? {
                self.deeper(|this| this.run_generators(inner_generators, scope, produce))?;
            }
        }
        Ok(true)
    }

    fn all_hold(&mut self, conditions: &'static [Expr], scope: &Rc<Scope>) -> Outcome<bool> {
        for condition in conditions {
            if !self.holds(condition, scope)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
