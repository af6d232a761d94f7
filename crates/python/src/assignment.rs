//! Assignments, and `del`.

use crate::explore::Slot;
use crate::stop::{GapKind, Outcome, deferred, raise, unknown};
use crate::value::{Arguments, Item, Value};
use crate::{Host, Interpreter, Scope};
use ruff_python_ast::{self as ast, Expr};
use std::rc::Rc;

impl<H: Host> Interpreter<'_, H> {
    pub(crate) fn run_assignment(
        &mut self,
        targets: &'static [Expr],
        value: &'static Expr,
        scope: &Rc<Scope>,
    ) -> Outcome<()> {
        let item = self.eval_item(value, scope)?;
        for target in targets {
            self.assign(target, item.clone(), scope)?;
        }
        Ok(())
    }

    /// `target += value` and the like.
    pub(crate) fn run_augmented_assignment(
        &mut self,
        statement: &'static ast::StmtAugAssign,
        scope: &Rc<Scope>,
    ) -> Outcome<()> {
        let left = self.eval(&statement.target, scope)?;
        let right = self.eval_item(&statement.value, scope)?;

        let value = deferred(self.in_place(statement.op, &left, &right.value))?;
        self.assign(&statement.target, Item { value, ..right }, scope)
    }

    /// Only `del container[key]` has an effect here.
    pub(crate) fn run_delete(
        &mut self,
        statement: &'static ast::StmtDelete,
        scope: &Rc<Scope>,
    ) -> Outcome<()> {
        for target in statement.targets.iter().filter_map(Expr::as_subscript_expr) {
            let container = self.eval(&target.value, scope)?;
            let key = self.eval(&target.slice, scope)?;
            self.call_method(&container, "pop", Arguments::of([key]))?;
        }
        Ok(())
    }

    pub(crate) fn assign(
        &mut self,
        target: &'static Expr,
        item: Item,
        scope: &Rc<Scope>,
    ) -> Outcome<()> {
        match target {
            Expr::Name(name) => {
                self.write(Slot::Name(scope.clone(), name.id.as_str()), item.value);
                Ok(())
            }
            Expr::Starred(starred) => self.assign(&starred.value, item, scope),
            Expr::Tuple(ast::ExprTuple { elts, .. }) | Expr::List(ast::ExprList { elts, .. }) => {
                self.unpack(elts, item, scope)
            }
            Expr::Attribute(attribute) => self.assign_attribute(attribute, item.value, scope),
            Expr::Subscript(subscript) => {
                let container = self.eval(&subscript.value, scope)?;
                let key = self.eval_item(&subscript.slice, scope)?;
                self.set_item(&container, key, item)
            }
            _ => unknown(GapKind::Unresolved, "this cannot be assigned to"),
        }
    }

    /// `a, *b, c = item`.
    fn unpack(&mut self, targets: &'static [Expr], item: Item, scope: &Rc<Scope>) -> Outcome<()> {
        // Each part of an unknown value is unknown.
        let mut items = match item.value.known() {
            Ok(value) => self.iterate(value)?,
            Err(_) => vec![item; targets.len()],
        };

        // The starred target takes what the others leave.
        if let Some(star) = targets.iter().position(Expr::is_starred_expr)
            && let Some(rest_count) = (items.len() + 1).checked_sub(targets.len())
        {
            let rest = Value::list(items.drain(star..star + rest_count));
            items.insert(star, rest.into());
        }

        if items.len() != targets.len() {
            let detail = format!(
                "expected {} values, and found {}",
                targets.len(),
                items.len()
            );
            return raise("ValueError", detail);
        }

        for (target, item) in targets.iter().zip(items) {
            self.deeper(|this| this.assign(target, item, scope))?;
        }
        Ok(())
    }

    fn assign_attribute(
        &mut self,
        attribute: &'static ast::ExprAttribute,
        value: Value,
        scope: &Rc<Scope>,
    ) -> Outcome<()> {
        match self.eval(&attribute.value, scope)? {
            Value::Object(object) => self.set_attribute(&object, &attribute.attr, value),
            Value::Class(class) => class.scope.set(attribute.attr.as_str(), value),
            other => {
                // What holds a function may call it.
                H::escape(self, "", &Arguments::of([value]));
                return other.mistyped("an object");
            }
        }
        Ok(())
    }
}
