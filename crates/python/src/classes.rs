//! The user's classes, and attributes.

use crate::Scope;
use crate::calls::Binding;
use crate::statements::last_name;
use crate::stop::{Outcome, raise, unsupported};
use crate::value::{Arguments, Object, Value};
use crate::{Host, Interpreter};
use ruff_python_ast as ast;
use std::rc::Rc;

pub struct Class {
    pub name: &'static str,
    pub(crate) scope: Rc<Scope>,
    base: Option<Rc<Class>>,
    /// The built-in class at the root of its bases.
    kind: &'static str,
    /// Of a dataclass.
    fields: Vec<&'static str>,
}

impl Class {
    fn lineage(&self) -> impl Iterator<Item = &Class> {
        std::iter::successors(Some(self), |class| class.base.as_deref())
    }

    fn member(&self, name: &str) -> Option<Value> {
        self.lineage().find_map(|class| class.scope.own(name))
    }

    pub(crate) fn descends_from(&self, other: &Class) -> bool {
        self.lineage().any(|class| std::ptr::eq(class, other))
    }
}

fn method(receiver: &Value, function: Value) -> Value {
    Value::Method(Rc::new((receiver.clone(), function)))
}

impl<H: Host> Interpreter<'_, H> {
    pub(crate) fn define_class(
        &mut self,
        definition: &'static ast::StmtClassDef,
        outer: &Rc<Scope>,
    ) -> Outcome {
        let scope = outer.child();
        let mut class = Class {
            name: definition.name.as_str(),
            scope: scope.clone(),
            base: None,
            kind: "object",
            fields: Vec::new(),
        };
        let bases = definition
            .bases()
            .iter()
            .filter(|base| !["object", "ABC"].contains(&last_name(base)));
        match bases.collect::<Vec<_>>()[..] {
            [] => {}
            [base] => match self.eval(base, outer)?.known()? {
                Value::Class(base) if base.lineage().count() < 64 => {
                    (class.kind, class.fields, class.base) =
                        (base.kind, base.fields.clone(), Some(base.clone()));
                }
                Value::Native(name) if name.ends_with(".TypedDict") => {
                    return Ok(Value::Native("dict".into()));
                }
                Value::Native(name) if let Some(kind) = H::class_kind(name) => class.kind = kind,
                _ => return unsupported(format!("a subclass of `{}`", last_name(base))),
            },
            _ => return unsupported("a class with several bases"),
        }
        self.block(&definition.body, &scope)?;
        for decorator in &definition.decorator_list {
            let decorator = &decorator.expression;
            match last_name(
                decorator
                    .as_call_expr()
                    .map_or(decorator, |call| &call.func),
            ) {
                "dataclass" => {
                    let annotated = definition
                        .body
                        .iter()
                        .filter_map(ast::Stmt::as_ann_assign_stmt);
                    class
                        .fields
                        .extend(annotated.map(|field| last_name(&field.target)));
                }
                "expose_action" | "expose_substitution" => {}
                other => return unsupported(format!("`@{other}` on a class")),
            }
        }
        let class = Value::Class(Rc::new(class));
        scope.set("__class__", class.clone());
        Ok(class)
    }

    pub(crate) fn instantiate(&mut self, class: &Rc<Class>, arguments: Arguments) -> Outcome {
        let object = Object {
            class: Some(class.clone()),
            ..Object::new(class.kind, self.here)
        };
        for (position, &field) in class.fields.iter().enumerate() {
            let given = arguments
                .get(position, field)
                .map(|value| (field.into(), value.clone()));
            object.attributes.borrow_mut().extend(given);
        }
        let object = Value::from(object);
        let initialiser = match class.member("__post_init__") {
            Some(finish) => self.call(&finish, Arguments::of([object.clone()])),
            None => self
                .attribute(&object, "__init__")
                .and_then(|initialiser| self.call(&initialiser, arguments)),
        };
        initialiser?.known()?;
        Ok(object)
    }

    /// `super()`.
    pub(crate) fn parent_of_self(&mut self, scope: &Scope) -> Outcome {
        match (scope.get("__class__"), scope.get("__self__")) {
            (Some(Value::Class(class)), Some(receiver)) => {
                let base = class.base.clone().map_or(Value::None, Value::Class);
                Ok(Object::new("super", self.here)
                    .with("base", base)
                    .with("receiver", receiver)
                    .into())
            }
            _ => raise("RuntimeError", "`super()` is outside a method"),
        }
    }

    /// Calls the method if the user's class has it.
    pub fn overridden(
        &mut self,
        object: &Rc<Object>,
        name: &str,
        arguments: Arguments,
    ) -> Option<Outcome> {
        let function = object.class.as_ref()?.member(name)?;
        Some(self.call(&method(&Value::Object(object.clone()), function), arguments))
    }

    fn bound(&mut self, receiver: &Value, class: &Rc<Class>, member: Value) -> Outcome {
        let Value::Function(function) = &member else {
            return Ok(member);
        };
        match (function.binding, receiver) {
            (Binding::Class, _) => Ok(method(&Value::Class(class.clone()), member)),
            (Binding::Static, _) | (_, Value::Class(_)) => Ok(member),
            (Binding::Instance, _) => Ok(method(receiver, member)),
            (Binding::Property, _) => self.call(&member, Arguments::of([receiver.clone()])),
        }
    }

    pub(crate) fn attribute(&mut self, owner: &Value, name: &str) -> Outcome {
        let missing = || {
            raise(
                "AttributeError",
                format!("`{}` has no `{name}`", owner.type_name()),
            )
        };
        match owner.known()? {
            Value::Native(dotted) => self.native(&format!("{dotted}.{name}")),
            Value::Module(module) => self.module_member(module, name)?.map_or_else(missing, Ok),
            Value::Class(class) => class
                .member(name)
                .map_or_else(missing, |member| self.bound(owner, class, member)),
            Value::Path(path) => Ok(crate::paths::path_attribute(path, name)
                .unwrap_or_else(|| method(owner, name.into()))),
            Value::Object(proxy) if proxy.kind == "super" => {
                let receiver = proxy.need("receiver")?;
                match proxy.get("base") {
                    Some(Value::Class(base)) if let Some(member) = base.member(name) => {
                        self.bound(&receiver, &base, member)
                    }
                    _ => Ok(method(&receiver, name.into())),
                }
            }
            Value::Object(object) => {
                if let Some(value) = object.attributes.borrow().get(name) {
                    return Ok(value.clone());
                }
                match &object.class {
                    Some(class) if let Some(member) = class.member(name) => {
                        self.bound(owner, class, member)
                    }
                    _ if object.kind == "object" && name != "__init__" => missing(),
                    _ => Ok(H::attribute(self, object, name)
                        .unwrap_or_else(|| method(owner, name.into()))),
                }
            }
            _ => Ok(method(owner, name.into())),
        }
    }
}
