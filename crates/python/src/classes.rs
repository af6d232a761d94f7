//! The user's classes, and attributes.

use crate::Scope;
use crate::calls::Binding;
use crate::statements::last_name;
use crate::stop::{Outcome, raise, unsupported};
use crate::value::{Arguments, Item, Object, Value};
use crate::{Host, Interpreter};
use ruff_python_ast as ast;
use std::rc::Rc;

/// The `kind` of an object with a base class that is not at hand.
const OPAQUE: &str = "opaque";
const MAX_ANCESTORS: usize = 64;

pub struct Class {
    pub name: &'static str,
    pub(crate) scope: Rc<Scope>,
    /// In the order in which a member is looked up.
    ancestors: Vec<Rc<Class>>,
    /// The built-in class among its bases.
    kind: &'static str,
    /// Of a dataclass or an enum.
    fields: Vec<&'static str>,
}

impl Class {
    fn lineage(&self) -> impl Iterator<Item = &Class> {
        std::iter::once(self).chain(self.ancestors.iter().map(|class| &**class))
    }

    pub fn kind(&self) -> &'static str {
        self.kind
    }

    pub fn member(&self, name: &str) -> Option<Value> {
        self.lineage().find_map(|class| class.scope.own(name))
    }

    pub(crate) fn descends_from(&self, other: &Class) -> bool {
        self.lineage().any(|class| std::ptr::eq(class, other))
    }

    pub(crate) fn enum_members(&self) -> Option<Vec<Item>> {
        let members = self
            .fields
            .iter()
            .filter_map(|name| self.member(name))
            .map(Item::from);
        (self.kind == "Enum").then(|| members.collect())
    }

    /// A class that two bases share comes after both.
    fn inherit(&mut self, base: &Rc<Class>) {
        for ancestor in std::iter::once(base).chain(&base.ancestors) {
            self.ancestors.retain(|known| !Rc::ptr_eq(known, ancestor));
            self.ancestors.push(ancestor.clone());
        }
        self.fields.extend(&base.fields);
        self.take_kind(base.kind);
    }

    fn take_kind(&mut self, kind: &'static str) {
        if self.kind == "object" || self.kind == OPAQUE && kind != "object" {
            self.kind = kind;
        }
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
            ancestors: Vec::new(),
            kind: "object",
            fields: Vec::new(),
        };
        let mut has_fields = false;
        for base in definition.bases() {
            let name = last_name(
                base.as_subscript_expr()
                    .map_or(base, |generic| &generic.value),
            );
            if ["object", "ABC", "Generic", "Protocol"].contains(&name) {
                continue;
            }
            match self.eval(base, outer)? {
                Value::Class(base)
                    if class.ancestors.len() + base.ancestors.len() < MAX_ANCESTORS =>
                {
                    class.inherit(&base)
                }
                Value::Native(name) if name.ends_with(".TypedDict") => {
                    return Ok(Value::Native("dict".into()));
                }
                Value::Native(name) if name.ends_with(".NamedTuple") => has_fields = true,
                Value::Native(name) if let Some(kind) = H::class_kind(&name) => {
                    class.take_kind(kind)
                }
                _ if H::EXPLORES => class.take_kind(OPAQUE),
                other => {
                    return other
                        .known()
                        .and(unsupported(format!("a subclass of `{name}`")));
                }
            }
        }

        self.block(&definition.body, &scope)?;
        for decorator in &definition.decorator_list {
            let decorator = &decorator.expression;
            match last_name(
                decorator
                    .as_call_expr()
                    .map_or(decorator, |call| &call.func),
            ) {
                "dataclass" => has_fields = true,
                _ if H::EXPLORES => {}
                "expose_action" | "expose_substitution" => {}
                other => return unsupported(format!("`@{other}` on a class")),
            }
        }
        for statement in &definition.body {
            match statement {
                ast::Stmt::AnnAssign(field) if has_fields => {
                    class.fields.push(last_name(&field.target))
                }
                ast::Stmt::Assign(member) if class.kind == "Enum" => {
                    class.fields.push(last_name(&member.targets[0]))
                }
                _ => {}
            }
        }

        let class = Value::Class(Rc::new(class));
        scope.set("__class__", class.clone());
        Ok(class)
    }

    pub(crate) fn instantiate(&mut self, class: &Rc<Class>, arguments: Arguments) -> Outcome {
        if class.kind == "Enum" {
            return arguments.need(0).cloned();
        }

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
            None if class.member("__init__").is_none() && class.kind == OPAQUE => {
                H::escape(self, class.name, &arguments);
                Ok(Value::None)
            }
            None if class.member("__init__").is_none() && class.kind == "object" => Ok(Value::None),
            None => self
                .attribute(&object, "__init__")
                .and_then(|initialiser| self.call(&initialiser, arguments)),
        };
        let result = initialiser?;
        if !H::EXPLORES {
            result.known()?;
        }
        Ok(object)
    }

    /// `super()`.
    pub(crate) fn parent_of_self(&mut self, scope: &Scope) -> Outcome {
        match (scope.get("__class__"), scope.get("__self__")) {
            (Some(Value::Class(class)), Some(receiver)) => Ok(Object::new("super", self.here)
                .with("class", Value::Class(class))
                .with("receiver", receiver)
                .into()),
            _ => raise("RuntimeError", "`super()` is outside a method"),
        }
    }

    /// `super().name`: the member of the next class after `current`, in the order of the receiver's class.
    fn inherited_member(&mut self, current: &Value, receiver: &Value, name: &str) -> Outcome {
        let actual = match receiver {
            Value::Object(object) => object.class.as_ref(),
            Value::Class(class) => Some(class),
            _ => None,
        };
        let (Value::Class(current), Some(actual)) = (current, actual) else {
            return Ok(method(receiver, name.into()));
        };

        let mut later = actual
            .lineage()
            .skip_while(|class| !std::ptr::eq(*class, &**current))
            .skip(1);
        match later.find_map(|class| class.scope.own(name)) {
            Some(member) => self.bound(receiver, actual, member),
            None => Ok(method(receiver, name.into())),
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
                self.inherited_member(&proxy.need("class")?, &proxy.need("receiver")?, name)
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
                    _ if object.kind == OPAQUE => Ok(crate::unknown_value()),
                    _ => Ok(H::attribute(self, object, name)
                        .unwrap_or_else(|| method(owner, name.into()))),
                }
            }
            _ => Ok(method(owner, name.into())),
        }
    }
}
