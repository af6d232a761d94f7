//! The user's classes, and attributes.

use crate::Scope;
use crate::calls::Binding;
use crate::paths::path_attribute;
use crate::statements::last_name;
use crate::stop::{Outcome, raise, unsupported};
use crate::value::{Arguments, Item, Object, Value};
use crate::{Host, Interpreter, unknown_value};
use ruff_python_ast::{self as ast, Expr, Stmt};
use std::rc::Rc;

/// The `kind` of an object with a base class that is not at hand.
const OPAQUE: &str = "opaque";
const MAX_ANCESTORS: usize = 64;

/// Base classes that add nothing to what an object does.
const NEUTRAL_BASES: [&str; 4] = ["object", "ABC", "Generic", "Protocol"];

pub struct Class {
    pub name: &'static str,
    pub(crate) scope: Rc<Scope>,
    /// In the order in which a member is looked up.
    ancestors: Vec<Rc<Class>>,
    /// The built-in class among its bases.
    kind: &'static str,
    /// The fields of a dataclass or a named tuple, or the members of an enum.
    fields: Vec<&'static str>,
}

impl Class {
    /// The class itself, and then its ancestors.
    fn lineage(&self) -> impl Iterator<Item = &Class> {
        std::iter::once(self).chain(self.ancestors.iter().map(|class| &**class))
    }

    pub fn kind(&self) -> &'static str {
        self.kind
    }

    pub fn member(&self, name: &str) -> Option<Value> {
        self.lineage().find_map(|class| class.scope.local(name))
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

    /// With `has_fields`, an annotated name is a field. In an enum, an assigned name is a member.
    fn add_fields(&mut self, body: &'static [Stmt], has_fields: bool) {
        for statement in body {
            match statement {
                Stmt::AnnAssign(field) if has_fields => self.fields.push(last_name(&field.target)),
                Stmt::Assign(member) if self.kind == "Enum" => {
                    self.fields.push(last_name(&member.targets[0]))
                }
                _ => {}
            }
        }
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

    /// A built-in base wins over an opaque one, and that over none.
    fn take_kind(&mut self, kind: &'static str) {
        if self.kind == "object" || (self.kind == OPAQUE && kind != "object") {
            self.kind = kind;
        }
    }
}

/// `function` is a function of the user's, or the name of a built-in method.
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
            let base_name = match base {
                Expr::Subscript(generic) => last_name(&generic.value),
                plain => last_name(plain),
            };
            if NEUTRAL_BASES.contains(&base_name) {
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
                    other.known()?;
                    return unsupported(format!("a subclass of `{base_name}`"));
                }
            }
        }

        self.run_block(&definition.body, &scope)?;
        has_fields |= Self::is_dataclass(definition)?;
        class.add_fields(&definition.body, has_fields);

        let class = Value::Class(Rc::new(class));
        scope.set("__class__", class.clone());
        Ok(class)
    }

    /// Fails on a decorator that might change the class in another way.
    fn is_dataclass(definition: &ast::StmtClassDef) -> Outcome<bool> {
        let mut is_dataclass = false;
        for decorator in &definition.decorator_list {
            let name = match &decorator.expression {
                Expr::Call(call) => last_name(&call.func),
                plain => last_name(plain),
            };

            match name {
                "dataclass" => is_dataclass = true,
                "expose_action" | "expose_substitution" => {}
                _ if H::EXPLORES => {}
                _ => return unsupported(format!("`@{name}` on a class")),
            }
        }
        Ok(is_dataclass)
    }

    pub(crate) fn instantiate(&mut self, class: &Rc<Class>, arguments: Arguments) -> Outcome {
        // The members of an enum stand for their values.
        if class.kind == "Enum" {
            return arguments.need(0).cloned();
        }

        let object = Object {
            class: Some(class.clone()),
            ..Object::new(class.kind, self.here)
        };
        for (position, &field) in class.fields.iter().enumerate() {
            if let Some(value) = arguments.get(position, field) {
                object
                    .attributes
                    .borrow_mut()
                    .insert(field.into(), value.clone());
            }
        }

        let object = Value::from(object);
        let result = self.initialise(&object, class, arguments)?;

        // An initialiser that was left halfway gives an object that is not known.
        if !H::EXPLORES {
            result.known()?;
        }
        Ok(object)
    }

    fn initialise(&mut self, object: &Value, class: &Class, arguments: Arguments) -> Outcome {
        if let Some(post_init) = class.member("__post_init__") {
            return self.call(&post_init, Arguments::of([object.clone()]));
        }

        match (class.member("__init__"), class.kind) {
            (None, "object") => Ok(Value::None),
            (None, OPAQUE) => {
                H::escape(self, class.name, &arguments);
                Ok(Value::None)
            }
            _ => {
                let initialiser = self.attribute(object, "__init__")?;
                self.call(&initialiser, arguments)
            }
        }
    }

    /// `super()`.
    pub(crate) fn super_object(&mut self, scope: &Scope) -> Outcome {
        let (Some(class @ Value::Class(_)), Some(receiver)) =
            (scope.get("__class__"), scope.get("__self__"))
        else {
            return raise("RuntimeError", "`super()` is outside a method");
        };

        let proxy = Object::new("super", self.here)
            .with("class", class)
            .with("receiver", receiver);
        Ok(proxy.into())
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
        match later.find_map(|class| class.scope.local(name)) {
            Some(member) => self.bind_member(receiver, actual, member),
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

    /// What a member of a class is when it is looked up on `receiver`.
    fn bind_member(&mut self, receiver: &Value, class: &Rc<Class>, member: Value) -> Outcome {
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

    pub fn attribute(&mut self, owner: &Value, name: &str) -> Outcome {
        if let Some(outcome) = H::member(self, owner, name) {
            return outcome;
        }

        let found = match owner.known()? {
            Value::Native(dotted) => Some(self.native(&format!("{dotted}.{name}"))?),
            Value::Module(module) => self.module_member(module, name)?,
            Value::Class(class) => match class.member(name) {
                Some(member) => Some(self.bind_member(owner, class, member)?),
                None => None,
            },
            Value::Object(object) => self.object_attribute(owner, object, name)?,
            Value::Path(path) if let Some(value) = path_attribute(path, name) => Some(value),

            // Whether a built-in type has such a method shows only when it is called.
            _ => Some(method(owner, name.into())),
        };

        match found {
            Some(value) => Ok(value),
            None => raise(
                "AttributeError",
                format!("`{}` has no `{name}`", owner.type_name()),
            ),
        }
    }

    /// `None` where the object surely has no such attribute.
    fn object_attribute(
        &mut self,
        owner: &Value,
        object: &Rc<Object>,
        name: &str,
    ) -> Outcome<Option<Value>> {
        if object.kind == "super" {
            let class = object.need("class")?;
            let receiver = object.need("receiver")?;
            return self.inherited_member(&class, &receiver, name).map(Some);
        }

        if let Some(value) = object.attributes.borrow().get(name) {
            return Ok(Some(value.clone()));
        }
        if let Some(class) = &object.class
            && let Some(member) = class.member(name)
        {
            return self.bind_member(owner, class, member).map(Some);
        }

        Ok(match object.kind {
            "object" if name != "__init__" => None,
            OPAQUE => Some(unknown_value()),
            _ => H::attribute(self, object, name).or_else(|| Some(method(owner, name.into()))),
        })
    }
}
