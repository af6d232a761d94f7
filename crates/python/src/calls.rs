//! Functions, and calls of everything that can be called.

use crate::Scope;
use crate::statements::{Flow, last_name};
use crate::stop::{Outcome, deferred, raise, unsupported};
use crate::value::{Arguments, Dict, Item, Object, Sequence, UNKNOWN_KEYWORDS, Value};
use crate::{Host, Interpreter, re, unknown_value};
use ruff_python_ast::{self as ast, Expr, Stmt};
use std::rc::Rc;

/// What a function becomes when it is looked up on an object.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Binding {
    Instance,
    Static,
    Class,
    Property,
}

enum Body {
    Block(&'static [Stmt]),
    Lambda(&'static Expr),
}

pub struct Function {
    pub name: &'static str,
    parameters: Option<&'static ast::Parameters>,
    /// One for each parameter that is not variadic.
    defaults: Vec<Option<Value>>,
    body: Body,
    closure: Rc<Scope>,
    pub(crate) binding: Binding,
}

impl Function {
    /// The same for all functions that one `def` or `lambda` makes.
    pub fn code_id(&self) -> usize {
        match self.body {
            Body::Block(block) => block.as_ptr() as usize,
            Body::Lambda(expr) => std::ptr::from_ref(expr) as usize,
        }
    }
}

impl<H: Host> Interpreter<'_, H> {
    pub(crate) fn define_function(
        &mut self,
        definition: &'static ast::StmtFunctionDef,
        scope: &Rc<Scope>,
    ) -> Outcome {
        let body = Body::Block(&definition.body);
        let mut function = self.new_function(Some(&definition.parameters), body, scope)?;
        function.name = definition.name.as_str();

        // The decorator nearest to `def` applies first.
        let mut decorators = Vec::new();
        for decorator in definition.decorator_list.iter().rev() {
            match last_name(&decorator.expression) {
                "staticmethod" => function.binding = Binding::Static,
                "classmethod" => function.binding = Binding::Class,
                "property" | "cached_property" => function.binding = Binding::Property,
                "cache" | "lru_cache" | "override" | "abstractmethod" => {}
                "launch_test" | "rostest" | "keep_alive" => {}
                _ => decorators.push(self.eval(&decorator.expression, scope)?),
            }
        }

        // A decorator of a library mostly leaves what the function does as it is.
        if H::EXPLORES {
            decorators.retain(|value| value.is_function() || matches!(value, Value::Class(_)));
        }

        let mut decorated = Value::Function(Rc::new(function));
        for decorator in decorators {
            decorated = deferred(self.call(&decorator, Arguments::of([decorated])))?;
        }
        Ok(decorated)
    }

    pub(crate) fn define_lambda(
        &mut self,
        lambda: &'static ast::ExprLambda,
        scope: &Rc<Scope>,
    ) -> Outcome {
        let body = Body::Lambda(&lambda.body);
        let function = self.new_function(lambda.parameters.as_deref(), body, scope)?;
        Ok(Value::Function(Rc::new(function)))
    }

    fn new_function(
        &mut self,
        parameters: Option<&'static ast::Parameters>,
        body: Body,
        scope: &Rc<Scope>,
    ) -> Outcome<Function> {
        // Python evaluates defaults once, at the definition.
        let mut defaults = Vec::new();
        for parameter in parameters
            .into_iter()
            .flat_map(ast::Parameters::iter_non_variadic_params)
        {
            defaults.push(match parameter.default() {
                Some(default) => Some(self.eval(default, scope)?),
                None => None,
            });
        }

        Ok(Function {
            name: "",
            parameters,
            defaults,
            body,
            closure: scope.clone(),
            binding: Binding::Instance,
        })
    }

    pub fn call(&mut self, function: &Value, mut arguments: Arguments) -> Outcome {
        self.deeper(|this| match function {
            Value::Function(function) if H::EXPLORES => this.explore_call(function, arguments),
            Value::Function(function) => this.run_function(function, arguments),
            Value::Class(class) => this.instantiate(class, arguments),
            Value::Native(name) => this.call_native(name, arguments),
            Value::Method(method) => match &**method {
                (receiver, Value::Str(name)) => this.call_method(receiver, name, arguments),
                (receiver, function) => {
                    arguments.positional.insert(0, receiver.clone().into());
                    this.call(function, arguments)
                }
            },
            Value::Object(partial) if partial.kind == "partial" => {
                this.call_partial(partial, arguments)
            }
            other => other.mistyped("a function"),
        })
    }

    /// Calls the result of `functools.partial`.
    fn call_partial(&mut self, partial: &Object, mut arguments: Arguments) -> Outcome {
        let stored = self.items_of(partial, "args")?;
        arguments.positional.splice(0..0, stored);

        // The first keyword of a name counts, so those of the call win over the stored ones.
        self.spread_named(&partial.need("keywords")?, &mut arguments)?;
        self.call(&partial.need("func")?, arguments)
    }

    pub(crate) fn run_function(&mut self, function: &Function, arguments: Arguments) -> Outcome {
        let scope = function.closure.child();

        // `super()` needs the receiver, whatever the method calls it.
        if let Some(receiver) = arguments.positional.first()
            && function.closure.local("__class__").is_some()
        {
            scope.set("__self__", receiver.value.clone());
        }
        if let Some(parameters) = function.parameters {
            Self::bind_arguments(parameters, &function.defaults, arguments, &scope)?;
        }

        let result = match function.body {
            Body::Lambda(body) => self.eval(body, &scope)?,
            Body::Block(body) => match self.run_block(body, &scope)? {
                Flow::Return(value) => value,
                _ => Value::None,
            },
        };

        // A generator's result is all that it has yielded.
        let yielded = scope.yielded.take();
        if yielded.is_empty() {
            Ok(result)
        } else {
            Ok(Value::list(yielded))
        }
    }

    /// While exploring, a missing argument is unknown, and one too many is dropped.
    fn bind_arguments(
        parameters: &'static ast::Parameters,
        defaults: &[Option<Value>],
        arguments: Arguments,
        scope: &Scope,
    ) -> Outcome<()> {
        // `**unknown` may set any parameter, so no default can be trusted.
        let may_use_defaults = arguments.named(UNKNOWN_KEYWORDS).is_none();
        let mut positional = arguments.positional.into_iter();
        let mut named = arguments.named;

        let positional_count = parameters.posonlyargs.len() + parameters.args.len();
        for (index, parameter) in parameters.iter_non_variadic_params().enumerate() {
            let name = parameter.name().as_str();
            let by_position = if index < positional_count {
                positional.next()
            } else {
                None
            };
            let by_name = take_named(&mut named, name);

            let value = match (by_position.or(by_name), &defaults[index]) {
                (Some(given), _) => given.value,
                (None, Some(default)) if may_use_defaults => default.clone(),
                _ if H::EXPLORES => unknown_value(),
                _ => return raise("TypeError", format!("the argument `{name}` is missing")),
            };
            scope.set(name, value);
        }

        if let Some(rest) = &parameters.vararg {
            scope.set(
                rest.name.as_str(),
                Value::sequence(Sequence::Tuple, positional),
            );
        } else if positional.len() > 0 && !H::EXPLORES {
            return raise("TypeError", "there are too many arguments");
        }

        if let Some(rest) = &parameters.kwarg {
            scope.set(rest.name.as_str(), Value::Dict(dict_of(named)));
        } else if let Some((name, _)) = named.first()
            && !H::EXPLORES
        {
            return raise("TypeError", format!("there is no argument `{name}`"));
        }
        Ok(())
    }

    /// A method of a built-in type.
    pub fn call_method(&mut self, receiver: &Value, name: &str, arguments: Arguments) -> Outcome {
        match receiver.known()? {
            Value::Str(text) => self.string_method(text, name, &arguments),
            Value::Path(path) => self.path_method(path, name, &arguments),
            Value::List(kind, items) => self.list_method(*kind, items, name, &arguments),
            Value::Dict(dict) => self.dict_method(dict, name, &arguments),
            Value::Object(object) => match object.kind {
                "file" => self.file_method(object, name, &arguments),
                "environ" => self.environment_method(name, &arguments),
                re::PATTERN => self.pattern_method(object, name, &arguments),
                re::MATCH => re::match_method(object, name, &arguments),
                "logger" => Ok(Value::None),
                "object" if name == "__init__" => Ok(Value::None),
                _ => H::call_method(self, object, name, arguments),
            },
            Value::None => raise("AttributeError", format!("`None` has no `{name}`")),
            other => unsupported(format!("`{}.{name}`", other.type_name())),
        }
    }
}

/// Removes every argument of this name, and returns the first.
fn take_named(named: &mut Vec<(Rc<str>, Item)>, name: &str) -> Option<Item> {
    let index = named.iter().position(|(given, _)| **given == *name)?;
    let (_, item) = named.remove(index);
    named.retain(|(given, _)| **given != *name);
    Some(item)
}

pub(crate) fn dict_of(named: Vec<(Rc<str>, Item)>) -> Dict {
    let dict = Dict::default();
    for (name, item) in named {
        dict.set(&name, item);
    }
    dict
}
